"""RESERVE_FIT's figures for each segment, and those of the total under LINES_FIT's normal copula."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
from threadpoolctl import threadpool_limits

from xlreserve.booking.book import (
    CORRELATION,
    LEVELS,
    Distribution,
    Measure,
    ModelFigures,
    ReservingBook,
    Segment,
    SegmentData,
    SegmentModel,
    in_force,
)
from xlreserve.booking.development import develop
from xlreserve.booking.fingerprint import fingerprint
from xlreserve.booking.methods import earned_premium, time_elapsed
from xlreserve.data.companions import Companion
from xlreserve.data.messages import InputError, Note, listing, warning
from xlreserve.data.periods import read_periods
from xlreserve.data.progress import report, reporting_to
from xlreserve.data.triangle import Calendar, Triangle
from xlreserve.data.types import Floats, Progress
from xlreserve.fitting.dependence import copula_orders
from xlreserve.fitting.failures import guarded
from xlreserve.formulas.inputs import Inputs
from xlreserve.formulas.models import RESERVE_FIT
from xlreserve.models.lines.options import LineOptions
from xlreserve.models.stack.options import StackOptions
from xlreserve.results.distribution import distribution_notes, quantiles
from xlreserve.results.fit import Fit, with_total
from xlreserve.validation.distance import distance_notes


def with_models(book: ReservingBook, progress: Progress = report, today: date | None = None) -> ReservingBook:
    """The book with its models' figures computed afresh. A segment that cannot be valued keeps the reason."""
    correlation = in_force(book.assumptions.correlation, CORRELATION)
    _check_correlation(correlation, len(book.segments))
    models, totals = {}, []
    with threadpool_limits(limits=1, user_api="blas"):
        for done, segment in enumerate(book.segments, start=1):
            with reporting_to(None):
                models[segment.name], draws = _simulated(segment.data, _paid_tail(book, segment))
            totals += [] if draws is None else [draws]
            progress(done, len(book.segments))
        total = _total([model.unpaid for model in models.values() if model.unpaid], totals, correlation)
    return replace(book, models=ModelFigures(today or date.today(), models, total, correlation))


def _paid_tail(book: ReservingBook, segment: Segment) -> float:
    prior = book.prior.segments.get(segment.name) if book.prior else None
    factors = prior.factors.get(Measure.PAID) if prior else None
    return develop(segment.data, Measure.PAID, segment.choices.factors.get(Measure.PAID), factors).tail


def segment_fit(data: SegmentData, tail: float = 1.0) -> Fit:
    """RESERVE_FIT at its defaults, on the origins that have a cell in the triangle.

    A selected tail takes the place of the model's own run-off of the case estimates only where it gives more.
    It knows nothing of an interim diagonal, and projects an origin that is still running to its whole period.
    """
    paid = triangle_of(data, Measure.PAID)
    values: dict[str, object] = {}
    if Measure.INCURRED in data.triangles:
        incurred = triangle_of(data, Measure.INCURRED)
        values["incurred"] = Companion(incurred.cumulative, incurred.incremental)
    exposure, notes = _exposure(data, paid)
    if exposure is not None:
        values["exposure"] = exposure
    inputs = Inputs(paid, RESERVE_FIT.ranges, values, notes)
    tails = [None] if tail == 1 else [tail, None] if "incurred" in values else [tail]
    with guarded("The model's calculation"):
        fits: list[Fit] = [RESERVE_FIT.run(inputs, StackOptions(tail_factor=own)) for own in tails]
    return max(fits, key=lambda fit: fit.reserves[-1])


