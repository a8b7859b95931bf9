"""Wide blocks: origins down and ages or calendar periods across, or the same turned on its side."""

from collections import Counter
from dataclasses import dataclass, field, replace

from xlreserve.data.ages import read_ages
from xlreserve.data.grid import Grid
from xlreserve.data.groups import names_line
from xlreserve.data.layout.block import Arrangement, Block, names_exposure, names_origin, names_summary, names_time
from xlreserve.data.layout.find import block_address, holds_factors, wide_blocks
from xlreserve.data.layout.readings import best_layout
from xlreserve.data.layout.records import Record, arrange_records
from xlreserve.data.layout.shapes import Labels, is_total, kind_of_labels, last_filled
from xlreserve.data.layout.unlabelled import (
    with_absent_origins,
    without_leading_premium,
    without_total_column,
    without_total_row,
)
from xlreserve.data.messages import InputError, Note, listing, quoted
from xlreserve.data.numbers import is_error, rough_number
from xlreserve.data.periods import as_label, is_dated, is_period_sequence
from xlreserve.data.triangle import check_size
from xlreserve.data.types import Cell, Label
from xlreserve.data.vocabulary import names


@dataclass(frozen=True)
class _Turned(Grid):
    """A block on its side, whose places are still those of its source."""

    source: Grid = field(default_factory=lambda: Grid(()))
    top: int = 0
    left: int = 0

    def spot(self, row: int, column: int) -> tuple[int, int]:
        return self.top + column, self.left + row

    def place(self, row: int, column: int) -> str:
        return self.source.place(*self.spot(row, column))


def arrange_wide(grid: Grid, block: Block, orientation: str) -> Arrangement:
    check_size(len(block.rows), len(block.columns))
    _check_not_keys(grid, block)
    layout = best_layout(grid, block, orientation)
    if not layout.is_across:
        return _arrange(grid, block, layout.is_calendar)
    top, left, bottom, right = block.bounds
    rows = tuple(zip(*(row[left : right + 1] for row in grid.rows[top : bottom + 1]), strict=True))
    turned = _Turned(rows, separator=grid.separator, source=grid, top=top, left=left)
    blocks = wide_blocks(turned)
    label_row = None if block.label_column is None else block.label_column - left
    if len(blocks) != 1 or label_row in blocks[0].rows:  # a label is never used as an amount
        raise InputError(
            f"The origins of {block_address(grid, block)} run across the top, but the rows under them are not one "
            "triangle. Select the origins and one run of ages, or set orientation=origins_down."
        )
    table = _arrange(turned, blocks[0], layout.is_calendar)
    said = f"its {'calendar periods' if layout.is_calendar else 'ages'} down the side."
    is_sure = orientation != "auto" or layout.is_calendar or _are_in_words(table.ages)
    return replace(table, spot=lambda i, j: (spot := table.spot(i, j)) and turned.spot(*spot)).noting(
        Note(f"The triangle was read with its origins across the top and {said}", not is_sure)
    )


def _check_not_keys(grid: Grid, block: Block) -> None:
    """Refuse long rows that were not found as such, whose origins and ages would pass for amounts."""
    if not block.is_bare:
        return
    rows = _cells(grid, block.rows, block.columns)
    firsts = [row[0] for row in rows]
    headings = [] if block.header_row is None else grid.rows[block.header_row]
    is_headed = any(map(names_origin, headings)) and any(names_time(headings[c]) for c in block.columns)
    is_repeated = all(map(is_dated, firsts)) and 1 < len(set(firsts)) <= 0.7 * len(firsts)
    if (is_headed or is_repeated) and all(None not in row for row in rows) and len(block.columns) == 2:
        raise InputError(
            f"The columns of {block_address(grid, block)} look like long rows of origins and ages, but they do not "
            "make a triangle. Include the column of amounts, with one row for each origin and age."
        )


