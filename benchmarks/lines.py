"""LINES_FIT against the outcomes of Schedule P companies, and its correlations on lines that are independent.

    python -m benchmarks.lines

It needs the Schedule P files, which are not part of the project.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tests import insurer
from tests.support import column, labelled, schedule_p, total, upper
from xlreserve import InputError, call
from xlreserve.data.types import Rows

CHOICES = (
    "dependence=independent",
    "dependence=auto",
    "dependence=calendar",
    "correlation=0.5",
    "correlation=hindsight",
    "model=MACK_FIT",
    "model=ODP_BOOT; dependence=bootstrap",
    "model=joint",
)
BOOKS = 40
"""Each has three lines, and so three pairs."""


def companies(name: str, only_positive: bool = False) -> Iterator[tuple[Rows, float]]:
    """The paid triangles of each company with several lines, and what it later paid to age 10."""
    found: dict[int, dict] = defaultdict(dict)
    for (line, company), entry in schedule_p(name).items():
        if not only_positive or entry["paid"].min() > 0:
            found[company][line] = entry["paid"]
    for squares in (own for own in found.values() if len(own) > 1):
        grids = {line: labelled(upper(square)) for line, square in squares.items()}
        headings = next(iter(grids.values()))[0]
        rows = [["Line", *headings], *([line, *row] for line, grid in grids.items() for row in grid[1:])]
        yield rows, sum(square[:, -1].sum() - np.fliplr(square).trace() for square in squares.values())


def held(options: str) -> str:
    """Among Meyers' companies, how often the 90% range of the total held the outcome."""
    hits = []
    for lines, outcome in companies("schedule_p_meyers200"):
        try:
            table = call("LINES_FIT", lines, "simulations", f"{options}; basis=cumulative; simulations=2000")
        except InputError:
            continue
        hits.append(0.05 <= (np.array(column(table, "Total")) < outcome).mean() <= 0.95)
    return f"{sum(hits)} of {len(hits)}"


def joint_errors(only_positive: bool) -> str:
    """On the squares outside Meyers' set, where both models answer and the totals and the outcome are positive."""
    errors = []
    for lines, outcome in companies("schedule_p_others", only_positive):
        try:
            tables = [
                call("LINES_FIT", lines, "reserves", f"model={model}; basis=cumulative; simulations=2000")
                for model in ("joint", "MACK_FIT")
            ]
        except InputError:
            continue
        reserves = np.array([total(table, "Reserve") for table in tables])
        if min(*reserves, outcome) > 0:
            errors.append(np.abs(np.log(reserves / outcome)))
    joint, ladder = np.mean(errors, axis=0)
    lines_used = "lines that are positive throughout" if only_positive else "all lines"
    return f"On {len(errors)} other companies, with {lines_used}: log error {joint:.2f} joint, {ladder:.2f} Mack."


def chance_correlations() -> Iterator[str]:
    books = (insurer.lines(insurer.increments(seed, 0, (0, 0, 0))) for seed in range(BOOKS))
    tables = [call("LINES_FIT", lines, "correlations", "model=MACK_FIT; simulations=100") for lines in books]
    for heading in ("In hindsight", "Of residuals"):
        found = np.concatenate([column(table, heading) for table in tables])
        yield f"{heading}, on {len(found)} independent pairs: mean {found.mean():.2f}, deviation {found.std():.2f}."


def main() -> None:
    print("| Options | Held |\n|---|---|")
    for options in CHOICES:
        print(f"| `{options}` | {held(options)} |", flush=True)
    print("", joint_errors(False), joint_errors(True), *chance_correlations(), sep="\n")


if __name__ == "__main__":
    main()
