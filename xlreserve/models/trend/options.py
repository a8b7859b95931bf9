"""The options of PTF_FIT."""

from dataclasses import dataclass
from typing import ClassVar

from xlreserve.data.options import (
    Alias,
    Condition,
    choice,
    former_value,
    inherited,
    number,
    one_of,
    option,
    plain_name,
    rates,
    renamed,
    when,
    with_range,
    words,
    words_or,
)
from xlreserve.results import options as shared
from xlreserve.results.options import ReserveOptions

Shape = str | tuple[str, ...]
"""A keyword, or the labels of the breaks."""
SHAPES = ("smooth", "free", "single", "none")
VARIANCES = ("single", "free")
PENALTIES = ("cv", "loo", "aic", "aicc", "bic", "hqic")

_IS_SMOOTHED = Condition("where a direction is smooth", lambda options, _: options.is_smoothed)
_IS_TWEEDIE = Condition(
    "with family=tweedie, or with auto in a smoothed model",
    lambda options, _: options.family_in_force in ("tweedie", "auto"),
)
_IS_NOT_ODP = Condition("a family other than odp", lambda options, _: options.family_in_force != "odp")
_HAS_CALENDAR = Condition("where calendar is not none", lambda options, _: options.calendar != "none")
_CONTINUES_TREND = Condition("without future_trend", lambda options, _: not options.future_trend)
_SEARCHES = Condition(
    "with smoother=stepwise, or with gwa and flexibility=auto,",
    lambda options, _: options.smoother == "stepwise" or (options.smoother == "gwa" and not options.flexibility),
)
_TAKES_PENALTY = Condition(
    "with smoother=lasso, or as loo or a number with bayesian_lasso,",
    lambda options, _: (
        options.smoother == "lasso" or (options.is_lasso and options.penalty not in set(PENALTIES) - {"loo"})
    ),
)


def _shape(help: str, keywords: tuple[str, ...] = SHAPES) -> Shape:
    return option(keywords[0], lambda text: words_or(text, keywords), help, keywords)


def _future_trend(text: str) -> tuple[float, ...]:
    if plain_name(text) == "last":
        return ()
    return rates(text) or (0.0,)


def _penalty(text: str) -> str | float:
    return one_of(text, PENALTIES) if text[:1].isalpha() else number(text, 1e-12)


@dataclass(frozen=True)
class TrendOptions(ReserveOptions):
    aliases: ClassVar[tuple[Alias, ...]] = (
        shared.TAIL_WAS_PERIODS,
        renamed("smoothing", "flexibility"),
        former_value("bootstrap", "no", "none"),
        former_value("bootstrap", "yes", "parametric"),
    )
    native: ClassVar[frozenset[str]] = frozenset({"tail_factor", "trend_risk", "model_error"})

    origin: Shape = _shape(
        "Origin levels: smooth, free (one each), single or none (one for all), or the origins that start a new level."
    )
    development: Shape = _shape(
        "Development trends: smooth, free (one a step), single, none, or the ages from which a new trend runs."
    )
    calendar: Shape = _shape(
        "Calendar trends: smooth, free (one a step), single, none, or the periods from which a new trend runs."
    )
    family: str = shared.family(
        *("auto", "odp", "lognormal", "gamma", "tweedie"),
        detail="auto is odp, or if smoothed a tweedie that allows for recoveries.",
    )
    power: float = shared.power("1.3", 2, applies=_IS_TWEEDIE)
    variance: Shape = _shape(
        "The scale of the variance: single, free (by age), or the ages that start a new scale.", VARIANCES
    )
    exposure_as: str = choice(
        *("offset", "weights"),
        help="offset scales the mean by the exposure; weights also divides the variance by it.",
        applies=with_range("exposure") & _IS_NOT_ODP,
    )
    future_trend: tuple[float, ...] = shared.future_trend(
        "last", _future_trend, detail="last continues the last trend."
    )
    tail_periods: int = shared.tail_periods(detail="The last development trend continues over them.")
    smoother: str = choice(
        *("integrated", "random_effects", "gwa", "lasso", "bayesian_lasso", "stepwise"),
        help="How the directions that are smooth are smoothed.",
        applies=_IS_SMOOTHED,
    )
    effects: str = choice(
        *("direction", "parameter"),
        help="Whether each direction or each parameter has a variance of its own.",
        applies=when("smoother", "random_effects") & _IS_SMOOTHED,
    )
    flexibility: tuple[float, ...] = shared.flexibility(
        detail="Give one value for all smooth directions, or one for each.",
        applies=when("smoother", "gwa") & _IS_SMOOTHED,
    )
    endpoint: str = choice(
        *("none", "adjust"),
        help="adjust undoes the flattening of the last two calendar trends.",
        applies=when("smoother", "gwa") & when("calendar", "smooth") & _CONTINUES_TREND,
    )
    criterion: str = choice(
        *("auto", "aic", "aicc", "bic", "hqic"),
        help="What the smoother minimises. auto is aicc for gwa, and else bic.",
        applies=_SEARCHES & _IS_SMOOTHED,
    )
    penalty: str | float = option(
        "cv",
        _penalty,
        "The LASSO's lambda: cv (cross-validation), loo (leave-one-out), an information criterion or a number.",
        PENALTIES,
        applies=_TAKES_PENALTY & _IS_SMOOTHED,
    )
    freedom: str = choice(
        "analytic",
        "perturbation",
        help="Degrees of freedom: analytic, or by perturbation, which counts the tuning too.",
    )
    payout: str = choice(
        "auto",
        "fixed",
        "speed",
        "free",
        help="The payout pattern by origin: fixed, changing in speed, or free to change in an estimated way; "
        "auto is speed under the integrated smoother, and lets a LASSO find one step.",
    )
    calendar_scale: str = choice(
        "fixed", "age", help="Whether the calendar effect is fixed, or scaled by age.", applies=_HAS_CALENDAR
    )
    calendar_levels: tuple[str, ...] = option("none", words, "Odd calendar periods, each to have a level of its own.")
    bootstrap: str = shared.bootstrap("none", "parametric", "residuals")
    model_error: float | None = inherited(
        ReserveOptions, "model_error", default="auto", detail="Here auto makes one only under the integrated smoother."
    )

    @property
    def scales_calendar(self) -> bool:
        return self.calendar_scale == "age" and self.calendar != "none"

    @property
    def is_smoothed(self) -> bool:
        return "smooth" in (self.origin, self.development, self.calendar)

    @property
    def is_integrated(self) -> bool:
        return self.is_smoothed and self.smoother == "integrated"

    @property
    def is_lasso(self) -> bool:
        return self.smoother in ("lasso", "bayesian_lasso")

    @property
    def seeks_payout_step(self) -> bool:
        """Only where a LASSO chooses for itself, and each period of each direction can have an effect of its own."""
        is_flexible = self.calendar == "smooth" and {self.origin, self.development} <= {"smooth", "free"}
        return self.is_lasso and isinstance(self.penalty, str) and self.payout == "auto" and is_flexible

    @property
    def family_in_force(self) -> str:
        """auto stays only where it is a family of its own. Stepwise ends in breaks, so it takes their family."""
        is_classical = not self.is_smoothed or self.smoother == "stepwise"
        return "odp" if self.family == "auto" and is_classical else self.family

    @property
    def payout_in_force(self) -> str:
        if self.payout != "auto":
            return self.payout
        return "speed" if self.is_integrated and self.origin == self.development == "smooth" else "fixed"
