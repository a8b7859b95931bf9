"""`xlreserve run` on a reserving workbook writes its sign-off pack, and never differs from it in silence."""

import csv
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from tests.booking.books import (
    awkward_book,
    book_of,
    judged,
    randomly_judged,
    segment_data,
    simulated,
    with_normal_models,
)
from tests.booking.rolls import changed, rolled_book
from tests.reports.test_differences import contents_of
from xlreserve.booking.book import Assumptions, Average, FactorChoices, Judged, Measure, Method
from xlreserve.booking.calculation import calculate
from xlreserve.booking.intake.measures import with_totals
from xlreserve.booking.judgements import judgement_log
from xlreserve.booking.models import with_models
from xlreserve.booking.movement import EARLIER_ORIGINS, Step
from xlreserve.cli.main import main
from xlreserve.data.messages import InputError
from xlreserve.pipeline import steps
from xlreserve.pipeline.signoff import SignOffRequest
from xlreserve.reports.drawing.layout import Table, Text
from xlreserve.reports.output import write_with_csv
from xlreserve.reports.reserving.differences import Entry
from xlreserve.reports.reserving.workbook import workbook_bytes, workbook_sheets
from xlreserve.reports.signoff.pack import Pack
from xlreserve.reports.signoff.ranges import range_sheet

HEADLINE = ("Segment", "Paid", "Case", "IBNR", "Unpaid", "Ultimate")
NAME, REASON = '=Motor, "Zürich"', '=A court\'s ruling, "final"\non appeal'


@cache
def modelled():
    book = book_of(**{NAME: simulated(1, 4, 4, only_paid=True), "Property": simulated(2, 4, 4, only_paid=True)})
    weights = {2024: Judged({Method.MODEL: 1.0}, "A second opinion")}
    return with_models(judged(book, overrides={2025: Judged(9000.0, REASON)}, weights=weights))


@cache
def workbook():
    return workbook_bytes(modelled())


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := Path("reserves.xlsx")).write_bytes(workbook())
    return path


def pack_of(book):
    return Pack(book, calculate(book), (), "reserves.xlsx", datetime.now(UTC))


def rows_of(sheet):
    return [row for block in sheet.blocks if isinstance(block, Table) for row in block.rows]


def first_page(path):
    return list(openpyxl.load_workbook(path).worksheets[0].iter_rows(max_col=6, values_only=True))


