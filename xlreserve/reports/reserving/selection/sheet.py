"""Puts the Selection sheet together: the result, then the judgements, the range and the cash flows, then workings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from xlreserve.booking.book import Measure, Method, ReservingBook
from xlreserve.booking.figures import SegmentFigures
from xlreserve.reports.drawing.layout import Sheet
from xlreserve.reports.drawing.number_formats import decimals
from xlreserve.reports.drawing.paging import WIDEST_PAGE
from xlreserve.reports.drawing.styles import Style
from xlreserve.reports.reserving.cells import CHART_ROWS, Canvas, Live
from xlreserve.reports.reserving.data import sheet_title
from xlreserve.reports.reserving.places import DataPlaces, DevelopmentPlaces, Place, SegmentSheets
from xlreserve.reports.reserving.selection import averages, cashflows, charts, flags, methods, result, spread, weights
from xlreserve.reports.reserving.selection.columns import WIDTH, Column, Columns, Section, summed
from xlreserve.reports.reserving.selection.inputs import Allowed, InputColumn
from xlreserve.reports.reserving.selection.subject import Subject, key

_HEADLINE_ROW = 2
_LEAST_WIDTH, _LEAST_LAST_WIDTH, _PADDING = 76, 100, 12
_UNBROKEN_WIDTH = 92
"""A narrower heading would break at the hyphen of B-F."""
_REMARK = "Your judgements go in the yellow cells below. While a cell is empty, its default stands."


@dataclass(frozen=True)
class SelectionPlaces:
    """The first six are columns of the origins and then their total."""

    paid: Place
    case: Place
    ibnr: Place
    unpaid: Place
    ultimate: Place
    position: Place
    methods: tuple[Method, ...]
    estimates: Place
    weights: Place
    """Both are origins by `methods`."""
    present_value: Place
    margin: Place
    payments: Place
    """A column by future year."""
    invalid: Place
    """One cell, which counts the inputs that cannot be used."""
    attention: Live
    """The address of the line of flags, and its text."""


def selection_sheet(
    book: ReservingBook,
    index: int,
    figures: SegmentFigures,
    sheets: SegmentSheets,
    data: DataPlaces,
    development: DevelopmentPlaces,
) -> tuple[Sheet, SelectionPlaces]:
    subject = Subject(book, index, figures, sheets)
    raised = flags.flags_of(subject)
    canvas = Canvas(sheets.selection, sheet_title(figures.name, "selection"), _REMARK)
    columns = Columns(canvas, _elsewhere(data, development))
    judged = [
        methods.estimates(subject),
        *flags.prior_overrides(subject),
        weights.own_weights(subject),
        weights.weights_in_force(subject),
        *methods.assumptions(subject),
    ]

    canvas.row = _HEADLINE_ROW
    columns.place(result.headline(subject), result.links(subject, WIDTH - 3))
    warning = Place(canvas.name, canvas.row - 1, 0)
    columns.place(result.by_origin(subject, flags.flag_column(raised)))
    chart_row = canvas.row
    canvas.row += CHART_ROWS + 1
    columns.place(*judged, spread.the_range(subject), cashflows.cash_flows(subject))
    columns.place(*averages.trended_averages(subject))
    canvas.end_printing()
    columns.place(
        weights.rule(subject),
        *cashflows.payment_workings(subject, development.factors[Measure.PAID].to_ultimate),
        spread.position_workings(subject),
        spread.margin_workings(subject),
        _invalid_inputs(judged, columns),
        flags.flag_workings(raised, subject),
    )
    columns.write()

    attention = _add_line(canvas, columns, flags.attention(raised, subject))
    with canvas.at(warning.top):
        _add_line(canvas, columns, result.warnings(subject, attention))
    canvas.rule(warning, f'{warning}<>""', Style.WARNING)
    for cells, allowed in _inputs(judged, columns):
        canvas.rule(cells, allowed.is_invalid(cells[0]))
    drawn = charts.Charts(subject, canvas, columns)
    drawn.of_result(chart_row)
    drawn.of_cash_flows()
    return _sized(canvas, subject, frozen_rows=warning.top + 1), _places(subject, columns, attention)


def _add_line(canvas: Canvas, columns: Columns, line: Live) -> Live:
    """Gives its address and its text."""
    place = Place(canvas.name, canvas.row, 0)
    canvas.text(replace(line, formula=columns.resolved(line.formula)), span=WIDTH, style=Style.BODY)
    return Live(str(place), line.value)


def _sized(canvas: Canvas, subject: Subject, frozen_rows: int) -> Sheet:
    def with_room_for_words(fitted: list[int]) -> list[int]:
        """They take all that the figures leave of the page's width."""
        last = max(WIDEST_PAGE - sum(fitted[: WIDTH - 1]), _LEAST_LAST_WIDTH)
        return [*fitted[: WIDTH - 1], last, *fitted[WIDTH:]]

    widths = dict.fromkeys(range(WIDTH), _LEAST_WIDTH)
    if Method.INCURRED_BF in subject.methods:
        widths[1 + subject.methods.index(Method.INCURRED_BF)] = _UNBROKEN_WIDTH
    return canvas.sheet(widths=widths, frozen=(frozen_rows, 0), padding=_PADDING, adjust=with_room_for_words)


def _elsewhere(data: DataPlaces, development: DevelopmentPlaces) -> dict[str, Place]:
    return {
        **{key("latest", measure): place for measure, place in data.latest.items()},
        **{key("factor", measure): places.origin_factors for measure, places in development.factors.items()},
        **({"premium": data.premium} if data.premium else {}),
    }


def _inputs(sections: Sequence[Section], columns: Columns) -> Iterator[tuple[Place, Allowed]]:
    for column in (column for section in sections for column in section.columns if isinstance(column, InputColumn)):
        for start, stop, allowed in column.runs():
            yield columns[column.key].rows(start, stop), allowed


def _invalid_inputs(sections: Sequence[Section], columns: Columns) -> Section:
    """A book holds no invalid input, so each count is stored as 0."""
    counts = [Live(allowed.count_invalid(str(cells)), 0) for cells, allowed in _inputs(sections, columns)]
    return Section(
        "Inputs that cannot be used",
        [
            Column("", "Input", range(1, len(counts) + 1), total="Total"),
            summed(Column("invalid", "Cells", counts, decimals(0)), 0),
        ],
    )


def _places(subject: Subject, columns: Columns, attention: Live) -> SelectionPlaces:
    def by_method(kind: str) -> Place:
        return replace(columns.body(key(kind, subject.methods[0])), width=len(subject.methods))

    return SelectionPlaces(
        paid=columns["paid"],
        case=columns["case"],
        ibnr=columns["ibnr"],
        unpaid=columns["unpaid"],
        ultimate=columns["ultimate"],
        position=columns["position"],
        methods=subject.methods,
        estimates=by_method("estimate"),
        weights=by_method("weight"),
        present_value=columns["present value"].row(-1),
        margin=columns["margin"],
        payments=columns.body("payment"),
        invalid=columns["invalid"].row(-1),
        attention=attention,
    )
