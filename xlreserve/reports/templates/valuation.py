"""The valuation template: the default models, live, on one set of inputs."""

from collections.abc import Sequence
from dataclasses import replace

from xlreserve.formulas.arguments import COVARIATES, FACTORS, INCURRED, PAID, TRIANGLE
from xlreserve.formulas.catalogue import FORMULAS
from xlreserve.formulas.declaration import Formula
from xlreserve.formulas.models import RESERVE_FIT
from xlreserve.reports.drawing.layout import Area, Block, Sheet, Spill, Text
from xlreserve.reports.drawing.number_formats import GENERAL, PERCENT, decimals
from xlreserve.reports.drawing.sizing import in_parts
from xlreserve.reports.drawing.styles import PALETTE, Style
from xlreserve.reports.sheets.common import FROZEN_ROWS, TOP, after, captioned, heading
from xlreserve.reports.sheets.summary import CASE_AND_IBNR
from xlreserve.reports.sheets.weights import WEIGHT, WEIGHTS_REMARK
from xlreserve.reports.templates import inputs
from xlreserve.reports.templates.answer import IBNR_ONLY, Model, answer_sheet, any_incurred, comparisons, is_lead
from xlreserve.reports.templates.charts import diagnostic_charts, histogram_chart, reserves_chart
from xlreserve.reports.templates.expressions import Expression, contains, joined, or_blank, when
from xlreserve.reports.templates.factors import FACTOR_NAMES, IN_USE, factors_sheet
from xlreserve.reports.templates.forms import LEAD_NAME, VALUATION
from xlreserve.reports.templates.live import (
    ROOM,
    Call,
    Placed,
    Template,
    Workings,
    live_sheet,
    live_text,
    on_one_page,
    printed_as_filled,
    unpadded,
)
from xlreserve.reports.templates.more_models import is_included, more_entries, more_models_sheets
from xlreserve.reports.templates.notes import assumptions_sheet, gather_notes, listing_of, marked_if_filled, with_status
from xlreserve.reports.templates.options import (
    LEAD_CHOICE,
    blend_options,
    option_rows,
    options_name,
    options_sheet,
    own_options,
)
from xlreserve.reports.templates.samples import sample_sheet
from xlreserve.reports.templates.testing import TESTED, add_tests, backtests_sheet, checks_sheet
from xlreserve.valuing.blend import BLEND
from xlreserve.valuing.valuation import DEFAULT_MODELS

BY_ORIGIN = ROOM + 3
"""The rows for a table by origin, with its headings and total."""
PERCENTILE_COLUMNS, PAYMENT_ROWS, ESTIMATE_ROWS = 24, ROOM + 245, 6 * ROOM
EXTRA_COLUMNS = 2
"""Beside a table to which a later xlreserve may add columns."""
CHART_ROWS, PRINTED_ROWS = 17, 50
MARGIN_ROWS = 10 + 2 * PERCENTILE_COLUMNS
_NEXT_YEAR = "One-year risk: how far the ultimate may move in a year. Capital is the 99.5% point less the reserve."
_MARGINS = "Set booked, discount and cost_of_capital on the Options sheet. Compare margins on one basis of capital."
_NO_PAYMENTS = (
    "The amounts are incurred, so they give no payments, present values or margins. Paste the paid triangle, or "
    "set amounts to paid on the Options sheet to insist."
)
_NOT_CHOSEN = "Not chosen, so its warnings are not listed: make it the lead on Options, or include it on More models."
_WIDTHS: dict[object, int] = {
    "Measure": 215,
    "Undiscounted": 140,
    "Discounted": 140,
    "Std error to ultimate": 150,
    "Parameter": 135,
    "Discount factor": 115,
    "Present value": 115,
    "From": 66,
    "To": 66,
    None: 44,
}