def triangle_of(data: SegmentData, measure: Measure) -> Triangle:
    """Of the origins that have a cell in the triangle."""
    rows = np.flatnonzero(data.last_ages >= 0)
    if len(rows) < 2 or len(data.ages) < 2:
        raise InputError("The model needs at least two origins and two ages.")
    step = int(np.gcd.reduce(np.diff(data.age_months)))
    periods = read_periods(data.origins)
    start = min(periods.starts) if periods and periods.is_dated else 0
    cumulative = data.triangles[measure][rows]
    triangle = Triangle(
        origins=tuple(data.origins[i] for i in rows.tolist()),
        ages=data.ages,
        cumulative=cumulative,
        incremental=np.diff(cumulative, axis=1, prepend=0),
        last_ages=data.last_ages[rows],
        origin_offsets=data.origin_starts[rows] // step,
        age_offsets=(data.age_months - data.age_months[0]) // step,
        calendar=Calendar(start + (int(data.age_months[0]) - 1) // step * step, step),
        basis="cumulative",
        listed_positions=np.arange(len(rows)),
        listed_count=len(rows),
        notes=(),
        is_incurred=measure is Measure.INCURRED,
    )
    if (blank := np.isnan(triangle.latest)).any():
        origins = triangle.name_origins(blank)
        raise InputError(f"The latest {measure.value.lower()} amount of origins {origins} is blank. Fill it in.")
    return triangle


def _whole_premiums(data: SegmentData) -> Floats:
    """For the whole of each origin period, and blank where the premium is not positive."""
    elapsed = time_elapsed(data)
    return earned_premium(data, elapsed) / elapsed


def _exposure(data: SegmentData, paid: Triangle) -> tuple[Floats | None, tuple[Note, ...]]:
    """As in RESERVE_FIT, only an origin with no claims may have no premium."""
    if data.premium is None:
        return None, ()
    rows = data.last_ages >= 0
    premiums = np.nan_to_num(_whole_premiums(data)[rows])
    amounts = [data.triangles[measure] for measure in (Measure.PAID, Measure.INCURRED) if measure in data.triangles]
    if (lacking := (premiums == 0) & np.nan_to_num(np.hstack(amounts)[rows]).any(axis=1)).any():
        said = f"The model does not use the premiums, since origins {paid.name_origins(lacking)} have none above zero."
        return None, (warning(said),)
    return premiums, ()


def segment_model(data: SegmentData, tail: float = 1.0) -> SegmentModel:
    return _simulated(data, tail)[0]


def _simulated(data: SegmentData, tail: float) -> tuple[SegmentModel, Floats | None]:
    """With the simulated totals of what is unpaid."""
    sums = fingerprint(data, tail)
    try:
        fit = segment_fit(data, tail)
        with guarded("The model's calculation"):
            means, errors, draws, notes = _unpaid(data, fit)
            notes += [*distance_notes(fit), *fit.notes, *distribution_notes(fit)]
    except InputError as problem:
        return SegmentModel(None, refusal=str(problem), fingerprint=sums), None
    totals = draws.sum(axis=0)
    percentiles = np.array([quantiles(row, LEVELS) for row in (*draws, totals)])
    warnings = tuple(dict.fromkeys(note.text for note in notes if note.is_warning))
    unpaid = Distribution(with_total(means), errors, percentiles)
    return SegmentModel(unpaid, data.latest(Measure.PAID) + means, "", warnings, sums), totals


def _unpaid(data: SegmentData, fit: Fit) -> tuple[Floats, Floats, Floats, list[Note]]:
    """The means by origin, the errors with their total's, and the draws, of claims that have already occurred.

    An origin that is still running has the elapsed share of its ultimate. One that is too young for the triangle has
    that share of the ultimate of the last origin there, in proportion to their premiums, and the square root of that
    share of its error. Interim payments come off the unpaid, and leave the errors as they were.
    """
    assert fit.draws is not None
    means, elapsed, paid = fit.reserves[:-1], time_elapsed(data), data.latest(Measure.PAID)
    if not data.interim and (elapsed == 1).all():
        return means, fit.errors, fit.draws, []
    if np.isnan(paid).any():
        raise InputError("An interim paid amount is blank. Fill it in.")
    is_new, likes = data.last_ages < 0, np.minimum(np.arange(len(paid)), len(means) - 1)
    premiums = _whole_premiums(data)
    sizes = np.nan_to_num(premiums / premiums[likes], nan=1.0)
    scales = sizes * np.where(is_new, np.sqrt(elapsed), elapsed)
    unpaid = sizes * elapsed * (fit.triangle.latest + means)[likes] - paid
    draws = unpaid[:, None] + scales[:, None] * (fit.draws - means[:, None])[likes]
    before = float(fit.draws.sum(axis=0).std())
    total_error = fit.errors[-1] * draws.sum(axis=0).std() / before if before else 0.0
    return unpaid, np.append(scales * fit.errors[likes], total_error), draws, _timing_notes(data)


def _timing_notes(data: SegmentData) -> list[Note]:
    said = []
    if data.interim:
        said.append(
            "The model values the last whole diagonal and deducts what has been paid since, "
            "so its ultimates take no account of the interim amounts."
        )
    if new := [origin for origin, age in zip(data.origins, data.last_ages, strict=True) if age < 0]:
        said.append(f"The model's figures for {listing(new)} are scaled from those of the origin before.")
    return [warning(text) for text in said]


def _check_correlation(correlation: float, count: int) -> None:
    least = -1 / max(count - 1, 1)
    if not least <= correlation <= 1:
        raise InputError(
            f"The correlation between segments is {correlation:g}, which {count} segments cannot all have with "
            f"each other. Enter a figure from {np.ceil(100 * least) / 100:g} to 1."
        )


def _total(parts: Sequence[Distribution], totals: Sequence[Floats], correlation: float) -> Distribution | None:
    if len(parts) < 2:
        return Distribution(parts[0].means[-1:], parts[0].errors[-1:], parts[0].percentiles[-1:]) if parts else None
    draws = np.array(totals)
    orders = copula_orders(draws, np.where(np.eye(len(draws)), 1, correlation), LineOptions.seed)
    together = np.take_along_axis(draws, orders, axis=1).sum(axis=0)
    mean = sum(float(part.means[-1]) for part in parts)
    return Distribution(np.array([mean]), np.array([together.std(ddof=1)]), quantiles(together, LEVELS)[None])
