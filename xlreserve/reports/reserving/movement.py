"""The Movement sheet: why the ultimates have moved since the prior valuation, in formulas that follow every edit."""

from collections.abc import Mapping, Sequence

import numpy as np

from xlreserve.booking.attention import NOT_RESTATED
from xlreserve.booking.book import ReservingBook
from xlreserve.booking.figures import BookFigures
from xlreserve.booking.movement import Movement, movement, surprise
from xlreserve.booking.prior import FOLLOWED, Prior
from xlreserve.reports.drawing.layout import Sheet
from xlreserve.reports.drawing.number_formats import amount_format
from xlreserve.reports.drawing.styles import NAVY, Style
from xlreserve.reports.reserving.cells import Canvas, Entry, Live
from xlreserve.reports.reserving.movement_tables import (
    COMPARED,
    MOST_VALUATIONS,
    PRIOR_ULTIMATE,
    TOTAL,
    ULTIMATE,
    SegmentCells,
    comparison_formats,
    comparison_headings,
    comparison_table,
    history_headings,
    history_table,
    mark_surprises,
    step_totals,
    steps_table,
    total_row,
)
from xlreserve.reports.reserving.places import DataPlaces, Place
from xlreserve.reports.reserving.prior import RESTATEMENT_HEADINGS, Today, prior_sheet
from xlreserve.reports.reserving.segments import LaidSegment
from xlreserve.reports.reserving.waterfall import waterfall_chart, waterfall_table

MOVEMENT = "Movement"
MOST_RESTATEMENTS, MOST_ORIGINS_ON_A_PAGE = 20, 18
SPAN, LABEL_WIDTH, COLUMN_WIDTH, CHART_ROWS = 11, 170, 84, 15
_ALERT_ROW = 2
_STEPS_EXPLAINED = (
    "Restated data and experience are what the prior judgements make of the corrected history, and then of today's "
    "amounts. The change of factors includes tails and expected loss ratios. The change of weights includes those "
    "that shift as an origin matures, and all the movement of an origin that had an override."
)
_SURPRISE_EXPLAINED = (
    "The percentile places the actual amount in the prior valuation's range for the period, and stops at 0.5% and "
    "99.5%. High or low is in the outer 5% on that side, and very high or low in the outer 1%. An origin that has no "
    "range, as in the tail, has no part in the percentile of its segment. The range of payments is wider where the "
    "selected pattern and the model differ on their timing."
)


def movement_sheets(
    book: ReservingBook, figures: BookFigures, laid: Sequence[LaidSegment]
) -> tuple[Sheet, Sheet] | None:
    """The Movement and Prior sheets, or None for a book that has not been rolled."""
    moved, prior = movement(book, figures), book.prior
    if moved is None or prior is None:
        return None
    data = {segment.name: segment.data for segment in book.segments}
    cells = {
        each.figures.name: Today(each.data.latest, each.selection.estimates, each.selection.ultimate) for each in laid
    }
    by_name = {each.name: each for each in moved.segments}
    frozen, places = prior_sheet(book, by_name, cells)
    segments = [
        SegmentCells(each, data.get(name), cells.get(name), prior.segments.get(name), places.get(name))
        for name, each in by_name.items()
    ]
    edits = _edits([each.data for each in laid if each.figures.name in prior.segments])
    return _movement_sheet(prior, moved, segments, edits), frozen


def _edits(data: Sequence[DataPlaces]) -> Live:
    """Restated data are measured at the roll, so the sheet says when that measure no longer holds."""
    said = f"Data have been typed over. {NOT_RESTATED}"
    count = "+".join(str(each.edits) for each in data)
    return Live(f'IF({count}>0,"{said}","")', said * any(each.edit_count for each in data))


