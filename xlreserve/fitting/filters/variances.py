"""The drift variances and the dispersion by age, estimated by predictive likelihood.

A weak prior keeps a drift from being estimated as exactly zero, which a short triangle would often do.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from xlreserve.data.types import Flags, Floats
from xlreserve.fitting.filters.kalman import Gaussian
from xlreserve.fitting.newton import Step, minimise

LEVEL_PRIOR_SD, DRIFT_PRIOR_SD, SHAPE_PRIOR_SD, SCALE_PRIOR_SD = 2.0, 1.5, 1.0, 10.0
"""Prior standard deviations, on the scale of log variances."""
LEAST_DISPERSION = 1e-10
MOST_ITERATIONS = 60
DIFFERENCE = 1e-2
"""In each unknown, for numerical derivatives."""
LEAST_CURVATURE = 0.5
"""Half that of the prior alone."""
STEP_SHARES = 0.5 ** np.arange(-1, 9)
"""The multiples of a Newton step that are tried together."""
LEAST_GAIN = 1e-4
"""In the log posterior. A step that gains less is the last."""
LONGEST_LAST_STEP = 0.05


@dataclass(frozen=True, eq=False)
class Variances:
    """Maps the unknowns, whose prior is standard normal, to variances. A row of zero loadings is a given value."""

    drift_centres: Floats
    drift_loadings: Floats
    dispersion_centres: Floats
    dispersion_loadings: Floats

    @property
    def count(self) -> int:
        return self.drift_loadings.shape[1]

    def drift(self, unknowns: Floats) -> Floats:
        """By term, for one period."""
        return self.drift_centres * np.exp(unknowns @ self.drift_loadings.T)

    def dispersion(self, unknowns: Floats) -> Floats:
        """By age."""
        return np.maximum(self.dispersion_centres * np.exp(unknowns @ self.dispersion_loadings.T), LEAST_DISPERSION)


def variances_to_estimate(drift: Floats, is_open: Flags, dispersion: Floats, shapes: Floats) -> Variances:
    """`drift` and `dispersion` are given or likely values. `shapes` holds the ways in which log dispersion may move."""
    by_term = np.diag(np.where(np.arange(len(drift)) == 0, LEVEL_PRIOR_SD, DRIFT_PRIOR_SD))[:, is_open]
    by_age = shapes * np.where(np.arange(shapes.shape[1]) == 0, SCALE_PRIOR_SD, SHAPE_PRIOR_SD)
    return Variances(
        drift,
        np.pad(by_term, ((0, 0), (0, by_age.shape[1]))),
        dispersion,
        np.pad(by_age, ((0, 0), (by_term.shape[1], 0))),
    )


def most_likely(deviance: Callable[[Floats], Floats], start: Floats) -> Gaussian:
    """The posterior mode of the unknowns and their covariance, by Newton's method on central differences.

    All the settings of a step go through the filter together, which makes this several times as quick as scipy's.
    """
    count, covariance = len(start), np.eye(len(start))
    if not count:
        return Gaussian(start, covariance)
    first, second = np.triu_indices(count, 1)
    singles = DIFFERENCE * np.eye(count)
    offsets = np.vstack([0 * start, singles, -singles, singles[first] + singles[second]])

    def cost(points: Floats) -> Floats:
        return (deviance(points) + (points**2).sum(axis=1)) / 2

    def steps(unknowns: Floats) -> Iterator[Step]:
        nonlocal covariance
        here, up, down, both = np.split(cost(unknowns + offsets), [1, 1 + count, 1 + 2 * count])
        hessian = np.diag(up + down - 2 * here)
        hessian[first, second] = hessian[second, first] = both - up[first] - up[second] + here
        values, vectors = np.linalg.eigh(hessian / DIFFERENCE**2)
        covariance = vectors / np.maximum(values, LEAST_CURVATURE) @ vectors.T
        step = -covariance @ (up - down) / (2 * DIFFERENCE)
        trials = STEP_SHARES[:, None] * step / max(1, np.abs(step).max())
        costs = cost(unknowns + trials)
        if here[0] - costs.min() > LEAST_GAIN:
            yield Step(trials[np.argmin(costs)])
        else:
            yield Step(step * (np.abs(step).max() < LONGEST_LAST_STEP), is_last=True)

    mode = minimise(None, steps, start, most_iterations=MOST_ITERATIONS)
    return Gaussian(mode, covariance)
