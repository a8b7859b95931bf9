"""The sample data of the templates, and the sheet that holds them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from xlreserve.data.files import load_grids
from xlreserve.data.types import Rows, Value
from xlreserve.formulas.catalogue import FORMULAS
from xlreserve.formulas.evaluation import call
from xlreserve.reports.drawing.layout import Block, Sheet, Table
from xlreserve.reports.drawing.number_formats import GENERAL, amount_format, decimals
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import GREY
from xlreserve.reports.sheets.common import TOP, captioned, column_of, frozen_rows, heading
from xlreserve.reports.templates.expressions import Expression
from xlreserve.reports.templates.filled import FORMAT_NAME, KIND_NAME, template_format
from xlreserve.reports.templates.forms import sample_name
from xlreserve.reports.templates.live import Placed, address
from xlreserve.valuing.blend import CLAIMS_MODELS


@dataclass(frozen=True)
class Sample:
    caption: str
    rows: Callable[[], Rows]
    label_columns: int = 1
    is_simulated: bool = False


_simulated = partial(Sample, is_simulated=True)


def _file(name: str) -> Rows:
    grid = load_grids(Path(__file__).parents[2] / "samples" / name)[0]
    headings, *rows = ([_typed(cell) for cell in row] for row in grid.rows)
    return [[cell.capitalize() if isinstance(cell, str) else cell for cell in headings], *rows]


def _typed(cell: object) -> Value:
    """Names and dates stay text."""
    if cell is None or str(cell)[0].isalpha() or "-" in str(cell)[1:]:
        return None if cell is None else str(cell)
    return int(str(cell)) if str(cell).isdigit() else float(str(cell))


def _claims(column: str) -> Rows:
    return call("TRI_VIEW", _file("claims.csv"), "cumulative", f"column={column}; basis=cumulative")


def _incurred_claims() -> Rows:
    (headings, *paid), (_, *cases) = _claims("paid"), _claims("case_estimate")
    rows = [headings]
    for (origin, *amounts), (_, *estimates) in zip(paid, cases, strict=True):
        pairs = zip(amounts, estimates, strict=True)
        rows.append([origin, *(None if a is None or b is None else float(a) + float(b) for a, b in pairs)])
    return rows


def _premiums() -> Rows:
    amounts = (3000, 3300, 6000, 8000, 7000, 7000, 9000)
    rows: Rows = [[2001 + k, amount] for k, amount in enumerate(amounts)]
    return [["Origin", "Premium"], *rows]


def _ultimates() -> Rows:
    amounts = (2175, 2450, 4650, 6200, 5000, 4750, 7000)
    rows: Rows = [[2001 + k, amount] for k, amount in enumerate(amounts)]
    return [["Origin", "Ultimate"], *rows]


def _a_year_earlier() -> Rows:
    headings, *rows = _file("abc.csv")
    size = len(rows)
    return [headings[:-1], *([*row[: size - i], *[None] * i] for i, row in enumerate(rows[:-1]))]


def _of_claims_models(figure: str) -> Rows:
    tables = [call(name, *(sample(item.name).value for item in FORMULAS[name].required)) for name in CLAIMS_MODELS]
    columns = [column_of(tables[0], "Origin"), *(column_of(table, figure) for table in tables)]
    rows = ([round(cell) if isinstance(cell, float) else cell for cell in row] for row in zip(*columns, strict=True))
    return [["Origin", *CLAIMS_MODELS], *rows]


SAMPLES = {
    "triangle": Sample(
        "Paid claims of ABC (Barnett and Zehnwirth, Best Estimates for Reserves)", partial(_file, "abc.csv")
    ),
    "exposure": Sample(
        "Exposures of ABC, which count only where a formula is given them", partial(_file, "abc_exposure.csv")
    ),
    "previous": Sample("ABC a year earlier", _a_year_earlier),
    "fire_paid": Sample("Paid claims of Quarg and Mack (Munich Chain Ladder)", partial(_file, "mcl_paid.csv")),
    "fire_incurred": Sample("Their incurred claims", partial(_file, "mcl_incurred.csv")),
    "premium": Sample("Made-up premiums for those claims", _premiums),
    "paid": _simulated("Simulated payments", partial(_claims, "paid")),
    "reported": _simulated("Simulated numbers of claims reported", partial(_claims, "reported_count")),
    "closed": _simulated("Simulated numbers of claims closed", partial(_claims, "closed_count")),
    "case_estimates": _simulated("Simulated case estimates", partial(_claims, "case_estimate")),
    "incurred": _simulated("Simulated payments plus case estimates", _incurred_claims),
    "estimates": _simulated("Three models' reserves for the simulated claims", partial(_of_claims_models, "Reserve")),
    "errors": _simulated("Their standard errors", partial(_of_claims_models, "Std error")),
    "deaths": _simulated("Deaths in a simulated population", partial(_file, "mortality_deaths.csv")),
    "exposures": _simulated("Its central exposures", partial(_file, "mortality_exposures.csv")),
    "lines": _simulated("Simulated payments of three lines of business", partial(_file, "lines.csv"), 2),
    "records": _simulated("Simulated transactions of single claims", partial(_file, "records.csv"), 4),
    "ultimates": Sample("Made-up selections for the claims of Quarg and Mack", _ultimates),
}
"""For each kind of range that a formula takes."""


def sample(argument: str) -> Expression:
    return Expression(sample_name(argument), SAMPLES[argument].rows())


def sample_sheet(template: str, arguments: Iterable[str]) -> tuple[Sheet, dict[str, str]]:
    """The sheet, which also says what template this is, and its defined names."""
    identity = Table("format", TOP, 0, (("Template", "Format"), (template, template_format(template))), (GENERAL,) * 2)
    blocks: list[Block] = [*heading("Sample", "The data that the formulas show until you paste your own."), identity]
    names = {name: Placed("Sample", identity).cell(1, j).text for j, name in enumerate((KIND_NAME, FORMAT_NAME))}
    for argument in arguments:
        cells = sample(argument)
        figures = [cell for row in cells.value[1:] for cell in row[1:] if isinstance(cell, int | float)]
        shown = decimals(0) if all(figure == round(figure) for figure in figures) else amount_format(figures)
        formats, labels = (shown,) * len(cells.value[0]), SAMPLES[argument].label_columns
        table = Table(cells.text, blocks[-1].area.bottom + 3, 0, frozen_rows(cells.value), formats, labels)
        blocks += captioned(SAMPLES[argument].caption, table)
        names[cells.text] = address(table.area, "Sample")
    return replace(compose("Sample", blocks), tab_colour=GREY), names
