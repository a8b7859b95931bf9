"""What a sheet holds and where, as plain data that any renderer can write. Rows and columns count from zero."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from xlreserve.data.types import Value
from xlreserve.reports.drawing.styles import BLUE, Style

CAPTION = " caption"
"""Added to a block's name, it names the title above that block."""


@dataclass(frozen=True)
class Area:
    """A rectangle of cells, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int

    def overlaps(self, other: "Area") -> bool:
        return (
            self.top <= other.bottom
            and other.top <= self.bottom
            and self.left <= other.right
            and other.left <= self.right
        )


@dataclass(frozen=True)
class Title:
    """One line, which runs on over the empty cells to its right."""

    name: str
    row: int
    column: int
    text: str
    style: Style = Style.TITLE

    @property
    def area(self) -> Area:
        return Area(self.row, self.column, self.row, self.column)


@dataclass(frozen=True)
class Text:
    """Paragraphs, each wrapped in one row of `span` merged cells."""

    name: str
    row: int
    column: int
    span: int
    paragraphs: tuple[tuple[str, Style], ...]
    formulas: tuple[str, ...] = ()
    """One for each paragraph, whose text is then the stored value."""

    @property
    def area(self) -> Area:
        return Area(self.row, self.column, self.row + len(self.paragraphs) - 1, self.column + self.span - 1)


@dataclass(frozen=True)
class Table:
    """`row` and `column` place the first heading. Positions within a table count from that cell."""

    name: str
    row: int
    column: int
    rows: Sequence[tuple[Value, ...]]
    formats: tuple[str | None, ...]
    """A number format for each column. None gives each number the format that suits its size."""
    label_columns: int = 1
    """How many columns at the left hold labels, not figures."""
    text_columns: frozenset[int] = frozenset()
    """Further columns that hold words."""
    row_formats: Mapping[int, str] = field(default_factory=dict)
    """Rows whose figures take another format than their column's."""
    row_styles: Mapping[int, Style] = field(default_factory=dict)
    cell_styles: Mapping[tuple[int, int], Style] = field(default_factory=dict)
    formulas: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """Cells that are live, and for which `rows` holds the stored value."""
    choices: Mapping[tuple[int, int], tuple[str, ...] | str] = field(default_factory=dict)
    """Drop-down lists, as their items or the address of those. Other text may still be typed."""
    lists_figures: bool = False
    """Whether the first column holds the names of figures, as the headings of other tables do."""
    cell_formats: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """Cells whose figures take another format than their row's or their column's."""
    links: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """Cells that lead to the sheet of this name."""
    tall_rows: frozenset[int] = frozenset()
    """Rows whose inputs wrap, with room for two lines."""
    last_span: int = 1
    """How many merged cells the last column takes, for words that would otherwise widen the tables above and below."""

    @property
    def area(self) -> Area:
        right = self.column + len(self.rows[0]) + self.last_span - 2
        return Area(self.row, self.column, self.row + len(self.rows) - 1, right)


@dataclass(frozen=True)
class HeatMap(Table):
    """A table whose figures are shaded on a scale from -`limit` to `limit`."""

    limit: float = 3.0

    @property
    def shaded(self) -> Area:
        return Area(self.row + 1, self.column + self.label_columns, self.area.bottom, self.area.right)


@dataclass(frozen=True)
class Spill(Table):
    """The stored values of one array formula, padded to the room that it may fill.

    Excel spills the formula to the size of its result. Calc fills the room, and pads it with #N/A.
    """

    formula: str = ""
    entered: Area | None = None
    """The part of the room that the formula starts with, if not all. Calc's extension enlarges it as need be."""


Block: TypeAlias = Title | Text | Table


@dataclass(frozen=True)
class Rule:
    """A look for the cells that meet a condition, which is written for the first cell of the area."""

    area: Area
    condition: str
    style: Style | None = None
    number_format: str | None = None


@dataclass(frozen=True)
class Source:
    """Cells of a block on the chart's own sheet, counted from the block's first cell."""

    block: str
    cells: Area
    sheet: str = ""
    """Where the block is on another sheet."""


@dataclass(frozen=True)
class Series:
    name: str
    x: Source
    y: Source
    mark: Literal["markers", "line", "dashes", "line and markers", "columns", "unseen columns"]
    """Unseen columns hold up those that are stacked on them, as in a waterfall."""
    colour: str = BLUE


@dataclass(frozen=True)
class Axis:
    title: str
    number_format: str = "General"
    minimum: float | None = None
    maximum: float | None = None
    is_logarithmic: bool = False


@dataclass(frozen=True)
class Chart:
    """The x values of a line or column chart are labels, and those of a scatter chart are numbers."""

    name: str
    kind: Literal["scatter", "line", "column"]
    area: Area
    title: str
    x_axis: Axis
    y_axis: Axis
    series: tuple[Series, ...]
    has_legend: bool = False
    gap: int = 60
    """The space between groups of columns, as a percentage of a column's width."""
    is_stacked: bool = False
    """Whether the columns of one label stand on one another."""


@dataclass(frozen=True)
class Page:
    """Printing is in landscape, shrunk to fit so many pages."""

    area: Area
    pages_wide: int = 1
    pages_tall: int | None = None
    """None for as many as it takes."""
    heading_row: int | None = None
    label_columns: int = 0
    """The row and the columns that every page repeats."""
    header: str = ""
    scale: int | None = None
    """A percentage at which to print whatever is filled, in place of the area and the numbers of pages."""
    parts: tuple[Area, ...] = ()
    """What is printed of the area, if not all. Each part starts a page."""


@dataclass(frozen=True)
class Sheet:
    name: str
    blocks: tuple[Block, ...]
    charts: tuple[Chart, ...]
    widths: tuple[int, ...]
    heights: tuple[int, ...]
    """Both in pixels, at 96 to the inch, for every column and row in use."""
    frozen: tuple[int, int]
    """How many rows and columns stay in view."""
    page: Page
    rules: tuple[Rule, ...] = ()
    """The first that a cell meets applies."""
    tab_colour: str | None = None
    names: Mapping[str, Area] = field(default_factory=dict)
    """The workbook's defined names that refer to this sheet."""
    free_rows: frozenset[int] = frozenset()
    """Rows whose height is left to the spreadsheet program, so that they can grow with what is typed."""

    def block(self, name: str) -> Block:
        return next(block for block in self.blocks if block.name == name)

    def locate(self, source: Source) -> Area:
        block, cells = self.block(source.block), source.cells
        return Area(
            block.row + cells.top, block.column + cells.left, block.row + cells.bottom, block.column + cells.right
        )

    def size_of(self, area: Area) -> tuple[int, int]:
        """The width and height in pixels."""
        return sum(self.widths[area.left : area.right + 1]), sum(self.heights[area.top : area.bottom + 1])
