"""How FILTER_FIT carries a step in its coefficients to later ages and to later periods."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from tests.models.evolving.test_filters import HOERL, PAID, by_diagonal, states, table
from tests.support import amounts, by_name, column, csv_grid, labelled, outside, total, upper
from xlreserve import InputError, call

FUTURE = np.isnan(PAID)
MATRIX = np.array([[0.8, 0.3, 0], [0, 0.6, 0.5], [0.02, 0, 0.4]])
PRIOR, SPREAD, DRIFT = np.array([[13, 2, -0.5], [1, 1, 0.3], [0.1, 0.05, 0.02]])
GIVEN = "prior=13 2 -0.5; prior_sd=1 1 0.3; drift=0.1 0.05 0.02; variation=0.3"
MOVING = f"{GIVEN}; transition={' '.join(map(str, MATRIX.ravel()))}"


def peer_of(logs):
    model = KalmanSmoother(10, 3, design=HOERL, transition=MATRIX, selection=np.eye(3))
    model.bind(np.ascontiguousarray(logs))
    model["obs_cov"], model["state_cov"] = 0.09 * np.eye(10), np.diag(DRIFT**2)
    model["state_intercept"] = PRIOR - MATRIX @ PRIOR
    model.initialize_known(PRIOR, np.diag(SPREAD**2))
    return model.smooth()


def test_beyond_its_latest_age_an_origin_keeps_its_ratio_to_the_one_before():
    options = "drift=0.1 0.1 0.05; age_adjustment=none"
    curves = np.reshape(column(table(PAID, "curves", options), "Fitted"), (10, 10))
    expected = np.exp(states(PAID, options, "Smoothed") @ HOERL.T)
    assert amounts(table(PAID, "fitted", f"{options}; drift_ages=all"))[FUTURE] == approx(expected[FUTURE])
    for i in range(1, 10):
        expected[i, 10 - i :] = expected[i - 1, 10 - i :] * expected[i, 9 - i] / expected[i - 1, 9 - i]
    assert curves == approx(expected)
    assert amounts(table(PAID, "fitted", options))[FUTURE] == approx(expected[FUTURE])


@pytest.mark.parametrize("options", ["terms=hoerl I(j=1) 1/j; drift=0.1 0 0 0.2 0.2", "drift=none; estimates=filtered"])
def test_a_step_whose_effect_fades_with_age_is_not_held(options):
    held, free = (table(PAID, "reserves", f"{options}; drift_ages={ages}") for ages in ("observed", "all"))
    assert held == free


def test_taylors_triangle_is_within_the_chain_ladders_past_shortfalls():
    """Its payments have slowed for years, so the chain ladder fell short from each of the earlier valuations."""
    paid = amounts(csv_grid(outside("taylor2000_paid_incremental")))
    shortfalls = []
    for size in range(10, 17):
        known = upper(paid[:size, :size])
        later = np.isnan(known) & np.isfinite(paid[:size, :size])
        forecast = amounts(call("CL_FIT", labelled(known), "fitted", "basis=incremental"))
        shortfalls.append(paid[:size, :size][later].sum() / forecast[later].sum())
    held, free = (total(table(paid, "reserves", options), "Reserve") for options in ("", "drift_ages=all"))
    assert min(shortfalls) < held / 279_849 < max(shortfalls) < free / 279_849
    assert (held, free) == approx((431_854, 526_319), rel=1e-4)


@pytest.mark.parametrize("direction", ["origin", "calendar"])
def test_a_transition_matrix_is_that_of_statsmodels(direction):
    options = f"{MOVING}; family=lognormal; direction={direction}; drift_ages=all"
    logs = np.log(PAID)
    peer = peer_of(np.vstack([by_diagonal(logs) if direction == "calendar" else logs, np.full((9, 10), np.nan)]))
    for kind in ("predicted", "filtered", "smoothed"):
        errors = np.sqrt(np.diagonal(getattr(peer, f"{kind}_state_cov")))
        assert states(PAID, options, kind.title()) == approx(getattr(peer, f"{kind}_state").T[:10], rel=1e-6)
        assert states(PAID, options, f"{kind.title()} error") == approx(errors[:10], rel=1e-6)
    assert by_name(table(PAID, "statistics", options))["Predictive log-likelihood"] == approx(peer.llf)
    i, j = FUTURE.nonzero()
    expected = np.exp((peer.smoothed_state.T[i + j * (direction == "calendar")] * HOERL[j]).sum(axis=1) + 0.09 / 2)
    assert amounts(table(PAID, "fitted", options))[FUTURE] == approx(expected, rel=1e-6)


def test_the_transition_acts_twice_across_a_missing_origin():
    grid = [row for row in labelled(PAID) if row[0] != 2004]
    rows = call("FILTER_FIT", grid, "states", f"basis=incremental; simulations=200; family=lognormal; {MOVING}")
    peer = peer_of(np.where(np.arange(10)[:, None] == 3, np.nan, np.log(PAID)))
    assert column(rows, "Smoothed") == approx(np.delete(peer.smoothed_state, 3, axis=1).ravel(), rel=1e-6)


def test_the_gamma_smoother_with_a_transition_finds_the_posterior_mode():
    def path(shocks):
        departures = [SPREAD * shocks[:3]]
        for step in shocks[3:].reshape(9, 3):
            departures.append(MATRIX @ departures[-1] + DRIFT * step)
        return PRIOR + departures

    def cost(shocks):
        logs = path(shocks) @ HOERL.T - np.log(PAID)
        return np.nansum(logs + np.exp(-logs) - 1) / 0.09 + shocks @ shocks / 2

    assert states(PAID, MOVING, "Smoothed") == approx(path(minimize(cost, np.zeros(30)).x), abs=1e-4)


@pytest.mark.parametrize("direction", ["origin", "calendar"])
@pytest.mark.parametrize("prior", ["5e5", "auto"])
def test_the_bootstrap_with_a_transition_gives_the_error_of_the_best_linear_forecast(direction, prior):
    """An estimated prior is nearly the unknown mean of kriging, and a given one the known mean."""
    i, j = np.indices((10, 10)).reshape(2, -1)
    time, past = i + j * (direction == "calendar"), ~FUTURE.ravel()
    signal = 1e10 * 0.5 ** np.abs(time[:, None] - time) + (1e14 if prior == "auto" else 0)
    cross = signal[~past][:, past].sum(axis=0)
    explained = cross @ np.linalg.solve(signal[past][:, past] + 9e10 * np.eye(55), cross)
    options = f"family=normal; terms=none; transition=0.5; drift={1e5 * 0.75**0.5}; variation=3e5; prior_sd=1e5"
    options += f"; prior={prior}; direction={direction}; basis=incremental; simulations=10000"
    error = total(call("FILTER_FIT", labelled(PAID), "errors", options), "Parameter")
    assert error == approx(np.sqrt(signal[~past][:, ~past].sum() - explained), rel=0.04)


def test_a_transition_of_one_is_the_random_walk_and_no_transition_depends_on_the_currency():
    assert table(PAID, "reserves", "transition=1") == table(PAID, "reserves")
    small, large = (table(PAID * k, "reserves", "transition=0.9 0.5 0") for k in (1, 1e3))
    for heading in ("Reserve", "Std error"):
        assert total(large, heading) == approx(1e3 * total(small, heading), rel=1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("transition=1 0.5", "has 2 values.*3 by 3.*Level, log\\(j\\), j"),
        ("transition=1 1.2 1", "by 1.2 each period"),
        ("transition=0.5; drift=auto auto 0", "no drift: j"),
        ("transition=fast", "fast"),
    ],
)
def test_a_faulty_transition_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        table(PAID, "reserves", options)
