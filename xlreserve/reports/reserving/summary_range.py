"""The Summary's range and present values: each segment's, and those of the total under the stored distribution."""

from collections.abc import Sequence

import numpy as np

from xlreserve.booking import book as defaults
from xlreserve.booking.book import LEVELS, Distribution, ReservingBook, in_force
from xlreserve.booking.figures import BookFigures, Spread
from xlreserve.booking.spread import SHARES
from xlreserve.reports.drawing.number_formats import GENERAL, PERCENT
from xlreserve.reports.drawing.styles import Style
from xlreserve.reports.reserving.cells import Canvas, Entry, Live
from xlreserve.reports.reserving.places import Place
from xlreserve.reports.reserving.segments import LaidSegment
from xlreserve.reports.reserving.shared_places import (
    CURRENT,
    MARGIN_LEVEL,
    ModelPlaces,
    model_places,
    model_status,
    total_places,
    total_status,
)

MEAN, STATUS = "Model's mean", "Status"
_SHOWN_LEVELS = (5, 75, 95, 99.5)
_HEADINGS = ("Segment", "Selected unpaid", MEAN, "Position in model", "Standard error")
_RANGE_HEADINGS = (*_HEADINGS, *(f"{level:g}%" for level in _SHOWN_LEVELS), STATUS)
RANGE_WIDTH = len(_RANGE_HEADINGS)
_WORKINGS = ("Workings for the total", "Value", "Point below", "Part onward")


def add_range(
    canvas: Canvas, book: ReservingBook, figures: BookFigures, unpaid: Place, positions: Sequence[str], shown: str
) -> Place:
    """`unpaid` and `positions` have each segment's cell and then the total's."""
    at, count = canvas.next_table(_RANGE_HEADINGS, unpaid.height), len(book.segments)
    models = book.models.segments if book.models else {}

    def row(
        i: int, model: Distribution | None, spread: Spread | None, amount: float, places: ModelPlaces
    ) -> list[Live]:
        mean, error = places.mean(places.origins), places.error(places.origins)
        is_there = f"ISNUMBER({mean})"
        is_whole = is_there if i < count else f"COUNT({at.column(MEAN).rows(0, -1)},{mean})={count + 1}"
        has_mean = model is not None and (i < count or all(each.spread for each in figures.segments))
        moved = (
            Live(
                f'IF({is_there},{places.percentile(places.origins, level)}-{mean}+{at.cell(i, 1)},"")',
                spread.percentiles[-1, LEVELS.index(level)] if spread else None,
            )
            for level in _SHOWN_LEVELS
        )
        return [
            Live(unpaid[i], amount),
            Live(f'IF({is_whole},{mean},"")', model.means[-1] if model and has_mean else None),
            Live(positions[i], spread.positions[-1] if spread else None, PERCENT),
            Live(f'IF(ISNUMBER({error}),{error},"")', model.errors[-1] if model else None),
            *moved,
        ]

    rows: list[list[Entry]] = []
    for i, (own, places) in enumerate(zip(figures.segments, model_places(book), strict=True)):
        model = models[own.name].unpaid if own.name in models else None
        status = Live(places.status, model_status(book, own.name, own.is_model_current))
        rows.append([own.name, *row(i, model, own.spread, float(own.unpaid.sum()), places), status])
    total, places = sum(float(each.unpaid.sum()) for each in figures.segments), total_places(book)
    status = Live(places.status, total_status(book, figures.is_model_current))
    rows.append(
        ["Total", *row(count, book.models.total if book.models else None, figures.spread, total, places), status]
    )
    canvas.table("The range of the unpaid amount", _RANGE_HEADINGS, rows, shown, has_total=True)
    canvas.rule(at.column(STATUS), f'{at.cell(0, STATUS)}<>"{CURRENT}"', Style.WARNING)
    canvas.row -= 1
    canvas.text(
        "The position is the share of the model's outcomes that fall below the selection. The percentiles are the "
        "model's, moved so that the selection is their mean."
        + " The total's allow for the correlation of the segments, so they are not sums."
        * (count > 1),
        span=RANGE_WIDTH,
    )
    return at


