"""Why the ultimates have moved since the prior valuation. The Movement sheet's formulas give the same figures.

Each step changes one thing more, and is the difference between two ultimates, so the steps add up exactly.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from xlreserve.booking.book import Measure, Method, ReservingBook, SegmentData
from xlreserve.booking.figures import BookFigures, SegmentFigures
from xlreserve.booking.prior import POINTS, Expectation, PastValuation, Prior, PriorSegment
from xlreserve.data.types import Floats, Ints, Label

UNUSUAL, VERY_UNUSUAL = 0.05, 0.01
"""The chance of an outcome further out on the same side, below which it is remarked on."""
EARLIER_ORIGINS, NEWLY_EARNED = "Change on earlier origins", "Newly earned"
"""The first is the sum of the steps before the new origin, which takes in the second."""


class Step(Enum):
    RESTATED = "Restated data"
    EXPERIENCE = "Experience"
    FACTORS = "Change of factors"
    WEIGHTS = "Change of weights and overrides"
    NEW_ORIGIN = "New origin"
    SCOPE = "Added or removed"


@dataclass(frozen=True, eq=False)
class Comparison:
    """A period's actual and expected amounts, by origin and then in total. NaN where an origin is not followed."""

    actual: Floats
    expected: Floats
    positions: Floats
    """The share of the prior distribution that lies below the actual amount."""


@dataclass(frozen=True, eq=False)
class SegmentMovement:
    """Arrays are by origin, with no total. An origin has an ultimate of 0 at a valuation that did not hold it."""

    name: str
    origins: tuple[Label, ...]
    """Those that have gone, and then today's."""
    prior: Floats
    steps: Mapping[Step, Floats]
    ultimate: Floats
    comparisons: Mapping[Measure, Comparison] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Movement:
    steps: tuple[Step, ...]
    """Those to show. The last is left out unless a segment or an old origin has come or gone."""
    segments: tuple[SegmentMovement, ...]
    """Today's, and then those that have gone."""
    history: tuple[PastValuation, ...]
    """Oldest first, and ending with today's."""


def movement(book: ReservingBook, figures: BookFigures) -> Movement | None:
    """None for a book that has not been rolled."""
    if book.prior is None:
        return None
    before, names = book.prior.segments, {segment.name for segment in book.segments}
    segments = [
        _moved(segment.data, now, before[segment.name]) if segment.name in before else _added(segment.data, now)
        for segment, now in zip(book.segments, figures.segments, strict=True)
    ]
    segments += [_removed(name, prior) for name, prior in before.items() if name not in names]
    has_scope = names != set(before) or any(
        set(before[segment.name].origins) - set(segment.data.origins)
        or _late_arrivals(segment.data, before[segment.name])
        for segment in book.segments
    )
    today = {
        segment.name: dict(zip(segment.data.origins, now.ultimate.tolist(), strict=True))
        for segment, now in zip(book.segments, figures.segments, strict=True)
    }
    history = (*past_valuations(book.prior), PastValuation(book.header.valuation_date, today))
    return Movement(tuple(step for step in Step if has_scope or step is not Step.SCOPE), tuple(segments), history)


def past_valuations(prior: Prior) -> tuple[PastValuation, ...]:
    ultimates = {
        name: dict(zip(segment.origins, segment.ultimates.tolist(), strict=True))
        for name, segment in prior.segments.items()
    }
    return (*prior.earlier, PastValuation(prior.valuation_date, ultimates))


def aligned(values: Floats | Ints, origins: Sequence[Label], wanted: Sequence[Label], absent: float = np.nan) -> Floats:
    known = dict(zip(origins, values, strict=False))
    return np.array([known.get(origin, absent) for origin in wanted], dtype=float)


def prior_by_origin(prior: PriorSegment, origins: Sequence[Label]) -> tuple[Floats, Floats]:
    """The prior ultimates of these origins, and what each has since earned. Both are NaN for one that is new.

    Today's ultimate less both is the change on earlier origins.
    """
    earned = np.zeros(len(prior.origins)) if prior.newly_earned is None else prior.newly_earned
    return aligned(prior.ultimates, prior.origins, origins), aligned(earned, prior.origins, origins)


def step_of_arrival(origin: Label, data: SegmentData, prior: PriorSegment | None) -> Step:
    """An origin that the prior valuation lacked is new only if it is later than all that it had."""
    return Step.SCOPE if prior is None or origin in _late_arrivals(data, prior) else Step.NEW_ORIGIN