def test_run_writes_the_workbooks_own_figures_as_values_and_as_csv(saved, capsys):
    assert main(["run", str(saved)]) == 0
    assert "workbook" not in capsys.readouterr().out and saved.read_bytes() == workbook()
    pack = openpyxl.load_workbook("reserves_pack.xlsx")
    assert not [cell for sheet in pack for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    summary = list(openpyxl.load_workbook(saved, data_only=True)["Summary"].iter_rows(max_col=6, values_only=True))
    ours, theirs = (rows[rows.index(HEADLINE) + 1 :][:3] for rows in (first_page("reserves_pack.xlsx"), summary))
    assert [row[0] for row in ours] == [NAME, "Property", "Total"]
    assert [row[1:] for row in ours] == [approx(row[1:]) for row in theirs]
    assert REASON in [row[5] for row in pack["Judgements"].iter_rows(values_only=True)]
    with Path("reserves_pack.csv").open(encoding="utf-8-sig", newline="") as file:
        ledger = list(csv.DictReader(file))
    assert [sum(float(row[name]) for row in ledger) for name in HEADLINE[1:]] == approx(ours[-1][1:])
    overridden = [ledger[3][name] for name in ("Segment", "Origin", "Ultimate", "Basis", "Reason")]
    assert overridden == [f"'{NAME}", "2025", "9000.0", "Override", f"'{REASON}"]
    assert main(["run", "reserves_pack.xlsx"]) == 1
    assert "Run the reserving workbook that it came from" in capsys.readouterr().err


def test_after_a_save_with_no_stored_values_only_the_cell_typed_over_is_told(saved, capsys):
    book = openpyxl.load_workbook(saved)
    heading = next(cell for row in book["Summary"].iter_rows() for cell in row if cell.value == "Ultimate")
    (cell := heading.offset(row=2)).value = 12345
    book.save(saved)
    assert main(["run", str(saved)]) == 0
    ultimate = calculate(modelled()).segments[1].ultimate.sum()
    said = f"Summary!{cell.coordinate} has been typed over with 12,345. The original formula gives {ultimate:,.0f}."
    console = capsys.readouterr().out
    assert said in console and console.count("original") == 1 and "out of date" not in console
    assert said in [row[0] for row in first_page("reserves_pack.xlsx")]


def departures_of(book, changes=None):
    contents = contents_of(workbook_sheets(book))
    contents["Summary"] |= changes(contents["Summary"]) if changes else {}
    pack = SignOffRequest(book, contents).value()
    return pack, pack.departures


def test_model_figures_that_are_out_of_date_and_carry_weight_are_told_with_both_ultimates():
    stale = judged(modelled(), factors={Measure.PAID: FactorChoices(tail=Judged(1.2))})
    pack, told = departures_of(stale)
    before, after = (figures.segments[0].ultimate.sum() for figures in (calculate(stale), pack.figures))
    assert after > before + 100
    assert "total unpaid" in told[0] and "(Summary!" in told[0]
    assert all(part in told[-1] for part in ("(Models!", "carry weight", f"{before:,.0f}", f"{after:,.0f}"))
    assert set(told) <= {text for b in steps.lay_out(pack)[0].blocks if isinstance(b, Text) for text, _ in b.paragraphs}


def test_model_figures_with_no_weight_are_told_to_move_only_the_range():
    _, (told,) = departures_of(judged(modelled(), 1, factors={Measure.PAID: FactorChoices(tail=Judged(1.2))}))
    assert "for Property" in told and "move no selected ultimate" in told


def test_a_workbook_that_was_saved_before_it_was_recalculated_is_told():
    def stale_total(cells):
        row, column = next(position for position, entry in cells.items() if entry.value == "Unpaid")
        return {(row + 3, column): Entry(777, cells[row + 3, column].formula)}

    _, told = departures_of(modelled(), stale_total)
    assert "The total unpaid is 777 in the workbook" in told[0] and "recalculate" in told[1]


def test_a_file_of_data_with_the_packs_name_is_left_alone(saved, capsys):
    for name in ("claims.csv", "reserves_pack.csv"):
        Path(name).write_text("Origin,Age,Paid\n", encoding="utf-8")
    assert main(["run", str(saved), "-o", "claims.xlsx"]) == 1
    assert "would replace claims.csv" in capsys.readouterr().err and not Path("claims.xlsx").exists()
    assert main(["run", str(saved)]) == 0
    assert Path("reserves_pack_2.xlsx").exists() and Path("reserves_pack_2.csv").exists()
    assert {Path(name).read_text(encoding="utf-8") for name in ("claims.csv", "reserves_pack.csv")} == {
        "Origin,Age,Paid\n"
    }


def test_an_option_is_refused_and_not_ignored():
    with pytest.raises(InputError, match="takes no --options"):
        SignOffRequest(modelled(), {}).value(options="tail_factor=1.1")


@pytest.mark.parametrize("blocked", ["pack.xlsx", "pack.csv"])
@pytest.mark.parametrize("earlier", [{}, {"pack.xlsx": b"old", "pack.csv": b"A,B\r\nold"}])
def test_neither_file_changes_if_the_other_is_open_in_excel(tmp_path, monkeypatch, blocked, earlier):
    def locked(draft, path):
        if path.name == blocked:
            raise PermissionError(13, "Permission denied")
        return original(draft, path)

    for name, content in earlier.items():
        (tmp_path / name).write_bytes(content)
    original = Path.replace
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match=f"{blocked} cannot be written"):
        write_with_csv(b"new", b"A,B\r\nnew", tmp_path / "pack.xlsx")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == earlier


def test_the_log_has_every_judgement_of_an_awkward_book_and_the_range_leaves_a_refused_segment_blank():
    pack = pack_of(randomly_judged(awkward_book(), 3))
    sheets = {sheet.name: sheet for sheet in steps.lay_out(pack)}
    logged = [row for row in rows_of(sheets["Judgements"]) if row[0] != "Segment"]
    assert [(row[1], row[3], row[5]) for row in logged] == [
        (each.subject, each.value, each.reason or "No reason given") for each in judgement_log(pack.book, pack.figures)
    ]
    assert rows_of(sheets["Range"])[1][:3] == ("Sparse", approx(pack.figures.segments[0].unpaid.sum()), None)


