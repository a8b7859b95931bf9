"""Expected payments by calendar period, their present values and their errors."""

from math import nan

import numpy as np

from xlreserve.data.messages import InputError, Note, warning
from xlreserve.data.triangle import Triangle
from xlreserve.data.types import Flags, Floats, Ints, Rows
from xlreserve.results.fit import Fit, with_total
from xlreserve.results.table import from_columns, from_rows

YEARS_TOGETHER = 5
"""Gluck and Venter (section 6) measure the error of the payments in the next five calendar years."""
IBNR_ONLY = warning(
    "The amounts are incurred claims, so each reserve is IBNR, which leaves out the case reserves: add them to get the "
    "unpaid claims. IBNR is not a stream of payments, so there are no cash flows, present values or margins. "
    "For those, value the paid triangle, or set amounts=paid to treat these amounts as payments."
)


def check_paid(fit: Fit, wanted: str) -> None:
    """The emergence of incurred claims says nothing of when they are paid, and leaves out the case reserves."""
    if fit.triangle.is_incurred:
        raise InputError(
            f"The amounts are incurred claims, so the reserve is IBNR, which gives no {wanted}. "
            "Value the paid triangle, or set amounts=paid to treat these amounts as payments."
        )


def periods_a_year(triangle: Triangle) -> float:
    """Origins with no dates are taken to be years."""
    if triangle.calendar.months:
        return 12 / triangle.calendar.months
    return max(int(np.gcd.reduce(triangle.origin_offsets)), 1)


def discount_factors(spot_rates: tuple[float, ...], years: Floats) -> Floats:
    """Spot rates are for whole years. They are joined by straight lines, and held level beyond either end."""
    if not spot_rates:
        return np.ones_like(years)
    return (1 + np.interp(years, np.arange(1, len(spot_rates) + 1), spot_rates)) ** -years


def periods_ahead(fit: Fit) -> Ints:
    """1 for the period after the valuation. Zero or less marks a forecast that is already overdue."""
    return fit.triangle.origin_offsets[:, None] + fit.age_offsets - fit.triangle.valuation


def payments_table(fit: Fit, spot_rates: tuple[float, ...]) -> Rows:
    """The cash flows without their errors, which can cost as much as the fit."""
    check_paid(fit, "cash flows")
    triangle, is_future = fit.triangle, fit.is_future
    payments = np.bincount(np.maximum(periods_ahead(fit)[is_future], 1) - 1, fit.forecast[is_future])
    ahead = np.arange(1, len(payments) + 1)
    factors = discount_factors(spot_rates, (ahead - 0.5) / periods_a_year(triangle))
    return from_columns(
        {
            "Period": [*(triangle.calendar.label(triangle.valuation + k) for k in ahead.tolist()), "Total"],
            "Payment": with_total(payments.astype(float)),
            "Discount factor": [*factors, None],
            "Present value": with_total(payments * factors),
        }
    )


def cashflows_table(fit: Fit, spot_rates: tuple[float, ...]) -> Rows:
    """Stored templates leave one column free beside this table. With any more, Excel could not spill it there."""
    rows = payments_table(fit, spot_rates)
    count, a_year = len(rows) - 2, periods_a_year(fit.triangle)
    errors = [
        payment_error(fit, _paid_in(fit, k, k)) if a_year <= 1 or k <= a_year else nan for k in range(1, count + 1)
    ]
    return from_rows(
        [*map(str, rows[0]), "Std error"],
        ([*row, error] for row, error in zip(rows[1:], [*errors, float(fit.errors[-1])], strict=True)),
    )


def next_years_table(fit: Fit) -> Rows:
    check_paid(fit, "cash flows")
    a_year, rows = periods_a_year(fit.triangle), []
    for year in range(1, YEARS_TOGETHER + 1):
        first, last = int((year - 1) * a_year) + 1, int(year * a_year)
        alone, so_far = _paid_in(fit, first, last), _paid_in(fit, 1, last)
        error = payment_error(fit, alone)
        together = payment_error(fit, so_far) if year > 1 else error
        rows.append([year, float(fit.forecast[alone].sum()), error, float(fit.forecast[so_far].sum()), together])
    return from_rows(["Year", "Payment", "Std error", "Cumulative", "Cumulative error"], rows)


def _paid_in(fit: Fit, first: int, last: int) -> Flags:
    ahead = np.maximum(periods_ahead(fit), 1)
    return fit.is_future & (first <= ahead) & (ahead <= last)


def payment_error(fit: Fit, cells: Flags) -> float:
    """The standard error of the sum of some future cells, or NaN where the model cannot give it.

    `Fit.part` stops at the last age. So a tail takes the coefficient of variation of the payments that it is paid
    with, unless it is the greater part of them.
    """
    if fit.part is None:
        return nan
    if not cells.any():
        return 0.0
    if (cells == fit.is_future).all():
        return float(fit.errors[-1])
    if fit.parts_start_now and periods_ahead(fit)[cells].min() > periods_a_year(fit.triangle):
        return nan
    width, sizes = len(fit.triangle.ages), np.abs(fit.forecast) * cells
    within, in_tail = sizes[:, :width].sum(), sizes[:, width:].sum()
    if in_tail > within or not cells[:, :width].any():
        return nan
    try:
        error = float(fit.part(cells[:, :width]).errors[-1])
    except InputError:
        return nan
    return error * (1 + in_tail / within) if in_tail else error


def cashflow_notes(fit: Fit, spot_rates: tuple[float, ...]) -> list[Note]:
    if fit.triangle.is_incurred:
        return [IBNR_ONLY]
    notes = []
    if (fit.forecast[periods_ahead(fit) < 1] != 0).any():
        notes.append(Note("Forecasts for periods already past are shown in the first period of the cash flows."))
    if fit.part and fit.forecast[:, len(fit.triangle.ages) :].any():
        notes.append(
            Note(
                "In the errors of the cash flows, the tail is as uncertain as the other payments of its period. "
                "Where it is most of them, the error is blank."
            )
        )
    if spot_rates:
        notes.append(
            Note("Payments are discounted from the middle of each period, in cashflows, discounted and margins.")
        )
        if fit.triangle.calendar.months is None:
            notes.append(warning("The origins have no dates, so discounting takes each to be a year long."))
    return notes
