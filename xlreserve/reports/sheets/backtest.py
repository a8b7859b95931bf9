"""The last diagonals against each model's forecast of them, with the models side by side."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from xlreserve.data.messages import listing
from xlreserve.data.types import Rows, Value
from xlreserve.reports.drawing.layout import Area, Axis, Chart, Series, Sheet, Table
from xlreserve.reports.drawing.number_formats import GENERAL, decimals
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import GREY, Style
from xlreserve.reports.sheets.across import across_models, across_sheet, is_crowded
from xlreserve.reports.sheets.common import (
    FROZEN_ROWS,
    after,
    amount_axis,
    amounts_of,
    colour_of,
    column_of,
    down,
    has_figures,
    heading,
    records,
    remarks_below,
    table_at,
    without_variance,
)
from xlreserve.reports.sheets.side_by_side import SideBySide, chart_places
from xlreserve.results.distribution import USUAL
from xlreserve.valuing.valuation import Valuation

REMARK = (
    "Each model is refitted without a diagonal, and forecasts it. Percentile places the actual in that forecast: "
    f"one in ten should be shaded, as outside {USUAL[0]} to {USUAL[1]}. Ultimate move is the change once it is known."
)
SPANS = "A row for several diagonals forecasts them all from before the first, so it is not the sum of their rows."
Record = Mapping[Value, Value]
"""A row of a model's backtest table, by heading."""


def backtest_sheet(valuation: Valuation) -> Sheet:
    amounts = amounts_of(valuation)
    results = {model.formula.name: records(model.table("backtest"), "Calendar") for model in valuation.evaluations}
    labels, diagonals = _labels(valuation, results)
    formats = {"Forecast": amounts, "Std error": amounts, "Percentile": decimals(1), "Ultimate move": amounts}
    titles = heading("Back-test", "The last diagonals against each model's forecast of them.")
    said = [REMARK, *[SPANS] * (len(labels) > diagonals), *without_variance(valuation)]
    said += [f"{label}: {note}" for label in labels if (note := _note(results, label))]
    if is_crowded(valuation) or valuation.blended in valuation.chosen:
        table = across_models(valuation, results, "Calendar", labels, {"Actual": amounts, **formats})
        remarks = remarks_below(table, said)
        table = _marked_across(table, labels[diagonals:])
        return across_sheet("Back-test", valuation, table, [*titles, remarks], ["Forecast"], actual="Actual")
    rows: Rows = [["Calendar", "Cells", "Actual"]]
    rows += [[label, *map(_first_with_actual(results, label).get, rows[0][1:])] for label in labels]
    periods = last = _marked(table_at(0, "periods", rows, [GENERAL, amounts]), diagonals)
    tables = {}
    for model in valuation.chosen:
        own = results.get(model.formula.name, {})
        rows = [[*formats], *([own.get(label, {}).get(name) for name in formats] for label in labels)]
        table = table_at(after(last), model.formula.name, rows, list(formats.values()), 0)
        last = tables[model] = with_surprises(_marked(table, diagonals))
    remarks = replace(remarks_below(periods, said), span=last.area.right + 1)
    layout = SideBySide(valuation, periods, tables)
    areas, widths = chart_places(remarks, 2)
    charts = _charts(layout, range(1, diagonals + 1), areas) if has_figures(periods, "Actual") else []
    return compose("Back-test", [*titles, *layout.blocks, remarks], charts, frozen=(FROZEN_ROWS, 0), widths=widths)


def _labels(valuation: Valuation, results: Mapping[str, Mapping[Value, Record]]) -> tuple[list[Value], int]:
    """The diagonals that any model held out and then the spans of several, and how many are diagonals."""
    triangle = valuation.triangle
    periods = {triangle.calendar.label(k) for k in range(triangle.valuation + 1)}
    labels = dict.fromkeys(label for own in sorted(results.values(), key=len, reverse=True) for label in own)
    return sorted(labels, key=lambda label: label not in periods), len(periods.intersection(labels))


def _first_with_actual(results: Mapping[str, Mapping[Value, Record]], label: Value) -> Record:
    return next((own[label] for own in results.values() if own.get(label, {}).get("Actual") is not None), {})


def _note(results: Mapping[str, Mapping[Value, Record]], label: Value) -> str | None:
    """What all the models say is said once, without their names."""
    makers, shown = defaultdict(list), _first_with_actual(results, label).get("Actual")
    for name, record in ((name, own[label]) for name, own in results.items() if label in own):
        if record["Note"]:
            makers[str(record["Note"])].append(name)
        if record["Actual"] not in (None, shown):
            makers["It forecasts other cells than those of the actual shown."].append(name)
    lines = (
        text if len(names) == len(results) else f"{listing(names, most=20)}: {text}" for text, names in makers.items()
    )
    return "\n".join(lines) or None


def _marked(table: Table, diagonals: int) -> Table:
    return replace(table, row_styles=dict.fromkeys(range(diagonals + 1, len(table.rows)), Style.TOTAL))


def with_surprises(table: Table) -> Table:
    column = table.rows[0].index("Percentile")
    places = enumerate(column_of(table.rows, "Percentile"), start=1)
    odd = [(i, column) for i, place in places if _is_surprise(place)]
    return replace(table, cell_styles=dict.fromkeys(odd, Style.WARNING))


def _marked_across(table: Table, spans: Sequence[Value]) -> Table:
    places = ((i, j, cell) for i, row in enumerate(table.rows) if row[0] == "Percentile" for j, cell in enumerate(row))
    odd = [(i, j) for i, j, place in places if j > 1 and _is_surprise(place)]
    totals = {i: Style.TOTAL for i, row in enumerate(table.rows) if row[1] in spans}
    return replace(table, row_styles=totals, cell_styles=dict.fromkeys(odd, Style.WARNING))


def _is_surprise(place: Value) -> bool:
    return isinstance(place, float | int) and not USUAL[0] <= place <= USUAL[1]


def _charts(layout: SideBySide, rows: Sequence[int], areas: Sequence[Area]) -> list[Chart]:
    valuation, labels, x_axis = layout.valuation, down(layout.periods, 0, rows), Axis("Calendar period")
    tables = {colour_of(model, valuation): layout.tables[model] for model in valuation.evaluations}

    def series(figure: str) -> list[Series]:
        return [Series(t.name, labels, down(t, figure, rows), "columns", colour) for colour, t in tables.items()]

    def axis(title: str, figure: str) -> Axis:
        return amount_axis(title, (column_of(t.rows, figure)[i - 1] for t in tables.values() for i in rows))

    paid = (Series("Actual", labels, down(layout.periods, "Actual", rows), "columns", GREY), *series("Forecast"))
    moves, move_axis = tuple(series("Ultimate move")), axis("Change", "Ultimate move")
    return [
        Chart("forecast", "column", areas[0], "Actual and forecast", x_axis, axis("Amount", "Forecast"), paid, True),
        Chart("moves", "column", areas[1], "How the ultimate moved", x_axis, move_axis, moves, True),
    ]
