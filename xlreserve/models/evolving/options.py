"""The options of the evolving models. Each curve of a model has its own five, told apart by a prefix."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

from xlreserve.data.options import Alias, choice, heading_option, number, option, plain_name, rates, when, words
from xlreserve.models.chain_ladder.options import count_basis
from xlreserve.models.evolving.terms import parse_terms
from xlreserve.results.options import TAIL_WAS_PERIODS, ReserveOptions, family, further_periods, tail_periods

Numbers = tuple[float, ...]
"""Empty for auto. NaN leaves one item to be estimated."""


@dataclass(frozen=True)
class CurveOptions:
    prefix: str
    terms: tuple[str, ...]
    drift: Numbers | str
    variation: Numbers | str
    prior: Numbers | str
    prior_sd: Numbers | str
    transition: Numbers | str = "identity"
    holds_drift: bool = False
    """Whether a step's effect stops growing at the last age that has shown it."""
    has_age_adjustment: bool = False


def _numbers(least: float, *keywords: str) -> Callable[[str], Numbers | str]:
    def parse(text: str) -> Numbers | str:
        if plain_name(text) in ("auto", *keywords):
            return plain_name(text)
        items = words(text.replace(" %", "%"))
        if not items:
            raise ValueError(f"Give {' or '.join(('auto', *keywords))}, or numbers with spaces between them.")
        return tuple(math.nan if item.lower() == "auto" else number(item, least) for item in items)

    return parse


def _terms(default: str, detail: str = "") -> tuple[str, ...]:
    help = "The terms of a curve, such as log(j) j min(j,16) I(j=1), or none."
    return option(default, parse_terms, help, detail=detail)


def _drift(of: str) -> Numbers | str:
    help = f"The standard deviation of a period's change in the level and in each term{of}; or none, or auto."
    return option("auto", _numbers(0, "none"), help)


def _variation(detail: str) -> Numbers | str:
    help = "The variation about a curve at each age, the last continuing; or constant, or auto."
    return option("auto", _numbers(1e-4, "constant"), help, detail=detail)


def _prior(of: str) -> Numbers | str:
    return option("auto", _numbers(-math.inf), f"The prior means of the level and of each term{of}.")


def _prior_sd(of: str) -> Numbers | str:
    return option("auto", _numbers(1e-8), f"The standard deviations of the prior{of}: one for all, or one for each.")


def _transition(text: str) -> Numbers | str:
    if plain_name(text) == "identity":
        return "identity"
    if not (items := words(text.replace(" %", "%"))):
        raise ValueError("Give identity, or numbers with spaces between them.")
    return tuple(number(item, -math.inf) for item in items)


def _run_off(text: str) -> int | None:
    return None if plain_name(text) == "auto" else further_periods(text)


@dataclass(frozen=True)
class EvolvingOptions(ReserveOptions):
    aliases: ClassVar[tuple[Alias, ...]] = (TAIL_WAS_PERIODS,)
    native: ClassVar[frozenset[str]] = frozenset({"tail_factor"})
    """The groups table shares the tail among the groups."""

    terms: tuple[str, ...] = _terms("hoerl group")
    drift: Numbers | str = _drift("")
    variation: Numbers | str = _variation("It is a coefficient of variation.")
    prior: Numbers | str = _prior("")
    prior_sd: Numbers | str = _prior_sd("")
    direction: str = choice("origin", "calendar", help="The periods along which the curve evolves.")
    estimates: str = choice(
        "smoothed", "filtered", help="Whether a period's curve draws on all the data, or on none from later periods."
    )
    scaling: str = choice(
        "central",
        "none",
        help="central scales the draws to the central estimate. With none, the reserve is their mean.",
    )
    group: str = option("none", str, "The heading of a column that splits every range into groups.")

    def curve(self, prefix: str = "") -> CurveOptions:
        names = ("terms", "drift", "variation", "prior", "prior_sd")
        return CurveOptions(prefix, *(getattr(self, prefix + name) for name in names))


@dataclass(frozen=True)
class FilterOptions(EvolvingOptions):
    variation: Numbers | str = _variation(
        "It is a coefficient of variation; for odp, the variance over the mean; and for normal, a standard deviation."
    )
    family: str = family("gamma", "odp", "lognormal", "normal", detail="lognormal and normal are the Kalman filter.")
    tail_periods: int = tail_periods()
    drift_ages: str = choice(
        "observed",
        "all",
        help="The ages over which a change of shape between origins goes on growing. Beyond them its effect is held.",
        applies=when("direction", "origin"),
    )
    transition: Numbers | str = option(
        "identity",
        _transition,
        "The share of its departure from the prior that each coefficient keeps in the next period.",
        detail="Give one for all, one for the level and each term, or a whole matrix row by row.",
    )
    age_adjustment: str = choice(
        "auto",
        "none",
        help="auto scales the forecast at ages that the curve keeps missing, where the variation is auto.",
        applies=when("family", "gamma", "odp", "lognormal"),
    )

    def curve(self, prefix: str = "") -> CurveOptions:
        return replace(
            super().curve(prefix),
            transition=self.transition,
            holds_drift=self.drift_ages == "observed" and self.direction == "origin",
            has_age_adjustment=self.age_adjustment == self.variation == "auto" and self.family != "normal",
        )


@dataclass(frozen=True)
class InflatedOptions(EvolvingOptions):
    tail_periods: int | None = tail_periods("auto", _run_off, detail="auto values all that follows the last age.")
    inflation: tuple[float, ...] = option(
        "none", rates, "Future inflation once the index ends: an annual rate, or one for each year ahead."
    )


@dataclass(frozen=True)
class IncurredClaimOptions(InflatedOptions):
    terms: tuple[str, ...] = _terms("hoerl log(elapsed) group")
    count_basis: str = count_basis()
    reported_column: str = heading_option("reported counts")


@dataclass(frozen=True)
class FinalisedClaimOptions(IncurredClaimOptions):
    terms: tuple[str, ...] = _terms("hoerl I(j=1) group", "This is the curve of payments per closure.")
    closed_column: str = heading_option("closed counts")
    closure_terms: tuple[str, ...] = _terms("hoerl I(j=1) group", "This is the curve of closure rates.")
    closure_drift: Numbers | str = _drift(" of closure rates")
    closure_variation: Numbers | str = _variation("It is the variance of the closures over their mean.")
    closure_prior: Numbers | str = _prior(" of closure rates")
    closure_prior_sd: Numbers | str = _prior_sd(" of closure rates")


@dataclass(frozen=True)
class CaseEstimateOptions(InflatedOptions):
    terms: tuple[str, ...] = _terms("j^-1 j^-2 group", "This is the curve of payment factors.")
    case_column: str = heading_option("case estimates")
    case_terms: tuple[str, ...] = _terms("j^-1 j^-2 I(j=2) pf group", "This is the curve of case estimate factors.")
    case_drift: Numbers | str = _drift(" of case estimate factors")
    case_variation: Numbers | str = _variation("It is the coefficient of variation of case estimate factors.")
    case_prior: Numbers | str = _prior(" of case estimate factors")
    case_prior_sd: Numbers | str = _prior_sd(" of case estimate factors")
