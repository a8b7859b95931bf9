"""TRI_BUILD's speed, and CLAIMS_FIT against known futures.

    python -m benchmarks.claims

The SPLICE figures need its files, which are not part of the project.
"""

import csv
import tempfile
import time
from pathlib import Path

import numpy as np

from tests import insurer
from tests.support import outside
from xlreserve import InputError, call
from xlreserve.data.files import load_grids

METHODS = (
    "method=transition",
    "method=transition; severity_trend=none",
    "method=conditional",
    "method=conditional; distribution=lognormal",
    "method=conditional; distribution=weibull",
    "method=conditional; censoring=incurred",
    "method=report_year",
)


def million_rows() -> float:
    """Seconds from the file to the triangle."""
    rows = insurer.records(1, 4000)[:10_000]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "records.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            copies = (
                [f"{row[0]}-{k}", *row[1:4], row[4] + k / 100, row[5] * (k + 1)] for k in range(100) for row in rows
            )
            csv.writer(file).writerows([insurer.HEADINGS, *copies])
        start = time.perf_counter()
        call("TRI_BUILD", load_grids(path)[0], "paid", "valuation=2025-12-31")
        return time.perf_counter() - start


def simulated(method: str, count: int, inflation: float = 0.0) -> str:
    """The mean error, and how often the 90% range held the outcome."""
    errors, hits = [], []
    for seed in range(count):
        rows = insurer.inflated(insurer.records(seed, 600), inflation)
        options = f"valuation=2025-12-31; {method}; simulations=400; percentiles=5 95"
        _, mean, _, low, high = call("CLAIMS_FIT", insurer.so_far(rows), "percentiles", options)[-1]
        errors.append(mean / insurer.outstanding(rows) - 1)
        hits.append(low <= insurer.outstanding(rows) <= high)
    return f"{np.mean(errors):+.1%} | {np.mean(hits):.0%}"


def main() -> None:
    print(f"A million rows take {min(million_rows() for _ in range(2)):.1f} s.\n")
    moves, claims = (load_grids(outside(f"splice_{name}"))[0] for name in ("transactions", "claims"))
    print("| Options | SPLICE, m | Std error | Simulated: bias | Held |\n|---|---|---|---|---|")
    for method in METHODS:
        try:
            total = call("CLAIMS_FIT", moves, "reserves", f"valuation=2019-12-31; {method}", claims)[-1]
            print(f"| `{method}` | {total[2] / 1e6:.0f} | {total[4] / 1e6:.0f} | {simulated(method, 50)} |", flush=True)
        except InputError as problem:
            print(f"| `{method}` | {problem} |")
    for method in METHODS[:2]:
        print(f"With 8% inflation, `{method}`: {simulated(method, 50, 0.08)}")


if __name__ == "__main__":
    main()
