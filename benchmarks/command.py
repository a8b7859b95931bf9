"""Processor time and elapsed time of the whole of `xlreserve run`, from starting Python to the written workbook.

    python benchmarks/command.py [CASE ...] [--repeats N]

The unit is reservingmodels' bootstrap of 40×40 with 10,000 draws, timed in the same run. It comes with the extra
`benchmark`.
"""

import argparse
import compileall
import csv
import tempfile
import time
import timeit
from importlib.resources import files
from pathlib import Path

from speed import Result, as_range, monthly_range, reservingmodels_bootstrap, simulated, taylor_ashe
from timing import in_child

MOST_UNITS = {"10x10": 3, "40x40": 6, "120x120": 20, "blended": None}
MEASURED = """
import time, timing
from xlreserve.cli.main import main

assert not main({arguments!r})
print(time.process_time(), timing.own_peak_bytes())
"""


def arguments_of(case: str, folder: Path) -> list[str]:
    """Writes the case's file. The blended valuation is of the three claims models, on their sample."""
    command = ["run", "-o", str(folder / f"{case}.xlsx")]
    if case == "blended":
        return [*command, str(files("xlreserve") / "samples" / "claims.csv"), "--model", "PPCI_FIT,PPCF_FIT,PCE_FIT"]
    rows = monthly_range() if case == "120x120" else as_range(taylor_ashe() if case == "10x10" else simulated())
    path = folder / f"{case}.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    return [*command, str(path)]


def unit_seconds() -> float:
    """The first runs pay for fresh memory, and would flatter us."""
    run = reservingmodels_bootstrap(simulated())
    return min(timeit.repeat(run, timer=time.process_time, number=1, repeat=3))


def measure(case: str, folder: Path, repeats: int) -> Result:
    """The command and the unit take turns, and the best of each counts. The longer of the two times is judged."""
    code, runs, units = MEASURED.format(arguments=arguments_of(case, folder)), [], []
    for _ in range(repeats):
        units.append(unit_seconds())
        start = time.perf_counter()
        runs.append([*map(float, in_child(code).split()[-2:]), time.perf_counter() - start])
    seconds, peak, elapsed = min(runs)
    cost, most = max(seconds, elapsed) / min(units), MOST_UNITS[case]
    figure = f"{seconds:.1f} s ({elapsed:.1f} elapsed), {cost:.1f} units of {min(units):.2f} s, {peak / 1e6:.0f} MB"
    return Result(case, figure, f"at most {most} units", cost <= most) if most else Result(case, figure)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(MOST_UNITS)}; all by default")
    parser.add_argument("--repeats", type=int, default=3, help="the runs of which the best is taken")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(MOST_UNITS):
        parser.error(f"there is no case {', '.join(sorted(unknown))}")
    compileall.compile_dir(str(files("xlreserve")), quiet=1)  # as an installation does
    print("| Valuation | Figure | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for case in arguments.cases or MOST_UNITS:
            print(measure(case, Path(folder), arguments.repeats), flush=True)


if __name__ == "__main__":
    main()
