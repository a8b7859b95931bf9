"""A LASSO gives a step in the later origins' later payments a term of its own, and not a new calendar trend."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.known_truth import distances, read_squares
from tests.support import labelled, outside, text_of, total, upper
from xlreserve import call

SIZE = 16
ORIGIN, AGE = np.indices((SIZE, SIZE))
DIAGONAL = ORIGIN + AGE
MEANS = np.exp(9 - 0.15 * AGE + 0.03 * DIAGONAL)
STEP = (ORIGIN >= 5) & (AGE >= 7)
LASSO = "basis=incremental; smoother=lasso"


def drawn(means, noise=0.03):
    return labelled(upper(means * np.exp(np.random.default_rng(0).normal(0, noise, means.shape))))


def steps_of(grid, options=LASSO):
    return [row for row in call("PTF_FIT", grid, "parameters", options) if row[0].startswith("Payout step")]


@pytest.mark.parametrize(("factor", "new_trend"), [(3, 0), (0.4, 0), (3, 0.1)])
def test_a_step_is_found_and_a_real_change_of_trend_still_continues(factor, new_trend):
    means = MEANS * factor**STEP * np.exp(new_trend * np.maximum(DIAGONAL - 10, 0))
    grid = drawn(means)
    [[name, first, last, size, *_]] = steps_of(grid)
    assert (name, first, last) == (f"Payout step from age {grid[0][8]}", grid[6][0], grid[-1][0])
    assert size == approx(np.log(factor), abs=0.05)
    assert total(call("PTF_FIT", grid, "reserves", LASSO), "Reserve") == approx(means[DIAGONAL >= SIZE].sum(), rel=0.06)


def test_a_warning_gives_the_step_and_what_it_adds():
    grid = drawn(MEANS * 3**STEP, noise=0)
    warnings = text_of(
        [row for row in call("PTF_FIT", grid, "notes", f"{LASSO}; simulations=100") if row[0] == "Warning"]
    )
    assert f"From origin {grid[6][0]} on, the payments from age {grid[0][8]} on are 3 times" in warnings
    added = float(warnings.split("raises the reserve by ")[1].split(". ")[0].replace(",", ""))
    assert added == approx(2 * MEANS[STEP & (DIAGONAL >= SIZE)].sum(), rel=0.01)


@pytest.mark.parametrize(
    "factors",
    [
        pytest.param(np.exp(0.2 * np.maximum(DIAGONAL - 11, 0)), id="a new calendar trend"),
        pytest.param(3.0 ** (DIAGONAL >= 13), id="a new calendar level"),
        pytest.param(20.0 ** ((ORIGIN == 7) & (AGE == 8)), id="one large claim"),
        pytest.param(5.0 ** ((ORIGIN == 7) & (AGE >= 6)), id="one origin's large claims"),
        pytest.param(2.0 ** (DIAGONAL == 0), id="an odd first cell"),
        pytest.param(1.05**STEP, id="a trifle"),
    ],
)
@pytest.mark.parametrize("noise", [0, 0.03])
def test_nothing_else_passes_for_a_step(factors, noise):
    assert not steps_of(drawn(MEANS * factors, noise))


@pytest.mark.parametrize("options", [f"{LASSO}; payout=fixed", f"{LASSO}; penalty=0.002", "basis=incremental"])
def test_only_a_lasso_that_chooses_for_itself_takes_a_step(options):
    assert not steps_of(drawn(MEANS * 3**STEP), options)


def test_payments_that_stop_are_still_answered():
    assert total(call("PTF_FIT", drawn(MEANS * ~STEP), "reserves", f"{LASSO}; family=odp"), "Reserve") > 0


def test_the_published_step_is_found_where_it_was_put():
    amounts, means = read_squares(outside("lasso_simdata3"))
    grid = labelled(upper(amounts))
    assert [row[:2] for row in steps_of(grid)] == [[f"Payout step from age {grid[0][21]}", grid[17][0]]]
    past, future, _ = distances(amounts, means, "smoother=lasso")
    assert past < 0.03 and future < 0.3
