"""Which table holds each segment's payments, incurred claims, counts and premiums."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from xlreserve.booking.intake.naming import PREMIUM, kind_named, kinds_of_columns, segment_words, spelling
from xlreserve.booking.intake.options import IntakeOptions
from xlreserve.booking.intake.pieces import Piece, check_count
from xlreserve.data.companions import PAID, Kind
from xlreserve.data.grid import Grid
from xlreserve.data.groups import HEADING_ROWS, names_all_lines
from xlreserve.data.layout.block import Block, names_exposure
from xlreserve.data.layout.find import block_address, block_grid, find_blocks, holds_factors, title
from xlreserve.data.messages import InputError, Note, listing, quoted, warning
from xlreserve.data.options import plain_name
from xlreserve.data.progress import checkpoint
from xlreserve.data.reader import no_triangle
from xlreserve.data.vocabulary import names

WHOLE_BOOK = "All business"
"""The name of a lone segment that the data do not name."""


@dataclass(frozen=True)
class Table:
    grid: Grid
    kind: Kind | None
    """None where nothing says what it holds."""
    place: str
    segment: str | None = None
    column: str = "auto"
    title: str = ""


Tables = dict[Kind, Table]


def tables_by_segment(pieces: Sequence[Piece], options: IntakeOptions) -> tuple[dict[str, Tables], list[Note]]:
    notes: list[Note] = []
    tables = [table for piece in pieces for table in _tables(piece, options, notes)]
    if all(table.kind is PREMIUM for table in tables):
        raise no_triangle([piece.grid for piece in pieces])
    tables = _with_kinds(tables, options, notes)
    segments = _grouped(tables)
    if len(segments) > 1 and (sums := list(filter(names_all_lines, segments))):
        notes.append(warning(f"The triangles of {listing(map(quoted, sums))} were left out, lest they count twice."))
        segments = {name: own for name, own in segments.items() if name not in sums}
    check_count(len(segments))
    return segments, notes


def _tables(piece: Piece, options: IntakeOptions, notes: list[Note]) -> Iterator[Table]:
    checkpoint()
    grid = piece.grid
    blocks = find_blocks(grid, options.orientation)
    is_premium = kind_named(piece.texts) is PREMIUM and all(block.is_bare or piece.measure for block in blocks)
    if is_premium or (not blocks and _is_of_premiums(grid, options)):
        yield Table(grid, PREMIUM, piece.place, piece.segment)
    elif not blocks and (piece.segment or not grid.sheet):
        raise no_triangle([grid]).within(f"Segment {quoted(piece.segment)}" if piece.segment else f"In {piece.place}")
    elif not blocks:
        notes.append(Note(f"No triangle was found on {piece.place}.", kind_named(piece.texts) is not None))
    for block in () if is_premium else blocks:
        own = block_grid(grid, block) if len(blocks) > 1 else grid
        place = f"{block_address(grid, block)} of {piece.place}" if len(blocks) > 1 else piece.place
        words = title(grid, block)
        if holds_factors(grid, block) or any(names("link ratios", text) for text in (words, grid.sheet)):
            notes.append(Note(f"The factors in {place} were left out."))
            continue
        table = Table(own, None, place, piece.segment, title=_title_line(own))
        columns = _columns(grid, block, options)
        if columns.keys() - {PREMIUM}:
            yield from (replace(table, kind=kind, column=heading) for kind, heading in columns.items())
            if unused := [each for each in _headings(grid, block, block.columns) if each not in columns.values()]:
                notes.append(Note(f"These columns were not read: {listing(unused)}."))
            continue
        kind = kind_named([piece.measure, *_headings(grid, block, block.columns), words, *piece.texts])
        if kind or not piece.measure:
            yield replace(table, kind=kind, grid=replace(own, name=piece.measure or own.name))
            yield from (replace(table, kind=PREMIUM, column=heading) for heading in columns.values())
        else:
            notes.append(Note(f"The rows of {quoted(piece.measure)} were left out."))


def _is_of_premiums(grid: Grid, options: IntakeOptions) -> bool:
    headings = [cell for row in grid.rows[:HEADING_ROWS] for cell in row if isinstance(cell, str)]
    return any(map(names_exposure, headings)) and not any(map(PAID.is_named_by, headings))


def _headings(grid: Grid, block: Block, columns: list[int]) -> list[str]:
    """Those of a wide triangle's amounts are ages."""
    if block.header_row is None or (block.age_column is None and columns is block.columns):
        return []
    return [cell for c in columns if isinstance(cell := grid.rows[block.header_row][c], str)]


