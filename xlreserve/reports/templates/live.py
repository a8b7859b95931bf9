"""Blocks that hold formulas, and references to their cells."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from xlreserve.data.grid import column_letters
from xlreserve.data.types import Rows, Value
from xlreserve.formulas.declaration import Formula
from xlreserve.formulas.evaluation import call
from xlreserve.reports.drawing.cells import cells_of
from xlreserve.reports.drawing.layout import Area, Block, Chart, Page, Rule, Sheet, Source, Spill, Table, Text
from xlreserve.reports.drawing.number_formats import AMOUNT, GENERAL, PERCENT, decimals
from xlreserve.reports.drawing.sizing import PAGE_HEIGHT, PAGE_WIDTH, ROW_HEIGHT, SMALLEST_PRINT, compose
from xlreserve.reports.drawing.styles import GREY, Style
from xlreserve.reports.sheets.common import TOP, frozen_rows, heading
from xlreserve.reports.templates.expressions import Expression, Term, look_up, term

ROOM = 41
"""The rows and columns of the triangle's cells: 40 origins and ages with their labels, or 41 without."""
WIDTH = 88
_FORMATS = {
    **dict.fromkeys(("Origin", "Period", "Age", "Calendar", "From", "To", "Ratios used"), GENERAL),
    **dict.fromkeys(("Estimate", "Discount factor", "To ultimate"), decimals(4)),
    **dict.fromkeys(("CV", "Share"), PERCENT),
}
Template = tuple[list[Sheet], dict[str, str]]
"""The sheets, and the defined names."""


def address(area: Area, sheet: str = "") -> str:
    first, last = (f"${column_letters(c)}${r + 1}" for r, c in ((area.top, area.left), (area.bottom, area.right)))
    return (f"'{sheet}'!" if sheet else "") + (first if first == last else f"{first}:{last}")


@dataclass(frozen=True)
class Placed:
    """A table and the name of its sheet. Rows count from its headings, and a column is a heading or a position."""

    sheet: str
    table: Table

    def _place(self, column: str | int) -> int:
        return self.table.rows[0].index(column) if isinstance(column, str) else column

    def address(self, cells: Area) -> str:
        row, column = self.table.row, self.table.column
        moved = Area(row + cells.top, column + cells.left, row + cells.bottom, column + cells.right)
        return address(moved, self.sheet)

    def cell(self, row: int, column: str | int) -> Expression:
        j = self._place(column)
        return Expression(self.address(Area(row, j, row, j)), self.table.rows[row][j])

    def column(self, column: str | int, first: int = 1, last: int | None = None) -> Expression:
        j, last = self._place(column), len(self.table.rows) - 1 if last is None else last
        return Expression(self.address(Area(first, j, last, j)), [row[j] for row in self.table.rows[first : last + 1]])

    def total(self, column: str | int) -> Expression:
        return look_up("Total", self.column(0), self.column(column))

    def source(self, column: str | int) -> Source:
        j = self._place(column)
        return Source(self.table.name, Area(1, j, len(self.table.rows) - 1, j), self.sheet)


@dataclass(frozen=True)
class Call:
    """A formula of the catalogue with its ranges and options, by the names of their arguments."""

    formula: Formula
    arguments: Mapping[str, Term]

    def result(self, table: Term | None) -> tuple[str, Rows]:
        """The text of the formula for one table, and that table's cells."""
        given = {**self.arguments, **({"table": table} if table else {})}
        terms = [term(given[item.name]) if item.name in given else None for item in self.formula.arguments]
        text = ",".join(item.text if item else "" for item in terms).rstrip(",")
        return f"={self.formula.name}({text})", call(self.formula.name, *(item and item.value for item in terms))

    def spill(self, table: Term | None, row: int, column: int, height: int, width: int = 0) -> Spill:
        """Without a `width`, the room is as wide as the table is now."""
        text, rows = self.result(table)
        width = width or len(rows[0])
        blank: list[Value] = [None] * width
        padded = [[*cells, *blank][:width] for cells in [*rows, *[blank] * height][:height]]
        formats = tuple(_FORMATS.get(str(name), AMOUNT) for name in padded[0])
        name = f"{self.formula.name} {term(table or '').value} {row} {column}"
        return Spill(name, row, column, frozen_rows(padded), formats, row_styles={0: Style.BODY}, formula=text)


