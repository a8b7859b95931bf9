"""The filter's errors where each draw has a design of its own, and so covariances of its own.

The filter carries the information J and the score h of its error, and never a covariance. So it inverts nothing that
a few exact cells leave nearly singular, and takes no difference of large coefficients. The draws are on the last axis,
where one step of an elimination serves them all.
"""

import numpy as np

from xlreserve.data.types import Floats
from xlreserve.fitting.filters.estimation import Estimate
from xlreserve.fitting.solver import inverse


def errors_by_design(fit: Estimate, design: Floats, noise: Floats, truth: Floats, smoothed: bool) -> Floats:
    """Truth less estimate, as epochs by draws by terms, for coefficients that take a random walk.

    `design` is cells by draws by terms, `noise` is draws by cells, and `truth` is measured from the prior mean.
    """
    assert fit.cells.transition is None
    count, roots = len(fit.drift), np.sqrt(fit.precisions)[:, None]
    terms, disturbances = np.moveaxis(design, -1, 0), noise.T
    steps, spreads = np.diff(truth, axis=0, prepend=0).mT.copy(), np.sqrt(fit.drifts)[..., None]
    known = np.zeros((count, count + 1, len(noise)))  # J, with h as a further column
    known[:, :count] = inverse(fit.prior.covariance)[..., None]
    errors, gains = np.empty(steps.shape), []
    for epoch, span in enumerate(fit.cells.spans):
        if epoch:
            known, gain = _drifted(known, spreads[epoch])
            gains.append(gain)
        known[:, count] += np.einsum("ijd,jd->id", known[:, :count], steps[epoch])
        rows = np.concatenate([terms[:, span] * roots[span], -disturbances[None, span]])
        known += np.einsum("ind,jnd->ijd", rows[:count], rows)
        if not smoothed or epoch == len(steps) - 1:
            errors[epoch] = _solved(known[:, :count], known[:, count:])[:, 0]
    for epoch in reversed(range(len(gains) if smoothed else 0)):
        later, gain = errors[epoch + 1] - steps[epoch + 1], gains[epoch]
        errors[epoch] = later + spreads[epoch + 1] * (gain[:, count] - np.einsum("ijd,jd->id", gain[:, :count], later))
    return errors.mT


def _drifted(known: Floats, spreads: Floats) -> tuple[Floats, Floats]:
    """J and h after a drift whose standard deviations are S, and the smoother's gain (I + SJS)⁻¹ S (J, h).

    The gain is S times the result. That serves for a term with a drift, where a subtraction would lose a tight prior.
    """
    count, moves = len(known), spreads[:, 0] > 0
    shared = spreads[..., None] * known
    gain = _solved(shared[:, :count] * spreads + np.eye(count)[..., None], shared)
    after = gain / np.where(spreads > 0, spreads, 1)[..., None]
    after[~moves] = known[~moves] - np.einsum("kid,kjd->ijd", shared[:, :count][:, ~moves], gain)
    return after, gain


def _solved(matrices: Floats, targets: Floats) -> Floats:
    """By Gaussian elimination, which needs no pivoting on positive definite matrices."""
    count, both = len(matrices), np.concatenate([matrices, targets], axis=1)
    for k in range(count):
        both[k, k + 1 :] /= both[k, k]
        both[k + 1 :, k + 1 :] -= both[k + 1 :, k, None] * both[k, k + 1 :]
    for k in range(count - 1, 0, -1):
        both[:k, count:] -= both[:k, k, None] * both[k, count:]
    return both[:, count:]
