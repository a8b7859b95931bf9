"""Grids from text files and workbooks. Files are only ever opened for reading."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any

from xlreserve.data.grid import MOST_CELLS, Grid, grid_of, grid_of_plain_text
from xlreserve.data.layout.find import block_address, find_blocks, likeliest
from xlreserve.data.limits import check_sheet, check_text
from xlreserve.data.messages import InputError, Note, quoted, suggestion
from xlreserve.data.numbers import UNCALCULATED, is_number, rough_number
from xlreserve.data.progress import counted
from xlreserve.data.reader import no_triangle
from xlreserve.data.tabs import aligned_rows
from xlreserve.data.types import Cell
from xlreserve.data.vocabulary import names

LARGEST_FILE = 200 * 2**20
NOT_UTF8 = "The file is not UTF-8, and was read as Windows-1252. If labels look wrong, save it as UTF-8."
ALIGNED = "The text is lined up with runs of tabs, which were not read as blank cells."
_TITLE_ROWS, _HEADING_ROWS = 3, 20
_MARKED_ENCODINGS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_FORMULA = re.compile(rb"[<:]f[\s/>]|\x00")
"""A formula's tag, with or without a prefix, or a sign of UTF-16, in which this search would miss one."""
_ADDRESS = re.compile(r"[A-Z]{1,3}\d+:[A-Z]{1,3}\d+|[A-Z]{1,3}:[A-Z]{1,3}|\d+:\d+")


def load_triangle(path: Path, sheet: str | None = None, cells: str | None = None) -> Grid:
    """The sheet or range of a file that holds its one triangle. A title just above the range belongs to it."""
    grids, cells = _whole_grids(path, sheet, cells)
    if cells:
        grids = [_with_title(grid, *_slices(cells)) for grid in grids]
    if grids and all(any(map(_heads_mortality, grid.rows[:_HEADING_ROWS])) for grid in grids):
        raise InputError(
            f"{path.name} holds deaths and exposures by age, not a triangle of claims. "
            "Use MORT_FIT, which run takes as --model MORT_FIT."
        )
    found = likeliest([(grid, block) for grid in grids for block in find_blocks(grid)])
    if not found:
        raise InputError(f"{path.name}: {no_triangle(grids)}")
    if len(found) > 1:
        places = "".join(
            "\n  " + (f'--sheet "{grid.sheet}" ' if grid.sheet else "") + f"--range {block_address(grid, block)}"
            for grid, block in found
        )
        raise InputError(f"{path.name} holds {len(found)} triangles. Choose one with --sheet and --range:{places}")
    return found[0][0]


def _heads_mortality(row: tuple[Cell, ...]) -> bool:
    """Death claims by accident year, beside their exposure, are a triangle."""

    def has(concept: str) -> bool:
        return any(names(concept, cell) for cell in row)

    is_by_age = any(isinstance(cell, str) and cell.lower() == "age" for cell in row)
    return is_by_age and has("deaths") and has("lives exposed") and not has("origin")


def _with_title(grid: Grid, rows: slice, columns: slice) -> Grid:
    """A line of a title has a few words and no figures. A range that begins with one has its title already."""

    def filled(r: int) -> list[Cell]:
        return [cell for row in grid.rows[r : r + 1] for cell in row[columns] if cell is not None]

    top = rows.start
    if len(filled(top)) > 2:
        for r in reversed(range(max(top - _TITLE_ROWS, 0), top)):
            line = filled(r)
            if len(line) > 2 or any(not isinstance(cell, str) or is_number(cell) for cell in line):
                break
            top = r if line else top
    return grid.part(slice(top, rows.stop), columns)


def load_grids(path: Path, sheet: str | None = None, cells: str | None = None) -> list[Grid]:
    """The sheets of a file, or the chosen sheet, cut down to `cells` (an address or a defined name)."""
    grids, cells = _whole_grids(path, sheet, cells)
    return [grid.part(*_slices(cells)) for grid in grids] if cells else grids


def _whole_grids(path: Path, sheet: str | None, cells: str | None) -> tuple[list[Grid], str | None]:
    """With the address that `cells` stands for."""
    content = _content_of(path)
    if cells and "!" in cells:
        sheet, _, cells = cells.rpartition("!")
        sheet = sheet.strip("'")
    if content.startswith(b"PK") or path.suffix.lower() in (".xlsx", ".xlsm"):
        return _workbook_grids(path, content, sheet, cells)
    if sheet:
        raise InputError(f"{path.name} is a text file, and has no sheet {quoted(sheet)}. Leave out --sheet.")
    return [_text_grid(path, content)], cells


