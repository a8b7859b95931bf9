"""The movement's waterfall, as stacked columns that start from nil and may cross it.

It is given all the steps, and stops before the new origin, which would dwarf the others.
"""

from collections.abc import Sequence

import numpy as np

from xlreserve.booking.movement import EARLIER_ORIGINS, Step
from xlreserve.data.types import Floats
from xlreserve.reports.drawing.layout import Area, Axis, Chart, Series
from xlreserve.reports.drawing.number_formats import axis_format
from xlreserve.reports.drawing.styles import BLUE, NAVY, ORANGE
from xlreserve.reports.reserving.cells import Canvas, Entry, Live
from xlreserve.reports.reserving.places import Place

BASE = "Base"
_CHARTED = list(Step).index(Step.NEW_ORIGIN)
_BARS = {
    "Rise above nil": ORANGE,
    "Rise below nil": ORANGE,
    "Fall above nil": BLUE,
    "Fall below nil": BLUE,
    EARLIER_ORIGINS: NAVY,
}


def waterfall_table(canvas: Canvas, labels: Sequence[str], cells: Place, changes: Floats, amounts: str) -> Place:
    """`cells` is the row that holds the changes."""
    labels, changes = labels[:_CHARTED], changes[:_CHARTED]
    headings = ("Step", "From", "To", BASE, *_BARS)
    at, ends = canvas.next_table(headings, len(labels) + 1), np.cumsum(changes)
    rows: list[list[Entry]] = []
    for row, (label, first, last) in enumerate(zip(labels, np.append(0, ends[:-1]), ends, strict=True)):
        start, end = at.cell(row, "From"), at.cell(row, "To")
        rows.append(
            [
                label,
                Live(at.cell(row - 1, "To"), first) if row else 0,
                Live(f"{start}+{cells.cell(0, row)}", last),
                Live(f"MEDIAN(0,{start},{end})", np.median([0, first, last])),
                Live(f"MAX(0,{end}-MAX({start},0))", max(0, last - max(first, 0))),
                Live(f"MIN(0,{start}-MIN({end},0))", min(0, first - min(last, 0))),
                Live(f"MAX(0,{start}-MAX({end},0))", max(0, first - max(last, 0))),
                Live(f"MIN(0,{end}-MIN({start},0))", min(0, last - min(first, 0))),
            ]
        )
    rows.append([EARLIER_ORIGINS, *[None] * (len(headings) - 2), Live(at.cell(-2, "To"), ends[-1])])
    return canvas.table("The chart's workings", headings, rows, amounts)


def waterfall_chart(canvas: Canvas, table: Place, area: Area, changes: Floats) -> Chart:
    labels, ends = canvas.source(table.column(0)), np.append(0, np.cumsum(changes[:_CHARTED]))
    series = (
        Series(BASE, labels, canvas.source(table.column(BASE)), "unseen columns"),
        *(Series(name, labels, canvas.source(table.column(name)), "columns", colour) for name, colour in _BARS.items()),
    )
    number_format, unit = axis_format(float(np.abs(ends).max()), float(np.ptp(ends)))
    axis = Axis(f"Change, in {unit}" if unit else "Change", number_format)
    return Chart(
        "waterfall",
        "column",
        area,
        "The change in the ultimates of earlier origins, step by step",
        Axis(""),
        axis,
        series,
        is_stacked=True,
    )
