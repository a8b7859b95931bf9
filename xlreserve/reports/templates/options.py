"""The Options sheet, and each formula's share of it."""

from collections import defaultdict
from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import add

from xlreserve.data.options import Option, ReadOptions, declared
from xlreserve.formulas.declaration import Formula
from xlreserve.models.blending.options import BlendOptions
from xlreserve.reports.drawing.layout import Area, Sheet, Table
from xlreserve.reports.drawing.number_formats import GENERAL
from xlreserve.reports.drawing.styles import Style
from xlreserve.reports.sheets.common import TOP
from xlreserve.reports.templates.expressions import (
    Expression,
    Term,
    contains,
    count_equal,
    look_up,
    or_blank,
    or_else,
    term,
    when,
)
from xlreserve.reports.templates.filled import ALL_MODELS, READING
from xlreserve.reports.templates.forms import LEADS
from xlreserve.reports.templates.inputs import input_sheet
from xlreserve.reports.templates.live import Placed, Workings, address, on_few_pages, worked
from xlreserve.valuing.blend import BLEND, default_correlation

BLANK_OPTIONS = 4
TEXT = "@"
"""The format of option cells, in which a spreadsheet would otherwise turn 1982:6 into a time."""
LEAD_CHOICE = Table(
    "lead",
    TOP - 1,
    0,
    (("Lead model", None, LEADS[0]),),
    (GENERAL, GENERAL, TEXT),
    label_columns=3,
    cell_styles={(0, 0): Style.CAPTION, (0, 1): Style.CAPTION, (0, 2): Style.INPUT},
    choices={(0, 2): LEADS},
)
Listed = Sequence[tuple[str, str, Option]]
"""Whom each option applies to, its name and its declaration."""


def shared_options(
    models: Sequence[Formula], omitted: Container[tuple[str, Option]] = ()
) -> list[tuple[list[str], str, Option]]:
    """Each concept once, with the models that have it. A condition or detail shows only where they agree on it."""
    found: dict[tuple[str, str, tuple[str, ...]], dict[str, Option]] = defaultdict(dict)
    for model in models:
        for name, option in declared(model.options).items():
            if (name, option) not in omitted:
                found[name, option.help, option.choices][model.name] = option
    shared = []
    for (name, *_), options in found.items():
        option, *others = options.values()
        if any(other.described != option.described for other in others):
            option = replace(option, applies=None, detail="")
        if any(other.default != option.default for other in others):
            option = replace(option, default="varies")
        shared.append((list(options), name, option))
    return shared


def option_rows(models: Sequence[Formula], omitted: Collection[str] = ()) -> Listed:
    """Models that share a concept share a row. The options of their blend come last."""
    groups = defaultdict(list)
    for names, name, option in shared_options(models):
        label = ALL_MODELS if len(names) == len(models) else ", ".join(names)
        groups[READING if name in declared(ReadOptions) else label].append((name, option))
    groups[BLEND] = list(_blend_options([model.name for model in models]).items())
    return [(label, name, option) for label, own in groups.items() for name, option in own if name not in omitted]


def _blend_options(models: Sequence[str]) -> dict[str, Option]:
    options = {name: option for name, option in declared(BlendOptions).items() if name not in declared(ReadOptions)}
    options["correlation"] = replace(options["correlation"], default=default_correlation(models))
    options["weights"] = replace(options["weights"], help=f"{options['weights'].help} Order: {', '.join(models)}.")
    return options


def options_name(listed: Listed, has_owners: bool = True) -> str:
    """A template of one formula names only the options and their values, which it passes on as they are."""
    return address(Area(TOP + 1, 0 if has_owners else 1, TOP + len(listed) + BLANK_OPTIONS, 2), "Options")


def _entries(listed: Listed) -> list[list[Expression]]:
    """They go by position within the name Options, so that rows may be moved, and a few inserted."""
    return entries_of("Options", [*((label, name) for label, name, _ in listed), *[(None, None)] * (2 * BLANK_OPTIONS)])


