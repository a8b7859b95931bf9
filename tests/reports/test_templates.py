import io
import re
from dataclasses import replace
from functools import cache
from itertools import combinations

import openpyxl
import pytest
from pytest import approx

from tests.reports.books import made_up, print_scale, valued
from tests.reports.filling import INPUTS, layout, named, some_sheets
from tests.support import sample, total
from xlreserve import call
from xlreserve.data.grid import as_grid
from xlreserve.data.options import declared
from xlreserve.formulas.catalogue import FORMULAS
from xlreserve.formulas.declaration import Argument
from xlreserve.formulas.readers import ByOrigin
from xlreserve.reports.drawing.layout import Spill
from xlreserve.reports.drawing.number_formats import GENERAL, shown
from xlreserve.reports.templates import TEMPLATES, read_template
from xlreserve.reports.templates.more_models import more_models_sheets
from xlreserve.reports.templates.notes import LONGEST_WARNING
from xlreserve.reports.templates.tour import tour_template
from xlreserve.reports.workbook import BLENDED_SHEETS, SHEETS
from xlreserve.valuing.valuation import DEFAULT_MODELS

pytestmark = pytest.mark.xdist_group("calc")


@cache
def stored(name):
    """Only the sheets that the tests read, since the others are slow to load."""
    return openpyxl.load_workbook(io.BytesIO(some_sheets(name, ("Answer", *INPUTS))), data_only=True)


def test_the_width_of_a_column_does_not_hang_on_rounding():
    assert len(shown(-0.00711105255951, GENERAL)) == len(shown(-0.00711105255949, GENERAL))
    assert shown(0.5, GENERAL) == "0.5"


def test_the_first_page_has_the_whole_warning_of_a_distant_answer():
    (distant,) = (
        text for kind, text in call("PTF_FIT", sample("abc"), "notes") if kind == "Warning" and "chain ladder" in text
    )
    assert any(distant in text for text, _ in layout("valuation")[0][0].block("warnings").paragraphs)
    assert len(distant) < LONGEST_WARNING


def test_the_stored_totals_are_those_of_the_formulas():
    rows = {row[0]: row[1:4] for row in stored("valuation")["Answer"].iter_rows(min_row=9, values_only=True)}
    assert rows["Total"] == DEFAULT_MODELS
    for figure, table, heading in [("Reserve", "reserves", "Reserve"), ("99.5% point", "percentiles", "99.5%")]:
        assert rows[figure] == approx([total(call(name, sample("abc"), table), heading) for name in DEFAULT_MODELS])


def fill_of(cell):
    """Its own, or that of the last of its rules, which applies to an empty cell."""
    rules = [rule for ruled in cell.parent.conditional_formatting if cell.coordinate in ruled for rule in ruled.rules]
    return rules[-1].dxf.fill.bgColor.rgb if rules else cell.fill.fgColor.rgb


def test_the_inputs_start_empty_and_are_marked():
    book = stored("valuation")
    names = ("Triangle", "Exposure", "Factor_ages", "Selected_factors", "Covariates")
    cells = [cell for name in names for row in named(book, name) for cell in row]
    values = [row[2] for row in named(book, "Options")]
    assert {(cell.value, fill_of(cell)) for cell in cells + values} == {(None, "FFFFFDE7")}
    assert {cell.number_format for cell in values} == {"@"}, "1982:6 would become a time"


def test_every_option_has_a_cell_and_its_choices_allow_other_text():
    book = stored("valuation")
    lists = {str(rule.sqref): rule for rule in book["Options"].data_validations.dataValidation}
    for model in DEFAULT_MODELS:
        rows = [row for row in named(book, "Options") if re.search(f"{model}|All|Triangle", row[0].value or "")]
        options = declared(FORMULAS[model].options)
        assert sorted(row[1].value for row in rows) == sorted(options)
        for _, name, cell in rows:
            if choices := options[name.value].choices:
                assert lists[cell.coordinate].formula1.strip('"').split(",") == list(choices)
                assert not lists[cell.coordinate].showErrorMessage


def test_only_todays_option_names_are_offered():
    sheets = [sheet for name in ("valuation", "blending", "mortality") for sheet in layout(name)[0]]
    offered = {
        row[1] for sheet in sheets if sheet.name in ("Options", "More models") for row in sheet.block("options").rows
    }
    assert {"tail_factor", "tail_periods", "tail_curve", "flexibility"} <= offered
    assert not offered & {"tail", "smoothing", "trend"}


