"""Where each model's uncertainty comes from."""

from dataclasses import replace

from xlreserve.data.types import Rows
from xlreserve.formulas.evaluation import Evaluation
from xlreserve.reports.drawing.layout import Area, Axis, Chart, Series, Sheet, Table
from xlreserve.reports.drawing.number_formats import PERCENT
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.sheets.across import is_crowded
from xlreserve.reports.sheets.common import (
    FROZEN_ROWS,
    after,
    amounts_of,
    captioned,
    colour_of,
    column_of,
    down,
    empty_sheet,
    heading,
    measured,
    records,
    rows_with_total,
    stacked,
    table_at,
    with_total,
)
from xlreserve.results.fit import SOURCES
from xlreserve.valuing.valuation import Valuation

CHART_ROWS, SHARES_WIDTH = 18, 520
REMARK = (
    "Process is chance in the amounts, Parameter the error of the estimates, Trend future changes in calendar trend, "
    "and Model what the model leaves out. Their squares add up. One not measured is not in the total."
)


def variance_sheet(valuation: Valuation) -> Sheet:
    models = [model for model in valuation.evaluations if model.result.variances]
    if not models:
        return empty_sheet("Variance", "No model of this valuation has a variance.")
    shares = with_total(table_at(0, "shares", _shares(valuation), [PERCENT] * len(valuation.chosen)))
    rows = stacked({model.formula.name: _errors(model) for model in models})
    errors = table_at(after(shares), "errors", rows, [amounts_of(valuation)] * (len(rows[0]) - 2), 2)
    errors = replace(errors, row_styles=rows_with_total(rows, column=1))
    blocks = [
        *heading("Variance", REMARK, len(shares.formats) if is_crowded(valuation) else 0),
        *captioned("Share of the variance of the total", shares),
        *captioned("Standard error by source", errors),
    ]
    widths = dict.fromkeys(range(len(shares.formats)), SHARES_WIDTH // len(shares.formats))
    return compose("Variance", blocks, [_chart(valuation, shares)], frozen=(FROZEN_ROWS, 0), widths=widths)


def _errors(model: Evaluation) -> Rows:
    headings, *rows = model.table("errors")
    return [headings, *([measured(model, *pair) for pair in zip(headings, row, strict=True)] for row in rows)]


def _shares(valuation: Valuation) -> Rows:
    """A model with no variance keeps a blank column."""
    columns = []
    for model in valuation.chosen:
        has_variance = model in valuation.evaluations and model.result.variances
        table: Rows = model.table("variance") if has_variance else [["Source", "Share"]]
        shares = (measured(model, source, row["Share"]) for source, row in records(table, "Source").items())
        columns.append(dict(zip(column_of(table, "Source"), shares, strict=True)))
    rows: Rows = [["Source", *(model.formula.name for model in valuation.chosen)]]
    return rows + [[source, *(column.get(source) for column in columns)] for source in (*SOURCES, "Total")]


def _chart(valuation: Valuation, shares: Table) -> Chart:
    rows, top = range(1, 1 + len(SOURCES)), shares.area.bottom + 2
    series = tuple(
        Series(name, down(shares, 0, rows), down(shares, name, rows), "columns", colour_of(model, valuation))
        for model in valuation.evaluations
        if model.result.variances
        for name in [model.formula.name]
    )
    area = Area(top, 0, top + CHART_ROWS - 1, shares.area.right)
    axes = Axis("Source"), Axis("Share of the variance", "0%", minimum=0, maximum=1)
    return Chart("shares", "column", area, "Sources of variance", *axes, series, has_legend=True)
