"""What a batch writes, and where."""

import io
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from tests.batch.files import HEADINGS, QUICK, batch, book_of, long_rows, names_in_folder, table, totals, write
from tests.support import sample
from xlreserve import call
from xlreserve.batch import job
from xlreserve.cli.main import main
from xlreserve.formulas.evaluation import RESULTS
from xlreserve.reports import batch as report
from xlreserve.reports.drawing.layout import Table
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.spool import SpooledRows, open_spool
from xlreserve.reports.drawing.xlsx import render
from xlreserve.reports.sheets.common import heading


def sheet(name):
    return list(openpyxl.load_workbook("out.xlsx")[name].iter_rows(min_row=5, values_only=True))


def test_each_triangle_has_the_figures_of_its_own_formula():
    write(sorted(long_rows("raa", "Fire", "b") + long_rows("abc", "Motor", "a"), key=lambda row: row[3]))
    assert batch() == 0
    assert list(totals()) == ["b", "a"]
    assert [float(totals()["b"][name]) for name in ("Reserve", "Std error")] == approx([52135, 26909], abs=1)  # Mack
    for name in ("reserves", "percentiles"):
        headings, *expected = call("MACK_FIT", sample("abc"), name, QUICK)
        for row, cells in zip([row for row in table() if row["company"] == "a"], expected, strict=True):
            wanted = {k: "" if v is None else str(v) for k, v in zip(headings, cells, strict=True) if k in row}
            assert len(wanted) >= 6 and wanted.items() <= row.items()
    assert names_in_folder() == ["book.csv", "out.csv", "out.xlsx"]


def test_the_workbook_has_the_totals_the_settings_and_its_format():
    write(book_of(2))
    batch(options=f"{QUICK}; percentiles=75; MACK_FIT.tail=1.05")
    headings, *rows = sheet("Summary")
    for row, total in zip(rows, totals().values(), strict=True):
        shown = dict(zip(headings, row, strict=True))
        assert (shown["company"], shown["Read as"]) == (total["company"], "cumulative")
        assert all(shown[name] == approx(float(total[name])) for name in ("Reserve", "Std error", "75%"))
    assert ("tail", "1.05") in [row[3:5] for row in sheet("Record")]
    assert openpyxl.load_workbook("out.xlsx").custom_doc_props[report.FORMAT_NAME].value == 1


def test_warnings_are_counted_and_the_table_has_those_that_the_workbook_has_no_room_for(monkeypatch):
    monkeypatch.setattr(report, "MOST_WARNINGS", 1)
    write([[*row, 1] for row in book_of(2)], [*HEADINGS, "incurred"])
    batch()
    headings, *rows = sheet("Summary")
    for row, total in zip(rows, totals().values(), strict=True):
        assert 'The amounts are from the column "paid"' in total["Warnings"]
        assert row[headings.index("Warnings")] == len(total["Warnings"].split(" | "))
    assert len(sheet("Warnings")) == 2


def test_a_warning_that_every_triangle_has_is_listed_once():
    rows = [[*row, 1] for row in book_of(3)]
    rows[3][4] = None
    write(rows, [*HEADINGS, "incurred"])
    batch()
    listed = sheet("Warnings")
    assert [row[:2] for row in listed if 'from the column "paid"' in row[-1]] == [("(all)", "(all)")]
    assert [row[:2] for row in listed if "cells are blank" in row[-1]] == [("Motor", "001")]


def test_a_bad_triangle_is_reported_at_its_cell_and_the_rest_are_valued(capsys):
    rows = book_of(3)
    rows[56][4] = "#DIV/0!"
    write(rows)
    assert batch() == 3
    failure = totals()["002"]["Failure"]
    assert 'Origin 1981, age 2 (cell E58) holds "#DIV/0!"' in failure and failure in capsys.readouterr().err
    assert [bool(row["Reserve"]) for row in totals().values()] == [True, False, True]
    assert sheet("Failures")[1:] == [("Motor", "002", failure)]


def test_a_fault_in_the_model_costs_one_triangle(monkeypatch):
    value = job.value
    monkeypatch.setattr(job, "value", lambda grid, **rest: 1 / 0 if "5012" in grid.rows[1] else value(grid, **rest))
    write(book_of(2))
    assert batch() == 3
    assert "ZeroDivisionError" in totals()["001"]["Failure"] and totals()["002"]["Reserve"]


