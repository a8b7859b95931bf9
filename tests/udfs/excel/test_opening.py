"""What the VBA does as workbooks open: links, bare formulas and the wizard's help."""

from pathlib import Path

import pytest
from pyopenvba.apps.excel import Range, Workbook, Worksheet
from pyopenvba.interpreter._values import VBAErrorValue, error

from tests.udfs.excel.com import to_vba
from tests.udfs.excel.rig import ADD_IN
from tests.udfs.excel.test_buttons_in_excel import press
from xlreserve.formulas.catalogue import FORMULAS

pytestmark = pytest.mark.xdist_group("excel")
OTHERS = [r"C:\data\premium.xlsx", r"C:\old\myxlreserve.xlam"]
KEPT = Path(__file__).parents[2] / "reports" / "kept"
CALLS = "Sheet1!A1\nSheet1!C1\nSheet1!A3\n"


@pytest.fixture
def entered(excel):
    """The formulas that are entered from now on, in a template with three calls of ours and some look-alikes."""
    sheet, log = excel.app.ActiveSheet, []
    excel.app.ActiveWorkbook.Names.Add("xlreserve_format", "=1")
    sheet.Range("A1").Formula2 = "=PTF_FIT(Z1:Z9)"
    sheet.Range("A3").Formula2 = "=IFERROR(SUM(CL_FIT(Z1:Z9),TRI_VIEW(Z1:Z9)),0)"
    sheet.Range("C1:D2").FormulaArray = "=MACK_FIT(Z1:Z9)"
    sheet.Range("F1").Formula2 = "=MY_PTF_FIT(1)"
    sheet.Range("F2").Value2 = "Type PTF_FIT(triangle)"
    sheet.Range("F3").Value2 = "'=PTF_FIT(triangle)"
    excel.refuses = False

    def enter(cells, formula):
        assert not excel.app.EnableEvents
        if excel.refuses:
            raise error(1004)
        log.append((cells.vba_get("Address"), formula))

    for name in ("Formula", "Formula2", "FormulaArray"):
        excel.supply(Range, name, Range._vba_members[name.lower()].getter, enter)
    return log


def repair(excel, is_thorough):
    return excel.run("XlreserveRepair", excel.app.ActiveWorkbook, is_thorough)


def show(excel, values):
    """Gives cells the values that a workbook was saved with."""
    excel.supply(Range, "Value2", lambda cells: values.get(cells.vba_get("Address", [False, False]), 1.0))


def test_a_link_from_another_pc_is_changed_and_no_other(excel):
    book = to_vba(excel.app.ActiveWorkbook)
    book.links = [*OTHERS, r"C:\Users\other\XLSTART\XLRESERVE.xlam"]
    excel.run("XlreserveOpened", book)
    assert book.links == [*OTHERS, ADD_IN]


def test_bare_formulas_are_entered_again_once_each_without_starting_python(excel, entered):
    excel.app.ActiveWorkbook.Saved = True
    excel.run("XlreserveOpened", excel.app.ActiveWorkbook)
    assert sorted(entered) == [
        ("$A$1", "=PTF_FIT(Z1:Z9)"),
        ("$A$3", "=IFERROR(SUM(CL_FIT(Z1:Z9),TRI_VIEW(Z1:Z9)),0)"),
        ("$C$1:$D$2", "=MACK_FIT(Z1:Z9)"),
    ]
    assert excel.app.ActiveWorkbook.Saved and excel.outside.launches == []


def test_a_repair_counts_its_formulas_in_the_status_bar_and_gives_it_back(excel, entered):
    repair(excel, True)
    assert excel.statuses[-4:] == [*(f"xlreserve: linking formula {k} of 3" for k in (1, 2, 3)), False]


def test_a_linked_workbook_has_only_its_unbound_formulas_entered_unless_asked(excel, entered):
    to_vba(excel.app.ActiveWorkbook).links = [ADD_IN]
    assert repair(excel, False) == (2, "", "")
    assert "$A$3" not in dict(entered)
    assert repair(excel, True) == (3, "", "")


