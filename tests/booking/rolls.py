"""Rolled books for tests."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np

from tests.booking.books import HEADER, awkward, book_of, interim, randomly_judged, simulated, with_normal_models
from xlreserve.booking.book import Measure
from xlreserve.booking.intake.measures import with_totals
from xlreserve.booking.rolling import rolled


def earlier(data, diagonals=1):
    """The data as they stood so many of the triangle's diagonals ago, with no interim one."""
    ends = data.origin_starts[:, None] + data.age_months
    step = data.age_months[1] - data.age_months[0]
    known = ends <= ends[np.arange(len(data.ages)) <= data.last_ages[:, None]].max() - diagonals * step
    count, width = known.any(axis=1).sum(), known.any(axis=0).sum()
    return replace(
        data,
        origins=data.origins[:count],
        ages=data.ages[:width],
        triangles={m: np.where(known, each, np.nan)[:count, :width] for m, each in data.triangles.items()},
        last_ages=known[:count].sum(axis=1) - 1,
        age_months=data.age_months[:width],
        origin_starts=data.origin_starts[:count],
        premium=None if data.premium is None else data.premium[:count],
        interim=None,
    )


def changed(data, measure, row, column, by):
    triangle = data.triangles[measure].copy()
    triangle[row, column] += by
    return replace(data, triangles={**data.triangles, measure: triangle})


def without_oldest(data):
    return replace(
        data,
        origins=data.origins[1:],
        triangles={measure: each[1:] for measure, each in data.triangles.items()},
        last_ages=data.last_ages[1:],
        origin_starts=data.origin_starts[:-1],
        premium=None if data.premium is None else data.premium[1:],
    )


def dated(book, year):
    return replace(book, header=replace(HEADER, valuation_date=date(year, 12, 31)))


@cache
def rolled_book(seed=3):
    """Rolled twice, with judgements of every kind, restated history, and segments and an origin that come and go."""
    motor, sparse, trapezoid = simulated(1, 6, 6), awkward(), simulated(3, 7, 4, only_paid=True)
    quarter, running = interim(), simulated(5, 3, 10, step=3, youngest=2)
    first = book_of(Motor=earlier(motor, 2), Gone=earlier(trapezoid, 2), Running=earlier(running, 2))
    second = rolled(
        dated(first, 2023),
        {
            "Motor": earlier(motor),
            "Gone": earlier(trapezoid),
            "Running": earlier(running),
            "Sparse": earlier(sparse),
            "Trapezoid": earlier(trapezoid),
            "Interim": earlier(quarter, 0),
        },
        date(2024, 12, 31),
    )
    data = {
        "Motor": with_totals(changed(motor, Measure.PAID, 2, 2, 300)),
        "Running": running,
        "Sparse": sparse,
        "Trapezoid": without_oldest(trapezoid),
        "Interim": with_totals(quarter),
        "=New": simulated(7, 3, 3, only_paid=True),
    }
    old = randomly_judged(with_normal_models(second, refused=("Sparse",)), seed)
    return with_normal_models(rolled(old, data, date(2025, 12, 31), "next.csv"), refused=("Sparse",))