def valuation_template() -> Template:
    formulas = [FORMULAS[name] for name in DEFAULT_MODELS]
    workings = Workings()
    sample, names = sample_sheet("valuation", ("triangle", "exposure"))
    listed = option_rows(formulas)
    input_sheets, input_names = inputs.form_sheets(VALUATION)
    covariates, covariate_names = inputs.covariates_sheet()
    names |= input_names | covariate_names | FACTOR_NAMES | TESTED | {"Options": options_name(listed)}
    for formula in (FORMULAS["TRI_VIEW"], *formulas):
        names[f"{formula.name}_options"] = own_options(formula, listed, workings)
    names[f"{RESERVE_FIT.name}_options"] = own_options(RESERVE_FIT, listed, workings, more_entries())
    names[LEAD_NAME] = Placed("Options", LEAD_CHOICE).address(Area(0, 2, 0, 2))
    is_asked_for = (is_lead(RESERVE_FIT.name) + is_included(RESERVE_FIT)) > 0
    is_chosen = workings.add([["Chosen"], [when(is_asked_for, 1, 0)]]).cell(1, 0) > 0
    status = inputs.status(VALUATION, workings)
    view = _call(FORMULAS["TRI_VIEW"])
    as_read = Placed("As read", unpadded(view.spill("cumulative", TOP, 0, ROOM + 1, ROOM + 2)))
    *defaults, best = _models([*formulas, RESERVE_FIT], workings)
    models = [*defaults, best := replace(best, is_chosen=is_chosen)]
    said, notes = gather_notes([model.call for model in models], workings, {RESERVE_FIT.name: is_chosen})
    warnings = listing_of(
        [*said, *comparisons(models, workings), *inputs.unlabelled_warnings(VALUATION.optional)], workings
    )
    is_incurred = workings.add([["Incurred"], [when(any_incurred(defaults), 1, 0)]]).cell(1, 0) > 0
    answer = answer_sheet(models, status, warnings, _reading(view, workings), is_incurred)
    warned = when(warnings.count > 0, "There are warnings on the Answer sheet.", "")
    no_payments = when(is_incurred, _NO_PAYMENTS, when(status.equals(""), warned, status))
    status = when(status.equals(""), joined(when(is_incurred, f"{IBNR_ONLY} ", ""), warned), status)
    in_force = {model.call.formula.name: model.settings for model in models}
    ladder = next(model for model in models if "factors" in model.call.arguments)
    further_sheets, further_names = more_models_sheets()
    sheets = [
        answer,
        *input_sheets,
        factors_sheet(as_read, _averages(ladder.call, workings), ladder.parameters),
        covariates,
        options_sheet(listed, in_force | {BLEND: blend_options(listed, workings)}, [LEAD_CHOICE]),
        *further_sheets,
        *(
            _model_sheet(model, colour, _status_of(model, status), is_incurred, workings)
            for model, colour in zip(models, PALETTE, strict=False)
        ),
        _weights_sheet(best, _status_of(best, status)),
        _diagnostics_sheet(models[0].call, status, workings),
        backtests_sheet([model.tests for model in models], status),
        checks_sheet([model.tests for model in models], status),
        _side_by_side(
            "Payments", "Expected payments by calendar period.", [(m, m.cashflows) for m in models], no_payments
        ),
        _side_by_side("Next year", _NEXT_YEAR, _tables(models, "one_year", BY_ORIGIN), status),
        _side_by_side("Risk margins", _MARGINS, _tables(models, "margins", MARGIN_ROWS), no_payments),
        _side_by_side("Estimates", "Each model's parameters.", [(m, m.parameters) for m in models], status),
        _as_read_sheet(as_read, status),
        assumptions_sheet(warnings, notes, workings),
        sample,
    ]
    return [*sheets, workings.sheet()], names | further_names


