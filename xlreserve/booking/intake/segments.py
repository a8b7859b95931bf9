"""Every segment of some files or sheets, and a new book of them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from xlreserve.booking.book import Header, Measure, ReservingBook, Segment, SegmentData
from xlreserve.booking.intake.measures import of_origins, read_segment, with_totals
from xlreserve.booking.intake.naming import kind_named
from xlreserve.booking.intake.options import IntakeOptions, intake_options
from xlreserve.booking.intake.pieces import Piece, pieces_of
from xlreserve.booking.intake.tables import WHOLE_BOOK, Table, Tables, tables_by_segment
from xlreserve.booking.intake.timing import months_valued, valuation_date
from xlreserve.booking.intake.young import with_company
from xlreserve.data.basis import UnclearBasisError
from xlreserve.data.companions import PAID
from xlreserve.data.files import load_grids
from xlreserve.data.grid import Grid
from xlreserve.data.messages import InputError, Note, quoted, warning
from xlreserve.data.progress import report
from xlreserve.data.types import Label


@dataclass(frozen=True)
class Intake:
    segments: dict[str, SegmentData]
    valuation_date: date | None


def load_sources(paths: Sequence[Path]) -> list[Grid]:
    """Every visible sheet of each file."""
    return [grid for path in paths for grid in named_for_file(load_grids(path), path.stem)]


def named_for_file(grids: Sequence[Grid], stem: str) -> list[Grid]:
    """Where a sheet's name does not say what it holds, its file's may."""
    if kind_named([stem]) is None:
        return list(grids)
    return [grid if kind_named([grid.name]) else replace(grid, name=f"{stem} {grid.name}") for grid in grids]


def read_segments(grids: Sequence[Grid], options: object = "", valuation: str | None = None) -> Intake:
    """`options` are those of `IntakeOptions`, and `valuation` is the last period or date to read."""
    settings = intake_options(options, valuation)
    pieces, notes = pieces_of(grids, settings)
    return intake_of(whole_segments(pieces, settings), notes)


def new_book(
    grids: Sequence[Grid], options: object = "", valuation: str | None = None, source: str = ""
) -> ReservingBook:
    """With no judgements yet, and no models' figures."""
    found = read_segments(grids, options, valuation)
    segments = tuple(Segment(name, data) for name, data in found.segments.items())
    return ReservingBook(segments, Header(valuation_date=found.valuation_date), source=source)


def whole_segments(pieces: Sequence[Piece], options: IntakeOptions) -> dict[str, SegmentData]:
    pieces, lone, left_out = with_company(pieces, options.valuation)
    tables, notes = tables_by_segment(pieces, options)
    found: dict[str, tuple[SegmentData, str]] = {}
    for done, (name, own) in enumerate(tables.items(), start=1):
        with in_segment(name), suppress(UnclearBasisError):
            found[name] = read_segment(own, options)
        report(done, len(tables))
    _check_one_basis({name: (tables[name][PAID], basis) for name, (_, basis) in found.items()})
    bases = {basis for _, basis in found.values()}
    segments = {}
    for name, own in tables.items():
        with in_segment(name):
            data = found[name][0] if name in found else _like_the_others(own, options, bases)
            segments[name] = _noting(_alone(data, lone[name]) if name in lone else data, [*left_out, *notes])
    return segments


def _check_one_basis(paid: dict[str, tuple[Table, str]]) -> None:
    """The segments of one table are all cumulative or all incremental."""
    firsts: dict[str, tuple[str, str]] = {}
    for name, (table, basis) in paid.items():
        other, usual = firsts.setdefault(table.place, (name, basis))
        if basis != usual:
            raise InputError(
                f"In {table.place}, the payments of {quoted(other)} look {usual}, and those of {quoted(name)} look "
                f"{basis}. Set the option basis=cumulative or basis=incremental."
            )


def _alone(data: SegmentData, origin: Label) -> SegmentData:
    if origin not in data.origins:
        raise InputError(f"Its only origin, {origin}, has no paid amount. Enter one, even 0, or remove its rows.")
    row = data.origins.index(origin)
    if data.last_ages[row] < len(data.ages) - 1 and data.origin_starts[row] + data.latest_months[row] < months_valued(
        data
    ):
        raise InputError(
            f"It has only the origin {origin}, whose amounts stop before the valuation. "
            "Check how the segment's name is spelt, or give its later amounts."
        )
    said = warning("The segment has one origin, so it has the ages of the others. Select its factors yourself.")
    return with_totals(replace(of_origins(data, np.array([row])), notes=(said,)))


def _like_the_others(tables: Tables, options: IntakeOptions, bases: set[str]) -> SegmentData:
    """A segment whose own amounts do not show their basis has the one that all the others have."""
    if len(bases) != 1:
        return read_segment(tables, options)[0]
    (basis,) = bases
    counts = basis if options.count_basis == "auto" else options.count_basis
    data = read_segment(tables, replace(options, basis=basis, count_basis=counts))[0]
    return _noting(data, [Note(f"The amounts do not show their basis, and those of the other segments are {basis}.")])


@contextmanager
def in_segment(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as problem:
        raise (problem if name == WHOLE_BOOK else problem.within(f"Segment {quoted(name)}")) from None


def _noting(data: SegmentData, notes: Sequence[Note]) -> SegmentData:
    return replace(data, notes=tuple(dict.fromkeys((*data.notes, *notes))))


def intake_of(segments: dict[str, SegmentData], notes: Sequence[Note]) -> Intake:
    """The valuation date is the latest of any segment's. One that falls short of the others is told so."""
    dates = {name: valuation_date(data) for name, data in segments.items()}
    latest = max(filter(None, dates.values()), default=None)
    has_incurred = any(Measure.INCURRED in data.triangles for data in segments.values())
    noted = {}
    for name, data in segments.items():
        own = list(notes)
        if dates[name] not in (None, latest):
            own.append(warning(f"The amounts end at {dates[name]}, and those of other segments at {latest}."))
        if has_incurred and Measure.INCURRED not in data.triangles:
            own.append(warning("Other segments have incurred claims, and this one has none."))
        noted[name] = _noting(data, own)
    return Intake(noted, latest)
