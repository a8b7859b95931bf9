"""The same random effects with fewer coefficients, where the data see only the sum of two groups.

Changes of origin level and origin noise both move the origins' levels, and changes of calendar trend and of calendar
level both move the diagonals. If a guest group's columns are its host's times M = U S V', with each coefficient in
units of its likely size, then the data see only z = U' host + S V' guest. The z are independent before the data are
seen, with variances host's + S² guest's. So one fit in z serves for both groups, exactly, whatever their variances.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from xlreserve.data.types import Floats, Ints
from xlreserve.fitting.algebra import least_squares
from xlreserve.fitting.smoothers.base import Effects, WorkingProblem

SPANNED = 1e-11
"""A column that others match to this share of its size is a combination of them."""


@dataclass(frozen=True, eq=False)
class Merged:
    """The original coefficients are `axes` @ [z, guests]. The first of the z each hold one guest, in order."""

    working: WorkingProblem
    """On the z alone, since no cell changes with a guest while the z stay as they are."""
    axes: Floats
    spreads: Floats
    loads: Floats
    """The z by groups: how much of each group's relative variance a z has."""
    hosts: Ints
    guests: Ints
    """The two groups of each z that holds a guest."""
    singular_values: Floats

    def reweighted(self, working: WorkingProblem) -> "Merged":
        """For the same design as was merged, with other weights and another response."""
        return replace(self, working=replace(working, design=self.working.design))

    def variances(self, log_variances: Floats) -> Floats:
        """Of the z, relative to their `spreads` squared. `log_variances` is by group, and may have several rows."""
        return np.where(self.loads.any(axis=1), np.exp(log_variances) @ self.loads.T, 1.0)

    def shares(self, log_variances: Floats) -> Floats:
        """The z by groups: the share of its variance that each z owes to each group."""
        return self.loads * np.exp(log_variances) / self.variances(log_variances)[:, None]

    def guests_given_sums(self, log_variances: Floats) -> tuple[Floats, Floats]:
        """The slope of each guest's regression on its z, and the variance that is left."""
        host, guest = np.exp(log_variances[..., self.hosts]), np.exp(log_variances[..., self.guests])
        ratio = guest / (host + self.singular_values**2 * guest)
        return self.singular_values * ratio, host * ratio

    def original_covariance(self, own: Floats, cross: Floats, explained: Floats, left_over: Floats) -> Floats:
        """From that of the z, that of the guests with the z, and the two parts of the guests' own."""
        covariance = self.axes @ np.block([[own, cross.T], [cross, explained + np.diag(left_over)]]) @ self.axes.T
        covariance += covariance.T
        covariance /= 2
        return covariance


def merge(working: WorkingProblem, effects: Effects) -> Merged:
    design, count = working.design, len(effects.groups)
    axes, loads, spreads = np.eye(count), effects.members.copy(), effects.spreads.copy()
    sums: list[int] = []
    absorbed: list[int] = []
    singular_values: list[float] = []
    for host, guest, multiples in _nested(design.basis[np.bincount(design.picks.ravel()).nonzero()], effects):
        left, values, right = np.linalg.svd(multiples)
        holders = host[: len(guest)]
        axes[np.ix_(host, host)] = spreads[host, None] * left
        axes[np.ix_(guest, guest)] = spreads[guest, None] * right.T
        axes[:, guest] -= axes[:, holders] * values
        loads[holders] += loads[guest] * values[:, None] ** 2
        spreads[host] = 1
        sums += holders.tolist()
        absorbed += guest.tolist()
        singular_values += values.tolist()
    kept = sums + sorted(set(range(count)).difference(sums, absorbed))
    return Merged(
        replace(working, design=replace(design, basis=design.basis @ axes[:, kept])),
        axes[:, kept + absorbed],
        spreads[kept],
        loads[kept],
        effects.groups[sums],
        effects.groups[absorbed],
        np.array(singular_values),
    )


def _nested(basis: Floats, effects: Effects) -> Iterator[tuple[Ints, Ints, Floats]]:
    """The coefficients of a host and of a guest, and M. No group is in two pairs."""
    places = [np.flatnonzero(member) for member in effects.members.T]
    places = sorted((place for place in places if len(place) > 1), key=len, reverse=True)
    columns = [basis[:, place] * effects.spreads[place] for place in places]
    reaches = [np.count_nonzero(column, axis=1) > 0 for column in columns]
    taken: set[int] = set()
    for host, guest in permutations(range(len(places)), 2):
        rows = reaches[host]
        if taken & {host, guest} or len(places[guest]) > len(places[host]) or reaches[guest][~rows].any():
            continue
        own, other = columns[host][rows], columns[guest][rows]
        multiples = least_squares(own, other)
        if (np.linalg.norm(own @ multiples - other, axis=0) <= SPANNED * np.linalg.norm(other, axis=0)).all():
            taken |= {host, guest}
            yield places[host], places[guest], multiples
