"""What RESERVE_FIT averages: each estimate and its weight, by origin."""

from dataclasses import replace

from xlreserve.data.types import Rows
from xlreserve.formulas.models import RESERVE_FIT
from xlreserve.reports.drawing.layout import Area, Axis, Chart, Series, Sheet, Table
from xlreserve.reports.drawing.number_formats import PERCENT
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import PALETTE
from xlreserve.reports.sheets.common import (
    amounts_of,
    captioned,
    column_of,
    down,
    empty_sheet,
    heading,
    table_at,
    title_of,
    with_total,
)
from xlreserve.valuing.valuation import Valuation

CHART_ROWS, COLUMN_WIDTH = 18, 150
SHEET = "Weights by origin"
WEIGHT = " weight"
WEIGHTS_REMARK = (
    "The estimates times their weights, plus the tail, make each reserve. These chain ladders are smoothed, and so "
    "differ from CL_FIT."
)


def weights_sheet(valuation: Valuation) -> Sheet:
    model = next((model for model in valuation.evaluations if model.formula is RESERVE_FIT), None)
    if model is None:
        return empty_sheet(SHEET, f"{RESERVE_FIT.name} is not a model of this valuation.")
    rows = model.table("weights")
    names = [
        str(name) for name in rows[0] if f"{name}{WEIGHT}" in rows[0] and column_of(rows, str(name))[0] is not None
    ]
    figures = _columns(rows, {name: name for name in (*names, "Tail", "Reserve")})
    estimates = with_total(table_at(0, "estimates", figures, [amounts_of(valuation)] * (len(names) + 2)))
    shares = _columns(rows[:-1], {name: name + WEIGHT for name in names})
    weights = replace(table_at(0, "weights", shares, [PERCENT] * len(names)), row=estimates.area.bottom + 3)
    top, right = weights.area.bottom + 2, estimates.area.right
    blocks = [
        *heading(SHEET, f"{title_of(model)}. {WEIGHTS_REMARK}"),
        *captioned("Estimates of the payments up to the last age", estimates),
        *captioned("Their weights", weights),
    ]
    chart = _chart(weights, names, Area(top, 0, top + CHART_ROWS - 1, right))
    return compose(SHEET, blocks, [chart], widths=dict.fromkeys(range(1, len(names) + 1), COLUMN_WIDTH))


def _columns(rows: Rows, headings: dict[str, str]) -> Rows:
    """The origins and some other columns, given by their new headings and their old ones."""
    places = [0, *map(rows[0].index, headings.values())]
    return [["Origin", *headings], *([row[j] for j in places] for row in rows[1:])]


def _chart(weights: Table, names: list[str], area: Area) -> Chart:
    series = tuple(
        Series(name, down(weights, 0), down(weights, name), "line and markers", PALETTE[k % len(PALETTE)])
        for k, name in enumerate(names)
    )
    y_axis = Axis("Weight", "0%", minimum=0)
    return Chart("weights", "line", area, "Weight by origin", Axis("Origin"), y_axis, series, has_legend=True)
