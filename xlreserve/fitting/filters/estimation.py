"""Fitting an evolving regression: its prior, its variances, and its coefficients by filter and by smoother."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlreserve.data.types import Floats
from xlreserve.fitting.families import pearson
from xlreserve.fitting.filters.kalman import Gaussian, Track, kalman_filter, smooth, smoother_gains
from xlreserve.fitting.filters.likelihood import predictive_deviance
from xlreserve.fitting.filters.observations import Observations
from xlreserve.fitting.filters.revision import glm_filter, posterior_mode, revise
from xlreserve.fitting.filters.variances import Variances, most_likely, variances_to_estimate
from xlreserve.fitting.solver import NO_FREEDOM, ConvergenceError, inverse

PRIOR_SPREAD = 2.0
"""How far the first epoch's curve may lie from the static one, on the log scale."""
LIKELY_LEVEL_DRIFT, LIKELY_SHAPE_DRIFT = 0.08, 0.04
"""The likely effect on the curve of a year's drift in the level, and in any other term."""
MOST_ROUNDS = 60
MOVE_TOLERANCE = 1e-2
"""On the squared move of the log variances in a round, in standard errors."""
EXACT = 1e-9
"""At so small a dispersion the curve passes through the data, and the residuals are rounding error."""


@dataclass(frozen=True, eq=False)
class Given:
    """What the user has settled. NaN marks a value to estimate, and all but the last are by term."""

    drift: Floats
    """Standard deviations for one period."""
    prior_mean: Floats
    prior_spread: Floats
    dispersion: Floats
    """By age: all given or none."""
    varies_by_age: bool = True
    pace: float = 1.0
    """The likely variance of a period's drift, as a share of the usual one for a year."""


@dataclass(frozen=True, eq=False)
class Estimate:
    cells: Observations
    prior: Gaussian
    variances: Variances
    unknowns: Gaussian
    mode: Floats
    """The smoothed coefficients: epochs by terms."""
    given: Given

    @cached_property
    def drift(self) -> Floats:
        return self.variances.drift(self.unknowns.mean)

    @cached_property
    def dispersion(self) -> Floats:
        return self.variances.dispersion(self.unknowns.mean)

    @property
    def drifts(self) -> Floats:
        return self.cells.gaps[:, None] * self.drift

    @property
    def weights(self) -> Floats:
        return self.cells.weights / self.dispersion[self.cells.ages]

    @cached_property
    def predictor(self) -> Floats:
        return self.cells.predict(self.mode)

    @cached_property
    def precisions(self) -> Floats:
        """Of the working values."""
        return self.weights * self.cells.family.information(self.predictor)

    @cached_property
    def track(self) -> Track:
        return glm_filter(self.cells, self.weights, self.prior, self.drifts)

    @cached_property
    def pearson(self) -> Floats:
        return pearson(self.cells.family, self.cells.actual, self.predictor) * np.sqrt(self.weights)

    @cached_property
    def grams(self) -> Floats:
        return self.cells.grams(self.precisions)

    @cached_property
    def _working(self) -> Floats:
        return self.predictor + self.pearson / np.sqrt(self.precisions)

    @cached_property
    def linearised(self) -> Track:
        """The Kalman filter on the model as linearised at its mode."""
        scores = self.cells.scores(self.precisions * self._working)
        return kalman_filter(self.grams, scores, self.prior, self.drifts, self.cells.transition)

    @cached_property
    def gains(self) -> Floats:
        return smoother_gains(self.linearised)

    @cached_property
    def standardised(self) -> Observations:
        """The cells, with a design in standard deviations of the working values."""
        return replace(self.cells, design=self.cells.design * np.sqrt(self.precisions)[:, None])

    @cached_property
    def smoothed(self) -> Gaussian:
        return Gaussian(self.mode, smooth(self.linearised).covariance)

    @cached_property
    def leverages(self) -> Floats:
        design = self.cells.design
        variances = np.einsum("ni,nij,nj->n", design, self.smoothed.covariance[self.cells.epochs], design)
        return np.clip(self.precisions * variances, 0, 1)

    @property
    def residuals(self) -> Floats:
        freedom = (1 - self.leverages) * (self.dispersion[self.cells.ages] > EXACT)
        return np.where(freedom > NO_FREEDOM, self.pearson / np.sqrt(np.maximum(freedom, NO_FREEDOM)), 0)

    @cached_property
    def innovations(self) -> tuple[Floats, Floats]:
        """Standardised as in (3.41), by the Cholesky root; and the share of each one's variance that is noise."""
        working, track, cells = self._working, self.linearised, self.cells
        values, shares = np.zeros((2, len(working)))
        for span, mean, covariance in zip(cells.spans, track.predicted.mean, track.predicted.covariance, strict=True):
            roots = np.sqrt(self.precisions[span])
            design = cells.design[span] * roots[:, None]
            loadings = design @ np.linalg.cholesky(covariance)
            root = np.linalg.qr(np.vstack([loadings.T, np.eye(len(roots))])).R.T
            root *= np.sign(np.diag(root))
            values[span] = np.linalg.solve(root, working[span] * roots - design @ mean)
            shares[span] = np.diag(root) ** -2
        return values, shares

    @property
    def log_likelihood(self) -> float:
        deviance = predictive_deviance(self.cells, self.predictor, self.prior, self.variances)
        return -float(deviance(self.unknowns.mean[None])[0]) / 2


