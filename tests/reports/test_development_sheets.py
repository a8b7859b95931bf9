"""The Data and Development sheets of the reserving workbook: what they store, and what is read back from them."""

import io
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from pytest import approx

from tests.booking.books import awkward_book, book_of, judged, randomly_judged, segment_data, simulated
from xlreserve.booking.book import Average, FactorChoices, Judged, Measure, TailCurve
from xlreserve.booking.calculation import calculate
from xlreserve.data.grid import grid_of
from xlreserve.data.messages import InputError, Note
from xlreserve.data.numbers import UNCALCULATED
from xlreserve.reports.drawing.cells import cells_of
from xlreserve.reports.drawing.layout import Area, Table
from xlreserve.reports.drawing.paging import TALLEST_PAGE, WIDEST_PAGE
from xlreserve.reports.drawing.xlsx import render
from xlreserve.reports.reserving.data import data_sheet
from xlreserve.reports.reserving.data_reading import read_data
from xlreserve.reports.reserving.development import development_sheet
from xlreserve.reports.reserving.factor_reading import read_factors
from xlreserve.reports.reserving.places import segment_sheets

PAID = [[100, 150, 165], [110, 176], [120]]


class Sheets:
    """One segment's two sheets, as a spreadsheet would give them to a reader after its formulas were lost."""

    def __init__(self, book):
        segment, (names,) = book.segments[0], segment_sheets(["Motor"])
        self.figures = calculate(book).segments[0]
        data, self.data = data_sheet(segment, names)
        development, self.development = development_sheet(segment, self.figures, None, names, self.data)
        self.sheets = (data, development)
        self.cells = {(s.name, c.row, c.column): c for s in self.sheets for block in s.blocks for c in cells_of(block)}
        self.constants = {place: UNCALCULATED if cell.formula else cell.value for place, cell in self.cells.items()}
        self.names = {name: (sheet.name, area) for sheet in self.sheets for name, area in sheet.names.items()}

    def named(self, name):
        if name not in self.names:
            return None
        sheet, area = self.names[name]
        rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
        values = [[self.constants.get((sheet, i, j)) for j in columns] for i in rows]
        as_floats = [[float(value) if isinstance(value, int) else value for value in row] for row in values]
        return replace(grid_of(as_floats), corner=(area.top, area.left), sheet=sheet)

    def type_in(self, block, label, heading, value):
        sheet, area = self.names[f"Segment1_{block}"]
        rows = self.named(f"Segment1_{block}").rows
        i, j = [row[0] for row in rows].index(label), rows[0].index(heading)
        self.constants[sheet, area.top + i, area.left + j] = value
        return self

    def read(self):
        _, data = read_data(self.named, 1)
        return data, read_factors(self.named, 1, data)

    def stored(self, place):
        area = place.area
        rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
        return [self.cells[place.sheet, i, j].value for i in rows for j in columns]

    def table(self, caption):
        sheet = next(s for s in self.sheets if any(getattr(block, "text", "") == caption for block in s.blocks))
        row = next(block.row for block in sheet.blocks if getattr(block, "text", "") == caption)
        table = next(block for block in sheet.blocks if isinstance(block, Table) and block.row == row + 1)
        return {cells[0]: list(cells[1:]) for cells in table.rows}


def small():
    return Sheets(book_of(Motor=segment_data(PAID)))


def shapes():
    lone = book_of(Age=segment_data([[5], [6]]), Step=segment_data([[5, 8], [6]]), Origin=segment_data([[5, 8, 9]]))
    return {segment.name: segment.data for segment in awkward_book().segments + lone.segments}


