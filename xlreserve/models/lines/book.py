"""The lines of a book, joined, and its tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from xlreserve.data.messages import InputError, Note, OptionError, listing, warning
from xlreserve.data.options import (
    no_effect,
)
from xlreserve.data.types import Floats, Label, Rows
from xlreserve.fitting.dependence import copula_orders, iman_conover_orders, orders_like
from xlreserve.models.lines import dependence
from xlreserve.models.lines.hindsight import FEWEST_VIEWS
from xlreserve.models.lines.line import Line
from xlreserve.models.lines.options import COPULAS, HINDSIGHT, LineOptions
from xlreserve.results.cashflows import IBNR_ONLY, payments_table
from xlreserve.results.distribution import quantiles, summary_table
from xlreserve.results.fit import with_total
from xlreserve.results.margins import tail_mean, tail_weights
from xlreserve.results.table import cv, from_columns, from_rows, ratio

_FOR_TRIANGLES = ("model", "tail_factor", "trend_risk", "trend_volatility", "model_error", "discount")


@dataclass(frozen=True, eq=False)
class Book:
    lines: Sequence[Line]
    """A draw of one line goes with the same draw of each other."""
    stated: Floats | None
    parameters: Rows
    notes: tuple[Note, ...]

    @property
    def names(self) -> list[Label]:
        return [line.name for line in self.lines]

    @cached_property
    def totals(self) -> Floats:
        """Lines by draws."""
        return np.array([line.totals for line in self.lines])

    @cached_property
    def by_origin(self) -> tuple[tuple[Label, ...], Floats, Floats]:
        """The origins of all lines, with their latest amounts and their draws."""
        origins = list(dict.fromkeys(origin for line in self.lines for origin in line.origins))
        if len({type(origin) for origin in origins}) == 1 and len(origins) > max(
            len(line.origins) for line in self.lines
        ):
            origins.sort()
        latest, draws = np.zeros(len(origins)), np.zeros((len(origins), self.totals.shape[1]))
        for line in self.lines:
            for origin, amount, own in zip(line.origins, line.latest, line.draws, strict=True):
                latest[origins.index(origin)] += amount
                draws[origins.index(origin)] += own
        return tuple(origins), latest, draws


def joined(lines: Sequence[Line], given: Floats | None, parameters: Rows, options: LineOptions) -> Book:
    """The lines' draws, each put in the order that gives the dependence asked for (the CAS report, 6.2).

    No line's own distribution changes. `given` is the user's matrix of correlations.
    """
    is_joint, totals = options.is_joint and lines[0].fit is not None, np.array([line.totals for line in lines])
    kind = (
        options.dependence
        if options.dependence != "auto" or (is_joint and given is None and options.correlation is None)
        else "normal"
    )
    notes = _idle_for_the_data(lines, options)
    if given is not None and kind not in COPULAS:
        notes.append(warning(f"With dependence={kind}, the correlation matrix has no effect."))
    stated, orders = None, np.tile(np.arange(totals.shape[1]), (len(lines), 1))
    if kind == "bootstrap":
        orders = orders_like(totals, dependence.synchronous_totals(lines, options.simulations, options.seed))
        notes.append(warning("The bootstrap sees only what past cells shared, and tends to understate joint risk."))
    elif kind != "auto":
        stated = _correlations(lines, given, kind, options, notes)
        if kind == "iman_conover":
            orders = iman_conover_orders(totals, stated, options.seed)
        else:
            orders = copula_orders(totals, stated, options.seed, options.degrees if kind == "t" else None)
    notes.append(Note(f"The lines move together by {'the joint model' if kind == 'auto' else f'dependence={kind}'}."))
    if not is_joint and lines[0].fit:
        notes.append(Note("Any table that a line's note names belongs to that line's own formula."))
    ends = {line.fit.triangle.calendar.label(line.fit.triangle.valuation) for line in lines if line.fit}
    if len(ends) > 1:
        notes.append(
            warning(
                f"The lines end on different diagonals: {listing(sorted(map(str, ends)))}. Check that each is current."
            )
        )
    notes[:0] = _ibnr_notes(lines)
    together = [replace(line, draws=line.draws[:, order]) for line, order in zip(lines, orders, strict=True)]
    return Book(together, stated, parameters, (*notes, *_attributed(lines)))


def _idle_for_the_data(lines: Sequence[Line], options: LineOptions) -> list[Note]:
    """Only the range tells whether the lines are triangles, or distributions that the user gave."""
    if lines[0].fit:
        names, why = ["origin_correlation"], "It applies only to distributions that you give."
    else:
        names, why = [*_FOR_TRIANGLES], "It applies only to triangles."
    return [no_effect(name, why) for name in names if getattr(options, name) != getattr(LineOptions, name)]


def _ibnr_notes(lines: Sequence[Line]) -> list[Note]:
    names = [line.name for line in lines if line.is_incurred]
    if len(names) in (0, len(lines)):
        return [IBNR_ONLY] * bool(names)
    return [warning(f"{listing(names)}: {IBNR_ONLY.text} The total adds this IBNR to the other lines' whole reserves.")]


def _correlations(
    lines: Sequence[Line], given: Floats | None, kind: str, options: LineOptions, notes: list[Note]
) -> Floats:
    if kind not in COPULAS:
        return dependence.calendar_correlations(lines) if kind == "calendar" else np.eye(len(lines))
    if given is not None and options.correlation is not None:
        raise OptionError("The option correlation and the correlation matrix are both given. Keep one.")
    if options.correlation == HINDSIGHT:
        return _from_hindsight(lines, notes)
    if options.correlation is not None:
        given = np.where(np.eye(len(lines)), 1, options.correlation)
    if given is not None:
        return dependence.checked_correlations(given, [line.name for line in lines])
    measured = dependence.measured_correlations(lines)[0]
    if np.isnan(measured).any():
        raise InputError("The lines share too few residuals to measure their correlations. Set the option correlation.")
    notes.append(
        warning("No correlations were given, so those of the residuals stand in. They miss shared trends, so run low.")
    )
    return dependence.nearest_correlations(measured)


def _from_hindsight(lines: Sequence[Line], notes: list[Note]) -> Floats:
    measured = dependence.hindsight_correlations(lines)
    for a, b in np.argwhere(np.isnan(measured))[:1].tolist():
        raise InputError(
            f"Hindsight gives no correlation of {lines[a].name} with {lines[b].name}. It needs triangles that share "
            f"{FEWEST_VIEWS} origins, whose payout varies. Give the option correlation a figure."
        )
    notes.append(warning("The correlations from hindsight rest on one figure for each origin, so they are rough."))
    return dependence.nearest_correlations(measured)


def _attributed(lines: Sequence[Line]) -> list[Note]:
    makers = defaultdict(list)
    for line in lines:
        for note in dict.fromkeys(line.notes):
            makers[note].append(line.name)
    return [
        note if len(names) == len(lines) else replace(note, text=f"{listing(names)}: {note.text}")
        for note, names in makers.items()
    ]


def _figures(latest: Floats, draws: Floats) -> dict[str, Floats]:
    reserves, errors = (
        with_total(draws.mean(axis=1)),
        np.array([row.std(ddof=1) for row in (*draws, draws.sum(axis=0))]),
    )
    latest = with_total(latest)
    return {
        "Latest": latest,
        "Reserve": reserves,
        "Ultimate": latest + reserves,
        "Std error": errors,
        "CV": cv(errors, reserves),
    }


def reserves_table(book: Book) -> Rows:
    origins, latest, draws = book.by_origin
    return from_columns({"Origin": [*origins, "Total"], **_figures(latest, draws)})


def percentiles_table(book: Book, percents: tuple[float, ...]) -> Rows:
    origins, _, draws = book.by_origin
    return summary_table(origins, with_total(draws.mean(axis=1)), draws, percents)


def lines_table(book: Book, percents: tuple[float, ...]) -> Rows:
    figures = _figures(np.array([line.latest.sum() for line in book.lines]), book.totals)
    points = np.array([quantiles(row, percents) for row in (*book.totals, book.totals.sum(axis=0))])
    levels = {f"{percent:g}%": column for percent, column in zip(percents, points.T, strict=True)}
    return from_columns(
        {"Line": [*book.names, "Total"], "Model": [*(line.model for line in book.lines), None], **figures, **levels}
    )


def draws_table(labels: Sequence[Label], draws: Floats) -> Rows:
    return [[*labels, "Total"], *np.vstack([draws, draws.sum(axis=0)]).T.tolist()]


def book_cashflows(book: Book, spot_rates: tuple[float, ...]) -> Rows:
    if not all(line.fit for line in book.lines):
        raise InputError(
            "Distributions that you give have no timing, so there are no cash flows. Ask for another table."
        )
    sums: dict[object, Floats] = defaultdict(lambda: np.zeros(2))
    tables = sorted((payments_table(line.fit, spot_rates) for line in book.lines if line.fit), key=len, reverse=True)
    for period, payment, _, value in (row for table in tables for row in table[1:-1]):
        sums[period] += np.array([payment, value], dtype=float)
    rows = [[period, paid, value / paid if paid else None, value] for period, (paid, value) in sums.items()]
    paid, value = np.sum([np.zeros(2), *sums.values()], axis=0)
    return from_rows([str(heading) for heading in tables[0][0]], [*rows, ["Total", paid, None, value]])


def correlations_table(book: Book) -> Rows:
    measured, counts = dependence.measured_correlations(book.lines)
    hindsight = dependence.hindsight_correlations(book.lines)
    varied = np.where(np.ptp(book.totals, axis=1, keepdims=True) > 0, book.totals, np.nan)
    ranks = np.where(np.isnan(varied), np.nan, varied.argsort(axis=1).argsort(axis=1))  # scipy.stats is slow to import
    pearson, spearman = np.corrcoef(varied), np.corrcoef(ranks)
    rows = (
        [
            book.names[a],
            book.names[b],
            measured[a, b],
            ratio(1 - measured[a, b] ** 2, np.sqrt(counts[a, b])),
            None if book.stated is None else book.stated[a, b],
            pearson[a, b],
            spearman[a, b],
            hindsight[a, b],
        ]
        for a, b in combinations(range(len(book.lines)), 2)
    )
    headings = ["Line", "With", "Of residuals", "Std error", "Used", "Of reserves", "Of their ranks", "In hindsight"]
    return from_rows(headings, rows)


def diversification_table(book: Book, percents: tuple[float, ...]) -> Rows:
    """Each measure is an excess over the mean, for the lines added up one by one and for the book."""

    def measures(draws: Floats) -> list[float]:
        beyond = np.array([*quantiles(draws, percents), *(tail_mean(draws, percent) for percent in percents)])
        return [draws.std(ddof=1), *(beyond - draws.mean())]

    percents = tuple(percent for percent in percents if percent > 50)
    apart, together = (
        np.sum([measures(row) for row in book.totals], axis=0),
        np.array(measures(book.totals.sum(axis=0))),
    )
    names = [
        "Std dev",
        *(f"{kind} {percent:g}% less mean" for kind in ("Value at risk", "Tail value at risk") for percent in percents),
    ]
    return from_columns(
        {
            "Measure": names,
            "Sum of lines": apart,
            "Together": together,
            "Benefit": apart - together,
            "Share": ratio(apart - together, apart),
        }
    )


def allocation_table(book: Book, level: float) -> Rows:
    """A line's part of the tail is its own mean over the book's worst outcomes, so the parts add up."""
    means, worst_first = with_total(book.totals.mean(axis=1)), np.argsort(-book.totals.sum(axis=0), kind="stable")
    allocated = with_total(book.totals[:, worst_first] @ tail_weights(len(worst_first), level))
    return from_columns(
        {
            "Line": [*book.names, "Total"],
            "Mean": means,
            "Tail value alone": with_total(np.array([tail_mean(row, level) for row in book.totals])),
            "Tail value in the book": allocated,
            "Capital": allocated - means,
            "Share": ratio(allocated - means, allocated[-1] - means[-1]),
        }
    )
