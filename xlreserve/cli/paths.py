"""Where in a file a command reads, and where it writes."""

from argparse import ArgumentParser
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from xlreserve.data.messages import InputError
from xlreserve.reports.output import csv_beside


def add_place_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--sheet", metavar="NAME", help="the sheet that holds the triangle")
    parser.add_argument("--range", metavar="CELLS", help="its cells, such as A2:L13, or a defined name")


def output_path(asked: Path | None, default: Path, inputs: Iterable[Path] = (), has_csv: bool = False) -> Path:
    """A name that the user chose may replace a file, unless it is an input. The default name never does."""
    if asked is None:
        numbered = (default.with_stem(f"{default.stem}_{n}") if n > 1 else default for n in count(1))
        return next(path for path in numbered if not (path.exists() or (has_csv and csv_beside(path).exists())))
    if asked.exists() and any(path.exists() and asked.samefile(path) for path in inputs):
        raise InputError(f"The output {asked} is also an input, which is never changed. Give -o another name.")
    if asked.suffix.lower() != ".xlsx":
        raise InputError(f"The output is a workbook, but its name is {asked}. End the name with .xlsx.")
    return asked


def results_path(asked: Path | None, default: Path, inputs: Iterable[Path] = (), has_csv: bool = False) -> Path:
    """For results, which can be made again. They never replace a reserving workbook, whose judgements cannot."""
    path = output_path(asked, default, inputs, has_csv)
    if path.is_file():
        from xlreserve.pipeline.saved import is_reserving_file

        if is_reserving_file(path):
            raise InputError(f"{path} is a reserving workbook, which is never replaced. Give -o another name.")
    return path