def _are_in_words(ages: list[Label] | None) -> bool:
    return ages is not None and names("later", ages[-1])


def _lines(grid: Grid) -> tuple[str, str]:
    """What the user calls the line of an origin, and that of an age."""
    return ("column", "row") if isinstance(grid, _Turned) else ("row", "column")


def _arrange(grid: Grid, block: Block, is_calendar: bool) -> Arrangement:
    header = grid.rows[block.header_row] if block.header_row is not None else None
    if header and holds_factors(grid, block):
        raise InputError(
            f"The heading {quoted(header[block.columns[0]])} suggests age-to-age factors. "
            "Select the triangle of amounts, headed by single ages."
        )
    if block.label_column is None:
        block = replace(block, rows=with_absent_origins(_cells(grid, block.rows, block.columns), block.rows))
    exposure, notes = _side_columns(grid, block)
    table = Arrangement(
        cells=_cells(grid, block.rows, block.columns),
        origins=_origin_labels(grid, block),
        ages=[as_label(header[c]) for c in block.columns] if header else None,
        spot=lambda i, j: (block.rows[i], block.columns[j]),
        exposure=exposure,
    )
    if table.ages and all(map(is_dated, table.ages)):
        if table.origins is None:
            raise InputError(
                f"The periods across the top ({listing(table.ages, most=3)}) could be origins or calendar "
                "periods. Include the labels down the side."
            )
        if is_calendar:
            table = _by_calendar(grid, block, table, table.origins, table.ages)
        else:
            table = table.noting(
                Note(f"The periods that head the {_lines(grid)[1]}s were taken as names for the ages.")
            )
    table = table.noting(*notes, *_left_out_rows(grid, block))
    return without_leading_premium(without_total_column(without_total_row(table)))


def _cells(grid: Grid, rows: list[int], columns: list[int]) -> list[list[Cell]]:
    return [[row[c] for c in columns] for row in (grid.rows[r] for r in rows)]


def _origin_labels(grid: Grid, block: Block) -> list[Label] | None:
    if block.label_column is None:
        return None
    labels = [as_label(grid.rows[r][block.label_column]) for r in block.rows]
    counts = Counter(labels)
    for r, label in zip(reversed(block.rows), reversed(labels), strict=True):
        if label != "" and counts[label] == 1 and not is_error(label):
            continue
        place = grid.place(r, block.label_column)
        if label == "" or is_error(label):
            held = quoted(label) if label else "blank"
            raise InputError(
                f"The {_lines(grid)[0]} has amounts but its origin, in {place}, is {held}. Fill in the label."
            )
        raise InputError(
            f"Origin {label} stands twice, the second time in {place}. "
            f"Give each origin one {_lines(grid)[0]} and a label of its own.{_if_lines(grid, block)}"
        )
    return labels


def _if_lines(grid: Grid, block: Block) -> str:
    """Triangles under one another have a column of lines before their origins."""
    headings = () if block.header_row is None else grid.rows[block.header_row][: block.label_column]
    if any(isinstance(heading, str) and names_line(heading) for heading in headings):
        return " If the rows are of several lines, select those of one, or value them all with LINES_FIT."
    return ""


def _side_columns(grid: Grid, block: Block) -> tuple[tuple[str, list[Cell]] | None, list[Note]]:
    """The exposure among the columns beside the ages, and a note on each other one that holds numbers."""
    exposure = None
    notes = []
    line = _lines(grid)[1]
    for c in block.side_columns:
        heading = grid.rows[block.header_row][c] if block.header_row is not None else None
        cells = [grid.rows[r][c] for r in block.rows]
        depth = sum(rough_number(cell) is not None for cell in cells)
        is_derived = names_summary(heading) or names("derived", heading) or _numbers_the_lines(block, c, cells)
        name = f"headed {quoted(heading)}" if heading else f"that starts in {grid.place(block.rows[0], c)}"
        if names_exposure(heading) and exposure is None:
            exposure = str(heading), cells
        elif (depth < len(cells) or not is_derived) and (
            _opens(grid, block, c) or _continues(grid, block, c) or (depth and _is_next_period(grid, block, c))
        ):
            raise InputError(
                f"The {line} {name} is part of the triangle, but its heading is not an age like the others. "
                f"Correct the heading, or leave the {line} out of the range."
                + (" An amount with a thousands comma needs quotes." if grid.separator == "," else "")
            )
        elif depth:
            notes.append(Note(f"The {line} {name} is not an age, and was left out.", not is_derived))
    return exposure, notes


