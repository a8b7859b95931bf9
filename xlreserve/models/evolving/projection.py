"""From a model's curves to its Fit: the central projection, and the same projection on each bootstrap draw."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np
from numpy.random import Generator

from xlreserve.data.messages import InputError, Note, amount, warning
from xlreserve.data.types import Flags, Floats, Ints, Label, Rows
from xlreserve.fitting.simulation import in_blocks
from xlreserve.models.evolving import tables
from xlreserve.models.evolving.curve import Curve
from xlreserve.models.evolving.diagnostics import (
    curve_notes,
    forecast_notes,
    residuals_of,
    specification_of,
    statistics_of,
)
from xlreserve.models.evolving.diagonals import diagonal_variances, scales_of
from xlreserve.models.evolving.frame import Frame, as_slice
from xlreserve.models.evolving.paths import Path, central_path, drawn_path
from xlreserve.models.evolving.portfolio import price_notes
from xlreserve.results.fit import Departure, Fit, tail_labels
from xlreserve.results.moments import with_tail_factor
from xlreserve.results.table import by_origin, ratio

WARN_BIAS, REFUSE_BIAS = 1.25, 5.0
"""The bootstrap's mean over the central estimate."""
NEAR_PERIODS, NEAR_CELLS = 4, 80
"""The most periods ahead whose draws are kept cell by cell, and the most cells where that is more than one period."""


@dataclass(frozen=True, eq=False)
class Step:
    """One age of a projection, in the money of the valuation."""

    age: int
    rows: Ints
    payments: Floats
    views: Mapping[str, Floats] = field(default_factory=dict)
    """Further amounts, which the central projection shows as tables."""


def each_alone(curves: Sequence[Curve], generator: Generator, count: int) -> list[Path]:
    return [drawn_path(curve, generator, count) for curve in curves]


@dataclass(frozen=True, eq=False)
class Model:
    curves: Sequence[Curve]
    """The first is that of the payments."""
    project: Callable[[Sequence[Path]], Iterator[Step]]
    notes: Sequence[Note]
    tail_notes: Callable[[Fit, Mapping[str, float]], list[Note]] = lambda *_: []
    """What follows the last age. It is told the total of each view at that age."""
    tables: Mapping[str, Rows] = field(default_factory=dict)
    views: Mapping[str, Floats] = field(default_factory=dict)
    """The past of each further amount."""
    draw: Callable[[Sequence[Curve], Generator, int], list[Path]] = each_alone


