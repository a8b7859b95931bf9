"""Quicker ways through XlsxWriter, which write the same bytes.

It escapes each cell's address and each point of a chart, though a number holds nothing to escape. Two functions here
stand in for its private methods. If a later version drops those, only the speed is lost.
"""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

_is_number = re.compile(r"[-+.\de]+").fullmatch


@contextmanager
def without_collection() -> Iterator[None]:
    """A workbook holds an object for each cell, and Python would search them all for garbage again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def quicken_sheet(sheet: Any) -> None:
    sheet._xml_number_element = partial(_write_number, sheet)


def quicken_chart(chart: Any) -> None:
    chart._write_pt = partial(_write_point, chart)


def _write_number(sheet: Any, number: float, attributes: list[tuple[str, object]]) -> None:
    match attributes:
        case [("r", address), ("s", style)]:
            sheet.fh.write(f'<c r="{address}" s="{style}"><v>{number:.16G}</v></c>')
        case _:
            type(sheet)._xml_number_element(sheet, number, attributes)


def _write_point(chart: Any, place: int, value: object) -> None:
    if isinstance(value, str) and _is_number(value):
        chart.fh.write(f'<c:pt idx="{place}"><c:v>{value}</c:v></c:pt>')
    else:
        type(chart)._write_pt(chart, place, value)
