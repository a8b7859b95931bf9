"""One evolving curve: amounts per unit of some exposure, as a function of age."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlreserve.data.messages import InputError, Note, OptionError, listing, warning
from xlreserve.data.types import Flags, Floats, Ints
from xlreserve.fitting.families import Family, Normal, Power
from xlreserve.fitting.filters.estimation import Estimate, Given, estimate
from xlreserve.fitting.filters.kalman import Gaussian
from xlreserve.fitting.filters.observations import Observations
from xlreserve.fitting.solver import ConvergenceError
from xlreserve.models.evolving.drift import HeldDrift, held_drift, transition_of
from xlreserve.models.evolving.frame import Frame, as_slice
from xlreserve.models.evolving.misfit import adjustment_note, age_adjustment
from xlreserve.models.evolving.options import CurveOptions, Numbers
from xlreserve.models.evolving.terms import Term, design_of, terms_of

POWERS = {"normal": 0, "odp": 1, "gamma": 2, "lognormal": 2}
WITHIN_ORIGIN = "log(elapsed)"
"""The term that is zero unless an origin spans several ages."""
FEWEST_DEGREES = 3
LARGEST_TERM = 1e12
COLLINEAR = 1e-7
"""A term adds nothing where less than this share of its length lies outside the span of those before it."""
LEAST_LIFT = 0.01
"""As a share of the mean ratio. Under a pure gamma, zeros would pull the curve down without end."""
HIGHEST_PREDICTOR, LEAST_SCALE = 30.0, 1e-300
WIDEST_ERROR = 2.0
"""A drawn curve is held within exp of this above the central one, or a few draws would make the whole variance."""


@dataclass(frozen=True, eq=False)
class Ratios:
    """What a curve is fitted to. A cell counts where its amount is known and its exposure positive."""

    name: str
    family: str
    amounts: Floats
    exposures: Floats
    is_weighted: bool
    """Whether a ratio's variance falls in proportion to its exposure."""
    factors: Floats | None = None
    """The variable pf."""
    steadiness: float = 1.0
    """How many times smaller the drift is likely to be than that of payments."""


@dataclass(frozen=True, eq=False)
class Units:
    """The filter sees ratios over `ratio` and weights over `exposure`, so that no currency changes its answer."""

    family: str
    ratio: float
    exposure: float

    def coefficients(self, count: int) -> tuple[float, Floats]:
        """The user's coefficients are the filter's times the first of these, plus the second."""
        if self.family == "normal":
            return self.ratio, np.zeros(count)
        return 1.0, np.eye(count)[0] * np.log(self.ratio)

    def variation(self, dispersion: Floats) -> Floats:
        if self.family == "odp":
            return dispersion * self.ratio * self.exposure
        return np.sqrt(dispersion) * (self.ratio if self.family == "normal" else 1)

    def dispersion(self, variation: Floats) -> Floats:
        return (variation / self.variation(np.ones(1))) ** (1 if self.family == "odp" else 2)


@dataclass(frozen=True, eq=False)
class Column:
    """What every draw shares at some origins of one age. Arrays are origins by draws, or one for all, by groups."""

    epochs: Ints | slice
    design: Floats
    """With the terms on a further axis, and last an offset, whose coefficient is 1.

    It gives the linear predictor in the user's units, with both adjustments of the forecast.
    """
    ceiling: Floats
    """On a draw's linear predictor, under a log link."""


