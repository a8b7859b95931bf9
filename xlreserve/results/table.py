"""Building output tables, whose cells are plain Python values and never NaN or infinite."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from xlreserve.data.types import Floats, Label, Rows, Value

LARGEST_CV = 1e9


def plain(value: Any) -> Value:
    """NaN, which stands for "not known", becomes a blank. So does a ratio to zero."""
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    return int(value) if isinstance(value, np.integer) else value


def from_rows(headings: Sequence[Label], rows: Iterable[Iterable[Any]]) -> Rows:
    return [list(headings), *([plain(value) for value in row] for row in rows)]


def from_columns(columns: dict[str, Any]) -> Rows:
    values = (column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values())
    return from_rows(list(columns), zip(*values, strict=True))


def by_origin(origins: Sequence[Label], headings: Sequence[Label], values: Floats) -> Rows:
    """A table in the shape of a triangle."""
    rows = ([origin, *row] for origin, row in zip(origins, values.tolist(), strict=True))
    return from_rows(["Origin", *headings], rows)


def ratio(numerator: Floats, denominator: Floats | float) -> Floats:
    """NaN where the denominator is zero."""
    return numerator / np.where(denominator == 0, np.nan, denominator)


def cv(errors: Floats, reserves: Floats) -> Floats:
    """The coefficient of variation. It is NaN for a reserve that is zero but for rounding, as where steps cancel."""
    return ratio(errors, np.where(np.abs(reserves) > errors / LARGEST_CV, np.abs(reserves), 0))
