"""The mortality template: the fit and its central projection, live. What needs simulation is left to the button."""

from collections.abc import Sequence
from dataclasses import replace

from xlreserve.data.options import declared
from xlreserve.formulas.mortality import MORT_FIT
from xlreserve.reports.drawing.layout import Area, Axis, Chart, Series, Sheet, Text
from xlreserve.reports.drawing.number_formats import GENERAL, PERCENT, decimals
from xlreserve.reports.drawing.styles import PALETTE, Style
from xlreserve.reports.mortality.plots import mark_of
from xlreserve.reports.sheets.common import TOP, after, captioned
from xlreserve.reports.templates.answer import warning_lines
from xlreserve.reports.templates.expressions import NA, Expression, Term, item, or_blank, plotted, position, when
from xlreserve.reports.templates.forms import MORTALITY, MOST_AGES, MOST_YEARS
from xlreserve.reports.templates.live import (
    Call,
    Placed,
    Template,
    Workings,
    live_text,
    on_one_page,
    one_page_wide,
    unpadded,
)
from xlreserve.reports.templates.notes import (
    Listing,
    with_status,
    with_warnings_marked,
)
from xlreserve.reports.templates.one_formula import OneFormula

CHART_ROWS, CHART_WIDTH, SHOWN_WARNINGS = 19, 520, 3
BY_AGE = MOST_AGES + 1
MOST_PARAMETERS = 5 * (MOST_AGES + MOST_YEARS)
EFFECTS = {
    "Age level": ("Age", MOST_AGES),
    "Age response": ("Age", MOST_AGES),
    "Period": ("Year", MOST_YEARS),
    "Cohort": ("Year of birth", MOST_AGES + MOST_YEARS),
}
"""Those that are charted, each with its axis and its greatest length."""
_ADVICE = (
    "These are the figures of the central projection. Press Mortality for percentiles, fan charts, the residual heat "
    "map, the back-test and the models compared. The annuity pays 1 a year, and is discounted only if you set the "
    "option discount."
)


def mortality_template() -> Template:
    book = OneFormula(MORTALITY, MORT_FIT)
    options = {name: option for name, option in declared(MORT_FIT.options).items() if name != "column"}
    answer = _answer_sheet(book.call, book.status, book.warnings, book.workings)
    others = [sheet(book.call, book.status, book.workings) for sheet in (_effects_sheet, _improvement_sheet)]
    return book.template("mortality", options, answer, others)


def _by_age_chart(table: Placed, columns: Sequence[str], area: Area, y_axis: Axis, workings: Workings) -> Chart:
    headings = ["Age", *columns]
    rows: list[list[Term | None]] = [[*headings]]
    rows += [[plotted(table.cell(k, name)) for name in headings] for k in range(1, BY_AGE)]
    points = workings.add(rows)
    series = tuple(
        Series(name, points.source("Age"), points.source(name), mark_of(name), colour)
        for name, colour in zip(columns, PALETTE, strict=False)
    )
    return Chart(y_axis.title, "scatter", area, f"{y_axis.title} by age", Axis("Age"), y_axis, series, True)


def _answer_sheet(call: Call, banner: Expression, warnings: Listing, workings: Workings) -> Sheet:
    lives = call.spill("life_table", TOP + SHOWN_WARNINGS + 3, 0, BY_AGE)
    lives = replace(unpadded(lives), formats=(GENERAL, *[decimals(5)] * 2, *[decimals(2)] * 3))
    right = after(lives)
    listed = live_text("warnings", TOP, right + 1, warning_lines(warnings, SHOWN_WARNINGS))
    advice = Text("advice", listed.area.bottom + 1, 0, right + 1, ((_ADVICE, Style.REMARK),))
    area = Area(lives.row, right, lives.row + CHART_ROWS, right)
    columns = ("Period life expectancy", "Cohort life expectancy")
    chart = _by_age_chart(Placed("Answer", lives), columns, area, Axis("Life expectancy", minimum=0), workings)
    blocks = [*captioned("Warnings", listed), advice, *captioned("Life table", lives)]
    remark = "Life expectancies and annuities at the start of the year after the last one fitted."
    widths = {2: 120, 3: 160, 4: 160, right: CHART_WIDTH}
    sheet = with_status("Answer", remark, banner, blocks, right + 1, charts=[chart], widths=widths)
    return one_page_wide(with_warnings_marked(sheet, listed))


def _effects_sheet(call: Call, banner: Expression, workings: Workings) -> Sheet:
    statistics = replace(call.spill("statistics", TOP, 3, 12), formats=(GENERAL, decimals(2)))
    parameters = call.spill("parameters", TOP, after(statistics), MOST_PARAMETERS)
    parameters = replace(parameters, formats=(*[GENERAL] * 3, *[decimals(4)] * 2))
    charts = []
    for k, name in enumerate(EFFECTS):
        top = TOP + k // 2 * CHART_ROWS
        area = Area(top, k % 2, top + CHART_ROWS - 1, k % 2)
        charts.append(_effect_chart(Placed("Effects", parameters), name, area, workings))
    blocks = [*captioned("The fit", statistics), *captioned("Parameters", parameters)]
    remark = "A chart is empty where the model has no such effect. The parameters stand to the right, unprinted."
    widths = {0: 440, 1: 440, statistics.column: 160, parameters.column: 200}
    sheet = with_status("Effects", remark, banner, blocks, 5, charts=charts, widths=widths)
    return on_one_page(sheet, charts[-1].area.bottom, statistics.area.right)


def _effect_chart(parameters: Placed, name: str, area: Area, workings: Workings) -> Chart:
    (across, most), first = EFFECTS[name], position(name, parameters.column("Parameter"))
    rows: list[list[Term | None]] = [[across, name]]
    for k in range(most):
        kind, *point = (item(parameters.column(column), first + k) for column in ("Parameter", "From", "Estimate"))
        rows.append([when(or_blank(kind).equals(name), cell, NA) for cell in point])
    points = workings.add(rows)
    series = (Series(name, points.source(0), points.source(1), "line"),)
    return Chart(name, "scatter", area, name, Axis(across), Axis("Estimate"), series)


def _improvement_sheet(call: Call, banner: Expression, workings: Workings) -> Sheet:
    falls = replace(unpadded(call.spill("improvement", TOP, 0, BY_AGE)), formats=(GENERAL, *["0.00%"] * 3))
    right, columns = after(falls), list(map(str, falls.rows[0][1:]))
    area = Area(TOP, right, TOP + CHART_ROWS, right)
    chart = _by_age_chart(Placed("Improvement", falls), columns, area, Axis("Improvement", PERCENT), workings)
    remark = "The average annual fall in each age's fitted or projected death rate."
    widths = {right: CHART_WIDTH + 160}
    return one_page_wide(with_status("Improvement", remark, banner, [falls], right + 1, charts=[chart], widths=widths))
