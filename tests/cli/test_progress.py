"""The line of progress, and Ctrl+C."""

import io
import sys
import threading
from pathlib import Path

import pytest

from xlreserve.cli import console
from xlreserve.cli.main import main
from xlreserve.data.progress import report

RAA = str(Path(console.__file__).parents[1] / "samples" / "raa.csv")


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.changed = threading.Condition()

    def isatty(self):
        return True

    def write(self, text):
        with self.changed:
            self.changed.notify_all()
            return super().write(text)

    def wait_for(self, text):
        with self.changed:
            assert self.changed.wait_for(lambda: text in self.getvalue(), 60)

    def lines(self):
        """What stays on the screen, where a carriage return goes back to write over the line."""
        shown = []
        for line in self.getvalue().split("\n"):
            seen = ""
            for part in line.split("\r"):
                seen = part + seen[len(part) :]
            shown.append(seen.rstrip())
        return shown


def on_a_terminal(monkeypatch):
    monkeypatch.setattr(console, "BAR_DELAY", 0.001)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(sys, "stdout", terminal)
    return terminal


def test_a_command_that_reports_nothing_shows_progress_and_leaves_only_its_output(monkeypatch):
    terminal = on_a_terminal(monkeypatch)

    def work(_):
        terminal.wait_for("Ctrl+C cancels")
        print("Read")
        report(1, 4)
        terminal.wait_for("25%")

    monkeypatch.setattr("xlreserve.cli.evaluate._eval", work)
    assert main(["eval", "CL_FIT"]) == 0
    assert terminal.lines() == ["Read", ""]


def test_a_question_is_not_drawn_over(monkeypatch):
    line = console.ProgressLine(terminal := Terminal())
    line.draw()
    monkeypatch.setattr(sys, "stdin", io.StringIO("y\n"))
    monkeypatch.setattr(sys, "stdout", console._Output(line, terminal))
    assert input("Go on?") == "y"
    line.draw()
    assert terminal.lines() == ["Go on?"]


@pytest.mark.parametrize("step", ["xlsxwriter.Workbook.close", "pathlib.Path.replace", "xlreserve.cli.run.add_run"])
def test_ctrl_c_leaves_the_earlier_workbook_and_no_draft(step, monkeypatch, tmp_path, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    (folder := tmp_path / "results").mkdir()
    (earlier := folder / "out.xlsx").write_bytes(b"earlier")
    monkeypatch.setattr(step, interrupt)
    assert main(["run", RAA, "--model", "CL_FIT", "--options", "simulations=200", "-o", str(earlier)]) == 130
    assert capsys.readouterr() == ("", "Cancelled.\n")
    assert list(folder.iterdir()) == [earlier] and earlier.read_bytes() == b"earlier"
