"""The mortality template and the study that `xlreserve run` writes."""

import openpyxl
import pytest
from pytest import approx

from tests.reports.books import table_under, texts
from tests.reports.filling import filled_alone, named, paste, small_population
from tests.reports.running import KEPT, hash_of, run, written
from tests.support import column
from xlreserve import InputError, call
from xlreserve.cli.main import main
from xlreserve.data.grid import as_grid
from xlreserve.pipeline.saved import saved_request
from xlreserve.reports.mortality.workbook import study_sheets
from xlreserve.valuing import study
from xlreserve.valuing.study import StudyRequest

pytestmark = pytest.mark.xdist_group("calc")
DEATHS, EXPOSURES = small_population().values()
QUICK = "simulations=200; bootstrap=3; discount=3%"
PERCENTILES = "Life expectancy in years, and the value of an annuity"


@pytest.fixture
def uncompared(monkeypatch):
    monkeypatch.setattr(study, "MOST_CELLS_COMPARED", 0)


def test_the_kept_template_gives_the_formulas_figures_and_its_kept_record(tmp_path):
    book = run(tmp_path, str(KEPT / "mortality_format_1.xlsx"))
    options = f"{QUICK}; model=apc; clip=2"
    for row, expected in zip(
        table_under(book["Summary"], PERCENTILES),
        call("MORT_FIT", DEATHS, EXPOSURES, "percentiles", options),
        strict=True,
    ):
        assert row == approx(expected)
    heat = table_under(book["Heat map"], "Standardised residuals by age and year")
    for _, age, year, *_, residual in call("MORT_FIT", DEATHS, EXPOSURES, "residuals", options)[1:]:
        assert heat[age - 59][year - 2016] == approx(residual)
    fans = table_under(book["Fans"], "Fitted past and simulated future")
    assert column(fans, "95%") == approx(column(call("MORT_FIT", DEATHS, EXPOSURES, "fans", options), "95%"))
    earlier = openpyxl.load_workbook(KEPT / "study_format_1.xlsx")
    assert hash_of(book) == hash_of(earlier) and set(book.sheetnames) >= set(earlier.sheetnames)
    with pytest.raises(InputError, match="results of a mortality study, which run does not repeat"):
        saved_request(KEPT / "study_format_1.xlsx")


def test_two_files_and_one_long_file_give_one_study(tmp_path, uncompared, capsys):
    deaths, flags = written(tmp_path / "deaths.csv", DEATHS), ["--model", "mort_fit", "--options", QUICK]
    long = [["Year", "Age", "Exposure", "Deaths"]]
    long += [[DEATHS[0][t], DEATHS[x][0], EXPOSURES[x][t], DEATHS[x][t]] for t in range(1, 10) for x in range(1, 9)]
    wide = run(tmp_path, deaths, "--exposure", written(tmp_path / "lives.csv", EXPOSURES), *flags)
    one = run(tmp_path, written(tmp_path / "long.csv", long), *flags)
    assert hash_of(wide) == hash_of(one)
    assert table_under(wide["Summary"], PERCENTILES) == table_under(one["Summary"], PERCENTILES)
    assert "Models" not in one.sheetnames and "were not compared" in " ".join(texts(one["Notes"]))
    assert main(["run", deaths, *flags]) == 1 and "--exposure FILE" in capsys.readouterr().err
    assert main(["run", deaths, "--model", "MORT_FIT,CL_FIT"]) == 1 and "CL_FIT cannot" in capsys.readouterr().err


@pytest.mark.parametrize("model", ["rh", "m7", "eptf"])
def test_every_effect_is_charted_and_a_refused_back_test_is_a_warning(model, uncompared):
    request = StudyRequest(as_grid(DEATHS), as_grid(EXPOSURES), {"Model": "lc", "holdout": "7"})
    valued = request.value(options=f"{QUICK}; model={model}; clip=2")
    sheets = {sheet.name: sheet for sheet in study_sheets(valued)}
    assert {"Period", "Cohort"} <= {chart.title for chart in sheets["Parameters"].charts}
    assert "Back-test" not in sheets and "There is no back-test" in str(sheets["Summary"].block("warnings"))


def test_the_template_says_when_it_is_on_its_sample_half_filled_or_overflowing(tmp_path):
    book, path = filled_alone("mortality", {}, {}), tmp_path / "template.xlsx"
    book.save(path)
    assert "simulated sample" in saved_request(path).notes[0].text
    paste(book, "Deaths", DEATHS)
    book.save(path)
    with pytest.raises(InputError, match="The Exposures sheet is empty"):
        saved_request(path)
    named(book, "Below_exposures")[0][0].value = 111
    book.save(path)
    with pytest.raises(InputError, match="outside the yellow cells of the Exposures sheet"):
        saved_request(path)


@pytest.mark.parametrize(("last_years", "warnings"), [(1, 0), (0.7, 1)])
def test_a_back_test_that_misses_is_a_warning_on_the_summary(last_years, warnings, uncompared):
    deaths = [DEATHS[0], *([*row[:-2], *(round(last_years * cell) for cell in row[-2:])] for row in DEATHS[1:])]
    valued = StudyRequest(as_grid(deaths), as_grid(EXPOSURES)).value(options=f"{QUICK}; holdout=2")
    sheets = {sheet.name: sheet for sheet in study_sheets(valued)}
    assert str(sheets["Summary"].block("warnings")).count("The back-test missed") == warnings
    assert ((3, 5) in sheets["Back-test"].block("backtest").cell_styles) == bool(warnings)
