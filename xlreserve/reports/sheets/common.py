"""What the sheets share: the heading, the row on which tables start, and chart sources."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from xlreserve.data.messages import listing
from xlreserve.data.types import Rows, Value
from xlreserve.formulas.evaluation import Evaluation
from xlreserve.reports.drawing.layout import CAPTION, Area, Axis, Block, Sheet, Source, Table, Text, Title
from xlreserve.reports.drawing.number_formats import amount_format, axis_format
from xlreserve.reports.drawing.sizing import compose
from xlreserve.reports.drawing.styles import NAVY, PALETTE, Style
from xlreserve.valuing.valuation import Valuation

TOP = 4
"""The row of every sheet's table headings. Captions stand in the row above."""
FROZEN_ROWS = TOP + 1
NOT_MEASURED = "not measured"
OVERLAYS = ("Trend", "Model")
"""The sources of error that no data can show to be nil."""
NO_PAYMENTS = "The amounts are incurred claims, which give no payments, present values or margins."
UNPRINTED = "The figures stand to the right, and are not printed."
LONGEST_PARAGRAPH = 1200
"""The characters that are sure to fit in a row of the greatest height."""


def heading(title: str, remark: str, span: int = 0) -> list[Block]:
    """Given a `span`, the remark wraps within so many columns, and those beyond can print on a page of their own."""
    wrapped = Text("remark", 1, 0, span, ((remark, Style.REMARK),))
    return [Title("title", 0, 0, title), wrapped if span else Title("remark", 1, 0, remark, Style.REMARK)]


def captioned(caption: str, block: Block) -> list[Block]:
    return [Title(block.name + CAPTION, block.row - 1, block.column, caption, Style.CAPTION), block]


def empty_sheet(name: str, reason: str) -> Sheet:
    return compose(name, heading(name, reason))


def with_figures(sheets: Iterable[Sheet]) -> list[Sheet]:
    """The sheets that have something to show."""
    return [sheet for sheet in sheets if any(isinstance(block, Table) for block in sheet.blocks)]


def frozen_rows(rows: Iterable[Sequence[Value]]) -> tuple[tuple[Value, ...], ...]:
    return tuple(tuple(row) for row in rows)


def table_at(column: int, name: str, rows: Rows, formats: Sequence[str | None], label_columns: int = 1) -> Table:
    """`formats` are those of the columns after the labels."""
    return Table(name, TOP, column, frozen_rows(rows), (*[None] * label_columns, *formats), label_columns)


def with_total(table: Table) -> Table:
    return replace(table, row_styles={len(table.rows) - 1: Style.TOTAL})


def after(block: Block) -> int:
    """The column for the next table or chart, which leaves one blank."""
    return block.area.right + 2


def down(table: Table, column: str | int, rows: Sequence[int] | None = None) -> Source:
    """A column of a table, by heading or position: all its figures, or from the first of `rows` to the last."""
    position = table.rows[0].index(column) if isinstance(column, str) else column
    rows = rows or range(1, len(table.rows))
    return Source(table.name, Area(rows[0], position, rows[-1], position))


def rows_of(table: Table, *labels: str) -> list[int]:
    """The rows that begin with any of the labels."""
    return [i for i, row in enumerate(table.rows) if i and row[0] in labels]


def column_of(rows: Sequence[Sequence[Value]], name: str) -> list[Value]:
    position = rows[0].index(name)
    return [row[position] for row in rows[1:]]


def records(rows: Rows, key: str) -> dict[Value, dict[Value, Value]]:
    """Each row by its headings, under what it holds in the column `key`."""
    return {row[rows[0].index(key)]: dict(zip(rows[0], row, strict=True)) for row in rows[1:]}


def has_figures(table: Table, column: str) -> bool:
    return column in table.rows[0] and any(cell is not None for cell in column_of(table.rows, column))


def stacked(tables: Mapping[str, Rows]) -> Rows:
    """The tables of several models, each below the last, under all the headings that any of them has."""
    headings = list(dict.fromkeys(heading for table in tables.values() for heading in table[0]))
    rows: Rows = [["Formula" if "Model" in headings else "Model", *headings]]
    for model, table in tables.items():
        rows += [[model, *map(dict(zip(table[0], row, strict=True)).get, headings)] for row in table[1:]]
    return rows


def rows_with_total(rows: Rows, column: int) -> dict[int, Style]:
    return {i: Style.TOTAL for i, row in enumerate(rows) if row[column] == "Total"}


def by_model_and_origin(
    name: str, tables: Mapping[str, Rows], amounts: str, formats: Mapping[Value, str] | None = None
) -> Table:
    """Stacked tables of amounts. `formats` are for the headings of other figures."""
    rows = stacked(tables)
    table = table_at(0, name, rows, [(formats or {}).get(heading, amounts) for heading in rows[0][2:]], 2)
    return replace(table, row_styles=rows_with_total(rows, column=1))


def remarks_below(table: Table, remarks: Iterable[str]) -> Text:
    paragraphs = tuple((piece, Style.REMARK) for text in remarks for piece in in_pieces(text))
    return Text("remarks", table.area.bottom + 2, table.column, len(table.rows[0]), paragraphs)


def without_variance(valuation: Valuation) -> list[str]:
    """The sentence that explains their blank cells, if there are any such models."""
    bare = [model.formula.name for model in valuation.evaluations if not model.result.variances]
    have = "has" if len(bare) == 1 else "have"
    said = f"Errors and percentiles are blank for {listing(bare, most=20)}, which {have} no variance model."
    return [said] if bare else []


def measured(model: Evaluation, source: Value, figure: Value) -> Value:
    """A figure for one source of a model's error. The formulas' tables give 0 where it was not measured."""
    is_unmeasured = source in OVERLAYS and not np.any(model.result.variances.get(source, 0))
    return NOT_MEASURED if is_unmeasured else figure


def model_with(valuation: Valuation, table: str, place: int = 0) -> Evaluation | None:
    """Of the models that have this table, the first, or that in a later place."""
    models = [model for model in valuation.evaluations if table in model.formula.table_names]
    return models[place] if place < len(models) else None


def amounts_of(valuation: Valuation) -> str:
    """The one number format of a valuation's amounts."""
    return amount_format(valuation.triangle.latest.tolist())


def amount_axis(title: str, values: Iterable[Value], from_zero: bool = True) -> Axis:
    """`from_zero` gives way to a negative value."""
    numbers = [value for value in values if isinstance(value, float | int)] or [0.0]
    low, high = min(numbers), max(numbers)
    spread = max(high, 0) - min(low, 0) if from_zero else (high - low) / 4
    number_format, unit = axis_format(max(high, -low), spread)
    return Axis(f"{title} ({unit})" if unit else title, number_format, minimum=0 if from_zero and low >= 0 else None)


def title_of(model: Evaluation) -> str:
    return f"{model.formula.title} ({model.formula.name})"


def colour_of(model: Evaluation, valuation: Valuation) -> str:
    """A model keeps its colour whether or not the blend stands before it."""
    models = [other for other in valuation.chosen if other is not valuation.blended]
    return PALETTE[models.index(model) % len(PALETTE)] if model in models else NAVY


def in_pieces(text: str) -> list[str]:
    return textwrap.wrap(text, LONGEST_PARAGRAPH) if len(text) > LONGEST_PARAGRAPH else [text]