@dataclass(frozen=True, eq=False)
class Curve:
    frame: Frame
    ratios: Ratios
    terms: list[Term]
    units: Units
    places: tuple[Ints, Ints, Ints]
    """The origin, age and group of each of the filter's cells."""
    floors: Floats
    """By age: the largest recovery, which the family's lower limit is moved down to."""
    lifts: Floats
    """By age: what is added to the mean in the variance function."""
    sizes: Floats
    """By age: the weight of a cell whose variation is that of its age."""
    estimate: Estimate
    notes: tuple[Note, ...]
    holds_drift: bool
    age_adjustment: Floats
    """By age: what multiplies the curve in the forecast."""

    @cached_property
    def states(self) -> Gaussian:
        """The coefficients that make the forecast."""
        return self.estimate.smoothed if self.is_smoothed else self.estimate.track.filtered

    @cached_property
    def coefficients(self) -> Floats:
        """The means of the states, and then those expected in the calendar periods to come."""
        means, centre, transition = self.states.mean, self.estimate.prior.mean, self.estimate.cells.transition
        ahead = np.zeros((max(int(self.frame.epochs.max()) + 1 - len(means), 0), len(centre)))
        if transition is None:
            return np.vstack([means, means[-1] + ahead])
        return np.vstack([means, centre + transition.walk(means[-1] - centre, ahead)])

    @cached_property
    def _held(self) -> HeldDrift:
        return held_drift(self.estimate, self.states.mean)

    def held_back(self, epochs: Ints, design: Floats) -> Floats:
        """What the forecast takes off the linear predictor. The design is origins by any axes by terms."""
        return self._held.excess(epochs, design) if self.holds_drift else np.zeros(design.shape[:-1])

    def column(self, rows: Ints, age: int, factors: Floats | None = None) -> Column:
        """Without the variable pf it is the same for every block of draws, and is kept."""
        if factors is not None:
            return self._column(rows, age, {"pf": factors})
        if (key := (age, rows.tobytes())) not in self._columns:
            self._columns[key] = self._column(rows, age, {})
        return self._columns[key]

    @cached_property
    def _columns(self) -> dict[tuple[int, bytes], Column]:
        return {}

    def _column(self, rows: Ints, age: int, further: dict[str, Floats]) -> Column:
        variables = self.frame.variables(rows[:, None, None], age, np.arange(len(self.frame.groups)))
        design, epochs = design_of(self.terms, variables | further), self.frame.epochs[rows, age]
        held_back = self.held_back(epochs, design)
        central = np.einsum("rdgp,rp->rdg", design, self.coefficients[epochs]) - held_back
        scale, shift = self.units.ratio, 0.0
        if self.ratios.family != "normal":
            scale, shift = 1.0, np.log(max(scale * self.age_adjustment[age], LEAST_SCALE))
        design = np.concatenate([design, (shift - held_back)[..., None]], axis=-1)
        design *= scale
        return Column(as_slice(epochs), design, np.minimum(central + WIDEST_ERROR, HIGHEST_PREDICTOR) + shift)

    @property
    def is_smoothed(self) -> bool:
        return self.frame.options.estimates == "smoothed"

    def mean(self, predictor: Floats, dispersion: Floats) -> Floats:
        """In the units of the predictor."""
        if self.ratios.family == "normal":
            return predictor
        return np.exp(predictor + dispersion / 2 if self.ratios.family == "lognormal" else predictor)

    @cached_property
    def fitted(self) -> Floats:
        """The smoothed ratio of each of the filter's cells."""
        return self.units.ratio * self.mean(self.estimate.predictor, self.estimate.dispersion[self.places[1]])


def fit_curve(frame: Frame, ratios: Ratios, options: CurveOptions) -> Curve:
    used, notes = _cells_in_use(frame, ratios)
    rows, ages, groups = (
        index[np.argsort(frame.epochs[np.nonzero(used)[:2]], kind="stable")] for index in used.nonzero()
    )
    places = rows, ages, groups
    exposures = ratios.exposures[places]
    values, weights = ratios.amounts[places] / exposures, exposures if ratios.is_weighted else np.ones(len(rows))
    if not (values != 0 if ratios.family == "normal" else values > 0).any():
        raise InputError(f"There are no positive {ratios.name.lower()} to fit a curve to. Check the ranges.")
    units = Units(ratios.family, float(np.average(np.abs(values), weights=weights)), float(weights.mean()))
    values = values / units.ratio
    sizes, seen = np.full(frame.width, units.exposure), np.unique(ages)
    if ratios.family == "gamma":
        sizes = np.interp(np.arange(frame.width), seen, np.bincount(ages, weights)[seen] / np.bincount(ages)[seen])
    floors = np.zeros(frame.width)
    np.maximum.at(floors, ages, -values * (ratios.family != "normal"))
    lifts = np.maximum(floors, LEAST_LIFT * (ratios.family == "gamma" and values.min() <= 0))
    texts = [text for text in options.terms if frame.origin_steps > 1 or text.lower() != WITHIN_ORIGIN]
    terms = terms_of(texts, frame.groups, f"{options.prefix}terms", ratios.factors is not None)
    factors = {} if ratios.factors is None else {"pf": ratios.factors[places]}
    design = design_of(terms, frame.variables(*places) | factors)
    _check_values(frame, terms, design, ages, options)
    kept = _independent(design)
    if len(rows) < kept.sum() + FEWEST_DEGREES and isinstance(options.variation, str):
        raise InputError(
            f"There are {len(rows)} {ratios.name.lower()}, too few to estimate a curve and its variation. "
            f"Give fewer {options.prefix}terms, or give {options.prefix}variation."
        )
    if not kept.all():
        spanned = listing(term.name for term, is_kept in zip(terms, kept, strict=True) if not is_kept)
        notes.append(
            Note(f"{ratios.name}: these terms were left out, as the others span them on these data: {spanned}.")
        )
    if floors.any():
        notes.append(Note(f"{ratios.name}: negative amounts are data, and an outcome may be as low as the lowest one."))
    family: Family = Power(POWERS[ratios.family], lifts[ages]) if ratios.family in ("gamma", "odp") else Normal()
    actual = np.log(values) if ratios.family == "lognormal" else values
    given = _given(frame, ratios, terms, kept, units, options)
    transition = transition_of(options.transition, terms, kept, given.drift, frame.gaps)
    cells = Observations(
        family, actual, design[:, kept], weights / sizes[ages], ages, frame.epochs[rows, ages], frame.gaps, transition
    )
    try:
        fit = estimate(cells, given)
        _ = fit.track
    except ConvergenceError:
        raise InputError(
            f"The filter did not converge on the {ratios.name.lower()}, which may have too many zeros or recoveries. "
            f"Try fewer {options.prefix}terms, or {options.prefix}drift=none."
        ) from None
    chosen = [term for term, is_kept in zip(terms, kept, strict=True) if is_kept]
    scaling = np.ones(frame.width)
    if options.has_age_adjustment:
        scaling = age_adjustment(fit, ratios.family == "lognormal")
        notes.append(adjustment_note(ratios.name, scaling))
    return Curve(
        frame, ratios, chosen, units, places, floors, lifts, sizes, fit, tuple(notes), options.holds_drift, scaling
    )


