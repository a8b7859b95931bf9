"""Long work reports its progress to whichever host is listening, so that models need no callback argument."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from xlreserve.data.types import Progress

Item = TypeVar("Item")
_listener: ContextVar[Progress | None] = ContextVar("progress", default=None)
_watcher: ContextVar[Callable[[], None] | None] = ContextVar("watcher", default=None)


class Cancelled(BaseException):
    """The user stopped the work. Like KeyboardInterrupt it is no Exception, so nothing takes it for a failed model."""


@contextmanager
def reporting_to(listener: Progress | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def watched_by(watcher: Callable[[], None] | None) -> Iterator[None]:
    """`watcher` is called at each checkpoint, even where reports are silenced, and may raise `Cancelled`."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def checkpoint() -> None:
    """A place where the work may safely stop. A loop that can take a second passes one, or reports, on each turn."""
    if watcher := _watcher.get():
        watcher()


def report(done: int, total: int) -> None:
    if listener := _listener.get():
        listener(done, total)
    checkpoint()


def counted(items: Iterable[Item], total: int, every: int = 1000) -> Iterator[Item]:
    """The items, with a report after `every` so many. `total` may be an estimate, and a few items report nothing."""
    done = 0
    for done, item in enumerate(items, start=1):
        yield item
        if done % every == 0:
            report(min(done, total), total)
    if done >= every:
        report(total, total)
