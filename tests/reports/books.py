"""Valuations, and their workbooks read back, for the tests of the reports."""

from dataclasses import replace

import numpy as np
import openpyxl

from tests.support import labelled, upper
from xlreserve import InputError
from xlreserve.data.grid import as_grid
from xlreserve.formulas.catalogue import FORMULAS
from xlreserve.formulas.evaluation import RESULTS
from xlreserve.pipeline import steps
from xlreserve.reports.drawing.sizing import PAGE_HEIGHT, PAGE_WIDTH
from xlreserve.valuing.valuation import value

ABC_BREAKS = "family=lognormal; origin=1979 1980 1982; development=2 3 6 8; calendar=1984 1985"


def valued(triangle, options="", *, exposure=None, factors=None, covariates=None, others=(), holdout=1, **more):
    ranges = {"exposure": exposure, "factors": factors, "covariates": covariates, **dict(others)}
    grids = {name: as_grid(cells) for name, cells in ranges.items()}
    return value(as_grid(triangle), grids, options=f"simulations=1000; holdout={holdout}; {options}", **more)


def made_up(size, scale=1e5):
    """A cumulative triangle with a humped payment pattern."""
    ages = np.arange(size)
    means = scale * (ages + 1) * np.exp(-8 * ages / size)
    noise = np.random.default_rng(1).gamma(30, 1 / 30, (size, size))
    return labelled(upper(np.cumsum(means * noise, axis=1)), first_origin=1901)


def refuse(monkeypatch, name):
    def run(data, options):
        raise InputError("These data will not do.")

    RESULTS.clear()
    monkeypatch.setitem(FORMULAS, name, replace(FORMULAS[name], name=name, run=run))


def read_back(valuation, folder):
    steps.write(valuation, folder / "valuation.xlsx")
    return openpyxl.load_workbook(folder / "valuation.xlsx")


def table_under(sheet, caption):
    """The table below a caption, as far as its headings run and its rows hold anything."""
    title = next(cell for row in sheet.iter_rows() for cell in row if cell.value == caption)
    top, left = title.row + 1, title.column
    right = left
    while sheet.cell(top, right + 1).value is not None:
        right += 1
    rows = [list(row) for row in sheet.iter_rows(top, sheet.max_row, left, right, values_only=True)]
    return rows[: next((i for i, row in enumerate(rows) if row.count(None) == len(row)), len(rows))]


def texts(sheet):
    return [cell for row in sheet.iter_rows(values_only=True) for cell in row if isinstance(cell, str)]


def print_scale(sheet):
    """At which the sheet prints, in its own font."""
    page = sheet.page
    widths, heights = zip(*map(sheet.size_of, page.parts or [page.area]), strict=True)
    down = page.pages_tall * PAGE_HEIGHT / max(heights) if page.pages_tall else 1
    return page.scale / 100 if page.scale else min(page.pages_wide * PAGE_WIDTH / max(widths), down, 1)
