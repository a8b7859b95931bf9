"""What a Selection sheet shows, and how its judgements are read back. Its formulas are tested in Calc."""

from dataclasses import replace
from functools import cache

import pytest
from pytest import approx

from tests.booking.books import (
    awkward_book,
    book_of,
    judged,
    randomly_judged,
    segment_data,
    simulated,
    with_normal_models,
)
from tests.booking.rolls import earlier
from tests.reports.selecting import METHODS, PRIOR, RESULT, SETTINGS, WEIGHTS, Selection, motor_book, overridden_before
from xlreserve.booking.book import Choices, Judged, Method
from xlreserve.booking.rolling import rolled
from xlreserve.data.grid import column_letters, grid_of
from xlreserve.data.messages import InputError
from xlreserve.reports.reserving.selection.reading import read_selection
from xlreserve.reports.reserving.workbook import workbook_sheets

PAID = [[100, 150, 165], [200, 300], [400]]


@cache
def motor():
    return Selection(motor_book())


def names_of(sheets, typed=None, reorder=list):
    """The defined names as a spreadsheet gives them, after `typed` has been entered by row and column."""

    def named(name):
        for sheet in (sheet for sheet in sheets if name in sheet.names):
            table = next(block for block in sheet.blocks if block.area == sheet.names[name])
            head, *body = (
                [(typed or {}).get((i, j), value) for j, value in enumerate(row, table.column)]
                for i, row in enumerate(table.rows, table.row)
            )
            return replace(grid_of([head, *reorder(body)]), corner=(table.row, table.column), sheet=sheet.name)
        return None

    return named


def read(typed):
    places = {motor().place(*where): value for where, value in typed.items()}
    return read_selection(names_of([motor().sheet], places), 1, motor_book().segments[0].data)


def test_the_result_is_that_of_a_calculation_by_hand():
    """The factors are 1.5 and 1.1, so the chain ladder gives 165, 330 and 660."""
    book = book_of(Motor=segment_data(PAID, premium=[200, 400, 1000]))
    weights = {2025: Judged({Method.PAID_LADDER: 0.25, Method.LOSS_RATIO: 0.75})}
    shown = Selection(judged(book, weights=weights, loss_ratios={2025: Judged(0.8)}, overrides={2024: Judged(350.0)}))
    assert shown.value(METHODS, 2024, "Weighted") == approx(330)
    ultimates = [shown.value(RESULT, label, "Ultimate") for label in (2023, 2024, 2025, "Total")]
    assert ultimates == approx([165, 350, 765, 1280])
    assert shown.value(RESULT, "Total", "Unpaid") == approx(415)
    assert shown.value(RESULT, "Total", "Loss ratio") == approx(0.8)


def test_totals_leave_out_what_would_mislead():
    shown = Selection(book_of(Motor=segment_data(PAID, premium=[None, 400, 1000])))
    assert shown.value(METHODS, "Total", "Paid chain ladder") == approx(1155)
    assert shown.value(METHODS, "Total", "Paid B-F") is None
    priced = shown.value(RESULT, "Total", "Ultimate") - 165
    assert shown.value(RESULT, "Total", "Loss ratio") == approx(priced / 1400)


def test_paid_claims_alone_bring_no_input_that_has_no_effect():
    shown = Selection(book_of(Motor=segment_data(PAID)))
    assert shown.table(METHODS).rows[0] == ("Origin", "Paid chain ladder", "Model", "Weighted", "Override", "Reason")
    assert set(shown.sheet.names) == {"Segment1_overrides", "Segment1_weights"}
    assert "no range" in shown.warning.paragraphs[0][0]


@pytest.mark.parametrize(
    ("choices", "flags"),
    [
        ({}, None),
        ({"overrides": {2024: Judged(320.0, "Subrogation")}}, "Negative IBNR."),
        ({"overrides": {2024: Judged(290.0, "Subrogation")}}, "Negative IBNR. Negative unpaid."),
        ({"overrides": {2024: Judged(400.0)}}, "Override has no reason."),
        ({"overrides": {2024: Judged(400_000.0, "In units")}}, "Override far from weighted."),
        ({"weights": {2024: Judged({Method.INCURRED_LADDER: 0.9})}}, "Weights do not add up."),
        ({"weights": {2024: Judged({Method.INCURRED_LADDER: 0.5, Method.MODEL: 0.5})}}, "Weight on a blank."),
    ],
)
def test_a_doubt_is_flagged_beside_its_origin_and_at_the_head(choices, flags):
    data = segment_data(PAID, [[150, 160, 170], [320, 340], [600]])
    shown = Selection(judged(book_of(Motor=data), **choices))
    assert [shown.value(RESULT, origin, "Flags") for origin in data.origins] == [None, flags, None]
    assert shown.warning.paragraphs[0][0].endswith(flags.replace(".", " (1).") if flags else "Models sheet.")