def surprise(position: float) -> str:
    if not np.isfinite(position):
        return ""
    chance, side = min(position, 1 - position), "high" if position > 0.5 else "low"
    return f"Very {side}" if chance < VERY_UNUSUAL else side.capitalize() if chance < UNUSUAL else "Usual"


def _late_arrivals(data: SegmentData, prior: PriorSegment) -> list[Label]:
    last = max((row for row, origin in enumerate(data.origins) if origin in prior.origins), default=0)
    return [origin for origin in data.origins[:last] if origin not in prior.origins]


def _added(data: SegmentData, now: SegmentFigures) -> SegmentMovement:
    nil = np.zeros(len(data.origins))
    return SegmentMovement(
        now.name, data.origins, nil, dict.fromkeys(Step, nil) | {Step.SCOPE: now.ultimate}, now.ultimate
    )


def _removed(name: str, prior: PriorSegment) -> SegmentMovement:
    nil = np.zeros(len(prior.origins))
    return SegmentMovement(
        name, prior.origins, prior.ultimates, dict.fromkeys(Step, nil) | {Step.SCOPE: -prior.ultimates}, nil
    )


def _moved(data: SegmentData, now: SegmentFigures, prior: PriorSegment) -> SegmentMovement:
    origins = (*(origin for origin in prior.origins if origin not in data.origins), *data.origins)
    opening, closing = (
        aligned(prior.ultimates, prior.origins, origins, 0),
        aligned(now.ultimate, data.origins, origins, 0),
    )
    steps = {step: np.zeros(len(origins)) for step in Step}
    for row, origin in enumerate(origins):
        if origin not in data.origins:
            steps[Step.SCOPE][row] = -opening[row]
        elif origin not in prior.origins:
            steps[step_of_arrival(origin, data, prior)][row] = closing[row]
        else:
            for step, amount in _steps(
                data, now, data.origins.index(origin), prior, prior.origins.index(origin)
            ).items():
                steps[step][row] = amount
    comparisons = {
        measure: _comparison(aligned(data.latest(measure), data.origins, prior.origins), expectation, prior, origins)
        for measure, expectation in prior.expectations.items()
    }
    return SegmentMovement(now.name, origins, opening, steps, closing, comparisons)


def _steps(data: SegmentData, now: SegmentFigures, row: int, prior: PriorSegment, old: int) -> dict[Step, float]:
    assert prior.projection is not None and prior.restated is not None and prior.newly_earned is not None
    projection = prior.projection
    projected = projection.fixed[old] + sum(
        multiples[old] * np.nan_to_num(data.latest(measure)[row]) for measure, multiples in projection.multiples.items()
    )
    estimates = {method: values[row] for method, values in now.estimates.items() if np.isfinite(values[row])}
    if Method.MODEL in estimates:
        projected += prior.weights[Method.MODEL][old] * (estimates[Method.MODEL] - projection.model_ultimates[old])
    weights = {method: values[old] for method, values in prior.weights.items() if method in estimates}
    total = sum(weights.values())
    reweighted = sum(weight * estimates[method] for method, weight in weights.items()) / total if total else projected
    return {
        Step.RESTATED: prior.restated[old] - prior.ultimates[old],
        Step.EXPERIENCE: projected - prior.restated[old] - prior.newly_earned[old],
        Step.FACTORS: reweighted - projected,
        Step.WEIGHTS: now.ultimate[row] - reweighted,
        Step.NEW_ORIGIN: prior.newly_earned[old],
    }


def _comparison(latest: Floats, expectation: Expectation, prior: PriorSegment, origins: Sequence[Label]) -> Comparison:
    """In the total's position, an origin that has no range counts as though it had turned out as expected."""
    actual = np.where(np.isfinite(expectation.expected), latest - expectation.opening, np.nan)
    expected = expectation.expected
    positions = np.full(len(actual) + 1, np.nan)
    if (points := expectation.percentiles) is not None:
        total = np.nansum(expected) + np.nansum((actual - expected)[np.isfinite(points[:-1, 0])])
        positions = np.array([_position(*pair) for pair in zip((*actual, total), points, strict=True)])
    columns = (np.append(actual, np.nansum(actual)), np.append(expected, np.nansum(expected)), positions)
    return Comparison(*(np.append(aligned(each, prior.origins, origins), each[-1]) for each in columns))


def _position(amount: float, percentiles: Floats) -> float:
    return float(np.interp(amount, percentiles, POINTS)) if np.isfinite(amount + percentiles[0]) else np.nan
