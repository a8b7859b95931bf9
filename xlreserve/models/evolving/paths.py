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
    """Epochs by draws by terms, and last a 1 for the offset."""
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
        if curve.ratios.family != "normal":
            np.minimum(predictor, column.ceiling, out=predictor)
        return curve.mean(predictor, self.dispersion[:, age, None])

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
        if self.generator is None:
            return ratio * exposure
        family = self.curve.ratios.family
        if family == "gamma" and not self.curve.lifts[age] and ratio.min() * exposure.min() > LEAST_MEAN:
            dispersion = self.dispersion[:, age, None]
            if not self.curve.ratios.is_weighted:
                return _scaled_gamma(self.generator, 1 / dispersion, ratio, dispersion * exposure)
            scale = dispersion * self.curve.sizes[age]
            if (shape := exposure / scale).max() < 1 / LEAST_VARIANCE:
                return _scaled_gamma(self.generator, shape, ratio, scale)
        mean = ratio * exposure
        if family == "lognormal":
            spread = np.sqrt(self.dispersion[:, age, None])
            return mean * np.exp(spread * self.generator.standard_normal(mean.shape) - spread**2 / 2)
        variance = self.variance(age, ratio, exposure)
        if family == "normal":
            return mean + np.sqrt(variance) * self.generator.standard_normal(mean.shape)
        if not self.curve.floors[age]:
            return gamma(self.generator, mean, variance)
        floor = self.curve.floors[age] * self.curve.units.ratio * exposure
        return gamma(self.generator, mean + floor, variance) - floor


def _scaled_gamma(generator: Generator, shape: Floats, ratio: Floats, scale: Floats) -> Floats:
    """The draws of `gamma` with less arithmetic, where the shape does not depend on the ratio."""
    draws = generator.standard_gamma(shape, ratio.shape)
    draws *= ratio
    draws *= scale
    return draws


def gamma(generator: Generator, mean: Floats, variance: Floats) -> Floats:
    """A mean or variance of zero gives the mean itself."""
    varies = (mean > LEAST_MEAN) & (variance > LEAST_VARIANCE * mean**2)
    if varies.all():
        scale = variance / mean
        return generator.standard_gamma(mean / scale) * scale
    scale = np.where(varies, variance, 1) / np.where(varies, mean, 1)
    return np.where(varies, generator.standard_gamma(np.where(varies, mean, 1) / scale) * scale, mean)


def central_path(curve: Curve) -> Path:
    return Path(curve, _with_offset(curve.coefficients[:, None]), curve.estimate.dispersion[None])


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
    return Path(curve, _with_offset(states), np.asfortranarray(draws.dispersion), draws.noise)


def _with_offset(states: Floats) -> Floats:
    """Each term's draws lie together, which speeds the products."""
    epochs, draws, terms = states.shape
    extended = np.ones((epochs, terms + 1, draws)).mT
    extended[..., :-1] = states
    return extended
