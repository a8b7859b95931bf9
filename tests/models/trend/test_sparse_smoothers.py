"""The LASSOs do not carry noise forward, and a search for breaks is counted in the errors."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.known_truth import CHAIN_LADDER, chain_ladder_errors, mean_score
from tests.support import by_name, labelled, sample, text_of, total, upper
from xlreserve import call


@pytest.mark.parametrize("smoother", ["lasso", "bayesian_lasso"])
def test_taylor_ashe_is_within_a_standard_error_of_the_chain_ladder(smoother):
    reserves = call("PTF_FIT", sample("taylor_ashe"), "reserves", f"smoother={smoother}")
    assert total(reserves, "Reserve") == approx(18_680_856, abs=2_447_095)  # Mack (1993)
    assert total(reserves, "CV") < 0.35


def test_where_the_chain_ladder_is_true_the_lasso_is_as_near():
    ours, theirs = (chain_ladder_errors(options, 12) for options in ("smoother=lasso", CHAIN_LADDER))
    assert np.abs(ours).mean() < 1.2 * np.abs(theirs).mean()


@pytest.mark.parametrize(("diagonals", "future_trend"), [(1, 0.03), (4, 0.23)])
def test_a_rise_in_the_last_diagonal_alone_is_not_a_new_trend(diagonals, future_trend):
    origin, age = np.indices((10, 10))
    logs = 9 - 0.3 * age + 0.03 * (origin + age) + 0.2 * np.maximum(origin + age - 9 + diagonals, 0)
    grid = labelled(upper(np.exp(logs + np.random.default_rng(0).normal(0, 0.01, logs.shape))))
    assert call("PTF_FIT", grid, "trends", "basis=incremental; smoother=lasso")[-1][4] == approx(future_trend, abs=0.01)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("smoother=bayesian_lasso; penalty=loo", "leave-one-out (penalty=loo)"),
        ("smoother=lasso; penalty=bic", "penalised likelihood (penalty=bic)"),
    ],
)
def test_the_notes_name_lambda_and_its_source(options, words):
    notes, statistics = (call("PTF_FIT", sample("raa"), table, options) for table in ("notes", "statistics"))
    assert f"is {by_name(statistics)['Lambda']:.3g}, chosen by {words}" in text_of(notes)
    assert "no effect" not in text_of(notes)


@pytest.mark.parametrize("one_level", [False, True])
def test_the_stepwise_bands_cover_a_drifting_trend(one_level):
    score, refused = mean_score("drift", "smoother=stepwise", 8, one_level)
    assert min(score.calendar_covered, score.development_covered) >= 0.9 and not refused


def test_a_typed_penalty_fits_the_past_as_the_first_release_did():
    statistics = by_name(call("PTF_FIT", sample("taylor_ashe"), "statistics", "smoother=lasso; penalty=0.002"))
    assert statistics["Deviance"] == approx(31646.1218, rel=1e-5)


@pytest.mark.parametrize("penalty", ["cv", "0.002"])
def test_free_origins_are_fitted_freely_beside_a_lasso(penalty):
    origin, age = np.indices((10, 10))
    means = np.exp(9 + 0.5 * np.sin(2 * origin) - 0.3 * age + 0.03 * (origin + age))
    options = f"basis=incremental; smoother=lasso; origin=free; penalty={penalty}"
    reserves = call("PTF_FIT", labelled(upper(means)), "reserves", options)
    assert total(reserves, "Reserve") == approx(means[origin + age > 9].sum(), rel=1e-3)


def test_the_notes_say_that_a_last_move_in_level_does_not_continue():
    origin, age = np.indices((10, 10))
    logs = 9 - 0.3 * age + 0.03 * (origin + age) + 0.2 * (origin + age == 9)
    notes = call("PTF_FIT", labelled(upper(np.exp(logs))), "notes", "basis=incremental; smoother=lasso")
    step, rest = text_of(notes).split("The last step in the tables, ")[1].split(", ", 1)
    assert float(step) == approx(0.23, abs=0.005) and rest.startswith("also holds a move in level")


def test_a_trend_over_many_steps_has_the_error_of_the_whole_span():
    parameters, trends = (
        call("PTF_FIT", sample("abc"), table, "smoother=lasso; penalty=10") for table in ("parameters", "trends")
    )
    [[_, first, last, _, error]] = [row[:5] for row in parameters if row[0] == "Development trend"]
    level_error = [row[3] for row in trends if row[0] == "Development"][-1]  # of the rise from the first age
    assert error == approx(level_error / (last - first))
