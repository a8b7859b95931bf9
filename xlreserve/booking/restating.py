"""The prior valuation's data, as today's data state them."""

from dataclasses import replace

import numpy as np

from xlreserve.booking.book import PREMIUM, SegmentData
from xlreserve.booking.methods import time_elapsed
from xlreserve.booking.movement import aligned
from xlreserve.booking.prior import Restatement
from xlreserve.data.types import Flags, Floats, Ints

ROUNDING = 1e-11
"""A smaller relative difference comes from adding increments, or from a spreadsheet's fifteen digits."""


def restated(old: SegmentData, new: SegmentData) -> tuple[SegmentData, tuple[Restatement, ...]]:
    """The old data with each figure that today's data give otherwise, and a list of those figures.

    An origin, age or measure that today's data lack stays as it was. So does the premium of an origin that was still
    running, since its growth is new exposure.
    """
    rows = _positions(old.origins, new.origins)
    columns = _positions(tuple(old.age_months.tolist()), tuple(new.age_months.tolist()))
    is_shared = (rows >= 0)[:, None] & (columns >= 0) & (np.arange(len(old.ages)) <= old.last_ages[:, None])
    triangles, found = dict(old.triangles), []
    for measure, before in old.triangles.items():
        if measure in new.triangles:
            after = new.triangles[measure][np.ix_(rows, columns)]
            changed = is_shared & _differs(before, after)
            triangles[measure] = np.where(changed, after, before)
            found += [
                Restatement(measure.value, old.origins[i], old.ages[j], float(before[i, j]), float(after[i, j]))
                for i, j in np.argwhere(changed)
            ]
    premium = old.premium
    if old.premium is not None and new.premium is not None:
        after = aligned(new.premium, new.origins, old.origins)
        changed = (rows >= 0) & (time_elapsed(old) == 1) & _differs(old.premium, after)
        premium = np.where(changed, after, old.premium)
        found += [
            Restatement(PREMIUM, old.origins[i], None, float(old.premium[i]), float(after[i]))
            for i in np.flatnonzero(changed)
        ]
    interim = old.interim
    if interim and new.interim:
        is_same_date = aligned(new.latest_months, new.origins, old.origins) == old.latest_months
        latest = dict(interim.latest)
        for measure in [measure for measure in latest if measure in new.interim.latest]:
            before, after = latest[measure], aligned(new.interim.latest[measure], new.origins, old.origins)
            changed = is_same_date & _differs(before, after)
            latest[measure] = np.where(changed, after, before)
            found += [
                Restatement(measure.value, old.origins[i], "Latest", float(before[i]), float(after[i]))
                for i in np.flatnonzero(changed)
            ]
        interim = replace(interim, latest=latest)
    return replace(old, triangles=triangles, premium=premium, interim=interim), tuple(found)


def _positions(labels: tuple[object, ...], among: tuple[object, ...]) -> Ints:
    """-1 for a label that is not there."""
    return np.array([among.index(label) if label in among else -1 for label in labels])


def _differs(before: Floats, after: Floats) -> Flags:
    return ~np.isclose(before, after, rtol=ROUNDING, atol=0, equal_nan=True)
