"""What a reviewer should look at before the figures are booked. Warnings come first, and none names its segment."""

from collections.abc import Iterator

import numpy as np

from xlreserve.booking.book import (
    Average,
    FactorChoices,
    Judged,
    Measure,
    Method,
    ReservingBook,
    Segment,
    SegmentData,
    SegmentModel,
    TailCurve,
)
from xlreserve.booking.figures import BookFigures, SegmentFigures, Spread
from xlreserve.booking.fingerprint import typed_over
from xlreserve.booking.judgements import Judgement, segment_judgements, shared_judgements
from xlreserve.booking.methods import BORNHUETTER_FERGUSONS, LADDERS, basis
from xlreserve.booking.prior import PriorSegment
from xlreserve.booking.weights import THIN, typed_weights
from xlreserve.data.messages import Note, NoteKind, amount, listing, warning
from xlreserve.data.types import Flags, Label
from xlreserve.models.chain_ladder.averages import NEGLIGIBLE

USUAL_POSITIONS = (0.1, 0.9)
MATERIAL = 0.01
"""Of a segment's unpaid. A doubt about less than this is no warning."""
STILL_DEVELOPING = 0.01
"""Of the oldest origin: its case estimate, or its last step."""
FAR_APART = 0.25
"""Of the unpaid, between the paid and the incurred chain ladder."""
FAR = 3.0
"""A ratio between two estimates of one amount that suggests a slip."""
LEAST_FACTOR = 0.5
"""A typed factor below this is likelier to be a rate of growth, such as 0.05 for 1.05."""
WEIGHT_SLACK = 0.005
NOT_RESTATED = (
    "A past amount or premium that is typed over after a roll counts as a change of factors. To count it as restated, "
    "correct the file and roll again."
)


def segment_attention(
    segment: Segment, figures: SegmentFigures, model: SegmentModel | None, prior: PriorSegment | None
) -> tuple[Note, ...]:
    notes = [
        *_edit_notes(segment.data, prior),
        *_data_notes(segment.data, figures),
        *_result_notes(segment, figures),
        *_model_notes(figures, model),
        *_tail_notes(segment, figures),
        *_factor_notes(segment, figures),
        *_method_notes(segment, figures),
        *_weight_notes(segment, figures),
        *_prior_notes(segment, prior),
        *_period_notes(segment.data, figures),
        *_reason_notes(segment_judgements(segment, figures), " on this segment"),
    ]
    return tuple(sorted(notes, key=lambda note: not note.is_warning))


def book_attention(book: ReservingBook, figures: BookFigures) -> tuple[Note, ...]:
    notes = []
    if book.is_sample:
        notes.append(warning("These figures are those of the sample, which is simulated.", NoteKind.SAMPLE))
    if book.models is None:
        notes.append(warning("The model has not been run, so there is no range or risk margin."))
    elif not figures.is_model_current:
        notes.append(warning("The model's figures are out of date, and so are the range and the risk margin."))
    if figures.spread and (left_out := [each.name for each in figures.segments if not each.spread]):
        notes.append(warning(f"The total's range and risk margin allow for no uncertainty in {listing(left_out)}."))
    if len(book.segments) > 1:
        notes += _position_notes(figures.spread)
    return (*notes, *_reason_notes(shared_judgements(book.assumptions), " on the Summary"))


def _origins(data: SegmentData, flags: Flags) -> str:
    return listing((data.origins[i] for i in np.flatnonzero(flags)), most=6)


def _is_material(size: float, figures: SegmentFigures) -> bool:
    return abs(size) > MATERIAL * abs(float(figures.unpaid.sum()))


def _is_unwritten(data: SegmentData, figures: SegmentFigures) -> Flags:
    """No premium and no claims, as in the later origins of a closed book."""
    premium = np.full(len(data.origins), np.nan) if data.premium is None else data.premium
    return np.all([premium == 0, figures.paid == 0, figures.case == 0], axis=0)


def _edit_notes(data: SegmentData, prior: PriorSegment | None) -> Iterator[Note]:
    if edited := typed_over(data):
        said = (
            f"Figures on the Data sheet have been typed over, and are no longer the file's: {listing(edited).lower()}."
        )
        yield warning(f"{said} {NOT_RESTATED}" if prior else said)


def _data_notes(data: SegmentData, figures: SegmentFigures) -> Iterator[Note]:
    if (blank := np.isnan(data.latest(Measure.PAID))).any():
        yield warning(
            f"The latest paid amount is blank for {_origins(data, blank)}, so what has been paid counts as unpaid. "
            "Enter it."
        )
    if Measure.INCURRED in data.triangles and (blank := np.isnan(data.latest(Measure.INCURRED))).any():
        yield warning(f"The latest incurred amount is blank for {_origins(data, blank)}, so there is no case estimate.")
    if data.premium is not None and (blank := np.isnan(figures.workings.earned) & ~_is_unwritten(data, figures)).any():
        yield Note(f"There is no positive premium for {_origins(data, blank)}, so no method there uses one.")


