"""The words round the figures: IBNR, errors that were not measured, whose weights, and distant answers."""

import re
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from tests.reports.books import table_under, texts, valued
from tests.reports.quick import few_candidates  # noqa: F401
from tests.reports.running import run, written
from tests.support import column, sample, total
from xlreserve import InputError, call
from xlreserve.cli.main import main
from xlreserve.data.grid import as_grid
from xlreserve.reports.drawing.cells import cells_of
from xlreserve.reports.lines.workbook import review_sheets
from xlreserve.reports.sheets.backtest import backtest_sheet
from xlreserve.reports.sheets.blend import blend_sheet
from xlreserve.reports.sheets.summary import summary_sheet
from xlreserve.reports.workbook import valuation_sheets
from xlreserve.results.cashflows import IBNR_ONLY
from xlreserve.valuing.review import ReviewRequest

RAA, PAID = sample("raa"), sample("taylor_ashe")
QUICK = "simulations=300; holdout=1"
OF_PAYMENTS = {"Cash flows", "Discounted", "Margins"}
PAIR = ["MACK_FIT", "ODP_BOOT"]
SIX = [*PAIR, "CL_FIT", "GLM_FIT", "LINK_FIT", "RANGE_FIT"]


def words_of(sheet):
    charted = (text for chart in sheet.charts for text in (chart.title, chart.x_axis.title, chart.y_axis.title))
    cells = (cell.value for block in sheet.blocks for cell in cells_of(block))
    return [*charted, *(cell for cell in cells if isinstance(cell, str))]


@pytest.mark.parametrize("table", ["cashflows", "discounted", "margins"])
def test_incurred_claims_give_no_payments_unless_the_user_insists(table):
    titled = [["Incurred claims", *[None] * 10], *RAA]
    with pytest.raises(InputError, match=r"IBNR.*amounts=paid"):
        call("MACK_FIT", titled, table, "discount=3%")
    assert ["Warning", IBNR_ONLY.text] in call("MACK_FIT", titled, "notes")
    assert call("MACK_FIT", titled, table, "discount=3%; amounts=paid") == call("MACK_FIT", RAA, table, "discount=3%")


@pytest.mark.parametrize("models", [PAIR, SIX], ids=["side by side", "crowded"])
def test_no_figure_of_incurred_claims_is_headed_reserve(models):
    valuation = valued(RAA, "amounts=incurred; discount=3%; booked=50000", models=models)
    sheets = {sheet.name: words_of(sheet) for sheet in valuation_sheets(valuation)}
    assert not OF_PAYMENTS & set(sheets)
    for name in ("Summary", "Reserves", "Blend", "Variance", "Percentiles", "One year"):
        assert re.search("IBNR.* leaves out the case reserves", " ".join(sheets[name]))
        assert not [text for text in sheets[name] if re.match("(Total |Blended )?reserve", text, re.IGNORECASE)]
    assert valuation.warnings[0] == IBNR_ONLY.text
    assert sum(IBNR_ONLY.text in text for text in valuation.warnings) == 1


def test_an_incurred_run_says_so_and_so_does_its_repeat(tmp_path, capsys):
    file = written(tmp_path / "claims.csv", [["Incurred claims"], *RAA])
    first = run(tmp_path, file, "--model", "MACK_FIT", "--options", QUICK)
    assert re.search(r"Model +IBNR +Std error\nMACK_FIT +52,135", capsys.readouterr().out)
    (tmp_path / "out.xlsx").rename(earlier := tmp_path / "earlier.xlsx")
    for book in (first, run(tmp_path, str(earlier))):
        assert dict(table_under(book["Summary"], "Totals by model"))["IBNR"] == approx(52_135, abs=1)
        assert not OF_PAYMENTS & set(book.sheetnames)
    assert "Cash flows" in run(tmp_path, str(earlier), "--options", "amounts=paid").sheetnames


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (list(zip(*RAA, strict=True)), "orientation=origins_across; valuation=1989"),
        (
            [["Origin", "Age", "Paid"]]
            + [[row[0], age, cell / 2] for row in RAA[1:] for age, cell in enumerate(row[1:], 1) if cell] * 2,
            "orientation=long; repeats=sum; missing=zero",
        ),
        (
            [[*RAA[0], "Premium"], *([row[0], *(cell and cell / 4e4 for cell in row[1:]), 4e4] for row in RAA[1:])],
            "amounts=loss_ratios",
        ),
    ],
    ids=["turned and cut", "added up", "loss ratios"],
)
def test_a_repeat_does_not_tidy_the_data_again(tmp_path, rows, options):
    first = run(tmp_path, written(tmp_path / "a.csv", rows), "--model", "CL_FIT", "--options", f"holdout=1; {options}")
    (tmp_path / "out.xlsx").rename(earlier := tmp_path / "earlier.xlsx")
    again = run(tmp_path, str(earlier))
    answers = [dict(table_under(book["Summary"], "Totals by model"))["Reserve"] for book in (first, again)]
    assert answers[1] == approx(answers[0], rel=1e-12) and answers[0] > 40_000


