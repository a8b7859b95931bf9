"""Calc's side of `xlreserve_udfs.host.Host`, for one document."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from . import charts, dialogs, office, pages, probes
from .binding import Binder
from .keyboard import Keyboard
from .office import cells_at, colour, enum, named_values, service

_ERRORS = {503: "#NUM!", 521: "#NULL!", 524: "#REF!", 525: "#NAME?", 532: "#DIV/0!", 32767: "#N/A"}
_BOLD, _NORMAL = 150.0, 100.0
_CENTRED = 2


class Book:
    """`books` holds every document of this press, so that the worker can name one by its place."""

    def __init__(self, document: Any, binder: Binder, theme: Any, books: list[Book], is_scratch: bool = False) -> None:
        self._document, self._binder, self._theme, self._books = document, binder, theme, books
        self._is_scratch = is_scratch
        self._status: Any = None
        self._keyboard: Keyboard | None = None
        self._was_automatic: bool | None = None
        books.append(self)

    def release(self) -> None:
        """Undo whatever a press left in force, even if its worker died."""
        self.stop_listening()
        self.resume()
        self.show_status(None)
        if self._is_scratch:
            self.close()

    def tell(self, message: str, is_problem: bool) -> None:
        dialogs.tell(self._document, message, is_problem)

    def choose(self, question: str, choices: list[str]) -> str | None:
        return dialogs.choose(self._document, question, choices)

    def choose_files(self, question: str) -> list[str]:
        return dialogs.choose_files(self._document, question)

    def show_status(self, text: str | None) -> None:
        if self._status:
            self._status.end()
            self._status = None
        if text and self._document:
            self._status = self._document.CurrentController.Frame.createStatusIndicator()
            self._status.start(text, 0)

    def listen(self) -> None:
        if self._document and not self._keyboard:
            self._keyboard = Keyboard(self._document.CurrentController)

    def has_heard_escape(self) -> bool:
        return self._keyboard is not None and self._keyboard.has_heard_escape()

    def stop_listening(self) -> None:
        keyboard, self._keyboard = self._keyboard, None
        if keyboard:
            keyboard.release()

    def suspend(self) -> None:
        self._was_automatic = self._document.isAutomaticCalculationEnabled()
        self._document.lockControllers()
        self._document.UndoManager.lock()
        self._document.enableAutomaticCalculation(False)

    def resume(self) -> None:
        """As in Excel, a macro empties the undo list, whose steps no longer fit the cells."""
        if self._was_automatic is not None:
            was_automatic, self._was_automatic = self._was_automatic, None
            self._document.UndoManager.unlock()
            self._document.unlockControllers()
            self._document.enableAutomaticCalculation(was_automatic)
            self._document.UndoManager.clear()

    def open_copy(self, path: str) -> None:
        _load(Path(path).as_uri(), AsTemplate=True)

    def open_file(self, path: str) -> None:
        _load(Path(path).as_uri())

    def others(self) -> list[tuple[str, int]]:
        """The name of each, and its place in `books`."""
        documents = service("com.sun.star.frame.Desktop").Components
        others = [
            Book(document, self._binder, self._theme, self._books)
            for document in documents
            if office.is_spreadsheet(document) and document != self._document and document.CurrentController
        ]
        return [(book.name(), self._books.index(book)) for book in others]

    def name(self) -> str:
        path = self.path()
        return Path(path).name if path else self._document.Title

    def path(self) -> str | None:
        return office.system_path(self._document.URL)

    def open_scratch(self, path: str | None) -> int:
        """Calc does not start the job that binds an opened file while a button runs, so its work is done here."""
        document = _load(Path(path).as_uri() if path else "private:factory/scalc", Hidden=True)
        Book(document, self._binder, self._theme, self._books, is_scratch=True)
        self._binder.repair(document)
        return len(self._books) - 1

    def save_copy(self, path: str) -> None:
        self._document.storeToURL(Path(path).as_uri(), named_values(FilterName="Calc MS Excel 2007 XML"))

    def calculate_afresh(self) -> None:
        self._document.calculateAll()

    def versions(self) -> dict[str, str]:
        return probes.versions()

    def without_help(self, formulas: list[str]) -> list[str]:
        return probes.without_help(formulas)

    def series_counts(self, sheet: str) -> list[int]:
        return probes.series_counts(self._sheet(sheet))

    def close(self) -> None:
        document, self._document = self._document, None
        if document:
            document.close(True)

    def repair_links(self) -> tuple[int, list[str], list[str]]:
        return self._binder.repair(self._document), self._binder.protected_places(self._document), []

    def sheet_names(self) -> list[str]:
        return list(self._document.Sheets.ElementNames) if self._document else []

    def worksheets(self) -> dict[str, bool]:
        return {sheet.Name: sheet.IsVisible for sheet in self._document.Sheets}

    def is_protected(self, sheet: str | None) -> bool:
        return (self._sheet(sheet) if sheet else self._document).isProtected()

    def read_name(self, name: str) -> list[Any] | None:
        names = self._document.NamedRanges
        cells = names.getByName(name).ReferredCells if names.hasByName(name) else None
        return self._range(cells) if cells else None

    def read_selection(self) -> list[Any] | None:
        cells = self._document.CurrentSelection
        if not hasattr(cells, "getRangeAddress"):
            return None
        if cells.Rows.Count == cells.Columns.Count == 1:
            cells = cells.Spreadsheet.createCursorByRange(cells)
            cells.collapseToCurrentRegion()
        return self._range(cells)

    def read_sheet(self, sheet: str) -> list[Any]:
        cells = self._sheet(sheet).createCursor()
        cells.gotoEndOfUsedArea(False)
        end = cells.RangeAddress
        return self._range(self._sheet(sheet).getCellRangeByPosition(0, 0, end.EndColumn, end.EndRow))

    def _range(self, cells: Any) -> list[Any]:
        self.recalculate()
        sheet, at = cells.Spreadsheet, cells.RangeAddress
        if at.EndRow + 1 == sheet.Rows.Count or at.EndColumn + 1 == sheet.Columns.Count:
            used = sheet.createCursor()
            used.gotoEndOfUsedArea(False)
            bottom = max(min(at.EndRow, used.RangeAddress.EndRow), at.StartRow)
            right = max(min(at.EndColumn, used.RangeAddress.EndColumn), at.StartColumn)
            cells = sheet.getCellRangeByPosition(at.StartColumn, at.StartRow, right, bottom)
        return [sheet.Name, at.StartRow, at.StartColumn, _values(cells)]

    def read(self, sheet: str, area: Any) -> list[list[Any]]:
        return _values(cells_at(self._sheet(sheet), area))

    def read_formulas(self, sheet: str, area: Any) -> Any:
        return cells_at(self._sheet(sheet), area).getFormulaArray()

    def add_sheet(self, sheet: str, is_hidden: bool) -> None:
        self._document.Sheets.insertNewByName(sheet, self._document.Sheets.Count)
        if is_hidden:
            self._sheet(sheet).IsVisible = False
        else:
            self.activate(sheet)
            office.dispatch(self._document, ".uno:ToggleSheetGrid")

    def activate(self, sheet: str) -> None:
        self._document.CurrentController.setActiveSheet(self._sheet(sheet))

    def clear(self, sheet: str, areas: list[Any]) -> None:
        for area in areas:
            cells = cells_at(self._sheet(sheet), area)
            cells.merge(False)
            cells.clearContents(office.CONTENT | office.ATTRIBUTES | office.STYLES | office.RICH_TEXT)

    def write(self, sheet: str, area: Any, rows: list[list[Any]]) -> None:
        cells_at(self._sheet(sheet), area).setDataArray(office.data_array(rows))

    def enter(self, sheet: str, area: Any, formula: str) -> None:
        cells_at(self._sheet(sheet), area).setArrayFormula(self._binder.from_excel(formula))
        self._document.calculate()

    def recalculate(self) -> None:
        if not self._document.isAutomaticCalculationEnabled():
            self._document.calculate()

    def format(self, sheet: str, areas: list[Any], format: Any) -> None:
        target, look = self._sheet(sheet), format.look
        cells = self._document.createInstance("com.sun.star.sheet.SheetCellRanges")
        cells.addRangeAddresses(tuple(cells_at(target, area).RangeAddress for area in areas), False)
        properties = {
            "CellBackColor": colour(look.fill) if look.fill else -1,
            "CharColor": colour(look.colour),
            "CharFontName": self._theme.font,
            "CharHeight": float(look.size),
            "CharPosture": enum("awt.FontSlant", "ITALIC" if look.italic else "NONE"),
            "CharWeight": _BOLD if look.bold else _NORMAL,
            "HoriJustify": enum("table.CellHoriJustify", "LEFT" if format.is_left else "RIGHT"),
            "IsTextWrapped": format.wraps,
            "NumberFormat": office.number_format(self._document, format.number_format),
            "VertJustify": _CENTRED,
        }
        cells.setPropertyValues(tuple(properties), tuple(properties.values()))

    def merge(self, sheet: str, area: Any) -> None:
        for row in range(area.top, area.bottom + 1):
            self._sheet(sheet).getCellRangeByPosition(area.left, row, area.right, row).merge(True)

    def shade(self, sheet: str, area: Any, limit: float) -> None:
        """Fixed fills, since Calc's API cannot make a colour scale."""
        cells, (low, middle, high) = cells_at(self._sheet(sheet), area), self._theme.heat
        for i, row in enumerate(cells.getDataArray()):
            for j, value in enumerate(row):
                if isinstance(value, float):
                    fill = office.blend(middle, high if value > 0 else low, min(abs(value) / limit, 1))
                    cells.getCellByPosition(j, i).CellBackColor = fill

    def size(self, sheet: str, widths: list[Any], heights: list[Any], frozen: list[int]) -> None:
        target = self._sheet(sheet)
        for first, last, width in widths:
            target.getCellRangeByPosition(first, 0, last, 0).Columns.Width = round(width * office.HUNDREDTHS_OF_MM)
        for first, last, height in heights:
            target.getCellRangeByPosition(0, first, 0, last).Rows.Height = round(height * office.HUNDREDTHS_OF_MM)
        if any(frozen) and target.IsVisible:
            self.activate(sheet)
            view = self._document.CurrentController
            if not view.hasFrozenPanes():
                view.freezeAtPosition(frozen[1], frozen[0])

    def set_up_page(self, sheet: str, page: Any) -> None:
        pages.set_up(self._document, self._sheet(sheet), page)

    def add_chart(self, sheet: str, chart: Any) -> None:
        charts.add(self._sheet(sheet), chart, self._theme)

    def remove_charts(self, sheet: str, names: list[str]) -> None:
        charts.remove(self._sheet(sheet), names)

    def _sheet(self, name: str) -> Any:
        return self._document.Sheets.getByName(name)


def _load(url: str, **settings: object) -> Any:
    return service("com.sun.star.frame.Desktop").loadComponentFromURL(url, "_blank", 0, named_values(**settings))


def _values(cells: Any) -> list[list[Any]]:
    """Calc gives "" for a blank, and None for an error."""

    def value_of(given: Any, row: int, column: int) -> Any:
        if given is None:
            return _ERRORS.get(cells.getCellByPosition(column, row).getError(), "#VALUE!")
        return None if given == "" else given

    return [[value_of(given, i, j) for j, given in enumerate(row)] for i, row in enumerate(cells.getDataArray())]