def _content_of(path: Path) -> bytes:
    try:
        _check_size(path, path.stat().st_size)
        content = path.read_bytes()
    except OSError as problem:
        raise unreadable(path, problem) from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path.name} is an old .xls workbook, or has a password. Save a copy as .xlsx, without a password."
        )
    return content


def unreadable(path: Path, problem: OSError) -> InputError:
    if Path(path).is_dir():
        return InputError(f"{path} cannot be read: it is a folder. Give the name of a file.")
    if not isinstance(problem, FileNotFoundError):
        return InputError(
            f"{path} cannot be read: {problem.strerror}. Check the name, and close any program that has it locked."
        )
    try:
        found = {other.name.lower(): other.name for other in path.parent.iterdir()}
    except OSError:
        return InputError(f"{path} cannot be read: there is no folder {path.parent.absolute()}. Check the path.")
    nearest = get_close_matches(path.name.lower(), found, n=1, cutoff=0.7)
    remedy = f"Did you mean {quoted(found[nearest[0]])}?" if nearest else "Check the name, or give its full path."
    return InputError(f"{path} cannot be read: there is no such file in {path.parent.absolute()}. {remedy}")


def _check_size(path: Path, size: int) -> None:
    if size > LARGEST_FILE:
        raise InputError(
            f"{path.name} holds {size / 2**20:,.0f} MB of data, and the limit is {LARGEST_FILE // 2**20} MB. "
            "Copy the triangle to a file of its own. For records, delete the columns that are not read, "
            "and save them as CSV."
        )


def _slices(cells: str) -> tuple[slice, slice]:
    match = _ADDRESS.fullmatch(cells.replace("$", "").upper())
    if not match:
        raise InputError(f"The range {quoted(cells)} is neither an address, such as A2:L13, nor a defined name.")
    rows = sorted(map(int, re.findall(r"\d+", match[0])))
    columns = sorted(map(_column_number, re.findall(r"[A-Z]+", match[0])))
    return _span(rows), _span(columns)


def _column_number(letters: str) -> int:
    """1 for A, 27 for AA."""
    return sum((ord(letter) - ord("A") + 1) * 26**k for k, letter in enumerate(reversed(letters)))


def _span(ends: list[int]) -> slice:
    return slice(max(ends[0] - 1, 0), ends[1]) if ends else slice(0, None)


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, where a file's first bytes show one."""
    for mark, encoding in _MARKED_ENCODINGS:
        if start.startswith(mark):
            return encoding
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[0] else "utf-16-be"
    return None


def _decode(content: bytes) -> tuple[str, tuple[Note, ...]]:
    if encoding := wide_encoding(content[:400]):
        return content.decode(encoding, errors="replace"), ()
    try:
        return content.decode("utf-8-sig"), ()
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace"), (Note(NOT_UTF8),)


def _text_grid(path: Path, content: bytes) -> Grid:
    text, notes = _decode(content)
    text = text.replace("\x00", "")
    if not text.strip():
        raise InputError(f"{path.name} is empty. Export the triangle again.")

    def rows(source: str, separator: str) -> Iterator[list[str]]:
        return csv.reader(io.StringIO(source, newline=""), delimiter=separator, skipinitialspace=True)

    def numbers_found(separator: str) -> int:
        return sum(rough_number(cell.strip()) is not None for row in rows(text[:20_000], separator) for cell in row)

    try:
        if declared := re.match(r'"?sep=([^\r\n"])"?\s*?(?:\r\n|\r|\n)', text):
            separator, text = declared[1], text[declared.end() :]
        else:
            separator = max("\t;|,", key=numbers_found)
            if not numbers_found(separator):
                separator = max("\t;|,", key=text[:20_000].count)
            if numbers_found(separator) < 3 <= numbers_found(" "):
                separator = " "
        check_text(text, separator, max(map(len, rows(text[:20_000], separator)), default=0))
        if separator == "\t" and not declared and (aligned := aligned_rows(text)):
            grid, notes = grid_of(aligned), (*notes, Note(ALIGNED))
        else:
            line_ends = text.count("\n"), text.count("\r")
            is_plain = text.isascii() and text.count(separator) + sum(line_ends) < MOST_CELLS
            grid = (grid_of_plain_text if is_plain else grid_of)(counted(rows(text, separator), max(line_ends)))
    except csv.Error as problem:
        raise InputError(f"{path.name} is not a table of text ({problem}). Save it as CSV or .xlsx.") from None
    return replace(grid, corner=(0, 0), name=path.stem, separator=separator, notes=notes)


