"""How well a curve fits, and where a person should step in."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from xlreserve.data.messages import InputError, Note, amount, listing, warning
from xlreserve.data.types import Flags, Floats, Ints, Value
from xlreserve.fitting.criteria import criterion_penalty
from xlreserve.fitting.design import sum_by
from xlreserve.fitting.filters.bootstrap import innovation_pool
from xlreserve.models.evolving.curve import Curve
from xlreserve.results.fit import UNPENALISED, Residuals, Specification
from xlreserve.results.table import ratio

MISFIT, OUTLIER = 3.0, 4.5
"""In standard errors."""
STEEP, RUNAWAY = 3.0, 100.0
"""The largest forecast payment over the largest past one."""


def residuals_of(curve: Curve) -> Residuals:
    """Of all groups together, in the money of the valuation."""
    fit, ratios, places = curve.estimate, curve.ratios, curve.places
    fitted = curve.fitted * ratios.exposures[places]
    spreads = ratios.exposures[places] * (1 if ratios.family == "normal" else curve.fitted) / np.sqrt(fit.precisions)

    def by_cell(values: Floats) -> Floats:
        totals = np.zeros(curve.frame.triangle.shape)
        np.add.at(totals, places[:2], values)
        return totals

    used = np.where(by_cell(np.ones(len(fitted))) > 0, 1, np.nan)
    standardised = by_cell(fit.residuals * spreads) / np.sqrt(np.maximum(by_cell(spreads**2), 1e-300))
    return Residuals(used * by_cell(ratios.amounts[places]), used * by_cell(fitted), used * standardised)


def _design(curve: Curve, used: Flags) -> Floats:
    """The first epoch's coefficients, and each later step, sized for one ridge penalty."""
    fit, (rows, ages, _) = curve.estimate, curve.places
    _, firsts = np.unique(rows * used.shape[1] + ages, return_index=True)
    design, epochs = fit.cells.design[firsts], fit.cells.epochs[firsts]
    sizes = np.sqrt(fit.drifts[1:] / max(fit.drifts.max(), 1e-300))
    steps = (epochs[:, None] >= np.arange(1, len(fit.drifts)))[..., None] * design[:, None] * sizes
    if (transition := fit.cells.transition) is not None:
        for epoch in np.unique(epochs).tolist():
            steps[epochs == epoch] = (design[epochs == epoch] @ transition.carried(epoch)).swapaxes(0, 1) * sizes
    return np.hstack([UNPENALISED * design, steps[:, sizes > 0]])


def _deviance(curve: Curve) -> float:
    fit = curve.estimate
    return float(fit.weights @ fit.cells.family.deviance(fit.cells.actual, fit.predictor))


def specification_of(curve: Curve) -> Specification:
    """The criteria use the extended quasi-likelihood, with the Jacobian that turns the filter's ratios into amounts."""
    fit, cells, is_lognormal = curve.estimate, curve.estimate.cells, curve.ratios.family == "lognormal"
    count, parameters = len(cells.actual), float(fit.leverages.sum())
    derivatives = curve.ratios.amounts if is_lognormal else curve.ratios.exposures * curve.units.ratio
    log_jacobian = np.log(derivatives[curve.places]).sum()
    log_variances = (np.log(2 * np.pi / fit.weights) + cells.family.log_variance(cells.actual)).sum()
    misfit = _deviance(curve) + log_variances + 2 * log_jacobian
    return Specification(
        observations=count,
        parameters=parameters,
        scale=float(curve.units.variation(fit.dispersion[cells.ages].mean(keepdims=True))[0]),
        aic=misfit + criterion_penalty("AIC", parameters, count),
        bic=misfit + criterion_penalty("BIC", parameters, count),
        design=partial(_design, curve),
        is_lognormal=is_lognormal,
    )


def statistics_of(curves: Sequence[Curve], specification: Specification) -> dict[str, Value]:
    """Those of the payments first."""
    curve = curves[0]
    log_jacobian = specification.observations * np.log(curve.units.coefficients(1)[0])
    statistics: dict[str, Value] = {
        "Observations": specification.observations,
        "Parameters": specification.parameters,
        "Scale": specification.scale,
        "Deviance": _deviance(curve),
        "AIC": specification.aic,
        "BIC": specification.bic,
        "Predictive log-likelihood": curve.estimate.log_likelihood - log_jacobian,
    }
    for other in curves[1:]:
        statistics[f"{other.ratios.name}: observations"] = len(other.places[0])
        statistics[f"{other.ratios.name}: parameters"] = float(other.estimate.leverages.sum())
    return statistics


