"""Random effects whose variances are not picked but averaged over, each weighted by how well it explains the data.

A small triangle says little about how fast a trend drifts, and a single best estimate is often zero, which would
claim a certainty that is not there. So each group's standard deviation has a lognormal prior around its likely
size. The mode of their posterior is found by Fisher scoring on the marginal likelihood, and fits at points around
it are averaged by importance sampling.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache
from statistics import NormalDist
from typing import ClassVar

import numpy as np

from xlreserve.data.progress import checkpoint
from xlreserve.data.types import Floats
from xlreserve.fitting.design import Design
from xlreserve.fitting.inversion import ridge_inverses
from xlreserve.fitting.moments import matrix_root
from xlreserve.fitting.newton import Step, halvings, minimise
from xlreserve.fitting.smoothers.base import Effects, Posterior, Smoother, Smoothing, WorkingProblem
from xlreserve.fitting.smoothers.merging import Merged, merge
from xlreserve.fitting.solver import inverse, newton_step

PRIOR_WIDTH = 1.6
"""The standard deviation of a log variance: 95% of standard deviations lie within five times their likely size."""
SCALE_WIDTH = 3.0
"""The same for the log of the scale. It matters only where the changes could explain every cell."""
POINTS = 128
REACH = 1.2
"""The points are spread wider than the curvature at the mode suggests, as the posterior has long tails."""
LONGEST_STEP, SHORTEST_STEP = 1.5, 1e-3
"""In any log variance."""
LEAST_GAIN, ROUNDING = 1e-4, 1e-9
"""In the log density: that which ends the search for the mode, and its error."""
BATCH_ENTRIES = 500_000
"""Points are fitted together until their matrices have this many entries."""


@dataclass(frozen=True)
class Integrated(Smoother):
    """Its settings are each group's log variance, relative to the likely one, and then the log of the scale."""

    tolerance: ClassVar[float] = 1e-3
    _mergers: dict[tuple[Design, Effects], Merged] = field(default_factory=dict, init=False, compare=False, repr=False)

    def _merged(self, working: WorkingProblem, effects: Effects) -> Merged:
        """The rounds of a fit differ only in their weights and response, so they merge its groups just once."""
        if (key := (working.design, effects)) not in self._mergers:
            self._mergers[key] = merge(working, effects)
        return self._mergers[key].reweighted(working)

    def tune(self, working: WorkingProblem, effects: Effects, last: Smoothing) -> Smoothing:
        start = np.append(np.zeros(len(effects.names)), np.log(last.scale)) if last.settings is None else last.settings
        merged = self._merged(working, effects)

        @lru_cache(maxsize=2)
        def fit_at(*settings: float) -> _Fits:
            return _Fits.at(merged, np.array([settings]))

        def steps(settings: Floats) -> Iterator[Step]:
            gradient, information = _derivatives(merged, fit_at(*settings))
            step = newton_step(information, gradient)
            return halvings(step, np.abs(step).max(), tolerance=0, longest=LONGEST_STEP, shortest=SHORTEST_STEP)

        def objective(settings: Floats) -> tuple[float, float]:
            return -fit_at(*settings).densities[0], ROUNDING

        mode = minimise(objective, steps, start, least_gain=LEAST_GAIN)
        scale = float(np.exp(mode[-1]))
        return last.next(effects.penalty(scale) / np.exp(effects.by_coefficient(mode[:-1])), scale, mode)

    def conclude(self, working: WorkingProblem, effects: Effects, smoothing: Smoothing) -> Posterior:
        assert smoothing.settings is not None
        merged = self._merged(working, effects)
        mode = _Fits.at(merged, smoothing.settings[None])
        root = REACH * matrix_root(inverse(_derivatives(merged, mode)[1]))
        standard = _standard_points(len(root))
        settings = smoothing.settings + standard @ root
        log_proposals = mode.densities - (standard**2).sum(axis=1) / 2
        del mode  # a large triangle has no memory to spare
        weights, centres, (own, cross, explained) = _weighted_fits(merged, settings, log_proposals)
        total, scales = weights.sum(), np.exp(settings[:, -1])
        left_over = merged.guests_given_sums(settings[:, :-1])[1]
        unit = merged.original_covariance(own[0], cross[0], explained[0], weights / scales @ left_over)
        covariance = merged.original_covariance(own[1], cross[1], explained[1], weights @ left_over)
        mean = weights @ centres / total
        covariance += (centres - mean).T * weights @ (centres - mean)
        unit /= total
        covariance /= total
        return Posterior(unit, mean, covariance, float(weights @ scales / total))


