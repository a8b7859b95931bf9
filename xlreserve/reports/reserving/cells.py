"""Builds a sheet of native formulas and marked inputs from the top down."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from xlreserve.data.types import Value
from xlreserve.reports.drawing.layout import CAPTION, Area, Block, Chart, Page, Rule, Sheet, Source, Table, Text, Title
from xlreserve.reports.drawing.number_formats import decimals
from xlreserve.reports.drawing.paging import paged
from xlreserve.reports.drawing.sizing import PADDING, ROW_HEIGHT, fitted_heights, fitted_widths
from xlreserve.reports.drawing.styles import Style
from xlreserve.reports.reserving.places import Place

FACTOR, DATE = decimals(3), "yyyy-mm-dd"
CHART_ROWS = 16
Stored: TypeAlias = Value | np.floating[Any] | np.integer[Any]
"""NaN is stored as a blank."""


@dataclass(frozen=True)
class Live:
    """A formula, without its equals sign, and the value that it gives."""

    formula: str
    value: Stored
    number_format: str | None = None
    style: Style | None = None


@dataclass(frozen=True)
class Input:
    """A marked cell for the user to fill, with a drop-down list if there are `choices`."""

    value: Stored = None
    number_format: str | None = None
    choices: tuple[str, ...] | Place = ()
    """The items, which may hold no comma, or the cells that list them."""


@dataclass(frozen=True)
class Fixed:
    """A constant with a look of its own, or with a link to the sheet of that name."""

    value: Stored
    number_format: str | None = None
    style: Style | None = None
    link: str = ""


Entry: TypeAlias = Live | Input | Fixed | Stored


class Canvas:
    """Each addition goes below the last. References to the canvas's own sheet lose their sheet's name."""

    def __init__(self, name: str, title: str, remark: str = "") -> None:
        self.name = name
        self.row = 3
        """The next free row."""
        self._blocks: list[Block] = [Title("title", 0, 0, title), Title("remark", 1, 0, remark, Style.REMARK)]
        self._charts: list[Chart] = []
        self._rules: list[Rule] = []
        self._names: dict[str, Area] = {}
        self._page_starts: list[int] = []
        self._print_end: int | None = None
        self._least_heights: dict[int, int] = {}

    def next_table(self, headings: Sequence[Value], height: int, *, column: int = 0, caption: bool = True) -> Place:
        """The body of the table that is to be added next, for its own formulas to refer to."""
        return Place(self.name, self.row + caption + 1, column, height, len(headings), tuple(headings))

    def table(
        self,
        caption: str,
        headings: Sequence[Value],
        rows: Sequence[Sequence[Entry]],
        formats: Sequence[str | None] | str | None = None,
        *,
        defined: str = "",
        column: int = 0,
        labels: int = 1,
        words: Collection[int | str] = (),
        has_total: bool = False,
        last_span: int = 1,
        tall_rows: Collection[int] = (),
    ) -> Place:
        """Add a table and a blank row, and give the place of its body. Short rows are padded.

        `formats` are one for all figures, or one for each column. `words` are the columns that hold text, such as
        reasons. The name `defined` covers the headings and the body. The last column wraps across `last_span` cells.
        """
        body = self.next_table(headings, len(rows), column=column, caption=bool(caption))
        if formats is None or isinstance(formats, str):
            formats = [None] * labels + [formats] * (len(headings) - labels)
        table = Table(
            _block_name(body),
            body.top - 1,
            column,
            (tuple(headings), *(tuple(map(_stored, row)) + (None,) * (len(headings) - len(row)) for row in rows)),
            tuple(formats),
            labels,
            frozenset(body.column(word).left - column for word in words),
            row_styles={len(rows): Style.TOTAL} if has_total else {},
            tall_rows=frozenset(row + 1 for row in tall_rows),
            last_span=last_span,
        )
        if caption:
            self._blocks.append(Title(table.name + CAPTION, self.row, column, caption, Style.CAPTION))
        self._blocks.append(self._with_entries(table, rows))
        if defined:
            self._names[defined] = table.area
        self.row = table.area.bottom + 2
        return body

    def text(self, *paragraphs: str | Live, span: int = 8, style: Style = Style.REMARK) -> None:
        """Wrapped across `span` columns, and followed by a blank row."""
        lines = [Live("", line) if isinstance(line, str) else line for line in paragraphs]
        shown = tuple((str(line.value or ""), line.style or style) for line in lines)
        formulas = tuple(line.formula and self._local(f"={line.formula}") for line in lines)
        self._blocks.append(Text(f"text {self.row}", self.row, 0, span, shown, formulas))
        self.row += len(lines) + 1

    def chart_area(self, columns: int, *, column: int = 0, rows: int = CHART_ROWS) -> Area:
        return Area(self.row, column, self.row + rows - 1, column + columns - 1)

    def chart(self, chart: Chart) -> None:
        self._charts.append(chart)
        self.row = max(self.row, chart.area.bottom + 2)

    def source(self, cells: Place) -> Source:
        """For a chart, from cells of one of this sheet's tables, or of its headings."""
        block = next(block for block in self._blocks if isinstance(block, Table) and block.area.overlaps(cells.area))
        top, left = cells.top - block.row, cells.left - block.column
        return Source(block.name, Area(top, left, top + cells.height - 1, left + cells.width - 1))

    def rule(self, cells: Place, condition: str, style: Style = Style.INVALID) -> None:
        """`condition` is written for the first cell, and may refer only to this sheet."""
        self._rules.append(Rule(cells.area, self._local(condition), style))

    def define(self, name: str, cells: Place) -> None:
        self._names[name] = cells.area

    def leave_room(self, cells: Place, lines: int) -> None:
        """No spreadsheet refits a row when the text of a formula grows."""
        self._least_heights |= dict.fromkeys(range(cells.top, cells.top + cells.height), lines * ROW_HEIGHT)

    def new_page(self) -> None:
        self._page_starts.append(self.row)

    def end_printing(self) -> None:
        """What follows is left off the printed pages."""
        self._print_end = self._print_end or self.row

    def reserve(self, height: int) -> int:
        """Leave room for a captioned table of so many rows, which refers to later ones. Give the row to add it at."""
        row, self.row = self.row, self.row + height + 3
        return row

    @contextmanager
    def at(self, row: int) -> Iterator[None]:
        """Add at another row, in reserved room or beside a table, and then carry on below everything."""
        resumed, self.row = self.row, row
        yield
        self.row = max(self.row, resumed)

    def sheet(
        self,
        *,
        widths: Mapping[int, int] | None = None,
        frozen: tuple[int, int] = (0, 0),
        tab: str | None = None,
        padding: int = PADDING,
        adjust: Callable[[list[int]], list[int]] = list,
        in_strips: bool = False,
    ) -> Sheet:
        """`widths` are the least that those columns may have, in pixels, and `adjust` has the last word on them."""
        blocks, charts = tuple(self._blocks), tuple(self._charts)
        across = adjust(fitted_widths(blocks, charts, widths or {}, padding))
        fitted = fitted_heights(blocks, charts, across, padding)
        down = [max(height, self._least_heights.get(row, 0)) for row, height in enumerate(fitted)]
        whole = Page(Area(0, 0, len(down) - 1, len(across) - 1))
        sheet = Sheet(self.name, blocks, charts, tuple(across), tuple(down), frozen, whole)
        free = frozenset(row for row in self._rows_of_words() if down[row] == ROW_HEIGHT)
        sheet = replace(sheet, rules=tuple(self._rules), names=dict(self._names), tab_colour=tab, free_rows=free)
        return paged(sheet, self._page_starts, self._print_end, in_strips)

    def _rows_of_words(self) -> Iterator[int]:
        """Those in which the user may type a reason, or other words that wrap."""
        for table in (block for block in self._blocks if isinstance(block, Table) and block.last_span > 1):
            last = len(table.rows[0]) - 1
            yield from (
                table.row + i for (i, j), style in table.cell_styles.items() if (j, style) == (last, Style.INPUT)
            )

    def _local(self, formula: str) -> str:
        return formula.replace(Place(self.name, 0, 0).prefix, "")

    def _with_entries(self, table: Table, rows: Sequence[Sequence[Entry]]) -> Table:
        formulas, styles, formats, links = {}, {}, {}, {}
        choices: dict[tuple[int, int], tuple[str, ...] | str] = {}
        for i, row in enumerate(rows, start=1):
            for j, entry in enumerate(row):
                if not isinstance(entry, Live | Input | Fixed):
                    continue
                if entry.number_format:
                    formats[i, j] = entry.number_format
                if style := Style.INPUT if isinstance(entry, Input) else entry.style:
                    styles[i, j] = style
                if isinstance(entry, Live):
                    formulas[i, j] = self._local(f"={entry.formula}")
                elif isinstance(entry, Input) and entry.choices:
                    listed = entry.choices
                    choices[i, j] = self._local(str(listed)) if isinstance(listed, Place) else listed
                elif isinstance(entry, Fixed) and entry.link:
                    links[i, j], styles[i, j] = entry.link, entry.style or Style.LINK
        return replace(table, formulas=formulas, cell_styles=styles, cell_formats=formats, choices=choices, links=links)


def _block_name(body: Place) -> str:
    return f"table {body.top} {body.left}"


def _stored(entry: Entry) -> Value:
    value = entry.value if isinstance(entry, Live | Input | Fixed) else entry
    plain: Value = value.item() if isinstance(value, np.generic) else value
    return None if plain == "" or (isinstance(plain, float) and not math.isfinite(plain)) else plain
