"""The appendix's record of the inputs, by which an auditor can tie the report to its workbook and its data."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from xlreserve.booking.book import Measure, Segment
from xlreserve.data.types import Rows
from xlreserve.reports.drawing.layout import Sheet
from xlreserve.reports.drawing.number_formats import decimals
from xlreserve.reports.drawing.styles import GREY, Style
from xlreserve.reports.reserving.cells import Entry
from xlreserve.reports.sheets.record import versions
from xlreserve.reports.signoff.pack import Pack
from xlreserve.reports.signoff.pages import finished, page, say, say_under

TOTALS = ("Segment", "Origins", "Ages", *(measure.value for measure in Measure), "Premium")
AGREES = "Every formula of the workbook is as xlreserve wrote it, and its stored model figures are up to date."


def record_sheet(pack: Pack) -> Sheet:
    canvas, book, columns = page(pack, "Record", "Appendix: record of the inputs"), pack.book, len(TOTALS)
    rows: Rows = [
        ["Workbook", pack.source or None],
        ["Data from", book.source or None],
        ["SHA-256 of the amounts", input_hash([(segment.name, _amounts(segment)) for segment in book.segments])],
        ["SHA-256 of the judgements", input_hash([book.assumptions, [segment.choices for segment in book.segments]])],
        ["Time", f"{pack.time:%Y-%m-%d %H:%M:%S} UTC"],
        *versions(),
    ]
    canvas.table("This report", ["Item", "Value"], rows, labels=2, last_span=columns - 1)
    formats = [None, None, None, *[pack.amounts] * 2, *[decimals(0)] * 2, pack.amounts]
    totals = [_totals(segment) for segment in book.segments]
    canvas.table("The latest amounts of all origins", TOTALS, totals, formats, labels=3)
    say_under(canvas, "Where this report departs from the workbook", pack.departures, columns, Style.WARNING)
    say(canvas, [] if pack.departures else [AGREES], columns)
    return finished(canvas, columns, {0: 240, 1: 180}, GREY)


def _totals(segment: Segment) -> list[Entry]:
    data = segment.data
    latest = (np.nansum(data.latest(measure)) if measure in data.triangles else None for measure in Measure)
    spans = (f"{labels[0]} to {labels[-1]}" for labels in (data.origins, data.ages))
    return [segment.name, *spans, *latest, None if data.premium is None else np.nansum(data.premium)]


def _amounts(segment: Segment) -> list[object]:
    data = segment.data
    return [data.origins, data.ages, data.triangles, data.premium, data.interim]


def input_hash(inputs: object) -> str:
    return hashlib.sha256(json.dumps(_canonical(inputs)).encode("ascii")).hexdigest()


def _canonical(item: Any) -> Any:
    """The same whatever the order of a mapping, and whichever program saved the workbook."""
    if is_dataclass(item):
        return [_canonical(getattr(item, field.name)) for field in fields(item)]
    if isinstance(item, Mapping | frozenset):
        return sorted(map(_canonical, item.items() if isinstance(item, Mapping) else item), key=str)
    if isinstance(item, list | tuple | np.ndarray):
        return list(map(_canonical, item))
    return f"{item:.12g}" if isinstance(item, int | float | np.number) else str(item)
