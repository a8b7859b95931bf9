"""The fit to the past: the coefficients, their smoothing, and the scale of the variance at each age."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from xlreserve.data.messages import InputError, OptionError, listing
from xlreserve.data.progress import reporting_to
from xlreserve.data.selection import positions_of
from xlreserve.data.types import Flags, Floats
from xlreserve.fitting.criteria import perturbed_freedom
from xlreserve.fitting.families import Family, Normal, Power
from xlreserve.fitting.smoothers.base import Effects, Smoother, working_at
from xlreserve.fitting.smoothers.bayesian_lasso import BayesianLasso
from xlreserve.fitting.smoothers.gwa import WeightedAverage
from xlreserve.fitting.smoothers.integrated import Integrated
from xlreserve.fitting.smoothers.lasso import Lasso
from xlreserve.fitting.smoothers.random_effects import RandomEffects
from xlreserve.fitting.smoothers.selection import covariance_after_selection, mean_squared_error
from xlreserve.fitting.smoothers.stepwise import Stepwise
from xlreserve.fitting.smoothing import AgeScales, Settled, settle
from xlreserve.fitting.solver import ConvergenceError, Problem, Solution
from xlreserve.models.trend.assembly import Inputs, build_structure
from xlreserve.models.trend.cells import Cells, choose_cells
from xlreserve.models.trend.directions import CALENDAR, DEVELOPMENT, ORIGIN, Axis, axes_of
from xlreserve.models.trend.early_cells import odd_early_cells
from xlreserve.models.trend.extensions import rough_fit
from xlreserve.models.trend.loadings import with_loading_errors, with_loadings_estimated
from xlreserve.models.trend.options import Shape, TrendOptions
from xlreserve.models.trend.payout_step import with_payout_step
from xlreserve.models.trend.structure import TrendStructure

NUDGE = 0.5
"""Of a cell's standard deviation, as Ye advises: a smaller one would seldom change a choice of breaks."""
EXACT_FIT = 1e-20
"""Squared residuals below this share of the total information are rounding error."""
LEAST_FLOOR = 0.005
"""The floor of the auto family where nothing is negative, as a share of an origin's average increment."""


@dataclass(frozen=True, eq=False)
class Estimate:
    settled: Settled
    solution: Solution
    leverages: Floats
    parameter_count: float
    scale: float
    covariance: Floats
    weights: Floats
    """Each cell's variance is scale * its variance function / this: origins by ages."""
    floors: Floats
    """Those of the variance function, by origin."""

    @property
    def coefficients(self) -> Floats:
        return self.solution.coefficients

    @property
    def age_scales(self) -> Floats:
        return self.scale * self.settled.relative_scales

    @property
    def dispersions(self) -> Floats:
        return self.scale / self.weights

    def with_parameter_count(self, count: float) -> "Estimate":
        """The scale, and so every error, follows the degrees of freedom."""
        cells = len(self.leverages)
        _check_freedom(cells, count)
        factor = (cells - self.parameter_count) / (cells - count)
        return replace(self, parameter_count=count, scale=self.scale * factor, covariance=self.covariance * factor)


@dataclass(frozen=True, eq=False)
class Past:
    options: TrendOptions
    """After stepwise they name the breaks that it chose."""
    cells: Cells
    structure: TrendStructure
    estimate: Estimate
    odd_cells: Flags | None = None
    """Any on the first diagonals that are in the fit, but are no evidence of how much the trends change."""

    @property
    def has_searched(self) -> bool:
        """Were some changes kept and the others dropped, on the evidence of the data?"""
        return self.options.smoother in ("lasso", "stepwise") and bool(self.structure.effects.names)

    @property
    def is_filtered(self) -> bool:
        """By the GWA filter. A flexibility given as 0 or 1 asks for the classical single or free calendar trend."""
        if self.options.calendar != "smooth" or self.options.smoother != "gwa":
            return False
        group = int(self.structure.effects.groups[self.structure.places[CALENDAR]].max(initial=-1))
        given = self.options.flexibility
        return group >= 0 and (not given or 0 < given[min(group, len(given) - 1)] < 1)


