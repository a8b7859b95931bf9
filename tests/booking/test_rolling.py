"""What passes from one valuation to the next, and the steps between their ultimates."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.booking.books import book_of, interim, judged, randomly_judged, segment_data, simulated, with_normal_models
from tests.booking.rolls import changed, dated, earlier, rolled_book, without_oldest
from xlreserve.booking.book import Average, FactorChoices, Interim, Judged, Measure, Method, TailCurve
from xlreserve.booking.calculation import calculate
from xlreserve.booking.models import with_models
from xlreserve.booking.movement import Step, movement, surprise
from xlreserve.booking.prior import POINTS, Restatement
from xlreserve.booking.rolling import rolled
from xlreserve.data.messages import InputError

PAID, INCURRED = Measure.PAID, Measure.INCURRED
BY_HAND = segment_data([[100, 200, 220, 230], [110, 220, 250], [120, 270], [130]], premium=[300, 300, 400, 400])
"""A year earlier its factors are 2 and 1.1, and its chain ladder ultimates 220, 242 and 264."""


def moved(book):
    return movement(book, calculate(book))


def steps_of(old, data):
    return moved(rolled(old, {"A": data})).segments[0].steps


def weighted(book, method):
    return judged(book, weights={origin: Judged({method: 1.0}) for origin in book.segments[0].data.origins})


def exact(origins, shares, step=12, youngest=1):
    """Claims that follow one pattern exactly, with a loss ratio of 80% and an average claim of 10."""
    ultimates = 1000.0 + 100 * np.arange(origins)
    known = np.arange(len(shares)) < youngest + np.arange(origins)[::-1, None] * 12 // step
    paid, incurred = (np.where(known, np.outer(ultimates, each), np.nan) for each in (shares, np.power(shares, 0.9)))
    return segment_data(paid, incurred, ultimates / 0.8, incurred / 10, step=step)


def test_the_chain_ladders_steps_are_those_worked_by_hand():
    own = moved(rolled(weighted(book_of(A=earlier(BY_HAND)), Method.PAID_LADDER), {"A": BY_HAND})).segments[0]
    second, third = 470 / 420, 230 / 220
    assert own.prior == approx([220, 242, 264, 0])
    assert own.steps[Step.EXPERIENCE] == approx([10, 8, 270 * 1.1 - 264, 0])
    assert own.steps[Step.FACTORS] == approx([0, 250 * (third - 1), 270 * (second * third - 1.1), 0])
    assert own.steps[Step.NEW_ORIGIN] == approx([0, 0, 0, 130 * 690 / 330 * second * third])
    assert own.steps[Step.RESTATED] == approx(0) and own.steps[Step.WEIGHTS] == approx(0)
    assert own.comparisons[PAID].expected == approx([0, 22, 120, np.nan, 142], nan_ok=True)
    assert own.comparisons[PAID].actual == approx([10, 30, 150, np.nan, 190], nan_ok=True)


def test_bornhuetter_fergusons_experience_is_actual_less_expected():
    old = judged(weighted(book_of(A=earlier(BY_HAND)), Method.PAID_BF), loss_ratios={2024: Judged(0.55)})
    own = moved(rolled(old, {"A": BY_HAND})).segments[0]
    expected = 400 * 0.55 * (1 / 1.1 - 1 / 2.2)
    assert own.comparisons[PAID].expected[2] == approx(expected)
    assert own.steps[Step.EXPERIENCE][2] == approx(150 - expected)


@pytest.mark.parametrize("method", [method for method in Method if method is not Method.MODEL])
@pytest.mark.parametrize("step", [12, 6])
def test_claims_that_turn_out_as_expected_move_nothing_but_the_new_origin(method, step):
    data = exact(4, [0.2, 0.7, 1] if step == 12 else [0.1, 0.3, 0.7, 1], step, 12 // step)
    own = moved(rolled(weighted(book_of(A=earlier(data)), method), {"A": data})).segments[0]
    assert own.steps[Step.NEW_ORIGIN] == approx([0, 0, 0, 1300 * step / 12])
    assert own.ultimate == approx(own.prior + own.steps[Step.NEW_ORIGIN])
    for each in (Step.RESTATED, Step.EXPERIENCE, Step.FACTORS, Step.WEIGHTS):
        assert own.steps[each] == approx(0, abs=1e-9)
    for comparison in own.comparisons.values():
        assert comparison.actual == approx(comparison.expected, nan_ok=True)


def test_with_every_judgement_held_there_is_only_experience():
    data = simulated(3, 7, 4)
    factors = FactorChoices(selected={12: Judged(2.0), 24: Judged(Average.PRIOR), 36: Judged(1.1)}, tail=Judged(1.05))
    old = judged(
        book_of(A=earlier(data)),
        factors={PAID: replace(factors, selected={**factors.selected, 24: Judged(1.3)})},
        loss_ratios={origin: Judged(0.7) for origin in data.origins[:-1]},
        weights={origin: Judged({Method.PAID_LADDER: 0.5, Method.PAID_BF: 0.5}) for origin in data.origins[:-1]},
    )
    steps = moved(judged(rolled(old, {"A": data}), factors={PAID: factors})).segments[0].steps
    assert steps[Step.EXPERIENCE][3:6].all()
    assert [np.abs(steps[step]).max() for step in (Step.RESTATED, Step.FACTORS, Step.WEIGHTS)] == approx(
        [0] * 3, abs=1e-9
    )


def test_each_later_edit_moves_its_own_step():
    data = simulated()
    book = rolled(book_of(A=earlier(data)), {"A": data})
    before = moved(book).segments[0].steps

    def moving(edited):
        after = moved(edited).segments[0].steps
        return {step for step in Step if after[step] != approx(before[step], abs=1e-9)}

    assert moving(judged(book, overrides={2022: Judged(9000.0)})) == {Step.WEIGHTS}
    assert moving(judged(book, overrides={2025: Judged(9000.0)})) == {Step.NEW_ORIGIN}
    assert moving(weighted(book, Method.CAPE_COD)) == {Step.WEIGHTS, Step.NEW_ORIGIN}
    tailed = judged(book, factors={PAID: FactorChoices(tail=Judged(1.001))})
    assert Step.FACTORS in moving(tailed) and not moving(tailed) & {Step.RESTATED, Step.EXPERIENCE}


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_steps_add_up_whatever_was_judged(seed):
    book = randomly_judged(rolled_book(), seed)
    now = {each.name: each.ultimate.sum() for each in calculate(book).segments}
    for own in moved(book).segments:
        assert own.prior + sum(own.steps.values()) == approx(own.ultimate, rel=1e-12, abs=1e-9)
        assert own.ultimate.sum() == approx(now.get(own.name, 0))


def test_restated_history_is_found_and_valued_on_the_prior_judgements():
    data = replace(changed(changed(BY_HAND, PAID, 0, 0, 10), PAID, 2, 0, 30), premium=np.array([300, 310, 400, 400.0]))
    book = rolled(weighted(book_of(A=earlier(BY_HAND)), Method.PAID_LADDER), {"A": data})
    assert book.prior.segments["A"].restatements == (
        Restatement("Paid", 2022, 12, 100, 110),
        Restatement("Paid", 2024, 12, 120, 150),
        Restatement("Premium", 2023, None, 300, 310),
    )
    own = moved(book).segments[0]
    assert own.steps[Step.RESTATED] == approx([0, 0, 150 * 420 / 220 * 1.1 - 264, 0])
    assert own.comparisons[PAID].actual[2] == 270 - 150


def test_a_change_in_the_models_estimate_is_experience():
    old = weighted(with_normal_models(book_of(A=earlier(BY_HAND))), Method.MODEL)
    book = replace(rolled(old, {"A": BY_HAND}), models=with_normal_models(book_of(A=BY_HAND)).models)
    own = moved(book).segments[0]
    assert own.steps[Step.EXPERIENCE][:3] == approx((own.ultimate - own.prior)[:3]) and own.steps[Step.EXPERIENCE].any()


def test_the_prior_ties_to_the_pack_where_a_weighted_model_was_out_of_date():
    data = simulated()
    old = weighted(with_models(book_of(A=earlier(data))), Method.MODEL)
    assert not rolled(old, {"A": data}).prior.notes
    old = judged(old, factors={PAID: FactorChoices(tail=Judged(1.2))})
    shown, signed = (calculate(book).segments[0].ultimate for book in (old, with_models(old)))
    prior = rolled(old, {"A": data}).prior
    assert prior.segments["A"].ultimates == approx(signed) and signed.sum() > 1.1 * shown.sum()
    assert f"is {signed.sum():,.0f} where that workbook shows {shown.sum():,.0f}" in prior.notes[0]


def test_judgements_follow_ages_cells_and_maturity():
    data = simulated(1, 5, 5)
    factors = FactorChoices(
        frozenset({(2022, 12)}), {2022: "A large claim"}, {24: Judged(1.3, "Trend")}, Judged(1.05, "Market")
    )
    young, old = Judged({Method.LOSS_RATIO: 1.0}, "Too young"), Judged({Method.PAID_LADDER: 1.0})
    before = judged(
        dated(book_of(A=earlier(data)), 2024),
        factors={PAID: factors},
        weights={2024: young, 2021: old},
        loss_ratios={2024: Judged(0.7)},
    )
    book = rolled(before, {"A": data})
    choices = book.segments[0].choices
    assert choices.factors == {PAID: factors} and choices.loss_ratios == {2024: Judged(0.7)}
    assert choices.weights == {2025: young, 2022: old, 2021: old}
    first, second, third = calculate(before).segments[0].developments[PAID].selected
    assert book.prior.segments["A"].factors[PAID] == approx([first, second, third, np.nan, 1.05], nan_ok=True)
    assert book.header.valuation_date == date(2025, 12, 31) and not book.prior.not_carried
    assert "a typed tail" in book.prior.notes[0] and "passed to later origins" in book.prior.notes[1]


def test_an_override_lapses_until_it_is_confirmed():
    override = {2023: Judged(500.0, "A large claim")}
    book = rolled(judged(book_of(A=earlier(BY_HAND)), overrides=override), {"A": BY_HAND})
    assert book.prior.segments["A"].overrides == override and not book.segments[0].choices.overrides
    own = moved(book).segments[0]
    assert own.steps[Step.WEIGHTS][1] == approx(250 * 230 / 220 - 500)
    assert not any(values[1] for values in moved(judged(book, overrides=override)).segments[0].steps.values())


def test_what_has_no_place_in_the_new_data_is_listed():
    data = simulated(1, 5, 5)
    old = judged(
        book_of(A=earlier(data)),
        factors={INCURRED: FactorChoices(tail=Judged(1.1)), PAID: FactorChoices(frozenset({(2021, 12)}))},
        weights={2023: Judged({Method.INCURRED_LADDER: 1.0})},
        overrides={2021: Judged(1.0)},
    )
    book = rolled(old, {"A": replace(without_oldest(data), triangles={PAID: data.triangles[PAID][1:]})})
    for words, sentence in zip(
        ("2021 at age 12", "for incurred", "weights of 2023", "overrides of 2021"), book.prior.not_carried, strict=True
    ):
        assert words in sentence
    assert moved(book).segments[0].steps[Step.SCOPE] == approx([-1, 0, 0, 0, 0])


def test_segments_come_and_go_in_a_step_of_their_own():
    result = moved(rolled_book())
    segments = {each.name: each for each in result.segments}
    assert list(segments)[-2:] == ["=New", "Gone"] and result.steps[-1] is Step.SCOPE
    assert segments["Gone"].steps[Step.SCOPE] == approx(-segments["Gone"].prior) and segments["Gone"].prior.all()
    assert segments["=New"].steps[Step.SCOPE] == approx(segments["=New"].ultimate)
    assert Step.SCOPE not in moved(rolled(book_of(A=earlier(BY_HAND)), {"A": BY_HAND})).steps


def test_rolling_twice_keeps_the_ultimates_of_every_valuation():
    data = simulated()
    first = dated(book_of(A=earlier(data, 2)), 2023)
    second = judged(rolled(first, {"A": earlier(data)}), overrides={2020: Judged(1.0)})
    third = rolled(second, {"A": data})
    for year, past, book in zip((2023, 2024, 2025), moved(third).history, (first, second, third), strict=True):
        assert past.valuation_date == date(year, 12, 31)
        assert list(past.ultimates["A"].values()) == approx(calculate(book).segments[0].ultimate)


def test_from_a_year_end_to_a_quarter_end_and_on_to_the_next_year_end():
    year_end = earlier(BY_HAND)
    quarter = replace(
        year_end,
        origins=BY_HAND.origins,
        triangles={PAID: np.vstack([year_end.triangles[PAID], np.full(3, np.nan)])},
        last_ages=np.array([2, 1, 0, -1]),
        origin_starts=BY_HAND.origin_starts,
        premium=BY_HAND.premium,
        interim=Interim(3, {PAID: np.array([220, 225.5, 160, 8])}),
    )
    young = Judged({Method.PAID_LADDER: 1.0}, "Youngest")
    first = judged(dated(book_of(A=year_end), 2024), weights={2024: young})
    second = rolled(first, {"A": quarter})
    assert second.header.valuation_date == date(2025, 3, 31) and "interpolated" in second.prior.notes[0]
    assert second.segments[0].choices.weights == {2024: young, 2025: young}
    own = moved(second).segments[0]
    expected = np.array([220, 242, 264]) / calculate(second).segments[0].developments[PAID].origin_factors[:3]
    assert own.comparisons[PAID].expected[:3] == approx(expected - [220, 220, 120]) and 150 < expected[2] < 180
    assert own.steps[Step.EXPERIENCE][:3] == approx(own.prior[:3] * ([220, 225.5, 160] / expected - 1))
    assert own.steps[Step.FACTORS] == approx(0, abs=1e-9)

    third = rolled(second, {"A": BY_HAND})
    assert third.header.valuation_date == date(2025, 12, 31) and not third.prior.not_carried
    assert third.segments[0].choices == rolled(first, {"A": BY_HAND}).segments[0].choices
    own = moved(third).segments[0]
    assert own.steps[Step.NEW_ORIGIN] == approx([0, 0, 0, 3 * own.prior[3]])
    assert own.steps[Step.EXPERIENCE][3] == approx(130 * 2.2 - 4 * own.prior[3])


def test_the_range_of_incurred_has_macks_error_for_one_step():
    data = simulated(2, 8, 5)
    old = earlier(data)
    starts, ends = old.triangles[INCURRED][:-1, :2].T
    factor, latest = ends.sum() / starts.sum(), old.latest(INCURRED)[-1]
    variance = (starts * (ends / starts - factor) ** 2).sum() / (len(starts) - 1) * latest * (1 + latest / starts.sum())
    points = rolled(book_of(A=old), {"A": data}).prior.segments["A"].expectations[INCURRED].percentiles[-2]
    assert points - points[POINTS.index(0.5)] == approx(stats.t.ppf(POINTS, 2) * variance**0.5, abs=1e-6)


def test_a_tail_curve_is_fitted_afresh_and_so_is_not_said_to_count_a_step_twice():
    data = simulated(1, 5, 5, only_paid=True)
    old = judged(book_of(A=earlier(data)), factors={PAID: FactorChoices(tail=Judged(TailCurve.EXPONENTIAL))})
    assert calculate(old).segments[0].developments[PAID].tail > 1 and not rolled(old, {"A": data}).prior.notes


def test_case_estimates_that_a_pattern_with_no_tail_pays_too_soon_are_no_surprise():
    data = simulated(1, 6, 6)
    slow = replace(data, triangles={**data.triangles, INCURRED: data.triangles[INCURRED] + 2000})
    paid = moved(rolled(book_of(A=earlier(slow)), {"A": slow})).segments[0].comparisons[PAID]
    assert paid.expected[1] > 3 * paid.actual[1] and surprise(paid.positions[1]) == "Usual"


def test_payments_that_show_up_a_low_selection_are_still_a_surprise():
    data = simulated(only_paid=True)
    old = earlier(data)
    figures = calculate(book_of(A=old)).segments[0]
    low = {2024: Judged(figures.paid[-1] + figures.unpaid[-1] / 4)}
    paid = moved(rolled(judged(book_of(A=old), overrides=low), {"A": data})).segments[0].comparisons[PAID]
    assert surprise(paid.positions[old.origins.index(2024)]) == "High"


def test_a_quarter_has_half_the_spread_of_a_year():
    quarter = interim()
    old = earlier(quarter, 0)
    year = replace(simulated(4, 6, 6, only_paid=True), origins=quarter.origins)
    year.triangles[PAID][:5, :5] = np.where(
        np.isnan(old.triangles[PAID]), year.triangles[PAID][:5, :5], old.triangles[PAID]
    )
    short, long = (rolled(book_of(A=old), {"A": data}).prior.segments["A"] for data in (quarter, year))
    assert np.ptp(short.expectations[PAID].percentiles[-1]) == approx(
        np.ptp(long.expectations[PAID].percentiles[-1]) / 2
    )


@pytest.mark.parametrize(("by", "word"), [(0, "Usual"), (3000, "Very high"), (-3000, "Very low")])
def test_an_amount_far_from_the_expected_is_surprising(by, word):
    data = simulated()
    own = moved(rolled(book_of(A=earlier(data)), {"A": changed(data, PAID, 4, 2, by)})).segments[0]
    assert [surprise(own.comparisons[PAID].positions[row]) for row in (0, 4, -1)] == ["", word, word]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"A": earlier(BY_HAND)}, "older than the workbook: origin 2022 .* 36 months in them, and at 48"),
        ({"A": BY_HAND}, "nothing that the workbook lacks"),
        ({"B": BY_HAND}, r"segments \(B\) are none of the workbook's \(A\)"),
        ({"A": replace(BY_HAND, origins=(1, 2, 3, 4))}, "same periods and labels"),
    ],
)
def test_data_that_do_not_follow_on_are_refused(data, words):
    with pytest.raises(InputError, match=words):
        rolled(book_of(A=BY_HAND), data)


def test_corrected_data_at_the_same_date_are_all_restatement():
    steps = steps_of(book_of(A=BY_HAND), changed(BY_HAND, PAID, 1, 1, 10))
    assert [step for step in Step if np.abs(steps[step]).max() > 1e-9] == [Step.RESTATED]
