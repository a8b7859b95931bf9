"""The reserving workbook as a whole: its Summary and Models sheets, and the way back to the book."""

import re
import zipfile
from dataclasses import replace
from datetime import date, datetime
from functools import cache
from io import BytesIO

import pytest
from openpyxl.utils import quote_sheetname

from tests.booking.books import book_of, judged, randomly_judged, segment_data, simulated, with_normal_models
from tests.reports.round_trip import assert_alike, named_cells, opened, read_back, shown_rows
from xlreserve import InputError
from xlreserve.booking.book import Assumptions, FactorChoices, Header, Judged, Measure
from xlreserve.data.grid import grid_of
from xlreserve.formulas.catalogue import FORMULAS
from xlreserve.pipeline.saved import SavedWorkbook
from xlreserve.reports.drawing.cells import cells_of
from xlreserve.reports.reserving.models import refreshed_cells
from xlreserve.reports.reserving.reading import RESERVING_FORMAT, is_reserving, read_book
from xlreserve.reports.reserving.workbook import workbook_bytes, workbook_sheets

PAID = [[100, 150, 165], [110, 165], [120]]
"""Its factors are 1.5 and 1.1, so that the ultimates are 165, 181.5 and 198."""
AWKWARD = (
    "=1+1",
    'Bob\'s "best"',
    "Marine/Aviation: [2020]?*",
    "Marine Aviation 2020 and more",
    "Total",
    "007",
    "#N/A",
    "自動車 _x0041_ <r>&amp;</r>",
)


def tiny_book():
    return with_normal_models(book_of(Motor=segment_data(PAID), Home=segment_data([[10, 20], [30]], [[15, 22], [45]])))


@cache
def judged_book():
    plain = book_of(Motor=simulated(1, 4, 4), Home=segment_data(PAID))
    book = with_normal_models(randomly_judged(plain, 5), refused=("Home",))
    warned = replace(book.models.segments["Motor"], warnings=("=The first warning.", 'The "second".'))
    curve = Judged(((5.0, 0.03), (1.0, -0.005)), "Swaps")
    return replace(
        book,
        models=replace(book.models, segments={**book.models.segments, "Motor": warned}),
        assumptions=Assumptions(Judged(0.25, "+As last year"), curve, Judged(0.9)),
        is_sample=True,
    )


@cache
def content():
    return workbook_bytes(judged_book())


@pytest.fixture(scope="module")
def named(tmp_path_factory):
    path = tmp_path_factory.mktemp("reserving") / "book.xlsx"
    path.write_bytes(content())
    return cache(SavedWorkbook(path).named)


@pytest.fixture
def typed(named):
    """Reads the book with values typed into the cells of one name, by row and column."""

    def read(name, entries):
        rows = [list(row) for row in named(name).rows]
        rows += [[None] * len(rows[0]) for _ in range(named(name).blank_rows_below)]
        for (i, j), value in entries.items():
            rows[i][j] = value
        changed = replace(named(name), rows=grid_of(rows).rows)
        return read_book(lambda asked: changed if asked == name else named(asked))

    return read


def table_under(sheet, first_heading):
    rows = shown_rows(sheet)
    top = next(k for k, row in enumerate(rows) if row[: len(first_heading)] == first_heading)
    return rows[top : next(k for k, row in enumerate(rows) if k > top and row[0] == "Total") + 1]


def alert(book):
    return shown_rows(workbook_sheets(book)[0])[2][0]


def statuses(book):
    return [row[1] for row in table_under(workbook_sheets(book)[-1], ["Segment", "Status"])[1:]]


def test_the_summary_gives_each_segment_and_the_total():
    book = judged(tiny_book(), 1, overrides={2024: Judged(23.0), 2025: Judged(70.0)})
    sheets = workbook_sheets(book)
    parts = ("Data", "Development", "Selection")
    names = ["Summary", *(f"{name} {part}" for name in ("Motor", "Home") for part in parts), "Models"]
    assert [sheet.name for sheet in sheets] == names
    assert table_under(sheets[0], ["Segment", "Paid"]) == [
        ["Segment", "Paid", "Case", "IBNR", "Unpaid", "Ultimate"],
        pytest.approx(["Motor", 450, 0, 94.5, 94.5, 544.5]),
        pytest.approx(["Home", 50, 17, 26, 43, 93]),
        pytest.approx(["Total", 500, 17, 120.5, 137.5, 637.5]),
    ]


