"""From one valuation's book and the next one's data to the next book."""

import calendar
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from xlreserve.booking.book import DEVELOPED, Measure, Method, ReservingBook, Segment, SegmentData, SegmentModel
from xlreserve.booking.calculation import calculate, calculate_segment
from xlreserve.booking.carrying import carried_choices, carried_factors
from xlreserve.booking.expectation import expectation
from xlreserve.booking.figures import SegmentFigures
from xlreserve.booking.methods import methods_of
from xlreserve.booking.models import segment_model, with_models
from xlreserve.booking.movement import aligned, past_valuations
from xlreserve.booking.prior import FOLLOWED, Prior, PriorSegment
from xlreserve.booking.projection import Ageing, newly_earned, projection
from xlreserve.booking.restating import restated
from xlreserve.data.messages import InputError, amount, listing, quoted
from xlreserve.data.progress import report


def rolled(
    old: ReservingBook,
    data: Mapping[str, SegmentData],
    valuation_date: date | None = None,
    source: str = "",
    not_carried: Sequence[str] = (),
) -> ReservingBook:
    """The next book, with the old one frozen as its prior, and with no model figures yet.

    `data` are each segment's whole triangles. `not_carried` is what the old workbook held besides its book.
    The old date moves on with the data, since the user may have set it. `valuation_date` serves where it had none.
    """
    before = {segment.name: segment for segment in old.segments}
    if not before.keys() & data.keys():
        raise InputError(
            f"The data's segments ({listing(data)}) are none of the workbook's ({listing(before)}). "
            "Give them the same names, or start afresh with `xlreserve new reserving`."
        )
    months = max(_months_between(before[name], each) for name, each in data.items() if name in before)
    old, refreshed = _as_signed(old)
    models = old.models.segments if old.models else {}
    priors, choices, lost = {}, {}, list(not_carried)
    for done, (segment, figures) in enumerate(zip(old.segments, calculate(old).segments, strict=True), start=1):
        name = segment.name
        if name in data:
            prior = old.prior.segments.get(name) if old.prior else None
            priors[name] = _frozen(segment, figures, models.get(name), prior, data[name])
            choices[name], said = carried_choices(segment, data[name])
            lost += [f"{name}: {sentence}" if len(before) > 1 else sentence for sentence in said]
        else:
            priors[name] = PriorSegment(segment.data.origins, figures.ultimate)
            lost.append(f"The segment {quoted(name)} and its judgements, as today's data lack it.")
        report(done, len(before))
    is_alike = before.keys() == data.keys() and all(before[name].data.origins == data[name].origins for name in data)
    if not months and is_alike and not any(each.restatements for each in priors.values()):
        raise InputError("The data hold nothing that the workbook lacks. Give a file that has the next diagonal.")
    order = [*(name for name in before if name in data), *(name for name in data if name not in before)]
    segments = tuple(Segment(name, data[name], *([choices[name]] if name in choices else [])) for name in order)
    was = old.header.valuation_date
    earlier = past_valuations(old.prior) if old.prior else ()
    return ReservingBook(
        segments,
        replace(old.header, valuation_date=_later(was, months) if was else valuation_date),
        old.assumptions,
        prior=Prior(was, priors, tuple(lost), (*refreshed, *_notes(old, segments, months)), earlier),
        source=source,
        is_sample=old.is_sample,
    )


def _as_signed(old: ReservingBook) -> tuple[ReservingBook, list[str]]:
    """The sign-off pack refreshes the models, so an opening balance that rests on them must do so too."""
    weights = (each.value or {} for segment in old.segments for each in segment.choices.weights.values())
    if not any(own.get(Method.MODEL) for own in weights) or calculate(old).is_model_current:
        return old, []
    fresh = with_models(old)
    shown, signed = (np.concatenate([each.ultimate for each in calculate(book).segments]) for book in (old, fresh))
    said = (
        "The prior workbook gave weight to a model that was out of date. It has been refreshed, as for the sign-off "
        f"pack, so the prior ultimate is {amount(signed.sum())} where that workbook shows {amount(shown.sum())}."
    )
    return fresh, [] if np.allclose(shown, signed, rtol=1e-9) else [said]


def _months_between(old: Segment, new: SegmentData) -> int:
    was = old.data
    gaps = aligned(new.latest_months, new.origins, was.origins) - was.latest_months
    if was.origin_months != new.origin_months or np.isnan(gaps).all():
        raise InputError(
            f"The origins of {quoted(old.name)} are {listing(new.origins, 4)} in the data, but "
            f"{listing(was.origins, 4)} in the workbook. Give them the same periods and labels."
        )
    if not (gaps > 0).any() and (gaps < 0).any():
        row = int(np.nanargmin(gaps))
        raise InputError(
            f"The data are older than the workbook: origin {was.origins[row]} of {quoted(old.name)} is at "
            f"{was.latest_months[row] + int(gaps[row])} months in them, and at {was.latest_months[row]} in it. "
            "Give a file that has the next diagonal."
        )
    return int(np.nanmax(gaps))


