"""The options of CLAIMS_FIT."""

from dataclasses import dataclass
from typing import Any, ClassVar

from xlreserve.data.options import choice, inherited, never, number, option, plain_name, when, whole_number, words
from xlreserve.data.records.options import RecordOptions
from xlreserve.models.chain_ladder.options import annual_rate, severity_trend
from xlreserve.results.options import ReserveOptions

IS_CONDITIONAL = when("method", "conditional")


def _layers(text: str) -> tuple[float, ...]:
    limits = sorted({number(word.replace(",", ""), 0) for word in words(text)} - {0.0})
    if len(limits) > 10:
        raise ValueError("Give at most 10 limits.")
    return tuple(limits)


def _severity_trend(text: str) -> float | None:
    return None if plain_name(text) == "auto" else annual_rate(text) or 0.0


def _for_triangles(name: str) -> Any:
    return inherited(ReserveOptions, name, applies=never("to triangles, and not to records"))


@dataclass(frozen=True)
class ClaimOptions(RecordOptions, ReserveOptions):
    native: ClassVar[frozenset[str]] = frozenset({"tail_factor", "trend_risk", "model_error"})

    basis: str = _for_triangles("basis")
    column: str = _for_triangles("column")
    orientation: str = _for_triangles("orientation")
    amounts: str = _for_triangles("amounts")
    missing: str = _for_triangles("missing")
    repeats: str = _for_triangles("repeats")
    exclude: tuple[str, ...] = _for_triangles("exclude")
    method: str = choice("transition", "conditional", "report_year", help="How an open claim develops.")
    unreported: str = choice(
        "yes",
        "no",
        help="Whether the reserve includes claims not yet reported.",
        applies=when("origin_date", "accident"),
    )
    layers: tuple[float, ...] = option("none", _layers, "The limits, for each claim, that divide the layers table.")
    bands: int = option(
        "10",
        lambda text: whole_number(text, 1, 50),
        "The number of bands of case estimate.",
        applies=when("method", "transition"),
    )
    distribution: str = choice(
        "inverse_gamma", "lognormal", "weibull", help="That of the factor to ultimate.", applies=IS_CONDITIONAL
    )
    censoring: str = choice(
        "paid", "incurred", help="What a claim that is still open is known to exceed.", applies=IS_CONDITIONAL
    )
    severity_trend: float | None = severity_trend(
        "auto",
        _severity_trend,
        detail="It holds for the past and the future. auto is half the trend that past claims show.",
        applies=when("method", "transition"),
    )
