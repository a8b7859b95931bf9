"""`xlreserve roll`: from one period's reserving workbook to the next."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from xlreserve.cli.paths import output_path
from xlreserve.data.messages import InputError
from xlreserve.pipeline.rolling import roll_forward, roll_report
from xlreserve.pipeline.saved import claims_data, saved_book
from xlreserve.reports.output import write_whole
from xlreserve.reports.reserving.workbook import workbook_bytes


def add_roll(parser: ArgumentParser) -> None:
    parser.usage = "%(prog)s OLD.xlsx --data FILE [FILE ...] [options]"  # --data would take a later OLD.xlsx
    parser.add_argument("old", type=Path, metavar="OLD.xlsx", help="the last period's reserving workbook")
    parser.add_argument(
        "--data",
        type=Path,
        action="extend",
        nargs="+",
        required=True,
        metavar="FILE",
        help="the whole triangles or only the new diagonal, in one file or several",
    )
    parser.add_argument("-o", "--output", type=Path, metavar="NEW.xlsx", help="a new file; by default OLD_rolled.xlsx")
    parser.add_argument(
        "--valuation", metavar="PERIOD", help="the last calendar period to read, such as 2025 or 2026Q1"
    )
    parser.add_argument("--options", default="", help='how to read the data, such as "basis=incremental"')
    parser.set_defaults(command=_roll)


def _roll(given: Namespace) -> None:
    """A file of the output's name may hold someone's selections, so it is never replaced."""
    output = output_path(given.output, given.old.with_name(f"{given.old.stem}_rolled.xlsx"), [given.old, *given.data])
    if output.exists():
        raise InputError(f"{output} exists already, and roll never replaces a file. Give -o another name.")
    data = claims_data(given.data)
    old, contents = saved_book(given.old)
    source = " and ".join(path.name for path in given.data)
    book = roll_forward(old, contents, data, source, given.options, given.valuation)
    write_whole(workbook_bytes(book), output)
    print(*roll_report(book), f"Wrote {output}", sep="\n")
