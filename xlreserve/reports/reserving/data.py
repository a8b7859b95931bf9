"""A segment's Data sheet: its amounts as inputs, under the checks on them."""

from collections.abc import Mapping

import numpy as np

from xlreserve.booking.book import PREMIUM, Measure, Segment, SegmentData
from xlreserve.data.types import Floats
from xlreserve.reports.drawing.layout import Sheet
from xlreserve.reports.drawing.number_formats import GENERAL, amount_format, decimals
from xlreserve.reports.drawing.paging import WIDEST_PAGE
from xlreserve.reports.reserving.cells import Canvas, Entry, Input, Live
from xlreserve.reports.reserving.data_checks import LATEST_MONTHS, add_cell_checks, add_checksums, add_ties, check_rows
from xlreserve.reports.reserving.places import DataPlaces, Place, SegmentSheets

NAME, ORIGIN_MONTHS, INTERIM_MONTHS = "Segment", "Months in an origin", "Interim months"
START, LATEST_AGE = "Starts at month", "Latest age"
NOTE, WARNING = "Note", "Warning"
_NARROWEST, _WIDEST, _PADDING = 60, 80, 8
_LABEL_WIDTH, _REPEATED_LABEL_WIDTH = 112, 170
"""A page that continues a table shows only as much of its caption as fits the first column."""
_SPAN = 10


def data_sheet(segment: Segment, sheets: SegmentSheets) -> tuple[Sheet, DataPlaces]:
    data = segment.data
    remark = "Cumulative amounts. Correct one by typing over it. To add a period, roll the workbook forward."
    canvas = Canvas(sheets.data, sheet_title(segment.name, "data"), remark)
    about = _add_about(canvas, segment, sheets)
    ties_row, checks_row = canvas.reserve(len(_tied(data)) + 1), canvas.reserve(check_rows(data))
    origins_row = canvas.reserve(len(data.origins) + 1)
    triangles = {measure: _add_triangle(canvas, data, measure, sheets) for measure in measures_of(data)}
    ages = canvas.table(
        "", ["Age", *data.ages], [["Months", *data.age_months]], GENERAL, defined=sheets.defined("ages")
    )
    if data.notes:
        notes = [[WARNING if note.is_warning else NOTE, note.text] for note in data.notes]
        canvas.table(
            "", ["Reading", "How the file was read"], notes, defined=sheets.defined("notes"), labels=2, last_span=_SPAN
        )
    with canvas.at(origins_row):
        table = _add_origins(canvas, data, triangles, sheets)
    by_origin = table.rows(0, -1)
    canvas.end_printing()
    starts = by_origin.column(START)
    edits = add_checksums(canvas, data, triangles, by_origin, starts, ages.columns(1), sheets.defined("checksums"))
    with canvas.at(ties_row):
        ties = add_ties(canvas, data, _tied(data), table.row(-1), edits, sheets.defined("ties"))
    with canvas.at(checks_row):
        counts, doubt_count = add_cell_checks(canvas, data, triangles, by_origin, ages.columns(1), ties)
    places = DataPlaces(
        name=about.row(0).column(1),
        origins=by_origin.column(0),
        origin_starts=starts,
        latest_months=by_origin.column(LATEST_MONTHS),
        latest={measure: by_origin.column(measure.value) for measure in triangles},
        premium=None if data.premium is None else by_origin.column(PREMIUM),
        age_months=ages.columns(1),
        triangles=triangles,
        invalid=counts.row(-1).column(1),
        doubts=counts.row(-1).column(-1),
        doubt_count=doubt_count,
        edits=counts.row(-2).column(-1),
        edit_count=ties.differing,
    )
    return fitted_sheet(canvas, max(len(data.ages), _SPAN + 1), {}), places


def sheet_title(name: str, subject: str) -> str:
    """A long name is cut short, lest it shrink the page."""
    name = " ".join(name.split())
    return f"{name if len(name) <= 50 else name[:50] + '…'}: {subject}"


