"""Models in which effects multiply each other, by damped Fisher scoring on all their parameters at once.

Fitting one set of effects at a time crawls along the ridge where a period trend and a cohort trend nearly cancel.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from xlreserve.data.types import Floats, Ints
from xlreserve.fitting.algebra import NEGLIGIBLE
from xlreserve.fitting.design import Design, sum_by
from xlreserve.fitting.families import Family
from xlreserve.fitting.newton import Step, minimise
from xlreserve.fitting.solver import ConvergenceError, Problem, Solution, inverse, newton_step

MOST_ITERATIONS = 100
SCORING_STEPS = 25
"""After so many, the exact Hessian is used wherever it is positive definite."""
WIDEST_PREDICTOR = 100.0
DEVIANCE_TOLERANCE = 1e-6
ROUGH_TOLERANCE = 0.05
"""On the scaled deviance, for one fit among many. It is far within the error of the parameters."""
LEAST_DAMPING, MOST_DAMPING = 1e-9, 1e8
"""As multiples of the diagonal of the information."""


@dataclass(frozen=True, eq=False)
class Block:
    """The part of the basis that one factor of a term uses."""

    picks: Ints
    """By cell: a row of this part."""
    columns: slice
    basis: Floats

    @cached_property
    def _is_identity(self) -> bool:
        return np.array_equal(self.basis, np.eye(len(self.basis)))

    def gathered(self, matrix: Floats) -> Floats:
        """From a row for each effect to a row for each coefficient."""
        return matrix if self._is_identity else self.basis.T @ matrix


@dataclass(frozen=True, eq=False)
class BlockDesign(Design):
    """Each effect has coefficients of its own, so most of the basis is zero, and X' W X is built block by block."""

    blocks: tuple[Block, ...]
    """One for each row of the loadings."""

    def gram(self, weights: Floats) -> Floats:
        if weights.ndim > 1:
            return np.stack([self.gram(row) for row in weights])
        gram = np.zeros((self.basis.shape[1],) * 2)
        for k, one in enumerate(self.blocks):
            weighted = weights * self.loadings[k]
            own = sum_by(one.picks, weighted * self.loadings[k], len(one.basis))
            gram[one.columns, one.columns] += one.gathered(own[:, None] * one.basis)
            for other, loadings in zip(self.blocks[:k], self.loadings, strict=False):
                rows, columns = len(one.basis), len(other.basis)
                pairs = sum_by(one.picks * columns + other.picks, weighted * loadings, rows * columns)
                between = one.gathered(other.gathered(pairs.reshape(rows, columns).T).T)
                gram[one.columns, other.columns] += between
                gram[other.columns, one.columns] += between.T
        return gram


@dataclass(frozen=True, eq=False)
class Bilinear:
    """The predictor is a sum of products of two effects, and the effects are `fixed` + `basis` @ coefficients."""

    picks: Ints
    """Two by terms by cells: the effects that each term multiplies."""
    fixed: Floats
    basis: Floats
    family: Family
    actual: Floats
    offset: Floats
    penalty: Floats
    """The ridge on each coefficient."""

    def effects(self, coefficients: Floats) -> Floats:
        return self.fixed + self.basis @ coefficients

    def predict(self, coefficients: Floats) -> Floats:
        first, second = self.effects(coefficients).take(self.picks)
        return (first * second).sum(axis=0) + self.offset

    def design(self, coefficients: Floats) -> Design:
        """The Jacobian of the predictor."""
        picks, partners = self._free_picks
        return BlockDesign(picks, self.effects(coefficients).take(partners), self.basis, tuple(self._blocks.values()))

    @cached_property
    def _free_picks(self) -> tuple[Ints, Ints]:
        """Factors by cells: the effects that are not fixed, and those that multiply them."""
        free = list(self._blocks)
        return np.concatenate(self.picks)[free], np.concatenate(self.picks[::-1])[free]

    @cached_property
    def _blocks(self) -> dict[int, Block]:
        """By factor, for those that are not fixed."""
        blocks = {}
        for factor, picks in enumerate(np.concatenate(self.picks)):
            rows = self.basis[picks.min() : picks.max() + 1]
            if len(used := np.flatnonzero(rows.any(axis=0))):
                columns = slice(used[0], used[-1] + 1)
                blocks[factor] = Block(picks - picks.min(), columns, rows[:, columns].copy())
        return blocks

    def hessian(self, slopes: Floats) -> Floats:
        """The second derivatives of the predictor, summed over cells with these weights."""
        size = len(self.fixed)
        pairs = np.bincount(
            (self.picks[0] * size + self.picks[1]).ravel(), np.tile(slopes, self.picks.shape[1]), size**2
        )
        half = self.basis.T @ pairs.reshape(size, size) @ self.basis
        return half + half.T

    def solution(self, coefficients: Floats) -> Solution:
        """The model as linearised there, which has the covariance and the leverages."""
        design, predictor = self.design(coefficients), self.predict(coefficients)
        offset, weights = predictor - design.predict(coefficients), np.ones(len(predictor))
        return Solution(
            Problem(design, self.family, self.actual, offset, weights, np.diag(self.penalty)), coefficients, predictor
        )


