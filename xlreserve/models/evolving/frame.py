"""What the curves of one model share: the periods, the groups and the prices.

Arrays are origins by ages by groups. In a projection they are origins by draws by groups, one age at a time.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from xlreserve.data.prices import PriceIndex
from xlreserve.data.selection import calendar_labels, excluded_cells
from xlreserve.data.triangle import Triangle
from xlreserve.data.types import Flags, Floats, Ints, Label
from xlreserve.models.evolving.options import EvolvingOptions
from xlreserve.results.cashflows import periods_a_year


def as_slice(rising: Ints) -> Ints | slice:
    """Positions with no gap are a slice, which copies nothing."""
    return slice(rising[0], rising[-1] + 1) if len(rising) and rising[-1] - rising[0] < len(rising) else rising


@dataclass(frozen=True, eq=False)
class Frame:
    triangle: Triangle
    """The payments of all groups together."""
    groups: tuple[Label, ...]
    paid: Floats
    """The amounts to date, origins by groups."""
    options: EvolvingOptions
    tail_periods: int = 0
    """The ages that are projected beyond the last."""
    index: PriceIndex | None = None
    inflation: tuple[float, ...] = ()
    is_run_off: bool = False
    """Whether the tail periods stand for all that is left, and are shown as one."""

    @property
    def width(self) -> int:
        return len(self.triangle.ages) + self.tail_periods

    @cached_property
    def age_offsets(self) -> Ints:
        offsets = self.triangle.age_offsets
        return np.append(offsets, offsets[-1] + np.arange(1, self.tail_periods + 1))

    @cached_property
    def diagonals(self) -> Ints:
        return self.triangle.origin_offsets[:, None] + self.age_offsets

    @cached_property
    def is_future(self) -> Flags:
        return np.arange(self.width) > self.triangle.last_ages[:, None]

    @cached_property
    def future_rows(self) -> list[tuple[int, Ints]]:
        """Each age that some origins have still to reach, and those origins."""
        return [(age, np.flatnonzero(cells)) for age, cells in enumerate(self.is_future.T) if age and cells.any()]

    @cached_property
    def is_kept(self) -> Flags:
        """The past cells that the option exclude does not name."""
        return self.triangle.is_past & ~excluded_cells(self.triangle, self.options.exclude)

    @property
    def is_by_origin(self) -> bool:
        return self.options.direction == "origin"

    @cached_property
    def origin_steps(self) -> int:
        return max(int(np.gcd.reduce(self.triangle.origin_offsets - self.triangle.origin_offsets[0])), 1)

    @cached_property
    def epochs(self) -> Ints:
        """Of each cell. Along the calendar, future cells have epochs beyond those of the filter."""
        return np.indices(self.diagonals.shape)[0] if self.is_by_origin else self.diagonals

    @property
    def epoch_labels(self) -> list[Label]:
        return list(self.triangle.origins) if self.is_by_origin else calendar_labels(self.triangle)

    @property
    def gaps(self) -> Floats:
        times = self.triangle.origin_offsets / self.origin_steps
        return np.append(0.0, np.diff(times if self.is_by_origin else np.arange(len(self.epoch_labels))))

    @property
    def epochs_a_year(self) -> float:
        return periods_a_year(self.triangle) / (self.origin_steps if self.is_by_origin else 1)

    @cached_property
    def prices(self) -> Floats:
        """Of each cell, as a multiple of those at the valuation."""
        valuation, count = self.triangle.valuation, int(self.diagonals.max()) + 1
        a_year = periods_a_year(self.triangle)
        rates = np.array(self.inflation or (0.0,))
        growth = (1 + rates[np.minimum(np.arange(count) // a_year, len(rates) - 1).astype(int)]) ** (1 / a_year)
        index = self.index or PriceIndex(np.ones(valuation + 1))
        return index.levels(valuation, count, growth)[self.diagonals]

    def restated(self, amounts: Floats) -> Floats:
        """Past amounts in the money of the valuation."""
        return amounts / self.prices[:, : amounts.shape[1], None]

    def latest(self, values: Floats) -> Floats:
        """Origins by groups."""
        return values[np.arange(len(values)), self.triangle.last_ages]

    def variables(self, rows: Ints, ages: Ints | int, groups: Ints) -> dict[str, Any]:
        """What terms may use, for cells whose three indices broadcast together. Each period counts from 1."""
        age, steps = 1.0 + self.age_offsets[ages] - self.age_offsets[0], self.origin_steps
        return {
            "j": age,
            "elapsed": np.minimum(age / steps, 1),
            "i": 1.0 + self.triangle.origin_offsets[rows] / self.origin_steps,
            "t": 1.0 + self.diagonals[rows, ages],
            **{f"group{k}": 1.0 * (groups == k) for k in range(len(self.groups))},
        }
