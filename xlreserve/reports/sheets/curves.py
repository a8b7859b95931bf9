"""The fitted curves of the evolving models, by origin."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlreserve.data.types import Rows, Value
from xlreserve.reports.drawing.layout import Area, Axis, Chart, Series, Sheet, Table
from xlreserve.reports.drawing.number_formats import GENERAL
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import PALETTE
from xlreserve.reports.sheets.common import (
    FROZEN_ROWS,
    UNPRINTED,
    amount_axis,
    captioned,
    down,
    empty_sheet,
    heading,
    stacked,
    table_at,
)
from xlreserve.reports.sheets.side_by_side import HEADROOM
from xlreserve.valuing.valuation import Valuation

CHART_ROWS, CHART_WIDTH, ACROSS = 19, 400, 3
MOST_ORIGINS = 5
DOTS = "#B0B0B0"


def curves_sheet(valuation: Valuation) -> Sheet:
    models = [model for model in valuation.evaluations if "curves" in model.formula.table_names]
    if not models:
        return empty_sheet("Curves", "No model of this valuation has evolving curves.")
    rows = _with_positions(stacked({model.formula.name: model.table("curves") for model in models}), valuation)
    table = table_at(ACROSS + 1, "curves", rows, [None, None, GENERAL], label_columns=5)
    curves = defaultdict(list)
    for i, row in enumerate(rows[1:], start=1):
        curves[tuple(row[:3])].append(i)
    charts = [_chart(table, key, own, place) for place, (key, own) in enumerate(curves.items())]
    remark = (
        f"The curves of up to {MOST_ORIGINS} origins, over the actual values of all. A value above {HEADROOM} times "
        f"their top is cut off. {UNPRINTED}"
    )
    blocks = [*heading("Curves", remark), *captioned("Actual and fitted values", table)]
    widths = dict.fromkeys(range(ACROSS), CHART_WIDTH)
    return compose("Curves", blocks, charts, frozen=(FROZEN_ROWS, 0), widths=widths, unprinted=[table.name])


def _with_positions(rows: Rows, valuation: Valuation) -> Rows:
    """Ages with text labels are plotted as 1, 2, 3…"""
    ages, column = valuation.triangle.ages, rows[0].index("Age")
    are_numbers = not any(isinstance(age, str) for age in ages)
    places: dict[Value, Value] = {age: age if are_numbers else k for k, age in enumerate(ages, start=1)}
    return [[*rows[0], "Plotted at"], *([*row, places[row[column]]] for row in rows[1:])]


def _chart(table: Table, key: Sequence[Value], rows: list[int], place: int) -> Chart:
    model, curve, group = key
    by_origin = defaultdict(list)
    for i in rows:
        by_origin[table.rows[i][table.rows[0].index("Origin")]].append(i)
    origins = list(by_origin)
    shown = [origins[k] for k in np.unique(np.linspace(0, len(origins) - 1, MOST_ORIGINS).round().astype(int))]
    series = [Series("Actual", down(table, "Plotted at", rows), down(table, "Actual", rows), "markers", DOTS)]
    for origin, colour in zip(shown, PALETTE, strict=False):
        own = by_origin[origin]
        series.append(Series(str(origin), down(table, "Plotted at", own), down(table, "Fitted", own), "line", colour))
    actual, fitted = (_figures(table, name, rows) for name in ("Actual", "Fitted"))
    ceiling = HEADROOM * max(fitted, default=0)
    y_axis = amount_axis(str(curve), [*fitted, *(value for value in actual if value <= ceiling)])
    if 0 < ceiling < max(actual, default=0):
        y_axis = replace(y_axis, maximum=ceiling)
    top, column = FROZEN_ROWS + place // ACROSS * CHART_ROWS, place % ACROSS
    title = f"{model}: {str(curve).lower()}" + ("" if group == "All" else f", {group}")
    area = Area(top, column, top + CHART_ROWS - 1, column)
    return Chart(f"curve {place + 1}", "scatter", area, title, Axis("Age"), y_axis, tuple(series), has_legend=True)


def _figures(table: Table, name: str, rows: Sequence[int]) -> list[float]:
    column = table.rows[0].index(name)
    return [value for i in rows if isinstance(value := table.rows[i][column], float | int)]