def _movement_sheet(prior: Prior, moved: Movement, segments: Sequence[SegmentCells], edits: Live) -> Sheet:
    since = (
        f"{prior.valuation_date.day} {prior.valuation_date:%B %Y}" if prior.valuation_date else "the prior valuation"
    )
    canvas = Canvas(MOVEMENT, "Movement", f"How the ultimates have moved since {since}.")
    amounts = amount_format(max(each.prior.sum(), each.ultimate.sum()) for each in moved.segments)
    names = list(dict.fromkeys(name for past in reversed(moved.history[-MOST_VALUATIONS:]) for name in past.ultimates))
    is_restated = any(each.restatements for each in prior.segments.values())
    count = len(segments) + 1
    alert = Place(MOVEMENT, _ALERT_ROW, 0)
    with canvas.at(_ALERT_ROW):
        canvas.text(edits, span=SPAN)
    canvas.rule(alert, f'{alert}<>""', Style.WARNING)
    canvas.leave_room(alert, lines=2)
    canvas.row = _ALERT_ROW + 1
    steps_row = canvas.reserve(count)
    canvas.text(_STEPS_EXPLAINED + ("" if is_restated else " The file restated no prior figure."), span=SPAN)
    chart_area = canvas.chart_area(len(moved.steps) + 3, rows=CHART_ROWS)
    canvas.row += CHART_ROWS + 1
    comparison_row = canvas.reserve(count)
    _footnote(canvas, _SURPRISE_EXPLAINED)
    history_row = canvas.reserve(len(names) + 1)
    _remarks(canvas, prior, segments, amounts)
    steps, comparisons = [], []
    for cells in segments:
        steps.append(steps_table(canvas, cells, moved.steps))
        if cells.moved.comparisons and len(cells.moved.origins) <= MOST_ORIGINS_ON_A_PAGE:
            _footnote(canvas, "")
            canvas.row -= 1  # with no blank row between them, the two tables share a page
        comparisons.append(comparison_table(canvas, cells))
    if not prior.earlier:
        canvas.end_printing()  # after one roll, the history repeats two columns of the steps
    for cells, table in zip(segments, steps, strict=True):
        history_table(canvas, cells, moved.history, table)
    canvas.end_printing()
    totals = np.sum([step_totals(each, moved.steps) for each in moved.segments], axis=0)
    with canvas.at(steps_row):
        by_segment = _steps_by_segment(canvas, moved, steps, totals.tolist(), amounts)
    with canvas.at(comparison_row):
        _comparisons_by_segment(canvas, moved, comparisons, amounts)
    with canvas.at(history_row):
        _history_by_segment(canvas, moved, names, by_segment, amounts)
    labels, changes = [step.value for step in moved.steps], totals[1:-1]
    bars = waterfall_table(canvas, labels, by_segment.row(-1).columns(2, -1), changes, amounts)
    canvas.chart(waterfall_chart(canvas, bars, chart_area, changes))
    least = dict.fromkeys(range(SPAN), COLUMN_WIDTH)
    return canvas.sheet(widths=least, adjust=lambda widths: [LABEL_WIDTH, *widths[1:]], tab=NAVY)


def _footnote(canvas: Canvas, text: str) -> None:
    """Straight below the last table, and so on its page."""
    canvas.row -= 1
    canvas.text(text, span=SPAN)


def _steps_by_segment(
    canvas: Canvas, moved: Movement, tables: Sequence[Place], totals: Sequence[float], amounts: str
) -> Place:
    headings = ("Segment", PRIOR_ULTIMATE, *(step.value for step in moved.steps), ULTIMATE)
    rows: list[list[Entry]] = [
        [each.name, *(Live(at.cell(-1, k), value) for k, value in enumerate(step_totals(each, moved.steps), start=1))]
        for each, at in zip(moved.segments, tables, strict=True)
    ]
    rows.append([TOTAL, *total_row(canvas.next_table(headings, len(rows) + 1), totals)])
    return canvas.table("From the prior ultimate to today's", headings, rows, amounts, has_total=True)


