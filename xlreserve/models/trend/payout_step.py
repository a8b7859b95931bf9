"""A lasting step in the payments of the later origins at the later ages (McGuire, Taylor and Miller, 2021).

A change of law or cover can make one. Its first cells all lie on the latest diagonals, so a model that has only the
three directions reads it as a new calendar trend, and compounds that over every future cell.
"""

import math
from dataclasses import replace

import numpy as np

from xlreserve.data.messages import Note, amount, warning
from xlreserve.data.types import Flags, Floats
from xlreserve.fitting.smoothers.base import Effects, Ridge, WorkingProblem, working_at
from xlreserve.fitting.solver import ConvergenceError, Problem, solve
from xlreserve.models.trend.changes import steps
from xlreserve.models.trend.directions import DEVELOPMENT, FREE, ORIGIN, Curve
from xlreserve.models.trend.structure import TrendStructure

PAYOUT_STEP = "Payout step"
LEAST_CELLS = 6
"""As many as a step has after three diagonals. Its edges cut the triangle in four, and each part must have so many,
since a step in any one of them fits the past alike."""
LEAST_ERRORS = 6.0
"""A step must be this many standard errors from zero, as it is the best of many and will bear on much of the future."""
LEAST_STEP = 0.1
"""On the log scale. In data that are all but exact, a trifle can be many standard errors."""
LOOSENING = 1e-4
"""This share of the usual penalty leaves every period of the three directions all but free."""
LEAST_SHARE = 1e-4
"""A step of whose information the other terms leave less than this cannot be told from them."""
MOST_LEVERAGE = 0.95


def with_payout_step(structure: TrendStructure, problem: Problem, used: Flags) -> TrendStructure | None:
    """The structure with a free parameter for the plainest step, or None where the data do not demand one."""
    if not (corner := _plain_step(problem, structure.effects, used)):
        return None
    origins, ages = structure.curves[ORIGIN].axis, structure.curves[DEVELOPMENT].axis
    later, older = (steps(np.arange(count), np.array([first])) for count, first in zip(used.shape, corner, strict=True))
    name, span = f"{PAYOUT_STEP} from age {ages.labels[corner[1]]}", (corner[0], len(used) - 1)
    curve = Curve(origins, name, later, (FREE,), [span], np.eye(1), by_age=older[:, 0])
    assert structure.units is not None
    return replace(structure, curves=(*structure.curves, curve), units=np.append(structure.units, 0), has_step=True)


def step_notes(structure: TrendStructure, coefficients: Floats, forecast: Floats) -> list[Note]:
    if not structure.has_step:
        return []
    curve, factor = structure.curves[-1], math.exp(coefficients[-1])
    origin, age = curve.spans[0][0], int(np.argmax(curve.by_age))
    added = forecast[origin:, age:].sum() * (1 - 1 / factor)
    return [
        warning(
            f"From origin {curve.axis.labels[origin]} on, the payments from age "
            f"{structure.curves[DEVELOPMENT].axis.labels[age]} on are {factor:.3g} times what the trends give. This "
            f"step is taken to last, and {'raises' if factor > 1 else 'lowers'} the reserve by {amount(abs(added))}. "
            "The errors do not allow for its fading. Look for a cause, such as a change of law or cover. With "
            "payout=fixed there is no step, but it may then be read as a new calendar trend."
        )
    ]


def _plain_step(problem: Problem, effects: Effects, used: Flags) -> tuple[int, int] | None:
    """The first origin and age of the step that most improves a fit in which every period has its own effect.

    So no change in a whole origin, age or diagonal can pass for one.
    """
    penalty = effects.penalty(LOOSENING * working_at(problem, problem.family.start(problem.actual)).likely_scale)
    try:
        working = working_at(problem, solve(replace(problem, penalty=np.diag(penalty))).predictor)
        fit = working.ridge(penalty)
    except ConvergenceError:
        return None
    gains = _gains(working, fit, used)
    if gains.max() <= 0:
        return None
    origin, age = np.argwhere(gains >= (1 - 1e-6) * gains.max())[-1].tolist()
    origins, ages = np.nonzero(used)
    size, error = _size_and_error(working, fit, (origins >= origin) & (ages >= age))
    return (origin, age) if abs(size) > max(LEAST_ERRORS * error, LEAST_STEP) else None


def _gains(working: WorkingProblem, fit: Ridge, used: Flags) -> Floats:
    """By first origin and age, the fall in the squares from adding the step z: (z'Wr)² / (z'Wz - z'WX V X'Wz)."""

    def corner_sums(values: Floats | float) -> Floats:
        cells = np.zeros(used.shape)
        cells[used] = values
        return cells[::-1, ::-1].cumsum(axis=0).cumsum(axis=1)[::-1, ::-1]

    (origins, ages), design, weights = np.nonzero(used), working.design, working.weights
    whole, inside = corner_sums(weights), corner_sums(1.0)
    beside, above = inside[:, :1] - inside, inside[:1] - inside
    is_enough = np.min([inside, beside, above, used.sum() - inside - beside - above], axis=0) >= LEAST_CELLS
    left = np.zeros(used.shape)
    for origin in np.flatnonzero(is_enough.any(axis=1)):
        cross = design.sums(weights * (origins >= origin), ages, used.shape[1])[::-1].cumsum(axis=0)[::-1]
        left[origin] = whole[origin] - (cross @ fit.inverse * cross).sum(axis=1)
    scores = corner_sums(weights * (working.response - design.predict(fit.coefficients)))
    return np.divide(scores**2, left, out=np.zeros(used.shape), where=is_enough & (left > LEAST_SHARE * whole))


def _size_and_error(working: WorkingProblem, fit: Ridge, step: Flags) -> tuple[float, float]:
    """The error is the larger of the usual one and the sandwich (HC3), which a few odd cells make large."""
    design, weights = working.design, working.weights
    own = step - design.predict(fit.inverse @ design.score(weights * step))
    information, residuals = weights @ (own * step), working.response - design.predict(fit.coefficients)
    size = float(weights @ (step * residuals) / information)
    residuals = residuals - size * own
    leverages = weights * (design.variances(fit.inverse) + own**2 / information)
    if (freedom := working.count - leverages.sum()) < LEAST_CELLS:
        return size, math.inf
    usual = weights @ residuals**2 / freedom / information
    sandwich = np.sum((weights * own * residuals / (1 - np.minimum(leverages, MOST_LEVERAGE))) ** 2) / information**2
    return size, math.sqrt(max(usual, sandwich))
