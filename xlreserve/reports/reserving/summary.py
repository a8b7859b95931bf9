"""The Summary: what is booked, its range and value, what needs attention, and the assumptions that segments share."""

from collections.abc import Sequence

from xlreserve.booking.book import Measure, ReservingBook
from xlreserve.booking.figures import BookFigures
from xlreserve.reports.drawing.layout import Area, Axis, Chart, Series, Sheet
from xlreserve.reports.drawing.number_formats import amount_format
from xlreserve.reports.drawing.sizing import PADDING, text_width
from xlreserve.reports.drawing.styles import NAVY, ORANGE, PALETTE, Style
from xlreserve.reports.reserving.assumptions import add_assumptions
from xlreserve.reports.reserving.cells import Canvas, Entry, Fixed, Live
from xlreserve.reports.reserving.header import add_about, add_header
from xlreserve.reports.reserving.places import Place
from xlreserve.reports.reserving.segments import LaidSegment
from xlreserve.reports.reserving.shared_places import SUMMARY
from xlreserve.reports.reserving.summary_range import (
    MEAN,
    RANGE_WIDTH,
    add_range,
    add_values,
    add_workings,
    total_formulas,
)
from xlreserve.reports.reserving.summary_review import add_alerts, add_review
from xlreserve.reports.sheets.common import amount_axis

HEADINGS = ("Segment", "Paid", "Case", "IBNR", "Unpaid", "Ultimate")
_LABEL_WIDTH, _FIGURE_WIDTH = 200, 105
_ALERT_ROW = 2
_CHARTED = range(2, 7)
"""The numbers of segments whose names fit under a chart."""


def summary_sheet(book: ReservingBook, figures: BookFigures, laid: Sequence[LaidSegment]) -> Sheet:
    remark = "The yellow cells are yours. Make your selections on each segment's sheets, and these figures follow."
    canvas = Canvas(SUMMARY, "Reserves", remark)
    shown = amount_format(float(each.ultimate.sum()) for each in figures.segments)
    top = canvas.row = _ALERT_ROW + 2
    is_misdated = add_header(canvas, book, span=len(HEADINGS) - 1)
    reserves = _add_reserves(canvas, book, laid, shown)
    if len(laid) in _CHARTED and all(_fits_one_line(segment.name) for segment in book.segments):
        _add_chart(canvas, figures, reserves, top)
    unpaid = reserves.column("Unpaid")
    range_row, values_row = canvas.reserve(unpaid.height + 1), canvas.reserve(unpaid.height + 1)
    add_review(canvas, book, laid, RANGE_WIDTH)
    unusable = add_assumptions(canvas, book, RANGE_WIDTH)
    position, margin = total_formulas(book, SUMMARY, canvas.row)
    with canvas.at(range_row):
        positions = [*(each.selection.position[-1] for each in laid), position]
        spread = add_range(canvas, book, figures, unpaid, positions, shown)
    with canvas.at(values_row):
        add_values(canvas, figures, laid, unpaid, margin, shown)
    add_workings(canvas, book, figures, spread, shown)
    counts: list[list[Entry]] = [[each.figures.name, Live(_unusable(each), 0)] for each in laid]
    counts.append([SUMMARY, Live(f"{is_misdated}+{unusable}", 0)])
    invalid = canvas.table("", ("Inputs of", "Not usable"), counts).column(1)
    add_about(canvas, book)
    with canvas.at(_ALERT_ROW):
        add_alerts(canvas, book, figures, invalid, spread.column(MEAN)[-1], RANGE_WIDTH)
    return canvas.sheet(widths=dict.fromkeys(range(RANGE_WIDTH), _FIGURE_WIDTH), adjust=_with_wrapped_labels, tab=NAVY)


def _with_wrapped_labels(widths: list[int]) -> list[int]:
    """A long name wraps, so that the page keeps its room for large amounts."""
    return [_LABEL_WIDTH, *widths[1:]]


def _linked(name: str, sheet: str) -> Entry:
    """Calc does not wrap a link."""
    return Fixed(name, link=sheet) if _fits_one_line(name) else name


def _fits_one_line(name: str) -> bool:
    return text_width(name, Style.LINK) + PADDING <= _LABEL_WIDTH


def _add_reserves(canvas: Canvas, book: ReservingBook, laid: Sequence[LaidSegment], shown: str) -> Place:
    at, parts = canvas.next_table(HEADINGS, len(laid) + 1), [heading.lower() for heading in HEADINGS[1:]]
    sums = [[float(getattr(each.figures, part).sum()) for part in parts] for each in laid]
    rows: list[list[Entry]] = [
        [
            _linked(each.figures.name, each.names.selection),
            *(Live(getattr(each.selection, part)[-1], value) for part, value in zip(parts, own, strict=True)),
        ]
        for each, own in zip(laid, sums, strict=True)
    ]
    totals = enumerate(zip(*sums, strict=True), start=1)
    rows.append(["Total", *(Live(f"SUM({at.column(j).rows(0, -1)})", sum(values)) for j, values in totals)])
    canvas.table("Selected reserves", HEADINGS, rows, shown, has_total=True)
    if any(Measure.INCURRED not in segment.data.triangles for segment in book.segments):
        canvas.row -= 1
        canvas.text("Where the data have no case estimates, all that is unpaid is shown as IBNR.", span=RANGE_WIDTH)
    return at


def _unusable(each: LaidSegment) -> str:
    return f"{each.data.invalid}+{each.development.invalid}+{each.selection.invalid}"


def _add_chart(canvas: Canvas, figures: BookFigures, reserves: Place, top: int) -> None:
    body = reserves.rows(0, -1)
    series = tuple(
        Series(heading, canvas.source(body.column(0)), canvas.source(body.column(heading)), "columns", colour)
        for heading, colour in (("Case", PALETTE[-1]), ("IBNR", ORANGE))
    )
    axis = amount_axis("Unpaid", (float(part.sum()) for each in figures.segments for part in (each.case, each.ibnr)))
    area, free = Area(top, len(HEADINGS), reserves.area.bottom, RANGE_WIDTH - 1), Axis(axis.title, axis.number_format)
    canvas.chart(Chart("unpaid", "column", area, "Unpaid by segment", Axis(""), free, series, True, is_stacked=True))