def _weighted_fits(merged: Merged, settings: Floats, log_proposals: Floats) -> tuple[Floats, Floats, list[Floats]]:
    """Each point's importance weight and original coefficients, and the weighted sums of the points' covariances.

    The sums are in the three blocks that `Merged.original_covariance` takes. Each is given at a scale of one, and then
    at the points' own scales.
    """
    scales, slopes = np.exp(settings[:, -1]), merged.guests_given_sums(settings[:, :-1])[0]
    size, guests = len(merged.spreads), len(merged.guests)
    weights, centres = np.empty(len(settings)), np.empty((len(settings), size))
    sums = [np.zeros((2, *shape)) for shape in ((size, size), (guests, size), (guests, guests))]
    at_once = max(BATCH_ENTRIES // size**2, 1)
    for first in range(0, len(settings), at_once):
        batch = slice(first, first + at_once)
        fits = _Fits.at(merged, settings[batch])
        weights[batch] = np.exp(np.clip(fits.densities - log_proposals[batch], -200, 200))
        centres[batch] = fits.coefficients
        cross = slopes[batch, :, None] * fits.inverses[:, :guests]
        blocks = fits.inverses, cross, cross[:, :, :guests] * slopes[batch, None]
        for total, block in zip(sums, blocks, strict=True):
            total += np.tensordot([weights[batch], weights[batch] * scales[batch]], block, 1)
    return weights, np.hstack([centres, slopes * centres[:, :guests]]) @ merged.axes.T, sums


@dataclass(frozen=True, eq=False)
class _Fits:
    """Ridge fits of the merged coefficients. Each array has a row for each point."""

    settings: Floats
    penalties: Floats
    coefficients: Floats
    inverses: Floats
    squares: Floats
    densities: Floats
    """The log of the marginal likelihood times the prior, up to a constant."""

    @classmethod
    def at(cls, merged: Merged, settings: Floats) -> "_Fits":
        checkpoint()
        working, scales, is_shrunk = merged.working, np.exp(settings[:, -1]), np.isfinite(merged.spreads)
        penalties = scales[:, None] / (merged.spreads**2 * merged.variances(settings[:, :-1]))
        covariances, log_determinants = ridge_inverses(working.gram, penalties)
        coefficients = covariances @ working.score
        shortfalls = working.score - coefficients @ working.gram - penalties * coefficients
        coefficients += (covariances @ shortfalls[:, :, None])[:, :, 0]  # mends rounding
        squares = np.array([working.squares(row) for row in coefficients])
        freedom = working.count - np.sum(~is_shrunk)
        deviances = (squares + (penalties * coefficients**2).sum(axis=1)) / scales + freedom * settings[:, -1]
        log_determinants += np.log(penalties[:, is_shrunk]).sum(axis=1)
        departures, precisions = _prior(working, settings)
        densities = (log_determinants - deviances - departures**2 @ precisions) / 2
        return cls(settings, penalties, coefficients, covariances, squares, densities)


def _derivatives(merged: Merged, fits: _Fits) -> tuple[Floats, Floats]:
    """The gradient of the density at a single point, and its expected information."""
    (settings,), (penalty,), (coefficients,) = fits.settings, fits.penalties, fits.coefficients
    scale, shares, roots = np.exp(settings[-1]), merged.shares(settings[:-1]), np.sqrt(penalty)
    hat = np.eye(len(roots)) - fits.inverses[0] * np.outer(roots, roots)
    freedom, squares = hat.diagonal(), hat**2
    by_group = (penalty * coefficients**2 / scale - freedom) @ shares
    residual_freedom = merged.working.count - freedom.sum()
    gradient = np.append(by_group, fits.squares[0] / scale - residual_freedom) / 2
    shared = freedom - squares.sum(axis=1)
    information = np.empty((len(gradient),) * 2)
    information[:-1, :-1] = shares.T @ squares @ shares / 2
    information[-1, :-1] = information[:-1, -1] = shared @ shares / 2
    information[-1, -1] = (residual_freedom - shared.sum()) / 2
    departures, precisions = _prior(merged.working, settings)
    return gradient - precisions * departures, information + np.diag(precisions)


def _prior(working: WorkingProblem, settings: Floats) -> tuple[Floats, Floats]:
    """How far each setting is from its likely value, and the precision of its prior."""
    departures, precisions = settings.copy(), np.full(settings.shape[-1], PRIOR_WIDTH**-2)
    departures[..., -1] -= np.log(working.likely_scale)
    precisions[-1] = SCALE_WIDTH**-2
    return departures, precisions


@cache
def _standard_points(dimensions: int) -> Floats:
    """A fixed Latin hypercube in opposite pairs, with the mean and covariance of a standard normal."""
    quantiles = np.array([NormalDist().inv_cdf((k + 0.5) / POINTS) for k in range(POINTS // 2)])
    generator = np.random.default_rng(0)
    half = generator.permuted(np.tile(quantiles, (dimensions, 1)), axis=1).T
    half *= generator.choice([-1, 1], half.shape)
    points = np.vstack([half, -half])
    return points @ matrix_root(inverse(points.T @ points / POINTS))
