"""The errors of the payments in future calendar periods, and the rolling back-test of them."""

import numpy as np
import pytest
from pytest import approx

from tests.support import amounts, column, labelled, sample, text_of, total
from xlreserve import call
from xlreserve.fitting import bootstrap
from xlreserve.formulas.catalogue import FORMULAS
from xlreserve.formulas.evaluation import RESULTS, evaluate
from xlreserve.models.chain_ladder import resampling
from xlreserve.models.evolving import projection

PAID = sample("taylor_ashe")
CUMULATIVE = amounts(PAID)
ORIGINS, AGES = np.indices((10, 10))
AHEAD = ORIGINS + AGES - 9


def test_the_errors_are_those_of_the_delta_method_on_statsmodels_fit():
    import statsmodels.api as sm

    design = np.concatenate([np.eye(10)[ORIGINS], np.eye(10)[AGES][..., 1:]], axis=-1)
    increments = np.diff(CUMULATIVE, prepend=0)
    glm = sm.GLM(increments[AHEAD < 1], design[AHEAD < 1], sm.families.Poisson()).fit(scale="X2")

    def error(cells):
        means = glm.predict(design[cells])
        gradient = means @ design[cells]
        return np.sqrt(glm.scale * means.sum() + gradient @ glm.cov_params() @ gradient)

    yearly = [error(k == AHEAD) for k in range(1, 10)]
    together = [error((AHEAD > 0) & (k >= AHEAD)) for k in (1, 2, 3, 4, 5, 9)]
    assert column(call("GLM_FIT", PAID, "cashflows"), "Std error") == approx([*yearly, together[-1]], rel=1e-5)
    years = call("GLM_FIT", PAID, "next_years")
    assert column(years, "Std error") == approx(yearly[:5], rel=1e-5)
    assert column(years, "Cumulative error") == approx(together[:5], rel=1e-5)
    assert column(years, "Cumulative") == approx(np.cumsum(column(call("CL_FIT", PAID, "cashflows"), "Payment")[:5]))


@pytest.mark.parametrize("name", ["PTF_FIT", "MACK_FIT", "RESERVE_FIT"])
def test_the_errors_grow_towards_that_of_the_reserve(name):
    whole = total(call(name, PAID, "reserves"), "Std error")
    together = column(call(name, PAID, "next_years"), "Cumulative error")
    assert total(call(name, PAID, "cashflows"), "Std error") == whole
    assert (np.diff([0, *together, whole]) > 0).all() and together[-1] > 0.6 * whole


def test_model_error_and_a_tail_reach_each_period():
    plain, wider = (call("MACK_FIT", PAID, "cashflows", options)[2] for options in (None, "model_error=10%"))
    assert wider[4] ** 2 == approx(1.01 * plain[4] ** 2 + 0.01 * plain[1] ** 2)
    tailed = call("MACK_FIT", PAID, "cashflows", "tail_factor=1.01")
    assert tailed[2][4] / tailed[2][1] == approx(plain[4] / plain[1])
    assert tailed[-2][1] > 0 and tailed[-2][4] is None
    assert "the tail is as uncertain" in text_of(call("MACK_FIT", PAID, "notes", "tail_factor=1.01"))


def test_a_method_with_no_variance_leaves_the_errors_blank():
    assert set(column(call("CL_FIT", PAID, "cashflows"), "Std error")) == {None}


@pytest.mark.parametrize("name", ["RESERVE_FIT", "RANGE_FIT"])
def test_a_model_that_measures_only_from_the_valuation_leaves_later_years_blank(name):
    years = call(name, PAID, "next_years")
    assert years[1][2] > 0 and column(years, "Std error")[1:] == [None] * 4
    assert None not in column(years, "Cumulative error")


def test_cashflows_still_fits_between_the_tables_of_a_stored_template():
    assert len(call("MACK_FIT", PAID, "cashflows")[0]) <= len("ABCDE")


