"""Discounted reserves, measures of the tail, and risk margins."""

import numpy as np

from xlreserve.data.messages import Note, amount, warning
from xlreserve.data.types import Floats, Rows, Value
from xlreserve.results.cashflows import check_paid, discount_factors, periods_a_year, periods_ahead
from xlreserve.results.distribution import percentile_of, quantiles, summary_table
from xlreserve.results.fit import Fit, with_total
from xlreserve.results.options import ReserveOptions
from xlreserve.results.table import cv, from_rows, ratio

CAPITAL_LEVEL = 99.5


def payment_years(fit: Fit) -> Floats:
    """The time from the valuation to each cell's payment, in the middle of its period."""
    return (np.maximum(periods_ahead(fit), 1) - 0.5) / periods_a_year(fit.triangle)


def present_values(fit: Fit, spot_rates: tuple[float, ...]) -> tuple[Floats, Floats | None]:
    """The means by origin and in total, and the draws. A surprise is paid when its origin's expected payments are."""
    factors, sizes = discount_factors(spot_rates, payment_years(fit)), np.abs(fit.forecast)
    means = (fit.forecast * factors).sum(axis=1)
    if fit.draws is None:
        return with_total(means), None
    shares = np.nan_to_num(ratio((sizes * factors).sum(axis=1), sizes.sum(axis=1)), nan=1)
    return with_total(means), means[:, None] + shares[:, None] * (fit.draws - fit.reserves[:-1, None])


def discounted_table(fit: Fit, options: ReserveOptions) -> Rows:
    check_paid(fit, "present values")
    return summary_table(fit.triangle.origins, *present_values(fit, options.discount), options.percentiles)


def tail_weights(count: int, percent: float) -> Floats:
    """For the mean of the worst outcomes, worst first, counting a part of the draw that straddles the level."""
    share = count * (1 - percent / 100)
    return np.clip(share - np.arange(count), 0, 1) / share


def tail_mean(draws: Floats, percent: float) -> float:
    return float(np.sort(draws)[::-1] @ tail_weights(len(draws), percent))


def capital_years(fit: Fit, spot_rates: tuple[float, ...]) -> float:
    """The present value of holding one unit of capital that runs off with the reserve, charged at each year's end."""
    years, sizes = payment_years(fit), np.abs(fit.forecast)
    by_year = np.bincount(years.astype(int).ravel(), (sizes * discount_factors(spot_rates, years)).ravel())
    if not by_year.any():
        return 0.0
    starts = np.arange(len(by_year), dtype=float)
    held = by_year[::-1].cumsum()[::-1] / discount_factors(spot_rates, starts)
    return float(held @ discount_factors(spot_rates, starts + 1) / held[0])


def _measures(fit: Fit, options: ReserveOptions, spot_rates: tuple[float, ...]) -> dict[str, Value]:
    means, draws = present_values(fit, spot_rates)
    mean, totals = float(means[-1]), None if draws is None else draws.sum(axis=0)

    def level(amount: float | None) -> float | None:
        return None if totals is None or amount is None or np.isnan(amount) else percentile_of(amount, totals)

    capital, basis = options.capital, "As given"
    if capital is None and fit.one_year:
        discount = mean / fit.reserves[-1] if fit.reserves[-1] else 1.0
        capital, basis = float(fit.one_year().capitals[-1]) * discount, "One year, 99.5%"
    elif capital is None:
        capital = np.nan if totals is None else float(quantiles(totals, (CAPITAL_LEVEL,))[0]) - mean
        basis = "No variance model" if totals is None else "To ultimate, 99.5%"
    margin = options.cost_of_capital * capital * capital_years(fit, spot_rates)
    measures: dict[str, Value] = {
        "Mean": mean,
        "Std dev": None if totals is None else float(totals.std(ddof=1)),
        "Booked": options.booked,
        "Booked less mean": None if options.booked is None else options.booked - mean,
        "Percentile of booked": level(options.booked),
        "Capital": capital,
        "Basis of capital": basis,
        "Cost-of-capital margin": margin,
        "Percentile of mean plus margin": level(mean + margin),
    }
    for percent in options.percentiles:
        measures[f"Value at risk {percent:g}%"] = None if totals is None else quantiles(totals, (percent,))[0]
    for percent in options.percentiles:
        measures[f"Tail value at risk {percent:g}%"] = None if totals is None else tail_mean(totals, percent)
    return measures


def margins_table(fit: Fit, options: ReserveOptions) -> Rows:
    check_paid(fit, "margins")
    plain, discounted = _measures(fit, options, ()), _measures(fit, options, options.discount)
    return from_rows(
        ["Measure", "Undiscounted", "Discounted"], ([name, plain[name], discounted[name]] for name in plain)
    )


def margin_notes(fit: Fit, options: ReserveOptions) -> list[Note]:
    if options.booked and not fit.triangle.is_incurred and not 0.1 < fit.reserves[-1] / options.booked < 10:
        return [warning(f"The booked amount, {amount(options.booked)}, is far from the reserve. Check its units.")]
    return []


def one_year_table(fit: Fit) -> Rows:
    assert fit.one_year is not None
    year, reserves = fit.one_year(), fit.reserves
    columns = (reserves, year.errors, cv(year.errors, reserves), reserves + year.capitals, year.capitals)
    rows = zip([*fit.triangle.origins, "Total"], *columns, fit.errors, strict=True)
    return from_rows(["Origin", "Reserve", "Std error", "CV", "99.5%", "Capital", "Std error to ultimate"], rows)