def worked(name: str, row: int, column: int, rows: Sequence[Sequence[Term | None]], **more: Any) -> Table:
    """A table in which each expression is a live cell."""
    values = [[cell.value if isinstance(cell, Expression) else cell for cell in cells] for cells in rows]
    formulas = {
        (i, j): f"={cell.text}"
        for i, cells in enumerate(rows)
        for j, cell in enumerate(cells)
        if isinstance(cell, Expression)
    }
    more.setdefault("formats", (GENERAL,) * len(rows[0]))
    return Table(name, row, column, frozen_rows(values), formulas=formulas, **more)


def live_text(name: str, row: int, span: int, lines: Sequence[Expression], style: Style = Style.BODY) -> Text:
    paragraphs = tuple((line.value, style) for line in lines)
    return Text(name, row, 0, span, paragraphs, tuple(f"={line.text}" for line in lines))


def first_cell(area: Area) -> str:
    return f"{column_letters(area.left)}{area.top + 1}"


def spill_rules(spill: Spill) -> list[Rule]:
    """The headings and the total are marked wherever they fall. Calc's padding and repeated message are hidden."""
    head = replace(spill.area, bottom=spill.row)
    return [
        Rule(head, f"ISNA({first_cell(head)})", Style.UNSEEN),
        Rule(head, f"ISERROR(${first_cell(head)})", Style.WARNING),
        Rule(head, f'{first_cell(head)}<>""', Style.HEADING),
        *body_rules(spill),
    ]


def body_rules(table: Table) -> list[Rule]:
    """Calc applies only one rule to a cell, so the columns of amounts have rules of their own for the total."""
    label, rules = f"${column_letters(table.column)}{table.row + 2}", []
    for are_amounts, run in groupby(enumerate(table.formats, start=table.column), lambda pair: pair[1] == AMOUNT):
        columns = [column for column, _ in run]
        area = Area(table.row + 1, columns[0], table.area.bottom, columns[-1])
        total = Rule(area, f'AND({label}="Total",{column_letters(area.left)}${table.row + 1}<>"")', Style.TOTAL)
        whole = whole_if_large(area)
        both = replace(whole, condition=f"AND({total.condition},{whole.condition})", style=total.style)
        rules.append(Rule(area, f"OR(ISNA({first_cell(area)}),ISERROR({label}))", Style.UNSEEN))
        rules += [both, total, whole] if are_amounts else [total]
    return rules


def whole_if_large(area: Area) -> Rule:
    return Rule(area, f"IF(ISNUMBER({first_cell(area)}),ABS({first_cell(area)})>=100)", None, decimals(0))


def with_large_amounts_whole(sheet: Sheet) -> Sheet:
    """A rule for each rectangle of amounts that has none yet."""
    ruled = [rule.area for rule in sheet.rules if rule.number_format]
    areas = [area for block in sheet.blocks if isinstance(block, Table) for area in _amount_areas(block)]
    rules = (whole_if_large(area) for area in areas if not any(map(area.overlaps, ruled)))
    return replace(sheet, rules=(*sheet.rules, *rules))


def _amount_areas(table: Table) -> list[Area]:
    if AMOUNT not in table.formats:
        return []
    places = sorted((cell.row, cell.column) for cell in cells_of(table) if cell.number_format == AMOUNT)
    areas: dict[tuple[int, int, int], Area] = {}
    for (row, _), run in groupby(enumerate(places), lambda pair: (pair[1][0], pair[1][1] - pair[0])):
        columns = [column for _, (_, column) in run]
        left, right = columns[0], columns[-1]
        above = areas.pop((row - 1, left, right), Area(row, left, row, right))
        areas[row, left, right] = replace(above, bottom=row)
    return list(areas.values())


