"""RESERVE_FIT, from a book's triangles to its Fit."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from xlreserve.data.companions import Companion
from xlreserve.data.messages import InputError, Note, warning
from xlreserve.data.selection import excluded_cells, idle_exclusion_notes
from xlreserve.data.triangle import Triangle
from xlreserve.data.types import Flags, Floats, Label, Rows
from xlreserve.models.chain_ladder.mack import fit_chain_ladder
from xlreserve.models.chain_ladder.options import ChainLadderOptions
from xlreserve.models.stack.average import (
    Average,
    Evidence,
    average_of,
    closing_cases,
    closing_error,
    evidence_of,
    payments_of,
    variances_of_steps,
)
from xlreserve.models.stack.constants import CONSTANTS, Constants, Shape
from xlreserve.models.stack.distribution import Johnson, coherent, coherent_draws
from xlreserve.models.stack.experience import Experience, Timing, experience_of
from xlreserve.models.stack.explanation import departures_of, explanation_of, parameters_of, weights_table
from xlreserve.models.stack.ingredients import TINY, ingredients_of
from xlreserve.models.stack.options import StackOptions
from xlreserve.results.cashflows import periods_a_year
from xlreserve.results.distribution import quantiles
from xlreserve.results.fit import Fit, OneYear, Residuals, Specification, with_total
from xlreserve.results.margins import CAPITAL_LEVEL

RUN_OFF_ERROR = 0.3
"""A judgement: the coefficient of variation of what is finally paid on the case estimates open at the last age."""
GIVEN_TAIL_ERROR = 0.5
"""A judgement: the coefficient of variation of what a given tail factor adds."""
TAIL_YEARS = 10
FILLING_ROUNDS = 20
SAME_AMOUNT = 1e-9


@dataclass(frozen=True, eq=False)
class Book:
    paid: Triangle
    incurred: Companion | None
    exposure: Floats | None


@dataclass(frozen=True, eq=False)
class _Tail:
    """In the units of the Experience."""

    amounts: Floats
    errors: Floats
    """By origin. They move together."""
    scale: float = 1.0
    """What multiplies the errors of the payments up to the last age."""


def fit_stack(book: Book, options: StackOptions, constants: Constants = CONSTANTS) -> Fit:
    """A weighted average of up to six standard estimates, with an error that is calibrated on real outcomes.

    For each origin, reserve = Σ weight × estimate + tail. The estimates are chain ladders and Cape Cods on paid and
    incurred claims, and the development of the case estimates. The weights follow the origin's maturity, the book's
    noise and the size of its case estimates. The variance adds Mack's process and parameter errors to a model error,
    which grows as the estimates disagree. The constants are estimated from Schedule P, accident years 1988-2002.

    It gives every shared table, the one-year view, and a table of the estimates and their weights.
    """
    triangle, (experience, notes) = book.paid, _experience(book, options)
    evidence = evidence_of(experience, ingredients_of(experience, constants.settings, constants.no_premium))
    average, unit = average_of(evidence, constants), float(experience.unit)
    payments = payments_of(experience, evidence, average, constants.settings.usual_decay)
    tail = _tail(experience, evidence, average, options.tail_factor, constants)
    timing, shares = (
        _tail_timing(triangle, constants.tail.cases.usual_kept) if tail.amounts.any() else ({}, np.zeros(0))
    )
    variances = {source: tail.scale**2 * own for source, own in average.variances.items()}
    variances["Model"] = variances["Model"] + with_total(tail.errors) ** 2
    residuals, specification = _paid_residuals(triangle, options)
    central = Fit(
        triangle=triangle,
        forecast=unit * np.column_stack([np.zeros(len(payments)), payments, np.outer(tail.amounts, shares)]),
        residuals=residuals,
        parameters=parameters_of(triangle, evidence),
        statistics={
            "Observations": int(np.count_nonzero(experience.paid.used)),
            "Estimates averaged": average.weights.shape[1],
            "Reserve to the last age": unit * average.reserves.sum(),
            "Tail": unit * tail.amounts.sum(),
            "CV between years": float(evidence.unevenness),
        },
        notes=(*notes, *explanation_of(triangle, experience, evidence, average, tail.amounts, options.tail_factor)),
        tail=timing,
        tables={"weights": partial(_weights, triangle, unit, evidence, average, tail.amounts)},
        specification=specification,
        parts_start_now=True,
        departures=departures_of(experience, evidence, average),
        case_estimates=None
        if experience.incurred is None
        else unit * (experience.incurred.latest - experience.paid.latest),
    )
    fit = _with_range(
        central,
        unit,
        variances,
        average.sizes + np.abs(tail.amounts),
        constants.origins.shape,
        constants.shape,
        options,
    )

    def part(cells: Flags) -> Fit:
        steps, rule = cells[:, 1:], constants.next_year
        own = variances_of_steps(evidence, average, payments, steps, rule)
        narrowed = replace(central, forecast=central.forecast * np.pad(cells, ((0, 0), (0, len(timing)))))
        return _with_range(narrowed, unit, own, np.abs(payments * steps).sum(axis=1), rule.shape, rule.shape, options)

    return replace(fit, part=part, one_year=cache(partial(_one_year, fit, experience.timing, evidence, constants)))


def _experience(book: Book, options: StackOptions) -> tuple[Experience, list[Note]]:
    triangle, incurred = book.paid, None if book.incurred is None else book.incurred.levels
    if triangle.is_incurred and incurred is not None:
        raise InputError(
            "The first triangle is titled as incurred claims, and RESERVE_FIT takes the payments first. "
            "Give the payments there, or set amounts=paid if that is what they are."
        )
    if not any(
        np.nan_to_num(own).any() for own in (triangle.incremental, triangle.cumulative, incurred) if own is not None
    ):
        raise InputError(
            "There is no payment and no case estimate, so there is nothing to project. "
            "BF_FIT values such a book from its premiums, a prior loss ratio and selected factors."
        )
    paid, notes = _with_unknown_past_filled(triangle)
    if np.count_nonzero(paid < 0) > max(np.count_nonzero(paid > 0), np.count_nonzero(triangle.is_past) / 2):
        raise InputError(
            "Most of the payments to date are negative. Give recoveries as positive amounts, and deduct their reserve."
        )
    if incurred is not None and not (np.abs(incurred - paid) > SAME_AMOUNT * np.abs(paid)).any():
        incurred, notes = None, [*notes, warning("The incurred claims equal the payments, so they were not used.")]
    steps = periods_a_year(triangle)
    timing = Timing(triangle.last_ages, triangle.origin_offsets / steps, (triangle.age_offsets + 1) / steps)
    excluded = excluded_cells(triangle, options.exclude)
    excluded[:, 1:] |= np.isnan(triangle.incremental[:, 1:]) & triangle.is_past[:, 1:]
    experience = experience_of(paid, incurred, book.exposure, timing, excluded)
    if not experience.paid.used.any():
        raise InputError(
            "No origin has amounts at two ages in a row that are not excluded, so nothing shows development."
        )
    return experience, [*notes, *idle_exclusion_notes(triangle, options.exclude)]


def _with_unknown_past_filled(triangle: Triangle) -> tuple[Floats, list[Note]]:
    """Increments with gaps have no totals. A gap is filled by its origin's size times its age's share."""
    if not (unknown := np.isnan(triangle.latest)).any():
        return triangle.cumulative, []
    known = np.isfinite(triangle.incremental)
    amounts, sizes = np.where(known, np.maximum(triangle.incremental, 0), 0), np.ones(len(known))
    for _ in range(FILLING_ROUNDS):
        shares = amounts.sum(axis=0) / np.maximum(sizes @ known, TINY)
        sizes = amounts.sum(axis=1) / np.maximum(known @ shares, TINY)
    filled = np.where(known | ~triangle.is_past, triangle.incremental, np.outer(sizes, shares))
    said = f"The amounts to date of origins {triangle.name_origins(unknown)} are unknown, and were estimated from their"
    return np.cumsum(filled, axis=1), [warning(f"{said} other increments. Give cumulative amounts if you have them.")]


def _tail(book: Experience, evidence: Evidence, average: Average, factor: float | None, constants: Constants) -> _Tail:
    if factor is not None:
        amounts = (factor - 1) * (book.paid.latest + average.reserves)
        return _Tail(amounts, GIVEN_TAIL_ERROR * np.abs(amounts), factor)
    if book.incurred is None:
        return _Tail(0 * average.reserves, 0 * average.reserves)
    amounts = closing_cases(book, evidence, average, constants.settings.case_memory, constants.tail)
    amounts = np.where(np.abs(amounts) > np.sqrt(TINY), amounts, 0)
    variation = np.hypot(RUN_OFF_ERROR, closing_error(average, constants.tail) * book.timing.is_ahead.any(axis=1))
    return _Tail(amounts, variation * np.abs(amounts))


def _tail_timing(triangle: Triangle, kept: float) -> tuple[dict[Label, int], Floats]:
    """A payment in the middle of each further year, as the usual share of the case estimates is settled."""
    steps, years = periods_a_year(triangle), np.arange(TAIL_YEARS)
    delays = np.ceil((years + 0.5) * steps).astype(int).tolist()
    return {f"Tail {year + 1}": delay for year, delay in enumerate(delays)}, -np.diff(kept**years, append=0)


def _with_range(
    fit: Fit,
    unit: float,
    variances: dict[str, Floats],
    sizes: Floats,
    of_origins: Shape,
    of_total: Shape,
    options: StackOptions,
) -> Fit:
    variances, correlation = coherent({source: unit**2 * own for source, own in variances.items()})
    fit = replace(fit, variances=variances)
    means, errors, sizes = fit.reserves, fit.errors, unit * with_total(sizes)
    origins = Johnson(means[:-1], errors[:-1], sizes[:-1], of_origins)
    total = Johnson(np.asarray(means[-1]), np.asarray(errors[-1]), np.asarray(sizes[-1]), of_total)
    count, seed = options.simulations, options.seed
    return replace(fit, simulate=partial(coherent_draws, origins, total, errors[:-1], correlation, count, seed))


def _paid_residuals(triangle: Triangle, options: StackOptions) -> tuple[Residuals, Specification]:
    """An average of models has none of its own, so the checks and the charts show the paid chain ladder's."""
    try:
        ladder = fit_chain_ladder(triangle, None, ChainLadderOptions(exclude=options.exclude))
    except InputError:
        return Residuals(*np.full((3, *triangle.shape), np.nan)), Specification()
    return ladder.residuals, ladder.specification


def _weights(triangle: Triangle, unit: float, evidence: Evidence, average: Average, tails: Floats) -> Rows:
    return weights_table(triangle.origins, unit * evidence.ingredients.estimates, average.weights, unit * tails)


def _one_year(fit: Fit, timing: Timing, evidence: Evidence, constants: Constants) -> OneYear:
    """Each origin's variance emerges in the share that next year's steps have of its process variance."""
    assert fit.draws is not None
    process = evidence.scatter.process
    is_next = timing.middles < timing.ages[timing.last_ages][:, None] + 1
    settled = 1 - constants.tail.cases.usual_kept
    shares = np.where(process.any(axis=1), (process * is_next).sum(axis=1) / (process.sum(axis=1) + TINY**2), settled)
    moves = np.sqrt(shares)[:, None] * (fit.draws - fit.reserves[:-1, None])
    rows = (*moves, moves.sum(axis=0))
    ultimate = np.array([row.std() for row in (*fit.draws, fit.draws.sum(axis=0))])
    errors = fit.errors * np.array([row.std() for row in rows]) / np.where(ultimate > 0, ultimate, 1)
    return OneYear(np.minimum(errors, fit.errors), np.array([quantiles(row, (CAPITAL_LEVEL,))[0] for row in rows]))
