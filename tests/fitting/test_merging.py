"""The fast algebra of the integrated smoother gives what the plain algebra gives."""

import numpy as np
import pytest
from pytest import approx

from xlreserve.fitting.design import Design, block_diagonal
from xlreserve.fitting.inversion import ridge_inverses
from xlreserve.fitting.smoothers import integrated, merging
from xlreserve.fitting.smoothers.base import Effects, Smoothing, WorkingProblem


def two_way_problem(unseen):
    """Rows have a level, steps and noise. Columns have ramps and steps, and three periods that are yet to come."""
    generator, times = np.random.default_rng(3), np.arange(15)[:, None]
    by_row = np.hstack([np.ones((12, 1)), times[:12] >= np.arange(1, 12), np.eye(12)])
    by_column = np.hstack([np.maximum(times - np.arange(1, 11), 0), times >= np.arange(1, 12)])
    rows, columns = np.nonzero(np.outer(~np.isin(np.arange(12), unseen), np.ones(12)))
    design = Design(np.array([rows, 12 + columns]), np.ones((2, len(rows))), block_diagonal(by_row, by_column))
    groups = np.repeat([-1, 0, 1, 2, 3], [1, 11, 12, 10, 11])
    spreads = np.where(groups < 0, np.inf, generator.uniform(0.02, 0.2, len(groups)))
    response = design.predict(generator.normal(0, 0.1, len(groups))) + generator.normal(0, 0.2, len(rows))
    return WorkingProblem(design, generator.uniform(0.5, 2, len(rows)), response), Effects(
        tuple("abcd"), groups, spreads
    )


def smoothed(working, effects):
    smoother = integrated.Integrated()
    smoothing = smoother.tune(working, effects, Smoothing(effects.penalty(0.04), 0.04))
    return smoothing, smoother.conclude(working, effects, smoothing)


@pytest.mark.parametrize("unseen", [[], [0], [4, 5, 11]])
def test_merging_groups_and_batching_points_leave_the_posterior_alone(unseen, monkeypatch):
    working, effects = two_way_problem(unseen)
    assert len(merging.merge(working, effects).guests) == 21
    smoothing, posterior = smoothed(working, effects)
    monkeypatch.setattr(merging, "_nested", lambda basis, effects: [])
    monkeypatch.setattr(integrated, "BATCH_ENTRIES", 1)
    plain_smoothing, plain = smoothed(working, effects)
    assert smoothing.penalty == approx(plain_smoothing.penalty, rel=1e-8)
    for name in ("inverse", "coefficients", "covariance", "scale"):
        assert getattr(posterior, name) == approx(getattr(plain, name), rel=1e-8, abs=1e-11)


def test_a_group_that_no_other_spans_is_not_merged():
    basis = np.random.default_rng(0).normal(size=(8, 5))
    working = WorkingProblem(Design(np.arange(8)[None], np.ones((1, 8)), basis), np.ones(8), np.zeros(8))
    assert not merging.merge(working, Effects(("a", "b"), np.array([0, 0, 0, 1, 1]), np.ones(5))).guests.size


@pytest.mark.parametrize("size", [1, 7, 48, 141])
def test_inverses_by_panels_match_numpy_whatever_the_units(size):
    generator = np.random.default_rng(size)
    roots, units = generator.normal(size=(size, 2 * size)), 10 ** generator.uniform(-6, 6, size)
    gram, penalties, scales = roots @ roots.T, generator.uniform(0, 50, (3, size)), np.outer(units, units)
    matrices = np.array([gram + np.diag(penalty) for penalty in penalties])
    results, log_determinants = ridge_inverses(gram * scales, penalties * units**2)
    np.testing.assert_allclose(results * scales, np.linalg.inv(matrices), rtol=1e-9, atol=1e-13)
    assert log_determinants == approx(-np.linalg.slogdet(matrices)[1] - 2 * np.log(units).sum())


def test_a_matrix_that_is_barely_indefinite_is_still_inverted():
    excess = 2.0**-20
    results, log_determinants = ridge_inverses(np.array([[0, 1 + excess], [1 + excess, 0]]), np.ones((1, 2)))
    assert results[0] @ [1, -1] == approx([-1 / excess, 1 / excess])
    assert log_determinants == approx([-np.log(2 * excess + excess**2)])


@pytest.mark.parametrize("starts", [(0, 60, 130), (10, 10, 30), (130, 0, 20)])
def test_a_large_gram_matrix_by_blocks_is_that_of_the_whole_design(starts):
    generator = np.random.default_rng(1)
    basis = block_diagonal(generator.normal(size=(60, 30)), np.zeros((70, 2)), generator.normal(size=(70, 50)))
    picks = np.array(starts)[:, None] + generator.integers(0, 55, (3, 400))
    design, weights = Design(picks, generator.normal(size=picks.shape), basis), generator.uniform(size=(2, 400))
    matrix = design.matrix()
    np.testing.assert_allclose(design.gram(weights), matrix.T * weights[:, None] @ matrix, rtol=1e-10, atol=1e-10)
