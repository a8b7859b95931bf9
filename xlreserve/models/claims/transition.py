"""The transition matrix (4.6.3.1). An open claim's state is its age since report and the band of its case estimate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from xlreserve.data.messages import InputError
from xlreserve.data.types import Floats, Ints, Rows
from xlreserve.models.chain_ladder.averages import ROUNDING
from xlreserve.models.claims.book import Book, Future, Method
from xlreserve.models.claims.options import ClaimOptions
from xlreserve.models.claims.trend import SeverityTrend, severity_trend
from xlreserve.results.table import from_rows

FEWEST_MOVES = 10
"""A state with fewer borrows the moves of its band at every age."""
LONGEST_RUN, NEVER_CLOSING = 2000, 1e-6
"""After so many periods, a claim's chance of being open must be below the second figure."""
NO_FIT = 1000.0
"""The drift of a chain in which some claims never close, which rules its trend out."""


@dataclass(frozen=True, eq=False)
class Chain:
    """The moves that each state may make, in order of state, with amounts at the valuation's level of costs."""

    edges: Floats
    closed: int
    """The number of open states, which is also the state of a closed claim."""
    sources: Ints
    targets: Ints
    costs: Floats
    claims: Ints
    periods: Ints
    """Which claim made each move, and when."""
    starts: Ints
    """The state of each open claim."""
    trend: float
    horizon: int
    """The trend runs as many periods ahead as the records reach back."""

    def resampled(self, counts: Ints) -> "Chain":
        """With each claim's moves so many times over. A state left with none keeps its own."""
        repeats = counts[self.claims]
        repeats[np.bincount(self.sources, repeats)[self.sources] == 0] = 1
        moves = np.repeat(np.arange(len(repeats)), repeats)
        sources, targets, costs, claims = (
            self.sources[moves],
            self.targets[moves],
            self.costs[moves],
            self.claims[moves],
        )
        chain = replace(self, periods=self.periods[moves], sources=sources, targets=targets, costs=costs, claims=claims)
        return chain if chain.ends else self

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.sources)

    @cached_property
    def matrix(self) -> Floats:
        counts = np.bincount(self.sources * (self.closed + 1) + self.targets, minlength=self.closed * (self.closed + 1))
        return counts.reshape(self.closed, -1) / self.sizes[:, None]

    @property
    def payments(self) -> Floats:
        return np.bincount(self.sources, self.costs) / self.sizes

    @cached_property
    def ends(self) -> bool:
        return bool(np.linalg.matrix_power(self.matrix[:, :-1], LONGEST_RUN).sum(axis=1).max() < NEVER_CLOSING)

    def drift(self) -> float:
        """The z value of the trend over time in each move's surprise: its payment plus the change in its reserve."""
        if not self.ends:
            return NO_FIT
        values = np.append(np.linalg.solve(np.eye(self.closed) - self.matrix[:, :-1], self.payments), 0)
        surprises = self.costs + values[self.targets] - values[self.sources]
        times = self.periods - (np.bincount(self.sources, self.periods) / self.sizes)[self.sources]
        scores = np.bincount(self.claims, surprises * times)
        return float(scores.sum() / (np.linalg.norm(scores) + ROUNDING * np.abs(self.costs).sum() or 1))

    def means(self) -> Floats:
        staying, payments = self.matrix[:, :-1], self.payments
        values = np.linalg.solve(np.eye(self.closed) - staying, payments)
        for _ in range(self.horizon):
            values = np.exp(self.trend) * (payments + staying @ values)
        return np.asarray(values[self.starts], float)

    def draw(self, generator: Generator, count: int) -> Floats:
        states, firsts = np.tile(self.starts, count), self.sizes.cumsum() - self.sizes
        totals, places, step = np.zeros(len(states)), np.arange(len(states)), 0
        while len(places):
            step = min(step + 1, self.horizon)
            picks = firsts[states] + (generator.random(len(places)) * self.sizes[states]).astype(int)
            totals[places] += self.costs[picks] * np.exp(self.trend * step)
            is_open = self.targets[picks] < self.closed
            places, states = places[is_open], self.targets[picks][is_open]
        return totals.reshape(count, len(self.starts))


