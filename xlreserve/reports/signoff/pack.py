"""What the sign-off pack reports."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from xlreserve.booking.book import LEVELS, MARGIN_LEVEL, Measure, Method, ReservingBook, Segment, SegmentModel, in_force
from xlreserve.booking.figures import BookFigures, SegmentFigures, Spread
from xlreserve.booking.movement import UNUSUAL, Movement, movement, surprise
from xlreserve.data.messages import Note, listing, warning
from xlreserve.data.types import Floats
from xlreserve.reports.drawing.number_formats import amount_format, shown

HEADLINE = ("Segment", "Paid", "Case", "IBNR", "Unpaid", "Ultimate")
TOTAL = "Total"


@dataclass(frozen=True, eq=False)
class Pack:
    book: ReservingBook
    """With the models' figures recomputed."""
    figures: BookFigures
    departures: tuple[str, ...]
    """How the report differs from its workbook, or may."""
    source: str
    time: datetime

    @property
    def segments(self) -> Iterator[tuple[Segment, SegmentFigures]]:
        return zip(self.book.segments, self.figures.segments, strict=True)

    @cached_property
    def movement(self) -> Movement | None:
        return movement(self.book, self.figures)

    @cached_property
    def totals(self) -> Floats:
        return headline_amounts(self.figures)

    @cached_property
    def amounts(self) -> str:
        """The one number format of all amounts."""
        return amount_format(self.totals[:-1, -1].tolist())

    @property
    def margin_level(self) -> float:
        return in_force(self.book.assumptions.margin_level, MARGIN_LEVEL)

    @cached_property
    def attention(self) -> list[Note]:
        """The book's notes and each segment's, with the warnings first and the larger reserves before the smaller."""
        notes = list(self.figures.attention)
        by_size = sorted(self.segments, key=lambda pair: -abs(pair[1].unpaid.sum()))
        names = [f"{segment.name}: " * (len(by_size) > 1) for segment, _ in by_size]
        for kind in zip(*(self._concerns(*pair) for pair in by_size), strict=True):
            notes += [
                replace(note, text=name + note.text) for name, own in zip(names, kind, strict=True) for note in own
            ]
        return _warnings_first(notes)

    @property
    def warnings(self) -> list[str]:
        return [*self.departures, *(note.text for note in self.attention if note.is_warning)]

    def concerns(self, segment: Segment, figures: SegmentFigures) -> list[Note]:
        return _warnings_first([note for kind in self._concerns(segment, figures) for note in kind])

    def _concerns(self, segment: Segment, figures: SegmentFigures) -> list[list[Note]]:
        """About its selection, its experience, its model and the reading of its data."""
        model = self.model(segment.name)
        return [
            list(figures.attention),
            list(self._surprises(segment.name)),
            [warning(f"From the model: {text}") for text in (model.warnings if model else ())],
            [note for note in segment.data.notes if note.is_warning],
        ]

    def _surprises(self, name: str) -> Iterator[Note]:
        moved = next((each for each in self.movement.segments if each.name == name), None) if self.movement else None
        for measure, found in moved.comparisons.items() if moved else ():
            if is_unusual(found.positions[-1]):
                yield warning(
                    f"The period's {measure.value.lower()} claims are {surprise(found.positions[-1]).lower()}: "
                    f"{self.told(found.actual[-1])}, where {self.told(found.expected[-1])} was expected."
                )

    def model(self, name: str) -> SegmentModel | None:
        """None where it gave no figures."""
        model = self.book.models.segments.get(name) if self.book.models else None
        return model if model and model.unpaid else None

    def told(self, amount: float) -> str:
        return shown(float(amount), self.amounts)

    def outcome(self) -> str:
        _, case, ibnr, unpaid, ultimate = map(self.told, self.totals[-1])
        parts = f", of which {case} is case estimates and {ibnr} is IBNR."
        lacking = [segment.name for segment in self.book.segments if Measure.INCURRED not in segment.data.triangles]
        if len(lacking) == len(self.book.segments):
            parts = ". The data have no case estimates, so it is all shown as IBNR."
        elif lacking:
            parts += f" The IBNR includes the case estimates of {listing(lacking, most=4)}, which the data do not give."
        return f"The selected reserve for unpaid claims is {unpaid}{parts} The ultimate is {ultimate}."


def _warnings_first(notes: list[Note]) -> list[Note]:
    return sorted(dict.fromkeys(notes), key=lambda note: not note.is_warning)


def is_unusual(position: float) -> bool:
    return min(position, 1 - position) < UNUSUAL


def origin_amounts(figures: SegmentFigures) -> Floats:
    """Origins by the headline's amounts."""
    return np.column_stack([figures.paid, figures.case, figures.ibnr, figures.unpaid, figures.ultimate])


def headline_amounts(figures: BookFigures) -> Floats:
    """A row for each segment, and then their total."""
    return with_total_row(np.array([origin_amounts(each).sum(axis=0) for each in figures.segments]))


def with_total_row(rows: Floats) -> Floats:
    return np.vstack([rows, rows.sum(axis=0)])


def percentile(spread: Spread | None, level: float, row: int = -1) -> float:
    """`level` is a percentage."""
    return float(np.interp(level, LEVELS, spread.percentiles[row])) if spread else np.nan


def basis_of(segment: Segment, figures: SegmentFigures, row: int) -> str:
    """In words, what an origin's selected ultimate rests on."""
    override = segment.choices.overrides.get(segment.data.origins[row])
    if override and override.value is not None:
        return "Override"
    weights = {method: figures.weights[method][row] for method in Method if method in figures.weights}
    used = sorted((method for method in weights if weights[method] > 0), key=lambda method: -weights[method])
    if len(used) == 1:
        return used[0].value
    return ", ".join(f"{method.value} {weights[method]:.0%}" for method in used) or "Latest amount"
