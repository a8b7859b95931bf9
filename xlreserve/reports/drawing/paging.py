"""Cuts a sheet of stacked blocks into pages that are large enough to read, with no block split that could be whole."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from xlreserve.reports.drawing.layout import Area, Page, Sheet, Table, Title
from xlreserve.reports.drawing.sizing import text_width

NARROWEST_PAGE, WIDEST_PAGE = 1160, 1230
"""In pixels. The widest prints at 8.5 points, and still at 7 where Calc lacks the font and widens the columns."""
TALLEST_PAGE = 930
"""It prints at 7 points."""
_LEAST_FILL = 0.4
"""Of a page. Strips have none, since a wide table that moved down would bring its pages across with it."""
_MOST_PARTS = 120
"""The addresses of more might not fit the longest formula that Excel allows."""


def paged(sheet: Sheet, page_starts: Collection[int] = (), end: int | None = None, in_strips: bool = False) -> Sheet:
    """Each page is a print area of its own, since Excel may ignore a page break on a sheet that is fitted to a width.

    The rows `page_starts` begin a page, and those from `end` on are not printed. Every page repeats the title, and
    one that continues a wide table repeats its labels. Only triangles suit `in_strips`: a sheet of sentences and
    charts that large amounts have widened is better small than cut.
    """
    areas = [_reach(block, sheet) if isinstance(block, Title) else block.area for block in sheet.blocks]
    areas = [area for area in (*areas, *(chart.area for chart in sheet.charts)) if end is None or area.top < end]
    right = max(area.right for area in areas)
    width = sum(sheet.widths[: right + 1])
    if in_strips and width > WIDEST_PAGE:
        return _in_strips(sheet, areas, page_starts)
    if (spare := NARROWEST_PAGE - width) > 0:
        sheet, right = _with_margin(sheet, right, spare)
    room = TALLEST_PAGE - sheet.heights[0]
    parts = tuple(
        Area(top, 0, bottom, right) for top, bottom in _pages(sheet, areas, page_starts, room, _LEAST_FILL * room)
    )
    return replace(sheet, page=replace(_page(sheet, parts, room), heading_row=0))


def _page(sheet: Sheet, parts: Sequence[Area], room: int) -> Page:
    whole = Area(0, 0, max(part.bottom for part in parts), max(part.right for part in parts))
    if len(parts) > _MOST_PARTS:
        return Page(whole, pages_wide=math.ceil(sheet.size_of(whole)[0] / WIDEST_PAGE))
    do_fit = all(sheet.size_of(part)[1] <= room for part in parts)
    return Page(whole, pages_tall=1 if do_fit else None, parts=tuple(parts))


def _reach(title: Title, sheet: Sheet) -> Area:
    """With the cells over which it runs."""
    right, wanted = title.column, text_width(title.text, title.style)
    while right + 1 < len(sheet.widths) and sum(sheet.widths[title.column : right + 1]) < wanted:
        right += 1
    return replace(title.area, right=right)


def _with_margin(sheet: Sheet, right: int, spare: int) -> tuple[Sheet, int]:
    """Blank columns let a narrow sheet print at the size of the others."""
    while right + 1 < len(sheet.widths) and spare > 0:
        if sheet.widths[right + 1] > spare:
            return sheet, right
        right, spare = right + 1, spare - sheet.widths[right + 1]
    return (replace(sheet, widths=(*sheet.widths, spare)), right + 1) if spare > 0 else (sheet, right)


def _bands(areas: Sequence[Area]) -> list[tuple[int, int]]:
    """The first and last rows of each run that has no blank row in it."""
    bands: list[tuple[int, int]] = []
    for area in sorted(areas, key=lambda area: area.top):
        if bands and area.top <= bands[-1][1] + 1:
            bands[-1] = (bands[-1][0], max(bands[-1][1], area.bottom))
        else:
            bands.append((area.top, area.bottom))
    return bands


def _pages(
    sheet: Sheet, areas: Sequence[Area], starts: Collection[int], room: int, least: float = 0
) -> list[tuple[int, int]]:
    """The title never has a page to itself, and a page that is less tall than `least` takes from the one before."""

    def height(bands: Sequence[tuple[int, int]]) -> int:
        return sum(sheet.heights[bands[0][0] : bands[-1][1] + 1])

    def must_part(above: tuple[int, int], below: tuple[int, int]) -> bool:
        return any(above[1] < row <= below[0] for row in starts)

    pages: list[list[tuple[int, int]]] = []
    for count, band in enumerate(_bands(areas)):
        if count == 0 or (count > 1 and (must_part(pages[-1][-1], band) or height([*pages[-1], band]) > room)):
            pages.append([])
        pages[-1].append(band)
    for k in reversed(range(1, len(pages))):
        before, page = pages[k - 1 : k + 1]
        while len(before) > 1 + (k == 1) and height(page) < least and not must_part(before[-1], page[0]):
            if height([before[-1], *page]) > room or height(before[:-1]) <= height(page):
                break
            page.insert(0, before.pop())
    return [(page[0][0], page[-1][1]) for page in pages]


def _in_strips(sheet: Sheet, areas: Sequence[Area], starts: Collection[int]) -> Sheet:
    """The title moves to the header, or the pages to the right would cut it short."""
    parts = []
    for top, bottom in _pages(sheet, areas, starts, TALLEST_PAGE):
        here = [area for area in areas if top <= area.top <= bottom]
        for left, right in _strips(sheet, here):
            shown = [area for area in here if area.right >= left]
            first = max(min(area.top for area in shown) - 1, top)
            parts.append(Area(first, left, max(area.bottom for area in shown), right))
    title = next((block.text for block in sheet.blocks if isinstance(block, Title)), "")
    return replace(sheet, page=replace(_page(sheet, parts, TALLEST_PAGE), label_columns=1, header=title))


def _strips(sheet: Sheet, areas: Sequence[Area]) -> Iterator[tuple[int, int]]:
    """The first and last columns of each page across. Merged cells and charts are kept whole where they can be."""
    tables = (block for block in sheet.blocks if isinstance(block, Table) and block.area in areas)
    merged = {j for table in tables for j in range(table.area.right - table.last_span + 1, table.area.right)}
    merged |= {j for chart in sheet.charts if chart.area in areas for j in range(chart.area.left, chart.area.right)}
    left, last = 0, max(area.right for area in areas)
    while left <= last:
        room = WIDEST_PAGE - (sheet.widths[0] if left else 0)
        fitting = [j for j in range(left, last + 1) if j == left or sum(sheet.widths[left : j + 1]) <= room]
        right = max((j for j in fitting if j not in merged), default=fitting[-1])
        yield left, right
        left = right + 1
