"""The over-dispersed Poisson bootstrap of England and Verrall (1999, 2002), centred on the factors in force."""

from dataclasses import dataclass, replace
from functools import cache, reduce

import numpy as np
from numpy.random import Generator

from xlreserve.data.messages import InputError, Note, amount, warning
from xlreserve.data.triangle import Triangle
from xlreserve.data.types import Flags, Floats, Ints, Rows
from xlreserve.fitting.simulation import draw_all, in_blocks
from xlreserve.models.chain_ladder.averages import NEGLIGIBLE, share
from xlreserve.models.chain_ladder.development import Development, develop
from xlreserve.models.chain_ladder.mack import selected_factor_notes
from xlreserve.models.chain_ladder.odp import PastModel, fit_past
from xlreserve.models.chain_ladder.one_year import one_year_notes, re_reserve
from xlreserve.models.chain_ladder.options import BootstrapOptions
from xlreserve.models.chain_ladder.ratios import ratios_table
from xlreserve.models.chain_ladder.resampling import (
    FLOOR,
    Plan,
    Resampler,
    make_plan,
    process_noise,
    project,
    resampler,
    scatter,
    sums_ahead,
)
from xlreserve.models.chain_ladder.tables import count_statistics, factor_t_values, factors_table, tail_statistics
from xlreserve.models.chain_ladder.uncertainty import factor_uncertainty, held_tail_notes
from xlreserve.results.fit import Fit, Specification, variances_of

WARN_FLOORED = 0.005
REFUSE_FLOORED = 0.1
"""Shares of the draws."""
WARN_BIAS = 0.05
"""The gap between the mean of the draws and the chain ladder's reserve, as a share of that."""


@dataclass(frozen=True, eq=False)
class Sums:
    """Sums over draws. Origins are in the plan's order, and squares are about the chain ladder's values."""

    cells: Floats
    """The expected increments, origins by steps."""
    parameter_squares: Floats
    process_squares: Floats
    """By origin, and then of the total."""
    factor_shifts: Floats
    factor_squares: Floats
    floored_by_step: Ints
    floored: int

    def plus(self, other: "Sums") -> "Sums":
        return Sums(**{name: value + getattr(other, name) for name, value in vars(self).items()})


def fit_bootstrap(triangle: Triangle, selected: Floats | None, options: BootstrapOptions) -> Fit:
    """The over-dispersed Poisson bootstrap of England and Verrall (1999, 2002).

        E[X[i, j]] = m[i, j] = level[i] share[j]        Var[X[i, j]] = scale |m[i, j]|

    for each increment X. A draw adds resampled Pearson residuals to the fitted past, runs the chain ladder on that
    triangle, and scatters the future about its projection. The fit has the mean of the draws as its reserves,
    their process and parameter variances, the table `ratios`, and one-year errors from reserving each draw again.
    """
    development = develop(triangle, options, selected)
    past = fit_past(development, options)
    outside_errors, tail_notes = _outside_errors(development, options)
    plan = make_plan(development, past, outside_errors, options.residuals == "parametric")
    reserves = development.increments.sum(axis=1)
    resample = resampler(plan, options.simulations)
    draws, sums = _simulate(plan, resample, reserves[plan.order], options)
    floor_notes = _check_floors(triangle, sums, options.simulations)
    expected = sums.cells[np.argsort(plan.order)] * development.is_ahead / options.simulations
    variances = _variances(draws, sums, plan, expected.sum(axis=1) - reserves)
    errors = _factor_errors(plan, sums, options.simulations)
    mean, reserve = float(draws.mean(axis=1).sum()), float(reserves.sum())
    error = float(np.sqrt(sum(part[-1] for part in variances.values())))
    specification = Specification(
        observations=past.observations,
        parameters=past.parameters,
        scale=past.scale,
        scale_groups=past.groups,
        t_values=factor_t_values(development, errors),
    )
    fit = Fit(
        triangle=triangle,
        forecast=development.as_forecast(_with_process_mean(expected, draws.mean(axis=1))),
        residuals=past.residuals,
        parameters=_parameters_table(development, past, errors),
        statistics={
            **count_statistics(specification),
            "Scale": past.scale,
            **tail_statistics(development),
            "Chain ladder reserve": reserve,
            "Bootstrap mean": mean,
            "Simulation error": error / options.simulations**0.5,
            "Draws floored": sums.floored,
        },
        notes=(
            *development.notes,
            *past.notes,
            *floor_notes,
            *tail_notes,
            _centre_note(mean, reserve, error, options.simulations),
            *selected_factor_notes(development, errors),
            *_option_notes(development, plan, options),
            *one_year_notes(development, options),
        ),
        tail=development.tail_timing,
        specification=specification,
        departures=development.departures,
        variances=variances,
        simulate=lambda: draws,
        tables={"ratios": ratios_table(triangle, development.ratios)},
        one_year=cache(lambda: re_reserve(development, plan, resample, options)),
        resampled=reserves,
    )
    return replace(fit, part=lambda cells: _part(fit, cells, plan, resample, development.steps_into(cells), options))


