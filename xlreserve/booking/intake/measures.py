"""One segment's data, from the tables of its measures."""

from dataclasses import replace

import numpy as np

from xlreserve.booking.book import PREMIUM as PREMIUM_TOTAL
from xlreserve.booking.book import Interim, Measure, SegmentData
from xlreserve.booking.fingerprint import checksums
from xlreserve.booking.intake.naming import PREMIUM
from xlreserve.booking.intake.options import IntakeOptions
from xlreserve.booking.intake.part_period import PartPeriod, part_period
from xlreserve.booking.intake.premiums import read_premiums
from xlreserve.booking.intake.tables import Tables
from xlreserve.booking.intake.timing import months_of
from xlreserve.data.companions import (
    CASE_ESTIMATES,
    CLOSED,
    INCURRED,
    OPEN,
    PAID,
    REPORTED,
    Companion,
    Kind,
    read_companion,
)
from xlreserve.data.grid import Grid
from xlreserve.data.labelled import match_labels
from xlreserve.data.messages import InputError, Note, NoteKind, listing, warning
from xlreserve.data.periods import read_periods
from xlreserve.data.reader import read_amounts, read_triangle
from xlreserve.data.triangle import Triangle
from xlreserve.data.types import Floats, Ints, Label
from xlreserve.formulas.readers import IncurredOrCases

ROUNDING = 0.005
"""The share of incurred claims by which they may differ from paid plus case, as amounts are rounded."""


def read_segment(tables: Tables, options: IntakeOptions) -> tuple[SegmentData, str]:
    """With the basis on which the payments were given."""
    grids = {kind: (table.grid, table.column) for kind, table in tables.items() if kind is not PREMIUM}
    parts = _part_periods(grids, options)
    if parts:
        grids = {kind: (part.whole, "auto") for kind, part in parts.items()}
    reading = replace(options, valuation="auto", orientation="auto") if parts else options
    paid = _read_paid(*grids.pop(PAID), reading)
    companions = {kind: _read_companion(kind, *grids[kind], paid, reading) for kind in grids}
    levels = {PAID: paid.cumulative} | {kind: each.levels for kind, each in companions.items()}
    data = SegmentData(paid.origins, paid.ages, as_measures(levels), paid.last_ages, *months_of(paid))
    said = {PAID: paid.notes} | {kind: each.notes for kind, each in companions.items()}
    notes = _after_tying([note for kind in said if kind.holds != "counts" for note in said[kind]], levels, paid)
    notes += [note for kind in said if kind.holds == "counts" for note in said[kind]]
    notes += [note for part in parts.values() for note in part.notes]
    if OPEN in levels and Measure.CLOSED not in data.triangles:
        notes.append(warning("The open counts were left out, as they serve only beside reported or closed counts."))
    if parts and parts[PAID].months:
        bases = {PAID: paid.basis} | {kind: each.basis for kind, each in companions.items()}
        data = _with_interim(data, parts, levels, bases)
    if PREMIUM in tables:
        premium, on_premium = read_premiums(tables[PREMIUM], data.origins, paid, options)
        data, notes = replace(data, premium=premium), [*notes, *on_premium]
    kept = dict.fromkeys(note for note in notes if note.kind is not NoteKind.EXPOSURE)
    return with_totals(replace(data, notes=tuple(kept))), paid.basis


def as_measures(levels: dict[Kind, Floats]) -> dict[Measure, Floats]:
    """Incurred claims are paid plus case, and closed claims are reported less open, where they are not given."""
    measures = {Measure.PAID: levels[PAID]}
    if INCURRED in levels or CASE_ESTIMATES in levels:
        measures[Measure.INCURRED] = levels[INCURRED] if INCURRED in levels else levels[PAID] + levels[CASE_ESTIMATES]
    if REPORTED in levels or {CLOSED, OPEN} <= levels.keys():
        measures[Measure.REPORTED] = levels[REPORTED] if REPORTED in levels else levels[CLOSED] + levels[OPEN]
    if CLOSED in levels or {REPORTED, OPEN} <= levels.keys():
        measures[Measure.CLOSED] = levels[CLOSED] if CLOSED in levels else levels[REPORTED] - levels[OPEN]
    return measures


def with_totals(data: SegmentData) -> SegmentData:
    totals = {measure.value: float(np.nansum(data.latest(measure))) for measure in data.triangles}
    premium = {} if data.premium is None else {PREMIUM_TOTAL: float(np.nansum(data.premium))}
    return replace(data, file_totals=totals | premium, file_checksums=checksums(data))


