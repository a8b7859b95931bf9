"""The contract of the tables that every reserving formula has."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tests.support import column, labelled, quick, required_ranges, sample, text_of, total
from xlreserve import call
from xlreserve.formulas.catalogue import FORMULAS
from xlreserve.formulas.evaluation import evaluate

SIMULATING = ["PTF_FIT", "MACK_FIT", "ODP_BOOT", "FILTER_FIT", "PPCI_FIT", "PPCF_FIT", "PCE_FIT"]


@pytest.mark.parametrize("name", FORMULAS)
def test_every_table_is_a_rectangle_of_plain_finite_cells(name):
    for table in FORMULAS[name].table_names:
        rows = call(name, *required_ranges(name), table, quick(name))
        assert len(rows) > 1 and len({len(row) for row in rows}) == 1, table
        cells = [cell for row in rows for cell in row]
        assert {type(cell) for cell in cells} <= {str, float, int, type(None)}, table
        assert all(math.isfinite(cell) for cell in cells if isinstance(cell, float)), table


@pytest.mark.parametrize("name", SIMULATING)
def test_totals_agree_between_tables(name):
    def table(which):
        return call(name, *required_ranges(name), which, "simulations=2000; percentiles=10 99.5")

    reserves, percentiles, draws = table("reserves"), table("percentiles"), np.array(table("simulations")[1:])
    assert draws.shape == (2000, 11)
    assert draws[:, :-1].sum(axis=1) == approx(draws[:, -1])
    assert draws.mean(axis=0) == approx(column(reserves, "Reserve"))
    assert column(percentiles, "Mean") == column(reserves, "Reserve")
    assert column(percentiles, "Std dev") == approx(draws.std(axis=0, ddof=1))
    assert column(percentiles, "99.5%") == approx(np.percentile(draws, 99.5, axis=0))
    assert total(table("cashflows"), "Payment") == approx(total(reserves, "Reserve"))
    assert [row[-1] for row in table("fitted")[1:]] == approx(column(reserves, "Ultimate")[:-1])
    assert sum(column(table("histogram"), "Share")) == approx(0.998, abs=0.001)


def test_a_method_with_no_variance_model_says_so_and_leaves_blanks():
    assert call("CL_FIT", sample("raa"), "percentiles")[-1][:4] == ["Total", approx(52135.228), None, None]
    assert call("CL_FIT", sample("raa"))[-1][-2:] == [None, None]
    assert "no variance model" in text_of(call("CL_FIT", sample("raa"), "notes"))


DOUBLING = [[100, 200, 400], [100, 200, np.nan], [100, np.nan, np.nan]]


def test_cash_flows_fall_on_their_diagonals_and_are_discounted_from_mid_period():
    table = call("CL_FIT", labelled(DOUBLING), "cashflows", "basis=cumulative; discount=2% 4%")
    assert [row[:4] for row in table[1:]] == [
        [2004, 300, approx(1.02**-0.5), approx(300 * 1.02**-0.5)],
        [2005, 200, approx(1.03**-1.5), approx(200 * 1.03**-1.5)],
        ["Total", 500, None, approx(300 * 1.02**-0.5 + 200 * 1.03**-1.5)],
    ]


def test_the_discount_rate_is_annual_for_quarterly_data():
    grid = labelled(DOUBLING)
    for row, label in zip(grid[1:], ["2020Q1", "2020Q2", "2020Q3"], strict=True):
        row[0] = label
    table = call("CL_FIT", grid, "cashflows", "basis=cumulative; discount=8%")
    assert table[2][:3] == ["2021Q1", 200, approx(1.08 ** (-1.5 / 4))]


def test_a_few_draws_that_dominate_the_variance_are_flagged():
    notes = call("PTF_FIT", sample("raa"), "notes", "family=lognormal; origin=free; development=free; calendar=free")
    assert any(kind == "Warning" and "most extreme of 10,000 draws" in text for kind, text in notes[1:])
    assert "most extreme" not in text_of(call("PTF_FIT", sample("abc"), "notes"))


def test_matching_the_mean_of_a_very_long_tail_leaves_the_percentiles_alone():
    fit = evaluate(FORMULAS["MACK_FIT"], {"triangle": sample("raa")}).result
    logs = np.random.default_rng(0).normal(-8, 4, (10, 10_000))
    drawn = fit.reserves[:-1, None] * np.exp(logs)
    centred = replace(fit, simulate=drawn.copy).draws
    assert np.max(fit.reserves[1:-1] / drawn[1:].mean(axis=1)) > 2
    assert centred.mean(axis=1) == approx(fit.reserves[:-1])
    assert np.percentile(centred, [5, 50, 95], axis=1) == approx(np.percentile(drawn, [5, 50, 95], axis=1), rel=0.035)


@pytest.mark.parametrize("name", ["MACK_FIT", "LINK_FIT"])
def test_a_reserve_that_is_zero_but_for_rounding_has_no_cv(name):
    """The factors are 7/3 and 3/7, so the last origin ends where it stands."""
    rows = [[0.1, 0.3, 0.1], [0.2, 0.4, 0.2], [0.3, 0.7, None], [0.4, None, None]]
    table = call(name, rows, "reserves", "basis=cumulative")
    assert column(table, "Std error")[3] > 0.1
    assert column(table, "CV")[2:4] == [approx(0.2041, abs=1e-4), None]
