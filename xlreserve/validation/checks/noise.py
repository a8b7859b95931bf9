"""The residuals that a model would leave if it were true, simulated through its hat matrix with no refitting."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from xlreserve.data.types import Flags, Floats, Ints
from xlreserve.fitting.design import indicators
from xlreserve.results.fit import Fit, Specification
from xlreserve.validation.checks.finding import draw_count, quotient
from xlreserve.validation.checks.spans import ROUNDING, Span, span_of
from xlreserve.validation.checks.terms import Terms

FEWEST_DEGREES = 5
LEAST_SHAPE = 0.5
"""Of a gamma error. A cell that is more variable still keeps this skewness, and so can fall below zero."""
LARGEST_SHAPE = 1e6
EXACT_FIT = 1e-6
"""A smaller residual, or a leverage this near to 1, is that of a cell which is fitted exactly."""
SPANNED = 1e-8
"""The share of a column's squares that the fit may leave, where the column is among its terms."""


@dataclass(frozen=True, eq=False)
class Hat:
    """The hat matrix is B @ diag(shares) @ B.T, for the span's basis B. Each share is 1 without smoothing."""

    span: Span
    shares: Floats

    @cached_property
    def freedom(self) -> Floats:
        """Each cell's residual degrees of freedom: one less its leverage."""
        degrees = 1 - self.span.leverages(self.shares)
        return np.where(degrees > EXACT_FIT, degrees, 0)

    def leave(self, errors: Floats) -> Floats:
        """Rows of independent errors become rows whose covariance is the identity less the hat matrix."""
        basis = self.span.basis
        fitted = (errors @ basis * (1 - np.sqrt(1 - self.shares))) @ basis.T
        return np.subtract(errors, fitted, out=fitted)


@dataclass(frozen=True, eq=False)
class Noise:
    """Vectors run over the cells in use."""

    model: Specification
    terms: Terms
    hat: Hat
    fitted: Floats
    roots: Floats
    """The square roots of the cells' weights in the fit."""
    spreads: Floats
    """Standard deviations, of the logs in a lognormal model."""
    power: float
    """The variance follows the mean to this power."""
    is_free: Flags
    """The cells that are not fitted exactly."""

    def errors(self, generator: Generator) -> Floats:
        """Draws by cells, with a variance of one: normal for logs and ratios, and else skewed as a gamma."""
        size = (draw_count(len(self.fitted)), len(self.fitted))
        if self.model.is_lognormal or self.model.uses_link_ratios:
            return generator.standard_normal(size)
        shapes = np.clip(quotient(self.fitted, self.spreads) ** 2, LEAST_SHAPE, LARGEST_SHAPE)
        errors = generator.standard_gamma(shapes, size)
        errors -= shapes
        errors /= np.sqrt(shapes)
        return errors

    def residuals(self, generator: Generator) -> Floats:
        """Draws by free cells, standardised as the model does it."""
        left = self.hat.leave(self.errors(generator)).compress(self.is_free, axis=1)
        freedom, groups = self.hat.freedom[self.is_free], indicators(self.terms.scale_groups[self.is_free])
        scales = left**2 @ groups / (freedom @ groups)
        left *= quotient(np.ones(scales.shape), np.sqrt(scales)) @ (groups.T / np.sqrt(freedom))
        return left

    def fits_each(self, groups: Ints) -> bool:
        """Whether the model has a parameter for the mean of every group."""
        _, places = np.unique(groups, return_inverse=True)
        explained = self.hat.span.sums(self.roots, places) ** 2 @ self.hat.shares
        return bool((explained >= (1 - SPANNED) * np.bincount(places, self.roots**2)).all())


def noise_of(fit: Fit, terms: Terms) -> Noise | None:
    """None where there are too few residuals to test.

    A raw residual over the standardised one is the cell's standard deviation times the root of its freedom.
    That gives the variance function, on which the freedom depends in turn, so a few rounds settle both.
    """
    model, used, is_log = fit.specification, terms.used, fit.specification.is_lognormal
    actual, fitted, residuals = (part[used] for part in vars(fit.residuals).values())
    is_telling = (np.abs(residuals) > EXACT_FIT) & (actual != fitted)
    if is_telling.sum() < FEWEST_DEGREES:
        return None
    sizes = np.abs(np.roll(fit.triangle.cumulative, 1, axis=1)[used] if model.uses_link_ratios else fitted)
    sizes = np.maximum(sizes / sizes.max(), ROUNDING)
    deviations = np.abs(quotient(np.log(actual / fitted) if is_log else actual - fitted, residuals))
    groups = indicators(terms.scale_groups)
    power, spreads = 2.0 if is_log else 1.0, np.zeros(len(sizes))
    roots = sizes ** (1 - power / 2)
    span = span_of(terms.design, roots)
    for _ in range(3):
        hat = _hat(model, span)
        weights = np.minimum(residuals**2, 1) * is_telling * hat.freedom * (deviations > 0)
        logs = np.log(np.where(weights > 0, quotient(deviations, np.sqrt(hat.freedom)), 1))
        slope, spreads = _variance_function(logs, np.log(sizes) * (not is_log), groups, weights)
        power = 2.0 if is_log else 2 * slope
        if spreads.any():
            roots = (1 if is_log else sizes) / np.where(spreads > 0, spreads, spreads.max())
            roots /= (roots @ groups / groups.sum(axis=0)) @ groups.T if model.uses_link_ratios else roots.max()
            span = span.reweighted(roots)
    hat = _hat(model, span)
    is_free = (hat.freedom > 0) & (spreads > 0)
    if hat.freedom[is_free].sum() < FEWEST_DEGREES - EXACT_FIT:
        return None
    return Noise(model, terms, hat, fitted, roots, spreads, power, is_free)


def _variance_function(logs: Floats, sizes: Floats, groups: Floats, weights: Floats) -> tuple[float, Floats]:
    """Regress log deviations on log sizes, with a level for each group. A group with no weight has no variance."""

    def means(values: Floats) -> Floats:
        return groups @ quotient((weights * values) @ groups, weights @ groups)

    centred = sizes - means(sizes)
    variation = weights @ centred**2
    slope = float(np.clip(weights @ (centred * logs) / variation, 0, 1)) if variation > ROUNDING else 0.5
    return slope, np.exp(means(logs) + slope * centred) * (groups @ (weights @ groups) > 0)


def _hat(model: Specification, span: Span) -> Hat:
    squares = span.values**2
    if not model.is_smoothed:
        return Hat(span, np.ones(len(squares)))
    shares = squares / (squares + np.geomspace(squares[-1] / 1e3, squares[0] * 10, 2000)[:, None])
    return Hat(span, shares[np.abs(shares.sum(axis=1) - model.parameters).argmin()].copy())
