"""Sheets as the bytes of an .xlsx file, through XlsxWriter."""

import heapq
import io
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

from xlreserve.data.progress import checkpoint
from xlreserve.reports.drawing.cells import Cell, cells_of
from xlreserve.reports.drawing.layout import (
    Area,
    Axis,
    Block,
    Chart,
    HeatMap,
    Rule,
    Series,
    Sheet,
    Source,
    Spill,
    Table,
)
from xlreserve.reports.drawing.shortcuts import quicken_chart, quicken_sheet, without_collection
from xlreserve.reports.drawing.sizing import ROW_HEIGHT
from xlreserve.reports.drawing.styles import FONT, GREY, HEAT, NAVY, RULE, Style

_A4 = 9
_CHART_MARGIN = 4
_MOST_LEVEL_LABELS = 30
_SURROGATES = re.compile("[\ud800-\udfff]")


@without_collection()
def render(
    sheets: Sequence[Sheet],
    title: str,
    properties: Mapping[str, int | str],
    names: Mapping[str, str] | None = None,
    *,
    drafts: Path | None = None,
) -> bytes:
    """`names` are the workbook's defined names, each with its address or formula.

    Given a folder for `drafts`, rows go there one by one and are not held. That suits only sheets of plain cells.
    """
    import xlsxwriter

    content = io.BytesIO()
    # Widths count in digits of the default font. Both give 7 pixels, but a substitute widens the smaller less.
    # That makes for larger print, but a live table needs the room for figures larger than its sample's.
    is_live = any(isinstance(block, Spill) for sheet in sheets for block in sheet.blocks)
    default = {"font_name": FONT, "font_size": 11 if is_live else 10}
    keeping = {"constant_memory": True, "tmpdir": str(drafts)} if drafts else {"in_memory": True}
    book = xlsxwriter.Workbook(content, {**keeping, "default_format_properties": default})
    book.set_properties({"title": title})
    book.set_size(2400, 1400)
    book.set_tab_ratio(85)
    for name, value in properties.items():
        book.set_custom_property(name, value)
    format_of = cache(lambda *key: book.add_format(_cell_format(*key)))
    by_name = {sheet.name: sheet for sheet in sheets}
    try:
        for sheet in sheets:
            _write_sheet(book, sheet, format_of, by_name)
        for name, definition in (names or {}).items():
            book.define_name(name, f"={definition}")
        book.close()
    except xlsxwriter.exceptions.FileCreateError as problem:
        raise problem.args[0] from None  # the OSError that it wraps
    finally:
        for target in book.worksheets() if drafts else ():
            target.row_data_fh.close()  # Windows cannot remove a file that is open
    checkpoint()
    return content.getvalue()


def _corners(area: Area) -> tuple[int, int, int, int]:
    return area.top, area.left, area.bottom, area.right


def _address(sheet: str, area: Area) -> str:
    from xlsxwriter.utility import quote_sheetname, xl_range_abs

    return f"{quote_sheetname(sheet)}!{xl_range_abs(*_corners(area))}"


def _write_sheet(book: Any, sheet: Sheet, format_of: Callable[..., Any], sheets: Mapping[str, Sheet]) -> None:
    target = book.add_worksheet(sheet.name)
    quicken_sheet(target)
    if sheet.tab_colour:
        target.set_tab_color(sheet.tab_colour)
    target.hide_gridlines(2)
    target.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    for column, width in enumerate(sheet.widths):
        target.set_column_pixels(column, column, width)
    if book.constant_memory:
        target.set_default_row(0.75 * ROW_HEIGHT)  # in points
    for row, height in enumerate(sheet.heights):
        if row not in sheet.free_rows and (height != ROW_HEIGHT or not book.constant_memory):
            # XlsxWriter leaves a row of exactly the default height, 20, for the spreadsheet program to size.
            target.set_row_pixels(row, 21 if height == 20 else height)
    for name, area in sheet.names.items():
        book.define_name(name, f"={_address(sheet.name, area)}")
    if book.constant_memory:
        for cell in heapq.merge(*map(cells_of, sheet.blocks), key=attrgetter("row")):
            _write_cell(target, cell, format_of)
    else:
        for block in sheet.blocks:
            checkpoint()
            _write_block(target, block, format_of)
    for rule in sheet.rules:
        target.conditional_format(*_corners(rule.area), _rule(book, rule))
    for chart in sheet.charts:
        placing = {"x_offset": _CHART_MARGIN, "y_offset": _CHART_MARGIN, "description": chart.title}
        target.insert_chart(chart.area.top, chart.area.left, _chart(book, sheet, chart, sheets), placing)
    if any(sheet.frozen):
        target.freeze_panes(*sheet.frozen)
    _set_up_page(target, sheet)
    if sheet.page.parts:
        parts = ",".join(_address(sheet.name, part) for part in sheet.page.parts)
        book.defined_names.append(["_xlnm.Print_Area", target.index, parts, False])  # XlsxWriter offers only one area


