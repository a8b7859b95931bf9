"""How often the reader tells cumulative from incremental amounts, and how long it takes.

    python benchmarks/reading.py FOLDER

FOLDER holds schedule_p_meyers200.csv and schedule_p_others.csv: accident years 1988-97, with the columns
line, company, origin, dev, paid and incurred. No title or file name is passed on, so only amounts decide.
"""

import argparse
import timeit
from collections import Counter
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from xlreserve.data.messages import InputError
from xlreserve.data.options import ReadOptions
from xlreserve.data.reader import read_triangle
from xlreserve.data.types import Floats, Rows

BASES = ("cumulative", "incremental")
OUTCOMES = ("Right", "Refused", "Misread with a warning", "Misread silently")


def upper(square: Floats, steps: int = 1) -> Floats:
    """A square with its future blanked, where each origin period spans `steps` ages."""
    rows, columns = np.indices(square.shape)
    return np.where(rows * steps + columns < len(square) * steps, square, np.nan)


def as_range(values: Floats) -> Rows:
    body = [[None if np.isnan(value) else value for value in row] for row in values.tolist()]
    ages = [float(age) for age in range(1, values.shape[1] + 1)]
    return [["Origin", *ages], *([1988.0 + i, *row] for i, row in enumerate(body))]


def schedule_p(path: Path) -> list[Floats]:
    """The paid squares, and then the incurred."""
    records = pd.read_csv(path).query("origin <= 1997").sort_values(["line", "company", "origin", "dev"])
    return list(records[["paid", "incurred"]].to_numpy(dtype=float).T.reshape(-1, 10, 10))


def simulated(origins: int, steps: int, mean_delay: float, count: int = 100) -> list[Floats]:
    """Gamma payments about a gamma-shaped pattern, from smooth to very noisy. The delay is in ages."""
    random = np.random.default_rng(1)
    ages = np.arange(origins * steps) + 0.5
    pattern = 1000 * ages * np.exp(-2 * ages / mean_delay)
    shapes = np.geomspace(1, 100, count)
    squares = (random.gamma(shape, pattern / shape, (origins, len(ages))).round() for shape in shapes)
    return [upper(square.cumsum(axis=1), steps) for square in squares]


def outcome(cumulative: Floats, basis: str) -> str:
    given = cumulative if basis == "cumulative" else np.diff(cumulative, axis=1, prepend=0)
    try:
        triangle = read_triangle(as_range(given), ReadOptions()).triangle
    except InputError:
        return "Refused"
    if np.array_equal(triangle.cumulative, cumulative, equal_nan=True):
        return "Right"
    is_warned = any(note.is_warning and "basis" in note.text for note in triangle.notes)
    return "Misread with a warning" if is_warned else "Misread silently"


def report(name: str, triangles: list[Floats]) -> None:
    counts = Counter(outcome(triangle, basis) for triangle in triangles for basis in BASES)
    print_row([name, counts.total(), *(counts[kind] for kind in OUTCOMES)])


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    meyers, others = (schedule_p(folder / f"schedule_p_{name}.csv") for name in ("meyers200", "others"))
    print_row(["Triangles", "Readings", *OUTCOMES])
    print_row(["---"] * 6)
    report("Meyers' 200", [upper(square) for square in meyers])
    report("The other 579", [upper(square) for square in others])
    for size in (5, 3):
        report(f"Meyers', youngest {size} years", [upper(square[-size:, :size]) for square in meyers])
    report("Simulated, 20 quarters or 36 months", simulated(5, 4, mean_delay=8) + simulated(36, 1, mean_delay=12))
    report("Simulated, 8 quarters, still rising", simulated(8, 1, mean_delay=16))
    for size in (10, 40):
        read = partial(read_triangle, as_range(simulated(size, 1, size / 3)[-1]), ReadOptions())
        print(f"Reading {size} by {size}: {min(timeit.repeat(read, number=5, repeat=100)) * 200:.2f} ms")


if __name__ == "__main__":
    main()
