"""What must hold of every sheet, whatever the triangle."""

import re
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reports.books import made_up, print_scale, valued
from tests.reports.quick import few_candidates  # noqa: F401
from tests.support import labelled, sample
from xlreserve.data.grid import as_grid
from xlreserve.data.messages import warning
from xlreserve.reports.drawing.cells import cells_of
from xlreserve.reports.drawing.layout import Table, Title
from xlreserve.reports.drawing.number_formats import amount_format, axis_format, shown
from xlreserve.reports.drawing.sizing import PAGE_HEIGHT, PAGE_WIDTH, TALLEST_ROW, text_width
from xlreserve.reports.drawing.xlsx import render
from xlreserve.reports.sheets.common import NOT_MEASURED
from xlreserve.reports.sheets.summary import summary_sheet
from xlreserve.reports.workbook import SHEETS, valuation_sheets

pytestmark = pytest.mark.xdist_group("layout")
DIGIT = 7
"""Pixels, at 10 points."""


def quarterly_ages():
    rows = [[f"AY {2019 + i}", *row[1:]] for i, row in enumerate(made_up(16)[1::4])]
    return [["Origin", *range(3, 49, 3)], *rows]


CASES = {
    "3 by 3, tiny": lambda: valued(made_up(3, 1e-3), "basis=cumulative"),
    "huge": lambda: valued(made_up(10, 1e13)),
    "26 by 26 with tails": lambda: valued(made_up(26), "PTF_FIT.tail=5; tail=1.05; discount=3%"),
    "120 by 120": lambda: valued(made_up(120), models=["MACK_FIT"]),
    "quarterly ages": lambda: valued(quarterly_ages()),
    "further effects": lambda: valued(
        sample("abc"), "payout=free; calendar_scale=age", models=["XCL_FIT", "PTF_FIT"], holdout=3
    ),
    "chain ladder alone": lambda: valued(sample("raa"), models=["CL_FIT"]),
    "five models": lambda: valued(
        sample("raa"), "percentiles=50", models=["CL_FIT", "ODP_BOOT", "MACK_FIT", "PTF_FIT", "XCL_FIT"]
    ),
    "priors and incurred": lambda: valued(
        sample("mcl_paid"),
        "discount=3%; booked=6000",
        exposure=[7000] * 7,
        others={"incurred": as_grid(sample("mcl_incurred"))},
        models=["BF_FIT", "MUNICH_FIT", "CLARK_FIT", "RANGE_FIT", "LINK_FIT", "GLM_FIT"],
    ),
    "claims models": lambda: valued(sample("claims"), "discount=3%", models=["PPCI_FIT", "PPCF_FIT", "PCE_FIT"]),
    "a filter": lambda: valued(sample("raa"), models=["FILTER_FIT", "CL_FIT"]),
    "nothing to pay": lambda: valued(labelled([[5, 8, 9], [6, 9, 11], [5, 9, 10], [7, 9, 12]]), "basis=cumulative"),
    "no movement": lambda: valued(labelled([[5, 5, 5], [6, 6, None], [7, None, None]]), "basis=cumulative"),
}


@pytest.fixture(scope="module", params=CASES)
def sheets(request):
    return valuation_sheets(CASES[request.param]())


def test_nothing_covers_anything_else(sheets):
    for sheet in sheets:
        items = [*sheet.blocks, *sheet.charts]
        assert len({item.name for item in sheet.blocks}) == len(sheet.blocks)
        assert [(a.name, b.name) for a, b in combinations(items, 2) if a.area.overlaps(b.area)] == []


def test_charts_point_at_figures_within_their_tables(sheets):
    for sheet in sheets:
        for series in (series for chart in sheet.charts for series in chart.series):
            for source in (series.x, series.y):
                rows = sheet.block(source.block).rows
                assert 0 <= source.cells.top <= source.cells.bottom < len(rows)
                assert 0 <= source.cells.left <= source.cells.right < len(rows[0])
            cells = series.y.cells
            figures = [
                figure for row in rows[cells.top : cells.bottom + 1] for figure in row[cells.left : cells.right + 1]
            ]
            draws_no_column = [NOT_MEASURED] if series.mark == "columns" else []
            assert not any(isinstance(figure, str) and figure not in draws_no_column for figure in figures)


def test_every_number_fits_its_column(sheets):
    for sheet in sheets:
        for cell in (cell for block in sheet.blocks for cell in cells_of(block)):
            if isinstance(cell.value, float | int):
                digits = sum(map(str.isdigit, shown(cell.value, cell.number_format)))
                assert sheet.widths[cell.column] > DIGIT * digits * cell.style.value.size / 10