def test_the_range_is_the_models_moved_to_the_selection():
    motor = table_under(workbook_sheets(tiny_book())[0], ["Segment", "Selected unpaid", "Model's mean"])[1]
    mean, error = 1.05 * 94.5, 0.15 * 1.05 * 94.5
    percentiles = [94.5 + score * error for score in (-1.6448536, 0.6744898, 1.6448536, 2.5758293)]
    assert motor[:3] + motor[4:] == pytest.approx(["Motor", 94.5, mean, error, *percentiles, "Current"])
    assert motor[3] == pytest.approx(0.3755, abs=0.002)


def test_a_total_that_lacks_a_segments_model_says_so():
    book = judged_book()
    total = table_under(workbook_sheets(book)[0], ["Segment", "Selected unpaid", "Model's mean"])[-1]
    assert total[2] is None
    assert statuses(book) == ["Current", "No figures", "Current"]
    assert "sample" in alert(book)
    assert "no uncertainty in the segments that the model cannot value" in alert(book)


def test_the_models_are_out_of_date_only_when_their_inputs_change():
    book = tiny_book()
    tailed = judged(book, factors={Measure.PAID: FactorChoices(tail=Judged(1.05))})
    assert (statuses(judged(book, overrides={2025: Judged(300.0)})), alert(book)) == (["Current"] * 3, "")
    assert statuses(tailed) == ["Out of date", "Current", "Out of date"]
    assert "out of date" in alert(tailed)
    assert statuses(replace(book, assumptions=Assumptions(Judged(0.5)))) == ["Current", "Current", "Out of date"]
    assert statuses(replace(book, models=None)) == ["No figures"] * 3


def test_a_missing_tail_is_pointed_out_and_so_is_one_typed_as_a_rate():
    def said(book):
        return next(row[-1] for row in shown_rows(workbook_sheets(book)[0]) if row[:2] == ["Motor", "Data"]) or ""

    assert "No paid tail" in said(tiny_book())
    for tail in (Judged(1.05), Judged(1.0), Judged(None, "The case estimates cover it")):
        assert "tail" not in said(judged(tiny_book(), factors={Measure.PAID: FactorChoices(tail=tail)}))
    assert "below 0.5" in said(judged(tiny_book(), factors={Measure.PAID: FactorChoices(tail=Judged(0.05))}))


def test_no_formula_depends_on_a_judgement_or_on_the_models():
    def formulas(book):
        blocks = ((sheet.name, block) for sheet in workbook_sheets(book) for block in sheet.blocks)
        return {(name, *cell[:2]): cell.formula for name, block in blocks for cell in cells_of(block) if cell.formula}

    book = judged_book()
    bare = replace(book_of(**{segment.name: segment.data for segment in book.segments}), is_sample=True)
    assert formulas(book) == formulas(bare)


def test_it_needs_no_add_in_and_holds_no_error():
    with zipfile.ZipFile(BytesIO(content())) as archive:
        parts = [archive.read(name).decode() for name in archive.namelist() if name.startswith("xl/worksheets/sheet")]
    formulas = re.sub(r'"[^"]*"', "", " ".join(re.findall(r"<f>(.*?)</f>", "".join(parts))))
    functions = set(re.findall(r"([\w.]+)\(", formulas))
    newer = {"LET", "FILTER", "IFS", "MAXIFS", "MINIFS", "TEXTJOIN", "CONCAT", "SWITCH", "XLOOKUP", "XMATCH"}
    assert "SUMPRODUCT" in functions
    assert not functions & {*FORMULAS, *newer, "OFFSET", "INDIRECT", "TODAY", "NOW", "NA"}
    assert not any('t="e"' in part or 't="array"' in part or "_xlfn" in part for part in parts)
    assert not any(re.search(r"[A-Z]+_[A-Z]+", str(row)) for row in shown_rows(workbook_sheets(judged_book())[0]))


def test_the_book_comes_back_whole(named):
    assert is_reserving(named)
    assert_alike(read_book(named), judged_book())


def test_it_comes_back_from_a_workbook_that_a_script_has_rearranged(tmp_path):
    workbook = opened(content())
    titles = {sheet.title: f"It's sheet {k}!" for k, sheet in enumerate(workbook)}
    for defined in workbook.defined_names.values():
        title, address = next(defined.destinations)
        lower = re.sub(r"\d+", lambda row: str(int(row[0]) + 2), address)
        defined.value = f"{quote_sheetname(titles[title])}!{lower}"
    for sheet in workbook:
        sheet.merged_cells.ranges.clear()
        sheet.insert_rows(1, 2)
        sheet.title = titles[sheet.title]
    workbook.move_sheet(workbook.worksheets[0].title, 3)
    workbook.worksheets[-1].sheet_state = "hidden"
    workbook.create_sheet("Summary", 0).append(["Segment", "Paid", "=1/0"])
    workbook.save(tmp_path / "changed.xlsx")
    assert_alike(read_back(tmp_path / "changed.xlsx"), judged_book())