def _columns(grid: Grid, block: Block, options: IntakeOptions) -> dict[Kind, str]:
    """A lone column of amounts may be named only by its sheet or file."""
    amounts = _headings(grid, block, block.columns)
    sides = [heading for heading in _headings(grid, block, block.side_columns) if names_exposure(heading)]
    return kinds_of_columns([*(amounts if len(amounts) > 1 else ()), *sides], options)


def _title_line(grid: Grid) -> str:
    line = next(([cell for cell in row if cell is not None] for row in grid.rows if any(row)), [])
    return str(line[0]) if len(line) == 1 else ""


def _with_kinds(tables: list[Table], options: IntakeOptions, notes: list[Note]) -> list[Table]:
    """Amounts that nothing names are payments, unless others are."""
    tables = [table for table in tables if not table.kind or plain_name(getattr(options, table.kind.option)) != "none"]
    unnamed = [table for table in tables if table.kind is None]
    if unnamed and any(table.kind is PAID for table in tables):
        raise InputError(
            f"Nothing says what the triangle in {unnamed[0].place} holds. Put paid, incurred, case estimates, reported "
            "counts or closed counts in its title or name; or leave it out, as by hiding its sheet."
        )
    if unnamed and options.amounts != "paid" and plain_name(options.column) == "auto":
        notes.append(warning("Nothing says what the amounts are, so they were taken as paid claims."))
    if not unnamed and not any(table.kind is PAID for table in tables):
        held = listing(dict.fromkeys(table.kind.name for table in tables if table.kind))
        raise InputError(
            f"The data hold {held}, but no paid claims, which a reserving workbook needs. Give those too, with paid "
            "in their heading, title or name; or name their column with the option column."
        )
    return [table if table.kind else replace(table, kind=PAID, column=options.column) for table in tables]


def _of_sheet(table: Table) -> str:
    return segment_words(table.grid.sheet) or segment_words(table.grid.name)


def _of_title(table: Table) -> str:
    return segment_words(table.title)


def _grouped(tables: list[Table]) -> dict[str, Tables]:
    """Where no column names the segments, the first way of naming them that gives each its own tables does."""
    named = {table.segment for table in tables if table.segment}
    ways: list[Callable[[Table], str]] = [
        lambda _: min(named) if len(named) == 1 else "",
        _of_sheet,
        _of_title,
        lambda table: f"{_of_sheet(table)} {_of_title(table)}".strip(),
    ]
    problems = []
    for way in ways:
        try:
            return _by_name([(table.segment or way(table), table) for table in tables])
        except InputError as problem:
            problems.append(problem)
    raise problems[1]


def _by_name(tables: list[tuple[str, Table]]) -> dict[str, Tables]:
    segments: dict[str, Tables] = {}
    spellings: dict[str, str] = {}
    for given, table in tables:
        assert table.kind is not None
        name = spellings.setdefault(spelling(given), given or WHOLE_BOOK)
        first = segments.setdefault(name, {}).setdefault(table.kind, table)
        if first is not table and table.kind is not PREMIUM:
            raise InputError(
                f"The {table.kind.name} of {quoted(name)} are both in {first.place} and in {table.place}. "
                "Keep one, or put each segment's name in its sheet's name or its title."
            )
    for name, own in segments.items():
        if PAID not in own:
            kind, table = next(iter(own.items()))
            raise InputError(
                f"There are {kind.name} for {quoted(name)} in {table.place}, but no paid claims. "
                "Give those too, and name each segment in the same way everywhere."
            )
    return segments
