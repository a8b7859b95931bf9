"""The sheets of a mortality study that are mainly charts."""

from collections.abc import Sequence
from typing import Literal

from xlreserve.data.types import Rows, Value
from xlreserve.reports.drawing.layout import Area, Axis, Block, Chart, Series, Sheet, Table
from xlreserve.reports.drawing.number_formats import GENERAL, PERCENT, decimals
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import BLUE, GREY, NAVY, ORANGE, PALETTE
from xlreserve.reports.sheets.common import (
    FROZEN_ROWS,
    TOP,
    UNPRINTED,
    after,
    captioned,
    column_of,
    down,
    heading,
    remarks_below,
    rows_of,
    table_at,
)
from xlreserve.valuing.study import Study

CHART_ROWS, CHART_WIDTH, ACROSS = 19, 580, 2
BANDS = {("25%", "75%"): BLUE, ("5%", "95%"): "#7FAEDD", ("0.5%", "99.5%"): "#C3D9F0"}


def span_axis(title: str, table: Table, column: str, rows: Sequence[int] = ()) -> Axis:
    """Of ages or years, from one multiple of five to another."""
    cells = column_of(table.rows, column)
    labels = [int(str(cells[i - 1])) for i in rows or range(1, len(table.rows))]
    return Axis(title, "0", min(labels) // 5 * 5, -(-max(labels) // 5) * 5)


def _place(index: int) -> Area:
    row, column = divmod(index, ACROSS)
    return Area(TOP + row * CHART_ROWS, column, TOP + (row + 1) * CHART_ROWS - 1, column)


def _gallery(name: str, remark: str, caption: str, table: Table, charts: Sequence[Chart]) -> Sheet:
    blocks = [*heading(name, f"{remark} {UNPRINTED}"), *captioned(caption, table)]
    return compose(name, blocks, charts, widths=dict.fromkeys(range(ACROSS), CHART_WIDTH), unprinted=[table.name])


def _edges(middle: Value, error: Value) -> list[Value]:
    if isinstance(middle, float | int) and isinstance(error, float | int):
        return [middle - 2 * error, middle + 2 * error]
    return [None, None]


def _with_edges(rows: Rows, middle: str) -> Rows:
    pairs = zip(rows[1:], column_of(rows, middle), column_of(rows, "Std error"), strict=True)
    return [[*rows[0], "Lower", "Upper"], *([*row, *_edges(value, error)] for row, value, error in pairs)]


def _band(table: Table, x: str, rows: Sequence[int]) -> list[Series]:
    return [Series(edge, down(table, x, rows), down(table, edge, rows), "dashes", GREY) for edge in ("Lower", "Upper")]


def effects_sheet(study: Study) -> Sheet:
    effects = study.evaluation.result.past.structure.effects
    headings, *rows = _with_edges(study.table("parameters"), "Estimate")
    shown = [["Effect", "At", *headings[3:]], *([row[0], row[1], *row[3:]] for row in rows if row[0] in effects)]
    table = table_at(ACROSS + 1, "effects", shown, [decimals(4)] * 4, 2)
    charts = []
    for k, name in enumerate(map(str, dict.fromkeys(column_of(shown, "Effect")))):
        own = rows_of(table, name)
        across = {"age": "Age", "year": "Year", "cohort": "Year of birth"}[effects[name].axis]
        series = (Series(name, down(table, "At", own), down(table, "Estimate", own), "line"), *_band(table, "At", own))
        charts.append(
            Chart(name, "scatter", _place(k), name, span_axis(across, table, "At", own), Axis("Estimate"), series)
        )
    return _gallery("Parameters", f"{study.title}. Dashes mark two standard errors.", "Effects", table, charts)


def _floor(fans: Rows, rows: Sequence[int]) -> int:
    """An axis from zero would flatten the fan."""
    figures = (fans[i][fans[0].index(name)] for i in rows for name in ("Central", "0.5%"))
    return int(min(figure for figure in figures if isinstance(figure, float | int)))


def fans_sheet(study: Study) -> Sheet:
    rows = study.fans()
    table = table_at(ACROSS + 1, "fans", rows, [None] * (len(rows[0]) - 3), 3)
    charts = []
    for k, name in enumerate(map(str, dict.fromkeys(column_of(rows, "Measure")))):
        own = rows_of(table, name)
        future = [i for i in own if rows[i][rows[0].index("Mean")] is not None]
        series = [Series("Fitted, then central", down(table, "Year", own), down(table, "Central", own), "line", NAVY)]
        series += [
            Series(level, down(table, "Year", future), down(table, level, future), "line", colour)
            for levels, colour in BANDS.items()
            for level in levels
        ]
        title = name if name == "Period effect" else f"{name} at age {rows[1][1]}"
        axes = (
            span_axis("Year", table, "Year", own),
            Axis(name, minimum=_floor(rows, own) if "expectancy" in name else None),
        )
        charts.append(Chart(name, "scatter", _place(k), title, *axes, tuple(series)))
    remark = f"{study.title}. The pairs of lines hold 50%, 90% and 99% of the futures."
    return _gallery("Fans", remark, "Fitted past and simulated future", table, charts)


def trend_sheet(study: Study) -> Sheet:
    check = table_at(
        0, "autocorrelation", study.table("autocorrelation"), [*[decimals(3)] * 3, PERCENT, *[decimals(3)] * 2]
    )
    advice = remarks_below(
        check,
        [
            "An error in one year's estimate enters two consecutive changes with opposite signs, which induces a "
            "negative autocorrelation. Only a remainder beyond two standard errors is evidence of a real one."
        ],
    )
    rows = _with_edges(study.table("trends"), "Smoothed")
    table = table_at(after(check), "trend", rows, [None] * (len(rows[0]) - 2), 2)
    terms, charts = list(map(str, dict.fromkeys(column_of(rows, "Term")))), []
    sides = [(0, check.area.right)] if len(terms) == 1 else [(0, 2), (3, check.area.right)]
    for k, name in enumerate(terms):
        own, top = rows_of(table, name), advice.area.bottom + 2 + k // len(sides) * CHART_ROWS
        left, right = sides[k % len(sides)]
        years = down(table, "Year", own)
        series = (
            Series("Change", years, down(table, "Change", own), "markers"),
            Series("Smoothed", years, down(table, "Smoothed", own), "line", ORANGE),
            *_band(table, "Year", own),
        )
        area, axes = (
            Area(top, left, top + CHART_ROWS - 1, right),
            (span_axis("Year", table, "Year"), Axis("Change")),
        )
        charts.append(Chart(name, "scatter", area, f"{name}: yearly change", *axes, series, has_legend=True))
    blocks: list[Block] = [
        *heading("Trend", f"Changes in the period terms, smoothed by the GWA filter. {UNPRINTED}"),
        *captioned("Lag-1 autocorrelation of the changes", check),
        advice,
        *captioned("Changes", table),
    ]
    widths = dict.fromkeys(range(check.area.right + 1), 135) | {0: 270}
    return compose("Trend", blocks, charts, widths=widths, unprinted=[table.name])


def mark_of(column: str) -> Literal["markers", "line"]:
    """A random walk projects the improvement of all years, so one line would hide the other."""
    return "markers" if column == "Projected" else "line"


def _by_age_sheet(name: str, remark: str, table: Table, columns: Sequence[str], y_axis: Axis) -> Sheet:
    series = tuple(
        Series(column, down(table, "Age"), down(table, column), mark_of(column), colour)
        for column, colour in zip(columns, PALETTE, strict=False)
    )
    area = Area(FROZEN_ROWS, after(table), FROZEN_ROWS + CHART_ROWS + 2, after(table))
    axes = span_axis("Age", table, "Age"), y_axis
    chart = Chart(name, "scatter", area, f"{y_axis.title} by age", *axes, series, has_legend=True)
    blocks = [*heading(name, remark), table]
    return compose(name, blocks, [chart], frozen=(FROZEN_ROWS, 0), widths={area.left: CHART_WIDTH})


def improvement_sheet(study: Study) -> Sheet:
    table = table_at(0, "improvement", study.table("improvement"), ["0.00%"] * 3)
    remark = f"{study.title}. The average annual fall in each age's fitted or projected death rate."
    return _by_age_sheet("Improvement", remark, table, list(map(str, table.rows[0][1:])), Axis("Improvement", PERCENT))


def life_sheet(study: Study) -> Sheet:
    table = table_at(0, "life table", study.table("life_table"), [*[decimals(5)] * 2, *[decimals(2)] * 3])
    remark = f"{study.title}. On the central projection, at the start of {study.table('projected')[0][1]}."
    columns = ("Period life expectancy", "Cohort life expectancy")
    return _by_age_sheet("Life table", remark, table, columns, Axis("Life expectancy", GENERAL, minimum=0))
