"""The trend in the cost of claims, which makes the moves of past periods too cheap for future ones."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlreserve.data.messages import Note

PRIOR_SPREAD = 0.1
"""The standard deviation of an annual trend before any claim is seen."""
CANDIDATES = np.linspace(-0.3, 0.3, 41)


@dataclass(frozen=True)
class SeverityTrend:
    """On the log scale, for each period."""

    rate: float
    error: float = 0.0
    notes: tuple[Note, ...] = ()


def severity_trend(drift: Callable[[float], float], periods_a_year: int, stated: float | None) -> SeverityTrend:
    """The annual rate that is stated, or else half the posterior mean of the one that leaves no drift.

    A past trend need not last, nor reach all claims alike, so any share of it from none to all is equally likely.

    `drift` gives the z value of what a trend leaves unexplained, which is standard normal at the true trend.
    """
    if stated is not None:
        return SeverityTrend(float(np.log1p(stated)) / periods_a_year)
    squares = np.array([drift(rate / periods_a_year) for rate in CANDIDATES]) ** 2 + (CANDIDATES / PRIOR_SPREAD) ** 2
    weights = np.exp((squares.min() - squares) / 2)
    rate = float(np.average(CANDIDATES, weights=weights)) / 2
    error = float(np.sqrt(np.average(CANDIDATES**2, weights=weights) / 3 - rate**2))
    text = (
        f"The size of claims is taken to change by {np.expm1(rate):.1%} a year, with an error of {error:.1%}. That is "
        "half the trend in past claims. Set severity_trend to your own rate, or to none."
    )
    return SeverityTrend(rate / periods_a_year, error / periods_a_year, (Note(text),))
