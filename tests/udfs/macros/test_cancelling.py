"""Esc at any checkpoint leaves the workbook as it was, and the next press unharmed."""

from itertools import count

import pytest

from tests.support import sample
from tests.udfs.macros.memory import MemoryHost
from xlreserve.data.progress import Cancelled, report, reporting_to, watched_by
from xlreserve.formulas.evaluation import RESULTS
from xlreserve_udfs.macros import telling

SMALL = [row[:7] for row in sample("raa")[:1] + sample("raa")[5:]]


@pytest.fixture
def host(monkeypatch):
    monkeypatch.setattr(telling, "INTERVAL", 0)
    RESULTS.clear()
    made = MemoryHost(SMALL)
    made.names["Options"] = [["simulations=200"]]
    return made


def figures(host):
    return {
        (sheet, place): value
        for sheet, cells in host.cells.items()
        for place, value in cells.items()
        if sheet.startswith("Boot") and isinstance(value, float)
    }


def test_wherever_a_button_is_cancelled_nothing_changes_and_the_next_press_gives_the_same_figures(host):
    looks = []
    host.has_heard_escape = lambda: looks.append(None)
    host.press("bootstrap")
    expected = figures(host)
    assert expected and len(looks) > 5
    for last in (0, len(looks) // 3, 2 * len(looks) // 3, len(looks) - 1):
        RESULTS.clear()
        turns = count()
        host.has_heard_escape = lambda: next(turns) == last  # noqa: B023
        assert host.press("bootstrap") == ("Bootstrap was cancelled. Nothing was written.", False)
        assert not host.changes and host.statuses[-1] is None
        assert "Written" in host.press("bootstrap")[0] and figures(host) == expected


def test_once_writing_has_begun_it_is_finished(host):
    host.has_heard_escape = lambda: bool(host.changes)
    assert "Written" in host.press("bootstrap")[0]
    assert {"Boot Percentiles", "Boot Reserves", "Boot Notes"} <= host.cells.keys()


def test_work_whose_reports_are_silenced_can_still_be_cancelled():
    def cancel():
        raise Cancelled

    with pytest.raises(Cancelled), watched_by(cancel), reporting_to(None):
        report(1, 2)
