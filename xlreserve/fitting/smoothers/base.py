"""What all smoothers share. Each works on the least-squares problem that matches the fit to second order."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from xlreserve.data.types import Flags, Floats, Ints
from xlreserve.fitting.criteria import criterion_penalty
from xlreserve.fitting.design import Design
from xlreserve.fitting.solver import Problem, inverse

DROPPED = 1e12
"""A penalty this many times a coefficient's information holds it at zero."""
CHOOSING_ROUNDS = 2
"""A choice among discrete settings could swing for ever as the weights follow it, so it is made only twice."""


@dataclass(frozen=True, eq=False)
class WorkingProblem:
    """The weighted least squares of one step of Fisher scoring, with its working weights and working response."""

    design: Design
    weights: Floats
    response: Floats

    @cached_property
    def gram(self) -> Floats:
        return self.design.gram(self.weights)

    @cached_property
    def score(self) -> Floats:
        return self.design.score(self.weights * self.response)

    @property
    def count(self) -> int:
        return len(self.weights)

    @cached_property
    def likely_scale(self) -> float:
        """That at which a typical cell varies by a fifth."""
        return 0.04 * float(self.weights.mean())

    @cached_property
    def least_scale(self) -> float:
        """Data that fit exactly are taken to vary by a hundredth of one per cent, which keeps the algebra sound."""
        return 1e-8 * float(self.weights.mean())

    @cached_property
    def dropping(self) -> Floats:
        return DROPPED * (np.diag(self.gram) + self.least_scale)

    def without(self, cells: Flags) -> "WorkingProblem":
        design = replace(self.design, picks=self.design.picks[:, ~cells], loadings=self.design.loadings[:, ~cells])
        return WorkingProblem(design, self.weights[~cells], self.response[~cells])

    def ridge(self, penalty: Floats) -> "Ridge":
        covariance = inverse(self.gram + np.diag(penalty))
        coefficients = covariance @ self.score
        coefficients += covariance @ (self.score - self.gram @ coefficients - penalty * coefficients)  # mends rounding
        return Ridge(coefficients, covariance, 1 - penalty * np.diag(covariance), self.squares(coefficients))

    def squares(self, coefficients: Floats) -> float:
        squares = float(self.weights @ (self.response - self.design.predict(coefficients)) ** 2)
        return max(squares, self.count * self.least_scale)

    def criterion(self, name: str, squares: float, parameters: float) -> float:
        return self.count * math.log(squares) + criterion_penalty(name, parameters + 1, self.count)


@dataclass(frozen=True, eq=False)
class Ridge:
    coefficients: Floats
    inverse: Floats
    """The covariance at a scale of one."""
    freedom: Floats
    """The degrees of freedom that each coefficient uses."""
    squares: float

    def scale(self, count: int) -> float:
        return self.squares / max(count - float(self.freedom.sum()), 0.5)


def working_at(problem: Problem, predictor: Floats) -> WorkingProblem:
    information = problem.family.information(predictor)
    response = predictor - problem.offset + problem.family.slope(problem.actual, predictor) / information
    return WorkingProblem(problem.design, problem.weights * information, response)


@dataclass(frozen=True, eq=False)
class Effects:
    """Which coefficients are shrunk. Those of a group share one amount of smoothing."""

    names: tuple[str, ...]
    groups: Ints
    """The group of each coefficient, or -1 where the smoother leaves it alone."""
    spreads: Floats
    """A likely size for each coefficient. Outside a group it is a fixed prior, or infinite for none."""
    units: Floats | None = None
    """What a LASSO multiplies each coefficient by. By default, the standard deviation of its column."""

    def standard_units(self, design: Design) -> Floats:
        """Of the coefficients in groups."""
        return (design.column_spreads() if self.units is None else self.units)[self.is_tuned]

    @cached_property
    def is_tuned(self) -> Flags:
        return self.groups >= 0

    @cached_property
    def members(self) -> Floats:
        """Coefficients by groups."""
        return (self.groups[:, None] == np.arange(len(self.names))).astype(float)

    def penalty(self, scale: float, tuned: Floats | float | None = None) -> Floats:
        """That of the likely sizes, or else `tuned` for the coefficients in groups."""
        prior = scale / self.spreads**2
        return prior if tuned is None else np.where(self.is_tuned, tuned, prior)

    def by_coefficient(self, values: Floats) -> Floats:
        return self.members @ values


@dataclass(frozen=True, eq=False)
class Smoothing:
    """An amount of smoothing, as the ridge penalty that has the same solution."""

    penalty: Floats
    scale: float
    settings: Floats | None = None
    """In the smoother's own terms."""
    rounds: int = 0

    def next(self, penalty: Floats, scale: float, settings: Floats | None = None) -> "Smoothing":
        return replace(self, penalty=penalty, scale=scale, settings=settings, rounds=self.rounds + 1)


@dataclass(frozen=True, eq=False)
class Posterior:
    """What a smoother concludes."""

    inverse: Floats
    """At a scale of one. It gives the leverages."""
    coefficients: Floats | None = None
    covariance: Floats | None = None
    scale: float | None = None
    """These three are set by a smoother that averages over many fits."""
    statistics: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Smoother:
    """Shrinks nothing but the coefficients that have a fixed prior."""

    tolerance: ClassVar[float] = 1e-7
    """On the linear predictor, from one round of tuning to the next."""

    def tune(self, working: WorkingProblem, effects: Effects, last: Smoothing) -> Smoothing:
        scale = working.ridge(last.penalty).scale(working.count)
        return last.next(effects.penalty(scale), scale)

    def conclude(self, working: WorkingProblem, effects: Effects, smoothing: Smoothing) -> Posterior:
        return Posterior(working.ridge(smoothing.penalty).inverse)


def profiled(working: WorkingProblem, effects: Effects, scale: float) -> tuple[Floats, Floats, Floats]:
    """The Gram matrix and score of the tuned coefficients, once the others are at their best for each value.

    The third result turns [1, -tuned coefficients] into those others.
    """
    tuned, others = effects.is_tuned, ~effects.is_tuned
    cross = np.column_stack([working.score[others], working.gram[np.ix_(others, tuned)]])
    to_others = inverse(working.gram[np.ix_(others, others)] + np.diag(effects.penalty(scale)[others])) @ cross
    reduced = np.column_stack([working.score[tuned], working.gram[np.ix_(tuned, tuned)]]) - cross[:, 1:].T @ to_others
    return reduced[:, 1:], reduced[:, 0], to_others