def _with_ridge(matrix: Floats, ridge: Floats) -> Floats:
    ridged = matrix.copy()
    np.fill_diagonal(ridged, matrix.diagonal() + ridge)
    return ridged


def _is_definite(matrix: Floats) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True


def opening_inverse(model: Bilinear, start: Floats) -> Floats:
    """What turns the gradient at `start` into the first step. It serves for any data, so refits share it."""
    weights = model.family.information(model.predict(start))
    information = _with_ridge(model.design(start).gram(weights), model.penalty)
    return inverse(_with_ridge(information, NEGLIGIBLE * np.diag(information)))


def solve_bilinear(
    model: Bilinear, start: Floats, tolerance: float = DEVIANCE_TOLERANCE, opening: Floats | None = None
) -> Floats:
    """It ends when a full step would lower the deviance by less than `tolerance`, at a scale of one.

    A step that fails is damped, as Levenberg and Marquardt do, since half of it would still point along the ridge.
    `opening` is the `opening_inverse`, where that is at hand.
    """
    family, actual = model.family, model.actual
    iterations, damping = count(), 0.0

    def objective(coefficients: Floats) -> tuple[float, float]:
        predictor = model.predict(coefficients)
        if not np.abs(predictor).max() < WIDEST_PREDICTOR:
            return np.inf, 0.0
        return float(family.deviance(actual, predictor).sum() + model.penalty @ coefficients**2), tolerance / 1000

    def steps(coefficients: Floats) -> Iterator[Step]:
        nonlocal damping
        damping = damping / 10 if damping > LEAST_DAMPING / 10 else 0.0
        design, predictor = model.design(coefficients), model.predict(coefficients)
        slopes = family.slope(actual, predictor)
        gradient, iteration = design.score(slopes) - model.penalty * coefficients, next(iterations)
        if not iteration and opening is not None and gradient @ (step := opening @ gradient) >= tolerance:
            yield Step(step)
            damping = LEAST_DAMPING
        information = design.gram(family.information(predictor))
        np.fill_diagonal(information, information.diagonal() + model.penalty)
        hessian = information - model.hessian(slopes) if iteration >= SCORING_STEPS else None
        while damping <= MOST_DAMPING:
            ridge = (damping + NEGLIGIBLE) * np.diag(information)
            if hessian is None or not _is_definite(curvature := _with_ridge(hessian, ridge)):
                curvature = _with_ridge(information, ridge)
            step = newton_step(curvature, gradient)
            if damping < LEAST_DAMPING and gradient @ step < tolerance:
                is_sound = objective(coefficients + step)[0] <= objective(coefficients)[0] + tolerance
                yield Step(step * is_sound, is_last=True)
            yield Step(step)
            damping = max(10 * damping, LEAST_DAMPING)
        raise ConvergenceError

    return minimise(objective, steps, start, most_iterations=MOST_ITERATIONS)
