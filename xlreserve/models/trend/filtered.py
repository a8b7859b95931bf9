"""What a forecast may take from the GWA filter's calendar trends.

The filter's random walk is a way to see the past, and not a finding about it (Gluck and Venter, section 5). Its
flexibility says how much noise is let through, so it must not set the future trend or the volatility.
"""

import numpy as np

from xlreserve.data.types import Floats
from xlreserve.fitting.smoothers.base import working_at
from xlreserve.models.trend.directions import CALENDAR
from xlreserve.models.trend.estimation import Past

NOISE_ERRORS = 2.0
"""A departure from the mean trend that is within this many standard errors is taken for noise."""
ONE_OFF_SIZES = 5.0
"""A departure of this many times its likely size is as likely to be an odd diagonal as a trend that will last."""
VOLATILITIES = np.linspace(-4, 4, 17)
"""The logs of the volatilities that are tried, over the likely one. Their prior is standard normal."""


def credibility(trends: Floats, past: Past) -> float:
    """Of the last trend's departure from the mean: 1 - (2 / t) ** 2, or nothing where t is under 2.

    This is Breiman's (1995) non-negative garrote. The error in t is what noise alone would give, through the filter.
    The filter has no term for a one-off move, and shows an odd diagonal as a huge trend. So the credibility is also
    multiplied by the chance that the departure will last, 1 / (1 + (departure / limit) ** 4).
    """
    place, estimate = past.structure.places[CALENDAR], past.estimate
    working = working_at(estimate.solution.problem, estimate.solution.predictor)
    departure = trends[-1] - trends.mean(axis=0)
    response = departure @ estimate.settled.posterior.inverse[place]
    noise = NOISE_ERRORS**2 * estimate.scale * float(response @ working.gram @ response)
    size = float(departure @ estimate.coefficients[place]) ** 2
    if size <= noise:
        return 0.0
    effects = past.structure.effects
    likely = np.where(effects.is_tuned, effects.spreads, 0)[place] * departure
    return (1 - noise / size) / (1 + (size / float(ONE_OFF_SIZES**2 * likely @ likely)) ** 2)


def supported_volatility(past: Past) -> float:
    """The posterior geometric mean of the standard deviation of a change in trend, whatever the filter was set to.

    The marginal likelihood is that of the working least squares, with the other directions smoothed as they were.
    """
    estimate, effects = past.estimate, past.structure.effects
    is_change = np.zeros(len(estimate.coefficients), dtype=bool)
    place = past.structure.places[CALENDAR]
    is_change[place] = effects.is_tuned[place]
    working = working_at(estimate.solution.problem, estimate.solution.predictor)
    scale = max(estimate.scale, working.least_scale)
    volatilities, deviances = effects.spreads[is_change].mean() * np.exp(VOLATILITIES), VOLATILITIES**2
    for k, volatility in enumerate(volatilities):
        penalty = np.where(is_change, scale / volatility**2, estimate.settled.smoothing.penalty)
        fit = working.ridge(penalty)
        deviances[k] += (fit.squares + penalty @ fit.coefficients**2) / scale
        deviances[k] += np.linalg.slogdet(working.gram + np.diag(penalty))[1] - np.log(penalty[is_change]).sum()
    return float(np.exp(np.average(np.log(volatilities), weights=np.exp((deviances.min() - deviances) / 2))))
