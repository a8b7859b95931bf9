"""PTF_FIT, from a triangle to its Fit."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from xlreserve.data.covariates import Covariate
from xlreserve.data.messages import InputError, Note, warning
from xlreserve.data.triangle import Triangle
from xlreserve.data.types import Flags, Floats
from xlreserve.fitting.bootstrap import RefitBootstrap, Resampling
from xlreserve.fitting.series import TrendSeries
from xlreserve.fitting.simulation import draw_all
from xlreserve.fitting.solver import ConvergenceError
from xlreserve.models.summary import LOWEST_PSEUDO_AMOUNT, residual_pool, standardised
from xlreserve.models.trend.assembly import Inputs
from xlreserve.models.trend.candidates import candidates_table
from xlreserve.models.trend.directions import CALENDAR, DEVELOPMENT
from xlreserve.models.trend.estimation import Past, fit_past
from xlreserve.models.trend.forecast import Forecast, forecast
from xlreserve.models.trend.options import TrendOptions
from xlreserve.models.trend.outlook import projected, trend_series
from xlreserve.models.trend.remarks import departures, model_notes
from xlreserve.models.trend.tables import (
    breaks_table,
    parameters_of,
    residuals_of,
    smoothing_table,
    specification,
    statistics_of,
    trend_changes_table,
    trends_table,
)
from xlreserve.results.fit import Fit
from xlreserve.results.moments import with_tail_factor
from xlreserve.results.options import ReserveOptions
from xlreserve.results.risks import with_model_error, with_trend_risk

LARGE_CORRECTION = 1.25
"""A lognormal mean that is more than this many times the sum of the medians rests on the far tail."""


def fit_trend_family(
    triangle: Triangle, exposure: Floats | None, covariates: tuple[Covariate, ...] | None, options: TrendOptions
) -> Fit:
    """The probabilistic trend family of Barnett and Zehnwirth (2000), with the errors of Gluck and Venter (section 3).

    For origin w and age d, with an origin level a, development trends g and calendar trends i:

        log mean = log exposure(w) + a(w) + g(1) + ... + g(d) + i(1) + ... + i(w + d)

    Each direction has breaks that the user gives, or changes that a smoother shrinks. Covariates, odd diagonals and
    a changing speed of payment are further terms (Venter, Gutkovich and Gao).

    The Fit has the mean of every future cell, the process, parameter, trend and model variances, draws, and the
    tables trends, trend_changes, smoothing, breaks and candidates.
    """
    return _fit(Inputs(triangle, exposure, covariates or ()), options)


def _fit(inputs: Inputs, options: TrendOptions, known: Past | None = None) -> Fit:
    """`known` is the model among whose candidates this one is."""
    triangle, fitted = inputs.triangle, fit_past(inputs, options)
    series = trend_series(inputs, options, fitted, known)
    structure, outlook_notes = projected(fitted, series)
    past = replace(fitted, structure=structure)
    estimate, ahead = past.estimate, past.cells.is_future & ~past.cells.is_nil
    future = forecast(structure, estimate, ahead)
    means = np.zeros(ahead.shape)
    means[ahead] = future.means
    statistics, residuals = statistics_of(past), residuals_of(triangle, past)
    notes = [*model_notes(inputs, options, past, series, means), *outlook_notes]
    if options.family == "lognormal":
        medians = np.exp(structure.design(ahead).predict(estimate.coefficients) + structure.offset(ahead)).sum()
        statistics["Reserve before bias correction"] = medians
        if means.sum() > LARGE_CORRECTION * medians:
            share = means.sum() / medians - 1
            notes.append(warning(f"The lognormal bias correction adds {share:.0%} to the reserve. Try family=odp."))
    point_forecast = Fit(
        triangle=triangle,
        forecast=means,
        residuals=residuals,
        parameters=parameters_of(past),
        statistics=statistics,
        notes=tuple(notes),
        tail={
            label: k for k, label in enumerate(structure.curves[DEVELOPMENT].axis.labels[len(triangle.ages) :], start=1)
        },
        tables={
            "trends": lambda: trends_table(structure, estimate, past.cells),
            "trend_changes": lambda: trend_changes_table(triangle, residuals),
            "smoothing": lambda: smoothing_table(past),
            "breaks": lambda: breaks_table(inputs, past.options),
            "candidates": cache(lambda: candidates_table(options, partial(_fit, inputs, known=fitted))),
        },
        specification=specification(past),
        departures=departures(inputs, past),
    )

    bootstrap = None if options.bootstrap == "none" else _bootstrap(past)

    def part(cells: Flags) -> Fit:
        chosen = ahead & np.pad(cells, ((0, 0), (0, options.tail_periods)))
        narrowed = replace(point_forecast, forecast=means * chosen)
        return _with_uncertainty(narrowed, past, chosen, forecast(structure, estimate, chosen), bootstrap)

    fit = replace(_with_uncertainty(point_forecast, past, ahead, future, bootstrap), part=part)
    fit = with_tail_factor(fit, options.tail_factor)
    if series:
        fit = _with_trend_risk(fit, inputs, past, series)
    if options.model_error is None and not options.is_integrated:
        return fit
    return with_model_error(fit, options.model_error, options)


def _with_trend_risk(fit: Fit, inputs: Inputs, past: Past, series: TrendSeries) -> Fit:
    """The GWA filter has no term for a one-off move, so a wild diagonal can give it a volatility beyond any range."""
    options, by_age = past.options, past.structure.loading(CALENDAR)
    try:
        return with_trend_risk(fit, series, options, by_age)
    except InputError:
        if not past.is_filtered or options.trend_volatility is not None:
            raise
    note = warning(
        f"The filter's calendar trend has a volatility of {series.volatility:.2g} a period, which is too wild for a "
        "range, so the trend risk is the default model's. Look for an odd diagonal in the trends table."
    )
    borrowed = trend_series(inputs, replace(options, trend_risk=series.kind))
    return with_trend_risk(replace(fit, notes=(*fit.notes, note)), borrowed or series, options, by_age)


def _with_uncertainty(fit: Fit, past: Past, cells: Flags, future: Forecast, bootstrap: RefitBootstrap | None) -> Fit:
    """The process and parameter errors of some future cells, and their draws."""
    options = past.options
    if bootstrap:
        return _bootstrapped(fit, past, cells, bootstrap)
    simulate = partial(draw_all, options.simulations, options.seed, len(cells), future.width, future.draw)
    return replace(fit, variances=future.variances, simulate=simulate)


def _bootstrap(past: Past) -> RefitBootstrap:
    """The smoothing and the scales stay as they were fitted."""
    estimate, options = past.estimate, past.options
    resampling = Resampling(estimate.solution, past.cells.used, estimate.dispersions, estimate.floors[:, None])
    if options.bootstrap == "residuals":
        pool = residual_pool(standardised(estimate.solution.residuals, estimate.leverages, estimate.scale))
        resampling = replace(resampling, residuals=pool, lowest_share=LOWEST_PSEUDO_AMOUNT)
    return RefitBootstrap(resampling, options.simulations, options.seed)


def _bootstrapped(fit: Fit, past: Past, cells: Flags, bootstrap: RefitBootstrap) -> Fit:
    design, offset = past.structure.design(cells).matrix(), past.structure.offset(cells)
    try:
        expected, outcomes = bootstrap.reserves(cells, design, offset)
    except ConvergenceError:
        raise InputError(
            "The model could not be refitted to some simulated triangles. "
            "Use fewer levels and trends, or bootstrap=none."
        ) from None
    note = Note(
        f"The errors come from {bootstrap.count:,} refits to simulated triangles. "
        "They leave out any error in the amount of smoothing, and the bias that smoothing brings."
    )
    return replace(fit, notes=(*fit.notes, note)).with_bootstrap(expected, outcomes)


def with_trend_risk_if_asked(fit: Fit, options: ReserveOptions) -> Fit:
    """Lays a trend risk with a mean of zero over a model that has no calendar trend (Gluck and Venter, section 3)."""
    series = trend_series(Inputs(fit.triangle), options)
    return with_trend_risk(fit, series, options) if series else fit