def test_another_workbook_is_neither_searched_nor_written(excel, entered):
    book, used = excel.app.ActiveWorkbook, []
    book.Names("xlreserve_format").Delete()
    to_vba(book).links = OTHERS
    excel.supply(Worksheet, "UsedRange", used.append)
    excel.run("XlreserveOpened", book)
    assert (used, entered, excel.timers) == ([], [], [])


def test_another_macros_search_goes_on_after_a_repair(excel, entered):
    cells = excel.app.ActiveSheet.UsedRange
    first = cells.Find("triangle")
    excel.run("XlreserveOpened", excel.app.ActiveWorkbook)
    assert len(entered) == 3 and (first.Address, cells.FindNext(first).Address) == ("$F$2", "$F$3")


@pytest.mark.parametrize("name", ["template_format_1", "mortality_format_1"])
def test_a_template_of_an_earlier_release_is_ours(excel, name):
    excel.keep_stored_values()
    assert excel.run("XlreserveIsOurs", excel.app.Workbooks.Open(str(KEPT / f"{name}.xlsx")))


def test_calls_are_found_throughout_a_sheet_too_large_to_read_at_once(excel, modules):
    excel.vba.add_module(modules["XlreserveCalls"].replace("= 256", "= 4").replace("Xlreserve", "Small"), name="Small")
    excel.vba.add_module(
        """Function Found(cells)
        Dim calls As New Collection, cell
        If SmallFindCalls(cells, calls) Then
            For Each cell In calls: Found = Found & cell.Address(False, False) & " ": Next
        End If
        End Function""",
        name="Listing",
    )
    sheet = excel.app.ActiveSheet
    for cell in ("B2", "C6", "B7", "P12"):
        sheet.Range(cell).Formula2 = "=cl_fit(Z1)"
    assert excel.run("Found", sheet.UsedRange) == "B2 C6 B7 P12 "
    assert excel.run("Found", sheet.Range("C6")) == "C6 "


@pytest.mark.parametrize(
    ("number", "message"),
    [
        (2042, "Calculated when the dialog closes, or with Ctrl+Alt+F9."),
        (2015, "xlreserve could not reach Python. Run xlreserve doctor in a terminal. (File not found)"),
    ],
)
def test_a_workbook_that_was_saved_stuck_recovers_even_inside_iferror_or_under_protection(
    excel, entered, number, message
):
    book = excel.app.ActiveWorkbook
    to_vba(book).links = [ADD_IN]
    show(excel, {})
    excel.run("XlreserveOpened", book)
    assert entered == []
    show(excel, {"A1": VBAErrorValue(number), "B1": message})
    excel.run("XlreserveOpened", book)
    assert (len(entered), excel.recalculated) == (3, [])
    book.ActiveSheet.Protect()
    excel.run("XlreserveOpened", book)
    assert (len(entered), excel.recalculated) == (3, ["Sheet1"])


def test_protected_formulas_are_left_alone_and_named(excel, entered):
    excel.app.ActiveSheet.Protect()
    assert (repair(excel, True), entered) == ((0, CALLS, ""), [])
    message, kind = press(excel, "repair_links")
    assert kind == "problem" and "3 places: Sheet1!A1, Sheet1!C1, Sheet1!A3. Unprotect" in message


def test_formulas_that_protection_hides_are_not_taken_for_none(excel, entered):
    def hide(cells):
        raise error(1004)

    excel.app.ActiveSheet.Protect()
    excel.supply(Range, "Formula", hide)
    assert repair(excel, True) == (0, "the hidden formulas of Sheet1\n", "")


def test_refused_formulas_are_named(excel, entered):
    excel.refuses = True
    message, kind = press(excel, "repair_links")
    assert kind == "problem" and "refused the repair in 3 places: Sheet1!A1, Sheet1!C1, Sheet1!A3." in message
    assert excel.app.EnableEvents


