"""Do RESERVE_FIT's ranges hold, and are they sharp? Its draws against real outcomes, out of fold.

    python benchmarks/stack_scores.py [--every N] [--cache FOLDER]

Each Schedule P book is valued with the constants that were estimated without its insurer, from stack_folds.json.
A full run rewrites the figures in docs/evidence/best-estimate.md.
"""

import argparse
import csv
import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np
from calibration import DOCS, markdown, write_figures
from calibration_scores import HEADINGS, measures, score
from stack_constants import HELD_OUT, from_stored
from stack_data import SIZE, Books, read_books
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from xlreserve import InputError
from xlreserve.data.types import Flags, Floats, Ints, Rows
from xlreserve.formulas.catalogue import formula_named
from xlreserve.formulas.evaluation import RESULTS, Evaluation, evaluate
from xlreserve.models.stack.constants import CONSTANTS, Constants
from xlreserve.models.stack.model import Book, fit_stack
from xlreserve.results.fit import Fit

OUTSIDE = Path(__file__).parents[2] / "shared" / "data" / "outside"
OPTIONS = "basis=cumulative; simulations=2000"
PAID, NEXT_YEAR, ULTIMATE, ORIGINS = 0, 1, 2, 3
"""What is scored: the payments to the last age, next year's, paid plus case at the last age, and each open origin."""
FULL, PREMIUM, MACK, MACK_INCURRED = "Paid, incurred, premium", "Paid, premium", "`MACK_FIT`", "`MACK_FIT` on incurred"
INPUTS = {FULL: (True, True), "Paid, incurred": (True, False), PREMIUM: (False, True), "Paid alone": (False, False)}
"""Whether RESERVE_FIT is given the incurred claims, and the premium."""
LARGE_LINES = {"comauto": "Commercial auto", "ppauto": "Personal auto", "wkcomp": "Workers' compensation"}
LARGE_LINES |= {"othliab": "Other liability"}
LARGEST, SWISS_SIZE = 30, 8
NO_ERROR = 1e-6
"""A CRPS below this is rounding: the forecast was certain, and right."""
COLUMNS = [*HEADINGS, "Typical CRPS ratio"]
Scores = dict[str, Floats]
"""By model: squares, by what is scored, by the outcome's percentile and the CRPS. NaN is no answer."""


@dataclass(frozen=True, eq=False)
class Square:
    """Cumulative amounts, with the future that followed."""

    paid: Floats
    incurred: Floats
    premium: Floats

    @property
    def latest(self) -> Floats:
        return np.fliplr(self.paid).diagonal()

    @property
    def is_next(self) -> Flags:
        ages = np.arange(len(self.paid))
        return ages[:, None] + ages == len(ages)

    @cached_property
    def ranges(self) -> dict[str, Rows]:
        size = len(self.paid)

        def known(amounts: Floats) -> Rows:
            rows = ([1901 + i, *row[: size - i], *[None] * i] for i, row in enumerate(amounts.tolist()))
            return [["Origin", *range(1, size + 1)], *rows]

        return {"paid": known(self.paid), "incurred": known(self.incurred), "exposure": self.premium[:, None].tolist()}

    def evaluation(self, formula: str, options: str = "", **arguments: str) -> Evaluation:
        data = {argument: self.ranges[name] for argument, name in arguments.items()}
        return evaluate(formula_named(formula), data, f"{OPTIONS}; {options}")

    def blank(self) -> Floats:
        return np.full((ORIGINS + len(self.paid) - 1, 2), np.nan)

    def scores(self, fit: Fit, case_estimates: Floats | float = 0.0, next_year: bool = False) -> Floats:
        """A fit with no range is scored as certain, so that its CRPS is its absolute error."""
        draws = (fit.reserves[:-1, None] if fit.draws is None else fit.draws) + np.reshape(case_estimates, (-1, 1))
        outcomes, scores = self.paid[:, -1] - self.latest, self.blank()
        scores[PAID] = score(draws.sum(axis=0), outcomes.sum())
        scores[ULTIMATE] = score(draws.sum(axis=0), (self.incurred[:, -1] - self.latest).sum())
        scores[ORIGINS:] = [score(*pair) for pair in zip(draws[1:], outcomes[1:], strict=True)]
        if next_year and fit.part and (coming := fit.part(self.is_next).total_draws) is not None:
            scores[NEXT_YEAR] = score(coming, np.diff(self.paid, prepend=0)[self.is_next].sum())
        return scores


def mack(square: Square) -> Floats:
    return square.scores(square.evaluation("MACK_FIT", triangle="paid").result, next_year=True)


def mack_on_incurred(square: Square) -> Floats:
    fit = square.evaluation("MACK_FIT", triangle="incurred").result
    return square.scores(fit, np.fliplr(square.incurred).diagonal() - square.latest)


def munich(square: Square) -> Floats:
    paid, incurred = (
        square.scores(square.evaluation("MUNICH_FIT", f"ultimate={side}", paid="paid", incurred="incurred").result)
        for side in ("paid", "incurred")
    )
    paid[ULTIMATE] = incurred[ULTIMATE]
    return paid


