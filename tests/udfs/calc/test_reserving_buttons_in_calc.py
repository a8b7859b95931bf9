"""A year end in Calc, from the data to the pack, with nothing saved on the way."""

import pytest
from pytest import approx

from tests.support import csv_grid
from tests.udfs.claims_rows import book_at, claims, model_means, paid, place_of
from xlreserve.booking.calculation import calculate
from xlreserve.booking.models import with_models
from xlreserve.pipeline.saved import saved_book
from xlreserve.reports.reserving.workbook import workbook_bytes

pytestmark = pytest.mark.xdist_group("calc")


def words(calc, sheet):
    return {cell for row in calc.used(sheet) for cell in row}


def test_the_four_buttons_take_unsaved_data_to_a_pack(calc, tmp_path):
    calc.load()
    calc.save((data := tmp_path / "Zoë's claims.ods").as_uri())
    calc.load(data.as_uri())
    calc.put("Sheet1!B2", claims(2024))
    assert "problem" not in calc.press("New reserving workbook")
    first = tmp_path / "Zoë's claims_reserving.xlsx"
    as_written, (book, _) = first.read_bytes(), saved_book(first)
    assert paid(book)[0].tolist() == [row[2] for row in claims(2024)[1:5]]

    calc.switch_to(data.as_uri())
    calc.put("Sheet1!B2", claims(2025))
    calc.switch_to(first.as_uri())
    calc.put("!".join(place_of(book, paid(book)[-1, 0], "Data")), [[2 * paid(book)[-1, 0]]])
    assert "Out of date" in words(calc, "Models")
    calc.set_automatic(False)
    assert "problem" not in calc.press("Refresh models")
    assert "Out of date" not in words(calc, "Models") and "Current" in words(calc, "Models")
    calc.set_automatic(True)
    calc.save((copy := tmp_path / "copy.xlsx").as_uri())
    edited = saved_book(copy)[0]
    assert model_means(edited) == approx(model_means(with_models(edited)), rel=1e-12)
    assert model_means(edited)[-1] > 1.01 * model_means(book)[-1]
    unpaid = calculate(edited).segments[0].unpaid.sum()

    told = calc.press("Sign-off pack")
    assert f"{unpaid:,.0f}" in told and "has been typed over" not in told and "changed" not in told, told
    assert "no longer the file's: paid" in told
    headings, *rows = csv_grid(tmp_path / "Zoë's claims_reserving_pack.csv")
    assert sum(row[headings.index("Unpaid")] for row in rows) == approx(unpaid, abs=0.1)

    calc.switch_to((tmp_path / "Zoë's claims_reserving_pack.xlsx").as_uri())
    calc.close()
    calc.switch_to(first.as_uri())
    told = calc.press("Roll forward")
    assert "problem" not in told and "Not carried" not in told, told
    calc.switch_to((second := tmp_path / "Zoë's claims_reserving_2025-12-31.xlsx").as_uri())
    (prior,) = saved_book(second)[0].prior.segments.values()
    assert prior.ultimates == approx(calculate(edited).segments[0].ultimate, rel=1e-12) and len(prior.restatements) == 1
    assert first.read_bytes() == as_written and calc.document_count() == 3


def test_roll_forward_asks_for_files_where_no_data_are_open_and_may_be_cancelled(calc, tmp_path):
    """With no screen, Calc cancels the dialog."""
    (path := tmp_path / "reserves.xlsx").write_bytes(workbook_bytes(book_at(2023)))
    calc.load(path.as_uri())
    assert calc.press("Roll forward") == "" and list(tmp_path.glob("*.xlsx")) == [path]