def test_a_repair_that_cannot_begin_is_told_and_leaves_events_on(excel):
    def refuse(book, kind):
        raise error(1004, "Not now.")

    excel.supply(Workbook, "LinkSources", refuse, parameters=("Type",))
    assert repair(excel, True) == (0, "", "the workbook (Not now.)\n") and excel.app.EnableEvents


def test_a_formula_in_a_cell_formatted_as_text_does_not_become_text(excel, entered):
    excel.app.ActiveSheet.Range("A1").NumberFormat = "@"
    assert repair(excel, True) == (2, "", "Sheet1!A1\n")


def test_an_excel_that_cannot_spill_is_repaired(excel, entered):
    excel.predate_spilling()
    assert repair(excel, True) == (3, "", "") and len(entered) == 3


def test_where_protection_keeps_a_link_the_other_sheets_lose_its_path(excel, entered):
    book, link = excel.app.ActiveWorkbook, r"C:\Users\O'Neil\XLSTART\xlreserve.xlam"
    quoted = link.replace("'", "''")
    to_vba(book).links = [link]
    book.Worksheets.Add().Protect()
    formula = f"=SUM('It''s'!A1,'{quoted}'!CL_FIT('My data'!A1:C3),'{quoted}'!_xludf.BF_FIT(A1))"
    excel.supply(Range, "Formula2", lambda cells: formula, Range._vba_members["formula2"].setter)
    assert repair(excel, False) == (3, "", f"the link to {link}\n")
    assert dict(entered)["$A$1"] == "=SUM('It''s'!A1,CL_FIT('My data'!A1:C3),BF_FIT(A1))"


@pytest.mark.parametrize("is_activated", [True, False])
def test_writes_refused_while_leaving_protected_view_are_made_later(excel, entered, is_activated):
    book, excel.refuses = excel.app.ActiveWorkbook, True
    excel.run("XlreserveOpened", book)
    excel.run("XlreserveOpened", excel.app.Workbooks.Add())
    excel.refuses = False
    if is_activated:
        excel.run("XlreserveActivated", book)
        assert len(entered) == 3
    excel.wait()
    assert len(entered) == 3


def test_a_workbook_that_always_refuses_is_left_in_peace(excel, entered):
    book, excel.refuses = excel.app.ActiveWorkbook, True
    excel.run("XlreserveOpened", book)
    excel.wait()
    excel.refuses = False
    excel.run("XlreserveActivated", book)
    assert entered == []


def test_a_repair_refused_at_opening_is_made_at_activation(excel, entered):
    def refuse(book, kind):
        raise error(1004)

    links = Workbook._vba_members["linksources"].getter
    excel.supply(Workbook, "LinkSources", refuse, parameters=("Type",))
    excel.run("XlreserveOpened", excel.app.ActiveWorkbook)
    assert entered == []
    excel.supply(Workbook, "LinkSources", links, parameters=("Type",))
    excel.run("XlreserveActivated", excel.app.ActiveWorkbook)
    assert len(entered) == 3


@pytest.mark.parametrize("refuses_while_hidden", [False, True])
def test_the_wizard_gets_help_for_every_formula_and_argument(excel, refuses_while_hidden):
    excel.add_in.IsAddin, excel.add_in.refuses = True, refuses_while_hidden
    excel.run("XlreserveActivated", excel.app.ActiveWorkbook)
    for name, formula in FORMULAS.items():
        summary, category, arguments = excel.described[f"'xlreserve.xlam'!{name}"]
        assert (summary[:10], category, len(arguments)) == (formula.summary[:10], "xlreserve", len(formula.arguments))
        assert all(0 < len(text) <= 255 for text in (summary, *arguments))
    assert excel.add_in.IsAddin and excel.app.ScreenUpdating
