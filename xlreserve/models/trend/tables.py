"""What a trend model reports: its parameters, its curves, and how well it fits."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from xlreserve.data.triangle import Triangle
from xlreserve.data.types import Floats, Rows, Value
from xlreserve.models.summary import (
    LEVERAGE_TOLERANCE,
    deviance_of,
    fitted_means,
    information_criteria,
    linear_estimates,
    parameters_table,
    placed_residuals,
    specification_of,
    standardised,
)
from xlreserve.models.trend.assembly import Inputs
from xlreserve.models.trend.cells import Cells
from xlreserve.models.trend.changes import EQUAL_WITHIN, merged
from xlreserve.models.trend.directions import CALENDAR, DEVELOPMENT
from xlreserve.models.trend.estimation import Estimate, Past, chosen_breaks
from xlreserve.models.trend.identified import TRENDS_HEADINGS, relative_figures
from xlreserve.models.trend.options import TrendOptions
from xlreserve.models.trend.structure import TrendStructure
from xlreserve.results.fit import Residuals, Specification, t_values
from xlreserve.results.table import from_rows


def _with_errors(rows: Floats, place: slice, estimate: Estimate) -> tuple[Floats, Floats]:
    """Linear functions of one curve's coefficients, and their standard errors."""
    return linear_estimates(rows, estimate.coefficients[place], estimate.covariance[place, place])


def _parameter_rows(past: Past, k: int) -> list[list[Any]]:
    """After a search the periods of a run may truly differ, so its error is that of their average."""
    curve, place = past.structure.curves[k], past.structure.places[k]
    values, errors = _with_errors(curve.readings, place, past.estimate)
    is_smooth = any(group for group, _ in curve.priors)
    runs = merged(curve.spans, values) if is_smooth else [(row, *span) for row, span in enumerate(curve.spans)]
    starts = [row for row, _, _ in runs]
    if past.has_searched and runs:
        lengths = np.maximum(np.diff(curve.axis.times[np.array(curve.spans)]), 1)
        averages = np.add.reduceat(lengths * curve.readings, starts) / np.add.reduceat(lengths, starts)
        errors[starts] = _with_errors(averages, place, past.estimate)[1]
    labels = curve.axis.labels
    return [[curve.name, labels[first], labels[last], values[row], errors[row]] for row, first, last in runs]


def parameters_of(past: Past) -> Rows:
    return parameters_table(row for k in range(len(past.structure.curves)) for row in _parameter_rows(past, k))


def specification(past: Past) -> Specification:
    """A model that is not smoothed has, as its terms, those that its smoother has not removed."""
    structure, estimate, groups = past.structure, past.estimate, past.estimate.settled.age_groups
    tail = past.options.tail_periods
    is_kept = ~structure.effects.is_tuned | (np.abs(estimate.coefficients) > EQUAL_WITHIN)
    trends = [row for k in (DEVELOPMENT, CALENDAR) for row in _parameter_rows(past, k)]
    stated = replace(
        specification_of(estimate.solution, estimate.parameter_count, estimate.scale, int(groups.max()) + 1),
        has_calendar_effects=bool(structure.curves[CALENDAR].spans),
        scale_groups=groups[: len(groups) - tail],
        t_values=t_values([row[-2] for row in trends], [row[-1] for row in trends]),
    )
    if stated.is_smoothed:
        return stated
    return replace(stated, design=lambda used: structure.design(np.pad(used, ((0, 0), (0, tail)))).matrix()[:, is_kept])


def trends_table(structure: TrendStructure, estimate: Estimate, cells: Cells) -> Rows:
    """Each period's level, and the trend that leads into it. Periods whose mean is zero are blank.

    Only the three main directions share a steady trend, so only they have relative figures.
    """

    def rows() -> Iterator[list[Any]]:
        for k, (curve, place) in enumerate(zip(structure.curves, structure.places, strict=True)):
            axis, name = curve.axis, curve.axis.name if k <= CALENDAR else curve.name
            steps = np.diff(axis.times) / np.gcd.reduce(axis.times)
            levels, basis = curve.basis @ estimate.coefficients[place] + curve.fixed, curve.basis
            if curve.reshapes is not None:
                levels = np.array(structure.loading(curve.reshapes))
                basis = basis * levels[:, None] if curve.is_log else basis
            level_errors = _with_errors(basis, place, estimate)[1]
            if axis.direction != CALENDAR:
                levels[~axis.covered(~cells.is_nil)] = np.nan
            trends = np.append(np.nan, np.diff(levels) / steps)
            trend_errors = np.append(np.nan, _with_errors(np.diff(basis, axis=0), place, estimate)[1] / steps)
            figures = np.array([levels, level_errors + 0 * levels, trends, trend_errors + 0 * trends]).T
            has_data = axis.covered(cells.used) & np.isfinite(levels) & (k <= CALENDAR)
            times = np.append(0, steps.cumsum())
            relative = relative_figures(levels, curve.basis, estimate.covariance[place, place], times, has_data)
            for period, label in enumerate(axis.labels):
                is_ahead = k == CALENDAR and period >= axis.observed
                yield ["Future calendar" if is_ahead else name, label, *figures[period], *relative[period]]

    return from_rows(TRENDS_HEADINGS, rows())