def test_the_movement_and_the_range_are_the_workbooks_and_every_concern_is_raised():
    pack = pack_of(book := rolled_book())
    ours, theirs = ({sheet.name: sheet for sheet in sheets} for sheets in (steps.lay_out(pack), workbook_sheets(book)))
    for own, other in (("Movement", "Movement"), ("Range", "Summary")):
        table, *_ = (block for block in ours[own].blocks if isinstance(block, Table))
        width, rows = len(table.rows[0]), rows_of(theirs[other])
        top = [row[:width] for row in rows].index(table.rows[0])
        assert list(table.rows) == [approx(row[:width]) for row in rows[top : top + len(table.rows)]]
    assert not any(entry.formula for entries in contents_of(ours.values()).values() for entry in entries.values())
    unusual = [row for row in rows_of(ours["Movement"]) if row[-1] in ("Low", "High", "Very low", "Very high")]
    assert len(unusual) == sum("was expected" in text for text in pack.warnings) > 0


@pytest.mark.parametrize("name", ["Motor", "Running"])
def test_every_page_gives_the_same_change_on_earlier_origins(name):
    pack = pack_of(book := rolled_book())
    steps_of = next(each.steps for each in pack.movement.segments if each.name == name)
    change = sum(steps_of[step].sum() for step in list(Step)[:4])
    assert book.prior.segments[name].newly_earned.any() == (name == "Running")
    for sheets in (steps.lay_out(pack), workbook_sheets(book)):
        blocks = next(sheet.blocks for sheet in sheets if sheet.name == f"{name} Selection")
        rows = next(block.rows for block in blocks if isinstance(block, Table) and EARLIER_ORIGINS in block.rows[0])
        assert rows[-1][rows[0].index(EARLIER_ORIGINS)] == approx(change)


def test_data_that_were_typed_over_are_told_though_their_totals_tie():
    book = rolled_book()
    assert not any("typed over" in text for text in pack_of(book).warnings)
    motor, *others = book.segments
    moved = changed(changed(motor.data, Measure.PAID, 1, 1, 50), Measure.PAID, 2, 1, -50)
    assert with_totals(moved).file_totals == motor.data.file_totals
    book = replace(book, segments=(replace(motor, data=moved), *others))
    (said,) = (text for text in pack_of(book).warnings if "typed over" in text)
    assert said.startswith("Motor") and "the file's: paid." in said and "counts as a change of factors" in said
    summary, movement, data, *_ = workbook_sheets(book)
    assert [row[-1] for row in rows_of(data) if row[-1] in ("Ties", "Edited")] == ["Edited", *["Ties"] * 4]
    assert sum("Data have been typed over." in str(row[-1]) for row in rows_of(summary)) == 1
    assert any("typed over" in block.paragraphs[0][0] for block in movement.blocks if isinstance(block, Text))


def test_the_pack_does_not_take_unknown_case_estimates_for_nil():
    only_paid = simulated(only_paid=True)
    assert "The data have no case estimates" in pack_of(book_of(A=only_paid)).outcome()
    assert "includes the case estimates of A," in pack_of(book_of(A=only_paid, B=simulated())).outcome()


def test_three_segments_take_ten_pages_however_much_is_judged():
    book = with_normal_models(book_of(**{name: simulated(k, 20, 20) for k, name in enumerate("ABC")}))
    for index, segment in enumerate(book.segments):
        every = FactorChoices(selected=dict.fromkeys(segment.data.ages[:-1], Judged(Average.WEIGHTED_5, "Recent")))
        weights = dict.fromkeys(segment.data.origins, Judged({Method.CAPE_COD: 1.0}, "Stable"))
        book = judged(book, index, factors=dict.fromkeys(list(Measure)[:3], every), weights=weights)
    sheets = steps.lay_out(pack_of(replace(book, is_sample=True)))
    body = sheets[: [sheet.name for sheet in sheets].index("More judgements")]
    assert sum(sheet.page.pages_tall or len(sheet.page.parts) or 10 for sheet in body) <= 9  # and the movement
    assert sum(row[-1] in ("Recent", "Stable") for sheet in sheets for row in rows_of(sheet)) == 3 * (3 * 19 + 20)


def test_the_discount_is_what_comes_off_the_unpaid_as_on_the_summary():
    pack = pack_of(replace(modelled(), assumptions=Assumptions(yield_curve=Judged(((1.0, 0.05),)))))
    tables = (block.rows for block in range_sheet(pack).blocks if isinstance(block, Table))
    headings, *rows = next(rows for rows in tables if "Discount" in rows[0])
    discount = pack.totals[-1, -2] - pack.figures.present_value
    assert rows[-1][headings.index("Discount")] == approx(discount) and discount > 0


def test_the_larger_segment_is_attended_to_first():
    small, large = (segment_data([[size, 2 * size], [size]]) for size in (10, 1000))
    named = [note.text.split(":")[0] for note in pack_of(book_of(Small=small, Large=large)).attention]
    assert named.index("Large") < named.index("Small")