def of_origins(data: SegmentData, rows: Ints) -> SegmentData:
    starts = data.origin_starts[rows]
    return replace(
        data,
        origins=tuple(data.origins[i] for i in rows),
        triangles={measure: own[rows] for measure, own in data.triangles.items()},
        last_ages=data.last_ages[rows],
        origin_starts=starts - starts[:1],
        premium=None if data.premium is None else data.premium[rows],
        interim=data.interim and Interim(data.interim.months, {m: own[rows] for m, own in data.interim.latest.items()}),
    )


def _part_periods(grids: dict[Kind, tuple[Grid, str]], options: IntakeOptions) -> dict[Kind, PartPeriod]:
    parts: dict[Kind, PartPeriod] = {}
    for kind in sorted(grids, key=lambda kind: kind is not PAID):
        grid, column = grids[kind]
        part = part_period(read_amounts(grid, replace(options, column=column)), options.valuation)
        if part is None and kind is PAID:
            break
        if part is None or part.months != parts.get(PAID, part).months:
            raise InputError(f"The {kind.name} do not end at the date of the payments. Value both at the same date.")
        parts[kind] = part
    return parts


def _read_paid(grid: Grid, column: str, options: IntakeOptions) -> Triangle:
    paid = read_triangle(grid, replace(options, column=column)).triangle
    if paid.is_incurred:
        raise InputError("The amounts were taken as incurred claims, and a reserving workbook needs paid ones too.")
    if (unknown := np.isnan(paid.latest)).any():
        raise InputError(
            f"The payments to date of origins {paid.name_origins(unknown)} are unknown, since an increment is blank. "
            "Give cumulative amounts, or set the option missing=zero if nothing was paid in the blank cells."
        )
    return paid


def _read_companion(kind: Kind, grid: Grid, column: str, paid: Triangle, options: IntakeOptions) -> Companion:
    if kind is INCURRED:
        options = replace(options, incurred_column=column, case_column="auto")
        incurred, notes = IncurredOrCases(INCURRED).read(grid, paid, options, {})
        return replace(incurred, notes=notes)
    options = replace(options, **{kind.option: column})
    return read_companion(grid, paid, kind, options, options.count_basis if kind.holds == "counts" else options.basis)


def _after_tying(notes: list[Note], levels: dict[Kind, Floats], paid: Triangle) -> list[Note]:
    """Case estimates are balances, so paid and incurred that differ by them were read on the right basis."""
    if not {INCURRED, CASE_ESTIMATES} <= levels.keys():
        return notes
    gaps = np.abs(levels[PAID] + levels[CASE_ESTIMATES] - levels[INCURRED])
    if (apart := gaps > ROUNDING * np.abs(levels[INCURRED])).any():
        said = f"Paid plus case is not the incurred at {paid.name_cells(apart)}. The incurred amounts were used."
        return [*notes, warning(said)]
    if not (np.isfinite(gaps) & (levels[CASE_ESTIMATES] != 0))[:, :-1].any():
        return notes
    tied = Note(f"The payments were read as {paid.basis}. With the case estimates, they tie to the incurred amounts.")
    return [*(note for note in notes if note.kind is not NoteKind.BASIS), tied]


def _with_interim(
    data: SegmentData, parts: dict[Kind, PartPeriod], levels: dict[Kind, Floats], bases: dict[Kind, str]
) -> SegmentData:
    young = tuple(origin for origin in parts[PAID].latest if origin not in data.origins)
    periods = read_periods(origins := (*data.origins, *young))
    assert periods is not None
    latest = {}
    for kind, part in parts.items():
        before = np.append(levels[kind][np.arange(len(data.origins)), data.last_ages], [0] * len(young))
        is_increment = bases[kind] == "incremental"
        latest[kind] = _by_origin(part.latest, origins)
        if (blank := np.isnan(latest[kind])).any():
            lacking = listing(origins[i] for i in np.flatnonzero(blank))
            raise InputError(f"The {kind.name} have no figure for {lacking} at the latest date. Give every origin one.")
        latest[kind] = before + _by_origin(part.increments, origins) if is_increment else latest[kind]
    return replace(
        data,
        origins=origins,
        triangles={
            m: np.pad(own, ((0, len(young)), (0, 0)), constant_values=np.nan) for m, own in data.triangles.items()
        },
        last_ages=np.append(data.last_ages, np.full(len(young), -1)),
        origin_starts=np.array(periods.starts) - periods.starts[0],
        interim=Interim(parts[PAID].months, as_measures(latest)),
    )


def _by_origin(amounts: dict[Label, float], origins: tuple[Label, ...]) -> Floats:
    values = list(amounts.values())
    return np.array([np.nan if place is None else values[place] for place in match_labels(origins, tuple(amounts))])
