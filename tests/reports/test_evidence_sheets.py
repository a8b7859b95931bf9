"""The sheets that show how far to trust the answer, against the tables of the formulas."""

from functools import cache

import pytest
from pytest import approx

from tests.reports.books import made_up, refuse, valued
from tests.reports.quick import few_candidates  # noqa: F401
from tests.support import column, labelled, sample, total
from xlreserve import InputError, call
from xlreserve.reports.drawing.styles import Style
from xlreserve.reports.sheets import smoothing
from xlreserve.reports.sheets.backtest import backtest_sheet
from xlreserve.reports.sheets.checks import checks_sheet
from xlreserve.reports.sheets.forecasts import forecasts_sheet
from xlreserve.reports.sheets.record import input_hash
from xlreserve.reports.sheets.risk import one_year_sheet
from xlreserve.reports.sheets.summary import summary_sheet
from xlreserve.reports.sheets.trends import other_trends_sheet, trends_sheet
from xlreserve.reports.sheets.variance import variance_sheet

pytestmark = pytest.mark.xdist_group("evidence")
MODELS = ("PTF_FIT", "MACK_FIT", "XCL_FIT")
ABC = sample("abc")


@cache
def valuation():
    return valued(ABC, models=MODELS, holdout=2)


def in_words(figures):
    """Of process, parameter, trend and model error, which come last."""
    return [*figures[:-2], *(figure or "not measured" for figure in figures[-2:])]


def formula(name, table):
    return call(name, ABC, table, "simulations=1000; holdout=2")


def rows(sheet, name):
    return [list(row) for row in sheet.block(name).rows]


@pytest.mark.parametrize("name", MODELS)
def test_the_errors_of_the_summary_make_up_the_standard_error(name):
    table = rows(summary_sheet(valuation()), "models")
    totals = dict(zip(column(table, "Total"), column(table, name), strict=True))
    parts = [totals[f"{source} error"] for source in ("Process", "Parameter", "Trend", "Model")]
    assert parts == in_words(formula(name, "errors")[-1][3:])
    assert sum(part**2 for part in parts if part != "not measured") == approx(
        total(formula(name, "reserves"), "Std error") ** 2
    )


@pytest.mark.parametrize("name", MODELS)
def test_the_variance_is_split_as_in_the_formula(name):
    sheet = variance_sheet(valuation())
    assert column(rows(sheet, "shares"), name) == [*in_words(column(formula(name, "variance"), "Share")[:-1]), 1]
    errors = formula(name, "errors")[1:]
    shown = [row[1:] for row in rows(sheet, "errors") if row[0] == name]
    assert [[0 if cell == "not measured" else cell for cell in row] for row in shown] == errors
    assert all(row.count("not measured") == in_words(errors[-1]).count("not measured") for row in shown)


@pytest.mark.parametrize("name", MODELS)
def test_each_back_test_stands_against_the_same_diagonals(name):
    sheet, expected = backtest_sheet(valuation()), formula(name, "backtest")
    for table in (rows(sheet, "periods"), rows(sheet, name)):
        assert [column(table, heading) for heading in table[0]] == [column(expected, heading) for heading in table[0]]


def test_only_surprising_diagonals_are_shaded():
    table = backtest_sheet(valuation()).block("MACK_FIT")
    assert table.cell_styles == {(i, 2): Style.WARNING for i in (1, 2, 3)}
    assert backtest_sheet(valued(sample("taylor_ashe"), models=["MACK_FIT"])).block("MACK_FIT").cell_styles == {}


def test_models_that_hold_out_different_diagonals_are_matched_by_label():
    sheet = backtest_sheet(valued(ABC, "ODP_BOOT.holdout=2", models=["MACK_FIT", "ODP_BOOT"]))
    assert column(rows(sheet, "periods"), "Calendar") == [1986, 1987, "1986 to 1987"]
    assert column(rows(sheet, "MACK_FIT"), "Forecast") == [None, formula("MACK_FIT", "backtest")[2][4], None]
    assert sheet.charts[0].series[0].x.cells.bottom == 2


@pytest.mark.parametrize("name", MODELS)
def test_every_check_is_shown_and_every_warning_has_its_advice(name):
    sheet, expected = checks_sheet(valuation()), formula(name, "checks")
    assert column(rows(sheet, "checks"), "Check") == column(expected, "Check")
    assert column(rows(sheet, "checks"), name) == column(expected, "Result")
    figures = [row[2] for row in rows(sheet, "figures") if row[0] == name]
    assert figures == [figure for figure in column(expected, "Figure") if figure is not None]
    shown = column(rows(sheet, "checks"), "Advice")
    for result, advice, text in zip(column(expected, "Result"), column(expected, "Advice"), shown, strict=True):
        assert result != "warn" or advice in text


