"""A model's curves as one design."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlreserve.data.messages import Note
from xlreserve.data.types import Flags, Floats
from xlreserve.fitting.design import Design
from xlreserve.fitting.smoothers.base import Effects
from xlreserve.models.trend.directions import Curve


@dataclass(frozen=True, eq=False)
class TrendStructure:
    """log mean = log exposure + origin level + development curve + calendar curve + any further curves.

    Where one curve reshapes another, the two multiply. Their product is then replaced by its tangent at `point`.
    """

    curves: tuple[Curve, ...]
    base: Floats
    """The known part of each cell's log mean: its exposure, and the length of its development period."""
    notes: list[Note]
    point: Floats | None = None
    units: Floats | None = None
    """What a LASSO standardises each coefficient by."""
    has_step: bool = False
    """Is the last curve a step in the payout, which was found in the data?"""

    @cached_property
    def places(self) -> list[slice]:
        """Each curve's own coefficients."""
        stops = np.cumsum([len(curve.priors) for curve in self.curves]).tolist()
        return [slice(stop - len(curve.priors), stop) for curve, stop in zip(self.curves, stops, strict=True)]

    def widened(self, k: int, rows: Floats) -> Floats:
        """Rows on the coefficients of curve k, as rows on all coefficients."""
        wide = np.zeros((len(rows), self.places[-1].stop))
        wide[:, self.places[k]] = rows
        return wide

    @cached_property
    def basis(self) -> Floats:
        return np.vstack([self.widened(k, curve.basis) for k, curve in enumerate(self.curves)])

    @cached_property
    def effects(self) -> Effects:
        priors = [prior for curve in self.curves for prior in curve.priors]
        names = tuple(dict.fromkeys(group for group, _ in priors if group))
        groups = np.array([names.index(group) if group else -1 for group, _ in priors])
        return Effects(names, groups, np.array([spread for _, spread in priors]), self.units)

    @property
    def loadings(self) -> list[int]:
        """The places of the curves that reshape another."""
        return [k for k, curve in enumerate(self.curves) if curve.reshapes is not None]

    @property
    def has_products(self) -> bool:
        return bool(self.loadings)

    def at(self, coefficients: Floats) -> "TrendStructure":
        return replace(self, point=coefficients) if self.has_products else self

    def effect(self, k: int) -> Floats:
        """Of each period, at `point`."""
        curve = self.curves[k]
        own = np.zeros(len(curve.priors)) if self.point is None else self.point[self.places[k]]
        return curve.basis @ own + curve.fixed

    def loading(self, k: int) -> Floats | float:
        """What the effect of curve k is multiplied by: a number, a value for each age, or one for each cell."""
        curve = self.curves[k]
        if curve.reshapes is not None:
            reshaped = self.effect(curve.reshapes)[self.curves[curve.reshapes].axis.periods]
            return reshaped * self.loading(curve.reshapes) if curve.is_log else reshaped
        for other, partner in enumerate(self.curves):
            if partner.reshapes == k:
                change = self.effect(other)
                return curve.by_age * np.exp(change) if partner.is_log else curve.by_age + change
        return curve.by_age

    def design(self, cells: Flags) -> Design:
        starts = np.cumsum([0, *(len(curve.basis) for curve in self.curves)])
        picks = [start + curve.axis.periods[cells] for start, curve in zip(starts, self.curves, strict=False)]
        loadings = [np.broadcast_to(self.loading(k), cells.shape)[cells] for k in range(len(self.curves))]
        return Design(np.array(picks), np.array(loadings), self.basis)

    def offset(self, cells: Flags) -> Floats:
        offset = self.base.copy()
        for k, curve in enumerate(self.curves):
            known = curve.fixed + np.zeros(len(curve.basis)) if curve.reshapes is None else curve.fixed - self.effect(k)
            offset += self.loading(k) * known[curve.axis.periods]
        return offset[cells]
