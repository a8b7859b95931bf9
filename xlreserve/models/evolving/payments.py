"""Payments per unit of a known exposure: FILTER_FIT, and payments per claim incurred (section 4.1)."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from xlreserve.data.messages import Note, amount, warning
from xlreserve.data.types import Floats
from xlreserve.models.evolving.counts import counts_table, project_counts
from xlreserve.models.evolving.curve import Curve, Ratios, fit_curve
from xlreserve.models.evolving.frame import Frame
from xlreserve.models.evolving.options import FilterOptions, IncurredClaimOptions
from xlreserve.models.evolving.paths import Path, central_path
from xlreserve.models.evolving.portfolio import Portfolio, check_rising
from xlreserve.models.evolving.projection import Model, Step, fit_of
from xlreserve.results.fit import Fit

SLOW_DECAY = 0.1
"""The end of a run-off, as a share of the curve at the last age."""


def fit_filter(portfolio: Portfolio, options: FilterOptions) -> Fit:
    """A curve in age whose coefficients evolve from period to period (Taylor and McGuire 2009).

        E[X[i, j]] = exposure[i] exp(terms(j) b[i])        b[i] = b[i-1] + a normal step

    for each increment X. The normal family has no exp. The coefficients b come from the Kalman filter, or from the
    GLM filter for the gamma and odp families, and may evolve along the calendar instead of the origins.
    The fit has reserves, bootstrapped variances and draws, and the tables of the curve and of its states.
    """
    frame = Frame(portfolio.triangle, portfolio.groups, portfolio.paid, options, options.tail_periods)
    if options.family != "normal":
        check_rising(frame)
    exposures = np.ones(portfolio.payments[:, 0].shape) if portfolio.by_origin is None else portfolio.by_origin
    name = "Payments" if portfolio.by_origin is None else "Payments per exposure"
    ratios = _ratios(name, options.family, portfolio.payments, exposures)
    notes = []
    if portfolio.by_origin is None and not frame.is_by_origin:
        notes.append(
            warning("Along the calendar all origins share one curve, so give an exposure unless they are alike.")
        )
    fit = fit_of(Model([fit_curve(frame, ratios, options.curve())], partial(_project, frame, exposures), notes))
    if fit.reserves[-1] > 0:  # a normal curve may be negative, and so answers wherever it has followed the fall
        check_rising(frame)
    return fit


def fit_incurred_claims(portfolio: Portfolio, options: IncurredClaimOptions) -> Fit:
    """Payments per claim incurred (Taylor and McGuire 2009, section 4.1).

        E[payments[i, j]] = ultimate count[i] exp(terms(j) b[i])

    in the prices of the valuation. It is the gamma model of `fit_filter`, and adds the table `counts`.
    """
    frame = portfolio.frame(options, run_off=len(portfolio.triangle.ages))
    counts = project_counts(frame, portfolio.others["reported"], portfolio.by_origin)
    ratios = _ratios("Payments per claim incurred", "gamma", frame.restated(portfolio.payments), counts.ultimate)
    curve, notes = fit_curve(frame, ratios, options.curve()), list(counts.notes)
    if (empty := counts.ultimate <= 0).any():
        origins = frame.triangle.name_origins(empty.any(axis=1))
        notes.append(warning(f"These origins have no claims, and so no reserve: {origins}. Give the ultimate counts."))
    return fit_of(
        Model(
            curves=[curve],
            project=partial(_project, frame, counts.ultimate),
            notes=notes,
            tail_notes=lambda fit, _: _run_off_notes(curve, fit) if frame.is_run_off else [],
            tables={"counts": counts_table(frame, counts)},
        )
    )


def _ratios(name: str, family: str, payments: Floats, exposures: Floats) -> Ratios:
    by_cell = np.broadcast_to(exposures[:, None], payments.shape)
    return Ratios(name, family, payments, by_cell, is_weighted=family in ("odp", "normal"))


def _project(frame: Frame, exposures: Floats, paths: Sequence[Path]) -> Iterator[Step]:
    """In a run-off the curve may not rise again."""
    (path,), last = paths, len(frame.triangle.ages) - 1
    ceiling = path.ratio(np.arange(len(exposures)), last) if frame.is_run_off else None
    sizes = np.maximum(exposures[:, None], 0)
    for age, rows in frame.future_rows:
        ratio = path.ratio(rows, age)
        if ceiling is not None and age > last:
            ratio = ceiling = np.minimum(ratio, ceiling)
        yield Step(age, rows, path.outcome(age, ratio, sizes[rows]))


def _run_off_notes(curve: Curve, fit: Fit) -> list[Note]:
    frame, path = curve.frame, central_path(curve)
    rows = np.arange(len(frame.triangle.origins))
    at_last, at_end = (path.ratio(rows, age).sum() for age in (len(frame.triangle.ages) - 1, frame.width - 1))
    text = (
        f"The tail of {amount(fit.forecast[:, -1].sum())} follows the curve for {frame.tail_periods} further periods."
    )
    if at_end > SLOW_DECAY * at_last:
        return [warning(f"{text} The curve has not died away by then, so the tail is a guess. Set tail_periods.")]
    return [Note(text)]
