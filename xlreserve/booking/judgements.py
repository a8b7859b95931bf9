"""The log of every judgement in a reserving book, with its reason."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from xlreserve.booking.book import (
    CORRELATION,
    DECAY,
    MARGIN_LEVEL,
    Assumptions,
    Average,
    FactorChoices,
    Judged,
    Measure,
    Method,
    ReservingBook,
    Segment,
    SegmentData,
)
from xlreserve.booking.figures import BookFigures, Development, SegmentFigures
from xlreserve.booking.methods import time_elapsed
from xlreserve.data.messages import amount

Show = Callable[[Any], str]
Entry = tuple[str, str, Judged[Any], Any, Show]
"""A subject, a place, what was judged, the default, and how to write either."""

KEPT = "Default kept"
BLANK = "none"


@dataclass(frozen=True)
class Judgement:
    """All text, ready to print."""

    segment: str
    """Empty for what all segments share."""
    subject: str
    place: str
    """The origin or the step, if it has one."""
    value: str
    """KEPT where there is only a reason."""
    default: str
    """What would stand without it, given the other judgements."""
    reason: str


def judgement_log(book: ReservingBook, figures: BookFigures) -> tuple[Judgement, ...]:
    """Every input that has a value or a reason, in the order of the sheets."""
    pairs = zip(book.segments, figures.segments, strict=True)
    return (*shared_judgements(book.assumptions), *(each for pair in pairs for each in segment_judgements(*pair)))


def shared_judgements(assumptions: Assumptions) -> list[Judgement]:
    entries: list[Entry] = [
        ("Correlation of segments", "", assumptions.correlation, CORRELATION, _percent),
        ("Yield curve", "", assumptions.yield_curve, (), _curve),
        ("Percentile of risk margin", "", assumptions.margin_level, MARGIN_LEVEL, _percent),
    ]
    return _logged("", entries)


def segment_judgements(segment: Segment, figures: SegmentFigures) -> list[Judgement]:
    entries: list[Entry] = []
    for measure, development in figures.developments.items():
        choices = segment.choices.factors.get(measure, FactorChoices())
        entries += _factor_entries(segment.data, measure, choices, development)
    return _logged(segment.name, [*entries, *_selection_entries(segment, figures)])


def _logged(segment: str, entries: list[Entry]) -> list[Judgement]:
    return [
        Judgement(segment, subject, place, KEPT if (v := judged.value) is None else show(v), show(default), reason)
        for subject, place, judged, default, show in entries
        if (reason := judged.reason.strip()) or judged.value is not None
    ]


def _factor_entries(
    data: SegmentData, measure: Measure, choices: FactorChoices, development: Development
) -> Iterator[Entry]:
    steps = [f"{start} to {end}" for start, end in zip(data.ages, data.ages[1:], strict=False)]
    for origin, ratios in zip(data.origins, development.ratios, strict=True):
        excluded = [
            f"{step} ({_factor(ratio)})"
            for age, step, ratio in zip(data.ages, steps, ratios, strict=False)
            if (origin, age) in choices.excluded
        ]
        text = f"Excluded {', '.join(excluded)}" if excluded else None
        judged = Judged(text, choices.exclusion_reasons.get(origin, ""))
        yield f"{measure.value} link ratios", str(origin), judged, "All used", str
    for k, step in enumerate(steps):
        offers = {average: values[k] for average, values in development.averages.items()}
        choice = choices.selected.get(data.ages[k], Judged())
        yield f"{measure.value} factor", step, choice, Average.WEIGHTED, _chosen_from(offers)
    yield f"{measure.value} tail", f"After {data.ages[-1]}", choices.tail, 1.0, _chosen_from(development.curves)


def _selection_entries(segment: Segment, figures: SegmentFigures) -> Iterator[Entry]:
    data, choices = segment.data, segment.choices
    yield "Loss trend", "", choices.trend, 0.0, _percent
    yield "Decay", "", choices.decay, DECAY, _percent
    yield "Severity trend", "", choices.severity_trend, 0.0, _percent
    rule = [{method: values[i] for method, values in figures.rule_weights.items()} for i in range(len(data.origins))]
    by_origin: list[tuple[str, Mapping[Any, Judged[Any]], Any, Show]] = [
        ("Share elapsed", choices.elapsed, time_elapsed(data), _percent),
        ("On-level factor", choices.on_level, np.ones(len(data.origins)), _factor),
        ("Expected loss ratio", choices.loss_ratios, figures.cape_cod_ratios, _percent),
        ("Weights", choices.weights, rule, _weights),
        ("Override of the ultimate", choices.overrides, figures.weighted, amount),
    ]
    for subject, judged, defaults, show in by_origin:
        for origin, default in zip(data.origins, defaults, strict=True):
            yield subject, str(origin), judged.get(origin, Judged()), default, show


def _chosen_from(offers: Mapping[Any, float]) -> Show:
    return lambda choice: f"{choice.value} ({_factor(offers[choice])})" if isinstance(choice, Enum) else _factor(choice)


def _factor(value: float) -> str:
    return BLANK if np.isnan(value) else f"{value:.4f}"


def _percent(value: float) -> str:
    return BLANK if np.isnan(value) else f"{round(100 * value, 2):g}%"


def _weights(weights: Mapping[Method, float]) -> str:
    """As shares of their total."""
    total = sum(weights.values())
    return ", ".join(f"{m.value} {weights[m] / total:.0%}" for m in Method if weights.get(m, 0) > 0) or BLANK


def _curve(curve: tuple[tuple[float, float], ...]) -> str:
    return ", ".join(f"{_percent(rate)} at year {term:g}" for term, rate in sorted(curve)) or "No discounting"
