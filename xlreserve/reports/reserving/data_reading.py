"""A segment's data, read back from its Data sheet."""

import numpy as np

from xlreserve.booking.book import PREMIUM, Interim, Measure, SegmentData
from xlreserve.data.messages import Note, quoted
from xlreserve.data.types import Floats, Ints, Label
from xlreserve.reports.reserving.blocks import NamedTable, ReadName, as_label, named_table, optional_table
from xlreserve.reports.reserving.data import INTERIM_MONTHS, LATEST_AGE, NAME, ORIGIN_MONTHS, START, WARNING
from xlreserve.reports.reserving.data_checks import IN_FILE
from xlreserve.reports.reserving.places import segment_defined


def read_data(named: ReadName, number: int) -> tuple[str, SegmentData]:
    """The name and the data of the segment with this number."""
    about, ties, sums, by_origin, by_age = (
        named_table(named, segment_defined(number, what)) for what in ("about", "ties", "checksums", "origins", "ages")
    )
    origins, ages = by_origin.labels[: by_origin.row_of("Total")], by_age.headings[1:]
    last_ages = np.array([_last_age(by_origin, i, ages) for i in range(len(origins))])

    def amounts(heading: str) -> Floats:
        return np.array([by_origin.number(i, heading) for i in range(len(origins))], dtype=float)

    measures = [measure for measure in Measure if measure is Measure.PAID or measure.value in by_origin.headings]
    interim = None
    if INTERIM_MONTHS in about.labels:
        months = _months(about, about.row_of(INTERIM_MONTHS), 1, least=1)
        interim = Interim(months, {measure: amounts(measure.value) for measure in measures})
    return about.text(about.row_of(NAME), 1), SegmentData(
        origins=origins,
        ages=ages,
        triangles={
            measure: _triangle(named_table(named, segment_defined(number, measure.value)), origins, ages, last_ages)
            for measure in measures
        },
        last_ages=last_ages,
        age_months=np.array([_months(by_age, 0, j + 1, least=1) for j in range(len(ages))]),
        origin_starts=np.array([_months(by_origin, i, START, least=0) for i in range(len(origins))]),
        origin_months=_months(about, about.row_of(ORIGIN_MONTHS), 1, least=1),
        premium=amounts(PREMIUM) if PREMIUM in by_origin.headings else None,
        interim=interim,
        file_totals=_in_file(ties),
        file_checksums=_in_file(sums),
        notes=_notes(optional_table(named, segment_defined(number, "notes"))),
    )


def _in_file(table: NamedTable) -> dict[str, float]:
    figures = {str(label): table.number(i, IN_FILE) for i, label in enumerate(table.labels)}
    return {name: figure for name, figure in figures.items() if figure is not None}


def _months(table: NamedTable, row: int, column: int | str, least: int) -> int:
    months = as_label(table.cell(row, column))
    if not isinstance(months, int) or months < least:
        raise table.refusal(row, column, "Put back the whole number of months that stood there.")
    return months


def _last_age(by_origin: NamedTable, row: int, ages: tuple[Label, ...]) -> int:
    age = as_label(by_origin.cell(row, LATEST_AGE))
    if age != "" and age not in ages:
        raise by_origin.refusal(row, LATEST_AGE, "Put back the age of the origin's latest amount.")
    return ages.index(age) if age in ages else -1


def _triangle(table: NamedTable, origins: tuple[Label, ...], ages: tuple[Label, ...], last_ages: Ints) -> Floats:
    table.check_labels(origins, ages)
    values = np.array([[table.number(i, j + 1) for j in range(len(ages))] for i in range(len(origins))], dtype=float)
    for i, j in np.argwhere(np.isfinite(values) & (np.arange(len(ages)) > last_ages[:, None])).tolist():
        remedy = (
            f"That is past the latest amount of origin {quoted(origins[i])}, where no formula looks. Clear the cell. "
            "To add a period, roll the workbook forward."
        )
        raise table.refusal(i, j + 1, remedy)
    return values


def _notes(table: NamedTable | None) -> tuple[Note, ...]:
    labels = table.labels if table else ()
    return tuple(Note(table.text(i, 1), label == WARNING) for i, label in enumerate(labels) if table)
