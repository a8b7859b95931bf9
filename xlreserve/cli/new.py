"""`xlreserve new`: a reserving workbook round the user's data, or a fresh template."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from xlreserve.booking.book import ReservingBook
from xlreserve.booking.calculation import calculate
from xlreserve.booking.intake import new_book
from xlreserve.booking.models import with_models
from xlreserve.booking.sample import sample_book
from xlreserve.cli.paths import output_path
from xlreserve.data.messages import InputError, listing
from xlreserve.pipeline.saved import claims_data
from xlreserve.reports.output import write_whole
from xlreserve.reports.reserving.workbook import workbook_bytes
from xlreserve.reports.templates import TEMPLATES, template_bytes

RESERVING = "reserving"
MOST_WARNINGS = 12


def add_new(parser: ArgumentParser) -> None:
    purposes = {RESERVING: "Select and book reserves, on your own data."}
    purposes |= {name: kind.purpose for name, kind in TEMPLATES.items()}
    described = " ".join(f"{name}: {purpose}" for name, purpose in purposes.items())
    parser.usage = "%(prog)s TEMPLATE [--data FILE [FILE ...]] [options]"  # --data would take a later TEMPLATE
    parser.add_argument("template", type=str.lower, choices=purposes, metavar="TEMPLATE", help=described)
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.xlsx", help="a new file; by default TEMPLATE.xlsx")
    parser.add_argument(
        "--data",
        type=Path,
        action="extend",
        nargs="+",
        default=[],
        metavar="FILE",
        help="for reserving: paid claims and any incurred claims, case estimates, premiums and counts, "
        "in one file or several; by default a sample",
    )
    parser.add_argument(
        "--valuation", metavar="PERIOD", help="the last calendar period to read, such as 2025 or 2026Q1"
    )
    parser.add_argument("--options", default="", help='how to read the data, such as "basis=incremental"')
    parser.set_defaults(command=_new)


def _new(given: Namespace) -> None:
    """A file of that name may be a template that someone has filled in, so it is never replaced."""
    if given.template != RESERVING and (given.data or given.valuation or given.options):
        raise InputError(
            "--data, --valuation and --options are for new reserving. Leave them out, and paste in your data."
        )
    if not given.data and (given.valuation or given.options):
        raise InputError("--valuation and --options say how to read your data. Name its file with --data.")
    output = output_path(given.output, Path(f"{given.template}.xlsx"), given.data)
    if output.exists():
        raise InputError(f"{output} exists already, and new never replaces a file. Give -o another name.")
    if given.template != RESERVING:
        write_whole(template_bytes(given.template), output)
        print(f"Wrote {output}")
    elif given.data:
        source = " and ".join(path.name for path in given.data)
        write_reserving(new_book(claims_data(given.data), given.options, given.valuation, source), output)
    else:
        write_reserving(sample_book(), output)


def write_reserving(book: ReservingBook, output: Path) -> None:
    book = with_models(book)
    figures = calculate(book)
    write_whole(workbook_bytes(book, figures), output)
    count, valued = len(book.segments), book.header.valuation_date
    unpaid = sum(float(each.unpaid.sum()) for each in figures.segments)
    print(
        f"{'The sample has' if book.is_sample else 'Read'} {count} segment{'s' * (count > 1)}"
        f"{f', valued at {valued}' if valued else ''}. Before any judgement, {unpaid:,.0f} is unpaid."
    )
    warnings = _warnings(book)
    for text in warnings[:MOST_WARNINGS]:
        print(f"Warning: {text}")
    if len(warnings) > MOST_WARNINGS:
        print(f"The workbook has {len(warnings) - MOST_WARNINGS} more warnings.")
    print(f"Wrote {output}")


def _warnings(book: ReservingBook) -> list[str]:
    """On how the data were read, and on any segment that the model could not value. Each is said once."""
    segments: dict[str, list[str]] = {}
    for segment in book.segments:
        refusal = book.models.segments[segment.name].refusal if book.models else ""
        texts = [note.text for note in segment.data.notes if note.is_warning]
        for text in texts + [f"The model gives no figures. {refusal}"] * bool(refusal):
            segments.setdefault(text, []).append(segment.name)
    return [
        text if len(names) == len(book.segments) else f"{listing(names, most=3)}: {text}"
        for text, names in segments.items()
    ]
