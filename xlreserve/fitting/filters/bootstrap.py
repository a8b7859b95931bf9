"""The bootstrap of standardised innovations (section 3.4), with a block of draws going through the filter together.

Passing resampled innovations through the filter and keeping its estimates, as the paper does, measures how far the
estimates travel from the prior, so a vague prior would give a boundless range. What a reserve needs is their error.
So each draw has a true path of its own, the resampled innovations disturb its observations, and the filter's error is
laid on the real estimates. The filter is linearised at the fitted means.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from xlreserve.data.types import Floats, Ints
from xlreserve.fitting.filters.designs import errors_by_design
from xlreserve.fitting.filters.estimation import Estimate
from xlreserve.fitting.filters.kalman import refiltered, smoothed_means

FEWEST_INNOVATIONS = 10
"""With fewer to resample, normal ones are drawn."""
FURTHEST = 1.5
"""The limit, in standard errors, on the draws of log variances, whose exponentials have no sensible far tail."""
CACHED_VALUES = 30_000
"""Noise is drawn for so many cells at a time, which the processor's cache holds. That changes no draw."""


@dataclass(frozen=True, eq=False)
class Draws:
    errors: Floats
    """Of the coefficients: epochs by draws by terms."""
    noise: Floats
    """The disturbances of the pseudo data, in standard deviations: draws by cells."""
    drift: Floats
    dispersion: Floats
    """Each draw has variances of its own, since these are estimates too."""
    centre_errors: Floats
    """Of the coefficients to which a transition returns: draws by terms."""


def innovation_pool(fit: Estimate) -> Floats:
    """The first few innovations measure little but the prior, and are left out."""
    values, shares = fit.innovations
    pool = values[shares > 0.1]
    if len(pool) < FEWEST_INNOVATIONS or pool.std() < 1e-9:
        return np.zeros(0)
    return (pool - pool.mean()) / pool.std()


def draw_errors(fit: Estimate, generator: Generator, count: int, smoothed: bool, design: Floats | None = None) -> Draws:
    """Where a term is itself pseudo data, `design` gives each draw its own: cells by draws by terms."""
    cells, pool, terms = fit.cells, innovation_pool(fit), len(fit.drift)
    shocks = np.clip(generator.standard_normal((count, fit.variances.count)), -FURTHEST, FURTHEST)
    unknowns = fit.unknowns.mean + shocks @ np.linalg.cholesky(fit.unknowns.covariance).T
    drift, dispersion = fit.variances.drift(unknowns), fit.variances.dispersion(unknowns)
    truth, informed = _true_paths(fit, generator, drift)
    noise = _noise(generator, pool, np.sqrt(dispersion / fit.dispersion), cells.ages)
    centres = np.zeros((count, terms))
    if design is not None:
        return Draws(errors_by_design(fit, design, noise, truth, smoothed), noise, drift, dispersion, centres)
    disturbances = fit.standardised.scores(noise)
    if informed is not None:  # the coefficients return to the prior mean, so its error never wears off
        static = np.linalg.solve(fit.grams.sum(axis=0), (informed @ fit.grams + disturbances).sum(axis=0).T).T
        centres = static * np.isnan(fit.given.prior_mean)
    track = refiltered(fit.linearised, fit.grams, truth @ fit.grams + disturbances, centres)
    estimates = smoothed_means(track, fit.gains) if smoothed else track.filtered.mean
    return Draws(truth - estimates, noise, drift, dispersion, -centres)


def _noise(generator: Generator, pool: Floats, spreads: Floats, ages: Ints) -> Floats:
    """Draws by cells, where `spreads` is draws by ages."""
    noise, rows = np.empty((len(spreads), len(ages))), CACHED_VALUES // len(ages) + 1
    for start in range(0, len(noise), rows):
        part = noise[start : start + rows]
        shocks = (
            pool.take(generator.integers(len(pool), size=part.shape))
            if len(pool)
            else generator.standard_normal(part.shape)
        )
        np.multiply(shocks, spreads[start : start + rows].take(ages, axis=1), out=part)
    return noise


def _true_paths(fit: Estimate, generator: Generator, drift: Floats) -> tuple[Floats, Floats | None]:
    """Departures from the prior mean as epochs by draws by terms; and the same without a vague first one.

    Only a transition needs the second.
    A vague prior says that the first epoch is free to fit its data, and not that it really lies so far out.
    """
    gaps, transition, root = fit.cells.gaps, fit.cells.transition, np.linalg.cholesky(fit.prior.covariance)
    if transition is None:
        paths, spreads = generator.standard_normal((len(gaps), *drift.shape)), np.sqrt(drift)
        paths[0] = generator.standard_normal(drift.shape) @ root.T
        paths[1:] *= np.sqrt(gaps[1:, None, None]) * spreads
        for earlier, later in pairwise(paths):  # several times as quick as cumsum along a first axis
            later += earlier
        return paths, None
    times = gaps.cumsum().round().astype(int)
    steps = generator.standard_normal((times[-1] + 1, *drift.shape)) * np.sqrt(drift)
    steps[0] = 0
    drifted = transition.walk(steps[0], steps)[times]
    start = generator.standard_normal(drift.shape) @ root.T
    powers = np.stack([transition.power(time).T for time in times])
    return drifted + start @ powers, drifted + (start * np.isfinite(fit.given.prior_spread)) @ powers
