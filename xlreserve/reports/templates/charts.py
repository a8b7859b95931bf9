"""Charts that follow live tables of any length.

A chart's ranges are fixed, and Calc's cannot be names. So these are scatter charts, whose axes fit the points in
use, over ranges as long as the room. A label that is not a number is plotted at its position.
"""

from collections.abc import Mapping, Sequence

from xlreserve.reports.drawing.layout import Area, Axis, Chart, Series
from xlreserve.reports.drawing.number_formats import AMOUNT_AXIS, decimals
from xlreserve.reports.drawing.styles import BLUE, GREY
from xlreserve.reports.templates.expressions import (
    NA,
    Expression,
    Term,
    is_number,
    item,
    or_blank,
    or_else,
    plotted,
    position,
    when,
)
from xlreserve.reports.templates.live import ROOM, Call, Placed, Workings

DIRECTIONS = {"Origin": ("Origin", ROOM), "Development": ("Age", ROOM), "Calendar": ("Calendar", 2 * ROOM)}
"""The directions of the trends table, each with its column of the residuals and its most periods."""
MOST_RESIDUALS = ROOM * ROOM


def _across(label: Expression, place: Term) -> Expression:
    return when(is_number(label), label, place)


def _with_band(points: Placed, name: str, colour: str) -> tuple[Series, ...]:
    x = points.source("Across")
    band = (Series(edge, x, points.source(edge), "dashes", GREY) for edge in ("Lower", "Upper"))
    return (Series(name, x, points.source("Middle"), "line and markers", colour), *band)


def _band_row(is_used: Expression, across: Expression, middle: Expression, error: Expression) -> list[Term | None]:
    edges = (plotted(middle) - plotted(error) * 2, plotted(middle) + plotted(error) * 2)
    return [when(is_used, cell, NA) for cell in (across, plotted(middle), *edges)]


def reserves_chart(reserves: Placed, area: Area, colour: str, workings: Workings) -> Chart:
    rows: list[list[Term | None]] = [["Across", "Middle", "Lower", "Upper"]]
    for k in range(1, ROOM + 1):
        is_used = is_number(reserves.cell(k + 1, "Reserve"))  # which leaves out the total, as the last row
        figures = (reserves.cell(k, name) for name in ("Reserve", "Std error"))
        rows.append(_band_row(is_used, _across(reserves.cell(k, 0), k), *figures))
    series = _with_band(workings.add(rows), "Reserve", colour)
    title = "Reserve by origin, with two standard errors either side"
    return Chart("reserves", "scatter", area, title, Axis("Origin"), Axis("Reserve", AMOUNT_AXIS), series)


def by_origin_chart(table: Placed, colours: Mapping[str, str], area: Area, y_axis: Axis, workings: Workings) -> Chart:
    """A line for each of the columns that `colours` names."""
    rows: list[list[Term | None]] = [["Across", *colours]]
    for k in range(1, ROOM + 1):
        label = or_blank(table.cell(k, 0))
        figures = (plotted(table.cell(k, name)) for name in colours)
        rows.append([when(label.equals(""), NA, _across(label, k)), *figures])
    points = workings.add(rows)
    series = tuple(
        Series(name, points.source("Across"), points.source(name), "line and markers", colour)
        for name, colour in colours.items()
    )
    return Chart(y_axis.title, "scatter", area, f"{y_axis.title} by origin", Axis("Origin"), y_axis, series, True)


def histogram_chart(call: Call, area: Area, colour: str, workings: Workings) -> Chart:
    bins = workings.add_spill(call, "histogram", len(call.result("histogram")[1]))
    rows: list[list[Term | None]] = [["Total", "Share"]]
    for k in range(1, len(bins.table.rows)):
        middle = (plotted(bins.cell(k, "From")) + plotted(bins.cell(k, "To"))) * 0.5
        rows.append([middle, plotted(bins.cell(k, "Share"))])
    points = workings.add(rows)
    series = (Series("Share", points.source("Total"), points.source("Share"), "line", colour),)
    axes = Axis("Total reserve", AMOUNT_AXIS), Axis("Share of draws", "0%", minimum=0)
    return Chart("histogram", "scatter", area, "Distribution of the total reserve", *axes, series)


def diagnostic_charts(call: Call, areas: Sequence[Area], workings: Workings) -> list[Chart]:
    """The part of each direction's level that the data identify, and beneath it the residuals in that direction."""
    trends = workings.add_spill(call, "trends", 8 * ROOM, extra_columns=4)
    residuals = workings.add_spill(call, "residuals", MOST_RESIDUALS + 1, extra_columns=4)
    levels = {name: _levels(trends, name, most, workings) for name, (_, most) in DIRECTIONS.items()}
    rows: list[list[Term | None]] = [[*DIRECTIONS, "Residual"]]
    for k in range(1, MOST_RESIDUALS + 1):
        labels = {name: residuals.cell(k, column) for name, (column, _) in DIRECTIONS.items()}
        across = [_across(label, position(label, levels[name].column("Label"))) for name, label in labels.items()]
        rows.append([*across, plotted(residuals.cell(k, "Residual"))])
    points = workings.add(rows)
    charts = []
    for (name, (column, _)), above, below in zip(DIRECTIONS.items(), areas[:3], areas[3:], strict=True):
        x_axis = Axis("Calendar period" if column == "Calendar" else column)
        level = _with_band(levels[name], "Level", BLUE)
        dots = (Series("Residual", points.source(name), points.source("Residual"), "markers"),)
        level_axis, residual_axis = (
            Axis("Log level less its line", decimals(2)),
            Axis("Standardised residual", decimals(1)),
        )
        charts += [
            Chart(name, "scatter", above, f"Relative level by {x_axis.title.lower()}", x_axis, level_axis, level),
            Chart(column, "scatter", below, f"Residuals by {x_axis.title.lower()}", x_axis, residual_axis, dots),
        ]
    return charts


def _levels(trends: Placed, direction: str, most: int, workings: Workings) -> Placed:
    first = position(direction, trends.column("Direction"))
    rows: list[list[Term | None]] = [["Label", "Across", "Middle", "Lower", "Upper"]]
    for k in range(most):
        kind, label, level, error = (
            item(trends.column(name), first + k)
            for name in ("Direction", "Period", "Relative level", "Relative level error")
        )
        is_used = or_blank(kind).equals(direction)
        name = or_else(when(is_used, label, ""), "")
        rows.append([name, *_band_row(is_used, _across(label, k + 1), level, error)])
    return workings.add(rows)
