"""From blocks and charts to a whole sheet: widths and heights that show every cell, and the print set-up."""

import math
import unicodedata
from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate

from xlreserve.reports.drawing.cells import Cell, cells_of
from xlreserve.reports.drawing.layout import CAPTION, Area, Block, Chart, HeatMap, Page, Sheet, Table, Text, Title
from xlreserve.reports.drawing.number_formats import GENERAL, SCIENTIFIC, shown
from xlreserve.reports.drawing.styles import Style

ROW_HEIGHT, TWO_LINES, TALLEST_ROW = 18, 35, 545
GAP, NARROWEST, WIDEST_LABEL = 16, 44, 260
PADDING, LONG_FIGURE = 16, 80
"""The padding grows with a longer figure, which a wider font would otherwise show as ####."""
LONGEST_UNWRAPPED_HEADING = 9
PAGE_WIDTH, PAGE_HEIGHT = 1045, 660
"""The pixels inside the margins of landscape A4, less a little height. US Letter holds at least as many rows."""
SMALLEST_PRINT, SMALLEST_ACROSS, SMALLEST_HEAT_MAP = 0.55, 0.65, 0.4
"""The scales below which a sheet takes more pages: down, across, and across where only its colours need be seen."""


def compose(
    name: str,
    blocks: Sequence[Block],
    charts: Sequence[Chart] = (),
    *,
    frozen: tuple[int, int] = (0, 0),
    widths: Mapping[int, int] | None = None,
    widest: Mapping[int, int] | None = None,
    unprinted: Collection[str] = (),
) -> Sheet:
    """`widths` are the least that those columns may have, and `widest` the most, for columns of text that may wrap.

    `unprinted` names blocks that only feed a chart.
    """
    column_widths = fitted_widths(blocks, charts, widths or {})
    column_widths = [min(width, (widest or {}).get(j, width)) for j, width in enumerate(column_widths)]
    heights = fitted_heights(blocks, charts, column_widths)
    area = _print_area(blocks, charts, unprinted, column_widths)
    is_one_page = _fits_one_page(sum(heights[: area.bottom + 1])) or any(
        chart.area.bottom == area.bottom for chart in charts
    )
    if not is_one_page:
        area = _with_room_for_charts(area, charts, column_widths, heights)
    page = Page(area, pages_tall=1) if is_one_page else Page(area, heading_row=frozen[0] - 1 if frozen[0] else None)
    if all(frozen) and not charts:
        page = _spread(page, blocks, frozen, column_widths)
    sheet = Sheet(name, tuple(blocks), tuple(charts), tuple(column_widths), tuple(heights), frozen, page)
    return _in_halves(sheet, unprinted) if page.pages_wide == 1 else sheet


def in_parts(sheet: Sheet, parts: Sequence[Area]) -> Sheet:
    """Each part starts a page. A button's sheet has one print area, and so prints as it would without them."""
    return replace(sheet, page=replace(sheet.page, parts=tuple(parts))) if len(parts) > 1 else sheet


@lru_cache(maxsize=4096)
def text_width(text: str, style: Style) -> int:
    """Pixels, on the generous side, since fonts differ from one machine to the next."""
    if text.isascii():
        units = len(text) + 0.25 * sum(map(str.isupper, text)) - 0.45 * sum(map(text.count, " ,.il"))
    else:
        units = sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1.1 for letter in text)
    return math.ceil(units * style.value.size * (0.73 if style.value.bold else 0.7))


def _bounds(areas: Sequence[Area]) -> Area:
    return Area(0, 0, max(area.bottom for area in areas), max(area.right for area in areas))


def fitted_widths(
    blocks: Sequence[Block], charts: Sequence[Chart], least: Mapping[int, int], padding: int = PADDING
) -> list[int]:
    """Words that the user may type wrap, and do not widen their column."""
    whole = _bounds([item.area for item in blocks] + [chart.area for chart in charts])
    widths = [least.get(column, GAP) for column in range(whole.right + 1)]
    for cell in (cell for block in blocks if isinstance(block, Table) for cell in _cells_to_measure(block)):
        text = shown(cell.value, cell.number_format)
        if cell.style is Style.HEADING and not cell.is_left and len(text) > LONGEST_UNWRAPPED_HEADING:
            text = max(text.split(), key=len)
        own = text_width(text, cell.style)
        is_text = isinstance(cell.value, str)
        wanted = min(own + padding, WIDEST_LABEL) if is_text else own + padding * max(own, LONG_FIGURE) // LONG_FIGURE
        widths[cell.column] = max(widths[cell.column], NARROWEST, wanted)
    reach = max((_reach(block, widths) for block in blocks if isinstance(block, Title)), default=0)
    return [*widths, reach - sum(widths) + GAP] if reach > sum(widths) else widths


def _cells_to_measure(table: Table) -> Iterator[Cell]:
    """With a fixed number of decimals, a figure that lies between two others of its column is no wider than both."""
    ranges: dict[tuple[int, Style, str], tuple[float, float]] = {}
    for cell in cells_of(table):
        if cell.span > 1 or (cell.wraps and cell.style is Style.INPUT):
            continue
        if isinstance(value := cell.value, (float, int)) and cell.number_format not in (GENERAL, SCIENTIFIC):
            key = cell.column, cell.style, cell.number_format
            low, high = ranges.get(key, (math.inf, -math.inf))
            if low <= value <= high:
                continue
            ranges[key] = min(low, value), max(high, value)
        yield cell


def _reach(title: Title, widths: Sequence[int]) -> int:
    return sum(widths[: title.column]) + text_width(title.text, title.style)


