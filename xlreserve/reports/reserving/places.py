"""What the sheets of a reserving workbook are called, and where their cells are."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from xlreserve.booking.book import Measure
from xlreserve.data.grid import column_letters
from xlreserve.data.types import Value
from xlreserve.reports.drawing.layout import Area

_LONGEST_SHEET_NAME = 31
_UNFIT = re.compile(r"""[\[\]:*?/\\'"!#$%<>\s\x00-\x1f\x7f-\x9f]|[^\x00-\ud7ff\ue000-\ufffd]|_(?=x[\da-fA-F]{4}_)""")
"""What no sheet's name may hold, and what would need escaping in a formula, a link or the file."""


@dataclass(frozen=True)
class SegmentSheets:
    number: int
    """From 1, in the order of the book."""
    data: str
    development: str
    selection: str

    def defined(self, what: str) -> str:
        return segment_defined(self.number, what)


def segment_defined(number: int, what: str) -> str:
    """The defined name of one of a segment's blocks."""
    return f"Segment{number}_{what.lower().replace(' ', '_')}"


def segment_sheets(names: Sequence[str]) -> list[SegmentSheets]:
    """A lone segment's sheets need no prefix. Prefixes that would be alike keep their last word, or take a number."""
    if len(names) == 1:
        return [SegmentSheets(1, "Data", "Development", "Selection")]
    room = _LONGEST_SHEET_NAME - len(" Development")
    taken: set[str] = set()
    sheets = []
    plains = [" ".join(_UNFIT.sub(" ", name).split()).lstrip("=+-@ ") for name in names]
    starts = Counter(plain[:room].casefold() for plain in plains)
    for number, given in enumerate(plains, start=1):
        plain = given or f"Segment {number}"
        last = plain.split()[-1]
        if starts[plain[:room].casefold()] > 1 and len(plain) > room >= 2 * len(last):
            plain = f"{plain[: room - len(last) - 2].rstrip()}… {last}"
        stem, count = plain[:room].rstrip(), 1
        while stem.upper().casefold() in taken:
            count += 1
            stem = f"{plain[: room - len(str(count)) - 1].rstrip()} {count}"
        taken.add(stem.upper().casefold())
        sheets.append(SegmentSheets(number, f"{stem} Data", f"{stem} Development", f"{stem} Selection"))
    return sheets


@dataclass(frozen=True)
class Place:
    """A rectangle of cells, which reads in an f-string as its absolute address. Positions count from zero."""

    sheet: str
    top: int
    left: int
    height: int = 1
    width: int = 1
    headings: tuple[Value, ...] = ()
    """Those above its columns, by which a column may be named."""

    @property
    def area(self) -> Area:
        return Area(self.top, self.left, self.top + self.height - 1, self.left + self.width - 1)

    @property
    def prefix(self) -> str:
        return f"'{self.sheet}'!"

    def __str__(self) -> str:
        area = self.area
        first = f"${column_letters(area.left)}${area.top + 1}"
        last = f"${column_letters(area.right)}${area.bottom + 1}"
        return self.prefix + (first if first == last else f"{first}:{last}")

    def __getitem__(self, position: int) -> str:
        """The relative address of a cell in a single row or column."""
        return self.cell(position, 0) if self.width == 1 else self.cell(0, position)

    def cell(self, row: int, column: int | str) -> str:
        """A relative address."""
        top, left = self.top + range(self.height)[row], self.left + self._position(column)
        return f"{self.prefix}{column_letters(left)}{top + 1}"

    @property
    def pinned(self) -> str:
        """For a rule: the first cell of a row or column, with a reference that moves only along it."""
        return (
            f"{self.prefix}{'$' * (self.width == 1)}{column_letters(self.left)}{'$' * (self.height == 1)}{self.top + 1}"
        )

    def row(self, row: int) -> "Place":
        return replace(self, top=self.top + range(self.height)[row], height=1)

    def column(self, column: int | str) -> "Place":
        return Place(self.sheet, self.top, self.left + self._position(column), self.height)

    def rows(self, start: int, stop: int | None = None) -> "Place":
        """As in a slice."""
        kept = range(self.height)[start:stop]
        return replace(self, top=self.top + kept.start, height=len(kept))

    def columns(self, start: int, stop: int | None = None) -> "Place":
        kept = range(self.width)[start:stop]
        return replace(self, left=self.left + kept.start, width=len(kept), headings=self.headings[start:stop])

    def _position(self, column: int | str) -> int:
        return self.headings.index(column) if isinstance(column, str) else range(self.width)[column]


@dataclass(frozen=True)
class DataPlaces:
    """Each is a column by origin, unless it says otherwise. An amount that is not known is blank or empty text."""

    name: Place
    """One cell, with the segment's name."""
    origins: Place
    origin_starts: Place
    latest_months: Place
    latest: Mapping[Measure, Place]
    """The interim amounts, where there are any."""
    premium: Place | None
    age_months: Place
    """A row by age."""
    triangles: Mapping[Measure, Place]
    invalid: Place
    """One cell, which counts the inputs that are not numbers."""
    doubts: Place
    """One cell, which counts the totals that do not tie and the cells that look wrong."""
    doubt_count: int
    """Its stored value."""
    edits: Place
    """One cell, which counts the measures that have been typed over."""
    edit_count: int


@dataclass(frozen=True)
class FactorPlaces:
    selected: Place
    """A row by age, whose last cell is the tail."""
    tail: Place
    to_ultimate: Place
    """A row by age."""
    origin_factors: Place
    """A column by origin, of `Development.origin_factors`."""
    tail_choice: Place
    tail_reason: Place


@dataclass(frozen=True)
class DevelopmentPlaces:
    factors: Mapping[Measure, FactorPlaces]
    invalid: Place
    """One cell, which counts the inputs that cannot be used."""
