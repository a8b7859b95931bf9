"""The pack's page on the range, the present value and the risk margin, all centred on the selection."""

from collections.abc import Iterator
from itertools import zip_longest

import numpy as np

from xlreserve.booking.book import CORRELATION, Distribution, in_force
from xlreserve.booking.figures import Spread
from xlreserve.data.types import Floats
from xlreserve.reports.drawing.layout import Axis, Chart, Series, Sheet
from xlreserve.reports.drawing.number_formats import PERCENT
from xlreserve.reports.drawing.styles import NAVY, Style
from xlreserve.reports.reserving.cells import Canvas, Entry
from xlreserve.reports.sheets.common import amount_axis
from xlreserve.reports.signoff.pack import TOTAL, Pack, percentile, with_total_row
from xlreserve.reports.signoff.pages import finished, page, say

SHOWN_LEVELS = (5, 75, 95, 99.5)
POSITION = "Position in model"
HEADINGS = ("Segment", "Selected unpaid", "Model's mean", POSITION, "Standard error")
SINGLE_YEARS = 3
COLUMNS = len(HEADINGS) + len(SHOWN_LEVELS)
CHART_ROWS, LAST_ROW_FOR_CHART = 15, 24


def range_sheet(pack: Pack) -> Sheet:
    canvas = page(pack, "Range", "The range and the present value")
    rows = [
        _row(figures.name, figures.unpaid.sum(), figures.spread, model.unpaid if model else None)
        for figures in pack.figures.segments
        for model in [pack.model(figures.name)]
    ]
    total = pack.book.models.total if pack.book.models else None
    rows.append(_row(TOTAL, pack.totals[-1, -2], pack.figures.spread, total))
    if not all(figures.spread for figures in pack.figures.segments):
        rows[-1][2:3] = [None]
    headings = [*HEADINGS, *(f"{level:g}%" for level in SHOWN_LEVELS)]
    formats = [None, *(PERCENT if heading == POSITION else pack.amounts for heading in headings[1:])]
    canvas.table("The range of the unpaid claims, about the selection", headings, rows, formats, has_total=True)
    canvas.row -= 1
    say(canvas, [" ".join(_remarks(pack))], COLUMNS, Style.REMARK)
    _present_values(canvas, pack)
    return finished(canvas, COLUMNS, {0: 220}, NAVY)


def _row(name: str, unpaid: float, spread: Spread | None, model: Distribution | None) -> list[Entry]:
    if spread is None or model is None:
        return [name, unpaid]
    levels = (percentile(spread, level) for level in SHOWN_LEVELS)
    return [name, unpaid, model.means[-1], spread.positions[-1], model.errors[-1], *levels]


def _remarks(pack: Pack) -> Iterator[str]:
    yield (
        "The position is the share of the model's outcomes that fall below the selection. The percentiles are the "
        "model's, shifted so that their mean is the selection."
    )
    if len(pack.book.segments) > 1:
        correlation = in_force(pack.book.assumptions.correlation, CORRELATION)
        yield f"The segments have a correlation of {100 * correlation:g}%, so the total's percentiles are not sums."
    if not all(figures.spread for figures in pack.figures.segments):
        yield (
            "A segment that the model could not value is blank. The total's percentiles take its selection as "
            "certain, and its position leaves it out."
        )


def _present_values(canvas: Canvas, pack: Pack) -> None:
    segments = pack.figures.segments
    payments = with_total_row(np.array([_by_year(figures.payments.sum(axis=0)) for figures in segments]))
    values = [(each.present_value, each.margin) for each in segments]
    values.append((pack.figures.present_value, pack.figures.margin))
    names = [*(figures.name for figures in segments), TOTAL]
    rows = [
        [name, *years, unpaid - value, value, margin, value + margin]
        for name, years, unpaid, (value, margin) in zip(names, payments, pack.totals[:, -2], values, strict=True)
    ]
    years = [*(f"Year {year}" for year in range(1, SINGLE_YEARS + 1)), "Later"]
    headings = ["Segment", *years, "Discount", "Present value", "Risk margin", "Value with margin"]
    canvas.table("Future payments and their present value", headings, rows, pack.amounts, has_total=True)
    canvas.row -= 1
    curve = pack.book.assumptions.yield_curve.value
    remark = (
        "Payments follow the selected paid pattern. "
        + ("They are discounted from the middle of each year. " if curve else "No yield curve has been entered. ")
        + f"The risk margin is the {100 * pack.margin_level:g}% point of the range less its mean, undiscounted."
        + " The total's margin allows for diversification." * (len(segments) > 1)
    )
    say(canvas, [remark], COLUMNS, Style.REMARK)
    if canvas.row <= LAST_ROW_FOR_CHART:
        _chart(canvas, pack)


def _chart(canvas: Canvas, pack: Pack) -> None:
    """Its table is not printed."""
    yearly = zip_longest(*(figures.payments.sum(axis=0) for figures in pack.figures.segments), fillvalue=0.0)
    totals = np.trim_zeros([float(sum(year)) for year in yearly], "b") or [0.0]
    area = canvas.chart_area(COLUMNS, rows=CHART_ROWS)
    canvas.row += CHART_ROWS + 1
    canvas.end_printing()
    table = canvas.table("The chart's workings", ["Year", "Payments"], list(enumerate(totals, start=1)), pack.amounts)
    series = Series(TOTAL, canvas.source(table.column(0)), canvas.source(table.column(1)), "columns")
    axes = Axis("Year after the valuation"), amount_axis("Payments", totals)
    canvas.chart(Chart("payments", "column", area, "When the reserve is paid", *axes, (series,)))


def _by_year(payments: Floats) -> Floats:
    padded = np.append(payments, np.zeros(SINGLE_YEARS))
    return np.append(padded[:SINGLE_YEARS], padded[SINGLE_YEARS:].sum())