def _call(formula: Formula) -> Call:
    ranges = {name: inputs.in_use(VALUATION, name) for name in (*VALUATION.pasted, *VALUATION.optional)}
    ranges |= {FACTORS.name: inputs.empty(IN_USE), COVARIATES.name: inputs.empty(COVARIATES.defined_name)}
    ranges |= {PAID.name: ranges[TRIANGLE.name], INCURRED.name: inputs.empty(INCURRED.defined_name)}
    given = {item.name: ranges[item.name] for item in formula.ranges if item.name in ranges}
    return Call(formula, {**given, "options": inputs.empty(f"{formula.name}_options")})


def _widened(call: Call, table: str, row: int, column: int, height: int) -> Spill:
    return call.spill(table, row, column, height, len(call.result(table)[1][0]) + EXTRA_COLUMNS)


def _models(formulas: Sequence[Formula], workings: Workings) -> list[Model]:
    models: list[Model] = []
    for call in map(_call, formulas):
        row = TOP + CHART_ROWS + 1
        width = len(call.result("reserves")[1][0]) + len(CASE_AND_IBNR) * (INCURRED.name in call.arguments)
        reserves = call.spill("reserves", row, 0, BY_ORIGIN, width)
        percentiles = call.spill("percentiles", row, after(reserves), BY_ORIGIN, PERCENTILE_COLUMNS)
        payments = call.spill("cashflows", TOP, after(models[-1].cashflows.table) if models else 0, PAYMENT_ROWS)
        estimates = _widened(
            call, "parameters", TOP, after(models[-1].parameters.table) if models else 0, ESTIMATE_ROWS
        )
        formats = tuple(given if given == GENERAL else decimals(4) for given in estimates.formats)
        models.append(
            Model(
                call,
                Placed(call.formula.title, reserves),
                Placed(call.formula.title, percentiles),
                Placed("Payments", payments),
                Placed("Estimates", replace(estimates, formats=formats)),
                workings.add_spill(call, "options", 60),
                workings.add_spill(call, "variance", 10, EXTRA_COLUMNS),
                add_tests(call, workings),
            )
        )
    return models


def _tables(models: Sequence[Model], table: str, height: int) -> list[tuple[Model, Placed]]:
    """Side by side, for the models that have this table."""
    placed, column = [], 0
    for model in models:
        if table in model.call.formula.table_names:
            spill = model.call.spill(table, TOP, column, height)
            placed.append((model, Placed(table, spill)))
            column = after(spill)
    return placed


def _averages(call: Call, workings: Workings) -> Placed:
    """A chain ladder's factors, as they would be with none selected."""
    unselected = replace(call, arguments={name: cells for name, cells in call.arguments.items() if name != "factors"})
    return workings.add_spill(unselected, "parameters", ESTIMATE_ROWS, extra_columns=4)


def _reading(view: Call, workings: Workings) -> Expression:
    """The notes that give the size of the triangle and its basis. A cell can find them only by their words."""
    notes = workings.add_spill(view, "notes", 30)
    texts = [or_blank(notes.cell(k, 1)) for k in range(1, 20)]
    wanted = [(contains(text, "The triangle has") + contains(text, "amounts were read as")) > 0 for text in texts]
    return joined(*(when(is_wanted, joined(text, " "), "") for is_wanted, text in zip(wanted, texts, strict=True)))


def _model_sheet(model: Model, colour: str, status: Expression, is_incurred: Expression, workings: Workings) -> Sheet:
    formula, reserves, percentiles = model.call.formula, model.reserves.table, model.percentiles.table
    right = percentiles.column + sum(name is not None for name in percentiles.rows[0]) - 1
    top, bottom = TOP - 1, TOP + CHART_ROWS - 2
    charts = [
        reserves_chart(model.reserves, Area(top, 0, bottom, reserves.area.right), colour, workings),
        histogram_chart(model.call, Area(top, percentiles.column, bottom, right), colour, workings),
    ]
    blocks: list[Block] = []
    for table, paid, incurred in (
        (reserves, "Reserves", "IBNR, in the column Reserve. Case reserves are not included"),
        (percentiles, "Percentiles of the reserve", "Percentiles of IBNR"),
    ):
        caption = live_text(paid, table.row - 1, 6, [when(is_incurred, incurred, paid)], Style.CAPTION)
        blocks += [replace(caption, column=table.column), table]
    remark = f"{formula.name}. {formula.summary}"
    sheet = with_status(formula.title, remark, status, blocks, right + 1, charts=charts)
    return on_one_page(sheet, reserves.area.bottom, right)


