"""FILTER_FIT against statsmodels, credibility theory and simulated truths."""

from statistics import NormalDist

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from benchmarks.evolving import drifting_square
from tests.support import amounts, by_name, column, labelled, sample, text_of, total, upper
from xlreserve import InputError, call
from xlreserve.fitting import simulation
from xlreserve.formulas.evaluation import RESULTS

PAID = np.diff(amounts(sample("taylor_ashe")), prepend=0)
AGES = np.arange(1, 11)
HOERL = np.column_stack([np.ones(10), np.log(AGES), AGES])


def table(values, name, options="", exposure=None):
    return call("FILTER_FIT", labelled(values), name, f"basis=incremental; simulations=200; {options}", exposure)


def states(values, options, heading, exposure=None):
    """Periods by terms."""
    rows = table(values, "states", options, exposure)
    return np.reshape(column(rows, heading), (len(set(column(rows, "Term"))), -1)).T


def by_diagonal(values):
    rows = np.full(values.shape, np.nan)
    for i, j in np.argwhere(np.isfinite(values)):
        rows[i + j, j] = values[i, j]
    return rows


@pytest.mark.parametrize("direction", ["origin", "calendar"])
@pytest.mark.parametrize(
    ("family", "drift", "prior", "spread", "variation"),
    [
        ("normal", [5e4, 2e4, 1e3], [4e5, 6e5, -2e5], [2e5, 1e5, 5e4], [1e5, 2e5, 3e5]),
        ("lognormal", [0.1, 0, 0.02], [13, 2, -0.5], [1, 1, 0.3], [0.2, 0.3, 0.5]),
    ],
)
def test_the_kalman_filter_is_that_of_statsmodels(direction, family, drift, prior, spread, variation):
    given_ = {"drift": drift, "prior": prior, "prior_sd": spread, "variation": variation}
    options = "; ".join(f"{name}={' '.join(map(str, values))}" for name, values in given_.items())
    options += f"; family={family}; direction={direction}"
    observed = np.log(PAID) if family == "lognormal" else PAID
    model = KalmanSmoother(10, 3, design=HOERL, transition=np.eye(3), selection=np.eye(3))
    model.bind(np.ascontiguousarray(by_diagonal(observed) if direction == "calendar" else observed))
    model["obs_cov"], model["state_cov"] = np.diag(np.pad(variation, (0, 7), "edge") ** 2), np.diag(drift) ** 2
    model.initialize_known(np.array(prior, float), np.diag(spread) ** 2)
    peer = model.smooth()
    for kind in ("filtered", "smoothed"):
        errors = np.sqrt(np.diagonal(getattr(peer, f"{kind}_state_cov")))
        assert states(PAID, options, kind.title()) == approx(getattr(peer, f"{kind}_state").T, rel=1e-6)
        assert states(PAID, options, f"{kind.title()} error") == approx(errors, rel=1e-6)
    assert by_name(table(PAID, "statistics", options))["Predictive log-likelihood"] == approx(peer.llf)
    if direction == "origin":
        expected = peer.standardized_forecasts_error.T[np.isfinite(PAID)]
        assert column(table(PAID, "innovations", options), "Innovation") == approx(expected, abs=1e-6)


@pytest.mark.parametrize("direction", ["origin", "calendar"])
@pytest.mark.parametrize("family", ["gamma", "odp"])
def test_with_no_drift_and_a_vague_prior_the_glm_filters_approach_the_static_glm(family, direction):
    known = np.isfinite(PAID)
    errors = sm.families.Gamma(sm.families.links.Log()) if family == "gamma" else sm.families.Poisson()
    static = sm.GLM(PAID[known], HOERL[np.nonzero(known)[1]], errors).fit(scale="X2", tol=1e-13)
    options = f"family={family}; direction={direction}; drift=none; prior_sd=1000; variation=constant"
    assert states(PAID, options, "Smoothed") == approx(np.tile(static.params, (10, 1)), rel=1e-5)
    assert states(PAID, options, "Smoothed error")[-1] == approx(static.bse, rel=0.01)
    assert np.abs((states(PAID, options, "Filtered")[-1] - static.params) / static.bse).max() < 0.5
    expected = np.where(known, 0, np.exp(HOERL @ static.params)).sum()
    assert total(table(PAID, "reserves", options), "Reserve") == approx(expected, rel=1e-5)


