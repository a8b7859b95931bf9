"""The tables of the simulated distribution, and the warnings about it."""

import math

import numpy as np

from xlreserve.data.messages import Note, amount, warning
from xlreserve.data.types import Floats, Label, Rows
from xlreserve.results.fit import Fit
from xlreserve.results.table import from_columns, from_rows

HISTOGRAM_BINS = 40
ROUNDING = 1e-9
"""A relative difference below which two amounts are equal."""
USUAL = (5, 95)
"""The percentiles between which a held-out amount is no surprise."""


def quantiles(draws: Floats, percents: tuple[float, ...]) -> Floats:
    """As Excel's PERCENTILE.INC. Sorting is several times as quick as numpy's own quantile."""
    ordered = np.sort(draws)
    positions = np.array(percents) / 100 * (len(ordered) - 1)
    below = np.minimum(positions.astype(int), len(ordered) - 2)
    return ordered[below] + (positions - below) * (ordered[below + 1] - ordered[below])


def percentile_of(actual: float, draws: Floats) -> float:
    """Draws that equal the actual count half, so that a certain forecast that comes true stands at 50."""
    is_equal = np.isclose(draws, actual, rtol=ROUNDING, atol=0)
    return 100 * float(np.where(is_equal, 0.5, draws < actual).mean())


def percentiles_table(fit: Fit, percents: tuple[float, ...]) -> Rows:
    return summary_table(fit.triangle.origins, fit.reserves, fit.draws, percents)


def summary_table(origins: tuple[Label, ...], means: Floats, draws: Floats | None, percents: tuple[float, ...]) -> Rows:
    headings = ["Origin", "Mean", "Std dev", *(f"{percent:g}%" for percent in percents)]
    if draws is None:
        figures = [[None] * (len(percents) + 1)] * len(means)
    else:
        figures = [[row.std(ddof=1), *quantiles(row, percents)] for row in (*draws, draws.sum(axis=0))]
    rows = zip([*origins, "Total"], means, figures, strict=True)
    return from_rows(headings, ([origin, mean, *rest] for origin, mean, rest in rows))


def simulations_table(fit: Fit) -> Rows:
    headings = [*fit.triangle.origins, "Total"]
    if fit.draws is None or fit.total_draws is None:
        return from_rows(headings, [[None] * len(headings)])
    return [[*headings], *np.vstack([fit.draws, fit.total_draws]).T.tolist()]


def histogram_table(totals: Floats | None) -> Rows:
    """Equal bins between the 0.1% and 99.9% points of the total, so that a stray draw does not set the scale."""
    headings = ["From", "To", "Share"]
    if totals is None:
        return from_rows(headings, [[None] * 3])
    low, high = quantiles(totals, (0.1, 99.9))
    if high - low <= ROUNDING * abs(high):
        return from_rows(headings, [[low, high, 1.0]])
    counts, edges = np.histogram(totals, HISTOGRAM_BINS, (low, high))
    return from_columns(dict(zip(headings, (edges[:-1], edges[1:], counts / len(totals)), strict=True)))


def distribution_notes(fit: Fit) -> list[Note]:
    total = fit.total_draws
    if total is None:
        return [Note("This method has no variance model, so its errors and percentiles are blank.")]
    count, spread, error = len(total), float(total.std(ddof=1)), float(fit.errors[-1])
    if error <= ROUNDING * abs(fit.reserves[-1]) or spread == 0:
        return []
    notes = [_simulation_error(total, spread)]
    squares = np.sort((total - total.mean()) ** 2)
    few = count // 1000
    if few and (share := squares[-few:].sum() / squares.sum()) > 0.25:
        notes.append(
            warning(
                f"The {few} most extreme of {count:,} draws make {share:.0%} of the simulated variance. "
                "The mean and standard deviation are unstable: rely on the percentiles."
            )
        )
    if abs(spread / error - 1) > 0.1 + 3 / math.sqrt(count):
        notes.append(
            warning(
                f"The simulated standard deviation of the total, {amount(spread)}, is far from its standard "
                f"error by formula, {amount(error)}. The distribution is very skewed, and its tail is uncertain."
            )
        )
    if error > abs(fit.reserves[-1]):
        notes.append(warning("The standard error exceeds the reserve: the data say little about its size."))
    return notes


def _simulation_error(total: Floats, spread: float) -> Note:
    """A percentile's error is half the distance between the order statistics one binomial error either side."""
    count = len(total)
    if count < 1000:
        return warning(f"With only {count:,} draws the percentiles are rough. Set simulations=10000 or more.")
    margin = 100 * math.sqrt(0.995 * 0.005 / count)
    low, high = quantiles(total, (99.5 - margin, 99.5 + margin))
    return Note(
        f"With {count:,} draws, the simulation error of the total is about {amount(spread / math.sqrt(count))} "
        f"in a simulated mean, and {amount((high - low) / 2)} at the 99.5% point."
    )
