"""The valuation template's back-tests and checks, which are live only while the triangle is small."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

from xlreserve.reports.drawing.layout import Block, Rule, Sheet, Table
from xlreserve.reports.drawing.number_formats import AMOUNT, GENERAL, decimals
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import Style
from xlreserve.reports.sheets.backtest import REMARK, SPANS
from xlreserve.reports.sheets.common import FROZEN_ROWS, TOP, after, captioned, heading
from xlreserve.reports.templates import inputs
from xlreserve.reports.templates.expressions import (
    Expression,
    Term,
    is_error,
    look_up,
    or_blank,
    when,
)
from xlreserve.reports.templates.forms import VALUATION
from xlreserve.reports.templates.live import (
    Call,
    Placed,
    Workings,
    first_cell,
    live_text,
    on_few_pages,
    worked,
)
from xlreserve.reports.templates.notes import marked_if_filled
from xlreserve.results.distribution import USUAL
from xlreserve.validation.checks.finding import WARN

MOST_NUMBERS = 200
"""A triangle of 17 by 17 with its labels. Each model is refitted several times at every change of an input."""
TESTED = {"Tested": f"IF(COUNT(Data)>{MOST_NUMBERS},{inputs.no_data(VALUATION)},Data)"}
BACKTEST_ROWS, CHECK_ROWS = 18, 50
TOO_LARGE = f"The triangle has over {MOST_NUMBERS} numbers, and would be slow to test live. Press Back-test."


@dataclass(frozen=True)
class Tests:
    """One model's tables, on the Workings sheet."""

    name: str
    backtest: Placed
    checks: Placed

    @property
    def warning_count(self) -> Expression:
        results = self.checks.column("Result")
        count = Expression(f'COUNTIF({results.text},"{WARN}")', results.value.count(WARN))
        return when(is_error(self.checks.cell(0, 0)), "not run", count)


def add_tests(call: Call, workings: Workings) -> Tests:
    tested = Expression("Tested", inputs.in_use(VALUATION, "triangle").value)
    small = replace(call, arguments={**call.arguments, call.formula.required[0].name: tested})
    backtest = workings.add_spill(small, "backtest", BACKTEST_ROWS + 1, extra_columns=2)
    checks = workings.add_spill(small, "checks", CHECK_ROWS + 1, extra_columns=2)
    return Tests(call.formula.name, backtest, checks)


def _first_given(cells: Sequence[Expression]) -> Expression:
    """A model that has no answer gives way to the next."""
    return reduce(lambda rest, cell: when(cell.equals(""), rest, cell), reversed([*map(or_blank, cells)]))


def _beside(tests: Sequence[Placed], keys: Sequence[str], count: int, formats: tuple[str, ...]) -> Table:
    rows: list[list[Term | None]] = [[*keys]]
    rows += [[_first_given([own.cell(k, key) for own in tests]) for key in keys] for k in range(1, count + 1)]
    return worked("labels", TOP, 0, rows, formats=formats, label_columns=formats.count(GENERAL))


def _looked_up(name: str, column: int, labels: Placed, key: str, own: Placed, formats: dict[str, str]) -> Table:
    rows: list[list[Term | None]] = [[*formats]]
    for label in (labels.cell(k, key) for k in range(1, len(labels.table.rows))):
        cells = (or_blank(look_up(label, own.column(key), own.column(figure))) for figure in formats)
        rows.append([when(label.equals(""), "", cell) for cell in cells])
    words = [*formats.values()].count(GENERAL)
    return worked(name, TOP, column, rows, formats=tuple(formats.values()), label_columns=words)


def _sheet(name: str, remark: str, status: Expression, blocks: Sequence[Block], widths: dict[int, int]) -> Sheet:
    count = Expression(
        "COUNT(Data)", sum(isinstance(c, int | float) for r in inputs.in_use(VALUATION, "triangle").value for c in r)
    )
    last = next(block.area for block in reversed(blocks) if isinstance(block, Table))
    banner = live_text("status", 2, last.right + 1, [when(count > MOST_NUMBERS, TOO_LARGE, status)])
    titles = heading(name, remark, last.right + 1)
    sheet = compose(name, [*titles, banner, *blocks], frozen=(FROZEN_ROWS, 0), widths=widths)
    return replace(on_few_pages(sheet, replace(last, right=len(sheet.widths) - 1)), rules=(marked_if_filled(banner),))


def _shaded(table: Table, column: str, condition: str) -> Rule:
    """`condition` has {0} for the cell."""
    left = table.column + table.rows[0].index(column)
    area = replace(table.area, top=table.row + 1, left=left, right=left)
    return Rule(area, condition.format(first_cell(area)), Style.WARNING)


def backtests_sheet(tests: Sequence[Tests], status: Expression) -> Sheet:
    labels = _beside([own.backtest for own in tests], ("Calendar", "Actual"), BACKTEST_ROWS, (GENERAL, AMOUNT))
    formats = {"Forecast": AMOUNT, "Percentile": decimals(1), "Ultimate move": AMOUNT}
    tables = [labels]
    for own in tests:
        placed = Placed("Back-tests", labels)
        tables.append(_looked_up(own.name, after(tables[-1]), placed, "Calendar", own.backtest, formats))
    blocks = [labels, *(block for table in tables[1:] for block in captioned(table.name, table))]
    widths = {
        table.column + j: 72 if own == decimals(1) else 104 for table in tables for j, own in enumerate(table.formats)
    }
    sheet = _sheet("Back-tests", f"{REMARK} {SPANS}", status, blocks, widths)
    unusual = f"IF(ISNUMBER({{0}}),OR({{0}}<{USUAL[0]},{{0}}>{USUAL[1]}))"
    return replace(sheet, rules=(*sheet.rules, *(_shaded(table, "Percentile", unusual) for table in tables[1:])))


def checks_sheet(tests: Sequence[Tests], status: Expression) -> Sheet:
    labels = _beside([own.checks for own in tests], ("Criterion", "Check"), CHECK_ROWS, (GENERAL, GENERAL))
    placed, tables = Placed("Model checks", labels), [labels]
    for own in tests:
        tables.append(_looked_up(own.name, after(tables[-1]), placed, "Check", own.checks, {"Result": GENERAL}))
    advice = _looked_up("advice", after(tables[-1]), placed, "Check", tests[0].checks, {"Advice": GENERAL})
    blocks = [labels, *(block for table in tables[1:] for block in captioned(table.name, table))]
    blocks += captioned(tests[0].name, replace(advice, tall_rows=frozenset(range(1, len(advice.rows)))))
    remark = "A few checks can warn by chance. Press Back-test for the figures and every model's advice."
    widths = {1: 240, advice.column: 620} | {table.column: 104 for table in tables[1:]}
    sheet = _sheet("Model checks", remark, status, blocks, widths)
    sheet = replace(sheet, page=replace(sheet.page, heading_row=TOP - 1))  # the row that names the models
    return replace(sheet, rules=(*sheet.rules, *(_shaded(table, "Result", f'{{0}}="{WARN}"') for table in tables[1:])))
