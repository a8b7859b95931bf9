"""The tour: worked examples, and a sheet for each formula of the catalogue on which to try its tables."""

from dataclasses import replace

from xlreserve.data.grid import column_letters
from xlreserve.data.options import declared
from xlreserve.data.types import Rows
from xlreserve.formulas.catalogue import FORMULAS
from xlreserve.formulas.declaration import ABOUT, Formula
from xlreserve.reports.drawing.layout import Area, Block, Rule, Sheet, Table, Text, Title
from xlreserve.reports.drawing.number_formats import GENERAL, PERCENT, decimals
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import BLUE, Style
from xlreserve.reports.sheets.common import FROZEN_ROWS, TOP, after, captioned, frozen_rows, heading, table_at
from xlreserve.reports.templates import inputs
from xlreserve.reports.templates.charts import histogram_chart, reserves_chart
from xlreserve.reports.templates.expressions import Expression, Term, joined, look_up, or_blank, term
from xlreserve.reports.templates.forms import TOUR
from xlreserve.reports.templates.live import (
    ROOM,
    Call,
    Placed,
    Template,
    Workings,
    first_cell,
    live_sheet,
    live_text,
    on_one_page,
)
from xlreserve.reports.templates.notes import assumptions_sheet, gather_notes, listing_of, marked_if_filled
from xlreserve.reports.templates.samples import SAMPLES, sample, sample_sheet

RESULT_ROW, RESULT_ROWS = 10, ROOM + 3
LAST_FORMATTED_ROW = 20_000
_SPAN = 12
_AMOUNTS = ("Latest", "Reserve", "Ultimate", "Std error", "Case", "IBNR")
_ALWAYS_ON_SAMPLE = "These are the figures of the {} on the Sample sheet, whatever the Triangle sheet holds."
_OWN_SAMPLES = {
    "BF_FIT": {"triangle": "fire_paid", "premium": "premium"},
    "MUNICH_FIT": {"paid": "fire_paid", "incurred": "fire_incurred"},
    "RESERVE_FIT": {"paid": "fire_paid", "incurred": "fire_incurred", "exposure": "premium"},
    "SELECT_FIT": {"paid": "fire_paid", "ultimates": "ultimates", "incurred": "fire_incurred", "exposure": "premium"},
    "TRI_ADJUST": {name: name for name in ("paid", "incurred", "reported", "closed")},
    "TRI_COMPARE": {"previous": "previous", "current": "triangle"},
}
"""The sample for each argument, where the ranges must belong together."""
_FIRST_TABLES = {"MORT_FIT": "life_table"}
"""Where the default table is longer than the room."""
_FIRST_OPTIONS = dict.fromkeys(("TRI_BUILD", "CLAIMS_FIT"), "valuation=2025-12-31")
"""What the sample needs."""
_STEPS = (
    "Each formula returns a table, which spills from one cell: =NAME(data, [table], [options], [more data]).",
    "Examples has three worked calls. Each formula then has a sheet: choose a table in the yellow cell, and type "
    "options beneath it.",
    "The formulas read the name Data, which is the sample until you paste your own triangle on the Triangle sheet. "
    "Those that need premiums, further triangles, records, deaths or other models' reserves always read the "
    "Sample sheet.",
    "A spreadsheet shows a warning only in the table notes. Assumptions gathers those of the formulas' sheets.",
)


def tour_template() -> Template:
    workings = Workings()
    samples, names = sample_sheet("tour", SAMPLES)
    input_sheets, input_names = inputs.form_sheets(TOUR)
    status = inputs.status(TOUR, workings)
    tables = Placed("Tables", _tables())
    calls = [Call(formula, {**_ranges(formula), "options": _entry(formula, 1)}) for formula in FORMULAS.values()]
    said, notes = gather_notes([call for call in calls if "notes" in call.formula.table_names], workings)
    sheets = [
        _start_sheet(),
        _examples_sheet(status, workings),
        *(_formula_sheet(call, tables, status) for call in calls),
        _reference_sheet("Tables", "What each formula can return.", tables.table),
        _reference_sheet("Option list", "Write options as name=value; name=value.", _options()),
        assumptions_sheet(listing_of(said, workings), notes, workings),
        *input_sheets,
        samples,
    ]
    return [*sheets, workings.sheet()], names | input_names