def fit_of(model: Model) -> Fit:
    frame = model.curves[0].frame
    triangle, options = frame.triangle, frame.options
    central, views = _central(model)
    estimate = central.sum(axis=2)
    is_near = _nearest_cells(frame)
    whole, means, near = _bootstrap(model, frame.is_future, is_near)
    mean = float(whole[1].mean(axis=1).sum())
    variances, draws = _settled(frame, whole, estimate * frame.is_future)
    is_scaled = options.scaling == "central"
    forecast = estimate if is_scaled else means
    forecast, tail = _with_tail(frame, forecast)
    shares = np.nan_to_num(ratio(forecast.sum(axis=1), estimate.sum(axis=1)))
    specification = specification_of(model.curves[0])
    fit = Fit(
        triangle=triangle,
        forecast=forecast,
        residuals=residuals_of(model.curves[0]),
        parameters=tables.parameters_table(model.curves),
        statistics=statistics_of(model.curves, specification)
        | {"Central estimate": estimate.sum(), "Bootstrap mean": mean},
        notes=(
            *model.notes,
            *price_notes(frame),
            *forecast_notes(model.curves[0], central, float(np.sqrt(sum(part[-1] for part in variances.values())))),
            *(note for curve in model.curves for note in (*curve.notes, *curve_notes(curve))),
            *_bias_notes(float(estimate.sum()), mean, is_scaled, float(np.abs(estimate).sum())),
        ),
        departures=(
            Departure(
                f"This model projects {model.curves[0].ratios.name.lower()} along a curve in age that drifts from "
                "period to period, and does not scale each origin's own amount to date."
            ),
        ),
        tail=tail,
        variances=variances,
        simulate=lambda: draws,
        tables={
            **{name: partial(build, model.curves) for name, build in tables.OF_CURVES.items()},
            "groups": lambda: tables.groups_table(frame, central.sum(axis=1) * shares[:, None]),
            **{name: _view_table(frame, values) for name, values in views.items()},
            **model.tables,
        },
        specification=specification,
    )

    by_diagonal = cache(partial(diagonal_variances, frame, partial(_cell_draws, model), _width(model), estimate))
    is_within = frame.is_future & (np.arange(frame.width) < len(triangle.ages))

    def simulated(chosen: Flags) -> tuple[dict[str, Floats], Floats]:
        if (chosen & ~is_near).any():
            sums, _, _ = _bootstrap(model, chosen, np.zeros_like(chosen))
        else:
            sums = np.zeros((2, len(chosen), options.simulations))
            for row, age in np.argwhere(chosen).tolist():
                sums[:, row] += near[row, age]
        return _settled(frame, sums, estimate * chosen)

    def part(cells: Flags) -> Fit:
        chosen = np.pad(cells, ((0, 0), (0, frame.tail_periods)))
        diagonal = frame.diagonals[chosen].max(initial=0)
        if (chosen & ~is_near).any() and (chosen == is_within & (frame.diagonals == diagonal)).all():
            return fit.narrowed(cells, _by_source(*by_diagonal()[:, diagonal]), lambda: simulated(chosen)[1])
        own_variances, own_draws = simulated(chosen)
        return fit.narrowed(cells, own_variances, lambda: own_draws)

    at_last_age = {name: float(np.nansum(values[:, -1].sum(axis=1))) for name, values in views.items()}
    notes = (*fit.notes, *model.tail_notes(fit, at_last_age))
    return with_tail_factor(replace(fit, notes=notes, part=part), options.tail_factor)


def _central(model: Model) -> tuple[Floats, dict[str, Floats]]:
    frame = model.curves[0].frame
    payments = np.zeros((*frame.is_future.shape, len(frame.groups)))
    views = {name: past.copy() for name, past in model.views.items()}
    for step in model.project([central_path(curve) for curve in model.curves]):
        payments[step.rows, step.age] = step.payments[:, 0] * frame.prices[step.rows, step.age, None]
        if step.age < len(frame.triangle.ages):
            for name, values in step.views.items():
                views[name][step.rows, step.age] = values[:, 0]
    return payments, views


def _view_table(frame: Frame, values: Floats) -> Rows:
    return by_origin(frame.triangle.origins, frame.triangle.ages, values.sum(axis=2))


