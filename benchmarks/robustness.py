"""How many of the 779 Schedule P triangles each method answers.

    python -m benchmarks.robustness [FORMULA ...]

It needs the Schedule P files, which are not part of the project.
Anything but finite figures or a refusal stops the run.
"""

import re
import sys
import warnings
from collections import Counter
from time import perf_counter

from tests.support import labelled, schedule_p, upper
from xlreserve import InputError, call
from xlreserve.data.types import Floats
from xlreserve.formulas.arguments import EXPOSURE
from xlreserve.formulas.catalogue import FORMULAS

CASES = [
    *((name, "") for name in ("CL_FIT", "MACK_FIT", "ODP_BOOT", "RANGE_FIT", "XCL_FIT", "BAYES_FIT", "FILTER_FIT")),
    *(("BF_FIT", f"method={name}; loss_ratio=70%") for name in ("bf", "benktander", "expected", "credibility")),
    *(("BF_FIT", f"method={name}") for name in ("capecod", "additive", "neuhaus", "three_way", "gogol")),
    *(("GLM_FIT", f"family={name}") for name in ("odp", "gamma", "normal", "inverse_gaussian", "tweedie", "lognormal")),
    *(("GLM_FIT", f"structure={name}") for name in ("hoerl", "spline", "separation", "minimum_bias")),
    ("GLM_FIT", "bootstrap=residuals"),
    *(
        ("CLARK_FIT", f"curve={curve}; method={form}")
        for curve in ("loglogistic", "weibull")
        for form in ("ldf", "capecod")
    ),
    *(("LINK_FIT", f"method={name}") for name in ("wad", "lsm", "sad", "gad", "lsl", "intercept", "trend")),
    *(("MUNICH_FIT", f"method={name}") for name in ("munich", "regression")),
]


def answer(
    name: str, options: str, paid: Floats, incurred: Floats, premium: Floats, every_table: bool = False
) -> tuple[float | str, float | None]:
    """The total reserve and its error, or else the refusal. A premium that is not positive is left out if it may be."""
    formula = FORMULAS[name]
    ranges = {"triangle": paid, "paid": paid, "incurred": incurred}
    data = [labelled(upper(ranges[item.name])) if item.is_triangle else premium for item in formula.required]
    exposure = [premium] if EXPOSURE in formula.optional and premium.min() > 0 else []
    settings = f"basis=cumulative; simulations=200; holdout=1; {options}"
    try:
        rows = call(name, *data, "reserves", settings, *exposure)
    except InputError as problem:
        return str(problem), None
    for table in formula.table_names if every_table else {"notes", "margins"}:
        call(name, *data, table, settings, *exposure)
    assert all(row[2] is not None for row in rows), "A reserve is blank."
    assert len({row[4] is None for row in rows[1:]}) == 1, "Some errors are blank, and others are not."
    return rows[-1][2], rows[-1][4]


def main() -> None:
    warnings.simplefilter("error", RuntimeWarning)
    squares = schedule_p("schedule_p_meyers200", "schedule_p_others").values()
    print("| Formula | Options | Answered | Slowest | Commonest refusal |\n|---|---|---|---|---|")
    for name, options in (case for case in CASES if case[0] in sys.argv[1:] or not sys.argv[1:]):
        refusals, slowest = Counter[str](), 0.0
        for square in squares:
            start = perf_counter()
            reserve, _ = answer(name, options, square["paid"], square["incurred"], square["premium"])
            slowest = max(slowest, perf_counter() - start)
            if isinstance(reserve, str):
                refusals[re.sub(r"[\d,.:-]+", "", reserve)[:50]] += 1
        commonest = refusals.most_common(1)[0][0] if refusals else ""
        print(
            f"| `{name}` | `{options}` | {len(squares) - refusals.total()} | {slowest:.2f} s | {commonest} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
