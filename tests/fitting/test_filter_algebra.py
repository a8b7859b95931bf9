"""The filters' quick and steady forms against the plain algebra."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from xlreserve.fitting.families import Normal
from xlreserve.fitting.filters.designs import errors_by_design
from xlreserve.fitting.filters.estimation import Given, estimate
from xlreserve.fitting.filters.kalman import Gaussian, kalman_filter, smooth
from xlreserve.fitting.filters.likelihood import predictive_deviance
from xlreserve.fitting.filters.observations import Observations
from xlreserve.fitting.filters.transition import Transition
from xlreserve.fitting.filters.variances import variances_to_estimate

GAPS = np.array([0.0, 1, 2, 1, 1])
EPOCHS = np.array([0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 4])
AGES = np.array([0, 1, 2, 3, 4, 0, 1, 2, 0, 1, 0])


def observations(random):
    """One origin is missing, one has no cells, and some have fewer cells than terms."""
    design = np.column_stack([np.ones(len(AGES)), random.normal(size=(len(AGES), 2))])
    return Observations(
        Normal(), random.normal(size=len(AGES)), design, 1 + random.random(len(AGES)), AGES, EPOCHS, GAPS
    )


@pytest.mark.parametrize("matrix", [None, np.array([[1, 0, 0], [0.2, 0.7, 0.1], [0, 0, 0]])])
def test_the_predictive_deviance_is_that_of_the_joint_normal(matrix):
    random = np.random.default_rng(0)
    cells = replace(observations(random), transition=None if matrix is None else Transition(matrix, GAPS))
    prior, drift = Gaussian(random.normal(size=3), np.eye(3) + 0.5), np.array([0, 0.1, 0.2])
    variances = variances_to_estimate(drift, drift > 0, np.full(5, 0.3), np.vander(np.linspace(0, 1, 5), 2, True))
    unknowns, power = random.normal(size=(4, 4)) / 3, Transition(np.eye(3) if matrix is None else matrix, GAPS).power
    periods, departures = GAPS.cumsum()[EPOCHS], cells.actual - cells.design @ prior.mean
    effects = [
        np.array(
            [row @ power(max(now - then, 0)) * (now >= then) for row, now in zip(cells.design, periods, strict=True)]
        )
        for then in range(6)
    ]
    for own, found in zip(unknowns, predictive_deviance(cells, cells.actual, prior, variances)(unknowns), strict=True):
        covariance = (
            np.diag(variances.dispersion(own)[AGES] / cells.weights) + effects[0] @ prior.covariance @ effects[0].T
        )
        covariance += sum(effect * variances.drift(own) @ effect.T for effect in effects[1:])
        plain = departures @ np.linalg.solve(covariance, departures) + np.linalg.slogdet(2 * np.pi * covariance)[1]
        assert found == approx(plain, rel=1e-12)


@pytest.mark.parametrize("smoothed", [True, False])
@pytest.mark.parametrize("prior_spread", [np.nan, 1e-8])
def test_draws_with_their_own_designs_have_the_errors_of_a_filter_each(smoothed, prior_spread):
    random = np.random.default_rng(1)
    given = Given(np.array([0.3, 0, 0.1]), np.zeros(3), np.array([np.nan, 1, prior_spread]), np.full(5, 0.3))
    fit = estimate(observations(random), given)
    designs, noise = random.normal(size=(len(AGES), 2, 3)), random.normal(size=(2, len(AGES)))
    steps = random.normal(size=(5, 2, 3)) * np.sqrt([np.diag(fit.prior.covariance), *fit.drifts[1:]])[:, None]
    truth = steps.cumsum(axis=0)
    errors = errors_by_design(fit, designs, noise, truth, smoothed)
    for draw in range(2):
        cells = replace(fit.cells, design=designs[:, draw])
        pseudo = cells.predict(truth[:, draw]) + noise[draw] / np.sqrt(fit.precisions)
        scores = cells.scores(fit.precisions * pseudo)
        track = kalman_filter(cells.grams(fit.precisions), scores, fit.prior, fit.drifts, None)
        estimates = smooth(track) if smoothed else track.filtered
        assert errors[:, draw] == approx(truth[:, draw] - estimates.mean, abs=1e-12)
