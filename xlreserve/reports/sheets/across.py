"""One table with a column for each model, which stays legible however many there are."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from xlreserve.data.types import Rows, Value
from xlreserve.reports.drawing.layout import Area, Axis, Block, Chart, Series, Sheet, Table
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import GREY, Style
from xlreserve.reports.sheets.common import FROZEN_ROWS, after, amount_axis, colour_of, down, rows_of, table_at
from xlreserve.valuing.valuation import Valuation

MOST_SIDE_BY_SIDE, LAST_ROW_ABOVE_CHART = 4, 32
CHART_ROWS, CHART_WIDTH, COLUMN_WIDTH = 20, 480, 92
Figures = Mapping[str, Mapping[Value, Mapping[Value, Value]]]
"""By model, then by the label of the row, then by heading."""


def is_crowded(valuation: Valuation) -> bool:
    """Whether a table for each model would make the page too wide to read."""
    return len(valuation.chosen) > MOST_SIDE_BY_SIDE


def room_below(block: Block) -> Area:
    """For a chart that would make a crowded page too wide if it stood beside its table."""
    return Area(block.area.bottom + 2, 0, block.area.bottom + 1 + CHART_ROWS, block.area.right)


def across_models(
    valuation: Valuation, figures: Figures, label: str, labels: Sequence[Value], formats: Mapping[str, str]
) -> Table:
    """A band of rows for each heading in `formats`. A model that refused keeps its column."""
    names = [model.formula.name for model in valuation.chosen]
    rows: Rows = [["Figure", label, *(f"{name} refused" if name in valuation.refusals else name for name in names)]]
    for figure in formats:
        rows += [[figure, row, *(figures.get(name, {}).get(row, {}).get(figure) for name in names)] for row in labels]
    table = table_at(0, "models", rows, [None] * len(names), 2)
    return replace(
        table,
        row_formats={i: formats[str(row[0])] for i, row in enumerate(rows) if i},
        row_styles={i: Style.TOTAL for i, row in enumerate(rows) if row[1] == "Total"},
        lists_figures=True,
    )


def across_sheet(
    name: str, valuation: Valuation, table: Table, blocks: Sequence[Block], charted: list[str], actual: str = ""
) -> Sheet:
    """With a chart of each band that `charted` names, less its totals. Each also shows the band `actual`."""
    column, charts = after(table), list[Chart]()
    lowest = max([table, *blocks], key=lambda block: block.area.bottom)
    is_beneath = is_crowded(valuation) and len(charted) == 1 and lowest.area.bottom <= LAST_ROW_ABOVE_CHART
    for figure in charted:
        rows, actuals = ([i for i in rows_of(table, band) if i not in table.row_styles] for band in (figure, actual))
        if any(cell is not None for i in rows for cell in table.rows[i][2:]):
            top = FROZEN_ROWS + len(charts) * CHART_ROWS
            area = room_below(lowest) if is_beneath else Area(top, column, top + CHART_ROWS - 1, column)
            chart = _chart(valuation, table, rows, area)
            charts.append(_with_actuals(chart, table, actuals) if actuals else chart)
    widths = dict.fromkeys(range(2, column - 1), COLUMN_WIDTH) | {column: CHART_WIDTH}
    return compose(name, [*blocks, table], charts, frozen=(FROZEN_ROWS, 2), widths=widths)


def _chart(valuation: Valuation, table: Table, rows: Sequence[int], area: Area) -> Chart:
    figure, label = str(table.rows[rows[0]][0]), str(table.rows[0][1])
    series = tuple(
        Series(model.formula.name, down(table, 1, rows), down(table, j, rows), "line and markers", colour)
        for j, model in enumerate(valuation.chosen, start=2)
        if any(table.rows[i][j] is not None for i in rows)
        for colour in [colour_of(model, valuation)]
    )
    y_axis = amount_axis(figure, (cell for i in rows for cell in table.rows[i][2:]))
    return Chart(figure.lower(), "line", area, f"{figure} by {label.lower()}", Axis(label), y_axis, series, True)


def _with_actuals(chart: Chart, table: Table, rows: Sequence[int]) -> Chart:
    """As columns, from the first of the models that have the most actuals."""
    fullest = max(range(2, len(table.rows[0])), key=lambda j: sum(table.rows[i][j] is not None for i in rows))
    name, forecasts = str(table.rows[rows[0]][0]), chart.series[0].y.cells
    series = (
        Series(name, chart.series[0].x, down(table, fullest, rows), "columns", GREY),
        *(replace(own, mark="columns") for own in chart.series),
    )
    plotted = (*rows, *range(forecasts.top, forecasts.bottom + 1))
    y_axis = amount_axis("Amount", (cell for i in plotted for cell in table.rows[i][2:]))
    return replace(chart, kind="column", title=f"{name} and {chart.name}", y_axis=y_axis, series=series)
