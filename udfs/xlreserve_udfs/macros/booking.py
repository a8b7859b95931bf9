"""The buttons of the reserving workbook. They read the cells as they stand, saved or not, and replace no file."""

from itertools import count
from pathlib import Path, PurePath

from xlreserve.booking.book import ReservingBook
from xlreserve.booking.intake import new_book
from xlreserve.booking.models import with_models
from xlreserve.booking.sample import sample_book
from xlreserve.data.messages import InputError, listing, quoted
from xlreserve.data.progress import checkpoint
from xlreserve.data.types import Rows
from xlreserve.pipeline import rolling, steps
from xlreserve.pipeline.signoff import SIGN_OFF
from xlreserve.reports.drawing.layout import Area
from xlreserve.reports.output import csv_beside, write_whole
from xlreserve.reports.reserving.models import refreshed_cells
from xlreserve.reports.reserving.reading import is_reserving, read_book
from xlreserve.reports.reserving.workbook import workbook_bytes
from xlreserve_udfs.host import Host
from xlreserve_udfs.macros.inputs import Reader
from xlreserve_udfs.macros.sources import chosen_source, own_source
from xlreserve_udfs.macros.telling import showing_progress, warnings_told

NEW, REFRESH, ROLL = "New reserving workbook", "Refresh models", "Roll forward"
MOST_REMARKS = 3


def new_reserving(host: Host) -> str | None:
    with showing_progress(host, NEW):
        source = own_source(host)
        checkpoint()
    if source is None and (source := chosen_source(host, "Where are the claims data?", has_sample=True)) is None:
        return None
    with showing_progress(host, NEW):
        book = new_book(source.grids, source.options, source=source.name) if source.grids else sample_book()
        book = with_models(book)
        path = _new_path(host, source.folder, f"{source.stem}_reserving")
        write_whole(workbook_bytes(book), path)
    host.open_file(path)
    doubts = list(dict.fromkeys(note.text for item in book.segments for note in item.data.notes if note.is_warning))
    segments = f"Its segments: {listing(item.name for item in book.segments)}."
    return _paragraphs(f"Written: {path}", segments, *_refusals(book), *warnings_told(doubts, "The workbook"))


def refresh_models(host: Host) -> str:
    with showing_progress(host, REFRESH):
        book = with_models(_open_book(host))
        targets = [_target(host, name, rows) for name, rows in refreshed_cells(book).items()]
        checkpoint()
    for sheet in dict.fromkeys(sheet for sheet, _, _ in targets):
        if host.is_protected(sheet):
            raise InputError(f"The sheet {quoted(sheet)} is protected. Unprotect it, and press {REFRESH} again.")
    with host.suspended():
        for target in targets:
            host.write(*target)
    host.recalculate()
    return _paragraphs("The model's figures are now those of this workbook's inputs.", *_refusals(book))


def roll_forward(host: Host) -> str | None:
    with showing_progress(host, ROLL):
        old = _open_book(host)
        checkpoint()
    source = chosen_source(host, "Where are the next period's data?")
    if source is None:
        return None
    with showing_progress(host, ROLL):
        book = rolling.roll_forward(old, Reader(host).contents(), source.grids, source.name, source.options)
        path = _new_path(host, host.folder(), _next_stem(host.name(), old, book))
        write_whole(workbook_bytes(book), path)
    host.open_file(path)
    moved, *remarks = rolling.roll_report(book)
    left = ", including what was not carried over" if book.prior and book.prior.not_carried else ""
    rest = [f"The Movement and Data sheets have further remarks{left}."] * (len(remarks) > MOST_REMARKS)
    return _paragraphs(moved, f"Written: {path}", *remarks[:MOST_REMARKS], *rest)


def sign_off(host: Host) -> str:
    _check_reserving(host)
    with showing_progress(host, SIGN_OFF.button):
        request, _ = SIGN_OFF.from_cells(Reader(host))
        pack = request.value(source=f"{host.name()}, as it stood open")
        path = _new_path(host, host.folder(), f"{PurePath(host.name()).stem}_{SIGN_OFF.suffix}")
        steps.write(pack, path)
    host.open_file(path)
    written = f"Written: {path}, and {csv_beside(path).name} for the ledger."
    return _paragraphs(pack.outcome(), written, *warnings_told(pack.warnings, "The pack"))


def _check_reserving(host: Host) -> None:
    if not host.sheet_names():
        raise InputError(f"No workbook is open. Open a reserving workbook, or press {NEW}.")
    if not is_reserving(Reader(host).named):
        raise InputError(f"{host.name()} is not a reserving workbook. Bring one to the front, or press {NEW}.")


def _open_book(host: Host) -> ReservingBook:
    _check_reserving(host)
    return read_book(Reader(host).named)


def _target(host: Host, name: str, rows: Rows) -> tuple[str, Area, Rows]:
    """Where the cells of a name now stand, with what they are to hold."""
    checkpoint()
    cells = host.read_name(name)
    if cells is None or (len(cells.rows), len(cells.rows[0])) != (len(rows), len(rows[0])):
        raise InputError(
            f"The cells named {name}, which hold the model's figures, have been deleted or have changed in number. "
            "Undo the change, or go back to an earlier copy of the workbook."
        )
    return cells.sheet, Area(cells.top, cells.left, cells.top + len(rows) - 1, cells.left + len(rows[0]) - 1), rows


def _refusals(book: ReservingBook) -> list[str]:
    models = book.models.segments if book.models else {}
    refused = [name for name, model in models.items() if model.unpaid is None]
    return [f"The model cannot value {listing(refused)}. The Models sheet says why."] if refused else []


def _next_stem(name: str, old: ReservingBook, new: ReservingBook) -> str:
    """The old name, with the new valuation date in place of any old one."""
    before, now = old.header.valuation_date, new.header.valuation_date
    return f"{PurePath(name).stem.removesuffix(f'_{before}')}_{now or 'next'}"


def _new_path(host: Host, folder: Path | None, stem: str) -> Path:
    """One that no file has, with or without its CSV. Nor has an open workbook, as Excel cannot open two of a name."""
    folder = folder or next(path for path in (Path.home() / "Documents", Path.home()) if path.is_dir())
    taken = {name.casefold() for name in host.others()}
    paths = (folder / f"{stem}{f'_{number}' if number > 1 else ''}.xlsx" for number in count(1))
    free = (path for path in paths if not (path.exists() or csv_beside(path).exists()))
    return next(path for path in free if path.name.casefold() not in taken)


def _paragraphs(*texts: str) -> str:
    return "\n\n".join(texts)
