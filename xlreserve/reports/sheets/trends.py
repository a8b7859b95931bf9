"""The fitted levels and trends in the three directions, with their error bands."""

from collections.abc import Iterator
from itertools import pairwise

from xlreserve.data.triangle import Triangle
from xlreserve.data.types import Rows, Value
from xlreserve.formulas.evaluation import Evaluation
from xlreserve.reports.drawing.layout import Area, Axis, Chart, Series, Sheet, Table
from xlreserve.reports.drawing.number_formats import GENERAL, decimals
from xlreserve.reports.drawing.sizing import compose, in_parts
from xlreserve.reports.drawing.styles import BLUE, GREY, ORANGE
from xlreserve.reports.sheets.common import (
    FROZEN_ROWS,
    UNPRINTED,
    after,
    captioned,
    column_of,
    down,
    empty_sheet,
    heading,
    model_with,
    rows_of,
    table_at,
    title_of,
)
from xlreserve.valuing.valuation import Valuation

BAND = 2
"""Standard errors either side."""
CHART_ROWS, CHART_WIDTH = 16, 580
FUTURE = "Future calendar"
PLAIN, RELATIVE = ("Level", "Trend"), ("Relative level", "Relative trend")
Y_TITLES = {
    "Level": "Log level",
    "Trend": "Trend per period",
    "Relative level": "Level less its line",
    "Relative trend": "Trend less its average",
}
PERIODS = {"Origin": "Origin", "Development": "Age", "Calendar": "Calendar period"}
RELATIVE_CHARTS = (("Origin", "Relative level"), ("Calendar", "Relative trend"))


def trends_sheet(valuation: Valuation) -> Sheet:
    """From the first model that has trends."""
    model = model_with(valuation, "trends")
    return _sheet("Trends", model) if model else empty_sheet("Trends", "No model of this valuation has trends.")


def other_trends_sheet(valuation: Valuation) -> Sheet:
    model = model_with(valuation, "trends", place=1)
    return _sheet("Other trends", model) if model else empty_sheet("Other trends", "No second model has trends.")


def _sheet(name: str, model: Evaluation) -> Sheet:
    """Only the charts are printed, four to a page, since beside the tables they would be too small to read."""
    trends, formats = model.table("trends"), [decimals(4)] * 8
    table = table_at(3, "trends", _with_bands(trends, PLAIN), formats, label_columns=2)
    relative = table_at(after(table), "relative", _with_bands(trends, RELATIVE), formats, label_columns=2)
    remark = (
        f"{title_of(model)}. A trend of 0.05 is about 5% a period. "
        f"Dashes lie {BAND} standard errors either side. {UNPRINTED}"
    )
    blocks = [
        *heading(name, remark),
        *captioned("Levels and trends by period", table),
        *captioned("Relative to each direction's steady trend", relative),
    ]
    widths = dict.fromkeys((0, 1), CHART_WIDTH)
    charts = list(_charts(table, relative, model.result.triangle))
    names = [table.name, relative.name]
    sheet = compose(name, blocks, charts, frozen=(FROZEN_ROWS, 0), widths=widths, unprinted=names)
    whole = sheet.page.area
    tops = [0, *range(FROZEN_ROWS + 2 * CHART_ROWS, whole.bottom, 2 * CHART_ROWS), whole.bottom + 1]
    return in_parts(sheet, [Area(top, 0, end - 1, whole.right) for top, end in pairwise(tops)])


def _with_bands(rows: Rows, figures: tuple[str, ...]) -> Rows:
    """The columns of those figures and their errors, and then their bands."""
    names = ["Direction", "Period", *(name for figure in figures for name in (figure, f"{figure} error"))]
    bands: list[list[Value]] = [[name, *column_of(rows, name)] for name in names]
    for figure in figures:
        pairs = list(zip(column_of(rows, figure), column_of(rows, f"{figure} error"), strict=True))
        for side, errors in (("low", -BAND), ("high", BAND)):
            bands.append([f"{figure} {side}", *(_moved(value, error, errors) for value, error in pairs)])
    return [list(row) for row in zip(*bands, strict=True)]


def _moved(value: Value, error: Value, errors: int) -> Value:
    return value + errors * error if isinstance(value, float | int) and isinstance(error, float | int) else None


def _charts(table: Table, relative: Table, triangle: Triangle) -> Iterator[Chart]:
    """A direction's trend stands beside its level. The first further direction stands beside the origin level.

    The relative figures follow, unless their direction is a straight line.
    """
    periods = PERIODS | _further_directions(table, triangle)
    origin, *further = ((direction, "Level") for direction in periods if direction not in ("Development", "Calendar"))
    paired = [[(direction, "Level"), (direction, "Trend")] for direction in ("Development", "Calendar")]
    bends = [
        (direction, figure)
        for direction, figure in RELATIVE_CHARTS
        if any(column_of(relative.rows, figure)[i - 1] for i in rows_of(relative, direction))
    ]
    rest = [*bends, *further[1:]]
    lines = [[origin, *further[:1]], *paired, *(rest[k : k + 2] for k in range(0, len(rest), 2))]
    for place, line in enumerate(lines):
        top = FROZEN_ROWS + place * CHART_ROWS
        for column, (direction, figure) in enumerate(line):
            if rows_of(table, direction):
                area = Area(top, column, top + CHART_ROWS - 1, column if len(line) > 1 else 1)
                yield _chart(relative if figure in RELATIVE else table, direction, figure, periods[direction], area)


def _further_directions(table: Table, triangle: Triangle) -> dict[str, str]:
    """Such as the payout speed, each with what its periods are."""
    kinds: dict[tuple[Value, ...], str] = {triangle.ages: "Age"}
    kinds[triangle.origins] = "Period" if triangle.origins in kinds else "Origin"
    return {
        direction: kinds.get(tuple(table.rows[i][1] for i in rows_of(table, direction)), "Period")
        for direction in dict.fromkeys(map(str, column_of(table.rows, "Direction")))
        if direction not in (*PERIODS, FUTURE)
    }


def _chart(table: Table, direction: str, figure: str, period: str, area: Area) -> Chart:
    """The fitted periods are drawn over a line that runs on through the future ones."""
    fitted = rows_of(table, direction)
    rows = rows_of(table, direction, FUTURE) if direction == "Calendar" else fitted
    periods = down(table, "Period", rows)
    series = [
        Series(side.capitalize(), periods, down(table, f"{figure} {side}", rows), "dashes", GREY)
        for side in ("low", "high")
    ]
    title = f"{direction} {figure.lower()}" if direction in PERIODS else direction
    if rows != fitted:
        series.append(Series("Future", periods, down(table, figure, rows), "line", ORANGE))
        title += ", with the future in orange"
    series.append(Series(figure, periods, down(table, figure, fitted), "line and markers", BLUE))
    y_axis = Axis(Y_TITLES[figure] if direction in PERIODS else figure, GENERAL)
    return Chart(f"{direction} {figure}".lower(), "line", area, title, Axis(period), y_axis, tuple(series))
