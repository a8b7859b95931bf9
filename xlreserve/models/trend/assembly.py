"""From the options to a structure whose terms the data can tell apart."""

from dataclasses import dataclass, replace

import numpy as np

from xlreserve.data.covariates import Covariate
from xlreserve.data.messages import InputError, Note, OptionError, listing, warning
from xlreserve.data.triangle import Triangle
from xlreserve.data.types import Flags, Floats
from xlreserve.fitting.design import satisfying, undetermined
from xlreserve.models.trend.cells import Cells
from xlreserve.models.trend.changes import Setting, smooth_calendar, smooth_development, smooth_origins, without_trend
from xlreserve.models.trend.directions import CALENDAR, ORIGIN, Axis, Curve, level_curve, trend_curve
from xlreserve.models.trend.extensions import covariate_curve, odd_diagonals, payout_curve, rough_fit
from xlreserve.models.trend.loadings import calendar_scale, payout_shape
from xlreserve.models.trend.options import TrendOptions
from xlreserve.models.trend.structure import TrendStructure
from xlreserve.results.cashflows import periods_a_year

NEGLIGIBLE_SHARE = 1e-6
"""A term with a smaller part in an undetermined combination is not named as a suspect."""

LASSO_UNIT = 0.1
"""A LASSO that chooses its lambda charges for a change of its likely size as for this much. A lambda that is given has
the paper's unit, the standard deviation of the change's column, which makes changes at the edge of the data cheap."""


@dataclass(frozen=True, eq=False)
class Inputs:
    triangle: Triangle
    exposure: Floats | None = None
    covariates: tuple[Covariate, ...] = ()

    @property
    def volumes(self) -> Floats:
        return np.ones(len(self.triangle.origins)) if self.exposure is None else self.exposure


def build_structure(
    inputs: Inputs, axes: tuple[Axis, Axis, Axis], cells: Cells, options: TrendOptions
) -> TrendStructure:
    structure = unconstrained_structure(inputs, axes, cells, options)
    if options.is_lasso:
        is_chosen = isinstance(options.penalty, str)
        units = LASSO_UNIT / structure.effects.spreads if is_chosen else structure.design(cells.used).column_spreads()
        structure = replace(structure, units=units)
    levels, development, calendar, *others = structure.curves
    if development.has_slope and calendar.has_slope:
        levels, notes = _identified(levels, axes[ORIGIN].covered(cells.used), options, inputs.exposure is not None)
        if structure.units is not None:  # the constraint takes a coefficient from free origins, which are not shrunk
            structure = replace(structure, units=structure.units[structure.places[ORIGIN].stop - len(levels.priors) :])
        structure = replace(structure, curves=(levels, development, calendar, *others), notes=structure.notes + notes)
    _check_determined(structure, cells.used)
    return structure


def unconstrained_structure(
    inputs: Inputs, axes: tuple[Axis, Axis, Axis], cells: Cells, options: TrendOptions
) -> TrendStructure:
    origins, ages, calendar = axes
    directions = {covariate.direction for covariate in inputs.covariates}
    setting = Setting(
        smoother=options.smoother,
        years=1 / periods_a_year(inputs.triangle),
        has_exposure=inputs.exposure is not None,
        origins_take_slope="none" in (ages.shape, calendar.shape),
        calendar_has_covariate="Calendar" in directions,
        origins_are_smooth=origins.shape == "smooth",
        is_lambda_given=not isinstance(options.penalty, str),
    )
    curves, notes = [], []
    makers = zip(
        (level_curve, trend_curve, trend_curve), (smooth_origins, smooth_development, smooth_calendar), strict=True
    )
    for axis, (chosen, smooth) in zip(axes, makers, strict=True):
        has_data = axis.covered(cells.used)
        curves.append(smooth(axis, has_data, setting) if axis.shape == "smooth" else chosen(axis, has_data))
        notes += _borrowed(curves[-1], has_data, cells)
    for covariate in inputs.covariates:
        curve, said = covariate_curve(covariate, origins if covariate.direction == "Origin" else calendar)
        curves.append(curve)
        notes += said
    if options.calendar_levels:
        curves.append(odd_diagonals(calendar, options.calendar_levels))
    if options.payout_in_force != "fixed":
        shares = rough_fit(cells.amounts, cells.used, inputs.volumes)[1]
        curves.append(payout_curve(origins, shares, setting.years, options))
        if options.payout == "free":
            curves.append(payout_shape(ages, shares, np.asarray(curves[-1].by_age), len(curves) - 1))
    if options.scales_calendar:
        if not curves[CALENDAR].priors:
            raise OptionError(
                "The option calendar_scale needs a calendar trend to scale, and one diagonal has none. Remove it."
            )
        curves.append(calendar_scale(ages))
    return TrendStructure(tuple(curves), np.log(np.outer(inputs.volumes, np.diff(ages.times, prepend=-1))), notes)