def trend_family(square: Square) -> Floats:
    return square.scores(square.evaluation("PTF_FIT", triangle="paid", exposure="exposure").result)


MUNICH, TRENDS = "`MUNICH_FIT`", "`PTF_FIT`, premium"
RIVALS = {TRENDS: trend_family, MACK: mack, MACK_INCURRED: mack_on_incurred, MUNICH: munich}


def rival_scores(rival: Callable[[Square], Floats], square: Square) -> Floats:
    RESULTS.clear()
    try:
        return rival(square)
    except InputError:
        return square.blank()


def stack_scores(square: Square, constants: Constants) -> Floats:
    """For each of INPUTS. The ultimate is that of the default tail, and all else has tail_factor=1."""
    evaluation = square.evaluation(
        "RESERVE_FIT", "tail_factor=1", paid="paid", incurred="incurred", exposure="exposure"
    )
    inputs, options, results = evaluation.inputs, evaluation.options, []
    for name, (has_incurred, has_premium) in INPUTS.items():
        incurred, premium = inputs.values["incurred"], inputs.values["exposure"]
        book = Book(inputs.triangle, incurred if has_incurred else None, premium if has_premium else None)
        scores = square.scores(fit_stack(book, options, constants), next_year=has_premium)
        if name == FULL:
            scores[ULTIMATE] = square.scores(fit_stack(book, replace(options, tail_factor=None), constants))[ULTIMATE]
        results.append(scores)
    return np.array(results)


def kept(cache: Path | None, name: str, squares: Sequence[Square], work: Callable[[int], object]) -> np.ndarray:
    path = cache and cache / (re.sub(r"\W+", "_", f"{name} {len(squares)}") + ".npy")
    if path and path.exists():
        return np.load(path)
    results = np.array([work(k) for k in tqdm(range(len(squares)), name, disable=None)])
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, results)
    return results


def scores_of_rivals(squares: Sequence[Square], cache: Path | None) -> Scores:
    return {
        name: kept(cache, name, squares, lambda k, rival=rival: rival_scores(rival, squares[k]))
        for name, rival in RIVALS.items()
    }


def scores_of_stack(squares: Sequence[Square], constants: Sequence[Constants], cache: Path | None) -> Scores:
    results = kept(cache, "RESERVE_FIT", squares, lambda k: stack_scores(squares[k], constants[k]))
    return dict(zip(INPUTS, results.swapaxes(0, 1), strict=True))


def squares_of(books: Books) -> list[Square]:
    return list(map(Square, books.paid, books.incurred, books.premium))


def figures(scores: Floats, base: Floats, premiums: Floats) -> dict[str, str]:
    """Under COLUMNS. The typical ratio is a geometric mean, so it leaves out a book where either CRPS is zero."""
    both = np.minimum(scores[:, 1], base[:, 1]) > NO_ERROR
    typical = np.exp(np.log(scores[both, 1] / base[both, 1]).mean())
    return dict(zip(COLUMNS, [*measures(scores, base, premiums), f"{typical:.3f}"], strict=True))


@dataclass(frozen=True, eq=False)
class Panel:
    scores: Scores
    premiums: Floats

    def where(self, chosen: Flags) -> "Panel":
        return Panel({name: own[chosen] for name, own in self.scores.items()}, self.premiums[chosen])

    def row(self, model: str, columns: Sequence[str], what: int = PAID, base: str = MACK) -> list[str]:
        own = figures(self.scores[model][:, what], self.scores[base][:, what], self.premiums)
        has_range = model != MUNICH
        return [own[name] if has_range or "CRPS" in name or name == "Failures" else "" for name in columns]

    def table(self, models: Sequence[str], columns: Sequence[str], what: int = PAID, base: str = MACK) -> str:
        return markdown(["Model", *columns], [[model, *self.row(model, columns, what, base)] for model in models])


BRIEF = [name for name in COLUMNS if "third" not in name and name != "Failures"]


def by_group(heading: str, groups: dict[str, tuple[Panel, int]], columns: Sequence[str]) -> str:
    """Each cell has the figure with incurred claims, and then without."""
    rows = [
        [name, *map(" / ".join, zip(*(panel.row(model, columns, what) for model in (FULL, PREMIUM)), strict=True))]
        for name, (panel, what) in groups.items()
    ]
    return markdown([heading, *columns], rows)


