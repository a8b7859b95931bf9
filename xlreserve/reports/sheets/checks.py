"""The model checks, with the models side by side."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from xlreserve.data.messages import listing
from xlreserve.data.types import Rows, Value
from xlreserve.reports.drawing.layout import Sheet, Table
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import Style
from xlreserve.reports.sheets.across import is_crowded
from xlreserve.reports.sheets.common import (
    FROZEN_ROWS,
    UNPRINTED,
    after,
    captioned,
    column_of,
    heading,
    records,
    table_at,
)
from xlreserve.validation.checks.finding import PASS, WARN
from xlreserve.valuing.valuation import Valuation

FIGURES = ("Figure", "Expected", "P-value", "Limit")
ADVICE_WIDTH, NARROW_ADVICE = 700, 420
REMARK = f"Criteria are those of the CAS working party. Even a sound model can fail a few by chance. {UNPRINTED}"


def checks_sheet(valuation: Valuation) -> Sheet:
    """The figures are not printed, as the page would be too small to read."""
    results = {name: records(rows, "Check") for name, rows in valuation.checks.items()}
    criteria = {check: record["Criterion"] for own in results.values() for check, record in own.items()}
    models = [model.formula.name for model in valuation.chosen]
    rows: Rows = [["Criterion", "Check", *models, "Advice"]]
    for check, criterion in criteria.items():
        verdicts = (results[name].get(check, {}).get("Result") if name in results else "refused" for name in models)
        rows.append([criterion, check, *verdicts, _advice(results, check)])
    table = _marked(table_at(0, "checks", rows, [], len(rows[0])), range(2, 2 + len(models)))
    rows = [["Model", "Check", *FIGURES]]
    for name, own in results.items():
        rows += [[name, check, *map(row.get, FIGURES)] for check, row in own.items() if row["Figure"] is not None]
    figures = table_at(after(table), "figures", rows, [None] * len(FIGURES), 2)
    blocks = [
        *heading("Checks", REMARK),
        *captioned("Results by model", table),
        *captioned("Figures. The limit is on any p-value, and else on the figure", figures),
    ]
    widths = {table.area.right: NARROW_ADVICE if is_crowded(valuation) else ADVICE_WIDTH}
    return compose("Checks", blocks, frozen=(FROZEN_ROWS, 0), widths=widths, unprinted=[figures.name])


def tally(checks: Rows) -> tuple[int, int]:
    """How many checks warn, and how many gave a verdict."""
    results = column_of(checks, "Result")
    return results.count(WARN), results.count(WARN) + results.count(PASS)


def _marked(table: Table, columns: range) -> Table:
    results = {(i, j): row[j] for i, row in enumerate(table.rows) if i for j in columns if row[j] != PASS}
    styles = {place: Style.WARNING if result == WARN else Style.REMARK for place, result in results.items()}
    return replace(table, cell_styles=styles)


def _advice(results: Mapping[str, Mapping[Value, Mapping[Value, Value]]], check: Value) -> str:
    """That of the lead, and of any other model that warns."""
    makers = defaultdict(list)
    found = {name: own[check] for name, own in results.items() if check in own}
    for place, (name, record) in enumerate(found.items()):
        if place == 0 or record["Result"] == WARN or record["Advice"] in makers:
            makers[record["Advice"]].append(name)
    return "\n".join(
        f"{text}" if names == [*found] else f"{listing(names, most=20)}: {text}" for text, names in makers.items()
    )
