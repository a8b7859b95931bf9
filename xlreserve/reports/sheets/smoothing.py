"""How far the trend model was smoothed, and what other structures make of the same data."""

from dataclasses import replace

from xlreserve.data.types import Rows
from xlreserve.reports.drawing.layout import Area, Axis, Chart, Series, Sheet, Table, Text
from xlreserve.reports.drawing.number_formats import GENERAL, decimals
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import BLUE, ORANGE, Style
from xlreserve.reports.sheets.common import (
    FROZEN_ROWS,
    TOP,
    after,
    amounts_of,
    captioned,
    down,
    empty_sheet,
    has_figures,
    heading,
    model_with,
    table_at,
    title_of,
)
from xlreserve.reports.sheets.side_by_side import reserves_by_row
from xlreserve.valuing.valuation import Valuation, table_or_reason

CHART_ROWS, CHART_WIDTH, OPTIONS_WIDTH = 18, 520, 380
LARGEST_SEARCH = 60
"""The candidates and the stepwise search are left out above the cells of a triangle of this size."""
CANDIDATES_ROW = TOP + 4
FAMILY = (
    "Lower criteria are better, but they measure the fit to the past alone. All candidates share one family, odp "
    "where family is auto, so As given can differ from the Summary. The errors of LASSO and Stepwise allow "
    "for the search for their breaks."
)


def smoothing_sheet(valuation: Valuation) -> Sheet:
    model = model_with(valuation, "smoothing")
    if model is None:
        return empty_sheet("Smoothing", "No model of this valuation is smoothed.")
    used = _formatted(0, "smoothing", table_or_reason(model, "smoothing"), decimals(3))
    changes = _formatted(after(used), "changes", table_or_reason(model, "trend_changes"), decimals(3))
    is_smoothed = getattr(model.options, "is_smoothed", False)
    how = f"with smoother={model.settings['smoother']}" if is_smoothed else "with nothing smoothed"
    remark = f"{title_of(model)}, {how}. Sizes and changes are on the log scale. Empirical changes need no model."
    blocks = [
        *heading("Smoothing", remark),
        *captioned("Degrees of freedom by effect", used),
        *captioned("Changes in calendar trend", changes),
    ]
    charts = [_changes_chart(changes)] if has_figures(changes, "Empirical") else []
    widths = {after(changes): CHART_WIDTH, changes.column: 80}
    return compose("Smoothing", blocks, charts, frozen=(FROZEN_ROWS, 0), widths=widths)


def _formatted(column: int, name: str, rows: Rows, number_format: str) -> Table:
    return table_at(column, name, rows, [GENERAL if name == "Count" else number_format for name in rows[0][1:]])


def _changes_chart(table: Table) -> Chart:
    series = (
        Series("Empirical", down(table, 0), down(table, "Empirical"), "markers", ORANGE),
        Series("Fitted", down(table, 0), down(table, "Fitted"), "line", BLUE),
    )
    area = Area(FROZEN_ROWS, after(table), FROZEN_ROWS + CHART_ROWS - 1, after(table))
    axes = Axis("Calendar period"), Axis("Change in trend")
    return Chart("changes", "line", area, "Empirical and fitted changes in trend", *axes, series, has_legend=True)


def candidates_sheet(valuation: Valuation) -> Sheet:
    model = model_with(valuation, "candidates")
    if model is None:
        return empty_sheet("Candidates", "No model of this valuation has candidates.")
    if valuation.triangle.is_past.sum() > LARGEST_SEARCH * (LARGEST_SEARCH + 1) // 2:
        breaks, rows = _left_out(model.formula.name, "breaks"), _left_out(model.formula.name, "candidates")
    else:
        breaks, rows = table_or_reason(model, "breaks"), table_or_reason(model, "candidates")
    table = _candidates(rows, amounts_of(valuation))
    span = len(rows[0])
    text = Text("breaks", TOP, 0, span, ((str(breaks[1][0]), Style.BODY),))
    blocks = [
        *heading("Candidates", f"{title_of(model)}, refitted with other structures and smoothers."),
        *captioned("Breaks from a stepwise search, as options to paste and edit", text),
        Text("advice", TOP + 1, 0, span, ((FAMILY, Style.REMARK),)),
        *captioned("Candidate models", table),
    ]
    widths = {1 if len(rows[0]) > 1 else 0: OPTIONS_WIDTH}
    top = table.area.bottom + 2
    area = Area(top, 0, top + CHART_ROWS - 1, span - 2)
    charts = [reserves_by_row(table, "Candidate", area)] if has_figures(table, "Reserve") else []
    return compose("Candidates", blocks, charts, frozen=(TOP - 1, 0), widths=widths)


def _left_out(formula: str, table: str) -> Rows:
    reason = f"Left out, as it is slow above {LARGEST_SEARCH} by {LARGEST_SEARCH} periods."
    return [["Remark"], [f'{reason} Ask {formula} for its table "{table}".']]


def _candidates(rows: Rows, amounts: str) -> Table:
    order = sorted(range(len(rows[0])), key=lambda j: rows[0][j] not in ("Model", "Options"))
    rows = [[row[j] for j in order] for row in rows]
    formats = {"Observations": GENERAL, "Reserve": amounts, "Std error": amounts}
    table = table_at(0, "candidates", rows, [formats.get(str(name), decimals(1)) for name in rows[0][1:]])
    prose = frozenset(j for j, name in enumerate(rows[0]) if name in ("Options", "Remark"))
    return replace(table, row=CANDIDATES_ROW, text_columns=prose)
