"""The claims data of a reserving workbook: the sheets of an open workbook, or files that the user picks."""

from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from xlreserve.booking.intake import named_for_file
from xlreserve.data.grid import Grid
from xlreserve.data.messages import InputError
from xlreserve.data.options import option_texts
from xlreserve.data.progress import checkpoint
from xlreserve.pipeline.saved import claims_data
from xlreserve.reports.reserving.reading import is_reserving
from xlreserve.reports.templates.filled import FORMAT_NAME
from xlreserve_udfs.host import Host
from xlreserve_udfs.macros import ledger
from xlreserve_udfs.macros.inputs import Reader, grid_from
from xlreserve_udfs.macros.telling import showing_progress

FILES, SAMPLE = "Choose files", "The simulated sample"
READING = "Reading the data"
MOST_OFFERED, LONGEST_NAME = 4, 36
"""Excel's box for a choice holds 255 characters."""


@dataclass(frozen=True)
class Source:
    grids: list[Grid]
    """None of them for the sample."""
    name: str
    stem: str
    folder: Path | None = None
    options: str = ""


def own_source(host: Host) -> Source | None:
    """The visible sheets, less those that a button wrote. None where there are none, or the workbook is one of ours."""
    if not _may_hold_data(host):
        return None
    stem, results = PurePath(host.name()).stem, ledger.load(host)
    sheets = [sheet for sheet, is_visible in host.worksheets().items() if is_visible and sheet not in results]
    grids = [grid for sheet in sheets if (grid := grid_from(host.read_sheet(sheet))).rows]
    if not grids:
        return None
    titled = [replace(grid, name=_title(stem, grid.sheet, len(sheets))) for grid in grids]
    return Source(named_for_file(titled, stem), host.name(), stem, host.folder(), _options(host))


def chosen_source(host: Host, question: str, has_sample: bool = False) -> Source | None:
    """Another open workbook, or files. None if the user cancels."""
    others = [(name, other) for name, other in host.others().items() if _may_hold_data(other)][-MOST_OFFERED:]
    offered = {f"{name[:LONGEST_NAME]} (open)": other for name, other in others}
    choices = [*offered, *[SAMPLE] * has_sample, FILES]
    host.show_status(None)
    choice = host.choose(question, choices) if len(choices) > 1 else FILES
    if choice in offered:
        with showing_progress(host, READING):
            source = own_source(offered[choice])
            checkpoint()
        if source is None:
            raise InputError(f"{offered[choice].name()} holds no data. Choose another workbook, or a file.")
        return source
    if choice == SAMPLE:
        return Source([], "", "sample")
    paths = host.choose_files(question) if choice else []
    if not paths:
        return None
    names = ", ".join(path.name for path in paths)
    with showing_progress(host, READING):
        grids = claims_data(paths)
        checkpoint()
    return Source(grids, names, paths[0].stem, paths[0].parent, _options(host))


def _may_hold_data(host: Host) -> bool:
    """A template's sheets are full of its sample and its workings."""
    named = Reader(host).named
    return bool(host.sheet_names()) and not is_reserving(named) and named(FORMAT_NAME) is None


def _options(host: Host) -> str:
    """From the range of that name, unless it is a template's, which is for the models."""
    named = Reader(host).named
    if not host.sheet_names() or named(FORMAT_NAME) is not None:
        return ""
    return "; ".join(f"{name}={text}" for name, text in option_texts(named("Options")).items())


def _title(stem: str, sheet: str, sheets: int) -> str:
    """As when the file is read. An opened CSV file gives its name to its sheet, in up to 31 characters."""
    return sheet if sheets > 1 else stem if stem.startswith(sheet) else f"{stem} {sheet}"
