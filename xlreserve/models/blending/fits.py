"""A blend of fitted models, as a Fit of its own with cash flows and a simulated distribution."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from xlreserve.data.options import idle_option_notes
from xlreserve.data.types import Flags, Floats, Label
from xlreserve.fitting.dependence import copula_orders
from xlreserve.models.blending.blend import blend
from xlreserve.models.blending.estimates import Estimates
from xlreserve.models.blending.options import BlendOptions
from xlreserve.models.blending.result import Blend
from xlreserve.results.fit import SOURCES, Fit, Residuals
from xlreserve.results.table import ratio


def blend_fits(
    fits: Mapping[str, Fit],
    options: BlendOptions,
    case_estimates: Floats | None = None,
    given_weights: Floats | None = None,
    seed: int = 1,
) -> tuple[Blend, Fit]:
    """The fits share one triangle. The covariance between a model's origins comes from its draws."""
    each = list(fits.values())
    estimates = replace(_estimates(each, tuple(fits)), case_estimates=case_estimates, given_weights=given_weights)
    result = blend(estimates, options)
    idle = idle_option_notes(options, () if case_estimates is None else ("case_estimates",))
    result = replace(result, notes=(*idle, *result.notes))
    return result, _as_fit(each, result, seed)


def _estimates(fits: list[Fit], names: tuple[Label, ...]) -> Estimates:
    return Estimates(
        origins=fits[0].triangle.origins,
        models=names,
        reserves=np.column_stack([fit.reserves[:-1] for fit in fits]),
        errors=np.column_stack([fit.errors[:-1] for fit in fits]),
        between_origins=np.array([_between_origins(fit) for fit in fits]),
        central=np.column_stack([fit.reserves[:-1] if fit.resampled is None else fit.resampled for fit in fits]),
    )


def _as_fit(fits: list[Fit], result: Blend, seed: int) -> Fit:
    forecast, tail = _forecast(fits, result.weights)
    blank = np.full(fits[0].triangle.shape, np.nan)
    fit = Fit(fits[0].triangle, forecast, Residuals(blank, blank, blank), [["Parameter"]], {}, result.notes, tail)
    if np.isnan(result.errors[-1]):
        return fit

    def part(cells: Flags) -> Fit:
        """With the weights of the whole. A model that cannot be narrowed has none."""
        parts = [own.part(cells) if own.part else own for own in fits]
        return _as_fit(parts, replace(result, estimates=_estimates(parts, result.estimates.models)), seed)

    has_parts = all(own.part for own in compress(fits, np.count_nonzero(result.weights, axis=0)))
    return replace(
        fit,
        variances=_variances(fits, result),
        simulate=lambda: _draws(fits, result, seed),
        part=part if has_parts else None,
    )


def _between_origins(fit: Fit) -> Floats:
    return np.eye(len(fit.forecast)) if fit.draws is None else _correlations(np.cov(fit.draws))


def _correlations(covariance: Floats) -> Floats:
    spreads = np.sqrt(np.diag(covariance))
    correlations = np.nan_to_num(ratio(covariance, np.outer(spreads, spreads)))
    np.fill_diagonal(correlations, 1)
    return correlations


def _forecast(fits: list[Fit], weights: Floats) -> tuple[Floats, dict[Label, int]]:
    count, delays = len(fits[0].triangle.ages), sorted({delay for fit in fits for delay in fit.tail.values()})
    forecast = np.zeros((len(weights), count + len(delays)))
    for fit, weight in zip(fits, weights.T, strict=True):
        columns = [*range(count), *(count + delays.index(delay) for delay in fit.tail.values())]
        np.add.at(forecast.T, columns, fit.forecast.T * weight)
    return forecast, {f"Tail {delay}": delay for delay in delays}


def _variances(fits: list[Fit], result: Blend) -> dict[str, Floats]:
    """The blend's variance, shared among the sources as the models' weighted variances are."""
    overall = (result.weights * np.abs(result.estimates.reserves)).sum(axis=0)
    weights = np.vstack([result.weights, np.nan_to_num(ratio(overall, np.abs(result.estimates.reserves).sum(axis=0)))])
    parts = np.array([[fit.variances.get(source, 0 * fit.reserves) for fit in fits] for source in SOURCES])
    parts = (parts * weights.T**2).sum(axis=1)
    return dict(zip(SOURCES, np.nan_to_num(ratio(parts, parts.sum(axis=0))) * result.errors**2, strict=True))


def _draws(fits: list[Fit], result: Blend, seed: int) -> Floats:
    """Each model keeps its own draws whole, in an order that gives the models' weighted totals their correlation."""
    used = [h for h, fit in enumerate(fits) if result.weights[:, h].any()]
    parts = [(result.weights[:, h], draws) for h in used if (draws := fits[h].draws) is not None]
    count = min(draws.shape[1] for _, draws in parts)
    totals = np.array([(weights[:, None] * draws[:, :count]).sum(axis=0) for weights, draws in parts])
    orders = copula_orders(totals, _correlations(result.weighted_covariance.sum(axis=(0, 2)))[np.ix_(used, used)], seed)
    blended = np.zeros((len(result.weights), count))
    for (weights, draws), order in zip(parts, orders, strict=True):
        for total, weight, row in zip(blended, weights, draws, strict=True):
            total += weight * row[order]
    return blended
