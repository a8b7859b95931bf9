"""The options of the chain ladder, Mack and the bootstrap, and those that other models take from them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from xlreserve.data.options import (
    Alias,
    Condition,
    choice,
    inherited,
    is_set,
    number,
    one_of,
    option,
    plain_name,
    rates,
    whole_number,
    with_range,
    words,
    words_or,
)
from xlreserve.data.triangle import MOST_PERIODS
from xlreserve.results.options import (
    HAS_TREND_RISK,
    TAIL_CURVES,
    CellOptions,
    ReserveOptions,
    further_periods,
    tail_curve,
    tail_factor,
    tail_periods,
)

POWERS = {"volume": 1, "simple": 0, "regression": 2}
"""Mack's alpha: each average weights a ratio by this power of the amount that it starts from."""
SIGMA_RULES = ("mack", "loglinear")
MOST_CURVE_PERIODS = 1000

HAS_TAIL_CURVE = Condition("with tail_curve", lambda options, _: options.has_tail_curve)
HAS_TAIL_PERIODS = Condition("where tail_periods is not none", lambda options, _: options.tail_periods > 0)
HAS_ERRORS = Condition("to a method that has standard errors", lambda options, _: options.has_errors)
NEEDS_MACKS_ERRORS = Condition(
    "with a tail whose error is extrapolated",
    lambda options, _: (options.has_tail_curve or options.tail_factor != 1) and options.tail_error is None,
) | with_range("factors")


def _count(text: str) -> int:
    return whole_number(text, 0, MOST_PERIODS)


def _last(text: str) -> int | None:
    return None if plain_name(text) == "all" else whole_number(text, 1, MOST_PERIODS)


def _estimated_or_given(text: str) -> float | None:
    return None if plain_name(text) == "auto" else number(text, 0, 1e15)


def annual_rate(text: str) -> float | None:
    values = rates(text)
    if len(values) > 1:
        raise ValueError("Give one annual rate, such as 5%.")
    return values[0] if values else None


def severity_trend(default: str = "none", parse: Callable[[str], Any] = annual_rate, **own: Any) -> Any:
    return option(default, parse, "The annual trend in the size of claims.", **own)


def sigma(parse: Callable[[str], Any] = lambda text: one_of(text, SIGMA_RULES), **own: Any) -> Any:
    return option("mack", parse, "The rule for the sigma of a step that has only one ratio.", SIGMA_RULES, **own)


def count_basis() -> str:
    return choice("auto", "cumulative", "incremental", help="Whether the counts are cumulative.")


def tail_was_a_factor_or_curve(factor_option: str) -> Alias:
    def translate(text: str) -> dict[str, str]:
        if plain_name(text) == "none":
            return {factor_option: "none", "tail_curve": "none"}
        if not text[:1].isalpha():
            return {factor_option: text}
        try:
            return {"tail_curve": one_of(text, ("none", *TAIL_CURVES))}
        except ValueError as problem:
            raise ValueError(f"{problem} Or give a factor, such as 1.05.") from None

    meaning = f"A number is {factor_option}, and the name of a curve is tail_curve."
    return Alias("tail", f"{factor_option} or tail_curve", meaning, translate)


@dataclass(frozen=True)
class TailCurveOptions(CellOptions):
    """For every model that has development factors."""

    tail_curve: str = tail_curve(applies=HAS_TAIL_PERIODS)
    tail_periods: int = tail_periods(
        "100", lambda text: further_periods(text, MOST_CURVE_PERIODS), applies=is_set("tail_curve")
    )
    tail_ages: tuple[str, ...] = option(
        "all",
        lambda text: () if plain_name(text) == "all" else words(text),
        "The ages between which a tail curve is fitted: all, a first age, or a first and a last.",
        applies=HAS_TAIL_CURVE,
    )

    @property
    def has_tail_curve(self) -> bool:
        return self.tail_curve != "none" and self.tail_periods > 0


@dataclass(frozen=True)
class FactorOptions(TailCurveOptions):
    aliases: ClassVar[tuple[Alias, ...]] = (tail_was_a_factor_or_curve("tail_factor"),)

    average: str = choice(*POWERS, help="How the ratios of a step are averaged.")
    last: int | None = option("all", _last, "How many of the latest ratios of each step to average, or all.")
    drop_high: int = option("0", _count, "How many of the highest ratios of each step to leave out.")
    drop_low: int = option("0", _count, "How many of the lowest ratios of each step to leave out.")
    tail_factor: float = tail_factor()


@dataclass(frozen=True)
class PointEstimateOptions(ReserveOptions):
    """For a method that gives a reserve and no range, so that the options of a range do nothing."""

    simulations: int = inherited(ReserveOptions, "simulations", applies=HAS_ERRORS)
    seed: int = inherited(ReserveOptions, "seed", applies=HAS_ERRORS)
    cost_of_capital: float = inherited(ReserveOptions, "cost_of_capital", applies=HAS_ERRORS | is_set("capital"))
    trend_risk: str = inherited(ReserveOptions, "trend_risk", applies=HAS_ERRORS)
    trend_volatility: float | None = inherited(ReserveOptions, "trend_volatility", applies=HAS_ERRORS & HAS_TREND_RISK)
    model_error: float | None = inherited(ReserveOptions, "model_error", applies=HAS_ERRORS)

    @property
    def has_errors(self) -> bool:
        return False


@dataclass(frozen=True)
class ChainLadderOptions(FactorOptions, PointEstimateOptions):
    needs_history: ClassVar[bool] = False
    native: ClassVar[frozenset[str]] = frozenset({"tail_factor"})


@dataclass(frozen=True)
class UncertaintyOptions(FactorOptions, ReserveOptions):
    needs_history: ClassVar[bool] = True
    native: ClassVar[frozenset[str]] = frozenset({"tail_factor"})

    sigma: str = sigma()
    tail_error: float | None = option(
        "auto", _estimated_or_given, "The standard error of the tail factor, or auto to extrapolate it."
    )

    @property
    def has_uncertain_tail(self) -> bool:
        """Even a tail of 1 may be given an error."""
        return bool(self.tail_error)


@dataclass(frozen=True)
class MackOptions(UncertaintyOptions):
    tail_sigma: float | None = option("auto", _estimated_or_given, "The sigma of the tail, or auto to extrapolate it.")
    error: str = choice(
        "mack", "independence", help="The parameter error: mack, or independence, which keeps the products of errors."
    )

    @property
    def has_uncertain_tail(self) -> bool:
        return bool(self.tail_error or self.tail_sigma)


@dataclass(frozen=True)
class BootstrapOptions(UncertaintyOptions):
    sigma: str = sigma(applies=NEEDS_MACKS_ERRORS)
    residuals: str = choice(
        "hat",
        "scaled",
        "parametric",
        help="Resample residuals adjusted by the hat matrix, or scaled for degrees of freedom; "
        "or be parametric, and draw from a gamma.",
    )
    process: str = choice("gamma", "odp", "none", help="The distribution of future amounts about their means.")
    variance: str | tuple[str, ...] = option(
        "single",
        lambda text: words_or(text, ("single", "free")),
        "The scale of the variance: single, free (by age), or the ages that start a new scale.",
        ("single", "free"),
    )