def trend_changes_table(triangle: Triangle, residuals: Residuals) -> Rows:
    """Venter, Gutkovich and Gao's empirical changes in calendar trend (section 4), beside those of the fitted values.

    Differencing the logs along a row removes the origin, and then down a column removes the age. What is left is
    the change in trend from the period on which the two middle cells lie.
    """
    is_usable = np.isfinite(residuals.fitted) & (residuals.actual > 0)
    actual, fitted = (
        np.diff(np.diff(np.log(np.where(is_usable, values, np.nan)), axis=1), axis=0)
        for values in (residuals.actual, residuals.fitted)
    )
    gaps = np.diff(triangle.origin_offsets)
    is_regular = (gaps == gaps.min())[:, None] & (np.diff(triangle.age_offsets) == 1)
    periods = np.where(np.isfinite(actual) & is_regular, triangle.diagonals[1:, :-1], -1)
    rows: list[list[Any]] = [
        [triangle.calendar.label(k), actual[periods == k].mean(), fitted[periods == k].mean(), np.sum(periods == k)]
        for k in np.unique(periods[periods >= 0]).tolist()
    ]
    return from_rows(["Calendar", "Empirical", "Fitted", "Count"], rows or [[None] * 4])


def breaks_table(inputs: Inputs, options: TrendOptions) -> Rows:
    """Options text for the breaks that stepwise chooses in the smooth directions, whatever the smoother in use."""
    if options.is_smoothed:
        options = chosen_breaks(inputs, options)
    shapes = {"origin": options.origin, "development": options.development, "calendar": options.calendar}
    parts = [f"{name}={shape if isinstance(shape, str) else ' '.join(shape)}" for name, shape in shapes.items()]
    return [["Options"], ["; ".join([*parts, f"family={options.family_in_force}"])]]


def residuals_of(triangle: Triangle, past: Past) -> Residuals:
    """For the lognormal family the residuals are those of the logs."""
    estimate, solution = past.estimate, past.estimate.solution
    return placed_residuals(
        triangle,
        past.cells.used[:, : len(triangle.ages)],
        fitted_means(solution, estimate.dispersions[past.cells.used]),
        standardised(solution.residuals, estimate.leverages, estimate.scale),
    )


def statistics_of(past: Past) -> dict[str, Value]:
    estimate, solution, groups = past.estimate, past.estimate.solution, past.estimate.settled.age_groups
    scales = int(groups.max()) + 1
    leverages = np.where(estimate.leverages < 1 - LEVERAGE_TOLERANCE, estimate.leverages, np.nan)
    statistics: dict[str, Value] = {
        "Observations": len(solution.predictor),
        "Parameters": estimate.parameter_count,
        "Scale": estimate.scale,
        "Deviance": deviance_of(solution),
        **information_criteria(solution, estimate.parameter_count, estimate.scale, scales),
        "Leave-one-out error": float(np.mean((solution.residuals / (1 - leverages)) ** 2)),
        **estimate.settled.posterior.statistics,
    }
    if scales > 1:
        for start in np.searchsorted(groups, np.arange(scales)):
            statistics[f"Scale from age {past.structure.curves[DEVELOPMENT].axis.labels[start]}"] = estimate.age_scales[
                start
            ]
    return statistics


def smoothing_table(past: Past) -> Rows:
    """The size of a change is its root mean square given the data, which includes what smoothing hides."""
    estimate, effects = past.estimate, past.structure.effects
    gram = estimate.solution.problem.design.gram(estimate.settled.solution.information)
    freedom = (estimate.settled.posterior.inverse * gram).sum(axis=1)
    counts = effects.members.sum(axis=0)
    sizes = np.sqrt((estimate.coefficients**2 + np.diag(estimate.covariance)) @ effects.members / counts)
    rows = zip(effects.names, counts.astype(int), freedom @ effects.members, sizes, strict=True)
    others = ["Not smoothed", np.sum(~effects.is_tuned), freedom[~effects.is_tuned].sum(), None]
    return from_rows(["Effect", "Count", "Parameters", "Size of change"], [*rows, others])
