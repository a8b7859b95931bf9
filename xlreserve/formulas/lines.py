"""The declaration of LINES_FIT, which runs another formula on each line."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from xlreserve.data.columns import read_columns
from xlreserve.data.companions import with_paid_column
from xlreserve.data.grid import Grid
from xlreserve.data.groups import HEADING_ROWS, names_all_lines, names_line, split_by
from xlreserve.data.messages import InputError, Note, OptionError, listing, quoted, suggestion, warning
from xlreserve.data.options import ReadOptions, idle_option_notes, option_texts, plain_name, read_options, reading_texts
from xlreserve.data.progress import report, reporting_to
from xlreserve.data.reader import column_beside, read_triangle
from xlreserve.data.selection import position_of
from xlreserve.data.types import Floats, Label, Rows
from xlreserve.data.vectors import read_by_origin
from xlreserve.formulas.arguments import EXPOSURE, PAID
from xlreserve.formulas.declaration import Argument, Data, Formula, NotesTable, Table
from xlreserve.models.lines import book as tables
from xlreserve.models.lines.book import Book, joined
from xlreserve.models.lines.joint import fit_joint
from xlreserve.models.lines.judgement import chosen_line, distribution_heading
from xlreserve.models.lines.line import Line
from xlreserve.models.lines.options import LineOptions
from xlreserve.models.summary import parameters_table
from xlreserve.results.distribution import distribution_notes, histogram_table
from xlreserve.results.options import PRESENTATION
from xlreserve.validation.distance import distance_notes

MOST_LINES = 100


def _heading(grid: Grid, asked: str) -> str:
    if plain_name(asked) != "auto":
        return asked
    for row in grid.rows[:HEADING_ROWS]:
        found = [cell for cell in row if isinstance(cell, str) and names_line(cell)]
        if len(found) == 1:
            return found[0]
    raise InputError(
        'The range of lines needs one column headed "Line". Add it, or name its heading with the option line.'
    )


def _exposure(grid: Grid, options: ReadOptions) -> tuple[Grid | None, list[Note]]:
    reading = read_triangle(grid, options)
    if not reading.exposure:
        return None, []
    try:
        return column_beside(reading, grid, options), [
            Note(f"The column {quoted(reading.exposure_heading)} serves as the exposure.")
        ]
    except InputError as problem:
        return None, [warning(f"The column {quoted(reading.exposure_heading)} was not used as exposure. {problem}")]


def _modelled(name: Label, grid: Grid, formula: Formula, text: str, options: LineOptions) -> Line:
    own = {key: value for key, value in option_texts(text).items() if plain_name(key) != "simulations"}
    shared = {**reading_texts(options), **options.overlay_texts, "seed": str(options.seed)}
    settings = read_options(formula.options, shared | own | {"simulations": str(options.simulations)}, formula.name)[0]
    takes = [item.name for item in formula.ranges if item.source == EXPOSURE]
    assert isinstance(settings, ReadOptions)
    reading = with_paid_column(grid, settings) if formula.required[0] == PAID else options
    exposure, notes = _exposure(grid, reading) if takes else (None, [])
    if formula.required[1:] and exposure is None:
        raise InputError(f"{formula.name} needs a premium for every origin. Add a column headed Premium.")
    given = {formula.required[0].name: grid} | (dict.fromkeys(takes, exposure) if exposure else {})
    data = formula.with_columns(given, settings)
    notes += idle_option_notes(settings, data)
    with reporting_to(None):
        fit = formula.run(formula.read(formula.ranges, data, settings), settings)
        if fit.draws is None:
            raise InputError(
                f"{formula.name} has no variance model with these options, so it has no distribution. "
                "Choose another model, or a method that has one, such as BF_FIT(method=credibility)."
            )
    warnings = [note for note in distribution_notes(fit) if note.is_warning] + [*distance_notes(fit)]
    return Line(
        name, formula.name, fit.triangle.origins, fit.draws, fit, (*fit.triangle.notes, *notes, *fit.notes, *warnings)
    )


def _choices(names: list[Label], options: LineOptions, models: dict[str, Formula]) -> list[tuple[Formula, str]]:
    chosen = [(models["ptffit"], "")] * len(names)
    for line, model, text in sorted(options.model, key=lambda item: item[0] != "*"):
        if plain_name(model) == "joint":
            raise OptionError(
                "The option model=joint fits the triangles of all lines at once. Give it alone, with triangles."
            )
        if plain_name(model) not in models:
            remedy = suggestion(model, ["joint", *(formula.name for formula in models.values())])
            raise OptionError(f"The option model names {quoted(model)}, which is no model for one line. {remedy}")
        place = position_of(line, names)
        if place is None and line != "*":
            raise OptionError(f"The option model names the line {quoted(line)}. The lines are {listing(names)}.")
        for k in range(len(names)) if place is None else [place]:
            chosen[k] = models[plain_name(model)], text
    return chosen


def _joint(grids: dict[Label, Grid], options: LineOptions) -> tuple[list[Line], Rows]:
    triangles, exposures, notes = {}, [], []
    for name, grid in grids.items():
        with _in_line(name):
            triangles[name] = read_triangle(replace(grid, notes=()), options).triangle
            column, said = _exposure(grid, options)
            exposures.append(
                None if column is None else read_by_origin(column, triangles[name], "exposure", options.decimal)
            )
            notes.append(said)
    count = len(next(iter(triangles.values())).origins)
    sizes = [np.ones(count) if own is None or len(own) != count else own / own.mean() for own in exposures]
    lines, parameters = fit_joint(triangles, np.array(sizes), options)
    notes = [[*said, *(distance_notes(line.fit) if line.fit else ())] for line, said in zip(lines, notes, strict=True)]
    return [replace(line, notes=(*line.notes, *said)) for line, said in zip(lines, notes, strict=True)], parameters


def _one_by_one(
    grids: dict[Label, Grid], top: int | None, options: LineOptions, models: dict[str, Formula]
) -> tuple[list[Line], Rows]:
    """`top` is the row of headings of distributions that the user gave."""
    lines, choices = [], _choices(list(grids), options, models)
    for k, (name, grid) in enumerate(grids.items()):
        with _in_line(name):
            if top is None:
                lines.append(_modelled(name, replace(grid, notes=()), *choices[k], options))
            else:
                lines.append(chosen_line(name, grid, top, options, options.seed + 1 + k))
        report(k + 1, len(grids))
    rows = ([*row[:5], line.name] for line in lines if line.fit for row in line.fit.parameters[1:])
    return lines, parameters_table(rows, "Line")


@contextmanager
def _in_line(name: Label) -> Iterator[None]:
    try:
        yield
    except InputError as problem:
        raise problem.within(f"Line {name}") from None


def _matrix(data: Data, names: list[Label], options: LineOptions) -> Floats | None:
    if "correlations" not in data:
        return None
    return (
        read_columns(data["correlations"], "correlations", options.decimal).arranged(tuple(names), tuple(names)).values
    )


def declare_lines(formulas: Mapping[str, Formula]) -> Formula:
    """Each line may be valued by any of these that needs only a triangle, or that and its premium."""

    def run(data: Data, options: LineOptions) -> Book:
        records = data["lines"]
        grids = split_by(records, _heading(records, options.line), "range of lines")
        sums = [name for name in grids if names_all_lines(name)]
        said = [Note(f"The rows of {quoted(name)} were left out, lest they count twice.") for name in sums]
        grids = {name: grid for name, grid in grids.items() if name not in sums}
        if not 2 <= len(grids) <= MOST_LINES:
            raise InputError(
                f"The range holds {len(grids)} lines. Give from 2 to {MOST_LINES}, or use xlreserve batch."
            )
        given, top = _matrix(data, list(grids), options), distribution_heading(records)
        if top is None and options.is_joint:
            lines, parameters = _joint(grids, options)
        else:
            models = {plain_name(name): formula for name, formula in formulas.items() if formula.needs_one_triangle}
            lines, parameters = _one_by_one(grids, top, options, models)
        book = joined(lines, given, parameters, options)
        return replace(book, notes=(*records.notes, *said, *book.notes))

    return Formula(
        name="LINES_FIT",
        title="Several lines",
        summary="Values several lines of business, and gives the distribution of their total.",
        required=(
            Argument("lines", "Triangles, wide or long, with a column headed Line; or each line's Mean and Std dev."),
        ),
        optional=(Argument("correlations", "A matrix of correlations between the lines."),),
        options=LineOptions,
        tables=(
            Table(
                "reserves", "The reserve of all lines together, by origin.", lambda book, _: tables.reserves_table(book)
            ),
            Table("percentiles", "Its percentiles.", lambda book, own: tables.percentiles_table(book, own.percentiles)),
            Table(
                "lines",
                "Each line's reserve and percentiles.",
                lambda book, own: tables.lines_table(book, own.percentiles),
            ),
            Table(
                "correlations",
                "Each pair's correlation: measured, used and simulated.",
                lambda book, _: tables.correlations_table(book),
            ),
            Table(
                "diversification",
                "The risk of the book against the sum of its lines'.",
                lambda book, own: tables.diversification_table(book, own.percentiles),
            ),
            Table(
                "allocation",
                "The book's tail value at risk, shared among the lines.",
                lambda book, own: tables.allocation_table(book, own.level),
            ),
            Table(
                "cashflows",
                "Expected payments by calendar period.",
                lambda book, own: tables.book_cashflows(book, own.discount),
            ),
            Table(
                "histogram",
                "The share of simulated totals in each of 40 bins.",
                lambda book, _: histogram_table(book.totals.sum(axis=0)),
            ),
            Table(
                "simulations",
                "Every simulated reserve, by origin.",
                lambda book, _: tables.draws_table(*book.by_origin[::2]),
            ),
            Table(
                "line_simulations",
                "The same draws, by line.",
                lambda book, _: tables.draws_table(book.names, book.totals),
            ),
            Table(
                "parameters",
                "The estimates of each line's model, or of the joint one.",
                lambda book, _: book.parameters,
            ),
            NotesTable(),
        ),
        default_table="reserves",
        run=run,
        presentation=PRESENTATION | {"level"},
    )