def estimate(cells: Observations, given: Given) -> Estimate:
    """First with one dispersion for all ages, and then, in a single step, with one that varies.

    Repeating that step would let a curve that misses the late ages discount them, and so miss them by ever more.
    """
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            fit = _settled(_first_estimate(cells, given))
            if given.varies_by_age and np.isnan(given.dispersion).all():
                shapes = _age_shapes(cells, len(given.dispersion))
                variances = variances_to_estimate(
                    fit.variances.drift_centres, np.isnan(given.drift), fit.dispersion, shapes
                )
                start = np.append(fit.unknowns.mean[:-1], np.zeros(shapes.shape[1]))
                unknowns = most_likely(predictive_deviance(cells, fit.predictor, fit.prior, variances), start)
                fit = _at_mode(replace(fit, variances=variances, unknowns=unknowns))
            return fit
    except (FloatingPointError, np.linalg.LinAlgError):
        raise ConvergenceError from None


def _at_mode(fit: Estimate) -> Estimate:
    return replace(fit, mode=posterior_mode(fit.cells, fit.weights, fit.prior, fit.drifts, fit.mode))


def _settled(fit: Estimate) -> Estimate:
    """Alternate between the likeliest variances and the likeliest coefficients, until neither moves."""
    for rounds in range(MOST_ROUNDS):
        fit = _at_mode(fit)
        found = most_likely(predictive_deviance(fit.cells, fit.predictor, fit.prior, fit.variances), fit.unknowns.mean)
        move = found.mean - fit.unknowns.mean
        if move @ np.linalg.solve(found.covariance, move) < MOVE_TOLERANCE:
            return replace(fit, unknowns=replace(found, mean=fit.unknowns.mean))
        share = 1.0 if rounds < 5 else 5 / (rounds + 5)  # the working values follow the fit, which can set up a cycle
        fit = replace(fit, unknowns=replace(found, mean=fit.unknowns.mean + share * move))
    raise ConvergenceError


def _first_estimate(cells: Observations, given: Given) -> Estimate:
    """From the static GLM, of data whose typical size is one. The first term is the level."""
    design, family, count = cells.design, cells.family, cells.design.shape[1]
    spreads = np.where(design.std(axis=0) > 1e-9, design.std(axis=0), 1)
    wide = PRIOR_SPREAD**2 * inverse(design.T @ design / len(design) + 1e-3 * np.diag(spreads**2))
    static = revise(family, cells.actual, design, cells.weights, Gaussian(np.zeros(count), 100 * wide)).mean
    is_open = np.isnan(given.prior_spread)
    covariance = wide * np.outer(is_open, is_open) + np.diag(np.nan_to_num(given.prior_spread) ** 2)
    prior = Gaussian(np.where(np.isnan(given.prior_mean), static, given.prior_mean), covariance)
    likely = np.where(np.arange(count) == 0, LIKELY_LEVEL_DRIFT, LIKELY_SHAPE_DRIFT / spreads) ** 2
    drift = np.where(np.isnan(given.drift), likely * given.pace, given.drift**2)
    dispersion, shapes = given.dispersion, np.ones((len(given.dispersion), 0))
    if np.isnan(dispersion).all():
        squares = cells.weights * pearson(family, cells.actual, design @ static) ** 2
        dispersion, shapes = np.full(len(dispersion), squares.mean()), np.ones((len(dispersion), 1))
    variances = variances_to_estimate(drift, np.isnan(given.drift), dispersion, shapes)
    unknowns = Gaussian(np.zeros(variances.count), np.eye(variances.count))
    start = np.tile(static, (len(cells.gaps), 1))
    return Estimate(cells, prior, variances, unknowns, start, given)


def _age_shapes(cells: Observations, count: int) -> Floats:
    """A constant, the log of the age, the age and the first age alone. Beyond the ages seen, all stay level."""
    ages = 1.0 + np.clip(np.arange(count), cells.ages.min(), cells.ages.max())
    shapes = np.column_stack([np.log(ages), ages])
    seen = shapes[cells.ages]
    standardised = (shapes - seen.mean(axis=0)) / np.maximum(seen.std(axis=0), 1e-9)
    return np.column_stack([np.ones(count), standardised, 2.0 * (ages == ages.min())])