def add_values(
    canvas: Canvas, figures: BookFigures, laid: Sequence[LaidSegment], unpaid: Place, margin: str, shown: str
) -> None:
    """`margin` is the formula of the total's."""
    headings = ("Segment", "Selected unpaid", "Discount", "Present value", "Risk margin")
    at = canvas.next_table(headings, unpaid.height)

    def row(i: int, name: str, amount: float, value: Live, margin: Live) -> list[Entry]:
        discount = Live(f"{at.cell(i, 1)}-{at.cell(i, 3)}", amount - float(value.value or 0))
        return [name, Live(unpaid[i], amount), discount, value, margin]

    amounts = [float(each.unpaid.sum()) for each in figures.segments]
    rows = [
        row(
            i,
            each.figures.name,
            amounts[i],
            Live(str(each.selection.present_value), each.figures.present_value),
            Live(str(each.selection.margin), each.figures.margin),
        )
        for i, each in enumerate(laid)
    ]
    value = Live(f"SUM({at.column(3).rows(0, -1)})", figures.present_value)
    rows.append(row(len(laid), "Total", sum(amounts), value, Live(margin, figures.margin)))
    canvas.table("Present value and risk margin", headings, rows, shown, has_total=True)
    canvas.row -= 1
    canvas.text(
        "The yield curve and the margin's percentile are among the assumptions below. The margin is not discounted.",
        span=RANGE_WIDTH,
    )


def add_workings(canvas: Canvas, book: ReservingBook, figures: BookFigures, table: Place, shown: str) -> None:
    """Only the segments that the model could value count towards the position."""
    places, last = total_places(book), len(LEVELS)
    at, row, levels = canvas.next_table(_WORKINGS, 2, caption=False), places.percentiles(0), places.levels
    low, high = (places.percentile(0, level) for level in (LEVELS[0], LEVELS[-1]))
    selected, means = (table.column(heading).rows(0, -1) for heading in (1, MEAN))
    amount = sum(float(each.unpaid.sum()) for each in figures.segments if each.spread)
    below = onward = np.nan
    if book.models and book.models.total and figures.spread and np.isfinite(position := figures.spread.positions[-1]):
        below = max(int(np.searchsorted(book.models.total.percentiles[-1], amount, side="right")), 1)
        onward = np.interp(position, SHARES, np.arange(1, last + 1)) - below
    level = in_force(book.assumptions.margin_level, defaults.MARGIN_LEVEL)
    k = min(int(np.searchsorted(SHARES, level, side="right")), last - 1)

    def part(i: int, cells: str) -> str:
        lower, upper = (f"INDEX({cells},{at.cell(i, 2)}{more})" for more in ("", "+1"))
        return f"({at.cell(i, 1)}-{lower})/({upper}-{lower})"

    value, point = at.cell(0, 1), at.cell(0, 2)
    rows: list[list[Entry]] = [
        [
            "Unpaid that is modelled",
            Live(f"SUMPRODUCT({selected}*ISNUMBER({means}))", amount, shown),
            Live(f'IF(N({high})>N({low}),IF({value}<{low},1,MATCH({value},{row},1)),"")', below),
            Live(f'IF(ISNUMBER({point}),IF(OR({point}={last},{value}<{low}),0,{part(0, row)}),"")', onward),
        ],
        [
            "Percentile of risk margin",
            Live(MARGIN_LEVEL, level, PERCENT),
            Live(f"MIN(MATCH({at.cell(1, 1)},{levels},1),{last - 1})", k),
            Live(part(1, levels), (level - SHARES[k - 1]) / (SHARES[k] - SHARES[k - 1])),
        ],
    ]
    canvas.table("", _WORKINGS, rows, (None, None, GENERAL, PERCENT))


def total_formulas(book: ReservingBook, sheet: str, row: int) -> tuple[str, str]:
    """The position and the risk margin of the total, from the workings that are added at this row."""
    places, at = total_places(book), Place(sheet, row + 1, 0, 2, len(_WORKINGS))

    def between(i: int, cells: str) -> str:
        point, part = at.cell(i, 2), at.cell(i, 3)
        return f"INDEX({cells},{point})*(1-{part})+INDEX({cells},MIN({point}+1,{len(LEVELS)}))*{part}"

    return (
        f'IF(ISNUMBER({at.cell(0, 2)}),{between(0, places.levels)},"")',
        f'IF(ISNUMBER({places.mean(0)}),MAX({between(1, places.percentiles(0))}-{places.mean(0)},0),"")',
    )