def _borrowed(curve: Curve, has_data: Flags, cells: Cells) -> list[Note]:
    """Warn of periods that were to have a parameter of their own, and have no data for one."""
    axis = curve.axis
    is_bare = ~has_data & axis.covered(cells.is_future & ~cells.is_nil)
    is_bare[axis.observed :] = False
    if axis.direction == ORIGIN and axis.breaks:
        starts = {first for first, _ in curve.spans}
        is_bare &= np.isin(np.arange(len(is_bare)), [k for k in axis.breaks if k not in starts])
    elif axis.shape not in ("free", "smooth") or axis.direction == CALENDAR:
        return []
    if not is_bare.any():
        return []
    names = listing(axis.labels[k] for k in np.flatnonzero(is_bare))
    source = "the level of the origin before" if axis.direction == ORIGIN else "the trend of the neighbouring ages"
    if axis.shape == "smooth":
        source = f"the course of the neighbouring {axis.noun}"
    return [warning(f"No cell of {axis.noun} {names} is in use, so their forecasts take {source}.")]


def _identified(levels: Curve, has_data: Flags, options: TrendOptions, has_exposure: bool) -> tuple[Curve, list[Note]]:
    """Calendar = origin + age, so a straight line in one direction can be moved to the other two."""
    how = "were constrained to have no overall trend"
    if options.origin == "smooth" and options.is_integrated:
        how = "are expected to have no overall trend"
    elif options.origin == "smooth" and options.smoother != "stepwise" and has_data.sum() > 1:
        basis = without_trend(levels.basis, levels.axis.times, has_data)
        levels = replace(levels, basis=basis, readings=basis)
    elif options.origin != "smooth" and len(levels.spans) == has_data.sum() > 1:
        times = levels.axis.times[has_data]
        kept = satisfying((times - times.mean()) @ levels.basis[has_data])
        levels = replace(levels, basis=levels.basis @ kept, readings=levels.readings @ kept, priors=levels.priors[1:])
    else:
        return levels, []
    growth = "beyond the exposure" if has_exposure else "in volume"
    text = (
        f"A steady trend cannot be told apart in all three directions, so the origin levels {how}. "
        f"The calendar trend can take up growth {growth} as well as inflation. "
    )
    if options.future_trend:
        return levels, [warning(text + "With future_trend given, the reserve depends on this constraint.")]
    if not options.scales_calendar and not (options.is_integrated and options.origin == "smooth"):
        text += "While the past calendar trends continue, the reserve does not depend on this constraint."
    return levels, [Note(text.strip())]


def _check_determined(structure: TrendStructure, used: Flags) -> None:
    """A coefficient with a prior is always determined."""
    is_free = np.isinf(structure.effects.spreads)
    design = replace(structure.design(used), basis=structure.basis[:, is_free])
    free_changes = undetermined(design.gram(np.ones(used.sum())))
    loose = np.zeros((len(is_free), free_changes.shape[1]))
    loose[is_free] = free_changes
    if loose.size:
        loose /= np.abs(loose).max(axis=0)
        terms = [
            curve.describe(k)
            for curve, place in zip(structure.curves, structure.places, strict=True)
            for k in np.flatnonzero(np.abs(curve.readings @ loose[place]).max(axis=1) > NEGLIGIBLE_SHARE).tolist()
        ]
        raise InputError(
            f"The data cannot tell these terms apart: {listing(terms or ['the payout speed and the others'], most=6)}. "
            "Use fewer breaks, or single or none, in one of the options origin, development and calendar."
        )