def fit_past(inputs: Inputs, options: TrendOptions) -> Past:
    past = _fit(inputs, options, choose_cells(inputs.triangle, axes_of(inputs.triangle, options), options))
    if options.freedom == "perturbation":
        past = replace(past, estimate=past.estimate.with_parameter_count(_perturbed_count(inputs, options, past)))
    is_sparse = options.calendar == "smooth" and (options.is_lasso or options.smoother == "stepwise")
    if past.is_filtered or (is_sparse and past.structure.effects.names):
        solution = past.estimate.solution
        working = working_at(solution.problem, solution.predictor)
        odd = odd_early_cells(working, past.cells.used, past.structure.curves[CALENDAR].axis.periods)
        past = replace(past, odd_cells=odd if odd.any() else None)
    return _with_second_fit(inputs, past, options)


def fit_without(inputs: Inputs, options: TrendOptions, left_out: Flags) -> Past:
    """The fit that gives some more cells no weight."""
    cells = choose_cells(inputs.triangle, axes_of(inputs.triangle, options), options)
    used = cells.used & ~left_out[:, : cells.used.shape[1]]
    return _with_second_fit(inputs, _fit(inputs, options, replace(cells, used=used)), options)


def chosen_breaks(inputs: Inputs, options: TrendOptions) -> TrendOptions:
    """The options with the breaks that stepwise chooses. The errors of that fit are not worked out."""
    options = replace(options, smoother="stepwise", freedom="analytic")
    return _fit(inputs, options, choose_cells(inputs.triangle, axes_of(inputs.triangle, options), options)).options


def _fit(inputs: Inputs, options: TrendOptions, cells: Cells) -> Past:
    structure = build_structure(inputs, axes_of(inputs.triangle, options), cells, options)
    try:
        structure, estimated = _with_any_step(inputs, structure, cells, options)
        if structure.has_products:
            structure = with_loadings_estimated(structure, cells.used, estimated.settled)
            estimated = _estimate(inputs, structure, cells, options, has_loadings=True)
    except ConvergenceError:
        raise _no_estimate(inputs, cells, options) from None
    if options.is_smoothed and options.smoother == "stepwise":
        options = _with_chosen_breaks(options, structure, estimated)
    return Past(options, cells, structure.at(estimated.coefficients), estimated)


def _with_any_step(
    inputs: Inputs, structure: TrendStructure, cells: Cells, options: TrendOptions
) -> tuple[TrendStructure, Estimate]:
    """A step down to payments of nothing has no estimate on the log scale, and is left out."""
    if options.seeks_payout_step:
        problem = _problem(inputs, structure, cells, options)[0]
        if stepped := with_payout_step(structure, problem, cells.used):
            with suppress(ConvergenceError):
                return stepped, _estimate(inputs, stepped, cells, options)
    return structure, _estimate(inputs, structure, cells, options)


def _with_second_fit(inputs: Inputs, past: Past, options: TrendOptions) -> Past:
    """Errors from a fit that keeps every change and leaves out the odd cells, with its distance from the first.

    The Bayesian LASSO keeps every change already, but an odd cell would loosen the shrinkage that they all share.
    """
    estimate, effects, smoothing = past.estimate, past.structure.effects, past.estimate.settled.smoothing
    is_loosened = options.smoother == "bayesian_lasso" and past.odd_cells is not None
    if not (past.has_searched or is_loosened) or not estimate.scale:
        return past
    working = working_at(estimate.solution.problem, estimate.solution.predictor)
    if past.odd_cells is not None:
        working = working.without(past.odd_cells[past.cells.used])
    try:
        if is_loosened:
            posterior = _smoother(options, effects).conclude(working, effects, smoothing)
            covariance = mean_squared_error(estimate.coefficients, posterior)
        else:
            covariance = covariance_after_selection(working, effects, estimate.coefficients, smoothing.scale)
    except ConvergenceError:
        if is_loosened:
            return past
        raise _no_estimate(inputs, past.cells, options) from None
    return replace(past, estimate=replace(estimate, covariance=covariance))


