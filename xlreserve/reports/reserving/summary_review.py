"""What the Summary says needs attention, as the workbook is edited: a line for each segment, and one at its head."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from xlreserve.booking.attention import LEAST_FACTOR, STILL_DEVELOPING
from xlreserve.booking.book import FactorChoices, Measure, ReservingBook, Segment, SegmentModel
from xlreserve.booking.figures import BookFigures
from xlreserve.reports.drawing.styles import Style
from xlreserve.reports.reserving.cells import Canvas, Entry, Fixed, Live
from xlreserve.reports.reserving.places import Place
from xlreserve.reports.reserving.segments import LaidSegment
from xlreserve.reports.reserving.shared_places import (
    NO_FIGURES,
    OUT_OF_DATE,
    ModelPlaces,
    model_places,
    total_places,
    total_status,
)

_SHEETS = ("Data", "Development", "Selection")
_SAMPLE = "These figures are those of the sample, which is simulated. "
_UNUSABLE = "Some inputs cannot be used, and are shaded red. Correct them before you rely on any figure."
_STALE = "The model's figures are out of date, and so is the range. Press Refresh models."
_NO_MODEL = "The model has no figures, so there is no range."
_PARTIAL = "The total's range allows for no uncertainty in the segments that the model cannot value."


class _Remark(NamedTuple):
    formula: str
    text: str
    """What it says now, which may be nothing."""


def _when(condition: str, is_met: bool, words: str) -> _Remark:
    return _Remark(f'IF({condition},"{words} ","")', f"{words} " if is_met else "")


def _counted(cell: Place, count: int, words: str) -> _Remark:
    return _Remark(f'IF({cell}>0,"{words} ("&{cell}&"). ","")', f"{words} ({count}). " if count else "")


def _line(remarks: Sequence[_Remark]) -> Live:
    return Live(f"TRIM({'&'.join(each.formula for each in remarks)})", "".join(each.text for each in remarks).strip())


def add_review(canvas: Canvas, book: ReservingBook, laid: Sequence[LaidSegment], span: int) -> None:
    models, headings = book.models.segments if book.models else {}, ("Segment", *_SHEETS, "What needs attention")
    rows: list[list[Entry]] = []
    for segment, each, places in zip(book.segments, laid, model_places(book), strict=True):
        names, said = each.names, each.selection.attention
        remarks = [
            _counted(each.data.invalid, 0, "Data that cannot be used"),
            _counted(each.development.invalid, 0, "Choices of factors that cannot be used"),
            _when(f"{each.data.edits}>0", each.data.edit_count > 0, "Data have been typed over."),
            _counted(each.data.doubts, each.data.doubt_count, "Data to review"),
            _too_low(each),
            _without_tail(segment, each),
            *_of_model(models.get(segment.name), places),
            _Remark(said.formula, str(said.value or "")),
        ]
        links = zip(_SHEETS, (names.data, names.development, names.selection), strict=True)
        rows.append([segment.name, *(Fixed(text, link=sheet) for text, sheet in links), _line(remarks)])
    at = canvas.table("Review", headings, rows, words=headings[1:], last_span=span - len(headings) + 1)
    canvas.leave_room(at, lines=2)


def _too_low(each: LaidSegment) -> _Remark:
    cells = (str(own.selected) for own in each.development.factors.values())
    least = min(min([*own.selected, own.tail]) for own in each.figures.developments.values())
    words = f"A factor or tail is below {LEAST_FACTOR}."
    return _when(f"MIN({','.join(cells)})<{LEAST_FACTOR}", least < LEAST_FACTOR, words)


def _without_tail(segment: Segment, each: LaidSegment) -> _Remark:
    """The signs are growth in the last year of development, and the oldest origin's case estimate.

    A typed tail or a reason shows that it has been thought about, as in the pack.
    """
    data, tail = segment.data, segment.choices.factors.get(Measure.PAID, FactorChoices()).tail
    cells, development = each.development.factors[Measure.PAID], each.figures.developments[Measure.PAID]
    age = int(np.searchsorted(data.age_months, data.age_months[-1] - 12, "right")) - 1
    paid, case = each.selection.paid[0], each.selection.case[0]
    signs = f"{cells.to_ultimate[age]}>{1 + STILL_DEVELOPING},{case}>{STILL_DEVELOPING}*ABS({paid})"
    is_growing = development.to_ultimate[age] > 1 + STILL_DEVELOPING
    is_open = each.figures.case[0] > STILL_DEVELOPING * abs(each.figures.paid[0])
    unjudged = f'{cells.tail}=1,NOT(ISNUMBER({cells.tail_choice})),TRIM({cells.tail_reason})=""'
    is_unjudged = development.tail == 1 and not isinstance(tail.value, int | float) and not tail.reason.strip()
    return _when(
        f"AND({unjudged},OR({signs}))", is_unjudged and (is_growing or is_open), "No paid tail, though claims run on."
    )


def _of_model(model: SegmentModel | None, places: ModelPlaces) -> Iterator[_Remark]:
    has_said, has_figures = f'{places.refusal}<>""', f"ISNUMBER({places.mean(places.origins)})"
    is_said, is_valued = bool(model and (model.refusal or model.warnings)), bool(model and model.unpaid)
    yield _when(f"AND({has_said},NOT({has_figures}))", is_said and not is_valued, "No range: see Models for why.")
    yield _when(f"AND({has_said},{has_figures})", is_said and is_valued, "See the warnings on Models.")


def add_alerts(
    canvas: Canvas, book: ReservingBook, figures: BookFigures, invalid: Place, total_mean: str, span: int
) -> None:
    """`invalid` counts the inputs that cannot be used. `total_mean` is blank unless every segment has a model."""
    places, status = total_places(book), total_status(book, figures.is_model_current)
    is_partial = bool(figures.spread) and not all(each.spread for each in figures.segments)
    remarks = [
        *[_Remark(f'"{_SAMPLE}"', _SAMPLE)] * book.is_sample,
        _when(f"SUM({invalid})>0", False, _UNUSABLE),
        _when(f'{places.status}="{OUT_OF_DATE}"', status == OUT_OF_DATE, _STALE),
        _when(f'{places.status}="{NO_FIGURES}"', status == NO_FIGURES, _NO_MODEL),
        _when(f"COUNT({places.mean(0)})>COUNT({total_mean})", is_partial, _PARTIAL),
    ]
    line = Place(canvas.name, canvas.row, 0)
    canvas.text(_line(remarks), span=span)
    canvas.rule(line, f'{line}<>""', Style.WARNING)
    canvas.leave_room(line, lines=2)