def test_munich_beside_an_incurred_column_gives_unpaid_claims():
    cells = [(row[0], age, cell) for row in PAID[1:] for age, cell in enumerate(row[1:], 1) if cell]
    rows = [["Origin", "Age", "Paid", "Incurred"]]
    rows += [[origin, age, cell, cell * (1 + (2 + origin % 3) / age**2)] for origin, age, cell in cells]
    valuation = valued(rows, models=["MUNICH_FIT", "MACK_FIT"])
    assert not valuation.is_incurred and IBNR_ONLY.text not in " ".join(valuation.warnings)
    assert total(valuation.lead.table("cashflows"), "Payment") == approx(valuation.lead.result.reserves[-1])


@pytest.mark.parametrize(
    ("options", "heading", "marked"),
    [("model=MACK_FIT; amounts=incurred", "IBNR", 0), ("model=MACK_FIT B:MACK_FIT(amounts=incurred)", "Reserve", 1)],
)
def test_a_review_names_the_lines_that_are_incurred(options, heading, marked):
    rows = [["Line", *RAA[0]], *([line, *row] for line in "AB" for row in RAA[1:])]
    review = ReviewRequest(as_grid(rows)).value(options=f"simulations=300; correlation=0.3; {options}")
    sheets = {sheet.name: sheet for sheet in review_sheets(review)}
    assert "Cash flows" not in sheets and "IBNR" in review.outcome()
    assert "IBNR" in sheets["Summary"].block("title").text and IBNR_ONLY.text in review.warnings[0]
    table = sheets["By line"].block("lines").rows
    assert heading in table[0] and column(table, "Model").count("MACK_FIT, IBNR") == marked


def test_a_batch_of_incurred_claims_says_ibnr(tmp_path, capsys):
    cells = [(row[0], age, cell) for row in RAA[1:] for age, cell in enumerate(row[1:], 1) if cell]
    rows = [["Company", "Origin", "Age", "Incurred"], *([name, *cell] for name in "AB" for cell in cells)]
    words = ["--by", "Company", "--model", "LINK_FIT", "--options", "method=trend; keep_terms=all; simulations=300"]
    words += ["--workers", "1"]
    assert main(["batch", written(tmp_path / "all.csv", rows), *words, "-o", str(tmp_path / "out.xlsx")]) == 0
    assert "IBNR" in capsys.readouterr().out
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert "IBNR" in texts(book["Summary"]) and "Reserve" not in texts(book["Summary"])
    assert sum("chain ladder's" in text for text in texts(book["Warnings"])) == 1


def test_a_model_error_is_a_figure_only_where_it_was_measured():
    valuation = valued(PAID, "PTF_FIT.model_error=10%", models=[*PAIR, "CL_FIT", "PTF_FIT"])
    errors = next(row for row in summary_sheet(valuation).block("models").rows if row[0] == "Model error")
    assert errors[1:4] == ("not measured", "not measured", None) and errors[4] > 1e6
    variances = call("MACK_FIT", PAID, "variance")
    assert variances[3:5] == [["Trend", 0, 0, 0], ["Model", 0, 0, 0]], "workbooks calculate with these"
    assert total(variances, "Std error") == approx(2_447_095, abs=1)


@pytest.mark.parametrize(
    ("weights", "said", "unsaid"),
    [
        ("auto", ["favour the narrowest", "For weights of your own"], ["are your own"]),
        ("0 1 0", ["your own, in every origin"], ["favour", "For weights of", "has no weight", "are smoothed"]),
        ("2010: 0 1 0", ["your own in 2010. Elsewhere, the weights favour"], ["For weights of your own"]),
    ],
)
def test_the_blend_sheet_says_whose_the_weights_are(weights, said, unsaid):
    text = " ".join(words_of(blend_sheet(valued(PAID, f"weights={weights}", models=[*PAIR, "CL_FIT"]))))
    assert [words for words in (*said, *unsaid) if words in text] == said


def test_the_back_test_chart_of_many_models_has_the_actuals():
    valuation = valued(PAID, models=SIX, holdout=2)
    sheet = backtest_sheet(valuation)
    (chart,) = sheet.charts
    cells = chart.series[0].y.cells
    plotted = [row[cells.left] for row in sheet.block("models").rows[cells.top : cells.bottom + 1]]
    assert [series.name for series in chart.series] == ["Actual", *SIX]
    assert plotted == column(valuation.lead.table("backtest"), "Actual")[:2]


def test_a_distant_answer_heads_the_console_and_the_first_page(tmp_path, capsys):
    options = f"{QUICK}; LINK_FIT.method=trend; LINK_FIT.keep_terms=all"
    book = run(tmp_path, written(tmp_path / "a.csv", RAA), "--model", "MACK_FIT,LINK_FIT", "--options", options)
    told = [line.removeprefix("Warning: ") for line in capsys.readouterr().out.splitlines() if "Warning: " in line]
    assert re.match("LINK_FIT: .*-15,074.*chain ladder.*52,135", told[0])
    assert sum("chain ladder's" in text for text in told) == 1
    assert [row[0] for row in table_under(book["Summary"], "Warnings")] == told


def test_one_diagonal_with_factors_falls_to_the_chain_ladder(tmp_path, capsys):
    factors = written(tmp_path / "factors.csv", [[2.1], [1.3], [1.12], [1.05], [1.02], [1.005]])
    run(tmp_path, str(Path(__file__).parents[1] / "inputs" / "one-diagonal.csv"), "--factors", factors)
    assert re.search("CL_FIT +5,722", capsys.readouterr().out)