def fit_transitions(book: Book, options: ClaimOptions) -> Method:
    """Each move seen carries its payment, so resampling moves simulates the chain and its costs at once.

    A set of parameters resamples whole claims, and has a trend that is one standard error above or below the estimate.
    """
    trend = severity_trend(
        lambda rate: _chain(book, options.bands, rate).drift(), book.periods_a_year, options.severity_trend
    )
    chain = _chain(book, options.bands, trend.rate)
    if not chain.ends:
        raise InputError("Claims of some sizes have never been seen to close. Set fewer bands, or use another method.")
    shifted = (_chain(book, options.bands, trend.rate + sign * trend.error) for sign in (-1, 1))
    either_side, count = [own if own.ends else chain for own in shifted], len(book.paid)

    def future(generator: Generator | None) -> Future:
        own = chain
        if generator:
            counts = np.bincount(generator.integers(count, size=count), minlength=count)
            own = either_side[generator.integers(2)].resampled(counts)
        return Future(own.means(), own.draw, own.trend)

    return Method(future, _parameters_table(chain, trend), int(book.is_open[:, :-1].sum()), trend.notes)


def _chain(book: Book, band_count: int, trend: float) -> Chain:
    periods, was_open, oldest = book.paid.shape[1], book.is_open[:, :-1], book.last_group
    to_today = np.exp(trend * np.arange(periods)[::-1])
    cases, payments = book.estimates("transition") * to_today, (np.diff(book.paid) * to_today[1:])[was_open]
    edges = _band_edges(cases[:, :-1][was_open], band_count)
    bands, ages = np.searchsorted(edges, cases), np.clip(book.ages, 0, oldest)
    width = len(edges) + 1
    closed = (oldest + 1) * width
    from_band, from_age = bands[:, :-1][was_open], ages[:, :-1][was_open]
    to_band = np.where(book.is_open, bands, -1)[:, 1:][was_open]
    pools = []
    for age, band in np.ndindex(oldest + 1, width):
        own = np.flatnonzero((from_band == band) & (from_age == age))
        pools.append(own if len(own) >= FEWEST_MOVES else np.flatnonzero(from_band == band))
    sources, moves = np.repeat(np.arange(closed), [len(pool) for pool in pools]), np.concatenate(pools)
    targets = np.where(to_band[moves] < 0, closed, np.minimum(sources // width + 1, oldest) * width + to_band[moves])
    (claims, times), starts = np.argwhere(was_open)[moves].T, (ages * width + bands)[book.open_now, -1]
    return Chain(edges, closed, sources, targets, payments[moves], claims, times, starts, trend, periods)


def _parameters_table(chain: Chain, trend: SeverityTrend) -> Rows:
    width, limits, payments = len(chain.edges) + 1, [None, *chain.edges.tolist(), None], chain.payments
    oldest = chain.closed // width - 1
    rows: Rows = []
    for state, (age, band) in enumerate(np.ndindex(oldest + 1, width)):
        chances = chain.matrix[state, :-1].reshape(-1, width).sum(axis=0)
        figures = {"Mean payment": payments[state], "Chance of closing": chain.matrix[state, -1]}
        figures |= {f"Chance of band {k + 1}": chance for k, chance in enumerate(chances) if chance}
        last = age if age < oldest else None
        rows += [[name, age, last, value, None, band + 1, *limits[band : band + 2]] for name, value in figures.items()]
    rows.append(["Cost trend", None, None, trend.rate, trend.error or None, None, None, None])
    headings = ["Parameter", "From", "To", "Estimate", "Std error", "Band", "Case estimate above", "Up to"]
    return from_rows(headings, rows)


def _band_edges(cases: Floats, count: int) -> Floats:
    """Bands hold equal sums of the square roots of the estimates, so that large claims are divided more finely."""
    ordered = np.sort(cases)
    shares = np.sqrt(np.abs(ordered)).cumsum()
    places = np.searchsorted(shares, shares[-1] * np.arange(1, count) / count)
    edges = np.unique(ordered[np.minimum(places, max(len(ordered) - 1 - FEWEST_MOVES, 0))])
    return edges[edges < ordered[-1]]
