"""The Selection sheet's charts. All are of columns, in which a blank figure shows as nothing."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xlreserve.booking.book import Measure
from xlreserve.data.types import Floats
from xlreserve.reports.drawing.layout import Area, Axis, Chart, Series
from xlreserve.reports.drawing.number_formats import axis_format
from xlreserve.reports.drawing.styles import BLUE, NAVY, ORANGE, PALETTE
from xlreserve.reports.reserving.cells import CHART_ROWS, Canvas
from xlreserve.reports.reserving.selection.columns import WIDTH, Columns
from xlreserve.reports.reserving.selection.subject import Subject

_FEWEST_ROWS = 9
"""Beside a shorter table of cash flows there is no chart."""
_PALE = PALETTE[-1]
_BESIDE_ULTIMATES, _BESIDE_CASH_FLOWS = 8, 5
"""The columns at which those charts start."""


@dataclass(frozen=True)
class Charts:
    subject: Subject
    canvas: Canvas
    columns: Columns

    def of_result(self, top: int) -> None:
        figures, middle, bottom = self.subject.figures, _BESIDE_ULTIMATES, top + CHART_ROWS - 1
        parts = {"paid": ("Paid", NAVY), "case": ("Case", _PALE), "ibnr": ("IBNR", ORANGE)}
        if Measure.INCURRED not in self.subject.data.triangles:
            del parts["case"]
        axis = _amount_axis(figures.ultimate)
        self._add("Selected ultimate", Area(top, 0, bottom, middle - 1), "origin", axis, parts, is_stacked=True)
        beside = Area(top, middle, bottom, WIDTH - 1)
        if self.subject.data.premium is not None:
            ratios = {"loss ratio": ("Selected", BLUE), "loss_ratios": ("Expected", _PALE)}
            self._add("Loss ratio", beside, "origin", Axis("", "0%", 0), ratios)
        elif self.subject.distribution:
            position = {"position": ("Position", BLUE)}
            self._add("Position in the model's distribution", beside, "origin", Axis("", "0%", 0, 1), position)

    def of_cash_flows(self) -> None:
        years = self.columns["year"]
        area = Area(years.top - 1, _BESIDE_CASH_FLOWS, years.area.bottom, WIDTH - 1)
        axis = _amount_axis(self.subject.figures.payments.sum(axis=0))
        if years.height >= _FEWEST_ROWS:
            self._add("Payments by future year", area, "year", axis, {"payment": ("Payment", BLUE)})

    def _add(
        self,
        title: str,
        area: Area,
        labels: str,
        axis: Axis,
        parts: Mapping[str, tuple[str, str]],
        is_stacked: bool = False,
    ) -> None:
        """`parts` are the keys of columns, each with its name and colour."""
        x = self.canvas.source(self.columns.body(labels))
        series = tuple(
            Series(name, x, self.canvas.source(self.columns.body(key)), "columns", colour)
            for key, (name, colour) in parts.items()
        )
        chart = Chart(title, "column", area, title, Axis(""), axis, series, len(series) > 1, is_stacked=is_stacked)
        self.canvas.chart(chart)


def _amount_axis(amounts: Floats) -> Axis:
    """It has no fixed ends, since the amounts move with every edit."""
    largest = float(np.abs(amounts).max())
    number_format, unit = axis_format(largest, largest)
    return Axis(f"Amount, in {unit}" if unit else "Amount", number_format)