def schedule_p_sections(books: Books, folds: Ints, cache: Path | None) -> Iterator[str]:
    held_out = {name: from_stored(own) for name, own in json.loads(HELD_OUT.read_text(encoding="utf-8")).items()}
    squares, premiums, is_last = squares_of(books), books.premium.sum(axis=1), books.valuations == 2002
    stack = scores_of_stack(squares, [held_out[f"without fold {fold}"] for fold in folds], cache)
    panel = Panel(stack | scores_of_rivals(squares, cache), premiums)
    last, last_squares = panel.where(is_last), squares_of(books.where(is_last))
    later = replace(last, scores=last.scores | scores_of_stack(last_squares, [held_out["1997"]] * is_last.sum(), cache))
    certain = int((panel.scores[MACK][:, PAID, 1] <= NO_ERROR).sum())
    yield f"### The total of {len(books):,} books\n\n{panel.table(list(panel.scores), COLUMNS)}"
    yield f"Mack's CRPS is zero on {certain} books, which only the typical ratio leaves out."

    groups = {f"Valued at {year}": panel.where(books.valuations == year) for year in np.unique(books.valuations)}
    groups["2002, with constants from 1997"] = later
    groups |= {name: panel.where(books.lines == line) for line, name in LARGE_LINES.items()}
    is_large = np.zeros(len(books), dtype=bool)
    for year in np.unique(books.valuations):
        is_large[np.argsort(-premiums * (books.valuations == year))[:LARGEST]] = True
    large = panel.where(is_large)
    rows = {name: (own, PAID) for name, own in groups.items()} | {"Next year's payments": (panel, NEXT_YEAR)}
    yield "### By date and line, and next year\n\nEach cell has premium, first with incurred claims and then without."
    yield by_group("Books", rows, BRIEF)
    ages = {f"{age}": (panel, ORIGINS + SIZE - 1 - age) for age in range(1, SIZE)}
    yield "### Single origins\n\n" + by_group("Age", ages, ["In 90% range", "Outside 99%", "Summed CRPS ratio"])
    yield f"### The {LARGEST} largest books at each date\n\n{large.table([FULL, PREMIUM, TRENDS, MACK], BRIEF)}"
    yield "### The default ultimate, against paid plus case at age 10\n\nThe ratios are to Mack on incurred claims."
    yield panel.table([FULL, MACK_INCURRED, MUNICH], BRIEF, ULTIMATE, MACK_INCURRED)


def result_of(square: Square) -> str:
    """Through the formula, as a user would call it."""
    exposure = {"exposure": "exposure"} if square.premium.min() > 0 else {}
    RESULTS.clear()
    try:
        fit = square.evaluation("RESERVE_FIT", paid="paid", incurred="incurred", **exposure).result
    except InputError as error:
        return "Refused: " + re.sub(r"-?\d[\d,.]*\b", "N", str(error).partition(". ")[0])
    return "Answered" if np.isfinite([fit.reserves, fit.errors]).all() else "Not a number"


def refusals(books: Books, cache: Path | None) -> Iterator[str]:
    squares = squares_of(books)
    causes = Counter(kept(cache, "Results", squares, lambda k: result_of(squares[k])).tolist())
    yield f"### All {len(books):,} complete books\n\nEach has incurred claims, and premiums if all ten are positive."
    yield markdown(["Result", "Books"], [[cause, f"{count:,}"] for cause, count in causes.most_common()])


def swiss_re(path: Path, cache: Path | None) -> Iterator[str]:
    segments: dict[str, Floats] = defaultdict(lambda: np.full((3, 16, 16), np.nan))
    for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
        amounts = [float(row[name]) for name in ("paid", "incurred", "premium")]
        segments[row["segment"]][:, int(row["origin"]) - 2008, int(row["age"]) // 12 - 1] = amounts
    cuts = (own[:, first : first + SWISS_SIZE, :SWISS_SIZE] for own in segments.values() for first in range(9))
    squares = [Square(cut[0], cut[1], cut[2, :, 0]) for cut in cuts if np.isfinite(cut).all()]
    scores = scores_of_stack(squares, [CONSTANTS] * len(squares), cache) | scores_of_rivals(squares, cache)
    panel = Panel(scores, np.array([square.premium.sum() for square in squares]))
    yield f"### Swiss Re: {len(squares)} squares of 8×8"
    yield panel.table([FULL, PREMIUM, *RIVALS], ["Failures", *BRIEF])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--every", type=int, default=1, help="use every Nth book, and leave the docs alone")
    parser.add_argument("--cache", type=Path, help="keep and reuse scores here; empty it when a model changes")
    parser.add_argument("--outside", type=Path, default=OUTSIDE, help="the folder of outside data")
    arguments = parser.parse_args()
    positive, every = read_books(), read_books(only_positive=False)
    chosen = np.arange(len(positive)) % arguments.every == 0
    parts = [
        schedule_p_sections(positive.where(chosen), positive.folds[chosen], arguments.cache),
        refusals(every.where(np.arange(len(every)) % arguments.every == 0), arguments.cache),
    ]
    is_whole = arguments.every == 1
    if (path := arguments.outside / "swiss_re_2023.csv").exists():
        parts.append(swiss_re(path, arguments.cache))
    else:
        print(f"{path} is absent, so its figures are skipped and the docs are left alone.\n")
        is_whole = False
    sections = []
    with threadpool_limits(1):
        for section in chain(*parts):
            print(section, end="\n\n", flush=True)
            sections.append(section)
    if is_whole:
        write_figures("\n\n".join(sections), DOCS / "evidence" / "best-estimate.md", "stack_scores")


if __name__ == "__main__":
    main()