def _printed(blocks: Sequence[Block], unprinted: Collection[str], widths: Sequence[int]) -> list[Area]:
    """A title counts with the cells over which it runs."""
    edges, areas = list(accumulate(widths)), []
    for block in (block for block in blocks if block.name.removesuffix(CAPTION) not in unprinted):
        right = bisect_left(edges, _reach(block, widths)) if isinstance(block, Title) else block.area.right
        areas.append(replace(block.area, right=min(right, len(widths) - 1)))
    return areas


def fitted_heights(
    blocks: Sequence[Block], charts: Sequence[Chart], widths: Sequence[int], padding: int = PADDING
) -> list[int]:
    whole = _bounds([item.area for item in blocks] + [chart.area for chart in charts])
    heights, body = [ROW_HEIGHT] * (whole.bottom + 1), Style.BODY
    for block in blocks:
        spacing = 7 if isinstance(block, Text) and block.span > 1 else 1
        for cell in cells_of(block):
            if cell.wraps or cell.style is not body:  # the usual height holds one line of the body
                heights[cell.row] = max(heights[cell.row], _height(cell, widths, spacing, padding))
        for row in (block.row + i for i in block.tall_rows) if isinstance(block, Table) else ():
            heights[row] = max(heights[row], TWO_LINES)
    return heights


def _height(cell: Cell, widths: Sequence[int], spacing: int, padding: int) -> int:
    lines = 1
    if cell.wraps:
        room = sum(widths[cell.column : cell.column + cell.span]) - padding
        lines = sum(_lines(part, cell.style, max(room, 1)) for part in str(cell.value or "").split("\n"))
    return min(math.ceil(lines * cell.style.value.size * 1.7) + spacing, TALLEST_ROW)


def _lines(text: str, style: Style, room: int) -> int:
    if text_width(text, style) <= room:
        return 1
    lines, used = 1, 0
    for word in text.split():
        width = text_width(word, style)
        if used and used + width > room:
            lines, used = lines + 1, 0
        further, rest = divmod(used + width - 1, room)
        lines, used = lines + further, rest + 1 + text_width(" ", style)
    return lines


def _print_area(
    blocks: Sequence[Block], charts: Sequence[Chart], unprinted: Collection[str], widths: Sequence[int]
) -> Area:
    """A block that need not be printed is still printed whole where any of it would be."""
    area = _bounds(_printed(blocks, unprinted, widths) + [chart.area for chart in charts])
    begun = {block.name.removesuffix(CAPTION) for block in blocks if block.area.overlaps(area)}
    area = _bounds([area, *(block.area for block in blocks if block.name in begun)])
    return area if unprinted else Area(0, 0, area.bottom, len(widths) - 1)


def _with_room_for_charts(area: Area, charts: Sequence[Chart], widths: list[int], heights: Sequence[int]) -> Area:
    """Widen a narrow sheet by a blank column, which shrinks its print until the first page holds every chart.

    A manual page break would not serve, as Excel may ignore one on a sheet that is fitted to pages.
    """
    depth = max((sum(heights[: chart.area.bottom + 1]) for chart in charts), default=0)
    shortfall = math.ceil(depth * PAGE_WIDTH / PAGE_HEIGHT) - sum(widths[: area.right + 1])
    if depth <= PAGE_HEIGHT or shortfall <= 0:
        return area
    blank = slice(area.right + 1, area.right + 2)  # the gap before any unprinted table, or else a new column
    widths[blank] = [max(shortfall, GAP, *widths[blank])]
    return replace(area, right=area.right + 1)


def _spread(page: Page, blocks: Sequence[Block], frozen: tuple[int, int], widths: Sequence[int]) -> Page:
    """A table too wide for one page repeats its labels. Its titles move to the header, or they would be cut short."""
    smallest = SMALLEST_HEAT_MAP if any(isinstance(block, HeatMap) for block in blocks) else SMALLEST_ACROSS
    pages_wide = math.ceil(sum(widths) * smallest / PAGE_WIDTH)
    if pages_wide == 1:
        return page
    titles = {block.style: block.text.rstrip(".") for block in reversed(blocks) if isinstance(block, Title)}
    header = " ".join(f"{titles[style]}." for style in (Style.TITLE, Style.CAPTION, Style.REMARK) if style in titles)
    area = replace(page.area, top=frozen[0] - 1)
    return replace(page, area=area, pages_wide=pages_wide, label_columns=frozen[1], header=header)


def _in_halves(sheet: Sheet, unprinted: Collection[str]) -> Sheet:
    """What stands side by side, and would print too small together, is parted at the blank column nearest the middle.

    Tables that share their labels stay together.
    """
    if sheet.size_of(sheet.page.area)[0] * SMALLEST_ACROSS <= PAGE_WIDTH:
        return sheet
    areas = _printed(sheet.blocks, unprinted, sheet.widths)
    first = max(area.right for area in areas) if sheet.frozen[1] else 1
    areas += [chart.area for chart in sheet.charts]
    gaps = [j for j in range(first, max(area.left for area in areas)) if not any(a.left <= j <= a.right for a in areas)]
    if not gaps:
        return sheet
    gap = min(gaps, key=lambda j: abs(sum(sheet.widths[:j]) - sum(sheet.widths[j + 1 :])))
    left, right = (_bounds([area for area in areas if (area.left < gap) == side]) for side in (True, False))
    return in_parts(sheet, [left, replace(right, left=gap + 1)])


def _fits_one_page(height: int) -> bool:
    return height * SMALLEST_PRINT <= PAGE_HEIGHT