def _cells_in_use(frame: Frame, ratios: Ratios) -> tuple[Flags, list[Note]]:
    used = frame.is_kept[..., None] & np.isfinite(ratios.amounts) & (ratios.exposures > 0)
    if ratios.factors is not None:
        used &= np.isfinite(ratios.factors)
    if ratios.family != "lognormal" or not (lost := used & (ratios.amounts <= 0)).any():
        return used, []
    cells = frame.triangle.name_cells(lost.any(axis=2))
    text = (
        f"These amounts have no logarithm and were left out, which overstates the reserve: {cells}. Try family=gamma."
    )
    return used & ~lost, [warning(text)]


def _check_values(frame: Frame, terms: list[Term], design: Floats, ages: Ints, options: CurveOptions) -> None:
    rows, later = (index[:, None] for index in frame.is_future.nonzero())
    ahead = design_of(terms, frame.variables(rows, later, np.arange(len(frame.groups))) | {"pf": 0.0})
    for values, columns in ((design, ages), (ahead.reshape(-1, len(terms)), later.repeat(len(frame.groups)))):
        for cell, k in np.argwhere(~(np.abs(values) < LARGEST_TERM))[:1].tolist():
            j = 1 + frame.age_offsets[columns[cell]] - frame.age_offsets[0]
            raise OptionError(
                f"The option {options.prefix}terms has {terms[k].name}, which has no usable value at j={j}. "
                "Bound it with max or min, or exclude that age."
            )


def _independent(design: Floats) -> Flags:
    """The columns that are not combinations of earlier ones."""
    kept = np.zeros(design.shape[1], dtype=bool)
    for k, column in enumerate(design.T):
        basis = np.linalg.qr(design[:, kept])[0]
        kept[k] = np.linalg.norm(column - basis @ (basis.T @ column)) > COLLINEAR * np.linalg.norm(column)
    return kept


def _given(frame: Frame, ratios: Ratios, terms: list[Term], kept: Flags, units: Units, options: CurveOptions) -> Given:
    def by_term(name: str, values: Numbers | str, may_share: bool) -> Floats:
        if isinstance(values, str):
            return np.full(kept.sum(), 0.0 if values == "none" else np.nan)
        if len(values) != len(terms) and not (len(values) == 1 and may_share):
            raise OptionError(
                f"The option {options.prefix}{name} has {len(values)} values. Give one, or auto, for each of: "
                f"{listing((term.name for term in terms), most=30)}."
            )
        return np.broadcast_to(values, len(terms))[kept]

    scale, shift = units.coefficients(int(kept.sum()))
    variation = np.array([np.nan] if isinstance(options.variation, str) else options.variation)
    if len(variation) > len(frame.triangle.ages) or (np.isnan(variation).any() and len(variation) > 1):
        raise OptionError(
            f"The option {options.prefix}variation needs a number for each age, and at most "
            f"{len(frame.triangle.ages)} of them. The last continues."
        )
    return Given(
        drift=by_term("drift", options.drift, options.drift == (0.0,)) / scale,
        prior_mean=(by_term("prior", options.prior, False) - shift) / scale,
        prior_spread=by_term("prior_sd", options.prior_sd, True) / scale,
        dispersion=units.dispersion(np.pad(variation, (0, frame.width - len(variation)), "edge")),
        varies_by_age=options.variation != "constant",
        pace=1 / (frame.epochs_a_year * ratios.steadiness**2),
    )