def test_one_parameter_is_the_credibility_smoothing_of_gerber_and_jones():
    later = " ".join(f"*:{age}" for age in range(2, 11))
    options = f"family=normal; terms=none; drift=20000; variation=40000; prior=3e5; prior_sd=30000; exclude={later}"
    estimate, variance, estimates, weights = 3e5, 30000.0**2, [], []
    for amount in PAID[:, 0]:
        weights.append(variance / (variance + 40000**2))
        estimate += weights[-1] * (amount - estimate)
        estimates.append(estimate)
        variance = weights[-1] * 40000**2 + 20000**2
    assert column(table(PAID, "credibility", options), "Credibility") == approx(weights)
    assert states(PAID, options, "Filtered")[:, 0] == approx(estimates)


@pytest.mark.parametrize("direction", ["origin", "calendar"])
def test_a_drift_is_tracked_and_its_size_and_the_variation_are_recovered(direction):
    generator, (origins, ages) = np.random.default_rng(3), np.indices((30, 30))
    levels = generator.normal(0, 0.2, 60).cumsum()
    variation = 0.05 * np.sqrt(ages + 1)
    means = np.exp(8 + levels[origins + ages * (direction == "calendar")] + np.log(ages + 1) - 0.2 * ages)
    values, options = upper(generator.gamma(variation**-2, means * variation**2)), f"direction={direction}"
    at_first_age = states(values, options, "Smoothed") @ [1, 0, 1]
    assert np.abs(at_first_age - 8 - levels[:30]).max() < 0.15 < levels[:30].std()
    drifts = {row[0]: row[3] for row in table(values, "parameters", options)}
    assert drifts["Drift of Level"] == approx(0.2, rel=0.25) and drifts["Drift of j"] < 0.005
    assert column(table(values, "variation", options), "Variation")[:20] == approx(variation[0, :20], rel=0.3)


@pytest.mark.parametrize(("family", "data"), [("gamma", "gamma"), ("odp", "poisson")])
@pytest.mark.sweep
def test_the_ninety_per_cent_range_covers_about_ninety_per_cent(family, data):
    """The spread of the outcomes' normal scores tells this from half as many books as a count of hits does."""
    scores = []
    for seed in range(40):
        square = drifting_square(seed, data)
        draws = np.array(column(table(upper(square), "simulations", f"family={family}"), "Total"))
        below = (draws < square.sum() - np.nansum(upper(square))).sum()
        scores.append(NormalDist().inv_cdf((below + 0.5) / (len(draws) + 1)))
    outcomes = NormalDist(0, np.sqrt(np.mean(np.square(scores))))
    assert 0.81 <= 2 * outcomes.cdf(NormalDist().inv_cdf(0.95)) - 1 <= 0.98


def test_the_bootstrap_gives_the_errors_of_the_kalman_smoother():
    """For a normal model with known variances, an origin's errors are known in closed form."""
    options = "family=normal; terms=none; drift=1e5; variation=2e5; simulations=20000"
    rows = call("FILTER_FIT", sample("taylor_ashe"), "errors", options)
    cells = np.arange(10)
    expected = cells * states(PAID, options.removesuffix("; simulations=20000"), "Smoothed error")[:, 0]
    assert column(rows, "Parameter")[:-1] == approx(expected, rel=0.03)
    assert column(rows, "Process")[:-1] == approx(2e5 * np.sqrt(cells), rel=0.04)


def test_without_scaling_the_reserve_is_the_mean_of_the_bootstrap():
    statistics = by_name(table(PAID, "statistics"))
    assert total(table(PAID, "reserves"), "Reserve") == approx(statistics["Central estimate"])
    assert total(table(PAID, "reserves", "scaling=none"), "Reserve") == approx(statistics["Bootstrap mean"])
    assert statistics["Bootstrap mean"] != approx(statistics["Central estimate"])


def test_filtered_estimates_do_not_look_ahead():
    changed = PAID * np.where(np.arange(10) > 5, 2, 1)[:, None]
    options = "estimates=filtered; drift=0.1 0 0; variation=0.3; prior=13 2 -0.5; prior_sd=1"
    before, after = (column(table(values, "reserves", options), "Reserve") for values in (PAID, changed))
    assert after[:6] == approx(before[:6]) and after[6] > 1.2 * before[6]


