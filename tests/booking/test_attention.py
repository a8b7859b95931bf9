"""What needs attention is said, and a sound book raises no warning."""

from dataclasses import replace

import numpy as np
import pytest

from tests.booking.books import awkward_book, book_of, interim, judged, segment_data, small_book, with_normal_models
from xlreserve.booking.book import Average, FactorChoices, Judged, Measure, Method, TailCurve
from xlreserve.booking.calculation import calculate
from xlreserve.booking.prior import Prior, PriorSegment

PAID = [[20, 60, 100, 100], [40, 120, 200], [50, 150], [60]]
INCURRED = [[60, 90, 100, 100], [120, 180, 200], [150, 225], [180]]
SOUND = with_normal_models(book_of(Motor=segment_data(PAID, INCURRED, [200, 400, 500, 600])))


def said(book, index=0):
    return "\n".join(note.text for note in calculate(book).segments[index].attention)


def paid_factors(**choices):
    return {"factors": {Measure.PAID: FactorChoices(**choices)}}


def test_a_sound_book_needs_no_attention():
    assert (said(SOUND), calculate(SOUND).attention) == ("", ())


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"overrides": {2025: Judged(170.0)}}, "IBNR is negative for 2025, by 10 in all"),
        ({"overrides": {2025: Judged(170.0)}}, "The selected unpaid is low"),
        ({"overrides": {2025: Judged(500.0)}}, "The selected unpaid is high"),
        ({"overrides": {2025: Judged(50.0)}}, "The unpaid amount is negative for 2025, by 10 in all"),
        ({"overrides": {2025: Judged(300_000.0)}}, "The override for 2025 is far"),
        ({"loss_ratios": {2025: Judged(50.0)}}, "The expected loss ratio for 2025 is far"),
        ({"weights": {2024: Judged({Method.CAPE_COD: 0.9})}}, "weights for 2024 do not add up"),
        ({"weights": {2024: Judged({Method.CAPE_COD: 0.0})}}, "weights for 2024 are all zero"),
        ({"trend": Judged(0.01), "decay": Judged(0.9, "Stable")}, "One judgement on this segment has no reason"),
        (paid_factors(tail=Judged(1.3)), "The paid chain ladder is 255 above the incurred"),
        (paid_factors(tail=Judged(0.05)), "The paid tail is 0.05"),
        (paid_factors(selected={24: Judged(0.2)}), "typed paid factor from age 24 is very low"),
        (paid_factors(excluded=frozenset({(2022, 36)})), "no paid factor from age 36"),
        (paid_factors(selected={12: Judged(Average.PRIOR)}), "paid average is blank from age 12"),
        (paid_factors(selected={12: Judged(1.1)}, tail=Judged(TailCurve.EXPONENTIAL)), "No exponential curve fits"),
    ],
)
def test_a_doubtful_judgement_is_named(choices, words):
    assert words in said(judged(SOUND, **choices))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (segment_data([[50, 80], [60]], [[90, 100], [95]]), "case estimates at the last age point to 1.250"),
        (segment_data([[50, 80], [60]]), "still grew by 60.0%"),
        (segment_data([[50, 60, 75], [60, 72], [9]], step=3, period=3), "still grew by 50.0%"),
        (segment_data([[50], [60]]), "only one age"),
        (segment_data([[50, 80, 80], [60, 90], [0]]), "paid chain ladder has weight in 2025"),
        (segment_data([[5, 80, 80], [6, 90], [7]]), "paid chain ladder has weight in 2025"),
        (segment_data([[50, 80], [60]], [[80, 80], [None]]), "latest incurred amount is blank for 2025"),
        (segment_data([[50, 80], [None]], [[80, 80], [70]]), "latest paid amount is blank for 2025"),
        (segment_data([[50, 80], [60]], premium=[100, None]), "no positive premium for 2025"),
        (interim(), "valued for the 25% of its claims that have occurred. Its premium is taken to be for the whole"),
    ],
)
def test_doubtful_data_are_named(data, words):
    assert words in said(book_of(Motor=data))


def test_a_closed_book_has_nothing_unpaid_and_raises_no_doubt():
    book = book_of(Closed=segment_data([[5, 9, 9, 9], [4, 8, 8], [0, 0], [0]], premium=[10, 10, 0, 0]))
    assert (said(book), calculate(book).segments[0].unpaid.tolist()) == ("", [0, 0, 0, 0])


def test_a_weight_on_the_model_is_named_where_it_is_stale_or_blank():
    book = judged(SOUND, weights={2025: Judged({Method.MODEL: 1.0}, "Calibrated")})
    assert said(book) == ""
    assert "the model, whose figures are out of date" in said(judged(book, **paid_factors(tail=Judged(1.01))))
    assert "2025 is on a method that has no estimate" in said(replace(book, models=None))


def test_a_reason_settles_the_question_of_a_tail():
    book = book_of(Motor=segment_data([[50, 80], [60]]))
    assert said(judged(book, **paid_factors(tail=Judged(None, "All claims are closed")))) == ""


def test_a_prior_override_waits_until_it_is_confirmed_or_dropped():
    prior = PriorSegment((2024,), np.array([250.0]), overrides={2024: Judged(250.0, "A large claim")})
    book = replace(SOUND, prior=Prior(None, {"Motor": prior}))
    assert "prior override for 2024" in said(book)
    for answer in (Judged(250.0, "Still open"), Judged(None, "Settled")):
        assert said(judged(book, overrides={2024: answer})) == ""


def test_a_segment_that_the_model_refuses_is_named_for_the_total_too():
    book = awkward_book()
    assert "no range. The triangle is too sparse." in said(book)
    assert "no uncertainty in Sparse" in calculate(book).attention[0].text


def test_a_book_with_no_model_says_so():
    assert "has not been run" in calculate(replace(small_book(), models=None)).attention[0].text
