"""The error of a fit whose breaks were chosen from the data."""

import numpy as np

from xlreserve.data.types import Floats
from xlreserve.fitting.smoothers.base import Effects, Posterior, Smoothing, WorkingProblem
from xlreserve.fitting.smoothers.integrated import Integrated


def covariance_after_selection(working: WorkingProblem, effects: Effects, chosen: Floats, scale: float) -> Floats:
    """The mean squared error of the coefficients `chosen`, where every change may be real.

    A change that was dropped is not known to be zero. So the truth is given the integrated smoother's posterior over
    all the changes, with mean m and covariance V, under which the error is V + (chosen - m)(chosen - m)'.
    """
    smoother = Integrated()
    posterior = smoother.conclude(
        working, effects, smoother.tune(working, effects, Smoothing(effects.penalty(scale), scale))
    )
    return mean_squared_error(chosen, posterior)


def mean_squared_error(chosen: Floats, posterior: Posterior) -> Floats:
    assert posterior.coefficients is not None and posterior.covariance is not None
    bias = chosen - posterior.coefficients
    return posterior.covariance + np.outer(bias, bias)
