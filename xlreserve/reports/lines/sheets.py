"""The sheets of a review of several lines. Each table starts in a fixed cell, and what may move stands beneath it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from xlreserve.data.messages import listing
from xlreserve.data.types import Rows, Value
from xlreserve.reports.drawing.layout import Area, Axis, Chart, Series, Sheet, Table
from xlreserve.reports.drawing.number_formats import PERCENT, amount_format, decimals
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import BLUE, PALETTE
from xlreserve.reports.sheets.common import (
    FROZEN_ROWS,
    after,
    amount_axis,
    captioned,
    column_of,
    down,
    empty_sheet,
    heading,
    records,
    remarks_below,
    table_at,
    with_total,
)
from xlreserve.reports.sheets.percentiles import BIN_WIDTH, histogram_bins, histogram_chart
from xlreserve.reports.sheets.record import formula_record, listed_notes, warnings_text
from xlreserve.valuing.review import Review

CHART_ROWS, TABLE_WIDTH = 19, 860
_FORMATS: Mapping[Value, str] = {"CV": PERCENT, "Share": PERCENT, "Discount factor": decimals(4)}
_CORRELATIONS = (
    "Of residuals is measured on the past cells that two lines share, and Std error is its own. Used is what joined "
    "the lines, and is blank where the joint model or the bootstrap did. The next two columns are of the simulated "
    "reserves. In hindsight is that of the reserves which earlier origins' payouts imply, and is rough."
)
_ALLOCATION = (
    "Tail value alone is the mean of a line's own worst outcomes. Tail value in the book is its mean over the worst "
    "outcomes of the total, so these add up to the total's. Capital is that less the mean."
)


def _amounts(review: Review) -> str:
    return amount_format(review.evaluation.result.totals.mean(axis=1).tolist())


def _table(review: Review, name: str, rows: Rows, labels: int = 1) -> Table:
    amounts = _amounts(review)
    table = table_at(0, name, rows, [_FORMATS.get(title, amounts) for title in rows[0][labels:]], labels)
    return with_total(table) if rows[-1][0] == "Total" else table


def _charted(name: str, remark: str, table: Table, plotted: Sequence[str], title: str, *remarks: str) -> Sheet:
    """The table, any remarks, and a chart of its columns `plotted` without their total."""
    blocks = [*heading(name, remark), table, *([remarks_below(table, remarks)] if remarks else [])]
    rows, top = range(1, len(table.rows) - len(table.row_styles)), blocks[-1].area.bottom + 2
    series = tuple(
        Series(column, down(table, 0, rows), down(table, column, rows), "columns", colour)
        for column, colour in zip(plotted, PALETTE, strict=False)
    )
    figures = [figure for column in plotted for figure in column_of(table.rows, column)[: len(rows)]]
    axes = Axis(str(table.rows[0][0])), amount_axis("Amount", figures)
    chart = Chart(name, "column", Area(top, 0, top + CHART_ROWS, table.area.right), title, *axes, series, True)
    return compose(name, blocks, [chart] if rows else [], widths=_even_widths(table))


def _even_widths(table: Table) -> dict[int, int]:
    count = len(table.rows[0])
    return dict.fromkeys(range(count), TABLE_WIDTH // count)


def summary_sheet(review: Review) -> Sheet:
    headings, *_, total = review.table("lines")
    figures = _table(review, "total", [headings[2:], total[2:]], 0)
    spread = records(review.table("diversification"), "Measure")["Std dev"]
    tail = records(review.table("allocation"), "Line")["Total"]
    rows: Rows = [
        ["Lines apart", "Less benefit", "Std error", "Tail value", "Capital"],
        [
            spread["Sum of lines"],
            spread["Benefit"],
            spread["Together"],
            tail["Tail value in the book"],
            tail["Capital"],
        ],
    ]
    risk = replace(_table(review, "risk", rows, 0), row=figures.area.bottom + 3)
    book = review.evaluation.result
    models = listing(dict.fromkeys(line.model for line in book.lines), most=6)
    blocks = [
        *heading("Several lines", f"{len(book.lines)} lines. Models: {models}. The reserve is the undiscounted mean."),
        *captioned("All lines together", figures),
        *captioned(f"The standard error after diversification, and the tail beyond the {review.level:g}% point", risk),
        *captioned("Warnings", warnings_text(review, risk.area.bottom + 3, max(len(headings) - 2, len(rows[0])))),
    ]
    return compose("Summary", blocks, widths=dict.fromkeys(range(len(rows[0])), 96))


def lines_sheet(review: Review) -> Sheet:
    remark = "The standard errors and percentiles of the lines do not add up to those of the total."
    rows = review.table("lines")
    for row, is_incurred in zip(rows[1:], review.incurred, strict=False):
        if is_incurred and not all(review.incurred):
            row[1] = f"{row[1]}, IBNR"
    table = _table(review, "lines", rows, 2)
    return _charted("By line", remark, table, ["Reserve", "Std error"], "Reserve by line")


def reserves_sheet(review: Review) -> Sheet:
    remark = "All lines together. The reserve is the undiscounted mean. CV is the standard error over the reserve."
    table = _table(review, "reserves", review.table("reserves"))
    return _charted("Reserves", remark, table, ["Reserve", "Std error"], "Reserve by origin")


def percentiles_sheet(review: Review) -> Sheet:
    bins = table_at(0, "histogram", histogram_bins(review.evaluation), [_amounts(review)] * 3 + ["0.00%"], 0)
    bins = replace(bins, row=FROZEN_ROWS + CHART_ROWS + 3)
    table = replace(_table(review, "percentiles", review.table("percentiles")), column=after(bins))
    chart = histogram_chart(bins, "Share", "all lines", BLUE, Area(FROZEN_ROWS, 0, FROZEN_ROWS + CHART_ROWS, 3))
    remark = "Simulated reserves, undiscounted. The percentiles of the origins do not add up to those of the total."
    blocks = [
        *heading("Percentiles", remark),
        *captioned("All lines together, by origin", table),
        *captioned("Bins of the histogram", bins),
    ]
    widths = dict.fromkeys(range(4), BIN_WIDTH)
    return compose("Percentiles", blocks, [chart], frozen=(FROZEN_ROWS, 0), widths=widths, unprinted=[bins.name])


def correlations_sheet(review: Review) -> Sheet:
    table = table_at(0, "correlations", review.table("correlations"), [decimals(3)] * 6, 2)
    blocks = [*heading("Correlations", "Measured, used and simulated."), table, remarks_below(table, [_CORRELATIONS])]
    return compose("Correlations", blocks, frozen=(FROZEN_ROWS, 0), widths=_even_widths(table))


def diversification_sheet(review: Review) -> Sheet:
    remark = "The benefit is how far the risk of the total falls short of the sum of the lines' own."
    table = _table(review, "diversification", review.table("diversification"))
    return compose("Diversification", [*heading("Diversification", remark), table], widths=_even_widths(table))


def allocation_sheet(review: Review) -> Sheet:
    remark = f"The tail beyond the {review.level:g}% point of the total, shared among the lines."
    table = _table(review, "allocation", review.table("allocation"))
    plotted = ["Mean", "Tail value in the book", "Tail value alone"]
    return _charted("Allocation", remark, table, plotted, "Tail value at risk by line", _ALLOCATION)


def cashflows_sheet(review: Review) -> Sheet:
    if review.cashflows is None:
        return empty_sheet("Cash flows", "The notes say why there are none.")
    remark = f"Expected payments of all lines together. Discount: {review.evaluation.settings['discount']}."
    table = _table(review, "cashflows", review.cashflows)
    is_discounted = any(factor not in (1, None) for factor in column_of(table.rows, "Discount factor"))
    plotted = ["Payment", *["Present value"] * is_discounted]
    return _charted("Cash flows", remark, table, plotted, "Payments by calendar period")


def parameters_sheet(review: Review) -> Sheet:
    rows = review.table("parameters")
    if len(rows) == 1:
        return empty_sheet("Parameters", "No model was fitted.")
    if rows[0][-1] == "Line":
        rows = [[row[-1], *row[:-1]] for row in rows]
    labels = rows[0].index("Estimate")
    table = table_at(0, "parameters", rows, [None] * (len(rows[0]) - labels), labels)
    remark = "The estimates of each line's model, or of the joint one. Levels and trends are on the log scale."
    return compose("Parameters", [*heading("Parameters", remark), table], frozen=(FROZEN_ROWS, 0))


def notes_sheet(review: Review) -> Sheet:
    return listed_notes(review.notes, "How the data were read, and what each line's model assumed.")


def record_sheet(review: Review) -> Sheet:
    return formula_record(review, "This review", review.input_hash)