def _ranges(formula: Formula) -> dict[str, Expression]:
    if formula.name in _OWN_SAMPLES:
        return {argument: sample(name) for argument, name in _OWN_SAMPLES[formula.name].items()}
    names = [argument.name for argument in formula.required]
    if missing := [name for name in names if name not in SAMPLES]:
        raise LookupError(
            f"The tour has no sample {missing[0]} for {formula.name}. Add one to templates.samples.SAMPLES."
        )
    return {name: inputs.in_use(TOUR, "triangle") if name == "triangle" else sample(name) for name in names}


def _entries(formula: Formula) -> Table:
    table = _FIRST_TABLES.get(formula.name, formula.default_table)
    rows = (("Table", table), ("Options", _FIRST_OPTIONS.get(formula.name)))
    styles = {(i, j): Style.INPUT if j else Style.CAPTION for i in range(2) for j in range(2)}
    return Table("entries", TOP, 0, rows, (GENERAL, "@"), label_columns=2, cell_styles=styles)


def _entry(formula: Formula, row: int) -> Expression:
    """As text, because Calc passes a single blank cell as zero."""
    return joined(Placed(formula.name, _entries(formula)).cell(row, 1), "")


def _tables() -> Table:
    rows: Rows = [["Formula", "Table", "Holds"]]
    for formula in FORMULAS.values():
        helps = {table.name: table.help for table in formula.tables} | ABOUT
        rows += [[formula.name, name, text] for name, text in helps.items()]
    return table_at(0, "tables", rows, [], 3)


def _options() -> Table:
    """No defaults are listed, as they may change. The table options has those in force."""
    owners: dict[tuple[str, str], list[str]] = {}
    for formula in FORMULAS.values():
        for name, option in declared(formula.options).items():
            owners.setdefault((name, option.described), []).append(formula.name)
    rows: Rows = [[", ".join(formulas), name, text] for (name, text), formulas in owners.items()]
    return table_at(0, "options", [["Formulas", "Option", "Meaning"], *rows], [], 3)


def _reference_sheet(name: str, remark: str, table: Table) -> Sheet:
    widths = {0: 380 if table.name == "options" else 0, 2: 760}
    return compose(name, [*heading(name, remark), table], frozen=(FROZEN_ROWS, 0), widths=widths)


def _start_sheet() -> Sheet:
    steps = Text("steps", TOP - 1, 0, 3, tuple((step, Style.BODY) for step in _STEPS))
    rows: Rows = [["Sheet", "Formula", "What it does"]]
    rows += [[name, formula.usage, formula.summary] for name, formula in FORMULAS.items()]
    table = Table("formulas", steps.area.bottom + 3, 0, frozen_rows(rows), (None,) * 3, label_columns=3)
    blocks = [*heading("A tour of the formulas", "Every table here is live."), steps, *captioned("Formulas", table)]
    return compose("Start", blocks, widths={1: 380, 2: 620})


def _examples_sheet(status: Expression, workings: Workings) -> Sheet:
    data, trend = inputs.in_use(TOUR, "triangle"), FORMULAS["PTF_FIT"]
    breaks = "family=lognormal; origin=1979 1980 1982; development=2 3 6 8; calendar=1984 1985"
    on_sample: dict[str, Term] = {
        "triangle": sample("triangle"),
        "options": breaks,
        "exposure": sample("exposure"),
    }
    mack = Call(FORMULAS["MACK_FIT"], {"triangle": data})
    examples: dict[str, tuple[Call, str | None]] = {
        "The triangle alone gives the default table": (mack, None),
        "Name a table, and give options": (
            Call(FORMULAS["ODP_BOOT"], {"triangle": data, "options": "percentiles=75 99.5; seed=7"}),
            "percentiles",
        ),
        "Barnett and Zehnwirth's breaks, on the sample": (Call(trend, on_sample), "parameters"),
    }
    row, column, blocks = TOP + 18, 0, list[Block]()
    spills = []
    for caption, (call, table) in examples.items():
        spill = call.spill(table, row, column, ROOM + 3)
        if table == "parameters":
            spill = replace(spill, formats=tuple(f if f == GENERAL else decimals(4) for f in spill.formats))
        written = Text(caption, row - 1, column, len(spill.rows[0]), ((spill.formula, Style.REMARK),))
        blocks += [*captioned(caption, written), spill]
        spills.append(spill)
        column = after(spill)
    right = spills[-1].area.right
    charts = [
        reserves_chart(Placed("Examples", spills[0]), Area(TOP - 1, 0, row - 4, spills[0].area.right), BLUE, workings),
        histogram_chart(mack, Area(TOP - 1, spills[1].column, row - 4, right), BLUE, workings),
    ]
    banner = live_text("status", 2, right + 1, [status])
    remark = "Each table is one formula, in its first cell. The charts are of MACK_FIT."
    sheet = live_sheet(
        "Examples", [*heading("Examples", remark), banner, *blocks], charts, widths={spills[-1].column: 130}
    )
    return replace(on_one_page(sheet, spills[0].area.bottom, right), rules=(*sheet.rules, marked_if_filled(banner)))