def _result_notes(segment: Segment, figures: SegmentFigures) -> Iterator[Note]:
    data, rounding = segment.data, NEGLIGIBLE * np.abs(figures.ultimate)
    has_case = Measure.INCURRED in data.triangles
    for name, values in [("The unpaid amount", figures.unpaid), *[("IBNR", figures.ibnr)] * has_case]:
        if (negative := values < -rounding).any():
            total = float(values[negative].sum())
            text = f"{name} is negative for {_origins(data, negative)}, by {amount(-total)} in all."
            yield Note(text, _is_material(total, figures))
    sizes = np.abs(figures.ultimate), np.abs(figures.weighted)
    if (far := (np.maximum(*sizes) > FAR * np.minimum(*sizes)) & (figures.weighted != 0)).any():
        yield warning(f"The override for {_origins(data, far)} is far from the weighted ultimate. Check its units.")


def _model_notes(figures: SegmentFigures, model: SegmentModel | None) -> Iterator[Note]:
    if model and model.unpaid is None:
        yield warning(f"The model cannot value this segment, so it has no range. {model.refusal}".strip())
    if not figures.is_model_current and figures.weights[Method.MODEL].any():
        yield warning("The selection gives weight to the model, whose figures are out of date.")
    yield from _position_notes(figures.spread)


def _position_notes(spread: Spread | None) -> Iterator[Note]:
    position = spread.positions[-1] if spread else np.nan
    if position < USUAL_POSITIONS[0]:
        yield warning(f"The selected unpaid is low: {1 - position:.1%} of the model's outcomes are higher.")
    elif position > USUAL_POSITIONS[1]:
        yield warning(f"The selected unpaid is high: {position:.1%} of the model's outcomes are lower.")


def _tail_notes(segment: Segment, figures: SegmentFigures) -> Iterator[Note]:
    """A tail that has a value or a reason has been thought about."""
    data = segment.data
    for measure, development in figures.developments.items():
        tail, name = segment.choices.factors.get(measure, FactorChoices()).tail, measure.value.lower()
        if isinstance(tail.value, TailCurve) and np.isnan(development.curves[tail.value]):
            yield warning(f"No {tail.value.value.lower()} curve fits the {name} factors, so the tail is 1. Type one.")
        if isinstance(tail.value, int | float) and tail.value < LEAST_FACTOR:
            yield warning(f"The {name} tail is {tail.value:g}. It is a factor, so 5% more is typed as 1.05.")
        if tail != Judged() or measure not in LADDERS:
            continue
        oldest = data.last_ages == len(data.ages) - 1
        paid, case = figures.paid[oldest].sum(), figures.case[oldest].sum()
        last_year = development.selected[data.age_months[1:] > data.age_months[-1] - 12].prod()
        if measure is Measure.PAID and case > STILL_DEVELOPING * paid > 0:
            sign = f"the case estimates at the last age point to {1 + case / paid:.3f}"
        elif last_year > 1 + STILL_DEVELOPING:
            sign = f"the amounts still grew by {last_year - 1:.1%} in the last year of development"
        elif len(data.ages) == 1:
            sign = "the data have only one age"
        else:
            continue
        yield warning(f"No {name} tail has been selected, but {sign}.")


def _factor_notes(segment: Segment, figures: SegmentFigures) -> Iterator[Note]:
    """A step that every origin has passed changes no ultimate."""
    data = segment.data
    for measure, development in figures.developments.items():
        selected, name = segment.choices.factors.get(measure, FactorChoices()).selected, measure.value.lower()
        low = [age for age, own in selected.items() if isinstance(own.value, int | float) and own.value < LEAST_FACTOR]
        if low:
            yield warning(f"The typed {name} factor from age {listing(low, 6)} is very low. 5% more is typed as 1.05.")
        replaced: list[Label] = []
        assumed: list[Label] = []
        for step, age in enumerate(data.ages[:-1]):
            choice = selected.get(age, Judged()).value or Average.WEIGHTED
            is_blank = isinstance(choice, Average) and not development.averages[choice][step] > 0
            if is_blank and step >= data.last_ages.min():
                (replaced if development.averages[Average.WEIGHTED][step] > 0 else assumed).append(age)
        if replaced:
            yield Note(f"The chosen {name} average is blank from age {listing(replaced, 6)}, so Weighted stands.")
        if assumed:
            yield warning(f"The data give no {name} factor from age {listing(assumed, 6)}, so it is 1. Type one.")


