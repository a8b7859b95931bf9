"""The lead model's residuals: in each direction, against the fitted value, against the normal, and as a heat map."""

import math
from statistics import NormalDist

import numpy as np

from xlreserve.data.types import Floats, Ints, Rows
from xlreserve.reports.drawing.layout import Area, Axis, Chart, HeatMap, Series, Sheet, Table
from xlreserve.reports.drawing.number_formats import decimals
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import ORANGE
from xlreserve.reports.sheets.common import (
    FROZEN_ROWS,
    TOP,
    UNPRINTED,
    after,
    amount_axis,
    amounts_of,
    captioned,
    down,
    empty_sheet,
    frozen_rows,
    heading,
    rows_of,
    table_at,
    title_of,
)
from xlreserve.reports.sheets.triangles import triangle_sheet
from xlreserve.results.fit import Fit
from xlreserve.results.table import by_origin, from_columns, from_rows
from xlreserve.valuing.valuation import Valuation

CHART_ROWS, CHART_WIDTH, CHARTS_ACROSS = 18, 400, 3
DIRECTIONS = ("Origin", "Age", "Calendar period")
MOST_GROUPS = 8
RESIDUAL = decimals(2)
NO_RESIDUALS = "The lead model has no residuals."


def residuals_sheet(valuation: Valuation) -> Sheet:
    """Only the charts are printed: the heat map prints the same residuals in far less room."""
    fit, amounts = valuation.lead.result, amounts_of(valuation)
    used = np.isfinite(fit.residuals.standardised)
    if not used.any():
        return empty_sheet("Residuals", NO_RESIDUALS)
    residuals, fitted = fit.residuals.standardised[used], fit.residuals.fitted[used]
    listed = table_at(
        CHARTS_ACROSS + 1, "residuals", valuation.lead.table("residuals"), [amounts, amounts, RESIDUAL], 3
    )
    groups = table_at(after(listed), "groups", _means_by_size(fitted, residuals), [amounts, RESIDUAL], 0)
    normal = table_at(after(groups), "normal", _normal_scores(residuals), [RESIDUAL] * 2, 0)
    by_period = _by_period(fit)
    periods = table_at(after(normal), "periods", by_period, [RESIDUAL] * (len(by_period[0]) - 2), 2)
    limit = max(math.ceil(np.abs(residuals).max()), 3)
    y_axis = Axis("Standardised residual", minimum=-limit, maximum=limit)
    charts = [_direction_chart(periods, direction, y_axis) for direction in DIRECTIONS]
    charts += [_size_chart(listed, groups, fitted, y_axis), _actual_chart(listed, fitted, fit.residuals.actual[used])]
    if len(normal.rows) > 1:
        charts.append(_normal_chart(normal, y_axis))
    remark = f"{title_of(valuation.lead)}. Orange lines join the means, which stay near zero where the model fits."
    blocks = [
        *heading("Residuals", f"{remark} {UNPRINTED}"),
        *captioned("Residual of each cell", listed),
        *captioned("Means by size", groups),
        *captioned("Q-Q plot", normal),
        *captioned("Residuals of each period", periods),
    ]
    widths = dict.fromkeys(range(CHARTS_ACROSS), CHART_WIDTH)
    unprinted = [table.name for table in (listed, groups, normal, periods)]
    return compose("Residuals", blocks, charts, frozen=(FROZEN_ROWS, 0), widths=widths, unprinted=unprinted)


def heat_map_sheet(valuation: Valuation) -> Sheet:
    triangle, residuals = valuation.triangle, valuation.lead.result.residuals.standardised
    if not np.isfinite(residuals).any():
        return empty_sheet("Heat map", NO_RESIDUALS)
    rows = by_origin(triangle.origins, triangle.ages, residuals)
    table = HeatMap("heat map", TOP, 0, frozen_rows(rows), (RESIDUAL,) * len(rows[0]))
    remark = f"{title_of(valuation.lead)}. Red cells lie above the fit and blue cells below. Blank cells were not used."
    return triangle_sheet("Heat map", remark, "Standardised residuals by origin and age", table)


