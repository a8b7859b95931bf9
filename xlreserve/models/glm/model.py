"""GLM_FIT, from a triangle to its Fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from xlreserve.data.messages import InputError, Note, warning
from xlreserve.data.selection import calendar_labels
from xlreserve.data.triangle import Triangle
from xlreserve.data.types import Flags, Floats, Rows, Value
from xlreserve.fitting.bootstrap import RefitBootstrap, Resampling
from xlreserve.fitting.families import Power
from xlreserve.fitting.lognormal import LognormalCells
from xlreserve.fitting.moments import matrix_root
from xlreserve.fitting.simulation import draw_all
from xlreserve.fitting.solver import ConvergenceError
from xlreserve.fitting.student import covariance_ratio
from xlreserve.models.glm.options import STUDENT, WITH_CALENDAR, GlmOptions
from xlreserve.models.glm.past import Past, fit_past
from xlreserve.models.glm.student import with_student_errors
from xlreserve.models.summary import (
    LOWEST_PSEUDO_AMOUNT,
    deviance_of,
    information_criteria,
    parameters_table,
    residual_pool,
    specification_of,
)
from xlreserve.results.fit import Departure, Fit, tail_labels, variances_of
from xlreserve.results.moments import with_delta_errors

RUNAWAY = 1000.0
"""No forecast may be this many times the largest increment."""


def fit_glm(triangle: Triangle, exposure: Floats | None, options: GlmOptions) -> Fit:
    """A generalised linear model of the increments (the CAS working party's report of 2005, and its appendix A).

        log mean = log exposure + origin effect + age effect + calendar effect,   variance = scale * mean ** power

    The structure says which effects there are, and whether each is free, a Hoerl curve or a smoothing spline. The
    lognormal family fits the logs of the increments by least squares. The families t and log_t fit the increments or
    their logs by the likelihood of Student's t.

    The Fit has the mean of every future cell, the process and parameter variances, and draws. These come from the
    delta method, from the lognormal's exact moments, or from a bootstrap.
    """
    past = fit_past(triangle, exposure, options)
    ahead = (np.arange(past.is_nil.shape[1]) > triangle.last_ages[:, None]) & ~past.is_nil
    is_student = options.family in STUDENT
    root = matrix_root(past.solution.covariance * past.scale * (covariance_ratio(options.degrees) if is_student else 1))
    predictor = past.structure.design(ahead).predict(past.solution.coefficients) + past.offsets[ahead]
    if predictor.max(initial=-np.inf) > np.log(RUNAWAY * np.nanmax(triangle.incremental)):
        raise InputError("The forecast runs away to a thousand times the largest increment. Try another structure.")
    forecast = np.zeros(ahead.shape)
    forecast[ahead] = _lognormal(past, ahead, root).means if past.is_lognormal else np.exp(predictor)
    fit = Fit(
        triangle=triangle,
        forecast=forecast,
        residuals=past.residuals,
        parameters=_parameters_table(past, root),
        statistics=_statistics(past),
        notes=(*past.notes, *_notes(options, exposure)),
        tail={label: k for k, label in enumerate(tail_labels(triangle, options.further_ages), start=1)},
        specification=replace(
            specification_of(past.solution, past.parameters, past.scale),
            design=None if past.structure.roughness else lambda _: past.solution.problem.design.matrix(),
            has_calendar_effects=options.structure in WITH_CALENDAR,
        ),
        departures=_departures(options),
    )
    if is_student:
        return with_student_errors(fit, past, ahead, root, options)
    if options.bootstrap != "none" or past.is_lognormal:
        return _with_draws(fit, past, ahead, root, options)

    def gradients(cells: Flags) -> Floats:
        cells = cells & ahead
        return past.structure.design(cells).sums(forecast[cells], np.nonzero(cells)[0], len(cells)) @ root

    noise = ahead * past.scale * forecast ** _power(past) / past.weights[:, None]
    return with_delta_errors(fit, noise, gradients, options)


def _departures(options: GlmOptions) -> tuple[Departure, ...]:
    settings = [f"structure={options.structure}"] * (options.structure != "chain_ladder")
    settings += [f"family={options.error_family}"] * (options.error_family != "odp")
    text = f"This fit has {' and '.join(settings)}, where the chain ladder has structure=chain_ladder and family=odp."
    return (Departure(text),) if settings else ()


def _power(past: Past) -> float:
    family = past.solution.problem.family
    return family.power if isinstance(family, Power) else 0.0


def _lognormal(past: Past, cells: Flags, root: Floats) -> LognormalCells:
    design = past.structure.design(cells)
    predictor = design.predict(past.solution.coefficients) + past.offsets[cells]
    logs = LognormalCells(
        predictor, past.scale, {"Parameter": design.matrix() @ root}, np.nonzero(cells)[0], len(cells)
    )
    if logs.is_too_wide:
        raise InputError("The logs vary so much that a lognormal mean would be meaningless. Try family=odp.")
    return logs


def _with_draws(fit: Fit, past: Past, ahead: Flags, root: Floats, options: GlmOptions) -> Fit:
    bootstrap = None if options.bootstrap == "none" else _bootstrap(past, options)

    def of_cells(base: Fit, cells: Flags) -> Fit:
        if bootstrap:
            return _bootstrapped(base, past, cells, bootstrap)
        logs = _lognormal(past, cells, root)
        variances = {source: variances_of(part) for source, part in logs.covariances().items()}
        count, seed = options.simulations, options.seed
        return replace(
            base, variances=variances, simulate=lambda: draw_all(count, seed, len(cells), logs.width, logs.draw)
        )

    def part(cells: Flags) -> Fit:
        chosen = np.pad(cells, ((0, 0), (0, len(fit.tail)))) & ahead
        return of_cells(replace(fit, forecast=fit.forecast * chosen), chosen)

    return replace(of_cells(fit, ahead), part=part)


def _bootstrap(past: Past, options: GlmOptions) -> RefitBootstrap:
    resampling = Resampling(
        past.solution,
        past.used,
        past.scale / past.weights[:, None],
        residuals=residual_pool(past.standardised) if options.bootstrap == "residuals" else None,
        lowest_share=LOWEST_PSEUDO_AMOUNT,
    )
    return RefitBootstrap(resampling, options.simulations, options.seed)


def _bootstrapped(fit: Fit, past: Past, cells: Flags, bootstrap: RefitBootstrap) -> Fit:
    """Refit pseudo data, and draw the future about each refit. The reserve stays the GLM's own."""
    design, offset = past.structure.design(cells).matrix(), past.offsets[cells]
    try:
        expected, outcomes = bootstrap.reserves(cells, design, offset)
    except ConvergenceError:
        raise InputError("The model could not be refitted to some pseudo data. Use bootstrap=none.") from None
    note = Note(f"The errors come from {bootstrap.count:,} refits. The draws are moved to the GLM's own reserve.")
    return replace(fit, notes=(*fit.notes, note)).with_bootstrap(expected, outcomes)


def _notes(options: GlmOptions, exposure: Floats | None) -> list[Note]:
    notes = []
    if options.structure == "separation" and exposure is None:
        notes.append(warning("Separation takes all origins to be of one size. Give claim counts as the exposure."))
    if options.structure in WITH_CALENDAR:
        how = "the option future_trend" if options.future_trend else "their own average trend"
        notes.append(Note(f"Calendar levels go on from the latest by {how}. The errors allow for no change in that."))
    return notes


def _parameters_table(past: Past, root: Floats) -> Rows:
    """Effects on the log scale. The first age and the first calendar period stand at zero."""
    triangle, rows, start = past.triangle, [], 0
    is_live: list[Any] = [
        (~past.is_nil).any(axis=1),
        (~past.is_nil).any(axis=0),
        np.ones(past.structure.diagonals.max() + 1),
    ]
    names = {
        "Origin effect": triangle.origins,
        "Age effect": triangle.ages,
        "Calendar effect": calendar_labels(triangle),
    }
    for (name, labels), basis, live in zip(names.items(), past.structure.bases, is_live, strict=True):
        own, start = slice(start, start + basis.shape[1]), start + basis.shape[1]
        estimates, errors = basis @ past.solution.coefficients[own], np.linalg.norm(basis @ root[own], axis=1)
        if basis.shape[1]:
            rows += [[name, label, label, estimates[k], errors[k]] for k, label in enumerate(labels) if live[k]]
    return parameters_table(rows)


def _statistics(past: Past) -> dict[str, Value]:
    criteria = information_criteria(past.solution, past.parameters, past.scale)
    return {
        "Observations": int(past.used.sum()),
        "Parameters": past.parameters,
        "Scale": past.scale,
        "Deviance": deviance_of(past.solution),
        "AIC": criteria["AIC"],
        "BIC": criteria["BIC"],
    }
