"""MORT_FIT's forecasts, or else its speed beside pystmomo.

    python -m benchmarks.mortality [speed]

Its targets are Lee-Carter on all ages ahead of pystmomo, and eptf within five times reservingmodels' bootstrap of a
40 by 40 triangle. Both need the England and Wales files, which are not part of the project.
"""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import time_in_turns
from tests.population import by_age, population, true_rates
from tests.support import amounts, by_name, csv_grid, outside
from xlreserve import call
from xlreserve.formulas.evaluation import RESULTS


def coverage(count: int) -> float:
    """How often the true death rate at 65, ten years ahead, is within its 90% range."""
    hits = 0
    for seed in range(count):
        data = (by_age(values[:, :25]) for values in population(seed, 100_000, ages=15, years=35))
        rows = call("MORT_FIT", *data, "fans", "simulations=300; refits=10; horizon=10; percentiles=5 95")
        *_, low, high = [row for row in rows if row[0] == "Death rate"][-1]
        hits += low <= true_rates(seed, 15, 35)[5, -1] <= high
    return hits / count


def extended_in_units(grids: list) -> float:
    sys.path.append(str(Path(__file__).parent))  # speed.py is a script, which imports its neighbours by name
    from speed import reservingmodels_bootstrap, simulated, uncached

    runs: dict[str, Callable[[], object]] = {
        "ours": partial(uncached, "MORT_FIT", *grids, "percentiles", "model=eptf"),
        "unit": reservingmodels_bootstrap(simulated()),
    }
    times = time_in_turns(runs, 5)
    return times["ours"].best / times["unit"].best


def england_and_wales() -> list:
    return [csv_grid(outside(f"ew_male_{name}")) for name in ("deaths", "exposures")]


def forecasts() -> None:
    print(f"Of 400 simulated futures, the 90% range held {coverage(400):.0%}.")
    for model in ("lc", "rh"):
        headings, *rows = call("MORT_FIT", *england_and_wales(), "life_table", f"model={model}; ages=55 89; clip=3")
        expectancies = {row[0]: row[headings.index("Cohort life expectancy")] for row in rows}
        print(f"Under {model}, the cohort life expectancy at 65 is {expectancies[65]:.1f}.")


def speed() -> None:
    import pystmomo

    warnings.simplefilter("ignore")
    grids = england_and_wales()
    print("| Model | Ages | xlreserve, ms | Deviance | pystmomo, ms | Deviance |\n|---|---|---|---|---|---|")
    for model, first, last in (
        *((name, 55, 89) for name in ("lc", "apc", "rh", "cbd", "m7")),
        ("lc", 0, 100),
        ("rh", 0, 100),
    ):
        ranges = [[grid[0], *grid[1 + first : 2 + last]] for grid in grids]
        deaths, exposures = map(amounts, ranges)
        ages, years = np.arange(first, last + 1), np.array(grids[0][0][1:], dtype=int)
        births = years - ages[:, None]
        weights = 1.0 * (births >= births.min() + 3) * (births <= births.max() - 3)
        is_logit = model in ("cbd", "m7")

        def ours(model: str = model, ranges: list = ranges) -> dict:
            RESULTS.clear()
            return by_name(
                call(
                    "MORT_FIT",
                    *ranges,
                    "statistics",
                    f"model={model}; clip=3; cohort={'age' if model == 'rh' else 'constant'}",
                )
            )

        peer = partial(
            getattr(pystmomo, model)().fit, deaths, exposures + is_logit * deaths / 2, ages, years, wxt=weights
        )
        own, theirs = (1000 * timing.best for timing in time_in_turns({"ours": ours, "peer": peer}, 15).values())
        figures = f"{own:,.0f} | {ours()['Deviance']:,.2f} | {theirs:,.0f} | {peer().deviance:,.2f}"
        print(f"| `{model}` | {first}–{last} | {figures} |", flush=True)
        if (model, first) == ("lc", 0):
            share = own / theirs
    print(f"\nOn all ages, lc takes {share:.2f} of pystmomo's time. Under 1: {'met' if share < 1 else 'MISSED'}.")
    units = extended_in_units(grids)
    print(
        f"On all ages, the percentiles of eptf take {units:.1f} units. At most 5: {'met' if units <= 5 else 'MISSED'}."
    )


if __name__ == "__main__":
    speed() if sys.argv[1:] == ["speed"] else forecasts()
