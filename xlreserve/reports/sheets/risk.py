"""One-year risk, discounted percentiles and margins."""

from dataclasses import replace

from xlreserve.data.messages import amount, listing
from xlreserve.data.types import Rows
from xlreserve.formulas.evaluation import Evaluation
from xlreserve.reports.drawing.layout import Area, Axis, Chart, Series, Sheet, Table, Text
from xlreserve.reports.drawing.number_formats import PERCENT, decimals
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import BLUE, GREY, Style
from xlreserve.reports.sheets.across import across_models
from xlreserve.reports.sheets.common import (
    FROZEN_ROWS,
    NO_PAYMENTS,
    TOP,
    after,
    amount_axis,
    amounts_of,
    by_model_and_origin,
    column_of,
    down,
    empty_sheet,
    heading,
    records,
    rows_of,
    without_variance,
)
from xlreserve.results.distribution import percentiles_table
from xlreserve.results.margins import CAPITAL_LEVEL
from xlreserve.valuing.valuation import Valuation, table_or_reason

CHART_ROWS, CHART_WIDTH, COLUMN_WIDTH, MARGIN_WIDTH = 18, 480, 96, 140
ONE_YEAR = (
    "Std error is that of the move in the ultimate over the next year. 99.5% is that point of the year's {0} "
    "plus the closing {1}, and Capital is its excess over today's {1}. Trend risk is left out."
)
CAPITAL = (
    "The margin is the cost of holding the capital while the reserve runs off. Capital to ultimate is usually larger "
    "than that for one year, so compare margins only where the basis of capital is the same."
)
BOOKED = "Read the percentile of the booked amount on the basis, discounted or not, on which it was booked."
_CROSSING = 0.02
"""The share by which simulation alone may put the one-year point above that to ultimate."""
_BOOKED_MEASURES = ("Booked", "Booked less mean", "Percentile of booked")
_LEVEL_MEASURES = ("Percentile of booked", "Percentile of mean plus margin")
_KEY_MEASURES = ("Mean", "Percentile of booked", "Cost-of-capital margin")


def _tables(models: list[Evaluation], name: str) -> tuple[dict[str, Rows], list[str]]:
    """The table of each model that has an answer, and the reasons of the others."""
    tables = {model.formula.name: table_or_reason(model, name) for model in models}
    answers = {model: rows for model, rows in tables.items() if rows[0] != ["Remark"]}
    return answers, [f"{model}: {rows[1][0]}" for model, rows in tables.items() if model not in answers]


def _remarks(table: Table, sentences: list[str]) -> Text:
    return Text("remarks", TOP - 1, 0, len(table.rows[0]), ((" ".join(sentences), Style.REMARK),))


def _is_discounted(model: Evaluation) -> bool:
    return bool(getattr(model.options, "discount", ()))


def _rates(valuation: Valuation) -> str:
    models: dict[str, list[str]] = {}
    for model in valuation.evaluations:
        rate = (valuation.evaluations[1] if model is valuation.blended else model).settings["discount"]
        models.setdefault(rate, []).append(model.formula.name)
    each = (rate if len(models) == 1 else f"{rate} for {listing(names, most=20)}" for rate, names in models.items())
    return f"Discount rate: {'; '.join(each)}."


def one_year_sheet(valuation: Valuation) -> Sheet:
    models = [model for model in valuation.evaluations if "one_year" in model.formula.table_names]
    tables, reasons = _tables(models, "one_year")
    if not tables:
        return empty_sheet("One year", "No model of this valuation gives one-year risk.")
    table = by_model_and_origin("one year", tables, amounts_of(valuation), {"CV": PERCENT})
    column = after(table)
    areas = (Area(top, column, top + CHART_ROWS - 1, column) for top in range(FROZEN_ROWS, 10**3, CHART_ROWS))
    charts = [_one_year_chart(table, name, area) for name, area in zip(tables, areas, strict=False)]
    words = ("incurred claims", "IBNR") if valuation.is_incurred else ("payments", "reserve")
    blocks = [
        *heading("One-year risk", "How far the undiscounted ultimate may move in the next year."),
        table,
        _remarks(table, [ONE_YEAR.format(*words), *reasons, *_one_year_caveats(valuation, tables)]),
    ]
    widths = dict.fromkeys(range(2, column - 1), COLUMN_WIDTH) | {column: CHART_WIDTH}
    return compose("One year", blocks, charts, frozen=(FROZEN_ROWS, 0), widths=widths)