def _nearest_cells(frame: Frame) -> Flags:
    """Those whose draws are kept, since a back-test asks each refit for them: each origin's next few, or next one."""
    periods = np.clip(NEAR_CELLS // len(frame.is_future), 1, NEAR_PERIODS)
    return frame.is_future & (frame.is_future.cumsum(axis=1) <= periods)


def _bootstrap(model: Model, cells: Flags, kept: Flags) -> tuple[Floats, Floats, dict[tuple[int, int], Floats]]:
    """The sum of some cells by origin and draw, the mean of each if it is unscaled, and the draws of each kept one.

    Draws have two layers: without process error, and with it.
    """
    frame = model.curves[0].frame
    options, weights = frame.options, frame.prices * cells
    totals = np.zeros((2, len(cells), options.simulations))
    draws = {(row, age): np.zeros((2, options.simulations)) for row, age in np.argwhere(kept).tolist()}
    ages = [
        (as_slice(rows), weights[rows, age], [(k, draws[rows[k], age]) for k in np.flatnonzero(kept[rows, age])])
        for age, rows in frame.future_rows
        if cells[:, age:].any()
    ]
    is_plain = len(frame.groups) == 1 and bool((weights[frame.is_future] == 1).all())

    def run(generator: Generator, block: slice) -> Floats:
        count = block.stop - block.start
        sums, own = np.zeros(cells.shape), np.zeros((2, len(cells), count))
        for (rows, prices, keeps), steps in zip(ages, _steps(model, generator, count), strict=False):
            for layer, step in enumerate(steps):
                payments = step.payments[..., 0] if is_plain else np.einsum("rdg,r->rd", step.payments, prices)
                own[layer, rows] += payments
                for position, store in keeps:
                    store[layer, block] = payments[position]
            if options.scaling == "none":
                sums[rows, step.age] = payments.sum(axis=1)
        totals[..., block] = own
        return sums

    means = sum(in_blocks(options.simulations, options.seed, _width(model), run)) / options.simulations
    return totals, np.asarray(means), draws


def _width(model: Model) -> int:
    """It sets the size of the blocks, and so the draws."""
    return sum(len(curve.places[0]) for curve in model.curves) // 4 + 1


def _steps(model: Model, generator: Generator, count: int) -> Iterator[tuple[Step, Step]]:
    """A block is projected twice in step, without process error and with it."""
    paths = model.draw(model.curves, generator, count)
    return zip(model.project(paths), model.project([path.with_chance(generator) for path in paths]), strict=True)


def _cell_draws(model: Model, generator: Generator, count: int) -> Iterator[tuple[int, Ints, Floats]]:
    frame = model.curves[0].frame
    within = [(age, rows) for age, rows in frame.future_rows if age < len(frame.triangle.ages)]
    for (age, rows), steps in zip(within, _steps(model, generator, count), strict=False):
        yield age, rows, np.einsum("lrdg,r->lrd", [step.payments for step in steps], frame.prices[rows, age])


def _settled(frame: Frame, sums: Floats, estimate: Floats) -> tuple[dict[str, Floats], Floats]:
    """The variances and the draws of a sum of cells, scaled if need be to those cells' central estimate."""
    expected, outcomes = sums
    if frame.options.scaling == "central":
        for totals in (expected, outcomes):
            _scale(totals, estimate.sum(axis=1))
    return _by_source(*(np.array([row.var(ddof=1) for row in (*own, own.sum(axis=0))]) for own in sums)), outcomes


def _by_source(parameter: Floats, whole: Floats) -> dict[str, Floats]:
    parameter = np.minimum(parameter, whole)
    return {"Process": whole - parameter, "Parameter": parameter}


def _scale(draws: Floats, centres: Floats) -> None:
    for row, centre in zip(draws, centres, strict=True):
        mean = row.mean()
        if np.isnan(scale := scales_of(mean, np.abs(row).mean(), centre)):
            row += centre - mean
        else:
            row *= scale


def _with_tail(frame: Frame, forecast: Floats) -> tuple[Floats, dict[Label, int]]:
    """A run-off is one column, paid at its mean delay."""
    if not frame.is_run_off:
        return forecast, {label: k for k, label in enumerate(tail_labels(frame.triangle, frame.tail_periods), start=1)}
    within, beyond = np.split(forecast, [len(frame.triangle.ages)], axis=1)
    by_delay = np.abs(beyond).sum(axis=0)
    delay = np.arange(1, frame.tail_periods + 1) @ by_delay / by_delay.sum() if by_delay.any() else 1
    return np.column_stack([within, beyond.sum(axis=1)]), {"Tail": round(delay)}


def _bias_notes(central: float, mean: float, is_scaled: bool, size: float) -> list[Note]:
    excess = 1 + abs(mean - central) / size if size else 1
    text = f"The central estimate is {amount(central)}, and the bootstrap's mean {amount(mean)}."
    if not excess < REFUSE_BIAS:
        raise InputError(
            f"The curve is too uncertain to give a range. {text} Give fewer terms, less drift, or a shorter tail."
        )
    text += " The draws are scaled to the first." if is_scaled else " The reserve is the second."
    if excess > WARN_BIAS:
        return [warning(f"{text} So wide a gap means that the curve is poorly determined, and the range unreliable.")]
    return [Note(text)]
