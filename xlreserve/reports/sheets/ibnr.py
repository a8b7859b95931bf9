"""Sheets of incurred claims, on which what the formulas head Reserve is IBNR."""

import re
from collections.abc import Collection
from dataclasses import replace

from xlreserve.reports.drawing.layout import Block, Chart, Sheet, Table, Text, Title

IBNR_REMARK = "IBNR leaves out the case reserves"
_RESERVE = re.compile(r"(?<!\S)[Rr]eserves?(?=[,.]?(?:\s|$))")


def naming_ibnr(sheet: Sheet, incurred: Collection[bool]) -> Sheet:
    """`incurred` has a flag for each triangle. Where only some are incurred, the title says so and the headings stay.

    The sheet keeps its name and every cell its place, so formulas that point at it are not disturbed.
    """
    if not any(incurred):
        return sheet
    renamed = replace(sheet, blocks=tuple(map(_block, sheet.blocks)), charts=tuple(map(_chart, sheet.charts)))
    if renamed == sheet:
        return sheet
    if not all(incurred):
        return _titled(sheet, " (partly IBNR, without case reserves)")
    is_named = renamed.block("title") != sheet.block("title")
    return _titled(renamed, ", which leaves out the case reserves" if is_named else f" ({IBNR_REMARK})")


def _titled(sheet: Sheet, ending: str) -> Sheet:
    title = sheet.block("title")
    assert isinstance(title, Title)
    blocks = (replace(title, text=title.text + ending) if block is title else block for block in sheet.blocks)
    return replace(sheet, blocks=tuple(blocks))


def _renamed(text: str) -> str:
    return _RESERVE.sub("IBNR", text)


def _block(block: Block) -> Block:
    """Most paragraphs, and the rows of most tables, are left alone, since they hold the user's own words."""
    if isinstance(block, Title):
        return replace(block, text=_renamed(block.text))
    if isinstance(block, Text) and block.name == "remark":
        return replace(block, paragraphs=tuple((_renamed(text), style) for text, style in block.paragraphs))
    if isinstance(block, Table):
        rows = (
            tuple(
                "IBNR"
                if cell == "Reserve" and (j == 0 and block.lists_figures if i else j >= block.label_columns)
                else cell
                for j, cell in enumerate(row)
            )
            for i, row in enumerate(block.rows)
        )
        return replace(block, rows=tuple(rows))
    return block


def _chart(chart: Chart) -> Chart:
    x_axis, y_axis = (replace(axis, title=_renamed(axis.title)) for axis in (chart.x_axis, chart.y_axis))
    series = tuple(replace(one, name="IBNR") if one.name == "Reserve" else one for one in chart.series)
    return replace(chart, title=_renamed(chart.title), x_axis=x_axis, y_axis=y_axis, series=series)
