"""What a button values: the template's named ranges, or else the selection."""

import hashlib
from dataclasses import dataclass, field, replace

from xlreserve.data.grid import Grid, as_grid
from xlreserve.data.messages import InputError, quoted
from xlreserve.data.progress import checkpoint
from xlreserve.pipeline.kind import Request
from xlreserve.reports.drawing.layout import Area
from xlreserve.reports.reserving.differences import Contents, Entry
from xlreserve_udfs.host import Host, Range
from xlreserve_udfs.macros import ledger
from xlreserve_udfs.macros.watching import reference


@dataclass(frozen=True)
class Reader:
    """Reads a button's inputs, and keeps the ranges so that they can be watched."""

    host: Host
    inputs: dict[str, Range] = field(default_factory=dict)

    def named(self, name: str) -> Grid | None:
        checkpoint()
        cells = self.host.read_name(name)
        if cells is None:
            return None
        self.inputs[name] = cells
        return grid_from(cells)

    def selected(self) -> Grid:
        """The row below is watched too, since that is where new records go."""
        cells = _selection(self.host)
        area = Area(cells.top, cells.left, cells.top + len(cells.rows), cells.left + len(cells.rows[0]) - 1)
        self.inputs[reference(cells.sheet, area)] = cells
        return grid_from(cells)

    def contents(self) -> Contents:
        return {sheet: _entries(self.host, sheet) for sheet in self.host.worksheets()}


def _entries(host: Host, sheet: str) -> dict[tuple[int, int], Entry]:
    """Excel gives text that begins with = as its own formula, so a formula is one whose value is something else."""
    checkpoint()
    try:
        rows = host.read_sheet(sheet).rows
    except InputError:  # too large to read, and so the user's own
        return {}
    formulas = host.read_formulas(sheet, Area(0, 0, len(rows) - 1, len(rows[0]) - 1))
    entries = {}
    for i, (values, texts) in enumerate(zip(rows, formulas, strict=True)):
        for j, (value, text) in enumerate(zip(values, texts, strict=True)):
            if isinstance(text, str) and text.startswith(("=", "{=")) and text != value:
                entries[i, j] = Entry("" if value is None else value, text)
            elif value is not None:
                entries[i, j] = Entry(value)
    return entries


def code_of(request: Request) -> str:
    """The same for every button, for as long as the input cells stay the same."""
    return hashlib.sha256(ascii(request).encode("ascii")).hexdigest()[:8].upper()


def _selection(host: Host) -> Range:
    selected = host.read_selection()
    if selected is None or not any(cell is not None for row in selected.rows for cell in row):
        raise InputError(
            "No triangle is selected. Select one with its labels, or any one cell of it. Or press New from template."
        )
    if selected.sheet in ledger.load(host):
        raise InputError(f"The selection is on {quoted(selected.sheet)}, a sheet of results. Select your triangle.")
    return selected


def grid_from(cells: Range) -> Grid:
    return replace(as_grid(cells.rows), corner=(cells.top, cells.left), sheet=cells.sheet)