def forecast_notes(curve: Curve, forecast: Floats, error: float) -> Iterator[Note]:
    """Where the curve of payments may give a wrong reserve. `forecast` is origins by ages by groups."""
    frame, ratios, (_, ages, _) = curve.frame, curve.ratios, curve.places
    triangle, reserve = frame.triangle, float(forecast.sum())
    count, amounts = len(triangle.ages), ratios.amounts[curve.places]
    actual, fitted = (sum_by(ages, part, count) for part in (amounts, curve.fitted * ratios.exposures[curve.places]))
    fitted = fitted * curve.age_adjustment[:count]
    excess = np.where(fitted > 0, np.clip(np.nan_to_num(ratio(actual, fitted)) - 1, -1, 10), 0)
    move = float(excess @ forecast[:, :count].sum(axis=(0, 2)))
    if abs(move) > max(0.1 * abs(reserve), 0.5 * error):
        yield warning(
            f"{ratios.name}: if each age's forecast were scaled by its actual over fitted, the reserve would "
            f"{'rise' if move > 0 else 'fall'} by {amount(abs(move))}. Compare the curves table, and add terms."
        )
    growth = forecast.max() / np.abs(amounts).max()
    if growth > RUNAWAY:
        raise InputError(
            f"The curve runs away: a forecast payment is {growth:,.0f} times the largest so far. "
            "Give fewer terms, or drift=none."
        )
    if growth > STEEP:
        yield warning(f"A forecast payment is {growth:.1f} times the largest so far. Check the curves table.")
    if (negative := (forecast[:, :count] < 0).any(axis=2)).any():
        remedy = "Try FILTER_FIT with family=gamma." if curve.ratios.family == "normal" else "Check the curves table."
        yield warning(f"The curve falls below zero at {triangle.name_cells(negative)}. {remedy}")


def _is_one_sided(curve: Curve) -> Flags:
    """Ages whose amounts all lie well to one side. A large variation there would hide that from the residuals."""
    count, ages, ratios = len(curve.frame.triangle.ages), curve.places[1], curve.ratios
    gaps = ratio(ratios.amounts[curve.places], curve.fitted * ratios.exposures[curve.places]) - 1
    seen, above, below = (sum_by(ages, part.astype(float), count) for part in (ages >= 0, gaps > 0.15, gaps < -0.15))
    return (
        (seen >= 7)
        & (np.maximum(above, below) == seen)
        & (sum_by(ages, np.abs(ratios.amounts[curve.places]), count) > 0)
    )


def curve_notes(curve: Curve) -> Iterator[Note]:
    fit, triangle, name = curve.estimate, curve.frame.triangle, curve.ratios.name
    rows, ages, _ = curve.places
    residuals = fit.residuals

    def scores(index: Ints, count: int) -> Floats:
        return np.bincount(index, residuals, count) / np.sqrt(np.maximum(np.bincount(index, minlength=count), 1))

    by_age = np.abs(scores(ages, len(triangle.ages)))
    if (astray := (by_age > MISFIT) | _is_one_sided(curve)).any():
        worst = 1 + triangle.age_offsets[np.argmax(by_age * astray)] - triangle.age_offsets[0]
        yield warning(
            f"{name}: the curve misses these ages in most origins: {triangle.name_ages(astray)}. The range does not "
            f"allow for that. Add terms, such as I(j={worst})."
        )
    diagonals = triangle.diagonals[rows, ages]
    if (odd := np.flatnonzero(np.abs(scores(diagonals, int(diagonals.max()) + 1)) > MISFIT)).size:
        yield warning(
            f"{name}: these calendar periods are out of line: {listing(map(triangle.calendar.label, odd.tolist()))}. "
            "Give an index, add the term t, or try direction=calendar."
        )
    if (wild := np.abs(residuals) > OUTLIER).any():
        cells = np.zeros(triangle.shape, dtype=bool)
        cells[rows[wild], ages[wild]] = True
        yield warning(f"{name}: these cells are outliers: {triangle.name_cells(cells)}. Check them, or exclude them.")
    if not len(innovation_pool(fit)):
        yield Note(f"{name}: there are too few innovations to resample, so the bootstrap draws normal ones.")
