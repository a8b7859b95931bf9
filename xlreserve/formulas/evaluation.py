"""From a formula's arguments to its tables."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from threadpoolctl import ThreadpoolController

from xlreserve.data.grid import as_grid
from xlreserve.data.messages import InputError, Note, quoted, warning
from xlreserve.data.options import Options, declared, idle_option_notes, one_of, option_texts, read_options
from xlreserve.data.progress import checkpoint
from xlreserve.data.types import Rows
from xlreserve.fitting.failures import guarded
from xlreserve.formulas.cache import Cache
from xlreserve.formulas.catalogue import formula_named
from xlreserve.formulas.declaration import ABOUT, Data, Formula, NotesTable
from xlreserve.results.diagnostics import notes_table
from xlreserve.results.fit import Fit
from xlreserve.results.options import ReserveOptions
from xlreserve.results.partial import NoMeanError, PartialFit
from xlreserve.results.table import from_rows

RESULTS = Cache()
_lock = threading.RLock()
_libraries = cache(ThreadpoolController)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One formula on one set of data and options. Nothing is fitted until a table needs it."""

    formula: Formula
    data: Data
    options: Options
    settings: Mapping[str, str]
    """The text of every option in force."""

    @cached_property
    def ranges(self) -> Data:
        """The data, with any optional triangles that are columns of the first range."""
        return self.formula.with_columns(self.data, self.options)

    @cached_property
    def inputs(self) -> Any:
        """The ranges as they were read, without a fit. A reserving model's are Inputs, and need only the triangle."""
        with guarded(f"The calculation of {self.formula.name}"):
            return self.formula.read(self.formula.ranges, self.ranges, self.options)

    @cached_property
    def outcome(self) -> Any:
        """The result, or else the PartialFit of a model that has no mean reserve."""
        self.formula.check_complete(self.data)
        settings = tuple(value for name, value in vars(self.options).items() if name not in self.formula.presentation)
        with self._calculating():
            try:
                return RESULTS.get(
                    (self.formula.name, tuple(self.data.items()), settings),
                    lambda: self.formula.run(self.inputs, self.options),
                    self._size_of,
                )
            except NoMeanError as refusal:
                return refusal.partial

    @property
    def result(self) -> Any:
        if isinstance(self.outcome, PartialFit):
            raise InputError(self.outcome.reason)
        return self.outcome

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Each once, with the warnings first. An option that has no effect is among those."""
        collect = next(table.collect for table in self.formula.tables if isinstance(table, NotesTable))
        outcome = self.outcome
        with self._calculating():
            if isinstance(outcome, PartialFit):
                notes = [warning(outcome.reason), *self.inputs.triangle.notes, *self.inputs.notes, *outcome.notes]
            else:
                notes = list(collect(outcome, self.options))
            notes += idle_option_notes(self.options, self.ranges)
        if (decimal := self.settings.get("decimal", "auto")) != "auto":
            notes.append(Note(f"Any amount written as text was read with a decimal {decimal}, as asked."))
        return tuple(sorted(dict.fromkeys(notes), key=lambda note: not note.is_warning))

    @contextmanager
    def _calculating(self) -> Iterator[None]:
        """Linear algebra runs on one thread, since the way that it shares out a sum changes the last digits."""
        checkpoint()
        with _lock, _libraries().limit(limits=1, user_api="blas"), guarded(f"The calculation of {self.formula.name}"):
            yield

    def _size_of(self, result: object) -> int:
        """Bytes, roughly: the input that the key holds, and the draws whether or not they are made yet."""
        size = 100 * sum(len(grid.rows) * grid.width for grid in self.data.values())
        if isinstance(result, Fit) and isinstance(self.options, ReserveOptions) and result.simulate:
            size += 8 * len(result.reserves) * self.options.simulations
        return size

    def table(self, name: str | None = None) -> Rows:
        """A fresh copy of a table, which the caller may change."""
        try:
            name = one_of(name or self.formula.default_table, self.formula.table_names)
        except ValueError as problem:
            raise InputError(f"{self.formula.name} has no table {quoted(name)}. {problem}") from None
        if name == "help":
            return help_table(self.formula)
        if name == "options":
            return from_rows(["Option", "Value"], self.settings.items())
        table = next(table for table in self.formula.tables if table.name == name)
        if isinstance(table, NotesTable):
            return notes_table(self.notes)
        if isinstance(self.outcome, PartialFit) and name in self.outcome.tables:
            with self._calculating():
                return self.outcome.tables[name]()
        result = self.result
        with self._calculating():
            return [list(row) for row in table.build(result, self.options)]


def evaluate(formula: Formula, data: Mapping[str, object], options: object = None) -> Evaluation:
    """`data` holds ranges by the names of their arguments. One that is blank counts as not given."""
    grids = {name: grid for name, value in data.items() if value is not None and (grid := as_grid(value)).rows}
    return Evaluation(formula, grids, *read_options(formula.options, option_texts(options), formula.name))


def help_table(formula: Formula) -> Rows:
    tables = {table.name: table.help for table in formula.tables} | ABOUT
    rows: list[list[Any]] = [
        ["Formula", formula.usage, None, formula.summary],
        *(
            ["Argument", item.name, formula.default_table if item.name == "table" else None, item.help]
            for item in formula.arguments
        ),
        *(["Table", name, None, text] for name, text in tables.items()),
        *(["Option", name, item.default, item.described] for name, item in declared(formula.options).items()),
    ]
    return from_rows(["Kind", "Name", "Default", "Meaning"], rows)


def call(name: str, *arguments: object) -> Rows:
    """Evaluate a formula as a spreadsheet would: `call("PTF_FIT", grid, "reserves", "family=gamma")`.

    A grid is a list of rows with None for a blank; arrays and DataFrames serve too. An omitted argument is
    None or left off. The answer is a list of equal-length rows, headings first. Bad input raises InputError.
    """
    formula = formula_named(name)
    names = [argument.name for argument in formula.arguments]
    if any(extra is not None for extra in arguments[len(names) :]):
        raise InputError(f"{formula.name} was given {len(arguments)} arguments. Write {formula.usage}.")
    given = dict(zip(names, arguments, strict=False))
    table = _table_name(formula, given.pop("table", None))
    options = given.pop("options", None)
    return evaluate(formula, given, None if table and table.lower() == "help" else options).table(table)


def _table_name(formula: Formula, given: object) -> str | None:
    cells = [cell for row in as_grid(given).rows for cell in row if cell is not None]
    if len(cells) > 1 or (cells and "=" in str(cells[0])):
        raise InputError(
            f"The table argument holds {'a range' if len(cells) > 1 else quoted(cells[0])}, not the name of a "
            f"table. Write {formula.usage}, keeping the comma of any argument that you leave out."
        )
    return str(cells[0]) if cells else None