def _numbers_the_lines(block: Block, column: int, cells: list[Cell]) -> bool:
    is_outside = block.label_column is not None and column < block.label_column
    counts = tuple(rough_number(cell) for cell in cells)
    return is_outside and kind_of_labels(counts, in_order=False) is Labels.COUNT


def _opens(grid: Grid, block: Block, column: int) -> bool:
    """Does a column stand just before ages that begin 2, 3, 4, or that leave an origin with nothing?"""
    if block.header_row is None or column != block.columns[0] - 1:
        return False
    ages = read_ages([grid.rows[block.header_row][c] for c in block.columns])
    has_amounts = any(rough_number(grid.rows[r][column]) for r in block.rows)
    has_lone_cell = any(last_filled(row) < 0 for row in _cells(grid, block.rows, block.columns))
    return has_amounts and (has_lone_cell or (ages is not None and ages.steps_before == 1))


def _continues(grid: Grid, block: Block, column: int) -> bool:
    """Does a column follow the last age, filled for some origins only, all of which reach that age?"""
    last = block.columns[-1]
    filled = [r for r in block.rows if rough_number(grid.rows[r][column])]
    is_stair = 0 < len(filled) < len(block.rows) and all(grid.rows[r][last] is not None for r in filled)
    return column == last + 1 and is_stair


def _is_next_period(grid: Grid, block: Block, column: int) -> bool:
    """Does a heading carry on the calendar periods, though in other words?"""
    if block.header_row is None or column < block.columns[-1]:
        return False
    headings = [grid.rows[block.header_row][c] for c in (*block.columns, column)]
    return all(map(is_dated, headings)) and is_period_sequence(headings, in_order=True)


def _left_out_rows(grid: Grid, block: Block) -> list[Note]:
    """One note for totals and named summaries, and one warning for any other row."""
    if not block.left_out_rows:
        return []
    columns = list(zip(*_cells(grid, block.rows, block.columns), strict=True))
    found: dict[bool, list[str]] = {}
    for r, cells in zip(block.left_out_rows, _cells(grid, block.left_out_rows, block.columns), strict=True):
        label = None if block.label_column is None else grid.rows[r][block.label_column]
        is_unexplained = not (names_summary(label) or is_total(cells, columns))
        name = quoted(label) if label else f"the {_lines(grid)[0]} from {grid.place(r, block.columns[0])}"
        found.setdefault(is_unexplained, []).append(name)
    return [
        Note(
            f"These {_lines(grid)[0]}s are not single origins, and were left out: {listing(rows, most=6)}.",
            is_unexplained,
        )
        for is_unexplained, rows in found.items()
    ]


def _by_calendar(
    grid: Grid, block: Block, table: Arrangement, origins: list[Label], valuations: list[Label]
) -> Arrangement:
    if not all(map(is_dated, origins)):
        raise InputError(
            f"The calendar periods across the top need dated origins, not {listing(origins, most=3)}. "
            "Label the origins with their years, or put ages across the top."
        )
    records = [
        Record(origin, valuation, (r, c))
        for origin, r in zip(origins, block.rows, strict=True)
        for valuation, c in zip(valuations, block.columns, strict=True)
    ]
    return replace(arrange_records(grid, origins, records), exposure=table.exposure)