def entries_of(name: str, rows: Sequence[Sequence[object]]) -> list[list[Expression]]:
    """The owners, option and value in each row of a defined name, from the first two as they are stored."""
    return [
        [Expression(f"INDEX({name},{k},{j})", cell) for j, cell in enumerate((*row, None), start=1)]
        for k, row in enumerate(rows, start=1)
    ]


def blend_options(listed: Listed, workings: Workings) -> Placed:
    """The blend's share, with every default spelled out, since the workbook's correlation is not the formula's."""
    own: list[list[Term | None]] = [[name, option.default] for label, name, option in listed if label == BLEND]
    defaults = workings.add([[BLEND, "Default"], *own])
    rows: list[list[Term | None]] = [[BLEND, "Value"]]
    for label, name, value in _entries(listed):
        text = when(value.equals(""), or_blank(look_up(name, defaults.column(0), defaults.column(1))), value)
        rows.append([when(contains(label, BLEND), cell, "") for cell in (name, text)])
    return workings.add(rows)


def own_options(formula: Formula, listed: Listed, workings: Workings, more: Sequence[Sequence[Expression]] = ()) -> str:
    """The address of two columns that hold this formula's share of the options. Its own among `more` come first."""
    rows: list[list[Term | None]] = [[formula.name, "Value"]]
    for label, name, value in more:
        is_set = or_else(when(value.equals(""), 0, contains(label, formula.name) + contains(label, ALL_MODELS)), 0) > 0
        rows.append([when(is_set, cell, "") for cell in (name, value)])
    taken = workings.add(rows) if more else None
    if taken:
        rows[1:] = [[taken.cell(k, 0), taken.cell(k, 1)] for k in range(1, len(rows))]
    lacked = [name for label, name, _ in listed if label == ALL_MODELS and name not in declared(formula.options)]
    for label, name, value in _entries(listed):
        is_own = contains(label, READING)
        if formula.is_reserving:
            is_own = (is_own + contains(label, ALL_MODELS) + contains(label, formula.name)) > 0
        if taken:
            is_left_out = reduce(add, map(name.equals, lacked), count_equal(taken.column(0), name)) > 0
            is_own = when(is_own, when(is_left_out, 0, 1), 0) > 0
        rows.append([when(is_own, when(cell.equals(""), "", cell), "") for cell in (name, value)])
    return workings.add(rows).address(Area(1, 0, len(rows) - 1, 1))


def options_sheet(listed: Listed, in_force: Mapping[str, Placed], above: Sequence[Table] = ()) -> Sheet:
    """`in_force` holds the settings of each formula. A shared option shows those of the first."""
    rows: list[list[Term | None]] = [["Applies to", "Option", "Value", "In force", "Meaning"]]
    for label, name, option in listed:
        settings = in_force.get(label.split(",")[0], next(iter(in_force.values())))
        setting = look_up(term(name), settings.column(0), settings.column(1))
        rows.append([label, name, None, or_blank(setting), option.described])
    rows += [[None] * 5] * BLANK_OPTIONS
    styles = {(i, j): Style.INPUT for i in range(1, len(rows)) for j in range(3) if j == 2 or i > len(listed)}
    styles |= {(i, j): Style.REMARK for i in range(1, len(rows)) for j in (3, 4)}
    choices = {(i, 2): option.choices for i, (_, _, option) in enumerate(listed, start=1) if option.choices}
    formats = (GENERAL, GENERAL, TEXT, GENERAL, GENERAL)
    table = worked("options", TOP, 0, rows, formats=formats, label_columns=5, cell_styles=styles, choices=choices)
    lines = (
        "Leave a value blank for the default. Choose from a list, or type: periods are your own labels, with spaces "
        "between them.",
        "Use the last rows to give a shared option to one model alone, or for an option that a later xlreserve adds. "
        "Where models differ, In force is the first one's."
        if len(in_force) > 1
        else "Use the last rows for an option that a later xlreserve adds.",
    )
    sheet = input_sheet("Options", lines, table, {0: 160, 1: 110, 2: 170, 3: 170, 4: 720}, beside=above)
    return on_few_pages(sheet, table.area)