def fitted_sheet(canvas: Canvas, last_column: int, least: Mapping[int, int]) -> Sheet:
    """The columns take what room a page leaves them. Some have a `least` width of their own."""

    def widened(widths: list[int]) -> list[int]:
        for each in range(_WIDEST, _NARROWEST - 1, -1):
            wider = [width if j in least else max(width, each) for j, width in enumerate(widths[: last_column + 1])]
            if sum(wider) <= WIDEST_PAGE:
                return wider + widths[last_column + 1 :]
        return [max(widths[0], _REPEATED_LABEL_WIDTH), *widths[1:]]

    widths = {**dict.fromkeys(range(last_column + 1), _NARROWEST), 0: _LABEL_WIDTH, **least}
    return canvas.sheet(widths=widths, frozen=(0, 1), padding=_PADDING, adjust=widened, in_strips=True)


def measures_of(data: SegmentData) -> list[Measure]:
    return [measure for measure in Measure if measure in data.triangles]


def figure_format(values: Floats) -> str:
    """Whole numbers, such as counts, show no decimals."""
    known = values[np.isfinite(values)]
    return (
        decimals(0) if np.all(known == known.round()) and np.all(abs(known) < 1e15) else amount_format(known.tolist())
    )


def _tied(data: SegmentData) -> dict[str, tuple[float, str]]:
    """The total and the number format of each column of amounts."""
    columns = {measure.value: (data.latest(measure), data.triangles[measure]) for measure in measures_of(data)}
    columns |= {} if data.premium is None else {PREMIUM: (data.premium, data.premium)}
    return {name: (float(np.nansum(latest)), figure_format(whole)) for name, (latest, whole) in columns.items()}


def _add_about(canvas: Canvas, segment: Segment, sheets: SegmentSheets) -> Place:
    data = segment.data
    rows: list[list[Entry]] = [[NAME, segment.name], [ORIGIN_MONTHS, data.origin_months]]
    if data.interim:
        rows.append([INTERIM_MONTHS, data.interim.months])
    return canvas.table("", ["About", "These data"], rows, defined=sheets.defined("about"), labels=2, last_span=4)


def _add_triangle(canvas: Canvas, data: SegmentData, measure: Measure, sheets: SegmentSheets) -> Place:
    values = data.triangles[measure]
    rows: list[list[Entry]] = [
        [origin, *map(Input, amounts[: last + 1])]
        for origin, amounts, last in zip(data.origins, values, data.last_ages, strict=True)
    ]
    defined = sheets.defined(measure.value)
    return canvas.table(measure.value, ["Origin", *data.ages], rows, figure_format(values), defined=defined).columns(1)


def _add_origins(canvas: Canvas, data: SegmentData, triangles: dict[Measure, Place], sheets: SegmentSheets) -> Place:
    """Interim amounts have no cell in a triangle, so they are inputs here."""
    totals = _tied(data)
    headings = ["Origin", START, LATEST_AGE, LATEST_MONTHS, *totals]
    body = canvas.next_table(headings, len(data.origins))
    latest, months = {measure: data.latest(measure) for measure in triangles}, data.latest_months
    rows: list[list[Entry]] = []
    for i, (origin, last) in enumerate(zip(data.origins, data.last_ages, strict=True)):
        row: list[Entry] = [origin, data.origin_starts[i], data.ages[last] if last >= 0 else None, months[i]]
        for measure, triangle in triangles.items():
            cell, amount = triangle.cell(i, int(last)), latest[measure][i]
            row.append(Input(amount) if data.interim else Live(f'IF(ISNUMBER({cell}),{cell},"")', amount))
        rows.append(row if data.premium is None else [*row, Input(data.premium[i])])
    rows.append(["Total", None, None, None, *(Live(f"SUM({body.column(name)})", totals[name][0]) for name in totals)])
    formats = [GENERAL] * 4 + [shown for _, shown in totals.values()]
    caption = "Latest amounts" + (f", {data.interim.months} months after the triangles" if data.interim else "")
    return canvas.table(caption, headings, rows, formats, defined=sheets.defined("origins"), has_total=True)
