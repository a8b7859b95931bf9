"""A reserving workbook that has been rearranged or wrongly filled in, in Calc."""

from dataclasses import replace

import pytest
from pytest import approx

from tests.booking.books import book_of, randomly_judged, segment_data, simulated, with_normal_models
from tests.reports.round_trip import assert_alike, read_back
from xlreserve.booking.book import Assumptions, Judged
from xlreserve.booking.calculation import calculate
from xlreserve.pipeline.saved import saved_book
from xlreserve.reports.reserving.differences import compare
from xlreserve.reports.reserving.workbook import workbook_bytes

pytestmark = pytest.mark.xdist_group("calc")
ERRORS = ("#REF!", "#N/A", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "Err:")


@pytest.fixture
def book(calc, tmp_path):
    segments = {'=Bob\'s "A/B"': simulated(1, 4, 4), "007": segment_data([[100, 150, 165], [110, 165], [120]])}
    book = replace(randomly_judged(book_of(**segments), 5), assumptions=Assumptions(Judged(None, "=1+1")))
    book = with_normal_models(replace(book, header=replace(book.header, entity="=A1", units="000")))
    (path := tmp_path / "reserves.xlsx").write_bytes(workbook_bytes(book))
    calc.load(path.as_uri())
    calc.recalculate()
    return book


def rows_after(calc, sheet, *headings):
    rows = calc.used(sheet)
    return rows[next(k for k, row in enumerate(rows) if row[: len(headings)] == list(headings)) + 1 :]


def statuses(calc):
    return [row[1] for row in rows_after(calc, "Models", "Segment", "Status")[:3]]


def has_errors(calc):
    return any(str(cell).startswith(ERRORS) for sheet in calc.sheets() for row in calc.used(sheet) for cell in row)


def test_the_book_survives_new_rows_and_columns_and_renamed_sheets(calc, book, tmp_path):
    names = calc.sheets()
    for name in names:
        calc.insert_rows(name, 2, 3)
    calc.insert_columns("Summary", 0, 1)
    calc.insert_rows("Summary", 9, 1)
    calc.rename_sheet(names[1], "It's mine")
    calc.rename_sheet("Summary", "Front page")
    calc.move_sheet("Models", 0)
    calc.add_sheet("Summary")
    calc.put("Summary!A1", [["Segment", "Paid"]])
    calc.recalculate()
    total = rows_after(calc, "Front page", None, "Segment", "Paid")[2]
    assert total[6] == approx(sum(each.ultimate.sum() for each in calculate(book).segments), rel=1e-9)
    assert statuses(calc) == ["Current"] * 3
    assert not has_errors(calc)
    calc.save((saved := tmp_path / "saved.xlsx").as_uri())
    assert_alike(read_back(saved), book)


def test_the_summary_says_what_is_out_of_date_or_cannot_be_used(calc, book):
    def alert():
        return calc.used("Summary")[2][0] or ""

    def retyped(name, entries):
        rows = calc.get(name)
        for (i, j), value in entries.items():
            rows[i][j] = value
        calc.put(name, rows)

    assert alert() == ""
    retyped("Segment2_paid", {(1, 1): 110, (2, 1): 100})
    assert statuses(calc) == ["Current", "Out of date", "Out of date"] and "out of date" in alert()
    retyped("Segment2_paid", {(1, 1): 100, (2, 1): 110})

    retyped("Yield_curve", {(2, 0): 2.5, (2, 1): 0.05, (7, 0): 0.5, (7, 1): 0.01})
    assert [row[0] for row in calc.get("Discount_factors")[:4]] == approx(
        [1.01**-0.5, 1.03**-1.5, 1.05**-2.5, 1.05**-3.5]
    )
    assert alert() == ""
    for term, rate in ((2.5, 0.02), (4, None), (None, 0.02), (4, 3), ("long", 0.02), (4, "high")):
        retyped("Yield_curve", {(9, 0): term, (9, 1): rate})
        assert "cannot be used" in alert()
    retyped("Yield_curve", {(9, 0): None, (9, 1): None})

    top = len(calc.used("Summary")) - len(rows_after(calc, "Summary", "Assumption", "Your own"))
    for cell, wrong in (("B7", "Q4"), (f"B{top + 1}", 25), (f"B{top + 2}", "high"), (f"B{top + 3}", 0.03)):
        calc.put(f"Summary!{cell}", [[wrong]])
        assert "cannot be used" in alert() and not has_errors(calc)
        calc.clear(f"Summary!{cell}")
        assert alert() == ""


@pytest.mark.parametrize(("inserted", "points"), [(5, 17), (0, 15)])
def test_rows_may_be_inserted_for_a_longer_yield_curve(calc, book, tmp_path, inserted, points):
    top = len(calc.used("Summary")) - len(rows_after(calc, "Summary", "Term in years"))
    for _ in range(inserted):
        calc.insert_rows("Summary", top + 10, 1)
    curve = tuple((k / 2, 0.01 + k / 1000) for k in range(points))
    calc.put(f"Summary!A{top + 1}", curve)
    calc.save((saved := tmp_path / "saved.xlsx").as_uri())
    read, contents = saved_book(saved)
    assert_alike(read.assumptions.yield_curve.value, curve)
    total = rows_after(calc, "Summary", "Segment", "Selected unpaid", "Discount")[2]
    assert total[3] == approx(calculate(read).present_value, rel=1e-9)
    assert not compare(read, contents).differences
