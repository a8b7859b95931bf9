"""Reading a long file reports how far it has got, and can be cancelled."""

import pytest
import xlsxwriter

from xlreserve.batch.sources import open_source
from xlreserve.data.files import load_grids
from xlreserve.data.progress import Cancelled, counted, reporting_to, watched_by

ROWS = 2500


@pytest.fixture(params=["text", "batch", "values", "formulas"])
def read(request, tmp_path):
    if request.param in ("text", "batch"):
        (path := tmp_path / "long.csv").write_text("1,2\n" * ROWS, encoding="utf-8")
    else:
        with xlsxwriter.Workbook(path := tmp_path / "long.xlsx") as book:
            (sheet := book.add_worksheet()).write_column(0, 0, range(ROWS))
            if request.param == "formulas":
                sheet.write_formula(0, 1, "=1+1", None, 2)
    return lambda: list(open_source(path, ["1"]).rows if request.param == "batch" else load_grids(path)[0].rows)


def test_reading_reports_its_rows(read):
    heard = []
    with reporting_to(lambda *step: heard.append(step)):
        assert len(read()) == ROWS
    assert heard == [(1000, ROWS), (2000, ROWS), (ROWS, ROWS)]


def test_cancelled_reading_is_not_taken_for_a_damaged_file(read):
    def cancel():
        raise Cancelled

    with pytest.raises(Cancelled), watched_by(cancel):
        read()


@pytest.mark.parametrize(("items", "total", "reports"), [(1, 1, []), (4, 3, [2, 3, 3]), (3, 9, [2, 9]), (2, 0, [0, 0])])
def test_a_count_ends_at_its_total_even_if_that_was_wrong(items, total, reports):
    heard = []
    with reporting_to(lambda done, _: heard.append(done)):
        assert list(counted(range(items), total, every=2)) == list(range(items))
    assert heard == reports
