"""The reserving workbook of each earlier format opens whole, and can be signed off and rolled."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from xlreserve.booking.calculation import calculate
from xlreserve.booking.movement import movement
from xlreserve.booking.rolling import rolled
from xlreserve.pipeline.saved import SavedWorkbook, saved_book
from xlreserve.pipeline.signoff import SignOffRequest
from xlreserve.reports.reserving.differences import compare

KEPT = Path(__file__).parent / "kept" / "reserving_format_1.xlsx"
ROLLED_ULTIMATE = 77586.310134
"""Of Motor a year on, as the release that wrote the workbook computed it."""


def stored(sheet, *headings):
    """The figures of each row of the table with these first headings, by its label."""
    rows = iter(SavedWorkbook(KEPT).sheet(sheet).rows)
    next(row for row in rows if row[: len(headings)] == headings)
    table = {}
    while "Total" not in table:
        label, *cells = next(rows)
        table[label] = [cell for cell in cells if cell is not None]
    return table


def a_year_on(data):
    """Every amount grows by a tenth, and the new origin starts as the last did."""
    count = len(data.origins)

    def grown(measure):
        triangle = np.pad(data.triangles[measure], (0, 1), constant_values=np.nan)
        triangle[np.arange(count), data.last_ages + 1] = 1.1 * data.latest(measure)
        triangle[-1, 0] = triangle[-2, 0]
        return triangle

    return replace(
        data,
        origins=(*data.origins, data.origins[-1] + 1),
        ages=(*data.ages, data.ages[-1] + 12),
        triangles={measure: grown(measure) for measure in data.triangles},
        last_ages=np.append(data.last_ages + 1, 0),
        age_months=12 * np.arange(1, count + 2),
        origin_starts=12 * np.arange(count + 1),
        premium=np.append(data.premium, data.premium[-1]),
    )


def test_a_kept_workbook_is_signed_off_and_rolled_with_the_figures_that_it_stores():
    book, contents = saved_book(KEPT)
    assert [segment.name for segment in book.segments] == ["Motor", "Interim", "=New"]
    assert (book.header.entity, book.assumptions.yield_curve.reason) == ("Example Insurance", "Swaps")
    assert not compare(book, contents).differences, "A formula has changed, which needs a new format version."

    figures, reserves = calculate(book), stored("Summary", "Segment", "Paid")
    values = stored("Summary", "Segment", "Selected unpaid", "Discount")["Total"][2:]
    assert figures.is_model_current
    assert [figures.present_value, figures.margin] == pytest.approx(values, rel=1e-9)
    moved = movement(book, figures)
    steps = [sum(each.steps[step].sum() for each in moved.segments) for step in moved.steps]
    assert steps == pytest.approx(stored("Movement", "Segment", "Prior ultimate")["Total"][1:-1], abs=1e-6)

    pack = SignOffRequest(book, contents).value()
    assert pack.totals == pytest.approx(np.array(list(reserves.values())), rel=1e-6)
    assert not pack.departures

    later = rolled(book, {"Motor": a_year_on(book.segments[0].data)})
    assert later.prior.segments["Motor"].ultimates.sum() == pytest.approx(reserves["Motor"][-1], rel=1e-9)
    assert calculate(later).segments[0].ultimate.sum() == pytest.approx(ROLLED_ULTIMATE, rel=1e-9)
