"""The ribbon's callbacks, through the VBA and xlwings' real Windows classes, against the strict object model."""

from importlib import import_module

import pytest
from pyopenvba.apps.excel import Application, Range
from pyopenvba.interpreter._values import NOTHING, VBAErrorValue, error

from tests.reports.filling import INPUTS, MORE_INPUTS, small_book, small_population, some_sheets
from tests.reports.quick import few_candidates  # noqa: F401
from tests.support import sample
from tests.udfs.excel.com import Com, Record
from tests.udfs.excel.windows import MESSAGE_BOXES, ComError
from xlreserve import call
from xlreserve.reports.drawing.layout import Area
from xlreserve.reports.drawing.styles import Look
from xlreserve_udfs.host import Format, Host
from xlreserve_udfs.macros import BUTTONS, workbooks

pytestmark = pytest.mark.xdist_group("excel")
AUTOMATIC, MANUAL, SEMIAUTOMATIC = -4105, -4135, 2
SMALL = [row[:7] for row in sample("raa")[:1] + sample("raa")[5:]]


def press(excel, button):
    """What the user is told, and whether as a problem."""
    MESSAGE_BOXES.clear()
    excel.vba.interpreter.run(f"Xlreserve_{button}", [NOTHING])
    return MESSAGE_BOXES[-1] if MESSAGE_BOXES else None


def with_few_draws(excel):
    """The name Options, well clear of the triangle."""
    cells = excel.fill([["simulations=200; holdout=1"]], top=20)
    excel.app.ActiveWorkbook.Names.Add("Options", f"={excel.app.ActiveSheet.Name}!{cells.Address}")
    return excel


def host_of(excel):
    xlwings = import_module("xlwings")
    app = xlwings.App(impl=xlwings._xlwindows.App(xl=excel.app))
    return import_module("xlreserve_udfs.excel.host").ExcelHost.of(app)


def charts_of(excel):
    return {
        (sheet.Name, frame.Name): frame for sheet in excel.app.ActiveWorkbook.Sheets for frame in sheet.ChartObjects()
    }


def settings_of(excel):
    app = excel.app
    return app.Calculation, app.ScreenUpdating, app.EnableEvents, app.DisplayAlerts


def test_the_host_has_every_method_of_the_protocol(excel):
    assert {name for name in vars(Host) if not name.startswith("_")} <= set(dir(host_of(excel)))


def test_back_test_writes_the_models_side_by_side(excel):
    with_few_draws(excel).fill(SMALL).Select()
    message, kind = press(excel, "back_test")
    assert kind == "information", message
    captions = excel.app.ActiveWorkbook.Sheets("Test Back-test").Range("A4:T4").Value2[0]
    assert [caption for caption in captions if caption] == ["PTF_FIT", "MACK_FIT", "ODP_BOOT"]


def test_a_second_press_refreshes_the_same_cells_and_spares_the_users(excel):
    data = with_few_draws(excel).fill(SMALL)
    data.Select()
    assert press(excel, "bootstrap")[1] == "information"
    sheet, charts = excel.app.ActiveSheet, set(charts_of(excel))
    first = sheet.UsedRange.Value2
    row, column = next((i + 1, r.index("Total") + 2) for i, r in enumerate(first) if "Total" in r)
    sheet.Range("AZ1").Value2 = "mine"
    data.Worksheet.Activate()
    excel.fill([row if i == 0 else [row[0], *(c and 2 * c for c in row[1:])] for i, row in enumerate(SMALL)]).Select()
    message, kind = press(excel, "bootstrap")
    assert kind == "information", message
    assert sheet.Cells(row, column).Value2 == pytest.approx(2 * first[row - 1][column - 1])
    assert sheet.Range("AZ1").Value2 == "mine"
    assert charts and set(charts_of(excel)) == charts
    assert sum(sheet.ChartObjects().Count for sheet in excel.app.ActiveWorkbook.Sheets) == len(charts)


