"""The sheets of a mortality study that are mainly tables."""

from dataclasses import replace

from xlreserve.data.types import Rows
from xlreserve.reports.drawing.layout import Area, Axis, Chart, HeatMap, Series, Sheet
from xlreserve.reports.drawing.number_formats import PERCENT, amount_format, decimals
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import ORANGE, Style
from xlreserve.reports.sheets.backtest import with_surprises
from xlreserve.reports.sheets.common import (
    TOP,
    amount_axis,
    captioned,
    column_of,
    down,
    empty_sheet,
    frozen_rows,
    heading,
    remarks_below,
    table_at,
    with_total,
)
from xlreserve.reports.sheets.record import formula_record, listed_notes, warnings_text
from xlreserve.reports.sheets.triangles import triangle_sheet
from xlreserve.results.distribution import USUAL
from xlreserve.valuing.study import MODEL_TITLES, Study

_MEASURES = (
    "Central is the value on the central projection. The mean and the percentiles are over the simulated futures, "
    "and leave out the chance in one person's own lifetime.",
    "A cohort life expectancy allows for future improvement. A period one holds its year's rates fixed.",
)
_MODELS = (
    "A lower AIC or BIC is better. The back-test error is the sum of the absolute errors by age and year, over the "
    "deaths held out. Life expectancies and annuities are central.",
    " ".join(f"{name}: {title}." for name, title in MODEL_TITLES.items()),
)


def summary_sheet(study: Study) -> Sheet:
    rows, settings = study.table("percentiles"), study.evaluation.settings
    span, fitted = len(rows[0]), study.table("fitted")
    warnings = warnings_text(study, TOP, span)
    table = replace(table_at(0, "percentiles", rows, [decimals(2)] * (span - 3), 3), row=warnings.area.bottom + 3)
    terms = (
        f"The annuity pays 1 a year for life, in the middle of each year. Discount: {settings['discount']}. "
        f"Escalation: {settings['escalation']}."
    )
    remarks = remarks_below(table, [terms, *_MEASURES])
    measures = [row for row in study.table("statistics") if row[1] is not None]
    statistics = replace(table_at(0, "statistics", measures, [None]), row=remarks.area.bottom + 3)
    covered = f"{study.evaluation.result.past.experience.age_span} and years {fitted[0][1]} to {fitted[0][-1]}"
    blocks = [
        *heading("Mortality study", f"{study.title}, fitted to {covered}."),
        *captioned("Warnings", warnings),
        *captioned("Life expectancy in years, and the value of an annuity", table),
        remarks,
        *captioned("The fit", statistics),
    ]
    return compose("Summary", blocks, widths=dict.fromkeys(range(1, span), 64))


def heat_map_sheet(study: Study) -> Sheet:
    headings, *fitted = study.table("fitted")
    residuals = {(age, year): residual for _, age, year, *_, residual in study.table("residuals")[1:]}
    rows = [headings, *([age, *(residuals.get((age, year)) for year in headings[1:])] for age, *_ in fitted)]
    table = HeatMap("heat map", TOP, 0, frozen_rows(rows), (decimals(1),) * len(headings))
    remark = (
        "Red cells lie above the fit and blue cells below. Diagonal streaks are cohorts. Blank cells were not used."
    )
    return triangle_sheet("Heat map", remark, "Standardised residuals by age and year", table)


