"""The Selection sheet under entries that no book can hold, and under those that random edits seldom make."""

import pytest
from pytest import approx

from tests.booking.books import judged
from tests.reports.selecting import METHODS, PRIOR, RESULT, SETTINGS, WEIGHTS, Selection, overridden_before
from xlreserve.booking.book import Judged, Method
from xlreserve.reports.reserving.workbook import workbook_bytes
from xlreserve_udfs.host import cell_address

pytestmark = pytest.mark.xdist_group("plain calc")


def test_unusable_inputs_are_counted_and_ignored_and_prior_overrides_are_confirmed(plain_calc, tmp_path):
    book = overridden_before()
    sheet = Selection(book)
    (path := tmp_path / "reserves.xlsx").write_bytes(workbook_bytes(book))
    plain_calc.load(path.as_uri())

    def entered(typed):
        plain_calc.enter({f"Selection!{cell_address(*sheet.place(*where))}": [[v]] for where, v in typed.items()})
        plain_calc.recalculate()
        rows = plain_calc.used("Selection")
        assert not [cell for row in rows for cell in row if str(cell).startswith(("#", "Err:"))]
        return rows

    def shown(rows, *where):
        row, column = sheet.place(*where)
        return rows[row][column]

    unusable = {
        (METHODS, 2022, "Override"): "9000 or so",
        (WEIGHTS, 2024, "Cape Cod"): -0.5,
        (WEIGHTS, 2025, "Model"): "half",
        (SETTINGS, "Decay", "Your own"): 0,
        (SETTINGS, "Loss trend", "Your own"): -1,
        ("On-level factors", 2021, "Your own"): 0,
        ("Expected loss ratios", 2025, "Your own"): "high",
    }
    rows = entered(unusable)
    assert "Inputs in red are ignored (7)." in rows[sheet.warning.row][0]
    assert shown(rows, RESULT, "Total", "Ultimate") == approx(sheet.value(RESULT, "Total", "Ultimate"), rel=1e-9)

    typed = {(METHODS, 2022, "Override"): 9000, (METHODS, 2023, "Reason"): "Settled", (WEIGHTS, 2024, "Cape Cod"): 0}
    rows = entered(dict.fromkeys(unusable, " ") | typed)
    overrides, weights = {2022: Judged(9000.0), 2023: Judged(None, "Settled")}, {2024: Judged({Method.CAPE_COD: 0})}
    expected = Selection(judged(book, overrides=overrides, weights=weights))
    assert rows[sheet.warning.row][0] == expected.warning.paragraphs[0][0]
    assert [shown(rows, PRIOR, origin, "Status") for origin in (2022, 2023)] == ["Overridden", "Dropped"]
    assert shown(rows, RESULT, "Total", "Change on earlier origins") == approx(
        expected.value(RESULT, "Total", "Change on earlier origins"), rel=1e-9
    )
