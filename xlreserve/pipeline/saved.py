"""An .xlsx file that may be one of our own: a reserving workbook, a filled-in template or earlier results."""

import re
import warnings
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from xlreserve.booking.book import ReservingBook
from xlreserve.booking.intake import load_sources
from xlreserve.data.files import LARGEST_FILE, OpenWorkbook
from xlreserve.data.grid import Grid, grid_of
from xlreserve.data.messages import InputError, quoted
from xlreserve.data.numbers import UNCALCULATED
from xlreserve.pipeline.catalogue import KINDS
from xlreserve.pipeline.kind import Kind, Request
from xlreserve.pipeline.signoff import SignOffRequest
from xlreserve.reports.reserving.differences import Contents, Entry
from xlreserve.reports.reserving.reading import RESERVING_FORMAT, is_reserving, read_book
from xlreserve.reports.templates import read_template
from xlreserve.reports.templates.filled import FORMAT_NAME
from xlreserve.valuing.request import check_format


def saved_request(path: Path) -> Request | None:
    """What one of our workbooks asks for. None for any other file, which the reader of its data then judges."""
    book = SavedWorkbook(path)
    if book.has_name(RESERVING_FORMAT) and is_reserving(book.named):
        return SignOffRequest(read_book(book.named), book.contents())
    if book.has_name(FORMAT_NAME):
        return read_template(book.named)
    for kind in KINDS:
        if (version := book.version(kind.format_name)) is not None:
            return _repeated(kind, version, book.sheet, path)
    return None


def saved_book(path: Path) -> tuple[ReservingBook, Contents]:
    """A reserving workbook's inputs, and all that its cells hold."""
    book = SavedWorkbook(path)
    if not is_reserving(book.named):
        if path.suffix.lower().startswith(".xls") or not path.is_file():
            OpenWorkbook(path)  # which says what is wrong with a file that is missing or damaged
        raise InputError(f"{path.name} is not a reserving workbook. Make one with xlreserve new reserving --data FILE.")
    return read_book(book.named), book.contents()


def is_reserving_file(path: Path) -> bool:
    return SavedWorkbook(path).has_name(RESERVING_FORMAT)


def claims_data(paths: Sequence[Path]) -> list[Grid]:
    """The sheets of the files from which a reserving workbook is built or rolled forward."""
    for path in filter(is_reserving_file, paths):
        raise InputError(
            f"{path.name} is a reserving workbook, but was given as the claims data. Give the files of claims there. "
            f"To roll it, open it and press Roll forward, or use xlreserve roll {quoted(path.name)} --data FILE."
        )
    return load_sources(paths)


def _repeated(kind: Kind, version: float, sheet: Callable[[str], Grid], path: Path) -> Request:
    holds = f"{path.name} holds the results of {kind.described}"
    if kind.from_results is None:
        raise InputError(f"{holds}, which run does not repeat. {kind.instead}")
    check_format(version, kind.format_version)
    try:
        return kind.from_results(sheet)
    except (InputError, LookupError, ValueError):
        raise InputError(f"{holds}, but its data or its record have been moved. {kind.instead}") from None


class SavedWorkbook:
    """A damaged file, or one of another type, has no names and no version. The reader of its data reports the fault."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._sheets: dict[str, Grid] = {}

    def has_name(self, name: str) -> bool:
        """A quick look, which does not load the workbook."""
        return name.encode() in self._part("xl/workbook.xml")

    def version(self, format_name: str) -> float | None:
        """The number in this document property, if there is one."""
        pattern = rb'name="%b"[^>]*>\s*<[^>]+>([\d.]+)<' % re.escape(format_name).encode()
        found = re.search(pattern, self._part("docProps/custom.xml"))
        return float(found[1]) if found else None

    def sheet(self, name: str) -> Grid:
        if name not in self._sheets:
            self._sheets[name] = self._book.grids(name)[0]
        return self._sheets[name]

    def named(self, name: str) -> Grid | None:
        """Blanks are kept to the foot of the range, as a spreadsheet would pass them."""
        from openpyxl.utils.cell import range_to_tuple

        reference = self._names.get(name.lower())
        if reference is None:
            return None
        try:
            if "#REF!" in reference:
                raise ValueError
            title, (left, top, right, bottom) = range_to_tuple(reference)
            rows, columns = slice(int(top or 1) - 1, bottom), slice(int(left or 1) - 1, right)
        except (ValueError, TypeError):
            raise InputError(
                f"The workbook's name {name} refers to {reference}, not to a range of cells. "
                "Go back to a copy from before its cells were deleted, or copy your data to a new template."
            ) from None
        part = self.sheet(title.replace("''", "'")).part(rows, columns)
        cells = grid_of(part.rows)
        blanks = bottom - rows.start - len(cells.rows) if bottom else 0
        return replace(cells, corner=part.corner, sheet=part.sheet, blank_rows_below=blanks)

    def contents(self) -> Contents:
        """A sheet that no name refers to and that is too large to read is the user's own, and is given as empty."""
        contents: dict[str, dict[tuple[int, int], Entry]] = {}
        for sheet in self._book.formulas.worksheets:
            try:
                rows = self.sheet(sheet.title).rows
            except InputError:
                contents[sheet.title] = {}
                continue
            contents[sheet.title] = entries = {
                (r, c): Entry(value) for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None
            }
            with warnings.catch_warnings(action="ignore"):
                for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
                    position = cell.row - 1, cell.column - 1
                    value = entries.get(position, Entry()).value
                    formula = cell.value if isinstance(cell.value, str) else getattr(cell.value, "text", "=TABLE()")
                    entries[position] = Entry(None if value == UNCALCULATED else value, formula)
        return contents

    @cached_property
    def _book(self) -> OpenWorkbook:
        return OpenWorkbook(self._path)

    @cached_property
    def _names(self) -> dict[str, str]:
        try:
            return {name.lower(): str(defined.value) for name, defined in self._book.values.defined_names.items()}
        except InputError:
            return {}

    def _part(self, name: str) -> bytes:
        try:
            with zipfile.ZipFile(self._path) as archive:
                is_too_large = sum(member.file_size for member in archive.infolist()) > LARGEST_FILE
                return b"" if is_too_large else archive.read(name)
        except Exception:  # a missing part, and the many ways in which a file is not a sound zip
            return b""
