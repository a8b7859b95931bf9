"""A segment's Development sheet: for each measure its link ratios, selected factors and tail, then the diagnostics."""

from bisect import bisect_right
from collections.abc import Mapping

import numpy as np

from xlreserve.booking.book import DEVELOPED, FactorChoices, Measure, Segment, SegmentData
from xlreserve.booking.development import NEARLY_ALL, way_to_next
from xlreserve.booking.figures import SegmentFigures
from xlreserve.booking.prior import PriorSegment
from xlreserve.data.types import Floats
from xlreserve.reports.drawing.layout import Sheet
from xlreserve.reports.drawing.number_formats import GENERAL, PERCENT, amount_format
from xlreserve.reports.drawing.sizing import NARROWEST
from xlreserve.reports.reserving.cells import FACTOR, Canvas, Entry, Live
from xlreserve.reports.reserving.data import fitted_sheet, sheet_title
from xlreserve.reports.reserving.factor_layout import CHOICE, LAST_COLUMN, Section, last_column, lay_out
from xlreserve.reports.reserving.factor_workings import add_curve_ages, add_workings
from xlreserve.reports.reserving.factors import add_factors
from xlreserve.reports.reserving.places import DataPlaces, DevelopmentPlaces, FactorPlaces, Place, SegmentSheets
from xlreserve.results.table import ratio

_ADVICE = (
    "To leave a ratio out, type x in its cell of the exclusions. In the Choice row, pick an average or type a factor. "
    "With no choice, a step takes the weighted average. If its average is blank or not positive, it falls back on the "
    "weighted one, or else on 1, and is shaded orange. The tail is 1 until you pick a curve or type a factor."
)
_CHOICE_WIDTH = 88


def development_sheet(
    segment: Segment, figures: SegmentFigures, prior: PriorSegment | None, sheets: SegmentSheets, cells: DataPlaces
) -> tuple[Sheet, DevelopmentPlaces]:
    data = segment.data
    remark = "The yellow cells are yours. Green marks the average that is chosen."
    canvas = Canvas(sheets.development, sheet_title(segment.name, "development"), remark)
    canvas.row -= 1
    canvas.text(_ADVICE, span=LAST_COLUMN)
    measures = [measure for measure in DEVELOPED if measure in data.triangles]
    diagnostics = _diagnostics(data, cells.triangles)
    between = (len(data.origins) + 3) * (1 + len(diagnostics)) + 2
    layouts = lay_out(sheets.development, data, len(measures), canvas.row, between)
    sections = [
        Section(
            measure,
            data,
            cells,
            segment.choices.factors.get(measure, FactorChoices()),
            figures.developments[measure],
            prior.factors.get(measure) if prior else None,
            layout,
        )
        for measure, layout in zip(measures, layouts, strict=True)
    ]
    for section in sections:
        canvas.new_page()
        add_factors(canvas, section, sheets)
    by_origin = _add_origin_factors(canvas, data, cells, sections)
    for caption, rows, number_format in diagnostics:
        canvas.table(caption, ["Origin", *data.ages], rows, number_format)
    canvas.end_printing()
    canvas.text("The workings below feed the tables and charts above. They are not printed.", span=LAST_COLUMN)
    for section in sections:
        add_workings(canvas, section)
    add_curve_ages(canvas, data)
    counts = "+".join(section.unusable_count for section in sections)
    invalid = canvas.table("", ["Inputs", "Count"], [["Not usable", Live(counts, 0)]], GENERAL).column(1)
    factors = {
        measure: FactorPlaces(
            at.selected,
            at.tail,
            at.to_ultimate,
            by_origin.column(2 + k),
            at.tail_cell(CHOICE),
            at.reasons.row(-1).column(-1),
        )
        for k, (measure, at) in enumerate(zip(measures, layouts, strict=True))
    }
    last = last_column(data)
    return fitted_sheet(canvas, last, {1: _CHOICE_WIDTH, last: NARROWEST}), DevelopmentPlaces(factors, invalid)