@pytest.mark.parametrize(("name", "data"), shapes().items(), ids=shapes())
def test_data_and_judgements_are_read_back_from_the_constants(name, data):
    data = replace(
        data,
        file_totals={"Paid": 12.5},
        file_checksums={"Paid": 7.5},
        notes=(Note("=Read as cumulative."), Note("A gap.", True)),
    )
    book = randomly_judged(book_of(**{name: data}), 3)
    sheets = Sheets(book)
    read, factors = sheets.read()
    assert read_data(sheets.named, 1)[0] == name
    np.testing.assert_equal(vars(replace(read, interim=None)), vars(replace(data, interim=None)))
    np.testing.assert_equal(read.interim and vars(read.interim), data.interim and vars(data.interim))
    assert factors == {key: own for key, own in book.segments[0].choices.factors.items() if own != FactorChoices()}
    for measure, places in sheets.development.factors.items():
        figures = sheets.figures.developments[measure]
        assert sheets.stored(places.selected) == approx([*figures.selected, figures.tail])
        assert sheets.stored(places.tail) == [figures.tail]
        assert sheets.stored(places.to_ultimate) == approx(figures.to_ultimate)
        assert sheets.stored(places.origin_factors) == approx(figures.origin_factors)


def test_typed_choices_are_read_whatever_their_case_and_spaces():
    sheets = small().type_in("paid_factors", "Choice", "12-24", " ex  HIGH, low").type_in("paid", 2024, 24, 180)
    sheets.type_in("paid_tail", "Choice", "Factor", "inverse power").type_in("paid_reasons", "24-36", "Reason", "Sound")
    sheets.type_in("paid_exclusions", 2023, "12-24", 1).type_in("paid_exclusions", 2024, "12-24", " ")
    data, factors = sheets.read()
    selected = {12: Judged(Average.MEDIAL), 24: Judged(None, "Sound")}
    assert factors == {Measure.PAID: FactorChoices({(2023, 12)}, {}, selected, Judged(TailCurve.INVERSE_POWER))}
    assert data.latest(Measure.PAID).tolist() == [165, 180, 120]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (("paid", 2024, 24, "n/a"), r'"Data", cell C\d+ holds "n/a". Enter a number'),
        (("paid", 2024, 24, UNCALCULATED), r"cell C\d+ holds a formula that has not been calculated"),
        (("paid", 2025, 24, 190), r'past the latest amount of origin "2025".*roll the workbook forward'),
        (("paid", 2024, "Origin", 2030), r'has "2030" among its labels where there should be "2024"'),
        (("origins", 2024, "Latest age", 30), "Put back the age"),
        (("ages", "Months", 24, 2.5), "whole number of months"),
        (("paid_factors", "Choice", "12-24", 0), r'"Development", cell B\d+ holds "0.0". Enter a factor above 0'),
        (("paid_factors", "Choice", "12-24", "Median"), 'one of "Weighted", "Weighted 5"'),
        (("paid_factors", "Choice", "Tail", 1.05), "choose the tail in its own table"),
        (("paid_factors", "Choice", "Average", None), 'lost its row "Choice"'),
        (("paid_tail", "Choice", "Factor", "Weighted"), 'one of "Exponential", "Inverse power"'),
        (("paid_exclusions", 2024, "Origin", None), "has nothing among its labels"),
    ],
)
def test_what_cannot_be_used_is_refused_with_its_place_and_a_remedy(entry, message):
    with pytest.raises(InputError, match=message):
        small().type_in(*entry).read()


def test_a_lost_name_is_refused():
    sheets = small()
    del sheets.names["Segment1_paid_tail"]
    with pytest.raises(InputError, match="lost the name Segment1_paid_tail"):
        sheets.read()


def test_totals_that_differ_and_cells_that_look_wrong_are_counted():
    paid = [[None, 50, None, 40], [-5, 30, 28], [10, 70], [20]]
    incurred = [[None, 90, 80, 39], [10, 40, 35], [30, 60], [25]]
    data = replace(segment_data(paid, incurred), file_totals={"Paid": 158, "Incurred": 160})
    sheets = Sheets(book_of(Motor=data))
    assert sheets.table("Ties to the file")["Paid"] == [158, 158, 0, "Ties"]
    assert sheets.table("Ties to the file")["Incurred"] == [160, 159, -1, "Differs"]
    counts = sheets.table("Cells that look wrong")
    assert counts["Cells"] == ["Not usable", "Gaps", "Negative", "Falling", "Too high", "To review"]
    assert (counts["Paid"], counts["Incurred"]) == ([0, 1, 1, 1, 2, 5], [0, 0, 0, 1, None, 1])
    assert sheets.stored(sheets.data.doubts) == [sheets.data.doubt_count] == [7]


