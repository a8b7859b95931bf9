"""A curve's future: its central coefficients or a block of draws of them, and the amounts that they give."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from xlreserve.data.types import Floats, Ints
from xlreserve.fitting.filters.bootstrap import draw_errors
from xlreserve.models.evolving.curve import HIGHEST_PREDICTOR, POWERS, Curve

LEAST_MEAN, LEAST_VARIANCE = 1e-150, 1e-20
"""Below either, a gamma is its mean. The second is a share of the squared mean."""


@dataclass(frozen=True, eq=False)
class Path:
    curve: Curve
    states: Floats
    """Epochs by draws by terms."""
    dispersion: Floats
    """Draws by ages."""
    noise: Floats | None = None
    """What disturbed the pseudo data of these draws."""
    generator: Generator | None = None
    """For process error. Without one, every amount is its mean."""
    latest: dict[tuple[int, bytes], Floats] = field(default_factory=dict)
    """The last ratio asked for, which the same path with process error will ask for next."""

    def with_chance(self, generator: Generator) -> "Path":
        return replace(self, generator=generator)

    def ratio(self, rows: Ints, age: int, factors: Floats | None = None) -> Floats:
        """The mean per unit of exposure: origins by draws by groups."""
        if factors is not None:
            return self._ratio(rows, age, factors)
        if (key := (age, rows.tobytes())) not in self.latest:
            self.latest.clear()
            self.latest[key] = self._ratio(rows, age, None)
            self.latest[key].flags.writeable = False
        return self.latest[key]

    def _ratio(self, rows: Ints, age: int, factors: Floats | None) -> Floats:
        curve, column = self.curve, self.curve.column(rows, age, factors)
        states = self.states[column.epochs]
        if factors is None:
            predictor = states @ column.design[:, 0].swapaxes(1, 2)
        else:
            predictor = np.einsum("rdgp,rdp->rdg", column.design, states)
        if curve.holds_drift:
            predictor -= column.held_back
        if curve.ratios.family != "normal":
            np.minimum(predictor, column.ceiling, out=predictor)
        ratio = curve.mean(predictor, self.dispersion[:, age, None])
        ratio *= curve.units.ratio * curve.age_adjustment[age]
        return ratio

    def variance(self, age: int, ratio: Floats, exposure: Floats) -> Floats:
        """Of the amount."""
        curve, units = self.curve, self.curve.units
        dispersion = self.dispersion[:, age, None]
        if curve.ratios.family == "lognormal":
            dispersion = np.expm1(np.minimum(dispersion, HIGHEST_PREDICTOR))
        power = POWERS[curve.ratios.family]
        weight = curve.sizes[age] if curve.ratios.is_weighted else exposure
        relative = (ratio + curve.lifts[age] * units.ratio) ** power
        return relative * (dispersion * units.ratio ** (2 - power)) * (exposure * weight)

    def outcome(self, age: int, ratio: Floats, exposure: Floats) -> Floats:
        mean, family = ratio * exposure, self.curve.ratios.family
        if self.generator is None:
            return mean
        if family == "lognormal":
            spread = np.sqrt(self.dispersion[:, age, None])
            return mean * np.exp(spread * self.generator.standard_normal(mean.shape) - spread**2 / 2)
        if family == "gamma" and not self.curve.lifts[age] and mean.min() > LEAST_MEAN:
            relative = self.dispersion[:, age, None]  # the variance over the squared mean, whatever the ratio
            if self.curve.ratios.is_weighted:
                relative = relative * self.curve.sizes[age] / exposure
            if relative.min() > LEAST_VARIANCE:
                mean *= relative
                mean *= self.generator.standard_gamma(1 / relative, mean.shape)
                return mean
        variance = self.variance(age, ratio, exposure)
        if family == "normal":
            return mean + np.sqrt(variance) * self.generator.standard_normal(mean.shape)
        if not self.curve.floors[age]:
            return gamma(self.generator, mean, variance)
        floor = self.curve.floors[age] * self.curve.units.ratio * exposure
        return gamma(self.generator, mean + floor, variance) - floor


def gamma(generator: Generator, mean: Floats, variance: Floats) -> Floats:
    """A mean or variance of zero gives the mean itself."""
    varies = (mean > LEAST_MEAN) & (variance > LEAST_VARIANCE * mean**2)
    if varies.all():
        scale = variance / mean
        return generator.standard_gamma(mean / scale) * scale
    scale = np.where(varies, variance, 1) / np.where(varies, mean, 1)
    return np.where(varies, generator.standard_gamma(np.where(varies, mean, 1) / scale) * scale, mean)


def central_path(curve: Curve) -> Path:
    return Path(curve, curve.coefficients[:, None], curve.estimate.dispersion[None])


def drawn_path(curve: Curve, generator: Generator, count: int, design: Floats | None = None) -> Path:
    """Along the calendar, the curve goes on drifting after the valuation."""
    draws = draw_errors(curve.estimate, generator, count, curve.is_smoothed, design)
    states = curve.states.mean[:, None] + draws.errors
    if (ahead := int(curve.frame.epochs.max()) + 1 - len(states)) > 0:
        steps = generator.standard_normal((ahead, *states.shape[1:])) * np.sqrt(draws.drift)
        if (transition := curve.estimate.cells.transition) is None:
            later = states[-1] + steps.cumsum(axis=0)
        else:
            centres = curve.estimate.prior.mean + draws.centre_errors
            later = centres + transition.walk(states[-1] - centres, steps)
        states = np.concatenate([states, later])
    states = np.ascontiguousarray(states.mT).mT  # each term's draws lie together, which speeds the products
    return Path(curve, states, np.asfortranarray(draws.dispersion), draws.noise)
