"""Criteria 14 and 15: the shape of the residuals, and their patterns. Each is ranked among simulated residuals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from xlreserve.data.messages import amount
from xlreserve.data.selection import calendar_labels
from xlreserve.data.types import Floats, Ints, Label
from xlreserve.fitting.design import indicators
from xlreserve.results.fit import Fit
from xlreserve.validation.checks.finding import Advice, Finding, against_draws, not_applicable, quotient
from xlreserve.validation.checks.noise import Noise

BANDS = 4
ORIGIN, AGE, CALENDAR, FITTED = DIRECTIONS = ("origin", "age", "calendar period", "fitted value")
MEAN_REMEDIES = {
    ORIGIN: "try PTF_FIT with a break in origin there, or with payout=speed",
    AGE: "try PTF_FIT with a break in development there, or with development=free",
    CALENDAR: "try PTF_FIT with calendar=smooth or with a break in calendar near there, or try XCL_FIT",
    FITTED: "try PTF_FIT with another family, or with payout=speed",
}
SPREAD_REMEDIES = {
    ORIGIN: "try PTF_FIT with an exposure and exposure_as=weights",
    AGE: "give those ages a scale of their own with the option variance of PTF_FIT or ODP_BOOT",
    CALENDAR: "look for a change in claims handling, and use exclude on diagonals that no longer apply",
    FITTED: "try PTF_FIT with family=tweedie and another power, or another average in MACK_FIT",
}


@dataclass(frozen=True, eq=False)
class Sample:
    fit: Fit
    noise: Noise
    residuals: Floats
    """The real residuals of the free cells in the first row, and simulated ones below."""

    @cached_property
    def centred(self) -> Floats:
        return _centred(self.residuals)

    @cached_property
    def centred_sizes(self) -> Floats:
        return _centred(np.abs(self.residuals))

    def positions(self, direction: str) -> Ints:
        """Of every cell in use, along a direction."""
        used = self.noise.terms.used
        if direction == FITTED:
            sizes = self.noise.fitted / np.abs(self.noise.fitted).max()
            return np.unique(sizes.round(10), return_inverse=True)[1]
        return self.fit.triangle.diagonals[used] if direction == CALENDAR else np.nonzero(used)[direction == AGE]

    def describe(self, direction: str, cells: Floats) -> str:
        """The span of a direction that some of the free cells cover."""
        chosen, triangle = np.flatnonzero(self.noise.is_free)[cells > 0], self.fit.triangle
        if direction == FITTED:
            first, last = amount(self.noise.fitted[chosen].min()), amount(self.noise.fitted[chosen].max())
        else:
            labels: dict[str, Sequence[Label]] = {ORIGIN: triangle.origins, AGE: triangle.ages}
            names, positions = labels.get(direction, calendar_labels(triangle)), self.positions(direction)[chosen]
            first, last = str(names[positions.min()]), str(names[positions.max()])
        return f"{direction} {first}" if first == last else f"{direction}s {first} to {last}"


def sample_of(fit: Fit, noise: Noise, generator: Generator) -> Sample:
    real = fit.residuals.standardised[noise.terms.used][noise.is_free]
    return Sample(fit, noise, np.vstack([real, noise.residuals(generator)]))


def normality(sample: Sample) -> Finding:
    """Shapiro and Francia's W': the squared correlation in a normal probability plot."""
    from scipy.special import ndtri

    ordered = np.sort(sample.centred, axis=1)
    scores = ndtri((np.arange(ordered.shape[1]) + 0.625) / (ordered.shape[1] + 0.25))
    straightness = quotient((ordered @ scores) ** 2, np.vecdot(ordered, ordered) * (scores @ scores))
    advice = Advice(
        "The residuals are as near to normal as the model expects.",
        "The residuals are further from normal than the model expects, so distrust the outer percentiles, "
        "and try PTF_FIT with another family or with variance=free.",
    )
    return against_draws(straightness, advice, "low")


def outliers(sample: Sample) -> Finding:
    sizes, triangle = np.abs(sample.residuals), sample.fit.triangle
    origin, age = np.argwhere(sample.noise.terms.used)[sample.noise.is_free][sizes[0].round(9).argmax()]
    cell = f"{triangle.origins[origin]}:{triangle.ages[age]}"
    advice = Advice(
        f"The largest residual, at {cell}, is no larger than chance would give.",
        f"The cell {cell} is an outlier, so check its data, and try exclude={cell} if its cause cannot recur.",
    )
    return against_draws(sizes.max(axis=1), advice)


def mean_pattern(direction: str, sample: Sample) -> Finding:
    """The share of the residuals' variance that lies between periods, or between bands of fitted value."""
    positions = sample.positions(direction)
    free = positions[sample.noise.is_free]
    if direction != FITTED and sample.noise.fits_each(positions):
        return not_applicable(f"The model fits the mean of every {direction}, so no pattern can remain.")
    groups = indicators(_bands(free) if direction == FITTED else free)
    if not 1 < groups.shape[1] < len(free):
        return not_applicable(f"The residuals cannot be compared within and between {direction}s.")
    shares, scores = _between(sample.centred, groups)
    worst = int(np.abs(scores).round(9).argmax())
    advice = Advice(
        f"The residuals show no pattern by {direction}.",
        f"The residuals vary by {direction}, and are furthest {'above' if scores[worst] > 0 else 'below'} zero at "
        f"{sample.describe(direction, groups[:, worst])}, so {MEAN_REMEDIES[direction]}.",
    )
    return against_draws(shares, advice)


def spread_pattern(direction: str, sample: Sample) -> Finding:
    """As Levene's test: the share of the variance of the absolute residuals that lies between bands."""
    if direction == AGE and sample.noise.model.uses_link_ratios:
        return not_applicable("The model has a variance for every age, so no pattern can remain.")
    groups = indicators(_bands(sample.positions(direction)[sample.noise.is_free]))
    if groups.shape[1] < 2:
        return not_applicable(f"The residuals cover too few {direction}s.")
    shares, scores = _between(sample.centred_sizes, groups)
    advice = Advice(
        f"The spread of the residuals is even by {direction}.",
        f"The residuals are widest at {sample.describe(direction, groups[:, scores.round(9).argmax()])}, "
        f"so {SPREAD_REMEDIES[direction]}.",
    )
    return against_draws(shares, advice)


def _bands(positions: Ints) -> Ints:
    """Runs of neighbouring positions with about as many cells in each."""
    ordered = np.sort(positions)
    middles = np.searchsorted(ordered, positions) + np.searchsorted(ordered, positions, side="right")
    return middles * min(BANDS, len(positions) // 3) // (2 * len(positions))


def _centred(values: Floats) -> Floats:
    return values - values.mean(axis=1, keepdims=True)


def _between(centred: Floats, groups: Floats) -> tuple[Floats, Floats]:
    """For each row, the share of its variance between groups; and the first row's score in each group."""
    scores = centred @ groups / np.sqrt(groups.sum(axis=0))
    return quotient((scores**2).sum(axis=1), np.vecdot(centred, centred).round(12)), scores[0]