def thinly_projected(data: SegmentData, figures: SegmentFigures) -> dict[Method, Flags]:
    """The origins in which each chain ladder has weight, and too little to project from."""
    is_projected = (figures.ultimate == figures.weighted) & ~_is_unwritten(data, figures)
    found = {}
    for measure in (each for each in LADDERS if each in data.triangles):
        developed = figures.workings.developed[measure].round(9)
        is_thin = (developed < THIN) | ((data.latest(measure) <= 0) & (developed < 1 - STILL_DEVELOPING))
        found[LADDERS[measure]] = is_thin & is_projected & (figures.weights[LADDERS[measure]] > 0)
    return found


def ladders_apart(figures: SegmentFigures) -> float:
    """The paid chain ladder less the incurred, where that is far. Otherwise 0."""
    if Method.INCURRED_LADDER not in figures.estimates:
        return 0.0
    gap = float(np.nansum(figures.estimates[Method.PAID_LADDER] - figures.estimates[Method.INCURRED_LADDER]))
    return gap * bool(abs(gap) > max(FAR_APART * abs(figures.unpaid.sum()), NEGLIGIBLE * abs(figures.ultimate.sum())))


def _method_notes(segment: Segment, figures: SegmentFigures) -> Iterator[Note]:
    data, work, estimates = segment.data, figures.workings, figures.estimates
    for method, thin in thinly_projected(data, figures).items():
        if thin.any():
            yield warning(
                f"The {method.value.lower()} has weight in {_origins(data, thin)}, where there is too little to "
                "project from."
            )
    if gap := ladders_apart(figures):
        side = "above" if gap > 0 else "below"
        yield warning(f"The paid chain ladder is {amount(abs(gap))} {side} the incurred. Find out why.")
    if BORNHUETTER_FERGUSONS[basis(data)] in estimates:
        ratios = work.loss_ratios / work.cape_cod_ratios
        if (far := (ratios > FAR) | (ratios < 1 / FAR)).any():
            yield warning(f"The expected loss ratio for {_origins(data, far)} is far from the Cape Cod's.")


def _weight_notes(segment: Segment, figures: SegmentFigures) -> Iterator[Note]:
    data, estimates = segment.data, figures.estimates
    typed = np.array(list(typed_weights(data, segment.choices, estimates).values()))
    is_blank = np.isnan(np.array(list(estimates.values())))
    is_weighted = figures.ultimate == figures.weighted
    has_typed = np.array([bool(segment.choices.weights.get(origin, Judged()).value) for origin in data.origins])
    if (uneven := has_typed & typed.any(axis=0) & (np.abs(typed.sum(axis=0) - 1) > WEIGHT_SLACK)).any():
        yield warning(f"The weights for {_origins(data, uneven)} do not add up to 100%, so they have been scaled.")
    if (wasted := (typed * is_blank).any(axis=0)).any():
        yield warning(f"A weight for {_origins(data, wasted)} is on a method that has no estimate, so it is ignored.")
    if (idle := has_typed & ~typed.any(axis=0)).any():
        yield warning(f"The weights for {_origins(data, idle)} are all zero, so the rule by maturity stands.")
    if (bare := is_weighted & ~np.any(list(figures.weights.values()), axis=0)).any():
        yield warning(f"No method is used for {_origins(data, bare)}, so there is no IBNR. Give an override.")


def _prior_notes(segment: Segment, prior: PriorSegment | None) -> Iterator[Note]:
    overrides = segment.choices.overrides
    waiting = [
        origin
        for origin in segment.data.origins
        if prior and prior.overrides.get(origin, Judged()).value is not None
        if overrides.get(origin, Judged()) == Judged()
    ]
    if waiting:
        yield warning(
            f"The prior override for {listing(waiting, 6)} has not been confirmed. Type it again, or a reason for "
            "dropping it."
        )


def _period_notes(data: SegmentData, figures: SegmentFigures) -> Iterator[Note]:
    if data.interim:
        yield Note(f"The latest amounts are {data.interim.months} months past a diagonal, so factors are interpolated.")
    for i in np.flatnonzero(figures.elapsed < 1):
        text = f"Origin {data.origins[i]} is valued for the {figures.elapsed[i]:.0%} of its claims that have occurred."
        if data.premium is not None and data.premium[i] > 0:
            is_part = figures.workings.earned[i] == data.premium[i]
            text += f" Its premium is taken to be for {'that part' if is_part else 'the whole period'}."
        yield Note(text)


def _reason_notes(judgements: list[Judgement], where: str) -> Iterator[Note]:
    if count := sum(not each.reason for each in judgements):
        yield Note(
            f"One judgement{where} has no reason." if count == 1 else f"{count} judgements{where} have no reason."
        )
