"""Reserves by origin, with the models side by side."""

from xlreserve.reports.drawing.layout import Sheet
from xlreserve.reports.drawing.number_formats import PERCENT
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.sheets.across import across_models, across_sheet, is_crowded
from xlreserve.reports.sheets.common import (
    FROZEN_ROWS,
    amounts_of,
    column_of,
    heading,
    records,
    table_at,
    without_variance,
)
from xlreserve.reports.sheets.side_by_side import chart_by_model, chart_places, side_by_side
from xlreserve.reports.sheets.summary import CASE_AND_IBNR
from xlreserve.valuing.valuation import Valuation


def reserves_sheet(valuation: Valuation) -> Sheet:
    amounts = amounts_of(valuation)
    origins = table_at(0, "origins", [row[:2] for row in valuation.lead.table("reserves")], [amounts])
    formats = {"Reserve": amounts, "Ultimate": amounts, "Std error": amounts, "CV": PERCENT}
    remark = "The reserve is the undiscounted mean. CV is the standard error over the reserve."
    has_cases = any(model.result.case_estimates is not None for model in valuation.evaluations)
    split = dict.fromkeys(CASE_AND_IBNR if has_cases and not valuation.is_blend_led else (), amounts)
    if split:
        remark += " IBNR is the reserve less the case estimates."
    span = 2 + len(valuation.chosen) if is_crowded(valuation) else 0
    titles = heading("Reserves", " ".join([remark, *without_variance(valuation)]), span)
    if is_crowded(valuation):
        own = {model.formula.name: records(model.table("reserves"), "Origin") for model in valuation.evaluations}
        table = across_models(valuation, own, "Origin", column_of(origins.rows, "Origin"), formats | split)
        return across_sheet("Reserves", valuation, table, titles, ["Reserve", "Std error"])
    layout = side_by_side(valuation, "reserves", origins, formats, split)
    has_errors = any(model.result.variances for model in valuation.evaluations)
    figures = ["Reserve", "Std error"] if has_errors else ["Reserve"]
    areas, widths = chart_places(layout.blocks[-1], len(figures))
    charts = [chart_by_model(layout, figure, "Origin", area) for figure, area in zip(figures, areas, strict=True)]
    return compose("Reserves", [*titles, *layout.blocks], charts, frozen=(FROZEN_ROWS, 1), widths=widths)
