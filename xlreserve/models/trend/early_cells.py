"""Odd cells on the first diagonals, which must not pass for a calendar that moves.

Those diagonals have so few cells that a smooth calendar can bend to fit any one of them. That does little to the
reserve, but the bend would be the largest change in the past, and so set the risk of all changes to come.
"""

import numpy as np

from xlreserve.data.types import Flags, Ints
from xlreserve.fitting.design import period_design
from xlreserve.fitting.smoothers.base import WorkingProblem

FEW_CELLS = 3
"""A diagonal with no more cells than this cannot show whether it moved or one of them did."""
ODD_CHANCE = 1e-4
"""A cell is odd if noise would put it so far out less often than this."""
LEAST_FREEDOM = 1e-3
"""A cell whose leverage is within this of one has no others to be judged by."""


def odd_early_cells(working: WorkingProblem, used: Flags, diagonals: Ints) -> Flags:
    """By their externally studentised residuals, the worst first.

    The fit that judges them has an effect for each origin, age and later diagonal, so no real change in those is
    taken for noise, and a steady trend up to the first diagonal that has more cells.
    """
    odd = np.zeros(used.shape, dtype=bool)
    first_full = int(np.argmax(np.bincount(diagonals[used]) > FEW_CELLS))
    is_early = diagonals[used] < first_full
    if not is_early.any():
        return odd
    from scipy.special import stdtr

    origins, ages = np.nonzero(used)
    design, weights = period_design(origins, ages, np.maximum(diagonals[used], first_full)), working.weights.copy()
    while True:
        inverse = np.linalg.pinv(design.gram(weights), rtol=1e-11, hermitian=True).astype(float)
        residuals = working.response - design.predict(inverse @ design.score(weights * working.response))
        shares = (weights > 0) - weights * design.variances(inverse)
        squares, freedom = weights * residuals**2, round(float(shares.sum())) - 1
        gains = is_early * (shares > LEAST_FREEDOM) * squares / np.maximum(shares, LEAST_FREEDOM)
        worst = int(gains.argmax())
        scale = max((squares.sum() - gains[worst]) / max(freedom, 1), working.least_scale)
        if freedom < 1 or 2 * stdtr(freedom, -np.sqrt(gains[worst] / scale)) > ODD_CHANCE:
            return odd
        odd[origins[worst], ages[worst]], weights[worst] = True, 0
