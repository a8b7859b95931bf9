"""One block of bootstrap draws. Arrays have the draws on their last axis, and the work goes age by age."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from operator import iadd

import numpy as np
from numpy.random import Generator

from xlreserve.data.types import Flags, Floats, Ints
from xlreserve.fitting.simulation import BRIEF_VALUES, remembering
from xlreserve.models.chain_ladder.averages import NEGLIGIBLE, share, weights
from xlreserve.models.chain_ladder.development import Development
from xlreserve.models.chain_ladder.odp import PastModel

FLOOR = 0.2
"""A resampled denominator or factor is held at no less than this share of its central value."""
MOST_PAIRED = 80
MOST_KEPT = 1_500_000
LARGEST_POISSON = 1e15
"""numpy cannot draw a Poisson with a far larger mean, and there a gamma is just like it."""


@dataclass(frozen=True, eq=False)
class Plan:
    """What every draw needs. Origins stand longest first, so that those observed at an age are the leading rows."""

    order: Ints
    last_ages: Ints
    latest: Floats
    means: tuple[Floats, ...]
    spreads: tuple[Floats, ...]
    """For each age, the absolute mean and the standard deviation of its past increments, as columns."""
    pool: Floats | None
    """Residuals to draw from, or pairs of them. None for the parametric bootstrap."""
    scales: Floats
    """By age, and then for the tail."""
    factors: Floats
    weights: Floats
    """Steps by origins. They give each step's expected denominator a sum of one, or are 0 if it has no data."""
    growth: Floats
    """The fitted past's factors, less one."""
    can_move: Flags
    """False for a step whose increments are all fitted as 0: its factor is the same whatever its denominator."""
    errors: Floats
    """The standard errors of the factors that have no data to resample, such as the tail. Others have 0."""

    @property
    def is_resampled(self) -> Flags:
        return np.count_nonzero(self.weights, axis=1) > 0


def make_plan(development: Development, past: PastModel, errors: Floats, is_parametric: bool) -> Plan:
    """Each average keeps its real choice of ratios, and weights them by the fitted amounts."""
    triangle, factors = development.triangle, development.factors
    order = np.argsort(-triangle.last_ages, kind="stable")
    starts, steps = past.cumulative[:, :-1], len(development.averages)
    counted = development.ratios.used & development.has_factor & development.is_needed[:steps]
    weight = weights(starts, counted, development.power)
    weight = share(weight, np.maximum((weight * starts).sum(axis=0), 0))
    padding = ((0, len(factors) - steps), (0, 0))
    by_step = np.pad(weight[order].T, padding)
    sizes = np.abs(past.increments[order])
    means = tuple(sizes[:count, j, None] for j, count in enumerate(triangle.is_past.sum(axis=0)))
    return Plan(
        order=order,
        last_ages=triangle.last_ages[order],
        latest=np.nan_to_num(triangle.latest[order]),
        means=means,
        spreads=tuple(np.sqrt(scale * mean) for scale, mean in zip(past.scales, means, strict=True)),
        pool=None if is_parametric else _paired_if_small(past.pool),
        scales=np.append(past.scales, past.scales[-1]),
        factors=factors,
        weights=np.ascontiguousarray(by_step),
        growth=np.pad((weight * past.increments[:, 1:]).sum(axis=0), padding[0]),
        can_move=np.pad((weight * past.increments[:, 1:]).any(axis=0), padding[0]),
        errors=np.where(by_step.any(axis=1) | ~development.is_needed, 0, np.nan_to_num(errors)),
    )


Resampler = Callable[[Generator, int], tuple[Floats, Floats, Flags]]


def resampler(plan: Plan, draws: int) -> Resampler:
    """`resample`, whose pseudo-triangles the reserve, its parts and the one-year view share.

    A few are made again more quickly than they are kept, and very many would take too much memory.
    """
    own, values = partial(resample, plan), draws * max(len(plan.latest), len(plan.factors))
    return remembering(own) if BRIEF_VALUES < values <= MOST_KEPT else own