def _write_block(target: Any, block: Block, format_of: Callable[..., Any]) -> None:
    if isinstance(block, Table):
        _write_links(target, block)
    cells = cells_of(block)
    if isinstance(block, Spill):
        first = next(cells)
        formula, area = block.formula, block.entered or block.area
        target.write_dynamic_array_formula(*_corners(area), formula, _look(first, format_of), first.value)
    for cell in cells:
        _write_cell(target, cell, format_of)
    if isinstance(block, Table):
        _write_choices(target, block)
    if isinstance(block, HeatMap):
        target.conditional_format(*_corners(block.shaded), _colour_scale(block.limit))


def _cell_format(
    style: Style, number_format: str, is_left: bool, wraps: bool, is_quoted: bool, is_indented: bool
) -> dict[str, Any]:
    look = style.value
    return {
        "font_name": FONT,
        "font_size": look.size,
        "font_color": look.colour,
        "bold": look.bold,
        "italic": look.italic,
        "underline": look.underlined,
        "num_format": number_format,
        "align": "left" if is_left else "right",
        "indent": int(is_indented and is_left),
        "valign": "top" if style is Style.INPUT and wraps and is_left else "vcenter",
        "text_wrap": wraps,
        "quote_prefix": is_quoted,
        **({"bg_color": look.fill} if look.fill else {}),
        **({"border": 1, "border_color": look.border} if look.border else {}),
    }


def _rule(book: Any, rule: Rule) -> dict[str, Any]:
    changes: dict[str, Any] = {"num_format": rule.number_format}
    if rule.style:
        changes |= {"font_color": rule.style.value.colour, "bg_color": rule.style.value.fill}
        changes |= {"bold": rule.style.value.bold, "font_strikeout": rule.style.value.struck_out}
        changes |= {"border": 1, "border_color": rule.style.value.border} if rule.style.value.border else {}
    look = book.add_format({name: value for name, value in changes.items() if value})
    return {"type": "formula", "criteria": f"={rule.condition}", "format": look, "stop_if_true": True}


def _write_choices(target: Any, table: Table) -> None:
    for (i, j), choices in table.choices.items():
        source = f"={choices}" if isinstance(choices, str) else list(choices)
        place = (table.row + i, table.column + j)
        target.data_validation(*place, *place, {"validate": "list", "source": source, "show_error": False})


def _write_links(target: Any, table: Table) -> None:
    """Each cell is then written over, and keeps its link."""
    for (i, j), sheet in table.links.items():
        target.write_url(table.row + i, table.column + j, "internal:'" + sheet.replace("'", "''") + "'!A1")


def _look(cell: Cell, format_of: Callable[..., Any]) -> Any:
    """Text that looks like a formula is marked as quoted, so that it stays text even when it is edited."""
    is_quoted = not cell.formula and isinstance(cell.value, str) and cell.value.startswith(("=", "+", "-", "@"))
    return format_of(cell.style, cell.number_format, cell.is_left, cell.wraps, is_quoted, cell.is_indented)


def _write_cell(target: Any, cell: Cell, format_of: Callable[..., Any]) -> None:
    row, column, value = cell.row, cell.column, cell.value
    look = _look(cell, format_of)
    if cell.span > 1:
        target.merge_range(row, column, row, column + cell.span - 1, "", look)
    if cell.formula:
        target.write_formula(row, column, cell.formula, look, "" if value is None else value)
    elif value is None:
        target.write_blank(row, column, None, look)
    elif not isinstance(value, str):
        target.write_number(row, column, value, look)
    elif (text := _SURROGATES.sub("\ufffd", value)).startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and copy it into the file unescaped.
        target.write_rich_string(row, column, text[0], text[1], text[2:], look)
    else:
        target.write_string(row, column, text, look)


def _colour_scale(limit: float) -> dict[str, Any]:
    scale: dict[str, Any] = {"type": "3_color_scale"}
    for point, value, colour in zip(("min", "mid", "max"), (-limit, 0, limit), HEAT, strict=True):
        scale |= {f"{point}_type": "num", f"{point}_value": value, f"{point}_color": colour}
    return scale


