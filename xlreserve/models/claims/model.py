"""From a method's view of each open claim to a Fit, with unreported claims and layers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from xlreserve.data.messages import Note, amount, warning
from xlreserve.data.options import ReadOptions
from xlreserve.data.progress import report
from xlreserve.data.reader import read_triangle
from xlreserve.data.records.history import History
from xlreserve.data.triangle import Triangle
from xlreserve.data.types import Floats, Ints, Rows
from xlreserve.fitting.design import sum_by
from xlreserve.models.chain_ladder.averages import share
from xlreserve.models.claims.book import Book, Future, Method, book_of
from xlreserve.models.claims.conditional import fit_conditional
from xlreserve.models.claims.options import ClaimOptions
from xlreserve.models.claims.report_year import fit_report_years
from xlreserve.models.claims.transition import fit_transitions
from xlreserve.models.overlays import with_overlays
from xlreserve.results.distribution import quantiles
from xlreserve.results.fit import Departure, Fit, Residuals, Specification, with_total
from xlreserve.results.table import from_columns, from_rows

METHODS = {"transition": fit_transitions, "conditional": fit_conditional, "report_year": fit_report_years}
PARAMETER_SETS = 100
BLOCK_VALUES = 400_000


@dataclass(frozen=True, eq=False)
class Unreported:
    """Their number is the chain ladder's. Each costs what some claim reported in the last year does, plus any trend."""

    counts: Floats
    scale: float
    relative_variance: float
    """The variance of the expected number, over its square."""
    templates: Ints
    delays: Floats
    """By origin, the mean periods from the templates' reports to those still to come."""


def fit_claims(history: History, options: ClaimOptions) -> Fit:
    """Develop each open claim to its close, by a method of section 4.6 of the CAS report on reserve variability.

    An origin's reserve is the sum of the expected future payments on its open claims, plus its expected number of
    unreported claims times the mean ultimate of those reported in the last year. The draws simulate every claim under
    each of a hundred sets of parameters. Beside the usual outputs, the result has the tables `layers` and `claims`.
    """
    book = book_of(history)
    method = METHODS[options.method](book, options)
    triangle = read_triangle(history.grid("paid"), ReadOptions(basis="cumulative")).triangle
    unreported = _unreported(history, book, options.unreported == "yes")
    on_open, on_unreported = _means(book, method.future(None), unreported)
    limits = np.array([0, *options.layers, np.inf])
    blocks = _blocks_of_draws(book, method, unreported, limits, options)
    expected, outcomes, layers = (np.hstack(parts) for parts in zip(*blocks, strict=True))
    blank = np.full(triangle.shape, np.nan)
    fit = Fit(
        departures=(Departure("This model develops each open claim, and not the triangle of payments."),),
        triangle=replace(triangle, notes=history.notes),
        forecast=(on_open + on_unreported)[:, None] * _timing(triangle),
        residuals=Residuals(blank, blank, blank),
        parameters=method.parameters,
        statistics={"Observations": method.observations, "Claims": len(book.paid), "Open claims": len(book.open_now)},
        notes=(
            *_notes(book, unreported, float(on_unreported.sum()), options),
            *_against_cases(book, float(on_open.sum())),
            *method.notes,
        ),
        tail={"Tail": 1},
        specification=Specification(observations=method.observations),
    ).with_bootstrap(expected, outcomes)
    fit = with_overlays(fit, options, native=())  # before the layers, which must add up to the final draws
    by_layer = _layers_table(fit, book, limits, layers, options.percentiles)
    by_status = _claims_table(triangle, book, unreported, on_open, on_unreported)
    return replace(fit, tables={"layers": by_layer, "claims": by_status})


def _link_sums(square: Floats) -> tuple[Floats, Floats]:
    """The amounts before each step and its increments, with zeros in the future."""
    return np.nan_to_num(square[:, :-1] + 0 * square[:, 1:]), np.nan_to_num(np.diff(square))