def _workbook_grids(path: Path, content: bytes, sheet: str | None, cells: str | None) -> tuple[list[Grid], str | None]:
    book = OpenWorkbook(path, content)
    with _as_workbook(path):
        for name, definition in book.values.defined_names.items():
            if cells and name.lower() == cells.lower():
                sheet, cells = next(definition.destinations, (sheet, cells))
    return book.grids(sheet), cells


class OpenWorkbook:
    """A workbook in memory, whose sheets are read only when they are asked for."""

    def __init__(self, path: Path, content: bytes | None = None) -> None:
        self._path = path
        self._content = _content_of(path) if content is None else content
        with _as_workbook(path):
            with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
                _check_size(path, sum(member.file_size for member in archive.infolist()))
                self._awaits_calculation = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
            self.values = self._loaded(data_only=True)

    @cached_property
    def formulas(self) -> Any:
        return self._loaded(data_only=False)

    def grids(self, sheet: str | None = None) -> list[Grid]:
        """Of the sheet that is named, or else of all that are visible."""
        with _as_workbook(self._path):
            chosen = _chosen_sheets(self._path, self.values.worksheets, sheet)
            for name in chosen:
                _check_sheet(self.values[name])
            return [
                replace(
                    self._grid(name),
                    corner=(0, 0),
                    name=f"{self._path.stem} {name}" if len(self.values.worksheets) == 1 else name,
                    sheet=name,
                )
                for name in chosen
            ]

    def _grid(self, name: str) -> Grid:
        """Only a sheet with formulas is read a second time, to find them."""
        values = self.values[name]
        height = values.max_row or 0
        values.reset_dimensions()
        if not _may_have_formulas(values):
            return grid_of(counted(values.iter_rows(values_only=True), height))
        return _sheet_grid(values, self.formulas[name], self._awaits_calculation, height)

    def _loaded(self, data_only: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self._content), read_only=True, data_only=data_only)


@contextmanager
def _as_workbook(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as problem:  # openpyxl reports a damaged file through many types of exception
        raise InputError(
            f"{path.name} cannot be read as an .xlsx or .xlsm workbook ({problem}). "
            "Open it in Excel and save it as .xlsx."
        ) from None


def _chosen_sheets(path: Path, sheets: list[Any], asked: str | None) -> list[str]:
    if asked is None:
        return [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]
    titles = [sheet.title for sheet in sheets]
    chosen = [name for name in titles if name.strip().lower() == asked.strip().lower()]
    if not chosen:
        raise InputError(f"{path.name} has no sheet {quoted(asked)}. {suggestion(asked, titles)}")
    return chosen[:1]


def _check_sheet(sheet: Any) -> None:
    with sheet._get_source() as xml:  # openpyxl has no public way to a sheet's text
        check_sheet(xml, sheet.max_column or 1)


def _may_have_formulas(sheet: Any) -> bool:
    with sheet._get_source() as xml:
        return _FORMULA.search(xml.read()) is not None


def _sheet_grid(values: Any, formulas: Any, awaits_calculation: bool, height: int) -> Grid:
    """A sheet's stored values. A formula that has none is marked, lest it be taken for a blank or 0."""
    formulas.reset_dimensions()
    rows: list[list[object]] = []
    computed: list[tuple[int, int]] = []
    for r, (stored, written) in enumerate(zip(counted(values.iter_rows(), height), formulas.iter_rows(), strict=True)):
        rows.append([cell.value for cell in stored])
        for c, cell in enumerate(written):
            if cell.data_type == "f":
                computed.append((r, c))
                if stored[c].value is None and stored[c].data_type != "str":
                    rows[r][c] = UNCALCULATED
    # Some libraries store 0 for every formula, and ask Excel to calculate on opening.
    if awaits_calculation and all(rows[r][c] in (0, UNCALCULATED) for r, c in computed):
        for r, c in computed:
            rows[r][c] = UNCALCULATED
    return grid_of(rows)
