"""The valuation workbook: its sheets, in order."""

from collections.abc import Callable, Sequence

from xlreserve.data.progress import checkpoint
from xlreserve.reports.drawing.layout import Sheet
from xlreserve.reports.sheets.alerts import alerts_sheet
from xlreserve.reports.sheets.backtest import backtest_sheet
from xlreserve.reports.sheets.blend import blend_sheet, case_ratios_sheet
from xlreserve.reports.sheets.cashflows import cashflows_sheet
from xlreserve.reports.sheets.checks import checks_sheet
from xlreserve.reports.sheets.claims import case_estimates_sheet, closed_sheet, other_inputs_sheet, reported_sheet
from xlreserve.reports.sheets.classical import loss_ratios_sheet, munich_sheet
from xlreserve.reports.sheets.common import with_figures
from xlreserve.reports.sheets.curves import curves_sheet
from xlreserve.reports.sheets.forecasts import forecasts_sheet
from xlreserve.reports.sheets.histograms import histograms_sheet
from xlreserve.reports.sheets.ibnr import naming_ibnr
from xlreserve.reports.sheets.parameters import parameters_sheet
from xlreserve.reports.sheets.percentiles import percentiles_sheet
from xlreserve.reports.sheets.record import notes_sheet, record_sheet
from xlreserve.reports.sheets.reserves import reserves_sheet
from xlreserve.reports.sheets.residuals import heat_map_sheet, residuals_sheet
from xlreserve.reports.sheets.risk import discounted_sheet, margins_sheet, one_year_sheet
from xlreserve.reports.sheets.smoothing import candidates_sheet, smoothing_sheet
from xlreserve.reports.sheets.summary import summary_sheet
from xlreserve.reports.sheets.trends import other_trends_sheet, trends_sheet
from xlreserve.reports.sheets.triangles import (
    covariates_sheet,
    data_sheet,
    increments_sheet,
    incurred_sheet,
    projection_sheet,
    ratios_sheet,
)
from xlreserve.reports.sheets.variance import variance_sheet
from xlreserve.reports.sheets.weights import weights_sheet
from xlreserve.valuing.valuation import Valuation

LayOut = Callable[[Valuation], Sheet]


def _with_blend(lay_out: LayOut) -> LayOut:
    return lambda valuation: lay_out(valuation.with_blend_first)


SHEETS: tuple[LayOut, ...] = (
    summary_sheet,
    data_sheet,
    incurred_sheet,
    covariates_sheet,
    increments_sheet,
    ratios_sheet,
    trends_sheet,
    other_trends_sheet,
    smoothing_sheet,
    curves_sheet,
    residuals_sheet,
    heat_map_sheet,
    backtest_sheet,
    checks_sheet,
    reserves_sheet,
    weights_sheet,
    loss_ratios_sheet,
    munich_sheet,
    blend_sheet,
    variance_sheet,
    percentiles_sheet,
    one_year_sheet,
    cashflows_sheet,
    discounted_sheet,
    margins_sheet,
    projection_sheet,
    parameters_sheet,
    candidates_sheet,
    forecasts_sheet,
    notes_sheet,
    record_sheet,
)
BLENDED_SHEETS: tuple[LayOut, ...] = (
    alerts_sheet,
    blend_sheet,
    case_ratios_sheet,
    _with_blend(reserves_sheet),
    weights_sheet,
    curves_sheet,
    _with_blend(backtest_sheet),
    histograms_sheet,
    _with_blend(percentiles_sheet),
    _with_blend(cashflows_sheet),
    _with_blend(discounted_sheet),
    _with_blend(margins_sheet),
    data_sheet,
    incurred_sheet,
    reported_sheet,
    closed_sheet,
    case_estimates_sheet,
    other_inputs_sheet,
    covariates_sheet,
    notes_sheet,
    record_sheet,
)


def lay_outs_of(valuation: Valuation) -> tuple[LayOut, ...]:
    return BLENDED_SHEETS if valuation.is_blend_led else SHEETS


def valuation_sheets(valuation: Valuation, lay_outs: Sequence[LayOut] = ()) -> list[Sheet]:
    """The sheets that have something to show: of those named, or else of all."""
    sheets = []
    for lay_out in lay_outs or lay_outs_of(valuation):
        checkpoint()
        sheets.append(lay_out(valuation))
    return [naming_ibnr(sheet, [valuation.is_incurred]) for sheet in with_figures(sheets)]