def test_no_chart_is_cut_by_a_page_break(sheets):
    for sheet in (sheet for sheet in sheets if sheet.charts):
        scale = min(PAGE_WIDTH / sheet.size_of(sheet.page.area)[0], 1)
        assert sheet.page.pages_wide == 1
        for chart in sheet.charts:
            assert chart.area.right <= sheet.page.area.right
            assert chart.area.bottom <= sheet.page.area.bottom
            assert sheet.page.pages_tall == 1 or sum(sheet.heights[: chart.area.bottom + 1]) * scale <= PAGE_HEIGHT


def test_no_title_or_chart_is_cut_by_the_edge_of_a_page(sheets):
    for sheet in (sheet for sheet in sheets if sheet.page.pages_wide == 1):
        parts = sheet.page.parts or [sheet.page.area]
        for title in (block for block in sheet.blocks if isinstance(block, Title)):
            for part in filter(title.area.overlaps, parts):
                assert sum(sheet.widths[title.column : part.right + 1]) >= text_width(title.text, title.style)
        for area in (chart.area for chart in sheet.charts):
            (part,) = filter(area.overlaps, parts)
            assert part.top <= area.top and area.bottom <= part.bottom and area.right <= part.right


def test_cells_print_at_five_points_or_more(sheets, request):
    least = 0.4 if "huge" in request.node.name else 0.5
    scales = {sheet.name: print_scale(sheet) for sheet in sheets if sheet.name != "Heat map"}
    assert {name: scale for name, scale in scales.items() if scale < least} == {}
    assert "huge" in request.node.name or scales["Back-test"] > 0.7


@pytest.mark.filterwarnings("error")
def test_the_writer_accepts_every_sheet(sheets):
    assert all(re.fullmatch(r"[\w -]{1,31}", sheet.name) for sheet in sheets)
    assert render(sheets, "Title", {}).startswith(b"PK")


def test_tables_keep_their_places_whatever_the_size_the_options_or_the_notes():
    def anchors(valuation):
        blocks = ((sheet.name, block) for lay_out in SHEETS for sheet in [lay_out(valuation)] for block in sheet.blocks)
        fixed = ((name, block) for name, block in blocks if (name, block.name) != ("Back-test", "remarks"))
        return {(name, block.name): (block.row, block.column) for name, block in fixed}

    small = valued(sample("taylor_ashe"))
    large = valued(
        made_up(26), "percentiles=1 2 3 4 5 10 20 50 80 90 95 99; PTF_FIT.tail=4", exposure=[2] * 26, holdout=2
    )
    assert len(large.warnings) > len(small.warnings)
    assert anchors(small) == anchors(large)


def test_sheets_with_nothing_to_show_are_left_out_of_the_workbook():
    valuation = CASES["chain ladder alone"]()
    written = {sheet.name for sheet in valuation_sheets(valuation)}
    absent = [sheet for lay_out in SHEETS if (sheet := lay_out(valuation)).name not in written]
    assert [sheet.name for sheet in absent] == [
        "Incurred data",
        "Covariates",
        "Trends",
        "Other trends",
        "Smoothing",
        "Curves",
        "Weights by origin",
        "Loss ratios",
        "Paid and incurred",
        "Blend",
        "Variance",
        "Percentiles",
        "One year",
        "Discounted",
        "Margins",
        "Candidates",
        "Forecasts",
    ]
    assert not any(isinstance(block, Table) for sheet in absent for block in sheet.blocks)


def test_a_long_warning_is_shown_whole():
    text = " ".join(f"cell {number}," for number in range(1000))
    sheet = summary_sheet(replace(CASES["chain ladder alone"](), remarks=(warning(text),), findings=()))
    block = sheet.block("warnings")
    width, height = sheet.size_of(block.area)
    assert " ".join(piece for piece, _ in block.paragraphs) == text
    assert height / 17 >= len(text) * 5.5 / width
    assert max(sheet.heights) < TALLEST_ROW


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.floats(1e-12, 1e20))
def test_an_amount_of_any_size_shows_four_figures_in_a_modest_width(size):
    text = shown(size, amount_format([size]))
    assert float(text.replace(",", "")) == pytest.approx(size, rel=5.1e-4, abs=0)
    assert len(text) < 22


@pytest.mark.parametrize(
    ("largest", "spread", "expected"),
    [(8e6, 8e6, ("#,##0.0,,", "millions")), (52_000, 52_000, ("#,##0", "")), (0.3, 0.3, ("#,##0.00", ""))],
)
def test_an_axis_names_the_unit_that_its_format_counts_in(largest, spread, expected):
    assert axis_format(largest, spread) == expected
