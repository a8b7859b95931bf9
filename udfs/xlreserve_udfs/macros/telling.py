"""What a button says while it runs, and of its warnings."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic

from xlreserve.data.progress import Cancelled, reporting_to, watched_by
from xlreserve_udfs.host import Host

MOST_WARNINGS_TOLD = 2
HOW_TO_CANCEL = "Press Esc to cancel."
INTERVAL = 0.2
"""Seconds between calls to the spreadsheet program, which are slow."""


class _Status:
    """Keeps the status bar moving, and stops the work once Esc has been pressed."""

    def __init__(self, host: Host, button: str, is_cancelled: Callable[[], bool]) -> None:
        self._host, self._button, self._is_cancelled = host, button, is_cancelled
        self._start = self._due = monotonic()
        self._step = self._shown = ""

    def count(self, done: int, total: int) -> None:
        self._step = f", {done / total:.0%} of this step done" if done < total else ""

    def attend(self) -> None:
        if (now := monotonic()) < self._due:
            return
        text = f"{self._button}: working for {now - self._start:.0f} s{self._step}. {HOW_TO_CANCEL}"
        if text != self._shown:
            self._host.show_status(text)
        if self._is_cancelled():
            raise Cancelled
        self._shown, self._due = text, monotonic() + INTERVAL


@contextmanager
def showing_progress(host: Host, button: str) -> Iterator[None]:
    """The work inside may be cancelled at any checkpoint, so it must pass none once it has begun to write."""
    with host.listening() as is_cancelled:
        status = _Status(host, button, is_cancelled)
        status.attend()
        with reporting_to(status.count), watched_by(status.attend):
            yield
    host.show_status(f"{button}: finishing")  # Esc is no longer heard


def warnings_told(warnings: Sequence[str], place: str) -> list[str]:
    """The first few, and the place that has them all."""
    rest = [f"{place} has all {len(warnings)} warnings."] if len(warnings) > MOST_WARNINGS_TOLD else []
    return [*(f"Warning: {text}" for text in warnings[:MOST_WARNINGS_TOLD]), *rest]