def backtest_sheet(study: Study) -> Sheet:
    if "backtest" not in study.tests:
        return empty_sheet("Back-test", "The notes say why there is none.")
    rows = study.tests["backtest"]
    deaths = amount_format(column_of(rows, "Actual"))
    table = with_total(table_at(0, "backtest", rows, [deaths, deaths, PERCENT, deaths, decimals(1), PERCENT]))
    table = with_surprises(table)
    said = (
        f"Percentile places the actual deaths among those simulated, and is shaded outside {USUAL[0]} to {USUAL[1]}. "
        "Error by age is the sum of the absolute errors at each age, over the actual deaths."
    )
    blocks = [
        *heading("Back-test", f"{study.title}, refitted without these years."),
        table,
        remarks_below(table, [said]),
    ]
    years, top = range(1, len(rows) - 1), blocks[-1].area.bottom + 2
    charts = []
    if years:
        series = (
            Series("Actual", down(table, 0, years), down(table, "Actual", years), "columns"),
            Series("Forecast", down(table, 0, years), down(table, "Forecast", years), "columns", ORANGE),
        )
        axes = Axis("Year"), amount_axis("Deaths", column_of(rows, "Actual")[:-1])
        area = Area(top, 0, top + 17, table.area.right)
        charts.append(Chart("backtest", "column", area, "Deaths against their forecast", *axes, series, True))
    return compose("Back-test", blocks, charts, widths=dict.fromkeys(range(len(rows[0])), 130))


def models_sheet(study: Study) -> Sheet:
    if "models" not in study.tests:
        return empty_sheet("Models", "The notes say why they were not compared.")
    rows = study.tests["models"]
    formats = [decimals(0), *[decimals(1)] * 4, *[decimals(2)] * 2, PERCENT]
    table = table_at(0, "models", [row[:-1] for row in rows], formats, 2)
    chosen = column_of(rows, "Model").index(study.evaluation.result.options.model) + 1
    table = replace(table, row_styles={chosen: Style.TOTAL})
    remarks = remarks_below(table, [*(f"{row[0]}: {row[-1]}" for row in rows[1:] if row[-1]), *_MODELS])
    top, age = remarks.area.bottom + 2, study.evaluation.result.age
    plotted = {
        "Cohort life expectancy": (Area(top, 0, top + 16, 4), Axis(f"Years at age {age}", minimum=0)),
        "Back-test error": (Area(top, 5, top + 16, table.area.right), Axis("Share of deaths", PERCENT, minimum=0)),
    }
    charts = [
        Chart(
            name,
            "column",
            area,
            name,
            Axis("Model"),
            axis,
            (Series(name, down(table, 0), down(table, name), "columns"),),
        )
        for name, (area, axis) in plotted.items()
    ]
    remark = f"All in one family of errors, for a life aged {age}. The other sheets show the shaded model."
    widths = dict.fromkeys(range(table.area.right + 1), 100)
    return compose("Models", [*heading("Models compared", remark), table, remarks], charts, widths=widths)


def _surface_sheet(name: str, remark: str, rows: Rows, shown: str) -> Sheet:
    return triangle_sheet(name, remark, "By age and year", table_at(0, name, rows, [shown] * (len(rows[0]) - 1)))


def rates_sheet(name: str, study: Study) -> Sheet:
    """`name` is the table fitted or projected."""
    remark = f"{study.title}. Central death rates: deaths for each year lived."
    return _surface_sheet(f"{name.capitalize()} rates", remark, study.table(name), decimals(5))


def data_sheet(name: str, study: Study) -> Sheet:
    rows = study.data[name]
    is_whole = all(cell == round(cell) for row in rows[1:] for cell in row[1:] if isinstance(cell, float))
    remark = "As read, with any ages and years that the fit leaves out."
    return _surface_sheet(name.capitalize(), remark, rows, decimals(0 if is_whole else 2))


def series_sheet(study: Study) -> Sheet:
    effects = study.evaluation.result.past.structure.effects
    rows = [row[:-1] for row in study.table("parameters") if row[0] not in effects]
    table = table_at(0, "series", rows, [None], 3)
    blocks = [*heading("Time series", "What carries the period and cohort terms into the future."), table]
    return compose("Time series", blocks, widths={0: 420} | dict.fromkeys(range(1, 4), 160))


def notes_sheet(study: Study) -> Sheet:
    return listed_notes(study.notes, "How the data were read, and what the model assumed.")


def record_sheet(study: Study) -> Sheet:
    return formula_record(study, "This study", study.input_hash)
