"""The main findings of benchmarks/known_truth.py, on a few of its triangles."""

import pytest

from benchmarks.known_truth import CHAIN_LADDER, distances, mean_score, read_squares
from tests.support import outside

TRIANGLES = 10


@pytest.mark.parametrize("smoother", ["integrated", "random_effects", "gwa", "lasso", "stepwise"])
def test_a_break_in_the_calendar_trend_is_found(smoother):
    score, refused = mean_score("break", f"smoother={smoother}", TRIANGLES)
    assert score.break_found >= 0.7 and not refused


def test_the_default_shows_no_break_in_a_steady_trend():
    assert mean_score("steady", "smoother=integrated", TRIANGLES)[0].break_found == 0


@pytest.mark.parametrize("scenario", ["break", "drift"])
def test_the_default_bands_and_range_cover_at_least_at_their_stated_rates(scenario):
    score, refused = mean_score(scenario, "smoother=integrated", 2 * TRIANGLES)
    assert min(score.calendar_covered, score.development_covered) >= 0.95
    assert score.outcome_covered >= 0.9 and not refused


@pytest.mark.parametrize(
    ("number", "smoother"), [(2, "random_effects"), (2, "lasso"), (3, "lasso"), (4, "random_effects")]
)
def test_the_best_smoother_is_closer_to_the_true_means_than_the_chain_ladder(number, smoother):
    squares = read_squares(outside(f"lasso_simdata{number}"))
    ours, theirs = (distances(*squares, options) for options in (f"smoother={smoother}", CHAIN_LADDER))
    assert ours[0] < theirs[0] and ours[1] < theirs[1]