def _status_of(model: Model, status: Expression) -> Expression:
    return model.if_chosen(status, joined(_NOT_CHOSEN, " ", status))


def _weights_sheet(model: Model, status: Expression) -> Sheet:
    spill = model.call.spill("weights", TOP, 0, BY_ORIGIN)
    headings = zip(spill.rows[0], spill.formats, strict=True)
    spill = replace(spill, formats=tuple(PERCENT if str(name).endswith(WEIGHT) else own for name, own in headings))
    spill, widths = replace(spill, tall_rows=frozenset({0})), dict.fromkeys(range(len(spill.formats)), 96)
    remark = f"{model.call.formula.name}. {WEIGHTS_REMARK}"
    sheet = with_status(
        "Best estimate weights", remark, status, [spill], 12, frozen=(FROZEN_ROWS, 1), widths=widths, widest=widths
    )
    return on_one_page(sheet, spill.area.bottom, spill.area.right)


def _diagnostics_sheet(call: Call, status: Expression, workings: Workings) -> Sheet:
    areas = [Area(top, j, top + CHART_ROWS, j) for top in (TOP - 1, TOP + CHART_ROWS) for j in range(3)]
    remark = (
        f"{call.formula.title}. Bands are of two standard errors. A drift in the residuals is a trend that the model "
        "lacks: add a break on the Options sheet."
    )
    said = (
        "The data cannot tell a steady trend in one direction from those in the others, so each level is shown less "
        "its straight line. Periods with text labels are plotted as 1, 2, 3…"
    )
    foot = Text("foot", areas[-1].bottom + 1, 0, 3, ((said, Style.REMARK),))
    charts = diagnostic_charts(call, areas, workings)
    return with_status("Diagnostics", remark, status, [foot], 3, charts=charts, widths=dict.fromkeys(range(3), 400))


def _side_by_side(name: str, remark: str, tables: Sequence[tuple[Model, Placed]], status: Expression) -> Sheet:
    """Two models print to a page, and each page has the status."""
    blocks = [block for model, placed in tables for block in captioned(model.call.formula.title, placed.table)]
    widths = {
        placed.table.column + j: _WIDTHS[label]
        for _, placed in tables
        for j, label in enumerate(placed.table.rows[0])
        if label in _WIDTHS
    }
    areas = [placed.table.area for _, placed in tables]
    if areas[0].bottom > TOP + PRINTED_ROWS:
        remark += f" The first {PRINTED_ROWS} rows are printed."
    bottom = min(areas[0].bottom, TOP + PRINTED_ROWS)
    pages = [Area(0, areas[k].left, bottom, areas[k : k + 2][-1].right) for k in range(0, len(areas), 2)]
    banners = [
        replace(live_text(f"status {page.left}", 2, page.right - page.left + 1, [status]), column=page.left)
        for page in pages
    ]
    sheet = live_sheet(name, [*heading(name, remark), *banners, *blocks], frozen=(FROZEN_ROWS, 0), widths=widths)
    sheet = replace(sheet, rules=(*sheet.rules, *map(marked_if_filled, banners)))
    return in_parts(on_one_page(sheet, bottom, pages[-1].right), pages)


def _as_read_sheet(as_read: Placed, status: Expression) -> Sheet:
    remark = "The cumulative amounts, as the models read them."
    sheet = with_status(
        "As read",
        remark,
        status,
        [as_read.table],
        12,
        frozen=(FROZEN_ROWS, 1),
        widths=dict.fromkeys(range(ROOM + 2), 84),
    )
    return printed_as_filled(sheet)
