"""`xlreserve batch`: every triangle of a long file, into one workbook and a tidy table."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from contextlib import redirect_stdout, suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from xlreserve.batch.job import DEFAULT_MODEL, models, plan
from xlreserve.batch.running import Batch, open_batch, value_the_rest
from xlreserve.batch.workers import MOST_WORKERS, processors
from xlreserve.cli.console import print_csv
from xlreserve.cli.paths import results_path
from xlreserve.data.messages import InputError, quoted
from xlreserve.data.options import whole_number
from xlreserve.data.progress import counted
from xlreserve.data.types import Rows
from xlreserve.formulas.catalogue import FORMULAS
from xlreserve.reports.batch import FIGURES, Run, summary_workbook, tidy_tables
from xlreserve.reports.output import whole_file, write_whole
from xlreserve.results.options import percent_levels

SOME_FAILED = 3
"""The exit status when the results are written, but lack some triangles."""
SHOWN_FAILURES = 5
WRITE_AGAIN = (
    "Close any program that has it open, or make room, and give the command again. "
    "The triangles need not be valued again."
)


def add_batch(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE --by COLUMN [COLUMN ...] [options]"  # --by would take a later FILE
    parser.add_argument("file", type=Path, metavar="FILE", help="a CSV or Parquet file of long rows, in any order")
    parser.add_argument(
        "--by", required=True, nargs="+", action="extend", metavar="COLUMN", help="the columns that name a triangle"
    )
    parser.add_argument(
        "--model",
        default=DEFAULT_MODEL,
        metavar="NAME",
        help=f"one of {', '.join(models())} (default: {DEFAULT_MODEL})",
    )
    parser.add_argument("--options", help='such as "basis=cumulative; simulations=2000"')
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT.xlsx",
        help="the workbook, with the table beside it as OUT.csv; by default FILE_batch.xlsx, beside the file",
    )
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--workers", type=_workers, metavar="N", help="processes; by default one for each processor")
    place.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, whose workers then do the work")
    parser.set_defaults(command=_batch)


def _workers(text: str) -> int:
    try:
        return whole_number(text, 1, MOST_WORKERS)
    except ValueError as problem:
        raise ArgumentTypeError(f"it cannot be {quoted(text)}. {problem}") from None


def _batch(given: Namespace) -> int:
    job = plan(given.model, given.options)
    book, table = _outputs(given.output, given.file)
    with open_batch(given.file, given.by, job, book.parent) as batch:
        store = batch.store
        if store.is_resumed:
            print(f"Resuming: {store.finished:,} of {store.triangles:,} triangles are done.", flush=True)
        try:
            value_the_rest(batch, given.workers or processors(), given.scheduler)
            _write(batch, given.file.name, book, table)
        except KeyboardInterrupt:
            print(f"Stopped at {store.finished:,} of {store.triangles:,}. The same command resumes.", file=sys.stderr)
            raise
        status = _tell(batch)
    print(f"Wrote {book} and {table}")
    return status


def _outputs(asked: Path | None, file: Path) -> tuple[Path, Path]:
    """The user names the workbook only, so the table replaces nothing but an earlier table."""
    if asked is None:
        books = (file.parent / f"{file.stem}_batch{f'_{n}' if n > 1 else ''}.xlsx" for n in count(1))
        asked = next(book for book in books if not (book.exists() or book.with_suffix(".csv").exists()))
    book = results_path(asked, asked, [file])
    if book.is_dir():
        raise InputError(f"{book} is a folder. Give -o the name of a file.")
    table = book.with_suffix(".csv")
    if table.exists() and not _is_earlier_table(table, file):
        raise InputError(
            f"The table would replace {table}, which is an input or was not written by batch. Give -o another name."
        )
    return book, table


def _is_earlier_table(table: Path, file: Path) -> bool:
    with suppress(OSError), table.open("rb") as content:
        return ",".join(["", "Origin", *FIGURES, ""]).encode() in content.readline(2**16) and not table.samefile(file)
    return False


def _write(batch: Batch, source: str, book: Path, table: Path) -> None:
    job, store = batch.job, batch.store
    percentiles = percent_levels(job.settings["percentiles"])
    run = Run(source, batch.file_hash, store.heading.keys, FORMULAS[job.model], job.settings, percentiles, store.notes)
    try:
        with TemporaryDirectory(prefix=".xlreserve-", dir=book.parent, ignore_cleanup_errors=True) as drafts:
            content = summary_workbook(run, counted(store.outcomes(), store.triangles, 16), Path(drafts))
    except OSError as problem:
        raise InputError(f"{book} cannot be written: {problem.strerror}. {WRITE_AGAIN}") from None
    _write_table(tidy_tables(run, counted(store.outcomes(), store.triangles, 16)), table)
    write_whole(content, book)


def _write_table(parts: Iterable[Rows], path: Path) -> None:
    """The byte-order mark tells Excel that it is UTF-8."""
    with (
        whole_file(path, WRITE_AGAIN) as draft,
        draft.open("w", encoding="utf-8-sig", errors="replace", newline="") as file,
        redirect_stdout(file),
    ):
        for rows in parts:
            print_csv(rows)


def _tell(batch: Batch) -> int:
    """Says how it went, and returns the exit status."""
    failed = warned = incurred = 0
    for text in batch.store.notes:
        print(text)
    for key, outcome in batch.store.outcomes():
        failed, warned = failed + bool(outcome.failure), warned + bool(outcome.warnings)
        incurred += outcome.is_incurred
        if outcome.failure and failed <= SHOWN_FAILURES:
            print(f"Failed: {', '.join(map(quoted, key))}: {outcome.failure}", file=sys.stderr)
    total = batch.store.triangles
    print(f"{batch.job.model} valued {total - failed:,} of {total:,} triangles, {warned:,} with warnings.")
    if incurred:
        print(f"The amounts of {incurred:,} are incurred claims, so their reserves are IBNR, without case reserves.")
    if failed:
        print(f"The Failures sheet gives the reason for the other {failed:,}.")
    return 1 if failed == total else SOME_FAILED if failed else 0