def test_a_new_model_and_its_range_get_their_cells_and_are_read(monkeypatch):
    lapses = Argument("lapses", "The lapses of each origin.", ByOrigin("lapses"))
    monkeypatch.setitem(FORMULAS, "NEW_FIT", replace(FORMULAS["CL_FIT"], name="NEW_FIT", optional=(lapses,)))
    sheets, names = more_models_sheets()
    assert "NEW_FIT" in [row[0] for row in sheets[0].block("models").rows]
    assert names["Lapses"].startswith("'Lapses'!") and "Lapses" in [sheet.name for sheet in sheets]
    cells = {"xlreserve_format": [[1]], "Triangle": sample("raa"), "Lapses": [[1981, 7]]}
    request = read_template(lambda name: as_grid(cells[name]) if name in cells else None)
    assert request.ranges == {"lapses": as_grid(cells["Lapses"])}


def test_the_tour_offers_every_table_of_every_formula():
    sheets = {sheet.name: sheet for sheet in layout("tour")[0]}
    listed = sheets["Tables"].block("tables")
    for name, formula in FORMULAS.items():
        (cells,) = sheets[name].block("entries").choices.values()
        first, last = (
            int(row) - listed.row - 1 for row in re.fullmatch(r"'Tables'!\$B\$(\d+):\$B\$(\d+)", cells).groups()
        )
        assert tuple(row[1] for row in listed.rows[first : last + 1]) == formula.table_names


def test_the_tour_says_which_sample_a_new_formula_lacks(monkeypatch):
    needy = replace(FORMULAS["CL_FIT"], name="NEW_FIT", required=(Argument("lapses", ""),))
    monkeypatch.setitem(FORMULAS, "NEW_FIT", needy)
    with pytest.raises(LookupError, match="no sample lapses for NEW_FIT"):
        tour_template()


@pytest.mark.parametrize("name", TEMPLATES)
def test_nothing_stands_in_the_room_of_a_formula_or_below_it(name):
    for sheet in layout(name)[0]:
        areas = [
            replace(block.area, bottom=10**6) if isinstance(block, Spill) else block.area for block in sheet.blocks
        ]
        for one, other in combinations(areas + [chart.area for chart in sheet.charts], 2):
            assert not one.overlaps(other), sheet.name


def test_every_table_of_a_full_triangle_fits_its_room():
    triangles = {"Data": made_up(40), "Tested": made_up(17)}
    spills = [block for sheet in layout("valuation")[0] for block in sheet.blocks if isinstance(block, Spill)]
    assert len(spills) > 20
    for spill in spills:
        name, data, table = re.match(r'=(\w+)\((Data|Tested),"(\w+)"', spill.formula).groups()
        rows = call(name, triangles[data], table, None if name == "TRI_VIEW" else "simulations=100; holdout=1")
        assert len(rows) <= len(spill.rows) and len(rows[0]) <= len(spill.rows[0]), spill.formula


def test_no_sheet_has_the_name_of_a_sheet_of_results():
    valuation = valued(sample("raa"), models=["CL_FIT"])
    results = {lay_out(valuation).name for lay_out in {*SHEETS, *BLENDED_SHEETS[1:]}}
    assert not results & {sheet.name for name in TEMPLATES for sheet in layout(name)[0]}


def test_the_level_charts_show_what_the_data_identify():
    sheets = {sheet.name: sheet for sheet in layout("valuation")[0]}
    headings, *trends = call("PTF_FIT", sample("abc"), "trends")
    level = headings.index("Relative level")
    for chart in sheets["Diagnostics"].charts[::2]:
        source = chart.series[-1].y
        upper = [row[source.cells.left] for row in sheets[source.sheet].block(source.block).rows[1:12]]
        assert upper == approx([row[level] + 2 * row[level + 1] for row in trends if row[0] == chart.name])


@pytest.mark.parametrize("name", TEMPLATES)
def test_cells_print_at_five_points_or_more(name):
    assert [sheet.name for sheet in layout(name)[0] if print_scale(sheet) < 0.5] == []