def _by_period(fit: Fit) -> Rows:
    """A row for each period of each direction, so that a line chart can set its residuals against its label."""
    triangle, residuals = fit.triangle, fit.residuals.standardised
    used = np.isfinite(residuals)
    diagonals: Ints = triangle.diagonals
    periods = range(diagonals[used].min(), diagonals[used].max() + 1)
    directions = (
        zip(triangle.origins, residuals, strict=True),
        zip(triangle.ages, residuals.T, strict=True),
        ((triangle.calendar.label(period), residuals[diagonals == period]) for period in periods),
    )
    rows = []
    for direction, lines in zip(DIRECTIONS, directions, strict=True):
        for label, line in lines:
            values = line[np.isfinite(line)]
            rows.append([direction, label, values.mean() if len(values) else None, *values.tolist()])
    width = max(map(len, rows))
    headings = ["Direction", "Period", "Mean", *(f"No. {count}" for count in range(1, width - 2))]
    return from_rows(headings, (row + [None] * (width - len(row)) for row in rows))


def _means_by_size(fitted: Floats, residuals: Floats) -> Rows:
    """Cells in groups of nearly equal number, from the smallest fitted values to the largest."""
    groups = np.array_split(np.argsort(fitted, kind="stable"), min(max(len(fitted) // 5, 1), MOST_GROUPS))
    return from_rows(["Fitted", "Residual"], ([fitted[group].mean(), residuals[group].mean()] for group in groups))


def _normal_scores(residuals: Floats) -> Rows:
    """Blom's plotting positions. A residual of exactly 0 belongs to a cell fitted exactly, and is left out."""
    ordered = np.sort(residuals[residuals != 0])
    scores = [NormalDist().inv_cdf((rank + 0.625) / (len(ordered) + 0.25)) for rank in range(len(ordered))]
    return from_columns({"Normal": scores, "Residual": ordered})


def _place(index: int) -> Area:
    row, column = divmod(index, CHARTS_ACROSS)
    top = FROZEN_ROWS + row * CHART_ROWS
    return Area(top, column, top + CHART_ROWS - 1, column)


def _direction_chart(table: Table, direction: str, y_axis: Axis) -> Chart:
    rows = rows_of(table, direction)
    labels = down(table, "Period", rows)
    filled = [j for j in range(3, len(table.rows[0])) if any(table.rows[i][j] is not None for i in rows)]
    series = [Series("Residuals", labels, down(table, j, rows), "markers") for j in filled]
    series.append(Series("Mean", labels, down(table, "Mean", rows), "line", ORANGE))
    name, area = f"by {direction.lower()}", _place(DIRECTIONS.index(direction))
    return Chart(name, "line", area, f"Residuals {name}", Axis(direction), y_axis, tuple(series))


def _size_axis(title: str, values: Floats) -> Axis:
    """Logarithmic where the values would otherwise crowd against zero."""
    low, high = float(values.min()), float(values.max())
    if low <= 0 or high < 30 * low:
        return amount_axis(title, [low, high])
    start = 10.0 ** math.floor(math.log10(low))
    number_format = "0E+00" if start < 1 or high > 1e8 else decimals(0)
    return Axis(f"{title} (log scale)", number_format, minimum=start, is_logarithmic=True)


def _size_chart(listed: Table, groups: Table, fitted: Floats, y_axis: Axis) -> Chart:
    series = (
        Series("Residuals", down(listed, "Fitted"), down(listed, "Residual"), "markers"),
        Series("Mean", down(groups, "Fitted"), down(groups, "Residual"), "line", ORANGE),
    )
    x_axis = _size_axis("Fitted value", fitted)
    return Chart("by fitted value", "scatter", _place(3), "Residuals by fitted value", x_axis, y_axis, series)


def _against_equality(table: Table, x: str, y: str) -> tuple[Series, Series]:
    across = down(table, x)
    return Series(y, across, down(table, y), "markers"), Series("Equality", across, across, "line", "#A6A6A6")


def _actual_chart(listed: Table, fitted: Floats, actual: Floats) -> Chart:
    axis, y_axis = (_size_axis(title, np.append(fitted, actual)) for title in ("Fitted value", "Actual value"))
    series = _against_equality(listed, "Fitted", "Actual")
    return Chart("actual", "scatter", _place(4), "Actual against fitted", axis, y_axis, series)


def _normal_chart(normal: Table, y_axis: Axis) -> Chart:
    series = _against_equality(normal, "Normal", "Residual")
    return Chart("normal", "scatter", _place(5), "Normal Q-Q plot", Axis("Normal quantile"), y_axis, series)