def test_the_sheet_doubts_the_chain_ladders_as_the_pack_will():
    shown = Selection(book_of(Motor=segment_data([[5, 150, 165], [10, 300], [1]], [[9, 160, 170], [18, 320], [40]])))
    assert [shown.value(RESULT, origin, "Flags") for origin in (2024, 2025)] == [None, "Too little to project from."]
    assert "chain ladders are far apart. Too little to project from (1)." in shown.warning.paragraphs[0][0]


def test_a_prior_override_waits_until_it_is_typed_again_or_dropped():
    book = overridden_before()
    shown = Selection(book)
    assert shown.value(PRIOR, 2022, "Prior reason") == "A large claim"
    assert shown.value(PRIOR, 2022, "Status") == "To confirm"
    assert shown.value(RESULT, 2022, "Change on earlier origins") == approx(
        shown.value(METHODS, 2022, "Weighted") - 9000
    )
    assert shown.value(RESULT, 2025, "Change on earlier origins") is None
    shown = Selection(judged(book, overrides={2022: Judged(9000.0, "Still open"), 2023: Judged(None, "Settled")}))
    assert [shown.value(PRIOR, origin, "Status") for origin in (2022, 2023)] == ["Overridden", "Dropped"]
    assert "Prior" not in shown.warning.paragraphs[0][0]


def test_every_judgement_is_read_back_by_its_label():
    book = randomly_judged(awkward_book(), 5)
    sheets = workbook_sheets(book)
    for number, segment in enumerate(book.segments, start=1):
        for reorder in (list, reversed):
            choices = read_selection(names_of(sheets, reorder=reorder), number, segment.data)
            assert choices == replace(segment.choices, factors={})


def test_a_zero_and_a_lone_reason_are_judgements():
    assert read({}) == Choices()
    typed = {(METHODS, 2021, "Override"): 0, (WEIGHTS, 2022, "Reason"): "As last year", (WEIGHTS, 2023, "Model"): 0}
    weights = {2022: Judged(None, "As last year"), 2023: Judged({Method.MODEL: 0})}
    assert read(typed) == Choices(overrides={2021: Judged(0)}, weights=weights)


@pytest.mark.parametrize(
    ("where", "value", "remedy"),
    [
        ((METHODS, 2023, "Override"), "about 9000", "an ultimate as a number"),
        ((WEIGHTS, 2024, "Cape Cod"), -0.5, "0% or more"),
        ((SETTINGS, "Decay", "Your own"), 0, "above 0% and at most 100%"),
        ((SETTINGS, "Loss trend", "Your own"), 5, "between -100% and 100%"),
        (("On-level factors", 2021, "Your own"), 0, "above 0"),
        (("Expected loss ratios", 2025, "Your own"), "#REF!", "0% or more"),
    ],
)
def test_an_input_that_cannot_be_used_is_refused_with_its_place_and_remedy(where, value, remedy):
    row, column = motor().place(*where)
    with pytest.raises(
        InputError, match=f'"Selection", cell {column_letters(column)}{row + 1} holds "{value}.*{remedy}'
    ):
        read({where: value})


@pytest.mark.parametrize(("label", "fault"), [(2021, 'more than one row "2021"'), (1999, 'lost its row "2022"')])
def test_an_origin_that_was_typed_over_is_refused(label, fault):
    with pytest.raises(InputError, match=fault):
        read({(WEIGHTS, 2022, "Origin"): label})


def test_amounts_of_nine_digits_print_on_one_page_across():
    data = simulated(1, 16, 16)
    large = replace(data, triangles={m: 2000 * each for m, each in data.triangles.items()}, premium=2000 * data.premium)
    shown = Selection(with_normal_models(book_of(Motor=large)))
    pages = shown.sheet.page.parts
    assert shown.value(RESULT, "Total", "Ultimate") > 1e8
    assert {page.left for page in pages} == {0}
    assert all(chart.area.bottom <= pages[0].bottom for chart in shown.sheet.charts[:2])


@pytest.mark.parametrize("size", [1e7, 1e10])
def test_amounts_in_billions_cut_no_sentence_or_chart_between_pages(size):
    data = simulated()
    large = replace(data, triangles={m: size * each for m, each in data.triangles.items()}, premium=size * data.premium)
    book = with_normal_models(rolled(book_of(Motor=earlier(large)), {"Motor": large}))
    sheets = {sheet.name: sheet for sheet in workbook_sheets(book)}
    assert {
        part.left for name in ("Summary", "Movement", "Selection", "Prior") for part in sheets[name].page.parts
    } == {0}
