"""What a model's complexity costs: information criteria, and generalised degrees of freedom."""

import math
from collections.abc import Callable

import numpy as np

from xlreserve.data.progress import report
from xlreserve.data.types import Floats

CRITERIA = ("AIC", "AICc", "BIC", "HQIC")
REFITS = 64


def criterion_penalty(criterion: str, parameters: float, observations: int) -> float:
    """What a criterion adds to minus twice the log-likelihood for the parameters, which may be fractional."""
    if criterion.lower() == "aicc":
        freedom = observations - parameters - 1
        return 2 * parameters * observations / freedom if freedom > 0 else math.inf
    each = {"aic": 2, "bic": math.log(observations), "hqic": 2 * math.log(max(math.log(observations), 1))}
    return each[criterion.lower()] * parameters


def perturbed_freedom(actual: Floats, fitted: Floats, nudges: Floats, refit: Callable[[Floats], Floats]) -> Floats:
    """Ye's (1998) degrees of freedom: each cell's change in fit over its change in data, all choices made afresh.

    All cells move at once, up or down by the signs of a Hadamard matrix. Up to 63 cells their moves are orthogonal,
    so the answer is exact for a linear fit. Beyond that some cells share a pattern, and their sum has a random
    error. A cell with no nudge gives NaN.
    """
    from scipy.linalg import hadamard

    generator = np.random.default_rng(0)
    patterns = 1 + generator.permutation(len(actual)) % (REFITS - 1)
    signs = hadamard(REFITS)[:, patterns] * generator.choice([-1, 1], len(actual))
    moves = np.zeros(len(actual))
    for done, row in enumerate(signs, start=1):
        moves += row * (refit(actual + row * nudges) - fitted) / REFITS
        report(done, REFITS)
    return moves / np.where(nudges > 0, nudges, np.nan)
