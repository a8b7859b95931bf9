"""The calendar trend ahead: its mean path, and how it may stray from that (Gluck and Venter, section 6)."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from xlreserve.data.messages import InputError, Note, OptionError, warning
from xlreserve.data.types import Floats
from xlreserve.fitting.series import FLAT, ORDERS, TrendSeries, fit_series
from xlreserve.models.trend.assembly import Inputs
from xlreserve.models.trend.changes import CALENDAR_LEVEL
from xlreserve.models.trend.directions import CALENDAR
from xlreserve.models.trend.estimation import Past, fit_past, fit_without
from xlreserve.models.trend.filtered import credibility, supported_volatility
from xlreserve.models.trend.options import TrendOptions
from xlreserve.models.trend.structure import TrendStructure
from xlreserve.results.options import ReserveOptions

LEAST_RESPONSE = 0.1
"""Below this the filter has all but erased any change in trend, and undoing that would only magnify noise."""


def past_trends(past: Past) -> Floats:
    """Rows that give each past step's trend from the calendar curve's coefficients, less one-off moves in level."""
    curve = past.structure.curves[CALENDAR]
    persists = np.array([group != CALENDAR_LEVEL for group, _ in curve.priors], dtype=bool)
    return np.diff(curve.basis[: curve.axis.observed], axis=0) * persists


def trend_series(
    inputs: Inputs, options: ReserveOptions, past: Past | None = None, known: Past | None = None
) -> TrendSeries | None:
    """From a model's own smoothed trends. Any other model borrows those of the default model on the same data.

    `known` is another fit to these inputs, which saves the work if it is that of the default model.
    """
    is_smooth = past is not None and past.options.calendar == "smooth"
    kind, volatility = options.trend_risk, options.trend_volatility
    if kind == "auto":
        could_change = past is not None and any(group for group, _ in past.structure.curves[CALENDAR].priors)
        kind = "random_walk" if is_smooth or could_change or volatility else "none"
    if kind == "none":
        return None
    if volatility is not None and kind == "random_walk" and not is_smooth:
        return TrendSeries(kind, (), volatility)
    default = TrendOptions(exclude=options.exclude)
    if past is not None and past.odd_cells is not None:
        with suppress(InputError):  # a model that cannot do without those cells keeps them
            past, is_smooth = fit_without(inputs, past.options if is_smooth else default, past.odd_cells), True
    if past is None or not is_smooth:
        try:
            past = known if known and known.options == default else fit_past(inputs, default)
        except InputError as problem:
            raise InputError(
                f"Trend risk is estimated from PTF_FIT's calendar trends, and that model gave no answer. {problem} "
                "Or set trend_risk=random_walk with a trend_volatility."
            ) from None
    series = _fitted_series(kind, past)
    if series is None and options.trend_risk != "auto":
        raise OptionError(
            f"The option trend_risk={kind} needs {3 + 2 * ORDERS[kind]} calendar periods or more. "
            "Set trend_risk=random_walk with a trend_volatility."
        )
    if volatility is None and series and past.is_filtered:
        return replace(series, volatility=supported_volatility(past))
    if volatility is None:
        return series
    return replace(series or TrendSeries(kind, (), 0), volatility=volatility, level_volatility=0)


def _fitted_series(kind: str, past: Past) -> TrendSeries | None:
    place, priors = past.structure.places[CALENDAR], past.structure.curves[CALENDAR].priors
    coefficients, covariance = past.estimate.coefficients[place], past.estimate.covariance[place, place]
    trends = past_trends(past)
    if len(trends) < 2 + 2 * ORDERS[kind]:
        return None
    changes = np.diff(trends, axis=0)
    estimation_variance = float((changes @ covariance * changes).sum(axis=1).mean())
    if past.options.is_lasso and not isinstance(past.options.penalty, str):
        estimation_variance = 0  # the paper's form leaves the first and last changes all but free, which swamps it
    series = fit_series(kind, trends @ coefficients, estimation_variance)
    moves = [coefficients[k] ** 2 + covariance[k, k] for k, (group, _) in enumerate(priors) if group == CALENDAR_LEVEL]
    return replace(series, level_volatility=float(np.sqrt(np.mean(moves)))) if moves else series


def projected(past: Past, series: TrendSeries | None) -> tuple[TrendStructure, list[Note]]:
    """The structure with its calendar curve run on. The path is linear in the coefficients, so it has their error."""
    structure, options = past.structure, past.options
    curve = structure.curves[CALENDAR]
    now, count = curve.axis.observed, len(curve.basis) - curve.axis.observed
    trends, notes = past_trends(past), list[Note]()
    if options.endpoint == "adjust" and options.calendar == "smooth" and options.smoother == "gwa":
        trends, notes = _with_ends_adjusted(trends, past)
    basis, fixed = curve.basis.copy(), np.zeros(len(curve.basis))
    basis[now:] = basis[now - 1]
    if path := options.future_trend:
        fixed[now:] = np.cumsum([*path, *[path[-1]] * count][:count])
    else:
        if past.odd_cells is not None:  # the trends that they bent are no part of the mean
            later = len(trends) - 1 - int(curve.axis.periods[past.odd_cells].max())
            trends = trends[-max(later, len(series.lags) if series else 0, 1) :]
        if past.is_filtered and not (series and series.lags):
            trends, weighed = _with_last_weighed(trends, past)
            notes += weighed
        basis[now:] += (series or TrendSeries("random_walk", (), 0)).forecast(trends, count).cumsum(axis=0)
    curves = (*structure.curves[:CALENDAR], replace(curve, basis=basis, fixed=fixed), *structure.curves[CALENDAR + 1 :])
    return replace(structure, curves=curves), notes


def _with_last_weighed(trends: Floats, past: Past) -> tuple[Floats, list[Note]]:
    """The trend that continues lies between the last and the mean, by the credibility of the gap between them."""
    weight, mean = credibility(trends, past), trends.mean(axis=0)
    last, usual = np.array([trends[-1], mean]) @ past.estimate.coefficients[past.structure.places[CALENDAR]]
    note = Note(
        f"The forecast gives a credibility of {weight:.0%} to the last calendar trend, {last:.3g}, and the rest to the "
        f"mean past trend, {usual:.3g}. Set future_trend to choose your own."
    )
    return np.vstack([trends[:-1], mean + weight * (trends[-1] - mean)]), [note] if abs(last - usual) > FLAT else []


def _with_ends_adjusted(trends: Floats, past: Past) -> tuple[Floats, list[Note]]:
    """The filter sees its last points from one side only, and flattens them.

    Its response to trends that rise steadily shows by how much. The slope just before the end sets the size of
    the correction, so steadily rising trends come back exactly. The paper gives no formula: this one is ours.
    """
    place, estimate = past.structure.places[CALENDAR], past.estimate
    steady = np.zeros(len(estimate.coefficients))
    steady[place] = past.structure.effects.is_tuned[place]
    filtered = (steady - estimate.settled.posterior.inverse @ (estimate.settled.smoothing.penalty * steady))[place]
    if len(trends) < 5 or (response := (slope := trends[-3] - trends[-4]) @ filtered) < LEAST_RESPONSE:
        return trends, [warning("The calendar trends are too few or too smooth for the end-point adjustment.")]
    adjusted = trends.copy()
    adjusted[-2:] += np.outer(trends[-2:] @ (steady[place] - filtered), slope / response)
    before, after = (
        " and ".join(f"{x:.4g}" for x in rows[-2:] @ estimate.coefficients[place]) for rows in (trends, adjusted)
    )
    return adjusted, [Note(f"For the forecast, the last two calendar trends were adjusted from {before} to {after}.")]
