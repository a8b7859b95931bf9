"""Payments per claim finalised (section 4.2): a curve for the rate of closure, and one for the cost of each."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from xlreserve.data.messages import InputError, Note, amount, warning
from xlreserve.data.types import Floats
from xlreserve.models.evolving.counts import Counts, counts_table, project_counts
from xlreserve.models.evolving.curve import Ratios, fit_curve
from xlreserve.models.evolving.frame import Frame
from xlreserve.models.evolving.options import FinalisedClaimOptions
from xlreserve.models.evolving.paths import Path, gamma
from xlreserve.models.evolving.portfolio import Portfolio
from xlreserve.models.evolving.projection import Model, Step, fit_of
from xlreserve.results.fit import Fit
from xlreserve.results.table import ratio

NEW_CLAIMS = 1 / 3
"""How much a claim reported in a period counts towards that period's closures: equation (4.6)."""
NO_CLAIMS = 1e-9
"""A number or share of claims below this is rounding error."""
LEAST_VARIANCE, LEAST_SIZE = 1e-12, 0.05
"""They keep a beta's parameters finite and positive. The first is a share of the widest variance that it can have."""


def fit_finalised_claims(portfolio: Portfolio, options: FinalisedClaimOptions) -> Fit:
    """Payments per claim finalised (Taylor and McGuire 2009, section 4.2).

        E[closures] = (claims open at the start + new claims / 3) closure rate
        E[payments] = closures × payments per closure

    Each ratio is an evolving curve, as in `fit_filter`. The fit adds the tables `counts`, `open_claims` and `closures`.
    """
    frame = portfolio.frame(options, run_off=1)
    reported, closed = portfolio.others["reported"], portfolio.others["closed"]
    still_open = reported.levels - closed.levels
    if (over := frame.latest(still_open) < -NO_CLAIMS).any():
        raise InputError(
            f"More claims are closed than reported for origins {frame.triangle.name_origins(over.any(axis=1))}. "
            "Give the reported counts first and then the closed, on the same definition of a claim."
        )
    counts = project_counts(frame, reported, portfolio.by_origin)
    at_risk = np.pad(still_open[:, :-1], ((0, 0), (1, 0), (0, 0))) + NEW_CLAIMS * reported.increments
    rates = Ratios("Closure rates", "odp", closed.increments, at_risk, is_weighted=True)
    payments, closures, notes = _pooled(frame, frame.restated(portfolio.payments), closed.increments)
    costs = Ratios("Payments per claim finalised", "gamma", payments, closures, is_weighted=True)
    curves = [fit_curve(frame, costs, options.curve()), fit_curve(frame, rates, options.curve("closure_"))]
    return fit_of(
        Model(
            curves=curves,
            project=partial(_roll_forward, frame, frame.latest(still_open), counts),
            notes=[*counts.notes, *notes],
            tail_notes=partial(_left_open, frame),
            tables={"counts": counts_table(frame, counts, frame.latest(closed.levels))},
            views={"open_claims": still_open, "closures": closed.increments},
        )
    )


def _pooled(frame: Frame, payments: Floats, closures: Floats) -> tuple[Floats, Floats, list[Note]]:
    """Leaving out what is paid in a period with no closures would understate the cost of a claim.

    So it goes to the origin's next period with closures, or else to its last.
    """
    known = np.isfinite(payments + closures) & frame.is_kept[..., None]
    pooled = np.full((2, *payments.shape), np.nan)
    moved, lost = np.zeros((2, *payments.shape), dtype=bool)
    for i, g in np.ndindex(len(payments), payments.shape[2]):
        carried, last = np.zeros(2), None
        for j in np.flatnonzero(known[i, :, g]):
            carried += payments[i, j, g], closures[i, j, g]
            if carried[1] > NO_CLAIMS:
                pooled[:, i, j, g], carried, last = carried, np.zeros(2), j
            else:
                moved[i, j, g] = payments[i, j, g] != 0
        if last is None:
            lost[i, :, g], moved[i, :, g] = moved[i, :, g], False
        else:
            pooled[0, i, last, g] += carried[0]
    texts = {
        "Payments in periods with no closures were added to the origin's next period with some, or its last": moved,
        "Payments of origins with no closures yet were left out of the curve": lost,
    }
    notes = [
        Note(f"{text}: {frame.triangle.name_cells(cells.any(axis=2))}.") for text, cells in texts.items() if cells.any()
    ]
    return pooled[0], pooled[1], notes


def _roll_forward(frame: Frame, opening: Floats, counts: Counts, paths: Sequence[Path]) -> Iterator[Step]:
    """Open claims gain those reported and lose those closed. In a run-off, the rest cost the last age's mean."""
    costs, rates = paths
    last, generator = len(frame.triangle.ages) - 1, rates.generator
    still_open = np.repeat(opening[:, None], costs.states.shape[1], axis=1)
    surprise = np.ones(still_open.shape)
    if generator:
        relative = np.nan_to_num(ratio(counts.variances, np.abs(counts.arrivals).sum(axis=1) ** 2))
        surprise = gamma(generator, surprise, relative[:, None] * surprise)
    for age, rows in frame.future_rows:
        arriving = np.maximum(counts.arrivals[rows, age, None] * surprise[rows], -still_open[rows])
        available = still_open[rows] + arriving
        priced_at = min(age, last) if frame.is_run_off else age
        closing = available
        if priced_at == age:
            closing = _closures(rates, age, rates.ratio(rows, age), still_open[rows] + NEW_CLAIMS * arriving, available)
        still_open[rows] = available - closing
        payments = costs.outcome(priced_at, costs.ratio(rows, priced_at), closing)
        yield Step(age, rows, payments, {"open_claims": still_open[rows], "closures": closing})


def _closures(rates: Path, age: int, rate: Floats, at_risk: Floats, available: Floats) -> Floats:
    """No more can close than are open, so the share that does is a beta with the curve's mean and variance."""
    mean = np.minimum(rate * at_risk, available)
    if rates.generator is None:
        return mean
    varies = (mean > NO_CLAIMS) & (mean < available * (1 - NO_CLAIMS))
    widest = np.where(varies, mean * (available - mean), 1)
    size = np.clip(
        widest / np.maximum(rates.variance(age, rate, at_risk), LEAST_VARIANCE * widest) - 1, LEAST_SIZE, None
    )
    share = np.where(varies, mean, 0.5) / np.where(varies, available, 1)
    return np.where(varies, available * rates.generator.beta(share * size, (1 - share) * size), mean)


def _left_open(frame: Frame, fit: Fit, at_last_age: Mapping[str, float]) -> list[Note]:
    count = at_last_age["open_claims"]
    text = f"About {amount(count)} claims will be open at the last age."
    if frame.is_run_off:
        return [Note(f"{text} The tail of {amount(fit.forecast[:, -1].sum())} closes them at that age's cost.")]
    return [warning(f"{text} Those still open when the projection ends have no reserve.")] if count >= 0.5 else []
