"""A mortality study as a workbook or a command asks for it, and its tables."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from xlreserve.data.grid import Grid
from xlreserve.data.messages import InputError, Note, warning
from xlreserve.data.mortality import Surface, read_surface
from xlreserve.data.types import Rows
from xlreserve.formulas.evaluation import Evaluation, evaluate
from xlreserve.formulas.mortality import MORT_FIT
from xlreserve.results.distribution import USUAL
from xlreserve.results.table import from_rows
from xlreserve.valuing.formula_run import FormulaRun, check_alone, overridden

FAN_LEVELS = "0.5 5 25 50 75 95 99.5"
MOST_CELLS_COMPARED = 4000
MODEL_TITLES = {
    "lc": "Lee-Carter",
    "apc": "Age-period-cohort",
    "rh": "Renshaw-Haberman",
    "cbd": "Cairns-Blake-Dowd",
    "m7": "Extended Cairns-Blake-Dowd",
    "eptf": "Extended trend family",
}


@dataclass(frozen=True)
class Study(FormulaRun):
    data: Mapping[str, Rows]
    """The deaths and exposures as read, by age and year."""
    tests: Mapping[str, Rows]
    """The tables backtest and models, where the data allow them."""

    @property
    def title(self) -> str:
        options = self.evaluation.result.options
        family = options.error_family.replace("_", " ").replace("poisson", "Poisson")
        return f"{MODEL_TITLES.get(options.model, 'Model')} ({options.model}) with {family} errors"

    @property
    def input_hash(self) -> str:
        """Of the labels and figures as read, whatever the layout or the type of file."""
        return hashlib.sha256(json.dumps(list(self.data.values())).encode("ascii")).hexdigest()

    def fans(self) -> Rows:
        """The same draws, at levels that lie evenly about the median."""
        options = {**self.evaluation.settings, "percentiles": FAN_LEVELS}
        return evaluate(MORT_FIT, self.evaluation.data, options).table("fans")

    def outcome(self) -> str:
        (_, age, year, expectancy, *_), (_, _, _, annuity, *_) = self.table("percentiles")[1:3]
        return (
            f"{self.title}. At age {age} in {year}, the central projection gives a cohort life expectancy of "
            f"{expectancy:.2f} years, and an annuity of 1 a year is worth {annuity:.2f}."
        )


@dataclass(frozen=True)
class StudyRequest:
    deaths: Grid
    exposures: Grid
    options: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()

    def value(self, *, models: Sequence[str] = (), options: object = None, source: str = "") -> Study:
        """`options` override the request's own."""
        check_alone(MORT_FIT, models, "deaths and exposures", "rh")
        ranges = {"deaths": self.deaths, "exposures": self.exposures}
        evaluation = evaluate(MORT_FIT, ranges, overridden(MORT_FIT, self.options, options))
        data = _as_read(evaluation)
        tests, remarks = _tests(evaluation)
        notes = (*self.notes, *evaluation.notes, *remarks)
        return Study(evaluation, notes, source, datetime.now(UTC), data, tests)


def _as_read(evaluation: Evaluation) -> dict[str, Rows]:
    column, decimal = (vars(evaluation.options)[name] for name in ("column", "decimal"))
    data = {name: _by_age(read_surface(grid, name, column, decimal)) for name, grid in evaluation.data.items()}
    if "deaths" in data and data["deaths"] == data.get("exposures"):
        raise InputError(
            "The same figures were read as both deaths and exposures. Give the exposures too: in run, with "
            "--exposure FILE, or as a column Exposure of long rows."
        )
    return data


def _by_age(surface: Surface) -> Rows:
    ages = surface.age_labels
    rows = ([age, *row] for age, row in zip(ages, surface.values.tolist(), strict=True))
    return from_rows(["Age", *surface.years.tolist()], rows)


def _tests(evaluation: Evaluation) -> tuple[dict[str, Rows], list[Note]]:
    tests, remarks, cells = {}, [], evaluation.result.whole.deaths.size
    for name, title in {"backtest": "back-test", "models": "comparison of models"}.items():
        if name == "models" and cells > MOST_CELLS_COMPARED:
            said = f"The models were not compared, which is slow above {MOST_CELLS_COMPARED:,} cells."
            remarks.append(Note(f"{said} These data have {cells:,}. Choose fewer, such as ages=55 89."))
            continue
        try:
            tests[name] = evaluation.table(name)
        except InputError as problem:
            remarks.append(warning(f"There is no {title}. {problem}"))
    return tests, [*remarks, *(_missed(tests["backtest"]) if "backtest" in tests else [])]


def _missed(backtest: Rows) -> list[Note]:
    total = dict(zip(backtest[0], backtest[-1], strict=True))
    ratio, place = total["Actual over forecast"], total["Percentile"]
    if not isinstance(place, float | int) or USUAL[0] <= place <= USUAL[1]:
        return []
    return [
        warning(
            f"The back-test missed: the deaths of the years held out were {ratio:.1%} of their forecast, at percentile "
            f"{place:.1f}. The projection may miss in the same way. Try fewer years, or another model or forecast."
        )
    ]