@pytest.mark.parametrize("family", ["gamma", "odp", "lognormal", "normal"])
def test_the_units_of_amounts_and_exposures_change_nothing_else(family):
    exposure = np.arange(10.0, 20)
    small, large = (table(PAID * k, "reserves", f"family={family}", exposure * k**2) for k in (1e-3, 1e3))
    for heading in ("Reserve", "Std error"):
        assert total(large, heading) == approx(1e6 * total(small, heading), rel=1e-5)


def test_threads_do_not_change_the_draws(monkeypatch):
    draws = call("FILTER_FIT", sample("raa"), "percentiles")
    RESULTS.clear()
    monkeypatch.setattr(simulation, "thread_count", lambda: 1)
    assert call("FILTER_FIT", sample("raa"), "percentiles") == draws


def test_a_tail_and_a_calendar_term_follow_the_curve_exactly():
    origins, ages = np.indices((8, 10))
    square = np.exp(6 + 1.2 * np.log(ages + 1) - 0.6 * ages + 0.05 * (origins + ages))
    fitted = amounts(table(upper(square[:, :8]), "fitted", "terms=hoerl t; tail_periods=2"))
    assert fitted == approx(square, rel=1e-3)


def test_a_curve_that_misses_an_age_or_the_reserve_is_warned_of():
    values = upper(drifting_square(1, "gamma") * np.where(AGES == 3, 3, 1))
    assert "Add terms, such as I(j=3)" in text_of(table(values, "notes", "variation=constant"))
    assert "misses" not in text_of(table(values, "notes", "terms=hoerl I(j=3)"))
    assert "the reserve would fall" in text_of(
        table(upper(drifting_square(1, "gamma")), "notes", "terms=none; age_adjustment=none")
    )


@pytest.mark.parametrize("family", ["gamma", "odp", "lognormal"])
def test_a_steady_pattern_that_is_no_hoerl_curve_is_forecast_without_bias(family):
    """Every origin has the pattern of Taylor and Ashe's chain ladder, with little noise."""
    means = np.diff(amounts(call("CL_FIT", sample("taylor_ashe"), "fitted")), prepend=0)
    square = np.random.default_rng(0).gamma(2500, means[-1] / 2500, (10, 10))
    values, options, truth = upper(square), f"family={family}", square[np.isnan(PAID)].sum()
    assert total(table(values, "reserves", options), "Reserve") == approx(truth, rel=0.04)
    scaled, plain = (amounts(table(values, "fitted", f"{options}; age_adjustment={own}")) for own in ("auto", "none"))
    assert (scaled / plain)[-1, 1:] == approx(column(table(values, "variation", options), "Age adjustment")[1:])
    assert plain[np.isnan(PAID)].sum() < 0.9 * truth or family != "gamma"


def test_a_curve_of_the_right_shape_seldom_has_age_adjustment():
    factors = [column(table(upper(drifting_square(seed, "gamma")), "variation"), "Age adjustment") for seed in range(6)]
    assert factors.count([1] * 10) >= 4


@given(st.integers(0, 10**6), st.integers(2, 8), st.sampled_from(["gamma", "odp", "lognormal", "normal"]))
def test_zeros_recoveries_and_gaps_give_figures_or_a_refusal(seed, size, family):
    generator = np.random.default_rng(seed)
    odd = generator.choice([1, 0, -0.2, np.nan], (size, size), p=[0.75, 0.15, 0.07, 0.03])
    try:
        rows = table(upper(generator.gamma(2, 50, odd.shape) * odd), "reserves", f"family={family}")
    except InputError:
        return
    assert total(rows, "Reserve") is not None and total(rows, "Std error") >= 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("drift=0.1 0.1", "has 2 values.*Level, log\\(j\\), j"),
        ("variation=0", "at least 0.0001"),
        ("variation=" + "0.2 " * 11, "at most 10"),
        ("tail_periods=1.05", "use tail_factor"),
    ],
)
def test_faulty_settings_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        table(PAID, "reserves", options)
