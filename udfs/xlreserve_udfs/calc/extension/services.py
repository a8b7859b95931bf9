"""What LibreOffice calls: the formulas, the menu's buttons, and the job that runs when a document opens."""

from __future__ import annotations

import struct
import threading
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import uno
import unohelper
from com.sun.star.lang import XServiceName
from com.sun.star.task import XJob, XJobExecutor

from . import dialogs, names, office
from .binding import Binder
from .book import Book
from .process import Worker, WorkerError
from .spilling import Spiller

VALUE_ERROR = struct.unpack("<d", struct.pack("<Q", 0x7FF8_0000_0000_0000 + 519))[0]
"""Calc holds an error as a NaN that carries its code."""


def implementations(formulas: Sequence[str]) -> Any:
    """Buttons have a worker of their own, since what they write may set off formulas while they wait."""
    binder = Binder(formulas)
    methods = {names.method_name(name): _method(name) for name in formulas}
    add_in = type("AddIn", (Formulas, uno.getClass(names.INTERFACE)), methods)
    services = {
        names.ADD_IN: add_in(Spiller(binder)),
        names.BUTTONS_SERVICE: Buttons(binder),
        names.OPENING: Opening(binder),
    }
    helper = unohelper.ImplementationHelper()
    for name, instance in services.items():
        helper.addImplementation(lambda context, *_, instance=instance: instance, name, (name,))
    return helper


def _method(name: str) -> Any:
    return lambda self, *arguments: self.table(name, arguments)


class Formulas(unohelper.Base, XServiceName):  # type: ignore[misc]
    def __init__(self, spiller: Spiller) -> None:
        self._spiller, self._worker, self._lock = spiller, Worker(), threading.Lock()
        self._last: Any = ((VALUE_ERROR,),)

    def getServiceName(self) -> str:
        return names.ADD_IN

    def table(self, name: str, arguments: Sequence[Any]) -> Any:
        try:
            with self._lock:
                reply = self._worker.ask({"formula": name, "arguments": arguments})
        except WorkerError as problem:
            reply = {"failure": str(problem)}
        self._last = office.data_array(reply.get("rows") or [[VALUE_ERROR, reply["failure"]]])
        self._spiller.note(self._last)
        return self._last

    def xlreserve_table(self) -> Any:
        return self._last


class Buttons(unohelper.Base, XJobExecutor):  # type: ignore[misc]
    def __init__(self, binder: Binder) -> None:
        self._binder, self._worker, self._lock = binder, Worker(), threading.Lock()

    def trigger(self, button: str) -> None:
        """A second press while the first is running is ignored."""
        if not self._lock.acquire(blocking=False):
            return
        document = None
        try:
            if office.is_spreadsheet(active := office.service("com.sun.star.frame.Desktop").CurrentComponent):
                document = active
                office.dispatch(document, ".uno:AcceptFormula")  # a cell that is still being typed
            self._press(button, document)
        except WorkerError as problem:
            dialogs.tell(document, str(problem), is_problem=True)
        finally:
            self._lock.release()

    def _press(self, button: str, document: Any) -> None:
        books: list[Book] = []
        theme = SimpleNamespace()
        book = Book(document, self._binder, theme, books)
        try:
            book.listen()  # first, as a change of status lets waiting keys through
            book.show_status("xlreserve is starting.")  # the first press waits for Python
            vars(theme).update(self._worker.ask({"button": button})["theme"])
            book.show_status(None)
            while not hasattr(call := self._worker.receive(lambda fields: SimpleNamespace(**fields)), "done"):
                self._worker.send(_reply(books[call.book], call))
        finally:
            for each in books:
                each.release()


def _reply(book: Book, call: Any) -> dict[str, Any]:
    try:
        return {"result": getattr(book, call.method)(*call.arguments, **vars(call.keywords))}
    except Exception as problem:
        return {"failure": f"{call.method}: {type(problem).__name__} {getattr(problem, 'Message', problem)}"}


class Opening(unohelper.Base, XJob):  # type: ignore[misc]
    def __init__(self, binder: Binder) -> None:
        self._binder = binder

    def execute(self, arguments: Sequence[Any]) -> None:
        environment = next(item.Value for item in arguments if item.Name == "Environment")
        document = next((item.Value for item in environment if item.Name == "Model"), None)
        if office.is_spreadsheet(document):
            self._binder.repair(document)
