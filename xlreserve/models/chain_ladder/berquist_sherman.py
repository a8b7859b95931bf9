"""Berquist and Sherman (1977): restating the past at today's case adequacy and rate of settlement."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from xlreserve.data.messages import InputError, Note, warning
from xlreserve.data.options import Alias, ReadOptions, choice, heading_option, no_effect, renamed, when
from xlreserve.data.triangle import Triangle
from xlreserve.data.types import Floats, Ints
from xlreserve.models.chain_ladder.averages import ROUNDING
from xlreserve.models.chain_ladder.options import count_basis, severity_trend
from xlreserve.results.cashflows import periods_a_year
from xlreserve.results.table import ratio

HIGHEST_LOG = 70.0
"""Keeps an extrapolated payment finite."""


@dataclass(frozen=True)
class AdjustOptions(ReadOptions):
    aliases: ClassVar[tuple[Alias, ...]] = (renamed("trend", "severity_trend"),)

    adjust: str = choice(
        "auto", "case", "settlement", "both", help="What to adjust for. auto is all that the ranges given allow."
    )
    severity_trend: float | None = severity_trend(applies=when("adjust", "auto", "case", "both"))
    interpolation: str = choice(
        "exponential",
        "linear",
        help="How payments are read between two numbers of closures.",
        applies=when("adjust", "auto", "settlement", "both"),
    )
    count_basis: str = count_basis()
    incurred_column: str = heading_option("incurred amounts")
    reported_column: str = heading_option("reported counts")
    closed_column: str = heading_option("closed counts")
    open_column: str = heading_option("open counts")


@dataclass(frozen=True, eq=False)
class Adjusted:
    """Cumulative squares in the triangle's shape, all NaN where the data do not allow them."""

    triangle: Triangle
    paid: Floats
    incurred: Floats
    closed: Floats
    average_case: Floats
    disposal: Floats
    """These two are before adjustment, as the evidence for it."""
    notes: tuple[Note, ...]

    @property
    def main(self) -> Floats:
        return self.incurred if np.isfinite(self.incurred).any() else self.paid


def adjust(triangle: Triangle, others: dict[str, Floats], options: AdjustOptions) -> Adjusted:
    """The triangle as it would have been at today's rate of settlement and case adequacy (Berquist and Sherman 1977).

    Settlement: each age takes its latest ratio of closed to ultimate claims, and an origin's payments are
    interpolated to the number of closures that this gives it.
    Case: incurred = paid + open claims × that age's latest average case estimate, trended back to the origin.

    `others` holds any of incurred, reported, closed and open. Two of the counts give the third.
    """
    blank = np.full(triangle.shape, np.nan)
    incurred, reported, closed, still_open = (
        others.get(name, blank) for name in ("incurred", "reported", "closed", "open")
    )
    reported = others.get("reported", closed + still_open)
    closed = others.get("closed", reported - still_open)
    still_open = others.get("open", reported - closed)
    if (over := still_open < 0).any():
        raise InputError(
            f"More claims are closed than reported at {triangle.name_cells(over)}. Check the ranges' order."
        )
    can = {"case": np.isfinite(incurred + still_open).any(), "settlement": np.isfinite(reported + closed).any()}
    wanted = {"auto": [name for name in can if can[name]], "both": list(can)}.get(options.adjust, [options.adjust])
    if not wanted or not all(can[name] for name in wanted):
        raise InputError(
            "The case adjustment needs incurred amounts and open counts, and the settlement adjustment needs reported "
            "and closed counts. Give those ranges after the options."
        )
    paid, notes = triangle.cumulative, [Note(f"The triangle was adjusted for: {' and '.join(wanted)}.")]
    if options.adjust == "auto" and "case" not in wanted and options.severity_trend is not None:
        notes.append(no_effect("severity_trend", "The case adjustment needs incurred amounts and open counts."))
    if options.adjust == "auto" and "settlement" not in wanted and options.interpolation != "exponential":
        notes.append(no_effect("interpolation", "The settlement adjustment needs reported and closed counts."))
    average = ratio(incurred - paid, still_open)
    ultimate_counts = _ultimate_counts(triangle, reported)[:, None]
    disposal = ratio(closed, ultimate_counts)
    if "settlement" in wanted:
        target = np.where(triangle.is_past, _latest_at_each_age(triangle, disposal)[0] * ultimate_counts, np.nan)
        paid, paid_notes = _paid_at(triangle, closed, target, options.interpolation == "exponential")
        notes += paid_notes
        closed, still_open = target, np.maximum(reported - target, 0)
    if "case" in wanted:
        latest, rows = _latest_at_each_age(
            triangle, np.where(np.isfinite(incurred + still_open), np.nan_to_num(average), np.nan)
        )
        years = (triangle.origin_offsets[:, None] - triangle.origin_offsets[rows]) / periods_a_year(triangle)
        restated = paid + still_open * latest * (1 + (options.severity_trend or 0)) ** years
        incurred = np.where(years == 0, incurred, restated)
        if options.severity_trend is None:
            notes.append(warning("With no trend in claim size, old case estimates are overstated. Set severity_trend."))
    else:
        incurred = blank
    return Adjusted(triangle, paid, incurred, closed, average, disposal, (*triangle.notes, *notes))


def _latest_at_each_age(triangle: Triangle, values: Floats) -> tuple[Floats, Ints]:
    """The value of the youngest origin that has one, and its row."""
    rows = len(values) - 1 - np.isfinite(values)[::-1].argmax(axis=0)
    return values[rows, np.arange(len(triangle.ages))], rows


def _ultimate_counts(triangle: Triangle, reported: Floats) -> Floats:
    known = np.isfinite(reported[:, :-1] + reported[:, 1:])
    factors = ratio(*(np.where(known, part, 0).sum(axis=0) for part in (reported[:, 1:], reported[:, :-1])))
    to_ultimate = np.append(np.nan_to_num(factors, nan=1)[::-1].cumprod()[::-1], 1)
    return reported[np.arange(len(reported)), triangle.last_ages] * to_ultimate[triangle.last_ages]


def _paid_at(triangle: Triangle, closed: Floats, target: Floats, is_exponential: bool) -> tuple[Floats, list[Note]]:
    """Each origin's payments at other numbers of closures, from its two nearest ages, extended at either end."""
    paid, is_kept = triangle.cumulative.copy(), np.zeros(triangle.shape, dtype=bool)
    for i, (counts, amounts) in enumerate(zip(closed, triangle.cumulative, strict=True)):
        moved = np.isfinite(target[i]) & ~np.isclose(target[i], counts, rtol=ROUNDING)
        usable = np.isfinite(counts + amounts) & ((amounts > 0) | (not is_exponential))
        points, last = np.unique(counts[usable][::-1], return_index=True)
        if len(points) < 2:
            is_kept[i] = moved
            continue
        levels = (np.log(amounts[usable]) if is_exponential else amounts[usable])[::-1][last]
        k = np.clip(np.searchsorted(points, target[i, moved]) - 1, 0, len(points) - 2)
        values = levels[k] + (target[i, moved] - points[k]) * (np.diff(levels) / np.diff(points))[k]
        paid[i, moved] = np.exp(np.minimum(values, HIGHEST_LOG)) if is_exponential else values
    notes = []
    if is_kept.any():
        notes.append(warning(f"With too few closures to go by, these are unchanged: {triangle.name_cells(is_kept)}."))
    if (wild := np.abs(paid - triangle.cumulative) > 2 * np.abs(triangle.latest)[:, None]).any():
        notes.append(warning(f"These payments were extrapolated very far: {triangle.name_cells(wild)}."))
    return paid, notes
