"""What a trend model assumed, and the warnings that its estimates call for."""

import math

import numpy as np

from xlreserve.data.messages import Note, listing, warning
from xlreserve.data.types import Floats
from xlreserve.fitting.series import TrendSeries
from xlreserve.fitting.smoothers.bayesian_lasso import LEFT_OUT_LOSS
from xlreserve.fitting.smoothing import LEAST_SCALE
from xlreserve.models.trend.assembly import Inputs
from xlreserve.models.trend.directions import CALENDAR, DEVELOPMENT
from xlreserve.models.trend.estimation import Past, variance_starts
from xlreserve.models.trend.options import TrendOptions
from xlreserve.models.trend.payout_step import step_notes
from xlreserve.results.cashflows import periods_a_year
from xlreserve.results.fit import Departure

NO_TAIL = Note("There is no tail: the reserve runs to the last age of the triangle.")
STEEP_TREND = 0.25
"""A year, on the log scale."""
NEGLIGIBLE_SCALE = 2e-8
"""Relative to a cell's mean information. The fit is then as good as exact."""
CHANGED_TREND = 0.01
"""The least change in the calendar trend, a year, that is named as the cause of a distant answer."""
SHOWN_MOVE = 0.001
"""The least gap between the last past trend and the first future one that the notes explain."""


def model_notes(
    inputs: Inputs, asked: TrendOptions, past: Past, series: TrendSeries | None, forecast: Floats
) -> list[Note]:
    return [
        *past.cells.notes,
        *past.structure.notes,
        *_smoothing_notes(asked, past),
        *_odd_cell_notes(inputs, past),
        *step_notes(past.structure, past.estimate.coefficients, forecast),
        *_exposure_notes(inputs, past.options),
        *_future_notes(past, series, periods_a_year(inputs.triangle)),
        *_tail_notes(past, forecast),
        *_variance_notes(past),
    ]


def departures(inputs: Inputs, past: Past) -> tuple[Departure, ...]:
    """The chain ladder carries on about the average calendar trend, at every age, with one pattern for all origins."""
    options, found = past.options, _calendar_departure(past, periods_a_year(inputs.triangle))
    if options.scales_calendar:
        found.append(Departure("With calendar_scale=age the calendar trend is scaled by age."))
    if options.payout in ("speed", "free"):
        found.append(Departure(f"With payout={options.payout} the pattern of payment changes from origin to origin."))
    if past.structure.has_step:
        found.append(
            Departure("A step in the payments is carried on to later origins.", past.estimate.coefficients[-1])
        )
    if options.origin != "free" and not found:
        found.append(Departure("The levels of young origins lean on those of their neighbours: see the trends table."))
    return tuple(found)


def _calendar_departure(past: Past, periods_a_year: float) -> list[Departure]:
    trends, steps = _trends(past, CALENDAR) * periods_a_year, past.structure.curves[CALENDAR].axis.observed - 1
    if not 0 < steps < len(trends):
        return []
    before, ahead = trends[:steps].mean(), trends[steps]
    if abs(ahead - before) < CHANGED_TREND:
        return []
    then, now = (f"{math.expm1(min(trend, 50)):.1%}" for trend in (before, ahead))
    if past.options.future_trend:
        text = f"The option future_trend starts at {now} a year, where the past calendar trend averaged {then}."
    else:
        moved = "rose" if ahead > before else "fell"
        text = f"The calendar trend {moved} to {now} a year, from an average of {then}, and is carried on."
    return [Departure(text, ahead - before)]


def _trends(past: Past, k: int) -> Floats:
    """Of each step of curve k, the forecast ones included."""
    curve = past.structure.curves[k]
    return np.diff(curve.basis @ past.estimate.coefficients[past.structure.places[k]] + curve.fixed)


def _rate(trend: float, periods_a_year: float) -> str:
    return f"{trend:.4g} a period on the log scale, or {math.expm1(min(trend * periods_a_year, 50)):.1%} a year"


def _smoothing_notes(asked: TrendOptions, past: Past) -> list[Note]:
    if not asked.is_smoothed:
        return []
    count = past.estimate.parameter_count
    notes = [Note(f"With smoother={asked.smoother} the model has the equivalent of {count:.3g} parameters.")]
    if (penalty := past.estimate.settled.posterior.statistics.get("Lambda")) is not None:
        notes.append(Note(f"The shrinkage, lambda, is {penalty:.3g}, {_source_of_lambda(asked, past)}."))
        if isinstance(asked.penalty, str):
            notes.append(Note("This lambda weighs the changes otherwise than a typed penalty does, so do not copy it."))
    if past.has_searched and asked.bootstrap == "none":
        notes.append(Note("The errors allow for the search: a change that was dropped may still be real."))
    elif past.has_searched:
        notes.append(warning("The bootstrap takes the chosen breaks as known, so its errors are too small."))
    if asked.family_in_force == "auto":
        notes.append(Note(f"Variance follows the mean to the power {asked.power:g}, with a floor for recoveries."))
    if asked.payout_in_force != "fixed":
        notes.append(Note("The speed of payment may change from one origin to the next: see the trends table."))
    return notes