def _later(day: date, months: int) -> date:
    """The end of a month stays the end of a month."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    last = calendar.monthrange(year, month + 1)[1]
    is_end = day.day == calendar.monthrange(day.year, day.month)[1]
    return date(year, month + 1, last if is_end else min(day.day, last))


def _frozen(
    old: Segment, booked: SegmentFigures, model: SegmentModel | None, prior: PriorSegment | None, data: SegmentData
) -> PriorSegment:
    history, restatements = restated(old.data, data)
    segment, figures = replace(old, data=history), booked
    if restatements:
        if model and booked.weights[Method.MODEL].any():
            model = _restated_model(model, old.data, history, booked.developments[Measure.PAID].tail)
        figures = calculate_segment(segment, None, model, prior)
    ageing = Ageing(segment, figures, data)
    earned = newly_earned(ageing)
    shared = [measure for measure in DEVELOPED if measure in old.data.triangles and measure in data.triangles]
    return PriorSegment(
        origins=old.data.origins,
        ultimates=booked.ultimate,
        factors={measure: carried_factors(old.data, booked.developments[measure], data) for measure in shared},
        overrides={
            o: each for o, each in old.choices.overrides.items() if each.value is not None and o in data.origins
        },
        weights={method: ageing.weights.get(method, np.zeros(len(earned))) for method in methods_of(data)},
        restated=figures.ultimate,
        newly_earned=earned,
        projection=projection(ageing),
        expectations={m: expectation(ageing, m, figures.ultimate + earned) for m in FOLLOWED if m in shared},
        restatements=restatements,
    )


def _restated_model(model: SegmentModel, before: SegmentData, after: SegmentData, tail: float) -> SegmentModel:
    """The stored ultimates move as the model's do, so that any that were out of date stay so."""
    was, now = (segment_model(data, tail).ultimates for data in (before, after))
    if was is None or now is None or model.ultimates is None:
        return model
    return replace(model, ultimates=model.ultimates + np.nan_to_num(now - was))


def _has_typed_tail(segment: Segment) -> bool:
    """A curve is fitted again from the new last age."""
    tails = (each.tail.value for each in segment.choices.factors.values())
    return any(isinstance(tail, int | float) and tail != 1 for tail in tails)


def _have_weights_moved(was: Segment, new: Segment) -> bool:
    before, after = was.choices.weights, new.choices.weights
    return bool(after) and any(before.get(o) != after.get(o) for o in was.data.origins if o in new.data.origins)


def _notes(old: ReservingBook, segments: Sequence[Segment], months: int) -> Iterator[str]:
    """They are frozen, and go into the sign-off pack, so each must stay true whatever is edited afterwards."""
    before = {segment.name: segment for segment in old.segments}
    pairs = [(before[segment.name], segment) for segment in segments if segment.name in before]

    def within(names: Sequence[str]) -> str:
        return "" if len(names) == len(segments) else f" in {listing(names)}"

    if not months:
        yield "The data have no later diagonal, so this valuation restates the prior one at the same date."
    elif names := [new.name for was, new in pairs if not _months_between(was, new.data)]:
        yield f"The data have no later diagonal{within(names)}, so the amounts there are those of the prior date."
    if names := [new.name for was, new in pairs if was.data.interim or new.data.interim]:
        yield (
            f"One of the two valuations falls between the triangle's ages{within(names)}, "
            "so the prior pattern is interpolated."
        )
    longer = [(was, new) for was, new in pairs if new.data.age_months[-1] > was.data.age_months[-1]]
    if names := [new.name for _, new in longer if _has_typed_tail(new)]:
        yield (
            f"The triangle grew by an age{within(names)}, and a typed tail was carried over. It starts later, "
            "so check that it does not count the new step twice."
        )
    if names := [new.name for was, new in pairs if _have_weights_moved(was, new)]:
        yield (
            f"Your weights{within(names)} kept their maturity, and so passed to later origins with their reasons. "
            "Check that those still hold."
        )
    if names := [
        new.name
        for was, new in pairs
        if new.data.origins[-1] not in was.data.origins and was.data.origins[-1] in new.choices.loss_ratios
    ]:
        yield f"The new origin{within(names)} began with the Cape Cod's loss ratio, as it had no expected one."
    if names := [new.name for _, new in pairs if new.choices.on_level]:
        yield f"The on-level factors{within(names)} were carried over. Check that they lead to today's rates."
    if old.assumptions.yield_curve.value and months:
        yield "The yield curve was carried over. Check on the Summary that it is today's."
    if names := [segment.name for segment in segments if segment.name not in before]:
        yield f"These segments are new, and began with the defaults: {listing(names)}."