def _problem(
    inputs: Inputs, structure: TrendStructure, cells: Cells, options: TrendOptions
) -> tuple[Problem, Floats, Floats]:
    """With the weights of all cells, and the floors of the variance function."""
    used = cells.used
    floors = _floors(cells, inputs.volumes) if options.family_in_force == "auto" else np.zeros(len(used))
    family = _family(options, floors, used)
    weights = _exposure_weights(inputs, family, options)[:, None] * np.ones(used.shape)
    actual = np.log(cells.amounts[used]) if isinstance(family, Normal) else cells.amounts[used]
    return Problem(structure.design(used), family, actual, structure.offset(used), weights[used]), weights, floors


def _estimate(
    inputs: Inputs, structure: TrendStructure, cells: Cells, options: TrendOptions, has_loadings: bool = False
) -> Estimate:
    used, ages, effects = cells.used, structure.curves[DEVELOPMENT].axis, structure.effects
    _check_freedom(int(used.sum()), int(np.isinf(effects.spreads).sum()) + 2 * bool(effects.names))
    problem, weights, floors = _problem(inputs, structure, cells, options)
    settled = settle(
        problem,
        effects,
        _smoother(options, effects),
        AgeScales(ages.periods[used], len(ages.labels), variance_starts(ages, options)),
    )
    if has_loadings:
        settled = with_loading_errors(structure, used, settled)
    solution, posterior = settled.solution, settled.posterior
    design = solution.problem.design
    leverages = np.clip(solution.information * design.variances(posterior.inverse), 0, 1)
    count = round(float(leverages.sum()), 6) if settled.smoothing.penalty.any() else len(solution.coefficients)
    if options.smoother == "bayesian_lasso" and cells.is_nil[cells.is_future].all():
        count = min(count, len(problem.actual) - 0.5)  # with nothing left to pay, there is no error to measure
    _check_freedom(len(problem.actual), count)
    scale = _pearson_scale(solution, count) if posterior.scale is None else posterior.scale
    if (mean := posterior.coefficients) is not None:
        solution = Solution(solution.problem, mean, design.predict(mean) + solution.problem.offset)
    covariance = scale * posterior.inverse if posterior.covariance is None else posterior.covariance
    return Estimate(settled, solution, leverages, count, scale, covariance, weights / settled.relative_scales, floors)


def _check_freedom(cells: int, parameters: float) -> None:
    if cells < parameters + 0.5:
        raise InputError(
            f"The model has {parameters:.3g} parameters and only {cells} usable cells, which leaves nothing to measure "
            "its error. Use fewer parameters, such as origin=single or development=single, or use CL_FIT."
        )


def _floors(cells: Cells, volumes: Floats) -> Floats:
    """They rise with the recoveries in the data: by their root mean square, relative to each origin's size."""
    sizes = rough_fit(cells.amounts, cells.used, volumes)[0]
    recoveries = (np.minimum(cells.amounts, 0) / sizes[:, None])[cells.used]
    return sizes * (LEAST_FLOOR / cells.used.any(axis=0).sum() + np.sqrt(np.mean(recoveries**2)))


def _family(options: TrendOptions, floors: Floats, used: Flags) -> Family:
    if options.family == "lognormal":
        return Normal()
    return Power({"odp": 1.0, "gamma": 2.0}.get(options.family_in_force, options.power), floors[np.nonzero(used)[0]])


def _exposure_weights(inputs: Inputs, family: Family, options: TrendOptions) -> Floats:
    """Var(amount / exposure) = scale * mean ** power / exposure, restated for the amount itself."""
    power = family.power - 1 if isinstance(family, Power) else 1
    return (inputs.volumes / inputs.volumes.mean()) ** (power if options.exposure_as == "weights" else 0)


