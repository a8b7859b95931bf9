"""The rows of a text or Parquet file, one at a time, so that its size does not matter."""

import csv
import re
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from pathlib import Path

from xlreserve.data.files import NOT_UTF8, wide_encoding
from xlreserve.data.grid import grid_of
from xlreserve.data.groups import HEADING_ROWS
from xlreserve.data.messages import InputError
from xlreserve.data.options import plain_name
from xlreserve.data.progress import counted
from xlreserve.data.types import Cell

_BLOCK = 2**16
_PARQUET_ROWS = 2048
Stream = Generator[Sequence[Cell], None, None]


@dataclass(frozen=True)
class Source:
    rows: Stream
    """Whoever reads it closes it, which closes the file."""
    separator: str = ""
    notes: tuple[str, ...] = ()


def open_source(path: Path, headings: Sequence[str]) -> Source:
    """`headings` are some that the file should have. They tell which character separates its fields."""
    with path.open("rb") as file:
        start = file.read(400)
    if start.startswith(b"PAR1") or path.suffix.lower() == ".parquet":
        return Source(_parquet_rows(path))
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path.name} is a workbook or an archive. Save its rows as CSV or Parquet.")
    encoding = _encoding(path, start)
    with path.open(encoding=encoding, errors="replace") as text:
        lines = text.read(_BLOCK).replace("\x00", "").split("\n")
    declared = re.fullmatch(r'"?sep=([^"])"?\s*', lines[0])
    separator = declared[1] if declared else _separator(lines[:HEADING_ROWS], headings)
    return Source(
        _text_rows(path, encoding, separator, bool(declared)), separator, (NOT_UTF8,) * (encoding == "cp1252")
    )


def _encoding(path: Path, start: bytes) -> str:
    """By the rules of `load_grids`, without holding the file."""
    if encoding := wide_encoding(start):
        return encoding
    try:
        with path.open(encoding="utf-8") as text:
            while text.read(_BLOCK):
                pass
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def _separator(lines: list[str], headings: Sequence[str]) -> str:
    """The one that sets the most of the headings apart, and failing that, the one that makes the most fields."""
    wanted = set(map(plain_name, headings))

    def merit(separator: str) -> tuple[int, bool, int]:
        rows = [row for line in lines for row in csv.reader([line], delimiter=separator, skipinitialspace=True)]
        found = max((len(wanted.intersection(map(plain_name, row))) for row in rows), default=0)
        return found, separator != " ", sum(map(len, rows))

    return max(",\t;| ", key=merit)


def _text_rows(path: Path, encoding: str, separator: str, is_declared: bool) -> Stream:
    with path.open(encoding=encoding, errors="replace", newline="") as text:
        lines = (line.replace("\x00", "") for line in counted(islice(text, is_declared, None), _line_count(path)))
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        line = 0
        try:
            for row in reader:
                if reader.line_num > line + 1 and any(_holds_rows(cell, separator) for cell in row):
                    raise csv.Error("a quotation mark there is not closed")
                line = reader.line_num
                yield row
        except csv.Error as problem:
            raise InputError(
                f"{path.name} cannot be read from line {line + is_declared + 1} on: {problem}. "
                "Pair the quotation marks on that line, or export the file again."
            ) from None


def _line_count(path: Path) -> int:
    """Near enough to show progress."""
    with path.open("rb") as file:
        return sum(block.count(b"\n") for block in iter(lambda: file.read(_BLOCK), b""))


def _holds_rows(cell: str, separator: str) -> bool:
    """A remark may run over several lines, but its later lines do not hold a key, an origin, an age and an amount."""
    return any(
        len(fields := line.split(separator)) > 3 and sum(field.strip()[:1].isdigit() for field in fields) > 2
        for line in cell.splitlines()[1:]
    )


def _parquet_rows(path: Path) -> Stream:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError(
            f"{path.name} is a Parquet file, which needs pyarrow. Save it as CSV, or with a Python of your own run: "
            'pip install "xlreserve[parquet]"'
        ) from None
    try:
        with path.open("rb") as file, parquet.ParquetFile(file, buffer_size=_BLOCK, pre_buffer=False) as table:
            names = [
                field.name
                for field in table.schema_arrow
                if not (pyarrow.types.is_nested(field.type) or field.name.startswith("__index_level_"))
            ]
            yield names
            parts = table.iter_batches(_PARQUET_ROWS, columns=names, use_threads=False)
            rows = (row for part in parts for row in _plain_rows([column.to_pylist() for column in part.columns]))
            yield from counted(rows, table.metadata.num_rows)
    except (pyarrow.ArrowException, OSError) as problem:
        raise InputError(f"{path.name} cannot be read as Parquet ({problem}). Export it again.") from None


def _plain_rows(columns: list[list[object]]) -> Iterator[list[Cell]]:
    grid = grid_of(zip(*columns, strict=True))
    for row in (*grid.rows, *[()] * grid.blank_rows_below):
        yield [cell.isoformat() if isinstance(cell, date) else cell for cell in row]
