"""Tables that set the models side by side against one column of periods, and their charts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from xlreserve.data.types import Rows, Value
from xlreserve.formulas.evaluation import Evaluation
from xlreserve.reports.drawing.layout import Area, Axis, Block, Chart, Series, Table
from xlreserve.reports.drawing.styles import BLUE, GREY
from xlreserve.reports.sheets.common import (
    FROZEN_ROWS,
    after,
    amount_axis,
    captioned,
    colour_of,
    column_of,
    down,
    table_at,
    with_total,
)
from xlreserve.results.table import from_rows
from xlreserve.valuing.valuation import Valuation

CHART_ROWS, CHART_WIDTH = 18, 560
MOST_ROWS_ABOVE_CHARTS, FEWEST_COLUMNS_ABOVE_CHARTS = 24, 12
MOST_PERIODS_AS_COLUMNS = 24
HEADROOM = 2
"""An axis ends by this multiple of the highest estimate, so that one wild figure does not flatten the rest."""


@dataclass(frozen=True)
class SideBySide:
    valuation: Valuation
    periods: Table
    tables: Mapping[Evaluation, Table]
    """A model that refused keeps its place, with a blank table."""

    @property
    def blocks(self) -> list[Block]:
        blocks: list[Block] = [self.periods]
        for model, table in self.tables.items():
            blocks += captioned(table.name if model in self.valuation.evaluations else f"{table.name} refused", table)
        return blocks


def side_by_side(
    valuation: Valuation,
    source: str | Callable[[Evaluation], Rows],
    periods: Table,
    formats: Mapping[str, str],
    optional: Mapping[str, str] | None = None,
) -> SideBySide:
    """From the table that `source` names or makes, the columns in `formats`, and any in `optional` that it has."""
    tables, last = {}, periods
    for model in valuation.chosen:
        whole = None
        if model in valuation.evaluations:
            whole = model.table(source) if isinstance(source, str) else source(model)
        own = {
            **formats,
            **{column: shown for column, shown in (optional or {}).items() if whole and column in whole[0]},
        }
        rows = _padded(whole, list(own), len(periods.rows))
        last = tables[model] = with_total(table_at(after(last), model.formula.name, rows, list(own.values()), 0))
    return SideBySide(valuation, with_total(periods), tables)


def _padded(rows: Rows | None, columns: Sequence[str], length: int) -> Rows:
    """With blank periods before the total, where another model has more."""
    blank: list[Value] = [None] * len(columns)
    *body, total = [[row[rows[0].index(name)] for name in columns] for row in rows[1:]] if rows else [blank]
    return from_rows(columns, [*body, *[blank] * (length - len(body) - 2), total])


def chart_places(last: Block, count: int) -> tuple[list[Area], dict[int, int]]:
    """Room for the charts, and the widths it needs: below tables that are short and wide, or else beside them."""
    end = last.area
    if end.bottom - end.top <= MOST_ROWS_ABOVE_CHARTS and end.right >= FEWEST_COLUMNS_ABOVE_CHARTS:
        edges = pairwise(end.right * k // count for k in range(count + 1))
        return [Area(end.bottom + 2, left + 1, end.bottom + 1 + CHART_ROWS, right) for left, right in edges], {}
    column, tops = after(last), (FROZEN_ROWS + k * CHART_ROWS for k in range(count))
    return [Area(top, column, top + CHART_ROWS - 1, column) for top in tops], {column: CHART_WIDTH}


def chart_by_model(layout: SideBySide, figure: str, period: str, area: Area) -> Chart:
    rows = range(1, len(layout.periods.rows) - 1)
    is_long = len(rows) > MOST_PERIODS_AS_COLUMNS
    tables = {model: layout.tables[model] for model in layout.valuation.evaluations}
    labels = down(layout.periods, 0, rows)
    series = tuple(
        Series(
            table.name,
            labels,
            down(table, figure, rows),
            "line" if is_long else "columns",
            colour_of(model, layout.valuation),
        )
        for model, table in tables.items()
    )
    y_axis = amount_axis(
        figure, (table.rows[i][table.rows[0].index(figure)] for table in tables.values() for i in rows)
    )
    title = f"{figure} by {period.lower()}"
    return Chart(
        figure.lower(), "line" if is_long else "column", area, title, Axis(period), y_axis, series, has_legend=True
    )


def reserves_by_row(table: Table, kind: str, area: Area) -> Chart:
    """For a table whose rows are alternatives, such as candidates, each with a total reserve and its error."""
    series = tuple(
        Series(name, down(table, 0), down(table, name), "columns", colour)
        for name, colour in (("Reserve", BLUE), ("Std error", GREY))
    )
    reserves, errors = (
        [cell for cell in column_of(table.rows, name) if isinstance(cell, float | int)]
        for name in ("Reserve", "Std error")
    )
    title, ceiling = f"Reserve by {kind.lower()}", HEADROOM * max(reserves)
    y_axis = amount_axis("Total", reserves)
    if 0 < ceiling < max(errors, default=0):
        title, y_axis = f"{title}, with the largest errors cut off", replace(y_axis, maximum=ceiling)
    return Chart("reserves", "column", area, title, Axis(kind), y_axis, series, has_legend=True)
