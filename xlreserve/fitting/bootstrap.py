"""The refit bootstrap of a regression: simulate the past, refit it, and simulate the future about each refit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from xlreserve.data.types import Flags, Floats
from xlreserve.fitting.families import Family, Power
from xlreserve.fitting.newton import Step, minimise
from xlreserve.fitting.simulation import draw_all, remembering
from xlreserve.fitting.solver import Solution

DECREMENT_TOLERANCE = 1e-8
"""On the fall in deviance that a further step would bring, relative to the total information."""
LONGEST_STEP = 2.0
"""In any cell's linear predictor."""
JITTER = 1e-12
"""Added to a Hessian with a unit diagonal, so that no one set of pseudo data makes it singular."""
WIDEST_PREDICTOR = 100.0


@dataclass(frozen=True, eq=False)
class Resampling:
    """How pseudo data scatter about a solution. The arrays are origins by ages, or can be broadcast to that."""

    solution: Solution
    used: Flags
    """The cells that it was fitted to."""
    dispersions: Floats
    """A cell's variance is dispersion * (mean + floor) ** power. For the lognormal it is the variance of the log."""
    floors: Floats | float = 0.0
    residuals: Floats | None = None
    """Standardised and centred, to be resampled for the past. With none, the past is drawn from the family."""
    lowest_share: float | None = None
    """Of its mean, below which no pseudo amount may fall. It does not apply to the lognormal."""

    @property
    def family(self) -> Family:
        return self.solution.problem.family

    def at(self, cells: Flags, values: Floats | float) -> Floats:
        return np.broadcast_to(values, cells.shape)[cells]

    def scatter(self, generator: Generator, predictor: Floats, cells: Flags, residuals: Floats | None = None) -> Floats:
        """Random amounts around each row of log means, or for the lognormal family their logs."""
        dispersions, floors = self.at(cells, self.dispersions), self.at(cells, self.floors)
        means, power = (np.exp(predictor), self.family.power) if isinstance(self.family, Power) else (predictor, 0)
        lifted = means + floors
        if residuals is not None:
            return means + np.sqrt(dispersions * lifted**power) * generator.choice(residuals, means.shape)
        if not power or not dispersions.any():
            return means + np.sqrt(dispersions) * generator.standard_normal(means.shape)
        scales = dispersions * lifted ** (power - 1)
        return generator.standard_gamma(lifted / scales) * scales - floors

    def pseudo_data(self, generator: Generator, count: int) -> Floats:
        """Draws by cells used."""
        predictor = self.solution.predictor
        amounts = self.scatter(generator, np.tile(predictor, (count, 1)), self.used, self.residuals)
        if self.lowest_share is None or not isinstance(self.family, Power):
            return amounts
        return np.maximum(amounts, self.lowest_share * np.exp(predictor))


class RefitBootstrap:
    """The bootstrap of Gluck and Venter (section 3). Its refits are made once, and serve for any future cells.

    The weights and the penalty stay as they were fitted.
    """

    def __init__(self, past: Resampling, count: int, seed: int) -> None:
        self.past, self.count, self.seed = past, count, seed
        self._coefficients = remembering(
            lambda generator, size: refit(past.solution, past.pseudo_data(generator, size))
        )

    def reserves(self, ahead: Flags, design: Floats, offset: Floats) -> tuple[Floats, Floats]:
        """The expected reserves of each refit, and an outcome about them. Both are origins by draws.

        `design` and `offset` have a row for each cell `ahead`. It raises a ConvergenceError if any pseudo data cannot
        be refitted.
        """
        past, origins = self.past, len(ahead)
        is_lognormal = not isinstance(past.family, Power)
        members = (np.nonzero(ahead)[0][:, None] == np.arange(origins)).astype(float)

        def draw(generator: Generator, count: int) -> Floats:
            coefficients = self._coefficients(generator, count)
            predictor = np.clip(coefficients @ design.T + offset, -WIDEST_PREDICTOR, WIDEST_PREDICTOR)
            outcomes = past.scatter(generator, predictor, ahead)
            expected = np.exp(predictor + is_lognormal * past.at(ahead, past.dispersions) / 2)
            return np.hstack([expected @ members, (np.exp(outcomes) if is_lognormal else outcomes) @ members]).T

        both = draw_all(self.count, self.seed, 2 * origins, design.shape[1] ** 2, draw)
        return both[:origins], both[origins:]


def refit(solution: Solution, amounts: Floats) -> Floats:
    """The coefficients for each row of `amounts`. All rows move together, and each stops when it has converged."""
    problem = solution.problem
    family, matrix, ridge = problem.family, problem.design.matrix(), problem.ridge
    sizes = 1 / np.sqrt(np.diag(problem.design.gram(solution.information) + ridge))
    scaled = replace(problem.design, basis=problem.design.basis * sizes)
    scaled_ridge = ridge * np.outer(sizes, sizes) + JITTER * np.eye(len(sizes))
    moving = np.arange(len(amounts))

    def steps(coefficients: Floats) -> Iterator[Step]:
        nonlocal moving
        predictor, actual = coefficients[moving] @ matrix.T + problem.offset, amounts[moving]
        gradient = problem.weights * family.slope(actual, predictor) @ matrix - coefficients[moving] @ ridge
        hessian = scaled.gram(problem.weights * family.curvature(actual, predictor))
        hessian += scaled_ridge
        full = np.linalg.solve(hessian, (gradient * sizes)[..., None])[..., 0] * sizes
        change = np.zeros(coefficients.shape)
        change[moving] = full / np.maximum(np.abs(full @ matrix.T).max(axis=1, keepdims=True) / LONGEST_STEP, 1)
        moving = moving[np.vecdot(gradient, full) > DECREMENT_TOLERANCE * solution.information.sum()]
        yield Step(change, is_last=not len(moving))

    return minimise(None, steps, np.tile(solution.coefficients, (len(amounts), 1)))
