"""Blocks as single cells, so that a renderer needs to know only how to write one cell."""

from collections.abc import Iterator
from typing import NamedTuple

from xlreserve.data.types import Value
from xlreserve.reports.drawing.layout import Block, Spill, Table, Text, Title
from xlreserve.reports.drawing.number_formats import GENERAL, suited_format
from xlreserve.reports.drawing.styles import Style


class Cell(NamedTuple):
    """A value that is a `str` must be written as text, whatever it looks like."""

    row: int
    column: int
    value: Value
    style: Style
    number_format: str = GENERAL
    is_left: bool = True
    wraps: bool = False
    span: int = 1
    formula: str = ""
    is_indented: bool = False


def cells_of(block: Block) -> Iterator[Cell]:
    """Every cell that shows something: a value or the fill of its style, now or once it is filled."""
    if isinstance(block, Title):
        yield Cell(block.row, block.column, block.text, block.style)
    elif isinstance(block, Text):
        for row, (text, style) in enumerate(block.paragraphs, start=block.row):
            formula = block.formulas[row - block.row] if block.formulas else ""
            yield Cell(row, block.column, text, style, wraps=True, span=block.span, formula=formula)
    else:
        yield from _table_cells(block)


def _table_cells(table: Table) -> Iterator[Cell]:
    body, typed, is_spill = Style.BODY, Style.INPUT, isinstance(table, Spill)
    for i, values in enumerate(table.rows):
        row_style = table.row_styles.get(i, body if i else Style.HEADING)
        for j, value in enumerate(values):
            style = table.cell_styles.get((i, j), row_style)
            formula = table.formulas.get((i, j), "")
            is_awaited = bool(formula) or style is typed or is_spill
            if value is None and style is body and not is_awaited:
                continue
            is_label = j < table.label_columns or j in table.text_columns
            number_format = GENERAL
            if i and not is_label and isinstance(value, (float, int)):
                number_format = table.row_formats.get(i) or table.formats[j] or suited_format(value)
            elif is_awaited and (i or style is typed):
                number_format = table.row_formats.get(i) or table.formats[j] or GENERAL
            number_format = table.cell_formats.get((i, j), number_format)
            span = table.last_span if j == len(values) - 1 else 1
            wraps = span > 1 or i in table.tall_rows or (isinstance(value, str) and not is_awaited)
            cell = Cell(table.row + i, table.column + j, value, style, number_format, is_label, wraps, span, formula)
            follows_figure = j > table.label_columns and j in table.text_columns and j - 1 not in table.text_columns
            yield cell._replace(is_indented=True) if follows_figure or (span > 1 and j > table.label_columns) else cell