def _formula_sheet(call: Call, tables: Placed, status: Expression) -> Sheet:
    formula = call.formula
    first, *_, last = (i for i, row in enumerate(tables.table.rows) if row[0] == formula.name)
    choices, helps = (tables.column(name, first, last) for name in ("Table", "Holds"))
    entries = replace(_entries(formula), choices={(0, 1): choices.text})
    result = call.spill(_entry(formula, 0), RESULT_ROW, 0, RESULT_ROWS, ROOM + 2)
    result = replace(result, formats=(GENERAL,) * (ROOM + 2))
    meaning = or_blank(look_up(_entry(formula, 0), choices, helps))
    reads_data = "triangle" in call.arguments and formula.name not in _OWN_SAMPLES
    banner = live_text("status", 2, _SPAN, [status if reads_data else term(_always_on_sample(formula))])
    blocks = [
        *heading(f"{formula.name}: {formula.title}", formula.summary),
        banner,
        entries,
        Title("usage", RESULT_ROW - 3, 0, f"={formula.usage}", Style.CAPTION),
        live_text("meaning", RESULT_ROW - 2, _SPAN, [meaning], Style.REMARK),
        result,
    ]
    sheet = live_sheet(formula.name, blocks, widths={0: 135, 1: 135})
    *headings, padding, total = sheet.rules
    padding, total = (replace(rule, area=replace(rule.area, bottom=LAST_FORMATTED_ROW)) for rule in (padding, total))
    rules = (*headings, padding, *_rules_by_size(total), marked_if_filled(banner))
    return replace(on_one_page(sheet, RESULT_ROW + ROOM + 2, _SPAN), rules=rules)


def _always_on_sample(formula: Formula) -> str:
    first = formula.required[0].name
    shown = SAMPLES[_OWN_SAMPLES.get(formula.name, {}).get(first, first)]
    return _ALWAYS_ON_SAMPLE.format("simulated data" if shown.is_simulated else "data")


def _rules_by_size(total: Rule) -> list[Rule]:
    """Any table may be chosen, so a number's format goes by its heading or size. Small whole ones may be labels."""
    cell, title = first_cell(total.area), f"{column_letters(total.area.left)}${RESULT_ROW + 1}"
    is_amount = "OR(" + ",".join(f'{title}="{name}"' for name in _AMOUNTS) + ")"
    sizes = {
        f'{title}="CV"': PERCENT,
        f"AND({is_amount},OR(ABS({cell})>=100,{cell}=0))": decimals(0),
        f"AND({is_amount},ABS({cell})>=10)": decimals(2),
        f"ABS({cell})>=10000": decimals(0),
        f"AND(ABS({cell})>=100,{cell}<>INT({cell}))": decimals(2),
        f"{cell}<>INT({cell})": decimals(4),
    }
    rules = [Rule(total.area, f"IF(ISNUMBER({cell}),{size})", None, shown) for size, shown in sizes.items()]
    in_total = [
        replace(rule, condition=f"AND({total.condition},{rule.condition})", style=total.style) for rule in rules
    ]
    return [*in_total, total, *rules]
