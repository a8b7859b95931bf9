"""The pack's page for each segment: its selection by origin, and what that rests on."""

import numpy as np

from xlreserve.booking.book import Segment
from xlreserve.booking.figures import SegmentFigures
from xlreserve.booking.movement import EARLIER_ORIGINS, NEWLY_EARNED, prior_by_origin
from xlreserve.data.types import Floats
from xlreserve.reports.drawing.layout import Axis, Chart, Series, Sheet
from xlreserve.reports.drawing.number_formats import PERCENT, amount_format, shown
from xlreserve.reports.drawing.sizing import PADDING, PAGE_WIDTH, text_width
from xlreserve.reports.drawing.styles import BLUE, NAVY, ORANGE, PALETTE, Style
from xlreserve.reports.reserving.cells import Canvas
from xlreserve.reports.reserving.places import Place
from xlreserve.reports.sheets.common import amount_axis
from xlreserve.reports.signoff.pack import HEADLINE, TOTAL, Pack, basis_of, origin_amounts, with_total_row
from xlreserve.reports.signoff.pages import WIDE, finished, page, say, say_notes, shortened
from xlreserve.results.fit import with_total
from xlreserve.results.table import ratio

LOSS_RATIO, POSITION, BASIS = "Loss ratio", "Position in model", "Basis"
REMARKS = {
    EARLIER_ORIGINS: "The change leaves out new origins, and whatever has been earned since.",
    POSITION: "The model's mean is of the unpaid, and the position is the share of its outcomes below the selection.",
}
CHART_ROWS, MOST_CHARTED_ORIGINS = 15, 22
"""A longer table leaves no room on its page for a chart."""
MOST_WARNINGS = 3
NARROWEST_FIGURE, WIDEST_BASIS, NARROWEST_BASIS = 80, 330, 200


def segment_sheet(pack: Pack, segment: Segment, figures: SegmentFigures, name: str) -> Sheet:
    canvas = page(pack, name, shortened(segment.name))
    origins = segment.data.origins
    columns = _columns(pack, segment, figures)
    bases = [*(basis_of(segment, figures, row) for row in range(len(origins))), None]
    rows = list(zip([*origins, TOTAL], bases, *columns.values(), strict=True))
    headings = ["Origin", BASIS, *columns]
    amounts = amount_format(figures.ultimate.tolist())
    formats = [None, None, *(PERCENT if heading in (LOSS_RATIO, POSITION) else amounts for heading in columns)]
    table = canvas.table("Selection by origin", headings, rows, formats, labels=2, has_total=True)
    if remarks := [text for heading, text in REMARKS.items() if heading in columns]:
        canvas.row -= 1
        say(canvas, [" ".join(remarks)], len(headings), Style.REMARK)
    concerns = pack.concerns(segment, figures)
    say_notes(canvas, "What needs attention", concerns, len(headings), MOST_WARNINGS)
    if len(origins) + min(len(concerns), MOST_WARNINGS + 1) <= MOST_CHARTED_ORIGINS:
        _chart(canvas, table.rows(0, -1), figures)
    figure = max(text_width(shown(float(figures.ultimate.sum()), amounts), Style.TOTAL) + PADDING, NARROWEST_FIGURE)
    words = {0: 76, 1: int(np.clip(WIDE - 76 - figure * len(columns), NARROWEST_BASIS, WIDEST_BASIS))}
    width = max(PAGE_WIDTH, sum(words.values()) + NARROWEST_FIGURE * len(columns))
    return finished(canvas, len(headings), words, BLUE, width)


def _columns(pack: Pack, segment: Segment, figures: SegmentFigures) -> dict[str, Floats]:
    """Each ends with its total. The loss ratio's is of the origins that have a premium."""
    columns = dict(zip(HEADLINE[1:], with_total_row(origin_amounts(figures)).T, strict=True))
    earned = figures.workings.earned
    if np.isfinite(earned).any():
        priced = np.where(np.isfinite(earned), figures.ultimate, 0)
        columns[LOSS_RATIO] = ratio(with_total(priced), np.append(earned, np.nansum(earned)))
    if pack.book.prior and (prior := pack.book.prior.segments.get(segment.name)):
        before, since = prior_by_origin(prior, segment.data.origins)
        moved = {"Prior ultimate": before, NEWLY_EARNED: since, EARLIER_ORIGINS: figures.ultimate - before - since}
        if not np.nan_to_num(since).any():
            del moved[NEWLY_EARNED]
        columns |= {heading: np.append(values, np.nansum(values)) for heading, values in moved.items()}
    model = pack.model(segment.name)
    if model and model.unpaid and figures.spread:
        columns |= {"Model's mean": model.unpaid.means, POSITION: figures.spread.positions}
    return columns


def _chart(canvas: Canvas, origins: Place, figures: SegmentFigures) -> None:
    labels = canvas.source(origins.column(0))
    colours = {"Paid": NAVY, "Case": PALETTE[-1], "IBNR": ORANGE}
    series = tuple(
        Series(heading, labels, canvas.source(origins.column(heading)), "columns", colour)
        for heading, colour in colours.items()
        if heading != "Case" or figures.case.any()
    )
    axis = amount_axis("Amount", origin_amounts(figures).ravel().tolist())
    area = canvas.chart_area(origins.width, rows=CHART_ROWS)
    title = "The selected ultimate by origin"
    canvas.chart(Chart("ultimates", "column", area, title, Axis(""), axis, series, has_legend=True, is_stacked=True))