def _odd_cell_notes(inputs: Inputs, past: Past) -> list[Note]:
    if past.odd_cells is None:
        return []
    names = inputs.triangle.name_cells(past.odd_cells[:, : len(inputs.triangle.ages)])
    return [
        warning(
            f"These cells on the first diagonals are far out of line: {names}. They are not taken as evidence that "
            "trends change, but they are in the fit and may move the reserve. Check them, or set exclude."
        )
    ]


def _source_of_lambda(options: TrendOptions, past: Past) -> str:
    if not isinstance(options.penalty, str):
        return "as given"
    if options.penalty == "loo":
        return "chosen by leave-one-out (penalty=loo)"
    if LEFT_OUT_LOSS in past.estimate.settled.posterior.statistics:
        return "chosen by leave-one-out, since the chains that averaged over it did not agree"
    if options.smoother == "bayesian_lasso":
        return "the mean of the values that the fit averages over"
    method = "cross-validation" if options.penalty == "cv" else "penalised likelihood"
    return f"chosen by {method} (penalty={options.penalty})"


def _exposure_notes(inputs: Inputs, options: TrendOptions) -> list[Note]:
    if inputs.exposure is not None:
        return [Note("Origin levels are for one unit of exposure.")]
    if options.origin == "smooth":
        return [Note("No exposure was given, so the volume is taken to change gradually from origin to origin.")]
    if options.origin != "free":
        return [Note("No exposure was given, so origins that share a level are taken to be of one size.")]
    return []


def _future_notes(past: Past, series: TrendSeries | None, periods_a_year: float) -> list[Note]:
    calendar, options, trends = past.structure.curves[CALENDAR], past.options, _trends(past, CALENDAR)
    if len(trends) < calendar.axis.observed:
        return []
    first, final = (_rate(trends[k], periods_a_year) for k in (calendar.axis.observed - 1, -1))
    if options.future_trend:
        text = f"The future calendar trend is as given{'' if series else ', with no uncertainty'}, and ends at {final}."
        if not calendar.spans:
            return [warning(f"{text} With calendar=none it adds to the inflation that the other trends already carry.")]
        return [Note(text, is_warning=periods_a_year != 1)]
    if not calendar.spans:
        return [Note("There is no calendar trend. Past inflation is carried forward by the other two directions.")]
    text = f"The last calendar trend continues, at {final}."
    last, ahead = trends[max(calendar.axis.observed - 2, 0)], trends[calendar.axis.observed - 1]
    if abs(last - ahead) > SHOWN_MOVE:
        text += f" The last step in the tables, {last:.4g}, also holds a move in level, which does not continue."
    if past.is_filtered:
        text = f"The future calendar trend is {final}."
    if series and series.lags:
        text = f"The calendar trend returns towards its past mean, from {first} to {final}."
    if len(calendar.spans) > 1 and abs(trends[-1]) * periods_a_year > STEEP_TREND:
        return [warning(f"{text} That is steep: consider setting future_trend.")]
    return [Note(text if series else f"{text} The errors allow for its estimation, but not for a future change in it.")]


def _tail_notes(past: Past, forecast: Floats) -> list[Note]:
    if not (periods := past.options.tail_periods):
        return [NO_TAIL] if past.options.tail_factor == 1 else []
    if not (in_tail := forecast[:, -periods:].sum()):
        return [warning("Nothing is forecast at the last age, so the tail is zero.")]
    net = (
        _trends(past, DEVELOPMENT)[-1]
        + _trends(past, CALENDAR)[-1] * np.atleast_1d(past.structure.loading(CALENDAR))[-1]
    )
    text = (
        f"The tail runs for {periods} further periods and is {in_tail / forecast.sum():.1%} of the reserve. "
        f"Its payments change by {math.expm1(net):.1%} a period."
    )
    if net >= 0:
        return [warning(f"{text} They do not die away: let the last development trend span more ages.")]
    return [Note(text)]


def _variance_notes(past: Past) -> list[Note]:
    ages, settled, notes = past.structure.curves[DEVELOPMENT].axis, past.estimate.settled, []
    if past.estimate.scale <= NEGLIGIBLE_SCALE * past.estimate.solution.information.mean():
        return [warning("The model fits every cell exactly, so the data give no measure of its error.")]
    groups = settled.age_groups
    if joined := [ages.labels[k] for k in variance_starts(ages, past.options) if groups[k] == groups[k - 1]]:
        notes.append(Note(f"For want of data, ages {listing(joined)} share the variance scale of the age before."))
    if floored := np.flatnonzero(settled.relative_scales <= 1.01 * LEAST_SCALE).tolist():
        names = listing(ages.labels[k] for k in floored)
        notes.append(
            warning(f"The variance at ages {names} is close to zero. Use wider groups in the option variance.")
        )
    return notes