def test_awkward_names_and_details_stay_text(tmp_path):
    book = with_normal_models(book_of(**dict.fromkeys(AWKWARD, segment_data([[1, 2], [3]]))))
    book = replace(book, header=Header("=A1", None, "@", "000", "O'Neil", '-"B"'), source="=x.csv")
    book = replace(book, assumptions=Assumptions(Judged(None, '=HYPERLINK("x")')))
    (path := tmp_path / "awkward.xlsx").write_bytes(workbook_bytes(book))
    assert_alike(read_back(path), book)
    workbook = opened(path.read_bytes(), read_only=True)
    assert len({title.lower() for title in workbook.sheetnames}) == 2 + 3 * len(AWKWARD)
    assert not any(re.search(r"[\[\]:*?/\\']|.{32}", title) for title in workbook.sheetnames)
    kinds = {cell.value: cell.data_type for row in workbook["Summary"].iter_rows() for cell in row}
    assert [kinds[text] for text in ("=1+1", "#N/A", "007", "=A1", "=x.csv", '=HYPERLINK("x")')] == ["s"] * 6


def test_a_refresh_writes_all_that_the_models_hold_and_nothing_else(tmp_path):
    before = judged_book()
    after = with_normal_models(replace(before, models=None), refused=("Motor",))
    after = replace(after, models=replace(after.models, computed=date(2026, 2, 1), correlation=0.4))
    workbook = opened(content())
    for name, rows in refreshed_cells(after).items():
        for cells, values in zip(named_cells(workbook, name), rows, strict=True):
            for cell, value in zip(cells, values, strict=True):
                assert cell.data_type != "f"
                cell.value = value
    workbook.save(tmp_path / "refreshed.xlsx")
    assert_alike(read_back(tmp_path / "refreshed.xlsx"), after)


def test_a_book_with_no_models_comes_back_with_none(tmp_path):
    book = book_of(Motor=segment_data(PAID))
    (tmp_path / "bare.xlsx").write_bytes(workbook_bytes(book))
    assert_alike(read_back(tmp_path / "bare.xlsx"), book)


@pytest.mark.parametrize("day", [datetime(2026, 3, 31), 46112, 46112.0, "2026-03-31"])
def test_the_valuation_date_is_read_however_it_arrives(typed, day):
    assert typed("Valuation_details", {(2, 1): day}).header.valuation_date == date(2026, 3, 31)


def test_a_yield_curve_may_have_gaps(typed):
    book = typed("Yield_curve", {(1, 0): None, (1, 1): None, (9, 0): 30, (9, 1): 0.04})
    assert book.assumptions.yield_curve.value == ((1.0, -0.005), (30.0, 0.04))


@pytest.mark.parametrize(
    ("name", "entries", "said"),
    [
        (RESERVING_FORMAT, {(0, 0): 2}, "has format 2, and this xlreserve reads formats up to 1. Install a newer"),
        ("Valuation_details", {(2, 1): 2025}, '"Summary", cell B7 holds "2025". Enter a date'),
        ("Valuation_details", {(2, 1): "Q4"}, 'holds "Q4". Enter a date'),
        ("Assumptions", {(1, 1): 25}, r'"Summary", cell B\d+ holds "25". Enter a share from 0% to 100%'),
        ("Assumptions", {(2, 1): "high"}, 'holds "high". Enter a share from 50% to 99.9%'),
        ("Assumptions", {(3, 1): 0.03}, "enter a term and a rate in the yield curve below"),
        ("Yield_curve", {(1, 1): 3}, 'holds "3". Enter a rate, such as 3%'),
        ("Yield_curve", {(3, 0): 7}, 'holds "7". Enter its rate beside it'),
        ("Yield_curve", {(3, 1): 0.02}, 'holds "0.02". Enter its term beside it'),
        ("Yield_curve", {(3, 0): 5, (3, 1): 0.02}, "has that term already"),
        ("About_workbook", {(2, 1): 1}, "the workbook has more"),
        ("Models_run", {(1, 0): None}, "has lost the day on which the figures were computed"),
        ("Segment1_model", {(1, 2): "n/a"}, r'"Models", cell C\d+ holds "n/a"'),
        ("Segment2_about", {(1, 1): "Motor"}, 'Two segments are called "Motor"'),
    ],
)
def test_what_cannot_be_used_is_refused_with_its_place_and_a_remedy(typed, name, entries, said):
    with pytest.raises(InputError, match=said):
        typed(name, entries)


def test_another_workbook_is_not_taken_for_one():
    assert not is_reserving(lambda name: None)
    with pytest.raises(InputError, match="not a reserving workbook"):
        read_book(lambda name: None)
