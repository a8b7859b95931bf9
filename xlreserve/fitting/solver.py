"""The one solver: penalised Fisher scoring, with observed curvature where that is safe, and step halving."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlreserve.data.types import Floats
from xlreserve.fitting.algebra import NEGLIGIBLE, spectrum
from xlreserve.fitting.design import Design
from xlreserve.fitting.failures import ConvergenceError as ConvergenceError  # offered with `solve`, which raises it
from xlreserve.fitting.families import Family, pearson
from xlreserve.fitting.newton import Step, halvings, minimise

TOLERANCE = 1e-9
"""On the largest change in any cell's linear predictor."""
LONGEST_STEP = 3.0
"""In the same measure."""
WIDEST_RANGE = 60.0
"""A linear predictor this far from the data is on its way to infinity."""
NO_FREEDOM = 1e-6
"""A cell whose leverage is this near to one is fitted exactly, and has no residual."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise sum(weights * loss) + b' penalty b / 2, where the linear predictor is X b + offset."""

    design: Design
    family: Family
    actual: Floats
    offset: Floats
    weights: Floats
    penalty: Floats | None = None

    @cached_property
    def ridge(self) -> Floats:
        return np.zeros((self.design.basis.shape[1],) * 2) if self.penalty is None else self.penalty

    def predict(self, coefficients: Floats) -> Floats:
        return self.design.predict(coefficients) + self.offset


@dataclass(frozen=True, eq=False)
class Solution:
    problem: Problem
    coefficients: Floats
    predictor: Floats

    @cached_property
    def information(self) -> Floats:
        return self.problem.weights * self.problem.family.information(self.predictor)

    @cached_property
    def covariance(self) -> Floats:
        """Of the coefficients, where the weights are the reciprocals of the scales."""
        return inverse(self.problem.design.gram(self.information) + self.problem.ridge)

    @cached_property
    def leverages(self) -> Floats:
        """The derivative of each fitted value by its own amount. They add up to the number of parameters."""
        return np.clip(self.information * self.problem.design.variances(self.covariance), 0, 1)

    @cached_property
    def residuals(self) -> Floats:
        """Pearson residuals, weighted."""
        return pearson(self.problem.family, self.problem.actual, self.predictor) * np.sqrt(self.problem.weights)


@dataclass(frozen=True, eq=False)
class Turned(Solution):
    """A solution that was found in other coordinates: its coefficients are `axes` @ those of `found`."""

    found: Solution
    axes: Floats

    @cached_property
    def covariance(self) -> Floats:
        return self.axes @ self.found.covariance @ self.axes.T


def _unit_scale(matrix: Floats) -> Floats:
    diagonal = matrix.diagonal()
    if not (diagonal > 0).all():
        raise ConvergenceError
    return 1 / np.sqrt(diagonal)


def inverse(matrix: Floats) -> Floats:
    """Of a positive definite matrix, whose rows may differ in size by many powers of ten."""
    scale = _unit_scale(matrix)
    scales = np.outer(scale, scale)
    try:
        result = np.linalg.inv(matrix * scales)
    except np.linalg.LinAlgError:
        raise ConvergenceError from None
    result *= scales
    symmetric: Floats = result + result.T
    symmetric /= 2
    return symmetric


def newton_step(matrix: Floats, vector: Floats) -> Floats:
    """`vector` may also be a matrix, with a column for each step."""
    scale = _unit_scale(matrix)
    scaled = np.outer(scale, scale)
    scaled *= matrix
    try:
        return (scale * np.linalg.solve(scaled, (scale * vector.T).T).T).T
    except np.linalg.LinAlgError:
        raise ConvergenceError from None


def solve(problem: Problem, start: Floats | None = None, tolerance: float = TOLERANCE) -> Solution:
    """Each step solves (X' W X + penalty) step = X' score - penalty b (McCullagh and Nelder, 1989, section 2.5)."""
    design, family, actual, weights = problem.design, problem.family, problem.actual, problem.weights
    rough = family.start(actual)
    if start is None:
        information = weights * family.information(rough)
        start = newton_step(
            design.gram(information) + problem.ridge, design.score(information * (rough - problem.offset))
        )

    def objective(coefficients: Floats) -> tuple[float, float]:
        losses = weights * family.loss(actual, problem.predict(coefficients))
        size = np.abs(losses).sum() + np.abs(coefficients) @ np.abs(problem.ridge) @ np.abs(coefficients)
        return losses.sum() + coefficients @ problem.ridge @ coefficients / 2, NEGLIGIBLE * size

    def steps(coefficients: Floats) -> Iterator[Step]:
        predictor = problem.predict(coefficients)
        check_bounded(predictor, rough)
        gradient = design.score(weights * family.slope(actual, predictor)) - problem.ridge @ coefficients
        step = newton_step(design.gram(weights * family.curvature(actual, predictor)) + problem.ridge, gradient)
        return halvings(step, np.abs(design.predict(step)).max(), tolerance=tolerance, longest=LONGEST_STEP)

    coefficients = minimise(objective, steps, start)
    return Solution(problem, coefficients, problem.predict(coefficients))


def check_bounded(predictor: Floats, rough: Floats) -> None:
    """`rough` is a linear predictor near the data."""
    if not np.abs(predictor - rough).max() < WIDEST_RANGE:
        raise ConvergenceError


def solve_on_axes(problem: Problem, start: Floats | None = None, tolerance: float = TOLERANCE) -> Solution:
    """For a singular penalty that may be vast, whose rounding error would otherwise bear on what it leaves free."""
    values, axes = spectrum(problem.ridge)
    turned = replace(
        problem, design=replace(problem.design, basis=problem.design.basis @ axes), penalty=np.diag(values)
    )
    found = solve(turned, None if start is None else start @ axes, tolerance)
    return Turned(problem, axes @ found.coefficients, found.predictor, found, axes)