def test_the_diagnostics_are_those_worked_by_hand():
    data = segment_data([[10, 30], [20]], [[40, 30], [50]], reported=[[8, 10], [10]], closed=[[2, 10], [4]])
    sheets = Sheets(book_of(Motor=data))
    assert sheets.table("Paid over incurred")[2024] == [0.25, 1]
    assert sheets.table("Closure rates")[2025] == [0.4, None]
    assert sheets.table("Case per open claim")[2024] == [5, None]


@pytest.mark.parametrize(("origins", "ages", "step", "is_in_strips"), [(16, 16, 12, False), (12, 45, 3, True)])
def test_each_cell_above_the_workings_is_on_one_legible_page(origins, ages, step, is_in_strips):
    for sheet in Sheets(book_of(Motor=simulated(1, origins, ages, step=step))).sheets:
        page = sheet.page
        assert bool(page.label_columns) == is_in_strips and page.pages_tall == 1
        for part in page.parts:
            width, height = sheet.size_of(part)
            assert width + (sheet.widths[0] if part.left else 0) <= WIDEST_PAGE and height <= TALLEST_PAGE
        cells = (cell for block in sheet.blocks for cell in cells_of(block) if cell.row <= page.area.bottom)
        areas = [Area(cell.row, cell.column, cell.row, cell.column + cell.span - 1) for cell in cells]
        areas += [chart.area for chart in sheet.charts]
        assert all(sum(map(area.overlaps, page.parts)) == 1 for area in areas)


def test_sheet_names_are_allowed_and_distinct():
    names = ["=A/B", "a b", 'O\'Neil ["1"]', "???", "Liability, North America", "Liability, North Africa", "😀" * 30]
    stems = [sheets.development.removesuffix(" Development") for sheets in segment_sheets(names)]
    assert stems == ["A B", "a b 2", "O Neil 1", "Segment 4", "Liability, North Am", "Liability, North Af", "Segment 7"]
    assert [sheets.data for sheets in segment_sheets(["x" * 40] * 2)] == ["x" * 19 + " Data", "x" * 17 + " 2 Data"]


def test_each_choice_offers_the_names_that_are_read_back():
    sheets = small()
    tables = [block for block in sheets.sheets[1].blocks if isinstance(block, Table) and block.choices]
    for table, offered in zip(tables, (Average, TailCurve), strict=True):
        (cells,) = set(table.choices.values())
        assert cells == f"$A${table.row + 2}:$A${table.row + 1 + len(offered)}"
        assert [row[0] for row in table.rows[1 : 1 + len(offered)]] == [item.value for item in offered]


@pytest.mark.parametrize("only_paid", [True, False])
@pytest.mark.parametrize("size", [10, 11])
def test_no_page_is_left_with_one_small_table(size, only_paid):
    for sheet in Sheets(book_of(Motor=simulated(1, size, size, only_paid=only_paid))).sheets:
        assert min(sheet.size_of(part)[1] for part in sheet.page.parts) > TALLEST_PAGE / 3


def test_wide_tables_share_their_pages_across():
    sheet = Sheets(book_of(Motor=simulated(1, 12, 45, step=3, only_paid=True))).sheets[1]
    factors, exclusions = (sheet.names[f"Segment1_paid_{name}"] for name in ("factors", "exclusions"))
    assert all(part.overlaps(exclusions) for part in sheet.page.parts if part.overlaps(factors))


def test_a_row_is_free_to_grow_with_its_reason_and_one_that_has_a_long_reason_is_already_tall():
    selected = {12: Judged(1.5, "A long reason. " * 20), 24: Judged(1.1, "Short")}
    book = judged(book_of(Motor=segment_data(PAID)), factors={Measure.PAID: FactorChoices(selected=selected)})
    sheet = Sheets(book).sheets[1]
    written = openpyxl.load_workbook(io.BytesIO(render([sheet], "", {}))).active
    top = sheet.names["Segment1_paid_reasons"].top + 2
    long, short, blank = (written.row_dimensions[top + k].height for k in range(3))
    assert long > 40 and short is None and blank is None
    assert written.cell(top, 3).alignment.vertical == "top"