def _comparisons_by_segment(canvas: Canvas, moved: Movement, tables: Sequence[Place | None], amounts: str) -> None:
    measures = [measure for measure in FOLLOWED if any(measure in each.comparisons for each in moved.segments)]
    headings = ("Segment", *comparison_headings(measures))
    at = canvas.next_table(headings, len(tables) + 1)
    rows: list[list[Entry]] = [[name] for name in (*(each.name for each in moved.segments), TOTAL)]
    for k, measure in enumerate(measures):
        totals = np.zeros(3)
        for row, each, table in zip(rows, moved.segments, tables, strict=False):
            if table is None or measure not in each.comparisons:
                row += [None] * len(COMPARED)
                continue
            own = each.comparisons[measure]
            figures = (own.expected[-1], own.actual[-1], own.actual[-1] - own.expected[-1])
            values = zip(
                comparison_headings([measure]), (*figures, own.positions[-1], surprise(own.positions[-1])), strict=True
            )
            row += [Live(f'IF({table.cell(-1, key)}="","",{table.cell(-1, key)})', value) for key, value in values]
            totals += figures
        rows[-1] += [*total_row(at, totals.tolist(), start=1 + k * len(COMPARED)), None, None]
    caption = "Actual against expected in the period, for the origins of the prior valuation"
    canvas.table(caption, headings, rows, comparison_formats(measures, amounts), has_total=True)
    mark_surprises(canvas, at)


def _history_by_segment(canvas: Canvas, moved: Movement, names: Sequence[str], steps: Place, amounts: str) -> None:
    headings = ("Segment", *history_headings(moved.history))
    totals: list[Mapping[str, float]] = [
        {name: sum(own.values()) for name, own in past.ultimates.items()} for past in moved.history[-MOST_VALUATIONS:]
    ]
    rows: list[list[Entry]] = [[name, *(own.get(name) for own in totals[:-1])] for name in names]
    for row, total in enumerate(totals[-1].values()):
        rows[row].append(Live(steps.cell(row, ULTIMATE), total))
    shown = [sum(own.values()) for own in totals]
    rows.append([TOTAL, *total_row(canvas.next_table(headings, len(rows) + 1), shown)])
    canvas.table(
        "Ultimates at each valuation, of all the origins that it held", headings, rows, amounts, has_total=True
    )


def _remarks(canvas: Canvas, prior: Prior, segments: Sequence[SegmentCells], amounts: str) -> None:
    """What the roll found, and what it left for the actuary to decide."""
    overrides: list[list[Entry]] = []
    for cells in segments:
        for origin, override in cells.prior.overrides.items() if cells.prior else ():
            assert cells.today and cells.data
            now = cells.today.ultimate.cell(cells.data.origins.index(origin), 0)
            ultimate = Live(now, cells.moved.ultimate[cells.moved.origins.index(origin)])
            overrides.append([cells.moved.name, origin, override.value, ultimate, override.reason])
    if overrides:
        caption = "Prior overrides. Each has lapsed, unless you enter it again on its Selection sheet"
        headings = ("Segment", "Origin", "Prior override", "Ultimate now", "Prior reason")
        canvas.table(caption, headings, overrides, amounts, labels=2, words=["Prior reason"], last_span=SPAN - 4)
    _restatements(canvas, prior)
    for caption, sentences in (("Notes on the roll", prior.notes), ("Not carried over", prior.not_carried)):
        if sentences:
            canvas.text(Live("", caption, style=Style.CAPTION), *sentences, span=SPAN, style=Style.BODY)


def _restatements(canvas: Canvas, prior: Prior) -> None:
    found = [(name, each) for name, segment in prior.segments.items() for each in segment.restatements]
    if not found:
        return
    changes = [float(np.nan_to_num(each.after) - np.nan_to_num(each.before)) for _, each in found]
    largest = sorted(np.argsort(-np.abs(changes), kind="stable")[:MOST_RESTATEMENTS].tolist())
    rows: list[list[Entry]] = [
        [name, each.measure, each.origin, each.age, each.before, each.after, changes[k]]
        for k in largest
        for name, each in [found[k]]
    ]
    caption = "Restated figures"
    if len(found) > len(rows):
        caption = f"The {len(rows)} largest of {len(found):,} restated figures. The Prior sheet has them all"
    amounts = amount_format(each.after for _, each in found)
    canvas.table(caption, (*RESTATEMENT_HEADINGS, "Change"), rows, amounts, labels=4)