def test_no_fit_stays_in_memory():
    write(book_of(2))
    batch()
    assert not RESULTS._entries


def test_a_premium_column_is_the_exposure():
    premiums = {"001": 40000, "002": 0, "003": None}
    write([[*row, premiums[row[1]]] for row in book_of(3)], [*HEADINGS, "Premium"])
    assert batch(model="bf_fit") == 3
    assert float(totals()["001"]["Reserve"]) == call("BF_FIT", sample("raa"), [40000] * 10, "reserves", QUICK)[-1][2]
    assert 'The premium of origin 1981 is "0"' in totals()["002"]["Failure"]
    assert "BF_FIT needs premiums" in totals()["003"]["Failure"]
    write(book_of(1))
    assert batch(model="BF_FIT") == 1
    assert "Add a column headed Premium" in totals()["001"]["Failure"]


def test_keys_and_headings_stay_text():
    write(long_rows("raa", "=1+1", "007") + long_rows("raa", "=1+1", "7"), ["@line", *HEADINGS[1:]])
    batch(by=["@line", "company"])
    assert [(row["'@line"], key) for key, row in totals().items()] == [("'=1+1", "007"), ("'=1+1", "7")]
    cells = openpyxl.load_workbook("out.xlsx")["Summary"][6][:2]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), ("007", "s")]


@pytest.mark.parametrize("output", ["book.xlsx", "mine.xlsx"])
def test_the_table_replaces_neither_the_input_nor_the_users_own_file(output, capsys):
    write(book_of(1))
    Path("mine.csv").write_bytes(b"mine")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert batch(output=output) == 1
    assert "Give -o another name" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_default_name_replaces_nothing():
    write(book_of(1))
    Path("book_batch.csv").write_bytes(b"mine")
    batch(output=None)
    assert names_in_folder() == ["book.csv", "book_batch.csv", "book_batch_2.csv", "book_batch_2.xlsx"]


@pytest.mark.parametrize(
    ("slip", "said"),
    [
        ({"model": "MUNICH_FIT"}, "needs only a triangle"),
        ({"options": "simulatons=5"}, 'Did you mean "simulations"?'),
        ({"by": ["line", "compny"]}, 'Did you mean "company"?'),
        ({"by": HEADINGS}, "leaves too few"),
        ({"file": "absent.csv"}, "absent.csv cannot be read"),
        ({"output": "absent/out.xlsx"}, "a folder that exists"),
        ({"output": "out.csv"}, "End the name with .xlsx"),
    ],
)
def test_a_slip_stops_the_batch_and_leaves_nothing(slip, said, capsys):
    write(book_of(1))
    assert batch(**slip) == 1
    assert said in capsys.readouterr().err
    assert names_in_folder() == ["book.csv"]


def test_the_trend_model_is_the_default():
    write(book_of(1))
    assert main(["batch", "book.csv", "--by", "company", "--options", QUICK, "--workers", "1", "-o", "out.xlsx"]) == 0
    assert float(totals()["001"]["Reserve"]) == call("PTF_FIT", sample("raa"), "reserves", QUICK)[-1][2]


def test_a_table_written_row_by_row_is_the_one_written_whole(tmp_path):
    headings, rows = (
        ("Name", "Amount"),
        [("=1+1", 1.5), ("<r>é & </r>", None), (" long words" * 9, 3), ("007\x01", -2e9)],
    )

    def cells(rows, **how):
        laid_out = compose("Sheet", [*heading("Title", "Remark"), Table("table", 3, 0, rows, (None, None))])
        page = openpyxl.load_workbook(io.BytesIO(render([laid_out], "Title", {}, **how))).active
        return [
            (cell.value, cell.data_type, cell.number_format, cell.quotePrefix, page.row_dimensions[cell.row].height)
            for row in page.iter_rows()
            for cell in row
            if cell.value is not None
        ]

    with open_spool(tmp_path) as spool:
        for row in rows:
            spool.add(row)
        assert cells(SpooledRows(headings, spool), drafts=tmp_path) == cells((headings, *rows))
    assert not list(tmp_path.iterdir())
