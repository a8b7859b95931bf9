"""The pack's log of every judgement, with its reason."""

import textwrap
from collections.abc import Iterator, Sequence

from xlreserve.booking.book import MARGIN_LEVEL
from xlreserve.booking.judgements import KEPT, judgement_log
from xlreserve.reports.drawing.layout import Sheet, Table
from xlreserve.reports.drawing.sizing import PAGE_HEIGHT, PAGE_WIDTH
from xlreserve.reports.drawing.styles import NAVY, Style
from xlreserve.reports.reserving.cells import Entry, Fixed
from xlreserve.reports.signoff.pack import Pack
from xlreserve.reports.signoff.pages import finished, page, say

HEADINGS = ("Segment", "Judgement", "Where", "Selected", "Default", "Reason")
WIDTHS = (130, 190, 90, 260, 220, 320)
DEFAULTS = "Whatever is not listed follows the defaults, which the appendix gives under Methods."
GOES_ON = "The log goes on in the appendix."
NO_REASON = Fixed("No reason given", style=Style.WARNING)
LONGEST_REASON = 1000
"""The characters that fit in one row. A longer reason goes on in the next."""

Lines = Sequence[Sequence[Entry]]


def log_sheets(pack: Pack, most: int) -> list[Sheet]:
    """It is laid out twice: to measure the rows, and then with a table and its headings for each page.

    After `most` pages it goes on in the appendix.
    """
    log = judgement_log(pack.book, pack.figures)
    if not log:
        return [_sheet(pack, "No judgement has been entered.", [_defaults()])]
    rows: list[list[Entry]] = []
    for item in log:
        first, *rest = (
            textwrap.wrap(item.reason, LONGEST_REASON) if len(item.reason) > LONGEST_REASON else [item.reason]
        )
        rows.append([item.segment or "All", item.subject, item.place, item.value, item.default, first or NO_REASON])
        rows += [[*[None] * (len(HEADINGS) - 1), piece] for piece in rest]
    unexplained = sum(not item.reason for item in log)
    remark = f"Judgements entered: {len(log)}. Those with no reason: {unexplained}."
    pages = list(_pages(_sheet(pack, f"{remark} {GOES_ON}", [rows]), rows))
    if len(pages) <= most:
        return [_sheet(pack, remark, pages)]
    return [_sheet(pack, f"{remark} {GOES_ON}", pages[:most]), _sheet(pack, "", pages[most:])]


def _defaults() -> Lines:
    """The chief of them, for a log that would otherwise be empty."""
    defaults = {
        "Link ratios": "All used",
        "Factors": "Weighted, on all periods",
        "Tails": "1",
        "Weights": "The rule by maturity",
        "Yield curve": "No discounting",
        "Percentile of risk margin": f"{MARGIN_LEVEL:.0%}",
    }
    return [["All", subject, None, KEPT, default] for subject, default in defaults.items()]


def _sheet(pack: Pack, remark: str, tables: Sequence[Lines]) -> Sheet:
    """With no remark, it is the part in the appendix."""
    if remark:
        canvas = page(pack, "Judgements", "Log of judgements")
        say(canvas, [f"{remark} {DEFAULTS}"], len(HEADINGS))
        canvas.row -= 1
    else:
        canvas = page(pack, "More judgements", "Appendix: the rest of the log of judgements")
    for rows in tables:
        canvas.table("", HEADINGS, rows, labels=len(HEADINGS))
        canvas.new_page()
    return finished(canvas, len(HEADINGS), dict(enumerate(WIDTHS)), NAVY)


def _pages(measured: Sheet, rows: Lines) -> Iterator[Lines]:
    top = next(block.row for block in measured.blocks if isinstance(block, Table))
    room = PAGE_HEIGHT * sum(WIDTHS) // PAGE_WIDTH
    start, used = 0, sum(measured.heights[: top + 1])
    for row, height in enumerate(measured.heights[top + 1 :]):
        if used + height > room and row > start:
            yield rows[start:row]
            start, used = row, measured.heights[0] + measured.heights[top]
        used += height
    yield rows[start:]