def _unreported(history: History, book: Book, is_wanted: bool) -> Unreported:
    reported = history.squares["reported"]
    before, added = _link_sums(reported)
    growth, ages = share(added.sum(axis=0), before.sum(axis=0)), np.isfinite(reported).sum(axis=1) - 1
    to_ultimate = np.append((1 + growth)[::-1].cumprod()[::-1], 1)
    latest = reported[np.arange(len(ages)), ages]
    counts = latest * (to_ultimate[ages] - 1) * is_wanted
    means = before * growth
    scale = max(
        share((added - means) ** 2, means).sum() / max(np.count_nonzero(means) - np.count_nonzero(growth), 1), 1
    )
    templates = np.flatnonzero(book.reported > book.reported.max() - book.periods_a_year)
    waits = np.maximum(np.arange(1, len(to_ultimate)) - ages[:, None], 0)
    arrivals = np.diff(1 / to_ultimate) * (waits > 0)
    delays = share((arrivals * waits).sum(axis=1), arrivals.sum(axis=1)) + book.ages[templates, -1].mean()
    # An expected number errs with the origin's count to date, and with the growth of each step that it has to pass.
    by_step = (latest + counts) @ (waits > 0) / (1 + growth)
    variance = share(counts**2, latest).sum() + by_step**2 @ share(growth * (1 + growth), before.sum(axis=0))
    return Unreported(counts, scale, scale * variance / counts.sum() ** 2 if counts.any() else 0.0, templates, delays)


def _means(book: Book, future: Future, unreported: Unreported) -> tuple[Floats, Floats]:
    """By origin: on open claims, and on unreported ones."""
    ultimates = book.paid[:, -1].copy()
    ultimates[book.open_now] += future.means
    on_open = sum_by(book.origins[book.open_now], future.means, len(unreported.counts))
    return on_open, unreported.counts * ultimates[unreported.templates].mean() * np.exp(
        future.trend * unreported.delays
    )