def _part(fit: Fit, cells: Flags, plan: Plan, resample: Resampler, chosen: Floats, options: BootstrapOptions) -> Fit:
    """The fit of only some future cells, from draws of the origins' sums over the chosen steps."""
    chosen, scales = chosen[plan.order], plan.scales[1 : chosen.shape[1] + 1]
    restored = np.argsort(plan.order)

    def draw(generator: Generator, count: int) -> Floats:
        levels, shares = project(plan, *resample(generator, count)[:2])
        noise = np.zeros(levels.shape)
        for scale in np.unique(scales).tolist() if options.process != "none" else []:
            sizes = np.abs(levels) * ((chosen * (scales == scale)) @ np.abs(shares))
            noise += scatter(sizes, scale, options.process, generator)
        return np.vstack([(levels * (chosen @ shares))[restored], noise[restored]])

    means, noise = np.split(draw_all(options.simulations, options.seed, 2 * len(chosen), max(chosen.shape), draw), 2)
    variances = {"Process": variances_of(np.cov(noise)), "Parameter": variances_of(np.cov(means))}
    return fit.narrowed(cells, variances, lambda: means + noise)


def _outside_errors(development: Development, options: BootstrapOptions) -> tuple[Floats, list[Note]]:
    """Mack's standard errors, for the factors that have no data to resample."""
    if not development.tail and not development.is_selected.any():
        return np.zeros(len(development.factors)), []
    uncertainty = factor_uncertainty(development, options.sigma, options.tail_error, tail_sigma=0)
    if development.tail and np.isnan(uncertainty.errors[-1]):
        raise InputError("No step varies, so the tail's uncertainty cannot be extrapolated. Give tail_error.")
    return uncertainty.errors, held_tail_notes(uncertainty)


def _simulate(plan: Plan, resample: Resampler, centres: Floats, options: BootstrapOptions) -> tuple[Floats, Sums]:
    """The reserves, origins by draws. Nothing else that is kept grows with the number of draws."""
    draws = np.empty((len(centres), options.simulations))

    def run(generator: Generator, block: slice) -> Sums:
        latest, factors, is_floored = resample(generator, block.stop - block.start)
        levels, shares = project(plan, latest, factors)
        factors = factors - plan.factors[:, None]
        factor_shifts, factor_squares = factors.sum(axis=1), np.vecdot(factors, factors)
        del latest, factors  # so that the next arrays take their memory, which is quicker than fresh memory
        noise = process_noise(plan, levels, shares, options.process, generator)
        process_squares = _squares(noise)
        means = sums_ahead(plan, shares)
        means *= levels
        draws[plan.order, block] = np.add(noise, means, out=noise)
        means -= centres[:, None]
        return Sums(
            cells=levels @ shares.T,
            parameter_squares=_squares(means),
            process_squares=process_squares,
            factor_shifts=factor_shifts,
            factor_squares=factor_squares,
            floored_by_step=is_floored.sum(axis=1),
            floored=int(is_floored.any(axis=0).sum()),
        )

    width = max(len(centres), len(plan.factors))
    return draws, reduce(Sums.plus, in_blocks(options.simulations, options.seed, width, run))