def live_sheet(name: str, blocks: Sequence[Block], charts: Sequence[Chart] = (), **more: Any) -> Sheet:
    """Columns are wide enough for larger figures than those stored."""
    spills = [block for block in blocks if isinstance(block, Spill)]
    widths = {column: WIDTH for spill in spills for column in range(spill.column, spill.area.right + 1)}
    sheet = compose(name, blocks, charts, widths=widths | more.pop("widths", {}), **more)
    return replace(sheet, rules=tuple(rule for spill in spills for rule in spill_rules(spill)))


def on_one_page(sheet: Sheet, bottom: int, right: int) -> Sheet:
    return replace(sheet, page=Page(Area(0, 0, bottom, right), pages_tall=1))


def on_few_pages(sheet: Sheet, last: Area) -> Sheet:
    """Down to the end of a table whose length is fixed, with its headings on every page."""
    area = Area(0, 0, last.bottom, last.right)
    pages = math.ceil(sheet.size_of(area)[1] * SMALLEST_PRINT / PAGE_HEIGHT)
    return replace(sheet, page=Page(area, pages_tall=pages, heading_row=last.top))


def printed_as_filled(sheet: Sheet, scale: int = 60) -> Sheet:
    """On as many pages as the filled cells take, each with the frozen headings and labels."""
    rows, columns = sheet.frozen
    page = Page(sheet.page.area, heading_row=rows - 1 if rows else None, label_columns=columns, scale=scale)
    return replace(sheet, page=page)


def one_page_wide(sheet: Sheet, columns: int | None = None) -> Sheet:
    """As filled, at a size at which so many columns fit, even where Calc lacks the font and widens them."""
    return printed_as_filled(sheet, min(70 * PAGE_WIDTH // sum(sheet.widths[:columns]), 100))


def unpadded(spill: Spill) -> Spill:
    """Entered over no more than the sample's table, since Calc would print its padding as blank pages."""
    height = sum(any(cell is not None for cell in row) for row in spill.rows)
    width = sum(cell is not None for cell in spill.rows[0])
    return replace(spill, entered=replace(spill.area, bottom=spill.row + height - 1, right=spill.column + width - 1))


def with_heights(sheet: Sheet, area: Area, height: int) -> Sheet:
    """No spreadsheet refits a row when the text of a formula grows."""
    heights = [height if area.top <= row <= area.bottom else own for row, own in enumerate(sheet.heights)]
    return replace(sheet, heights=tuple(heights))


class Workings:
    """The last sheet, which feeds the others. Its tables stand side by side, so that each can grow."""

    NAME = "Workings"

    def __init__(self) -> None:
        self.tables: list[Table] = []

    @property
    def next_column(self) -> int:
        return self.tables[-1].area.right + 2 if self.tables else 0

    def _keep(self, table: Table) -> Placed:
        self.tables.append(table)
        return Placed(self.NAME, table)

    def add(self, rows: Sequence[Sequence[Term | None]]) -> Placed:
        return self._keep(worked(f"workings {len(self.tables)}", TOP, self.next_column, rows))

    def add_spill(self, source: Call, table: str, height: int, extra_columns: int = 0) -> Placed:
        width = len(source.result(table)[1][0]) + extra_columns
        spill = source.spill(table, TOP, self.next_column, height, width)
        return self._keep(replace(spill, formats=(GENERAL,) * width))

    def upcoming(self, row: int, column: int, value: object) -> Expression:
        """A cell of the table that is to be added next."""
        place = Area(TOP + row, self.next_column + column, TOP + row, self.next_column + column)
        return Expression(address(place), value)

    def sheet(self) -> Sheet:
        remark = (
            "These cells feed the other sheets and their charts. Leave them as they are. #N/A marks an unused point."
        )
        titles = compose(self.NAME, heading(self.NAME, remark))
        rows = max(table.area.bottom for table in self.tables) + 1
        sheet = replace(  # Nobody reads these cells, and measuring them all would be slow.
            titles,
            blocks=(*titles.blocks, *self.tables),
            widths=(WIDTH,) * self.next_column,
            heights=(*titles.heights, *[ROW_HEIGHT] * (rows - len(titles.heights))),
            rules=tuple(rule for table in self.tables if isinstance(table, Spill) for rule in spill_rules(table)),
            tab_colour=GREY,
        )
        return on_one_page(sheet, 1, 10)
