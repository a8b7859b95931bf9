"""Criterion 11: triangles simulated from the fitted model, set against the real one."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from xlreserve.data.types import Flags, Floats
from xlreserve.fitting.design import indicators, period_design
from xlreserve.results.fit import Fit
from xlreserve.validation.checks.finding import Advice, Finding, against_draws, not_applicable, quotient
from xlreserve.validation.checks.noise import FEWEST_DEGREES, Noise


@dataclass(frozen=True, eq=False)
class Replicas:
    used: Flags
    increments: Floats
    """Of the cells in use: the real ones in the first row, and simulated ones below."""


def replicas_of(fit: Fit, noise: Noise, generator: Generator) -> Replicas:
    errors = noise.errors(generator)
    errors *= noise.spreads
    if noise.model.uses_link_ratios:
        simulated = _developed(fit, noise, errors)
    elif noise.model.is_lognormal:
        simulated = noise.fitted * np.exp(errors - noise.spreads**2 / 2)
    else:
        simulated = np.add(errors, noise.fitted, out=errors)
    return Replicas(noise.terms.used, np.vstack([fit.residuals.actual[noise.terms.used], simulated]))


def _developed(fit: Fit, noise: Noise, errors: Floats) -> Floats:
    """Under link ratios each increment builds on the simulated amount before it.

    Only a model of constant variance uses a step from zero, so the error of such a step keeps its size.
    """
    origins, ages = np.nonzero(noise.terms.used)
    simulated, gaps = np.empty(errors.shape), np.zeros((len(errors), len(noise.terms.used)))
    for age in np.unique(ages):
        cells = np.flatnonzero(ages == age)
        rows = origins[cells]
        starts = fit.triangle.cumulative[rows, age - 1]
        rate = quotient(noise.fitted[cells] @ starts, starts @ starts)
        spreads = np.abs(1 + quotient(gaps[:, rows], starts)) ** (noise.power / 2)
        simulated[:, cells] = noise.fitted[cells] + rate * gaps[:, rows] + errors[:, cells] * spreads
        gaps[:, rows] += simulated[:, cells] - fit.residuals.actual[rows, age]
    return simulated


def runs(replicas: Replicas) -> Finding:
    """The correlation between neighbouring ages of an origin, once the means by origin and by age are removed.

    Increments are taken relative to their age's size and then to the power 1/2, so that no few cells decide it.
    """
    origins, ages = np.nonzero(replicas.used)
    has_next = (np.diff(origins) == 0) & (np.diff(ages) == 1)
    effects = period_design(origins, ages)
    if min(has_next.sum(), len(ages) - len(effects.basis) + 1) < FEWEST_DEGREES:
        return not_applicable("There are too few neighbouring cells to compare.")
    by_age = indicators(ages)
    design = np.hstack([indicators(origins), by_age])
    values = np.abs(replicas.increments)
    sizes = values @ by_age / by_age.sum(axis=0)
    values /= np.where(sizes > 0, sizes, 1).take(by_age.argmax(axis=1), axis=1)
    np.copysign(np.sqrt(values, out=values), replicas.increments, out=values)
    values -= values @ design @ np.linalg.pinv(effects.gram(np.ones(len(ages))), 1e-10, hermitian=True) @ design.T
    products = np.einsum("dc,dc,c->d", values[:, :-1], values[:, 1:], has_next.astype(float))
    correlations = quotient(products, np.vecdot(values, values).round(12))
    if correlations[0] > correlations[1:].mean():
        warned = "High and low increments come in longer runs than the model gives, so try PTF_FIT with payout=speed."
    else:
        warned = (
            "A high increment is followed by a low one more often than the model gives, so look for payments "
            "booked a period early or late, and try exclude on them."
        )
    advice = Advice("Neighbouring increments move together as they do in simulated triangles.", warned)
    return against_draws(correlations, advice, "both")


def falls(replicas: Replicas) -> Finding:
    """The number of negative increments."""
    counts = (replicas.increments < 0).sum(axis=1).astype(float)
    if counts[0] > counts[1:].mean():
        warned = "The real triangle falls more often than simulated ones, so try MACK_FIT, which allows for falls."
    else:
        warned = "Simulated triangles fall more often than the real one, so try PTF_FIT, whose errors are skewed."
    return against_draws(counts, Advice("The real triangle falls about as often as simulated ones.", warned), "both")
