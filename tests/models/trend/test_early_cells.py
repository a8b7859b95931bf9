"""An odd cell on the first diagonals is no evidence that the calendar trend moves."""

import numpy as np
import pytest
from pytest import approx

from tests.support import labelled, sample, text_of, total, upper
from xlreserve import call
from xlreserve.fitting.smoothers import bayesian_lasso

QUICK = ("lasso", "stepwise", "gwa")
WARNING = "on the first diagonals are far out of line"


def smooth_triangle(size, cell=(0, 0), factor=1.0, rise=0.0):
    """The trend rises by `rise` for the last four steps."""
    origins, ages = np.indices((size, size))
    calendar = 0.03 * (origins + ages) + rise * np.maximum(origins + ages - size + 5, 0)
    square = 1000 * np.exp(calendar - 0.25 * ages + np.random.default_rng(1).normal(0, 0.02, (size, size)))
    square[cell] *= factor
    return labelled(upper(square))


def reserve_and_error(triangle, smoother, options=""):
    reserves = call("PTF_FIT", triangle, "reserves", f"basis=incremental; smoother={smoother}; {options}")
    return total(reserves, "Reserve"), total(reserves, "Std error")


@pytest.mark.parametrize("smoother", QUICK)
@pytest.mark.parametrize(("size", "factor"), [(10, 0.1), (16, 0.5)])
def test_an_odd_first_cell_leaves_the_reserve_and_its_error_much_as_they_were(smoother, size, factor):
    reserve, error = reserve_and_error(smooth_triangle(size), smoother)
    odd_reserve, odd_error = reserve_and_error(smooth_triangle(size, factor=factor), smoother)
    assert odd_reserve == approx(reserve, rel=0.04)
    assert odd_error == approx(error, abs=0.015 * reserve)


@pytest.mark.parametrize("smoother", QUICK)
@pytest.mark.parametrize(("size", "cell"), [(16, (0, 0)), (10, (0, 1)), (10, (2, 0))])
def test_the_error_covers_what_an_odd_early_cell_did_to_the_reserve_and_little_more(smoother, size, cell):
    reserve = reserve_and_error(smooth_triangle(size), smoother)[0]
    odd_reserve, odd_error = reserve_and_error(smooth_triangle(size, cell, 5), smoother)
    assert abs(odd_reserve - reserve) / 2 < odd_error < 0.25 * reserve


@pytest.mark.parametrize("size", [4, 6])
def test_the_filter_does_not_carry_on_a_mean_trend_that_an_odd_cell_made(size):
    reserve = reserve_and_error(smooth_triangle(size), "gwa")[0]
    assert reserve_and_error(smooth_triangle(size, factor=0.2), "gwa")[0] == approx(reserve, rel=0.05)


def test_the_bayesian_lasso_answers_where_its_chains_disagree_about_an_odd_cell(monkeypatch):
    for name, value in {"WARM_UP": 100, "BATCH": 300, "MOST_BATCHES": 1, "CHOOSING_DRAWS": 50}.items():
        monkeypatch.setattr(bayesian_lasso, name, value)  # longer chains stay as far apart
    triangle = smooth_triangle(10, factor=0.1)
    reserve, error = reserve_and_error(triangle, "bayesian_lasso")
    assert reserve == approx(
        total(call("CL_FIT", smooth_triangle(10), "reserves", "basis=incremental"), "Reserve"), 0.02
    )
    assert error < 0.02 * reserve
    notes = call("PTF_FIT", triangle, "notes", "basis=incremental; smoother=bayesian_lasso; ")
    assert "chosen by leave-one-out, since the chains" in text_of(notes)


@pytest.mark.parametrize("smoother", QUICK)
def test_a_recent_change_of_trend_still_widens_the_range(smoother):
    steady, rising = (reserve_and_error(smooth_triangle(10, factor=0.5, rise=rise), smoother) for rise in (0, 0.15))
    assert rising[1] / rising[0] > 2 * steady[1] / steady[0]


def test_the_odd_cells_are_named_and_no_others():
    triangle = smooth_triangle(10, factor=0.5)
    triangle[2][2] *= 2
    named, plain = (
        [
            line
            for line in text_of(call("PTF_FIT", data, "notes", f"smoother=gwa; basis={basis}")).splitlines()
            if WARNING in line
        ]
        for data, basis in ((triangle, "incremental"), (sample("taylor_ashe"), "auto"))
    )
    assert not plain
    assert named[0].count("200") == 2 and "2001" in named[0] and "2002" in named[0]


@pytest.mark.parametrize("options", ["", "smoother=random_effects", "smoother=gwa; flexibility=1"])
def test_other_models_judge_no_cell(options):
    notes = call("PTF_FIT", smooth_triangle(10, factor=0.5), "notes", f"basis=incremental; {options}")
    assert WARNING not in text_of(notes)


def test_the_bayesian_lasso_answers_a_book_that_is_paid_at_once(monkeypatch):
    monkeypatch.setattr(bayesian_lasso, "MOST_BATCHES", 1)
    paid = np.outer([500, 650, 360, 190, 260, 250, 220, 200, 175, 120], np.arange(10) == 0)
    assert reserve_and_error(labelled(upper(paid)), "bayesian_lasso") == (0, 0)