def test_a_template_opens_and_its_named_ranges_are_valued(excel, monkeypatch):
    """With one sheet of results, as pyopenvba is slow to load the rest."""
    kept = (*INPUTS, *MORE_INPUTS, "Trend model")
    monkeypatch.setattr(workbooks, "template_bytes", lambda name: some_sheets(name, kept))
    excel.keep_stored_values()
    entered, reader = [], Range._vba_members["formula2"].getter
    excel.supply(Range, "Formula2", reader, lambda cells, formula: entered.append(formula))
    excel.replies = ["7", " Valuation "]
    assert press(excel, "new_from_template") is None
    assert excel.app.Workbooks.Count == 2 and any("PTF_FIT(" in formula for formula in entered)
    message, kind = press(excel, "fit_trends")
    assert kind == "information" and "PTF_FIT" in message, message


def test_repair_links_counts_the_formulas_that_it_entered(excel):
    excel.app.ActiveSheet.Range("A1:A2").Formula2 = "=CL_FIT(C1:E3)"
    assert press(excel, "repair_links")[0].startswith("2 formulas")


def test_cancelling_the_choice_opens_nothing(excel):
    excel.replies = [False]
    assert (press(excel, "new_from_template"), excel.app.Workbooks.Count) == (None, 1)


@pytest.mark.parametrize("button", [button.id for button in BUTTONS if button.id != "self_test"])
def test_every_button_copes_with_no_workbook(excel, button):
    excel.replies = [False]
    excel.app.ActiveWorkbook.Close(False)
    told = press(excel, button)
    assert told is None or told[1] == "information" or "No workbook" in told[0], told


def test_settings_are_restored_after_a_failure_while_writing(excel, monkeypatch):
    def refuse(*_):
        assert settings_of(excel) == (MANUAL, False, False, False)
        raise ComError("no room")

    monkeypatch.setattr(type(host_of(excel)), "write", refuse)
    excel.fill(SMALL).Select()
    excel.app.Calculation = SEMIAUTOMATIC
    message, kind = press(excel, "bootstrap")
    assert kind == "problem" and "no room" in message
    assert settings_of(excel) == (SEMIAUTOMATIC, True, True, True) and excel.statuses[-1] is False


def test_settings_are_restored_even_if_python_dies(excel, monkeypatch):
    def die(*_):
        app = excel.app
        app.Calculation, app.ScreenUpdating, app.EnableEvents, app.StatusBar = MANUAL, False, False, "fitting"
        raise error(462)

    told = []
    monkeypatch.setattr(excel.outside.server, "CallUDF", die)
    monkeypatch.setattr(excel.vba.interpreter, "show_message", lambda text, *_: told.append(text))
    press(excel, "bootstrap")
    assert settings_of(excel) == (AUTOMATIC, True, True, True) and excel.statuses[-1] is False
    assert "xlreserve doctor" in told[0]


def test_the_status_bar_speaks_while_python_starts(excel, monkeypatch):
    shown = []
    monkeypatch.setattr(excel.outside.server, "CallUDF", lambda *_: shown.append(excel.statuses[-1]))
    excel.run("XlreservePress", "bootstrap")
    assert shown == ["xlreserve is starting."] and excel.statuses[-1] is False


def test_text_stays_text(excel):
    texts = ["=1+1", "2019-01", "1-2", "007", "TRUE", "5%", "#N/A", "'quoted", "+44", "@x", "1e5"]
    host, area = host_of(excel), Area(0, 0, 1, len(texts) - 1)
    host.write("Sheet1", area, [texts, [None, 0, *range(9)]])
    assert excel.app.ActiveSheet.Range("A1:K2").Value2 == (tuple(texts), (None, 0, *range(9)))
    assert host.read("Sheet1", area)[0] == texts


def test_reading_keeps_blanks_zeros_errors_and_date_serials_apart(excel):
    excel.fill([[None, 0.0, VBAErrorValue(2042), VBAErrorValue(2045), True, 43830.0]]).Cells(
        1, 6
    ).NumberFormat = "m/d/yy"
    host = host_of(excel)
    assert host.read("Sheet1", Area(0, 0, 0, 5)) == [[None, 0.0, "#N/A", "#SPILL!", "TRUE", 43830.0]]
    assert host.read("Sheet1", Area(0, 1, 0, 1)) == [[0.0]]