def test_quarters_are_gathered_into_years():
    grid = [PAID[0], *([f"{2020 + i // 4}Q{i % 4 + 1}", *row[1:]] for i, row in enumerate(PAID[1:]))]
    grid[0] = ["Origin", *range(3, 33, 3)]
    periods, years = (call("MACK_FIT", grid, table) for table in ("cashflows", "next_years"))
    payments = column(periods, "Payment")
    assert column(years, "Payment") == approx([sum(payments[:4]), sum(payments[4:8]), payments[8], 0, 0])
    assert years[1][2] == approx(call("MACK_FIT", PAID, "next_years")[4][4])
    assert years[-1][4] == total(periods, "Std error")
    assert "needs 4 diagonals and 5 more years" in text_of(call("MACK_FIT", grid, "rolling_backtest"))


def test_each_rolling_row_is_the_forecast_that_was_made_at_the_time():
    paid = amounts(sample("abc"))
    *rows, last = call("MACK_FIT", sample("abc"), "rolling_backtest")[1:]
    assert [row[0] for row in rows] == ["1981 to 1985", "1982 to 1986", "1983 to 1987"]
    misses = []
    for size, row in enumerate(rows, start=4):
        then = np.where(np.add.outer(range(size), range(size)) < size, paid[:size, :size], np.nan)
        *_, forecast, error = call("MACK_FIT", labelled(then), "next_years", "basis=cumulative")[-1]
        actual = sum(paid[i, min(size - 1, size + 4 - i)] - paid[i, size - 1 - i] for i in range(size))
        assert [row[3], row[4], row[6], row[9]] == approx([actual, forecast, error, error / forecast])
        misses.append(actual / forecast - 1)
    assert last[8] == approx(np.sqrt(np.mean(np.square(misses))))


def test_a_long_history_rolls_five_years_at_a_time_and_finds_no_error_in_an_exact_pattern():
    origins, ages = np.indices((16, 8))
    increments = np.where(origins + ages < 16, 100 * 1.1**origins * 0.6**ages, np.nan)
    *rows, last = call("CL_FIT", labelled(increments), "rolling_backtest", "basis=incremental")[1:]
    assert len(rows) == 8 and rows[-1][1] == 7 + 6 + 5 + 4 + 3
    assert last[8:10] == [approx(0, abs=1e-12), None]


@pytest.mark.parametrize("options", ["family=gamma", "family=normal", "scaling=none; tail_periods=2"])
def test_a_filters_error_for_a_late_year_is_that_of_the_years_own_draws(options):
    """The errors of all years come from one pair of simulations, and the draws from another."""
    fit = evaluate(FORMULAS["FILTER_FIT"], {"triangle": sample("raa")}, f"simulations=300; {options}").result
    for year in (5, 9):
        part = fit.part(year == AHEAD)
        assert part.errors == approx([row.std(ddof=1) for row in (*part.simulate(), part.simulate().sum(axis=0))])
        assert part.errors[-1] > 0


@pytest.mark.parametrize(
    ("name", "options", "module", "costly", "most"),
    [
        ("GLM_FIT", "bootstrap=parametric; simulations=100", bootstrap, "refit", 1),
        ("PTF_FIT", "bootstrap=parametric; simulations=100", bootstrap, "refit", 1),
        ("ODP_BOOT", "simulations=15000", resampling, "resample", 3),
        ("FILTER_FIT", "simulations=100", projection, "drawn_path", 3),
    ],
)
def test_the_cash_flows_do_not_simulate_afresh_for_each_year(name, options, module, costly, most, monkeypatch):
    calls, real = [], getattr(module, costly)
    monkeypatch.setattr(module, costly, lambda *arguments: calls.append(costly) or real(*arguments))
    RESULTS.clear()
    assert all(column(call(name, PAID, "cashflows", options), "Std error"))
    assert 0 < len(calls) <= most