def _one_year_caveats(valuation: Valuation, tables: dict[str, Rows]) -> list[str]:
    lacking = [model.formula.name for model in valuation.evaluations if "one_year" not in model.formula.table_names]
    said = [f"There is no one-year view for {listing(lacking, most=20)}."] if lacking else []
    for model in (model for model in valuation.evaluations if model.formula.name in tables):
        point = column_of(tables[model.formula.name], f"{CAPITAL_LEVEL:g}%")[-1]
        ultimate = percentiles_table(model.result, (CAPITAL_LEVEL,))[-1][-1]
        if isinstance(point, float) and isinstance(ultimate, float) and point - ultimate > _CROSSING * abs(ultimate):
            said.append(
                f"The total's point for {model.formula.name} lies above its point to ultimate, {amount(ultimate)}. "
                "The two are found in different ways, so treat both as rough."
            )
    return said


def _one_year_chart(table: Table, model: str, area: Area) -> Chart:
    rows = rows_of(table, model)[:-1]
    series = tuple(
        Series(name, down(table, "Origin", rows), down(table, figure, rows), "columns", colour)
        for name, figure, colour in (("One year", "Std error", BLUE), ("To ultimate", "Std error to ultimate", GREY))
    )
    y_axis = amount_axis("Std error", (table.rows[i][-1] for i in rows))
    return Chart(model, "column", area, f"Standard error by origin ({model})", Axis("Origin"), y_axis, series, True)


def discounted_sheet(valuation: Valuation) -> Sheet:
    if valuation.is_incurred:
        return empty_sheet("Discounted", NO_PAYMENTS)
    tables = {model.formula.name: model.table("discounted") for model in valuation.evaluations if _is_discounted(model)}
    if not tables:
        return empty_sheet("Discounted", "No discount rate was given.")
    table = by_model_and_origin("discounted", tables, amounts_of(valuation))
    remarks = [
        "Payments fall in the middle of their periods. There is no allowance for the risk of timing or of rates.",
        *without_variance(valuation),
    ]
    titles = heading("Discounted reserves", f"Percentiles of the present value. {_rates(valuation)}")
    widths = dict.fromkeys(range(2, table.area.right + 1), COLUMN_WIDTH)
    blocks = [*titles, table, _remarks(table, remarks)]
    return compose("Discounted", blocks, frozen=(FROZEN_ROWS, 0), widths=widths)


def margins_sheet(valuation: Valuation) -> Sheet:
    if valuation.is_incurred:
        return empty_sheet("Margins", NO_PAYMENTS)
    tables, reasons = _tables(list(valuation.evaluations), "margins")
    figures = {name: records(rows, "Measure") for name, rows in tables.items()}
    if all(own["Capital"]["Undiscounted"] is None for own in figures.values()):
        return empty_sheet("Margins", "No model of this valuation has a distribution, and no capital was given.")
    is_booked = any(own["Booked"]["Undiscounted"] is not None for own in figures.values())
    measures = dict.fromkeys(str(name) for rows in tables.values() for name in column_of(rows, "Measure"))
    shown = [name for name in measures if is_booked or name not in _BOOKED_MEASURES]
    discounted = {model.formula.name for model in valuation.evaluations if _is_discounted(model)}
    for name in figures.keys() - discounted:
        for record in figures[name].values():
            record["Discounted"] = None
    bases = dict.fromkeys(["Undiscounted", *["Discounted"] * bool(discounted)], amounts_of(valuation))
    table = _marked(across_models(valuation, figures, "Measure", shown, bases))
    costs = listing(dict.fromkeys(m.settings["cost_of_capital"] for m in valuation.evaluations if m.data))
    said = f"Cost of capital: {costs}. {_rates(valuation) if discounted else 'No discount rate was given.'}"
    booked = BOOKED if is_booked else "Give the option booked to see the percentile at which a booked amount stands."
    remarks = _remarks(table, [CAPITAL, booked, *without_variance(valuation), *reasons])
    blocks = [*heading("Margins", f"Of the total reserve. {said}"), table, remarks]
    widths = dict.fromkeys(range(2, table.area.right + 1), MARGIN_WIDTH)
    return compose("Margins", blocks, frozen=(FROZEN_ROWS, 0), widths=widths)


def _marked(table: Table) -> Table:
    measures = dict(enumerate(map(str, column_of(table.rows, "Measure")), start=1))
    levels = {i: decimals(1) for i, name in measures.items() if name in _LEVEL_MEASURES}
    styles = {i: Style.TOTAL for i, name in measures.items() if name in _KEY_MEASURES}
    rows = (("Basis", *table.rows[0][1:]), *table.rows[1:])
    return replace(table, rows=rows, row_formats={**table.row_formats, **levels}, row_styles=styles)