def resample(plan: Plan, generator: Generator, count: int) -> tuple[Floats, Floats, Flags]:
    """The latest amounts and the factors of `count` pseudo-triangles, and where a floor was reached.

    Only departures from the fitted past are carried. If they add x to a step's denominator of 1 and y to its
    increments, the average moves by (y - growth * x) / (1 + x), and the factor in force moves with it.
    """
    departures = np.zeros((len(plan.latest), count))
    before, added = np.zeros((2, len(plan.factors), count))
    for age, spread in enumerate(plan.spreads):
        rows = len(spread)
        noise = _noise(plan, age, generator, count)
        if age:
            np.dot(plan.weights[age - 1, :rows], departures[:rows], out=before[age - 1])
            np.dot(plan.weights[age - 1, :rows], noise, out=added[age - 1])
        departures[:rows] += noise
    factors = added
    factors -= plan.growth[:, None] * before
    before += 1
    is_floored = (before < FLOOR) & plan.can_move[:, None]
    factors /= np.maximum(before, FLOOR, out=before)
    factors += plan.factors[:, None]
    lowest = FLOOR * plan.factors[:, None]
    is_floored |= factors < lowest
    np.maximum(factors, lowest, out=factors)
    for step in np.flatnonzero(plan.errors):
        variance = np.log1p((plan.errors[step] / plan.factors[step]) ** 2)
        factors[step] *= generator.lognormal(-variance / 2, np.sqrt(variance), count)
    departures += plan.latest[:, None]
    return departures, factors, is_floored


def _noise(plan: Plan, age: int, generator: Generator, count: int) -> Floats:
    shape = len(plan.spreads[age]), count
    if plan.pool is None:
        return scatter(np.broadcast_to(plan.means[age], shape), plan.scales[age], "gamma", generator)
    size = shape[0] * count
    # Positions of 16 bits are the quickest to draw, and the largest triangle has fewer cells than they can name.
    positions = generator.integers(len(plan.pool), size=-(-8 * size // plan.pool.itemsize), dtype=np.uint16)
    noise = plan.pool.take(positions, mode="wrap").view(float)[:size].reshape(shape)
    noise *= plan.spreads[age]
    return noise


def _paired_if_small(pool: Floats) -> Floats:
    """A small pool becomes every ordered pair, each held as a complex number: one random position serves two cells."""
    return pool if len(pool) > MOST_PAIRED else np.add.outer(pool, 1j * pool).ravel()


def scatter(sizes: Floats, scale: float, family: str, generator: Generator) -> Floats:
    """Draws with mean 0 and variance scale * size: a gamma or a multiple of a Poisson, less its mean."""
    if scale == 0:
        return np.zeros(sizes.shape)
    shapes = sizes / scale
    shapes[shapes <= NEGLIGIBLE] = 0  # rounding error must not decide whether a random number is used
    is_poisson = family == "odp" and shapes.max() < LARGEST_POISSON
    values = generator.poisson(shapes).astype(float) if is_poisson else generator.standard_gamma(shapes)
    values -= shapes
    values *= scale
    return values


def project(plan: Plan, latest: Floats, factors: Floats) -> tuple[Floats, Floats]:
    """Levels by origin and shares by step, whose products are the expected future increments."""
    reached = np.empty((len(factors) + 1, factors.shape[1]))
    reached[0] = 1
    for step, factor in enumerate(factors):
        np.multiply(reached[step], factor, out=reached[step + 1])
    levels = reached[plan.last_ages]
    return np.divide(latest, levels, out=levels), reached[1:] - reached[:-1]


def sums_ahead(plan: Plan, by_step: Floats, first: int = 0) -> Floats:
    """For each origin, the sum over its future steps of values that start at step `first`."""
    sums = np.empty((len(by_step) + 1, by_step.shape[1]))
    sums[-1] = 0
    for step in reversed(range(len(by_step))):
        np.add(sums[step + 1], by_step[step], out=sums[step])
    return sums[(plan.last_ages - first).clip(0, len(by_step))]


def process_noise(plan: Plan, levels: Floats, shares: Floats, family: str, generator: Generator) -> Floats:
    """Gammas or Poissons of one scale add, so an origin needs one draw for each run of ages that share a scale."""
    if family == "none":
        return np.zeros(levels.shape)
    scales = plan.scales[1 : len(shares) + 1]
    firsts = np.flatnonzero(np.diff(scales, prepend=-1)).tolist()

    def of_run(first: int, stop: int) -> Floats:
        sizes = sums_ahead(plan, np.abs(shares[first:stop]), first)
        sizes *= levels
        return scatter(np.abs(sizes, out=sizes), scales[first], family, generator)

    return reduce(iadd, map(of_run, firsts, [*firsts[1:], len(shares)]))
