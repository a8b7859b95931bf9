"""What the prior valuation expected of the period since, and the range about that."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from xlreserve.booking.book import Measure
from xlreserve.booking.models import segment_fit, triangle_of
from xlreserve.booking.prior import POINTS, Expectation
from xlreserve.booking.projection import Ageing
from xlreserve.data.messages import InputError
from xlreserve.data.types import Flags, Floats
from xlreserve.fitting.failures import guarded
from xlreserve.models.chain_ladder.averages import NEGLIGIBLE
from xlreserve.models.chain_ladder.mack import fit_mack
from xlreserve.models.chain_ladder.options import MackOptions
from xlreserve.results.fit import Fit, with_total
from xlreserve.results.table import ratio


class _Spread(NamedTuple):
    """Of some future cells."""

    points: Floats
    """The percentiles less the means. These and the errors are by origin, and then in total."""
    errors: Floats
    shares: Floats | None = None
    """Of each origin's reserve, what the model expects in those cells."""


def expectation(ageing: Ageing, measure: Measure, ultimates: Floats) -> Expectation:
    """Friedland (2010), chapter 15: what was still to come, times the part of the pattern's rest that has run.

        expected = (ultimate - opening) * (share developed now - share then) / (1 - share then)

    Where that part is not between 0 and 1, as with a pattern that overshoots, it is the ultimate times the rise in
    the share. `ultimates` include what a running origin has since earned.
    """
    opening = ageing.segment.data.latest(measure)
    before, after = ageing.figures.workings.developed[measure] / ageing.growth, ageing.developed(measure)
    is_followed = np.isfinite(opening) & np.isfinite(ageing.of_today(ageing.today.latest(measure)))
    expected = np.where(is_followed, _expected(ultimates, opening, before, after), np.nan)
    return Expectation(opening, expected, _percentiles(ageing, measure, expected, ultimates))


def _expected(ultimates: Floats, opening: Floats, before: Floats, after: Floats) -> Floats:
    part = ratio(after - before, np.where(np.abs(1 - before) > NEGLIGIBLE, 1 - before, 0))
    is_plain = (part >= 0) & (part <= 1 + NEGLIGIBLE)
    return np.where(is_plain, (ultimates - opening) * part, ultimates * (after - before))


def _percentiles(ageing: Ageing, measure: Measure, expected: Floats, ultimates: Floats) -> Floats | None:
    """The spread of the cells that the period reaches, shifted to the expected amounts.

    A period that is only part of those cells has that part of their variance. An origin with no such cell, as in the
    tail, has no spread, and so no part in the total's.
    """
    data = ageing.segment.data
    rows = data.last_ages >= 0
    reached = np.minimum(ageing.months, data.age_months[-1])
    starts = np.append(0, data.age_months[:-1])
    cells = (data.age_months > data.latest_months[:, None]) & (starts < reached[:, None])
    cells &= (np.isfinite(expected) & rows & (reached > data.latest_months))[:, None]
    if not cells.any():
        return None
    points, variances = np.zeros((len(expected) + 1, len(POINTS))), np.zeros(len(expected))
    try:
        with guarded():
            points[np.append(rows, True)], errors, shares = _SPREADS[measure](ageing, cells[rows])
    except InputError:
        return None
    variances[rows] = errors[:-1] ** 2
    has_spread = np.diff(points).min(axis=1) > NEGLIGIBLE * np.nanmax(np.abs(data.triangles[measure]))
    if shares is not None:
        paces = np.zeros(len(expected))
        paces[rows] = shares
        gaps = _timing_gaps(ageing, ultimates, cells, paces)
        points = _widened(points, with_total(np.where(has_spread[:-1], np.nan_to_num(gaps), 0)))
    parts = np.nan_to_num(ratio(np.maximum(reached - data.latest_months, 0), cells @ (data.age_months - starts)))
    points *= np.sqrt(np.append(parts, variances @ parts / (variances.sum() or 1)))[:, None]
    return np.where(has_spread[:, None], with_total(np.nan_to_num(expected))[:, None] + points, np.nan)


def _timing_gaps(ageing: Ageing, ultimates: Floats, cells: Flags, shares: Floats) -> Floats:
    """What the selected pattern pays in these cells, less what the same unpaid would at the model's `shares`.

    It is wide in old origins, whose case estimates a pattern with no tail pays too soon. It does not depend on the
    level of the model's reserve, so a selection that was too low or too high still shows as a surprise.
    """
    data, developed = ageing.segment.data, 1 / ageing.figures.developments[Measure.PAID].to_ultimate
    whole, opening = ultimates / ageing.elapsed, data.triangles[Measure.PAID][np.arange(len(cells)), data.last_ages]
    before, after = developed[data.last_ages], developed[data.last_ages + cells.sum(axis=1)]
    return _expected(whole, opening, before, after) - (whole - opening) * shares


def _widened(points: Floats, gaps: Floats) -> Floats:
    """Each gap is the size of a further normal error, which is added in squares about the median."""
    medians, scores = points[:, [POINTS.index(0.5)]], np.array([NormalDist().inv_cdf(point) for point in POINTS])
    return medians + np.sign(scores) * np.hypot(points - medians, np.outer(gaps, scores))


def _paid_spread(ageing: Ageing, cells: Flags) -> _Spread:
    """RESERVE_FIT's."""
    fit = segment_fit(ageing.segment.data, ageing.figures.developments[Measure.PAID].tail)
    part = _part(fit, cells)
    assert part.draws is not None
    draws = np.vstack([part.draws, part.draws.sum(axis=0)])
    shares = np.clip(np.nan_to_num(ratio(part.reserves, fit.reserves)[:-1]), 0, 1)
    return _Spread(np.quantile(draws, POINTS, axis=1).T - part.reserves[:, None], part.errors, shares)


def _incurred_spread(ageing: Ageing, cells: Flags) -> _Spread:
    """Mack's errors, as the scale of Student's t with two degrees of freedom.

    Case estimates move in jumps, and real amounts fall outside the normal's central 98% one time in seven.
    """
    errors = _part(fit_mack(triangle_of(ageing.segment.data, Measure.INCURRED), None, MackOptions()), cells).errors
    shares = np.array(POINTS)
    return _Spread(np.outer(errors, (2 * shares - 1) / np.sqrt(2 * shares * (1 - shares))), errors)


def _part(fit: Fit, cells: Flags) -> Fit:
    assert fit.part is not None
    return fit.part(cells)


_SPREADS = {Measure.PAID: _paid_spread, Measure.INCURRED: _incurred_spread}
