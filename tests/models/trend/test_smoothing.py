"""The smoothers as users meet them, through PTF_FIT."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.support import amounts, by_name, column, labelled, sample, text_of, total, upper
from xlreserve import InputError, call
from xlreserve.fitting import smoothing
from xlreserve.fitting.smoothers import bayesian_lasso

SMOOTHERS = ["integrated", "random_effects", "gwa", "lasso", "stepwise", "bayesian_lasso"]


def on_abc(table, options):
    return call("PTF_FIT", sample("abc"), table, options, sample("abc_exposure"))


def calendar_trends(table):
    return {row[1]: row[4] for row in table[1:] if "alendar" in row[0]}


@pytest.mark.parametrize("smoother", SMOOTHERS)
def test_the_rise_in_abcs_calendar_trend_is_found(smoother):
    trends = calendar_trends(on_abc("trends", f"smoother={smoother}"))
    assert trends[1986] - trends[1981] == approx(0.10, abs=0.03)  # Barnett and Zehnwirth's breaks give 0.103
    assert 6.5e6 < total(on_abc("reserves", f"smoother={smoother}"), "Reserve") < 7.8e6


@pytest.mark.parametrize(("setting", "shape"), [(0, "single"), (1, "free")])
def test_the_ends_of_gwas_scale_are_the_classical_models(setting, shape):
    common = "family=odp; origin=free; development=free; trend_risk=none"
    smoothed = on_abc("reserves", f"{common}; smoother=gwa; flexibility={setting}")
    assert smoothed[-1][1:] == approx(on_abc("reserves", f"{common}; calendar={shape}")[-1][1:], rel=1e-5)


@pytest.mark.parametrize("smoother", ["gwa", "random_effects", "lasso"])
def test_no_overall_trend_is_left_in_the_origin_levels(smoother):
    levels = [row[2] for row in on_abc("trends", f"smoother={smoother}")[1:] if row[0] == "Origin"]
    assert np.polyfit(range(11), levels, 1)[0] == approx(0, abs=1e-10) and np.ptp(levels) > 0.05


def test_the_end_point_adjustment_restores_trends_that_rise_steadily(monkeypatch):
    monkeypatch.setattr("xlreserve.models.trend.filtered.NOISE_ERRORS", 0)  # so that the last trend continues whole
    monkeypatch.setattr("xlreserve.models.trend.filtered.ONE_OFF_SIZES", 1e6)
    origin, age = np.indices((14, 14))
    grid = labelled(upper(np.exp(9 - 0.3 * age + 0.005 * (origin + age) * (origin + age + 1))))
    options = "basis=incremental; family=lognormal; origin=single; development=single; smoother=gwa; flexibility=0.3"
    plain, adjusted = (
        calendar_trends(call("PTF_FIT", grid, "trends", f"{options}; endpoint={e}")) for e in ("none", "adjust")
    )
    assert plain[2015] < 0.127 and adjusted[2015] == approx(0.13)


def test_degrees_of_freedom_are_fractional_and_run_through_the_scale_and_criteria():
    options = "family=lognormal; smoother=gwa; flexibility=0.5 0.8 0.3"
    figures = by_name(on_abc("statistics", options))
    count, misfit = figures["Parameters"] + 1, -2 * figures["Log-likelihood"]
    assert count % 1 and sum(column(on_abc("smoothing", options), "Parameters")) == approx(count - 1)
    assert figures["Scale"] == approx(figures["Deviance"] / (66 - figures["Parameters"]))
    charges = [2, 2 * 66 / (65 - count), np.log(66), 2 * np.log(np.log(66))]
    assert [figures[name] for name in ("AIC", "AICc", "BIC", "HQIC")] == approx(misfit + count * np.array(charges))


def test_perturbation_agrees_with_the_hat_matrix_and_then_counts_the_choice_of_breaks():
    def figures(options):
        return by_name(call("PTF_FIT", sample("taylor_ashe"), "statistics", f"family=lognormal; {options}"))

    fixed = "origin=single; development=free; smoother=gwa; flexibility=0.5"
    assert figures(f"{fixed}; freedom=perturbation")["Parameters"] == approx(figures(fixed)["Parameters"])
    counted, plain = figures("smoother=stepwise; freedom=perturbation"), figures("smoother=stepwise")
    assert counted["Parameters"] > plain["Parameters"] + 2 and counted["Scale"] > plain["Scale"]


def test_the_text_of_the_stepwise_breaks_gives_the_same_fit():
    text = on_abc("breaks", None)[1][0]
    assert "calendar=1984 1985" in text
    given, searched = on_abc("reserves", text), on_abc("reserves", "smoother=stepwise; trend_risk=none")
    assert column(searched, "Reserve") == approx(column(given, "Reserve"))
    assert total(searched, "Std error") > total(given, "Std error")


def test_the_lasso_shows_only_the_trends_that_it_keeps():
    few, many = (on_abc("parameters", f"smoother=lasso; penalty={penalty}") for penalty in (10, 1e-5))
    assert column(few, "Parameter") == ["Origin level", "Development trend", "Calendar trend"]
    assert len(many) > 20


def test_candidates_share_a_family_and_can_be_refitted_from_their_options():
    table = on_abc("candidates", "family=lognormal; exclude=1982:6")
    criteria = dict(zip(column(table, "Model"), column(table, "BIC"), strict=True))
    assert max(criteria, key=criteria.get) == "Chain ladder" and set(column(table, "Observations")) == {65}
    for options, reserve in zip(column(table, "Options"), column(table, "Reserve"), strict=True):
        assert "family=lognormal" in options
        assert total(on_abc("reserves", f"{options}; exclude=1982:6"), "Reserve") == reserve


@pytest.mark.parametrize("given", ["", "calendar=none"])
def test_a_candidate_borrows_its_trend_risk_from_the_default_model_whatever_model_is_given(given):
    table = on_abc("candidates", given)
    row = column(table, "Model").index("Free calendar")
    alone = on_abc("reserves", column(table, "Options")[row])
    assert column(table, "Std error")[row] == total(alone, "Std error")


def test_a_candidate_on_other_cells_has_no_criteria():
    values = np.diff(amounts(sample("taylor_ashe")), prepend=0)
    values[9, 0] = 0
    table = call("PTF_FIT", labelled(values), "candidates", "basis=incremental")
    assert table[2][:2] == ["Chain ladder", 54] and table[2][3:7] == [None] * 4 and "other cells" in table[2][-1]


@pytest.mark.parametrize("smoother", SMOOTHERS[:5])
def test_exact_and_awkward_data_are_fitted(smoother):
    origin, age = np.indices((8, 8))
    exact = np.exp(8 - 0.4 * age + 0.05 * (origin + age))
    options = f"basis=incremental; smoother={smoother}"
    reserve = total(call("PTF_FIT", labelled(upper(exact)), "reserves", options), "Reserve")
    assert reserve == approx(exact[origin + age >= 8].sum(), rel=1e-3)
    values = np.diff(amounts(sample("raa")), prepend=0)
    values[:2, 8], values[0, 9], values[9, 0], values[3, 2] = 0, 0, 0, np.nan
    reserves, notes = (call("PTF_FIT", labelled(values), t, f"{options}; exclude=2006") for t in ("reserves", "notes"))
    # Stepwise reads the zero on the last diagonal as a break, and must warn of the trend that follows.
    is_sparse = smoother == "stepwise"
    assert ("That is steep" in text_of(notes)) if is_sparse else (2e4 < total(reserves, "Reserve") < 9e4)


def test_an_iteration_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(smoothing, "MOST_ROUNDS", 1)
    with pytest.raises(InputError, match="did not converge"):
        on_abc(None, "smoother=random_effects; seed=99")


def test_chains_that_do_not_mix_are_no_answer(monkeypatch):
    for name, value in {"WARM_UP": 0, "BATCH": 4, "MOST_BATCHES": 1}.items():
        monkeypatch.setattr(bayesian_lasso, name, value)
    with pytest.raises(InputError, match="did not converge"):
        on_abc(None, "smoother=bayesian_lasso; seed=99")


def test_an_option_of_another_smoother_is_not_silently_ignored():
    assert "flexibility has no effect. It applies only with smoother=gwa" in text_of(on_abc("notes", "flexibility=0.4"))


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), smoother=st.sampled_from(SMOOTHERS[:5]), unit=st.sampled_from([1e-3, 1e3, 1e6]))
def test_smoothing_does_not_depend_on_the_currency_or_the_unit_of_exposure(seed, smoother, unit):
    generator = np.random.default_rng(seed)
    values = upper(generator.gamma(20, np.exp(5 - 0.3 * np.arange(8)), (8, 8)))
    exposure, options = generator.uniform(1, 1.2, 8), f"basis=incremental; smoother={smoother}; simulations=200"
    plain, scaled = (
        call("PTF_FIT", labelled(values * k), "percentiles", options, exposure / k)[-1][1:] for k in (1, unit)
    )
    assert np.divide(scaled, unit) == approx(plain, rel=1e-5)
