"""The template for several lines and the review that `xlreserve run` writes."""

import openpyxl
import pytest
from pytest import approx

from tests.reports.books import table_under, texts
from tests.reports.filling import filled_alone, named, small_book
from tests.reports.running import KEPT, hash_of, run, written
from tests.support import column, sample, total
from xlreserve import InputError, call
from xlreserve.cli.main import main
from xlreserve.data.grid import as_grid
from xlreserve.pipeline.saved import saved_request
from xlreserve.reports.lines.workbook import review_sheets
from xlreserve.reports.templates.lines import offered_models
from xlreserve.valuing.review import ReviewRequest

pytestmark = pytest.mark.xdist_group("calc")
LINES, MATRIX = small_book().values()
KEPT_OPTIONS = "model=MACK_FIT Motor: PTF_FIT; dependence=t; simulations=500; level=95; discount=3%"
TABLES = {
    "By line": "lines",
    "Reserves": "reserves",
    "Correlations": "correlations",
    "Diversification": "diversification",
    "Allocation": "allocation",
    "Cash flows": "cashflows",
}


def test_the_kept_template_gives_the_formulas_figures_and_its_kept_record(tmp_path):
    book = run(tmp_path, str(KEPT / "lines_format_1.xlsx"))
    tables = {name: call("LINES_FIT", LINES, name, KEPT_OPTIONS, MATRIX) for name in (*TABLES.values(), "percentiles")}
    for sheet, name in TABLES.items():
        rows = book[sheet].iter_rows(5, 4 + len(tables[name]), values_only=True)
        assert [list(row) for row in rows] == [approx(row) for row in tables[name]], sheet
    percentiles = table_under(book["Percentiles"], "All lines together, by origin")
    assert percentiles == [approx(row) for row in tables["percentiles"]]
    assert table_under(book["Summary"], "All lines together")[1] == approx(tables["lines"][-1][2:])
    apart, benefit, error, tail, capital = table_under(
        book["Summary"], "The standard error after diversification, and the tail beyond the 95% point"
    )[1]
    assert [apart, apart - benefit] == approx([sum(column(tables["lines"], "Std error")[:-1]), error])
    assert [capital, tail - capital] == approx([total(tables["allocation"], name) for name in ("Capital", "Mean")])
    earlier = openpyxl.load_workbook(KEPT / "review_format_1.xlsx")
    assert hash_of(book) == hash_of(earlier) and set(book.sheetnames) >= set(earlier.sheetnames)
    with pytest.raises(InputError, match="results of a review of several lines, which run does not repeat"):
        saved_request(KEPT / "review_format_1.xlsx")


def test_files_give_the_templates_record_and_what_does_not_belong_is_refused(tmp_path, capsys):
    lines, matrix = written(tmp_path / "lines.csv", LINES), written(tmp_path / "matrix.csv", MATRIX)
    flags = ["--model", "lines_fit", "--options", "model=MACK_FIT; simulations=200"]
    kept = hash_of(openpyxl.load_workbook(KEPT / "review_format_1.xlsx"))
    book = run(tmp_path, lines, "--correlations", matrix, *flags)
    assert (book["Correlations"]["E6"].value, hash_of(book)) == (0.3, kept)
    assert hash_of(run(tmp_path, lines, *flags)) != kept
    for words, said in {
        ("--exposure", matrix, *flags): "Leave out --exposure",
        ("--correlations", matrix): "Only LINES_FIT takes correlations",
        ("--model", "LINES_FIT,CL_FIT"): "CL_FIT cannot value several lines",
        ("--model", "CLAIMS_FIT"): "xlreserve eval CLAIMS_FIT FILE",
        ("--model", "TRI_BUILD"): "xlreserve eval TRI_BUILD FILE",
    }.items():
        assert main(["run", lines, *words]) == 1 and said in capsys.readouterr().err


@pytest.mark.parametrize("model", offered_models())
def test_every_model_of_the_list_gives_every_sheet(model):
    review = ReviewRequest(as_grid(LINES)).value(options=f"model={model}; simulations=200")
    sheets = {sheet.name: sheet for sheet in review_sheets(review)}
    assert column(sheets["By line"].block("lines").rows, "Model")[:2] == [model] * 2
    assert {*TABLES, "Percentiles", "Parameters"} <= sheets.keys()
    assert sheets["Allocation"].charts[0].series[0].y.cells.bottom == 2, "the total is not charted"


def test_distributions_have_no_cash_flows_and_their_names_stay_text(tmp_path):
    lines = [["Line", "Mean", "Std dev"], ["=1+1", 100, 10], ["Motor", 300, 40]]
    book = run(tmp_path, written(tmp_path / "lines.csv", lines), "--model", "LINES_FIT", "--options", "correlation=0")
    assert not {"Cash flows", "Parameters"} & set(book.sheetnames)
    assert "no cash flows" in " ".join(texts(book["Notes"]))
    assert (book["By line"]["A6"].value, book["By line"]["A6"].data_type) == ("=1+1", "s")
    assert book["Summary"]["B6"].value == approx(400)


def test_the_template_says_when_it_is_on_its_sample_or_overflowing(tmp_path):
    book, path = filled_alone("lines", {}, {}), tmp_path / "template.xlsx"
    book.save(path)
    request = saved_request(path)
    assert "simulated sample" in request.notes[0].text and list(map(list, request.lines.rows)) == sample("lines")
    for name, sheet in {"Beside_correlations": "Correlations", "Below_lines": "Lines"}.items():
        named(book, name)[0][0].value = 1
        book.save(path)
        with pytest.raises(InputError, match=f"outside the yellow cells of the {sheet} sheet"):
            saved_request(path)