def _small_print(sheet: Sheet, size: int) -> int:
    """A sheet that is printed in parts shrinks until its cells are just legible, so nothing on it may be smaller."""
    return Style.BODY.value.size if sheet.page.parts else size


def _set_up_page(target: Any, sheet: Sheet) -> None:
    page = sheet.page
    target.set_paper(_A4)
    target.set_landscape()
    target.set_margins(left=0.4, right=0.4, top=0.45, bottom=0.65)
    size = _small_print(sheet, 8)
    target.set_footer(f"&L&{size}&F&C&{size}&A&R&{size}Page &P of &N", {"margin": 0.3})
    if page.header:
        target.set_header(f"&L&{_small_print(sheet, 9)} " + page.header.replace("&", "&&")[:240], {"margin": 0.25})
    if page.scale:
        target.set_print_scale(page.scale)
    else:
        if not page.parts:
            target.print_area(*_corners(page.area))
        target.fit_to_pages(page.pages_wide, page.pages_tall or 0)
    if page.heading_row is not None:
        target.repeat_rows(page.heading_row)
    if page.label_columns:
        target.repeat_columns(0, page.label_columns - 1)


def _font(size: int, colour: str = GREY, bold: bool = False) -> dict[str, Any]:
    return {"name": FONT, "size": size, "color": colour, "bold": bold}


def _chart(book: Any, sheet: Sheet, chart: Chart, sheets: Mapping[str, Sheet]) -> Any:
    def cells(source: Source) -> list[str | int]:
        holder = sheets[source.sheet] if source.sheet else sheet
        return [holder.name, *_corners(holder.locate(source))]

    width, height = (length - 2 * _CHART_MARGIN for length in sheet.size_of(chart.area))
    drawn = book.add_chart({"type": chart.kind} | ({"subtype": "stacked"} if chart.is_stacked else {}))
    quicken_chart(drawn)
    for series in chart.series:
        drawn.add_series({"categories": cells(series.x), "values": cells(series.y)} | _series(chart, series))
    size = _small_print(sheet, 9)
    x_axis = _axis(chart.x_axis, size) | {"major_gridlines": {"visible": False}}
    if chart.kind != "scatter":
        x_axis |= {"text_axis": True, "major_tick_mark": "none"}
        if _length(chart.series[0]) > _MOST_LEVEL_LABELS:
            x_axis["num_font"] |= {"rotation": -45}
    drawn.set_x_axis(x_axis)
    drawn.set_y_axis(_axis(chart.y_axis, size) | {"line": {"none": True}, "major_tick_mark": "none"})
    drawn.set_title({"name": chart.title, "name_font": _font(11, NAVY, bold=True)})
    unseen = [k for k, series in enumerate(chart.series) if series.mark == "unseen columns"]
    legend = {"position": "bottom", "font": _font(size), "delete_series": unseen or None}
    drawn.set_legend(legend if chart.has_legend else {"none": True})
    drawn.set_chartarea({"border": {"color": RULE}})
    drawn.set_size({"width": width, "height": height})
    return drawn


def _axis(axis: Axis, size: int) -> dict[str, Any]:
    return {
        "name": axis.title,
        "name_font": _font(size),
        "num_font": _font(size),
        "num_format": axis.number_format,
        "min": axis.minimum,
        "max": axis.maximum,
        "log_base": 10 if axis.is_logarithmic else None,
        "label_position": "low",
        "line": {"color": "#A6A6A6"},
        "major_gridlines": {"visible": True, "line": {"color": "#E8EBF0", "width": 0.5}},
    }


def _length(series: Series) -> int:
    cells = series.y.cells
    return (cells.bottom - cells.top + 1) * (cells.right - cells.left + 1)


def _series(chart: Chart, series: Series) -> dict[str, Any]:
    drawn: dict[str, Any] = {"name": series.name}
    colour = {"color": series.colour}
    if series.mark == "columns":
        return drawn | {"fill": colour, "gap": chart.gap}
    if series.mark == "unseen columns":
        return drawn | {"fill": {"none": True}, "border": {"none": True}, "gap": chart.gap}
    lines = {"markers": {"none": True}, "dashes": colour | {"width": 1, "dash_type": "dash"}}
    is_crowded = _length(series) > (200 if chart.kind == "scatter" else 25)
    marker = {"type": "circle", "size": 2 if is_crowded else 4, "fill": colour, "border": colour}
    return drawn | {
        "line": lines.get(series.mark, colour | {"width": 1.75}),
        "marker": marker if "markers" in series.mark else {"type": "none"},
    }