def test_the_summary_counts_the_checks_that_warn():
    counts = [column(formula(name, "checks"), "Result").count("warn") for name in MODELS]
    assert rows(summary_sheet(valuation()), "models")[-1] == ["Checks that warn", *counts]
    alone = summary_sheet(valued(ABC, models=["MACK_FIT"], holdout=2))
    assert f"checks of MACK_FIT, {counts[1]} warn" in alone.block("remark").text


def test_a_model_that_refused_keeps_its_columns(monkeypatch):
    refuse(monkeypatch, "ODP_BOOT")
    refused = valued(ABC, models=["MACK_FIT", "ODP_BOOT"])
    sheet = backtest_sheet(refused)
    assert sheet.block("ODP_BOOT caption").text == "ODP_BOOT refused"
    assert {cell for row in rows(sheet, "ODP_BOOT")[1:] for cell in row} == {None}
    assert set(column(rows(checks_sheet(refused), "checks"), "ODP_BOOT")) == {"refused"}


def test_the_smoothing_and_the_candidates_are_those_of_the_trend_model():
    used, others = smoothing.smoothing_sheet(valuation()), smoothing.candidates_sheet(valuation())
    assert rows(used, "smoothing") == formula("PTF_FIT", "smoothing")
    assert rows(used, "changes") == formula("PTF_FIT", "trend_changes")
    shown, candidates = rows(others, "candidates"), formula("PTF_FIT", "candidates")
    assert set(zip(*shown, strict=True)) == set(zip(*candidates, strict=True))
    assert others.block("breaks").paragraphs[0][0] == formula("PTF_FIT", "breaks")[1][0]


def test_the_candidates_of_a_large_triangle_are_left_out_and_the_sheet_says_so(monkeypatch):
    monkeypatch.setattr(smoothing, "LARGEST_SEARCH", 10)
    assert "slow above 10 by 10" in rows(smoothing.candidates_sheet(valuation()), "candidates")[1][0]


def test_the_payout_speed_has_a_chart_by_origin():
    sheet = trends_sheet(valuation())
    chart = next(chart for chart in sheet.charts if chart.title == "Payout speed")
    cells = chart.series[-1].y.cells
    charted = [row[cells.left] for row in rows(sheet, "trends")[cells.top : cells.bottom + 1]]
    assert charted == [row[2] for row in formula("PTF_FIT", "trends") if row[0] == "Payout speed"]
    assert chart.x_axis.title == "Origin"


def test_the_relative_calendar_trend_has_a_chart():
    sheet = trends_sheet(valuation())
    cells = next(chart for chart in sheet.charts if "Calendar relative trend" in chart.title).series[-1].y.cells
    charted = [row[cells.left] for row in rows(sheet, "relative")[cells.top : cells.bottom + 1]]
    assert charted == [row[8] for row in formula("PTF_FIT", "trends") if row[0] == "Calendar"]


def test_the_extended_ladder_shows_its_trends_and_marks_its_forecast_among_the_four():
    trends = rows(other_trends_sheet(valuation()), "trends")
    assert [row[:6] for row in trends] == [row[:6] for row in formula("XCL_FIT", "trends")]
    sheet = forecasts_sheet(valuation())
    assert rows(sheet, "one_step") == formula("XCL_FIT", "one_step")
    assert rows(sheet, "forecasts") == formula("XCL_FIT", "forecasts")
    (marked,) = sheet.block("forecasts").row_styles
    reserve = column(rows(sheet, "forecasts"), "Reserve")[marked - 1]
    assert reserve == approx(total(formula("XCL_FIT", "reserves"), "Reserve"))


def test_covariates_change_the_hash_and_a_gap_in_them_stops_the_valuation():
    prices = [["Calendar", "Prices"], *([1901 + k, 0.01 * k * k] for k in range(6))]
    other = [*prices[:-1], [1906, 0.3]]
    hashes = {input_hash(valued(made_up(6), models=["PTF_FIT"], covariates=given)) for given in (None, prices, other)}
    assert len(hashes) == 3
    with pytest.raises(InputError, match="no value for calendar period 1906"):
        valued(made_up(6), covariates=prices[:-1])


def test_a_one_year_point_above_that_to_ultimate_is_remarked_on():
    falls = [
        [3479, 3566, 3607, 3513, 3560],
        [3663, 3982, 3920, 3990, None],
        [3684, 3687, 3831, None, None],
        [3272, 3225, None, None, None],
        [2876, None, None, None, None],
    ]
    noisy = valued(labelled(falls), "basis=cumulative", models=["MACK_FIT", "CL_FIT"])
    (said, _), (usual, _) = (one_year_sheet(own).block("remarks").paragraphs[0] for own in (noisy, valuation()))
    assert "MACK_FIT lies above its point to ultimate" in said and "no one-year view for CL_FIT" in said
    assert "lies above" not in usual
