"""`xlreserve eval`: one formula, printed as CSV."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from xlreserve.cli.console import print_csv
from xlreserve.cli.paths import add_place_flags
from xlreserve.data.companions import with_paid_column
from xlreserve.data.files import load_triangle
from xlreserve.data.grid import Grid
from xlreserve.data.layout.find import find_blocks
from xlreserve.data.messages import InputError, listing
from xlreserve.data.options import ReadOptions
from xlreserve.data.reader import column_beside, read_triangle
from xlreserve.formulas.arguments import EXPOSURE
from xlreserve.formulas.catalogue import FORMULAS, formula_named
from xlreserve.formulas.declaration import ABOUT, Formula
from xlreserve.formulas.evaluation import evaluate
from xlreserve.pipeline.files import Files, load_range
from xlreserve.pipeline.study import exposures_beside
from xlreserve.valuing.side_inputs import exposure_beside


def add_eval(parser: ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help=f"the formula: {', '.join(FORMULAS)}")
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="*",
        help="a CSV or workbook for each of its ranges, in order, with - for one left out; or one file for them all",
    )
    parser.add_argument("--table", help='the table to print; "help" lists the tables and options')
    parser.add_argument("--options", help='such as "family=gamma; simulations=20000"')
    add_place_flags(parser)
    parser.set_defaults(command=_eval)


def _eval(given: Namespace) -> None:
    formula = formula_named(given.name)
    arguments = formula.ranges
    if len(given.files) > len(arguments):
        names = listing(argument.name for argument in arguments)
        raise InputError(f"{formula.name} was given {len(given.files)} files. Give one for each of: {names}.")
    places = {arguments[0].name: (given.sheet, given.range)}
    data = {
        argument.name: load_triangle(Path(file), given.sheet, given.range)
        if argument.is_triangle
        else load_range(Path(file), argument.name, *places.get(argument.name, (None, None)))
        for argument, file in zip(arguments, given.files, strict=False)
        if file != "-"
    }
    if len(given.files) == len(data) == 1:
        data |= _from_same_file(formula, data[arguments[0].name], Path(given.files[0]), given)
    evaluation = evaluate(formula, data, given.options)
    print_csv(evaluation.table(given.table))
    if (given.table or "").lower() not in ("notes", *ABOUT):
        for note in evaluation.notes:
            if note.is_warning:
                print(f"Warning: {note.text}", file=sys.stderr)


def _premium_column(formula: Formula, paid: Grid, text: str | None) -> dict[str, Grid]:
    """As `run` takes it, so that the two give the same figures."""
    options = evaluate(formula, {}, text).options
    assert isinstance(options, ReadOptions)
    options = with_paid_column(paid, options)
    reading = read_triangle(paid, options)
    exposure, faults = exposure_beside(paid, reading, options) if reading.exposure else ({}, [])
    for fault in faults:
        print(f"Warning: {fault.text}", file=sys.stderr)
    return exposure


def _from_same_file(formula: Formula, first: Grid, path: Path, given: Namespace) -> dict[str, Grid]:
    """The other required ranges, where the one file that was given holds them too."""
    leading, *others = (argument.name for argument in formula.required)
    if leading == "deaths":
        return {"exposures": exposures_beside(first, Files(path, given.sheet, given.range))}
    if leading == "paid" and EXPOSURE in formula.optional:
        return _premium_column(formula, first, given.options)
    if leading == "paid" and any(block.age_column is not None and block.columns[1:] for block in find_blocks(first)):
        return dict.fromkeys(others, first)
    if others == ["premium"] and isinstance(options := evaluate(formula, {}, given.options).options, ReadOptions):
        reading = read_triangle(first, options)
        if any(cell is not None for cell in reading.exposure):
            return {"premium": column_beside(reading, first, options)}
    return {}