def test_dates_of_the_1904_system_are_moved_and_amounts_are_not(excel):
    cells = excel.fill([[42368.0, 42368.0]])
    cells.Cells(1, 1).NumberFormat = "m/d/yy"
    cells.Select()
    excel.app.ActiveWorkbook.Date1904 = True
    assert host_of(excel).read_selection().rows == [[43830.0, 42368.0]]


def test_a_selection_is_one_rectangle_of_cells(excel):
    excel.fill([[1.0, 2.0], [3.0, 4.0]], top=2, left=1)
    host, sheet = host_of(excel), excel.app.ActiveSheet
    sheet.Range("B:C").Select()
    assert host.read_selection().rows == [[None, None], [None, None], [1, 2], [3, 4]]
    sheet.Range("B3:C3,B4:C4").Select()
    assert host.read_selection() is None
    excel.supply(Application, "Selection", lambda app: Record("ChartArea"))
    assert host.read_selection() is None


def test_a_broken_name_is_refused_and_an_absent_one_is_none(excel):
    excel.app.ActiveWorkbook.Names.Add("Exposure", "=#REF!")
    assert host_of(excel).read_name("Factors") is None
    with pytest.raises(ValueError, match="Name Manager"):
        host_of(excel).read_name("Exposure")


@pytest.mark.parametrize(("ours", "german"), [("#,##0.0,,", "#.##0,0.."), ("0.0%", "0,0%"), ("General", "Standard")])
def test_number_formats_are_given_in_the_users_notation(excel, ours, german):
    excel.notation, given = {3: ",", 4: ".", 26: "Standard"}, []
    excel.supply(Range, "NumberFormatLocal", None, lambda cells, text: given.append((Com(cells).Count, text)))
    areas = [Area(2 * row, 0, 2 * row, 0) for row in range(40)]
    host_of(excel).format("Sheet1", areas, Format(Look(colour="#1F3864"), ours, False, False))
    assert given == [(33, german), (7, german)]
    assert excel.app.ActiveSheet.Range("A79").Font.Color == 0x64381F


def name_ranges(excel, ranges):
    for k, (name, rows) in enumerate(ranges.items()):
        cells = excel.fill(rows, top=20 * k)
        excel.app.ActiveWorkbook.Names.Add(name, f"={excel.app.ActiveSheet.Name}!{cells.Address}")


def test_several_lines_values_the_named_ranges(excel):
    message, kind = press(excel, "several_lines")
    assert kind == "problem" and "give the name Lines" in message
    ranges = small_book() | {"Options": [["simulations", 200], ["model", "MACK_FIT"]]}
    name_ranges(excel, ranges)
    message, kind = press(excel, "several_lines")
    assert kind == "information", message
    lines = call("LINES_FIT", ranges["Lines"], "lines", ranges["Options"], ranges["Correlations"])
    assert excel.app.ActiveWorkbook.Sheets("Book Summary").Range("D6").Value2 == pytest.approx(lines[-1][5])
    assert sum(sheet == "Book Allocation" for sheet, _ in charts_of(excel)) == 1


def test_mortality_values_the_named_ranges(excel):
    message, kind = press(excel, "mortality")
    assert kind == "problem" and "name two ranges" in message
    ranges = small_population() | {"Options": [["simulations", 200], ["bootstrap", 3], ["horizon", 2]]}
    name_ranges(excel, ranges)
    message, kind = press(excel, "mortality")
    assert kind == "information", message
    lives = call("MORT_FIT", ranges["Deaths"], ranges["Exposures"], "life_table")
    assert excel.app.ActiveWorkbook.Sheets("Mort Life table").Range("E11").Value2 == pytest.approx(lives[6][4])
    assert sum(sheet == "Mort Fans" for sheet, _ in charts_of(excel)) == 3