def _smoother(options: TrendOptions, effects: Effects) -> Smoother:
    if not effects.names:
        return Smoother()
    criterion = options.criterion.replace("auto", "aicc" if options.smoother == "gwa" else "bic")
    match options.smoother:
        case "random_effects":
            return RandomEffects(options.effects == "parameter")
        case "gwa":
            return WeightedAverage(_shares(options.flexibility, effects.names), criterion)
        case "lasso":
            return Lasso(options.penalty)
        case "bayesian_lasso":
            return BayesianLasso(False, options.penalty, options.seed)
        case "stepwise":
            return Stepwise(criterion)
    return Integrated()


def _shares(given: tuple[float, ...], names: tuple[str, ...]) -> tuple[float, ...]:
    if len(given) not in (0, 1, len(names)):
        raise OptionError(
            f"The option flexibility has {len(given)} values. Give one, or one for each of: {listing(names).lower()}."
        )
    return given * len(names) if len(given) == 1 else given


def _pearson_scale(solution: Solution, parameters: float) -> float:
    """It is exactly zero where the residuals are only rounding error."""
    squares = float(np.sum(solution.residuals**2))
    return 0.0 if squares < EXACT_FIT * solution.information.sum() else squares / (len(solution.predictor) - parameters)


def variance_starts(ages: Axis, options: TrendOptions) -> list[int]:
    if isinstance(options.variance, str):
        return list(range(1, ages.observed)) if options.variance == "free" else []
    return [k for k in positions_of(options.variance, ages.labels[: ages.observed], "variance", "ages") if k]


def _with_chosen_breaks(options: TrendOptions, structure: TrendStructure, estimated: Estimate) -> TrendOptions:
    def shape(k: int) -> Shape:
        curve, kept = structure.curves[k], estimated.settled.smoothing.settings
        if curve.axis.shape != "smooth":
            return curve.axis.shape
        columns = curve.basis.T[slice(0) if kept is None else kept[structure.places[k]] > 0]
        periods = [int(np.flatnonzero(column)[0]) - (k > 0) for column in columns]  # a ramp is zero at its turn
        return tuple(str(curve.axis.labels[period]) for period in periods) or "single"

    return replace(options, origin=shape(ORIGIN), development=shape(DEVELOPMENT), calendar=shape(CALENDAR))


def _perturbed_count(inputs: Inputs, options: TrendOptions, past: Past) -> float:
    """No amount is moved by over half its size, so none changes sign. A zero keeps its analytic share."""
    estimated, cells = past.estimate, past.cells
    solution, is_log = estimated.solution, isinstance(estimated.solution.problem.family, Normal)
    actual = solution.problem.actual

    def fitted(of: Estimate) -> Floats:
        return of.solution.predictor if is_log else np.exp(of.solution.predictor)

    def refit(moved: Floats) -> Floats:
        amounts = cells.amounts.copy()
        amounts[cells.used] = np.exp(moved) if is_log else moved
        with reporting_to(None):
            return fitted(_fit(inputs, options, replace(cells, amounts=amounts)).estimate)

    nudges = NUDGE * np.sqrt(estimated.scale / solution.information)
    if not is_log:
        nudges = np.minimum(nudges * fitted(estimated), np.abs(actual) / 2)
    shares = perturbed_freedom(actual, fitted(estimated), nudges, refit)
    return float(np.where(np.isnan(shares), estimated.leverages, shares).sum())


def _no_estimate(inputs: Inputs, cells: Cells, options: TrendOptions) -> InputError:
    negative, zero = cells.used & (cells.amounts < 0), cells.used & (cells.amounts == 0)
    cause, remedies = "", ["use fewer levels and trends"]
    if negative.any() or zero.any():
        kind, suspects = ("negative", negative) if negative.any() else ("zero", zero)
        cause = f" The likely cause is the {kind} increments at {inputs.triangle.name_cells(suspects)}."
        remedies.insert(0, "exclude them")
    simple = {
        "family": "auto",
        "variance": "single",
        "payout": "auto",
        "calendar_scale": "fixed",
        "smoother": "integrated",
    }
    remedies += [f"use {name}={value}" for name, value in simple.items() if getattr(options, name) != value]
    return InputError(f"The fit did not converge.{cause} You could {', or '.join(remedies)}.")
