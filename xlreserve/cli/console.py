"""What the commands show: tables as CSV, and a line of progress."""

import csv
import io
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from time import monotonic
from typing import TextIO

from xlreserve.data.progress import reporting_to
from xlreserve.data.types import Rows
from xlreserve.reports.output import inert

BAR_DELAY = 0.5
"""Seconds between drawings of the line. Quicker work shows none."""


def print_csv(table: Rows) -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerows([inert(cell) for cell in row] for row in table)


class ProgressLine:
    """The terminal's last line: a bar for work that counts its steps, and otherwise the time so far."""

    def __init__(self, terminal: TextIO) -> None:
        self._terminal, self._lock = terminal, threading.RLock()
        self._start = monotonic()
        self._first = (0, self._start)
        """The steps done and the time, when the present count was first heard of."""
        self._done = self._total = self._width = 0
        self._is_free = True

    def count(self, done: int, total: int) -> None:
        with self._lock:
            if total != self._total or done < self._done:
                self._first = (done, monotonic())
            self._done, self._total = done, total

    def draw(self) -> None:
        with self._lock:
            if self._is_free:
                text = self._text(shutil.get_terminal_size().columns - 1)
                print("\r" + text.ljust(self._width), end="", file=self._terminal, flush=True)
                self._width = len(text)

    def erase(self) -> None:
        with self._lock:
            if self._width:
                print("\r" + " " * self._width + "\r", end="", file=self._terminal, flush=True)
                self._width = 0

    def make_way(self, text: str, stream: TextIO) -> None:
        """Writes the text. After an unfinished line, such as a question, nothing is drawn."""
        with self._lock:
            self.erase()
            self._is_free = text.endswith("\n") if text else self._is_free
            stream.write(text)
            stream.flush()

    def _text(self, columns: int) -> str:
        from tqdm import tqdm

        now = monotonic()
        working = f"Working for {now - self._start:.0f} s (Ctrl+C cancels)"
        if self._done >= self._total:
            return working[:columns]
        first, since = self._first
        layout = "{desc}. {percentage:3.0f}% |{bar}| {n:,}/{total:,}, {remaining} left"
        return str(
            tqdm.format_meter(self._done, self._total, now - since, columns, working, bar_format=layout, initial=first)
        )


class _Output(io.TextIOBase):
    """A standard stream that shares the terminal with the line. Having no descriptor, it gets `input`'s prompt too."""

    def __init__(self, line: ProgressLine, stream: TextIO) -> None:
        self._line, self._stream = line, stream

    def write(self, text: str) -> int:
        self._line.make_way(text, self._stream)
        return len(text)


@contextmanager
def progress_bar() -> Iterator[None]:
    """Where standard error is a terminal. A thread draws the line, so it moves even in work that reports nothing."""
    if not sys.stderr.isatty():
        yield
        return
    line, ended = ProgressLine(sys.stderr), threading.Event()

    def keep_drawing() -> None:
        while not ended.wait(BAR_DELAY):
            line.draw()

    with ExitStack() as stack:
        stack.enter_context(reporting_to(line.count))
        stack.enter_context(redirect_stderr(_Output(line, sys.stderr)))
        # Output that is piped may reach the same terminal by way of another program.
        stack.enter_context(redirect_stdout(_Output(line, sys.stdout)))
        drawer = threading.Thread(target=keep_drawing, daemon=True)
        drawer.start()
        stack.callback(line.erase)
        stack.callback(drawer.join)
        stack.callback(ended.set)
        yield