def _squares(values: Floats) -> Floats:
    totals = values.sum(axis=0)
    return np.append(np.vecdot(values, values), totals @ totals)


def _with_process_mean(expected: Floats, means: Floats) -> Floats:
    """Process noise is drawn for a whole origin. Its small mean is shared among the cells by their size."""
    shares = share(np.abs(expected), np.abs(expected).sum(axis=1, keepdims=True))
    return expected + shares * (means - expected.sum(axis=1))[:, None]


def _variances(draws: Floats, sums: Sums, plan: Plan, shifts: Floats) -> dict[str, Floats]:
    """The sample variance, shared in proportion to the variances of the draws' means and of their noise."""
    restored = np.append(np.argsort(plan.order), len(draws))
    whole = np.array([row.var(ddof=1) for row in (*draws, draws.sum(axis=0))])
    offsets = draws.shape[1] * np.append(shifts, shifts.sum()) ** 2
    parameter, process = np.maximum(sums.parameter_squares[restored] - offsets, 0), sums.process_squares[restored]
    process_share = share(process, parameter + process)
    return {"Process": whole * process_share, "Parameter": whole * (1 - process_share)}


def _factor_errors(plan: Plan, sums: Sums, count: int) -> Floats:
    """NaN for a factor that the draws never vary because no reserve depends on it."""
    squares = np.maximum(sums.factor_squares - sums.factor_shifts**2 / count, 0)
    return np.where(plan.is_resampled | (plan.errors > 0), np.sqrt(squares / (count - 1)), np.nan)


def _parameters_table(development: Development, past: PastModel, errors: Floats) -> Rows:
    table = factors_table(development, errors, np.full(len(errors), np.nan))
    ages = development.triangle.ages
    for group in range(past.groups[-1] + 1):
        first, last = np.flatnonzero(past.groups == group)[[0, -1]]
        table.append(["Scale", ages[first], ages[last], float(past.scales[first]), *[None] * 4, "Pearson residuals"])
    return table


def _check_floors(triangle: Triangle, sums: Sums, count: int) -> list[Note]:
    if not sums.floored:
        return []
    worst = triangle.ages[sums.floored_by_step.argmax()]
    text = (
        f"In {sums.floored:,} of {count:,} draws a resampled denominator or factor fell below {FLOOR:.0%} of its "
        f"central value, most often in the step from age {worst}"
    )
    if count >= 100 and sums.floored > REFUSE_FLOORED * count:
        raise InputError(
            f"The triangle is too thin for the bootstrap. {text}. Use MACK_FIT, exclude the cells that vary most, "
            "or let the scale differ by age with the option variance."
        )
    if sums.floored > WARN_FLOORED * count:
        return [warning(f"{text}, and was held there. The errors and the outer percentiles depend on that floor.")]
    return [Note(f"{text}, and was held there.")]


def _centre_note(mean: float, reserve: float, error: float, count: int) -> Note:
    text = f"The reserve is the mean of the draws, {amount(mean)}. The chain ladder gives {amount(reserve)}."
    if abs(mean - reserve) > (WARN_BIAS + NEGLIGIBLE) * abs(reserve) + 3 * error / count**0.5:
        return warning(f"{text} Resampling small amounts biases the ratios, so prefer the chain ladder's figure.")
    return Note(text)


def _option_notes(development: Development, plan: Plan, options: BootstrapOptions) -> list[Note]:
    notes = []
    if options.process == "none":
        notes.append(warning("With process=none the errors and percentiles cover the parameters alone."))
    if options.last or options.drop_high or options.drop_low:
        notes.append(
            Note(
                "The factors of every draw use the ratios that the ratios table shows. The scale and the residuals "
                "come from all cells that exclude does not name, since old and extreme amounts can recur."
            )
        )
    if development.tail:
        notes.append(
            Note(
                f"The tail factor is drawn with a standard error of {plan.errors[-1]:.3g}, which tail_error sets. "
                "Its payments have the scale of the last age."
            )
        )
    return notes
