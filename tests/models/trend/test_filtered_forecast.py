"""The GWA filter's forecast follows the evidence, and not the noise that its flexibility lets through."""

import numpy as np
import pytest
from pytest import approx

from tests.support import column, labelled, sample, text_of, total, upper
from xlreserve import call

CALENDAR_ALONE = "smoother=gwa; origin=free; development=free"


def test_noise_in_taylor_and_ashes_last_diagonals_does_not_run_on():
    options = f"{CALENDAR_ALONE}; flexibility=0.4"
    reserves = call("PTF_FIT", sample("taylor_ashe"), "reserves", options)
    assert total(reserves, "Reserve") == approx(18_680_856, rel=0.02)
    assert total(reserves, "Std error") == approx(3.6e6, rel=0.01)
    assert "credibility of 0% to the last calendar trend" in text_of(
        call("PTF_FIT", sample("taylor_ashe"), "notes", options)
    )


def test_a_real_rise_in_trend_does_run_on():
    rows = call("PTF_FIT", sample("abc"), "trends", f"{CALENDAR_ALONE}; flexibility=0.4")
    last = [row[4] for row in rows if row[0] == "Calendar"][-1]
    assert [row[4] for row in rows if row[0] == "Future calendar"] == approx([last] * 10, abs=0.005)


def test_an_odd_last_diagonal_is_not_taken_for_a_trend():
    origins, ages = np.indices((10, 10))
    square = 1000 * np.exp(
        -0.3 * ages + np.random.default_rng(0).normal(0, 0.05, (10, 10)) + 1.5 * (origins + ages == 9)
    )
    rows = call("PTF_FIT", labelled(upper(square)), "trends", "smoother=gwa; basis=incremental")
    past = [row[4] for row in rows if row[0] == "Calendar"][1:]
    assert past[-1] > 1 and rows[-1][4] == approx(np.mean(past), abs=0.01)


def test_diagonals_too_wild_for_the_filter_s_own_volatility_borrow_the_default_model_s():
    origins, ages = np.indices((10, 10))
    moves = 1.7 * (origins + ages == 8) - 3 * (origins + ages == 9)
    triangle = labelled(upper(1000 * np.exp(-0.1 * ages + np.random.default_rng(0).normal(0, 0.3, (10, 10)) + moves)))
    filtered, default = (
        text_of(call("PTF_FIT", triangle, "notes", f"basis=incremental; {options}")) for options in ("smoother=gwa", "")
    )
    assert "too wild for a range" in filtered
    assert next(line for line in default.splitlines() if "Trend risk:" in line) in filtered


def test_under_a_constant_trend_the_reported_error_is_near_the_real_one():
    origins, ages = np.indices((10, 10))
    means, generator = 1000 * np.exp(0.04 * (origins + ages) - 0.3 * ages), np.random.default_rng(0)
    misses, reported = [], []
    for _ in range(25):
        square = generator.gamma(means / 40, 40)
        rows = call(
            "PTF_FIT", labelled(upper(square)), "reserves", f"{CALENDAR_ALONE}; flexibility=0.4; basis=incremental"
        )
        misses.append(np.log(total(rows, "Reserve") / square[origins + ages > 9].sum()))
        reported.append(column(rows, "CV")[-1])
    assert np.mean(reported) == approx(np.sqrt(np.mean(np.square(misses))), rel=0.3)


@pytest.mark.parametrize("volatility", [0.005, 0.08])
def test_a_known_volatility_is_found_whatever_the_flexibility(volatility):
    origins, ages = np.indices((20, 20))
    generator = np.random.default_rng(1)
    shocks = generator.normal(size=39)
    shocks *= volatility / np.sqrt(np.mean(shocks[2:20] ** 2))
    logs = 9 - 0.2 * ages + shocks.cumsum().cumsum()[origins + ages] + generator.normal(0, 0.01, (20, 20))
    options = "basis=incremental; family=lognormal; origin=single; development=single; smoother=gwa"
    for flexibility in (0.6, 0.9):
        found, given = (
            call("PTF_FIT", labelled(upper(np.exp(logs))), "errors", f"{options}; flexibility={flexibility}; {more}")
            for more in ("future_trend=0", f"future_trend=0; trend_volatility={volatility}")
        )
        assert total(found, "Trend") == approx(total(given, "Trend"), rel=0.25)