def _add_origin_factors(canvas: Canvas, data: SegmentData, cells: DataPlaces, sections: list[Section]) -> Place:
    headings = ["Origin", "Age in months", *(section.measure.value for section in sections)]
    if data.interim:
        headings.append("Way to next")
    body = canvas.next_table(headings, len(data.origins))
    ways = way_to_next(data.age_months, data.latest_months)
    rows: list[list[Entry]] = []
    for i, (origin, months) in enumerate(zip(data.origins, data.latest_months.tolist(), strict=True)):
        factors = (
            Live(_factor_at(section, months, body.cell(i, len(headings) - 1)), section.figures.origin_factors[i])
            for section in sections
        )
        rows.append([origin, Live(cells.latest_months[i], months, GENERAL), *factors])
        if data.interim:
            rows[-1].append(Live(_way_to_next(data.age_months.tolist(), months, body.cell(i, 1)), ways[i]))
    caption = "Factors to ultimate by origin" + (", interpolated on a Weibull curve" if data.interim else "")
    return canvas.table(caption, headings, rows, FACTOR)


def _way_to_next(ages: list[int], months: int, age: str) -> str:
    """The formula of `way_to_next`, for an origin whose age in months stands in the cell `age`."""
    j = bisect_right(ages, months) - 1
    if j < 0:
        return f"{age}/{ages[0]}"
    return f"LN({age}/{ages[j]})/LN({ages[j + 1]}/{ages[j]})" if j < len(ages) - 1 else "0"


def _factor_at(section: Section, months: int, way: str) -> str:
    """The formula of `factors_at`. Only an interim age needs the cell `way`."""
    ages, factors = section.data.age_months.tolist(), section.layout.to_ultimate

    def left(j: int) -> str:
        return f"MAX(1-1/{factors[j]},{1 - NEARLY_ALL:g})"

    def excess(j: int) -> str:
        return f"MAX(1/{factors[j]}-{NEARLY_ALL},0)"

    j = bisect_right(ages, months) - 1
    if j < 0:
        return f"1/({way}*(1-{left(0)}^{way})+{way}^2*{excess(0)})" if months else '""'
    if months == ages[j] or j == len(ages) - 1:
        return factors[j]
    hazard = f"LN(1/{left(j)})^(1-{way})*LN(1/{left(j + 1)})^{way}"
    return f"1/(1-EXP(-({hazard}))+(1-{way})*{excess(j)}+{way}*{excess(j + 1)})"


def _diagnostics(data: SegmentData, cells: Mapping[Measure, Place]) -> list[tuple[str, list[list[Entry]], str]]:
    """The caption, rows and number format of each triangle that the data allow."""

    def triangle(above: tuple[Measure, ...], below: tuple[Measure, ...]) -> tuple[list[list[Entry]], Floats]:
        """Each side is one measure, or the difference of two."""
        values = ratio(*(np.subtract.reduce([data.triangles[measure] for measure in side]) for side in (above, below)))

        def formula(i: int, j: int) -> str:
            top, bottom = ([cells[measure].cell(i, j) for measure in side] for side in (above, below))
            quotient = "/".join(side[0] if len(side) == 1 else f"({'-'.join(side)})" for side in (top, bottom))
            return f'IF(COUNT({",".join(top + bottom)})={len(top + bottom)},IFERROR({quotient},""),"")'

        rows: list[list[Entry]] = [
            [origin, *(Live(formula(i, j), values[i, j]) for j in range(last + 1))]
            for i, (origin, last) in enumerate(zip(data.origins, data.last_ages, strict=True))
        ]
        return rows, values

    found = []
    for caption, above, below in (
        ("Paid over incurred", (Measure.PAID,), (Measure.INCURRED,)),
        ("Closure rates", (Measure.CLOSED,), (Measure.REPORTED,)),
        ("Case per open claim", (Measure.INCURRED, Measure.PAID), (Measure.REPORTED, Measure.CLOSED)),
    ):
        if all(measure in cells for measure in above + below):
            rows, values = triangle(above, below)
            found.append((caption, rows, PERCENT if len(above) == 1 else amount_format(values.ravel().tolist())))
    return found