def _blocks_of_draws(
    book: Book, method: Method, unreported: Unreported, limits: Floats, options: ClaimOptions
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Each has the draws on its last axis: the expected reserves and the outcomes by origin, and those by layer."""
    generator, variance = np.random.default_rng(options.seed), unreported.relative_variance
    sets = min(PARAMETER_SETS, options.simulations)
    size = max(BLOCK_VALUES // (len(book.open_now) + len(unreported.templates)), 1)
    for done, count in enumerate(np.diff(np.linspace(0, options.simulations, sets + 1).astype(int)), start=1):
        future = method.future(generator)
        factor = generator.gamma(1 / variance, variance) if variance else 1
        templates = generator.choice(unreported.templates, len(unreported.templates))
        drawn = replace(unreported, counts=unreported.counts * factor, templates=templates)
        means = np.sum(_means(book, future, drawn), axis=0)
        for start in range(0, count, size):
            outcomes, layers = _simulated(book, future, drawn, limits, generator, min(size, count - start))
            yield np.broadcast_to(means[:, None], outcomes.shape), outcomes, layers
        report(done, sets)


def _in_layers(amounts: Floats, limits: Floats) -> Floats:
    """Layers on a new first axis. The lowest takes any negative amount, so that they add up."""
    capped = [np.minimum(amounts, limit) for limit in limits[1:]]
    return np.diff(capped, axis=0, prepend=0)


def _simulated(
    book: Book, future: Future, unreported: Unreported, limits: Floats, generator: Generator, count: int
) -> tuple[Floats, Floats]:
    """Origins by draws, and layers by draws."""
    rest, paid, origins = future.draw(generator, count), book.paid[:, -1], len(unreported.counts)
    outcomes = (book.origins[book.open_now] == np.arange(origins)[:, None]) @ rest.T
    layers = (
        _in_layers(rest + paid[book.open_now], limits).sum(axis=2)
        - _in_layers(paid[book.open_now], limits).sum(axis=1)[:, None]
    )
    spread, means = unreported.scale - 1 + 1e-9, np.repeat(unreported.counts, count)
    cells = np.repeat(np.arange(len(means)), generator.poisson(generator.gamma(means / spread, spread)))
    chosen, draws = generator.choice(unreported.templates, len(cells)), cells % count
    is_open = book.is_open[chosen, -1]
    costs = paid[chosen]
    costs[is_open] += rest[draws[is_open], np.searchsorted(book.open_now, chosen[is_open])]
    costs *= np.exp(future.trend * unreported.delays)[cells // count]
    layers += np.array([sum_by(draws, own, count) for own in _in_layers(costs, limits)])
    return outcomes + sum_by(cells, costs, len(means)).reshape(origins, count), layers


def _timing(triangle: Triangle) -> Floats:
    """Each origin's shares by age, from the paid chain ladder. The tail has as much as the last age."""
    before, added = _link_sums(triangle.cumulative)
    pattern = np.diff(
        np.append(1, 1 + np.maximum(share(added.sum(axis=0), np.maximum(before.sum(axis=0), 0)), 0)).cumprod()
    )
    pattern = np.concatenate([[0], pattern, [pattern[-1] + 1e-12 * (1 + pattern.sum())]])
    ahead = pattern * (np.arange(len(pattern)) > triangle.last_ages[:, None])
    return ahead / ahead.sum(axis=1, keepdims=True)


def _against_cases(book: Book, reserve: float) -> list[Note]:
    cases = 0.0 if book.cases is None else float(book.cases[:, -1].sum())
    if cases <= 0 or 0.5 < reserve / cases < 2:
        return []
    return [
        warning(f"The reserve on open claims is {amount(reserve)}, far from their case estimates of {amount(cases)}.")
    ]


def _notes(book: Book, unreported: Unreported, reserve: float, options: ClaimOptions) -> list[Note]:
    notes = [Note("Every open claim runs to its close. Cash flows are timed by the paid chain ladder.")]
    if options.unreported == "no" or options.origin_date == "report":
        notes.append(warning("The reserve is for reported claims only, and has nothing for those not yet reported."))
    else:
        notes.append(
            Note(f"The reserve includes {amount(reserve)} for {amount(unreported.counts.sum())} unreported claims.")
        )
    if options.tail_factor != 1:
        notes.append(Note("The layers share the tail in proportion to their reserves. The claims table leaves it out."))
    was_closed = ~book.is_open[:, :-1] & (book.ages[:, :-1] >= 0)
    if (late := np.diff(book.paid)[was_closed].sum()) > 0.01 * book.paid[:, -1].sum():
        notes.append(
            warning(f"{amount(late)} has been paid on claims after they closed. The reserve has nothing for that.")
        )
    return notes


def _layers_table(fit: Fit, book: Book, limits: Floats, layers: Floats, percents: tuple[float, ...]) -> Rows:
    """The layers are moved, in proportion, to add up to the fit's own draws."""
    assert fit.total_draws is not None
    sizes = np.abs(layers).mean(axis=1, keepdims=True)
    layers = layers + share(sizes, sizes.sum()) * (fit.total_draws - layers.sum(axis=0))
    paid = with_total(_in_layers(book.paid[:, -1], limits).sum(axis=1))
    lines = zip([*pairwise(limits), ("Total", None)], paid, [*layers, fit.total_draws], strict=True)
    return from_rows(
        ["From", "To", "Paid", "Reserve", "Std error", *(f"{percent:g}%" for percent in percents)],
        ([*ends, own, draws.mean(), draws.std(ddof=1), *quantiles(draws, percents)] for ends, own, draws in lines),
    )


def _claims_table(
    triangle: Triangle, book: Book, unreported: Unreported, on_open: Floats, on_unreported: Floats
) -> Rows:
    count, is_open = len(triangle.origins), book.is_open[:, -1].astype(float)
    columns = {
        "Reported": sum_by(book.origins, np.ones(len(is_open)), count),
        "Open": sum_by(book.origins, is_open, count),
        "Unreported": unreported.counts,
        "Case estimates": np.full(count, np.nan)
        if book.cases is None
        else sum_by(book.origins, book.cases[:, -1], count),
        "Reserve on open": on_open,
        "Reserve on unreported": on_unreported,
    }
    return from_columns(
        {"Origin": [*triangle.origins, "Total"], **{name: with_total(own) for name, own in columns.items()}}
    )
