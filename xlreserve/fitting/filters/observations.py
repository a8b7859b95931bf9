"""The cells that a filter reads."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from xlreserve.data.types import Floats, Ints
from xlreserve.fitting.families import Family
from xlreserve.fitting.filters.transition import Transition


@dataclass(frozen=True, eq=False)
class Observations:
    """Vectors run over the cells, which are in order of epoch. A cell's variance is dispersion × V(mean) / weight."""

    family: Family
    actual: Floats
    design: Floats
    """Cells by terms."""
    weights: Floats
    ages: Ints
    """The column of the triangle, on which the dispersion depends."""
    epochs: Ints
    gaps: Floats
    """The periods of drift before each epoch: 0 for the first, and more than 1 after a missing origin."""
    transition: Transition | None = None
    """Without one, the coefficients take a random walk."""

    @cached_property
    def spans(self) -> list[slice]:
        edges = np.searchsorted(self.epochs, np.arange(len(self.gaps) + 1)).tolist()
        return [slice(start, stop) for start, stop in pairwise(edges)]

    def predict(self, states: Floats) -> Floats:
        return (self.design * states[self.epochs]).sum(axis=1)

    def grams(self, precisions: Floats) -> Floats:
        """X'WX of each epoch."""
        weighted = self.design.T * precisions
        return np.array([weighted[:, span] @ self.design[span] for span in self.spans])

    def scores(self, values: Floats) -> Floats:
        """X'v of each epoch. The values may have a leading axis."""
        return np.array([values[..., span] @ self.design[span] for span in self.spans])
