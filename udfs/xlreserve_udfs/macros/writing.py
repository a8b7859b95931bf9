"""Putting sheets of results into the open workbook, over our own cells only."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from xlreserve.data.messages import InputError, quoted
from xlreserve.data.progress import checkpoint, watched_by
from xlreserve.data.types import Value
from xlreserve.reports.drawing.cells import cells_of
from xlreserve.reports.drawing.layout import Area, Block, HeatMap, Sheet, Text
from xlreserve.reports.sheets.common import empty_sheet
from xlreserve_udfs.host import Format, Host, cell_address
from xlreserve_udfs.macros import ledger, watching
from xlreserve_udfs.macros.areas import Place, bounds, places, rectangles
from xlreserve_udfs.macros.ledger import Entry, checksum

CHART_PREFIX = "xlreserve "
_UNSAVABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Plan:
    sheet: Sheet
    entry: Entry
    earlier: Entry | None = None
    """None for a sheet that is yet to be added."""
    cleared: Sequence[Area] = ()


def write_sheets(host: Host, sheets: Sequence[Sheet], button: str, inputs: str) -> dict[str, Entry]:
    """Replace what `button` last wrote, and give the new ledger. A refusal or Esc comes before any change."""
    present = {name.casefold() for name in host.sheet_names()}
    entries = {name: entry for name, entry in ledger.load(host).items() if name.casefold() in present}
    sheets = [*sheets, *_emptied(entries, button, sheets)]
    plans = [_plan(host, sheet, _entry(sheet, button, inputs), entries, present) for sheet in sheets]
    if not present >= {ledger.SHEET, *(sheet.name.casefold() for sheet in sheets)} and host.is_protected(None):
        raise InputError("The workbook's structure is protected, so no sheet can be added. Unprotect it.")
    checkpoint()
    with watched_by(None), host.suspended():
        ledger.store(host, entries | {plan.sheet.name: _either(plan) for plan in plans})
        try:
            for done, plan in enumerate(plans):
                host.show_status(f"{button}: writing sheet {done + 1} of {len(plans)}")
                _carry_out(host, plan)
        except Exception as problem:
            raise InputError(
                f"Writing stopped at the sheet {quoted(plan.sheet.name)} ({problem}), so the results are incomplete. "
                f"Press {button} again before you use them."
            ) from problem
        entries |= {plan.sheet.name: plan.entry for plan in plans}
        ledger.store(host, entries)
    return entries


def _emptied(entries: Mapping[str, Entry], button: str, sheets: Sequence[Sheet]) -> list[Sheet]:
    """A sheet with nothing more to show is kept, since deleting it would break the formulas that point at it."""
    written = {sheet.name for sheet in sheets}
    idle = [name for name, entry in entries.items() if entry.button == button and name not in written]
    return [empty_sheet(name, f"The last press of {button} had nothing to show here.") for name in idle]


def _entry(sheet: Sheet, button: str, inputs: str) -> Entry:
    marks = frozenset((*place, checksum(value)) for block in sheet.blocks for place, value in _values(block).items())
    charts = tuple(CHART_PREFIX + chart.name for chart in sheet.charts)
    return Entry(button, inputs, marks, tuple(block.area for block in sheet.blocks), charts)


def _either(plan: Plan) -> Entry:
    """Owns the old cells and the new, so that another press can finish a write that was cut short."""
    old, new = plan.earlier or plan.entry, plan.entry
    return Entry(new.button, "", old.marks | new.marks, old.areas + new.areas, old.charts + new.charts)


def _values(block: Block) -> dict[Place, Value]:
    return {(cell.row, cell.column): _savable(cell.value) for cell in cells_of(block) if cell.value not in (None, "")}


def _savable(value: Value) -> Value:
    """As it will be after saving and reopening."""
    if isinstance(value, str):
        return _UNSAVABLE.sub("\ufffd", value)
    return float(f"{value:.15g}")


def _plan(host: Host, sheet: Sheet, entry: Entry, entries: Mapping[str, Entry], present: set[str]) -> Plan:
    checkpoint()
    if sheet.name.casefold() not in present:
        return Plan(sheet, entry)
    earlier = entries.get(sheet.name)
    old_areas = earlier.areas if earlier else ()
    held = _held(host, sheet.name, bounds([*old_areas, *entry.areas]))
    marks = earlier.marks if earlier else frozenset()
    theirs = {place for place, value in held.items() if (*place, checksum(value)) not in marks}
    if earlier is None or (theirs and len(theirs) == len(held)):
        holds = f" ({_described(held, min(theirs))})" if theirs else ""
        raise InputError(
            f"The workbook has a sheet {quoted(sheet.name)} that xlreserve did not write{holds}. "
            f"Rename it, and press {entry.button} again. Nothing was changed."
        )
    reach = places(entry.areas)
    if in_the_way := theirs & reach:
        others = f" It is the first of {len(in_the_way)} such cells." if len(in_the_way) > 1 else ""
        raise InputError(
            f"On the sheet {quoted(sheet.name)}, {_described(held, min(in_the_way))}, which xlreserve did not write "
            f"there, and the results need that cell.{others} Move or clear it, or rename the sheet to keep it as it "
            "is. Nothing was changed."
        )
    if host.is_protected(sheet.name):
        raise InputError(f"The sheet {quoted(sheet.name)} is protected. Unprotect it. Nothing was changed.")
    return Plan(sheet, entry, earlier, rectangles((places(old_areas) | reach) - theirs))


def _held(host: Host, sheet: str, area: Area) -> dict[Place, Value]:
    """What each filled cell holds. A formula counts as its text, whatever it shows, and a live title as blank."""
    held: dict[Place, Value] = {}
    for i, rows in enumerate(zip(host.read(sheet, area), host.read_formulas(sheet, area), strict=True)):
        for j, (value, formula) in enumerate(zip(*rows, strict=True)):
            content = value
            if isinstance(formula, str) and formula.startswith(("=", "{=")):
                content = None if watching.is_ours(formula) else formula
            if content not in (None, ""):
                held[i, j] = content
    return held


def _described(held: Mapping[Place, Value], place: Place) -> str:
    value = held[place]
    return f"cell {cell_address(*place)} holds {quoted(f'{value:.15g}' if isinstance(value, float) else value)}"


def _carry_out(host: Host, plan: Plan) -> None:
    sheet = plan.sheet
    if plan.earlier:
        host.remove_charts(sheet.name, plan.earlier.charts)
        host.clear(sheet.name, plan.cleared)
    else:
        host.add_sheet(sheet.name, is_hidden=False)
    for cell_format, cells in _by_format(sheet).items():
        host.format(sheet.name, rectangles(cells), cell_format)
    _write_values(host, sheet)
    for block in sheet.blocks:
        if isinstance(block, Text) and block.span > 1:
            host.merge(sheet.name, block.area)
        if isinstance(block, HeatMap):
            host.shade(sheet.name, block.shaded, block.limit)
    host.arrange(sheet)
    for chart in sheet.charts:
        host.add_chart(sheet, replace(chart, name=CHART_PREFIX + chart.name))


def _by_format(sheet: Sheet) -> dict[Format, list[Place]]:
    groups: dict[Format, list[Place]] = defaultdict(list)
    for cell in (cell for block in sheet.blocks for cell in cells_of(block)):
        cell_format = Format(cell.style.value, cell.number_format, cell.is_left, cell.wraps)
        groups[cell_format] += [(cell.row, cell.column + offset) for offset in range(cell.span)]
    return groups


def _write_values(host: Host, sheet: Sheet) -> None:
    """Blocks that together make a rectangle go in one call."""
    values = {place: value for block in sheet.blocks for place, value in _values(block).items()}
    for area in rectangles(places([block.area for block in sheet.blocks])):
        rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
        host.write(sheet.name, area, [[values.get((i, j)) for j in columns] for i in rows])
