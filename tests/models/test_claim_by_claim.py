"""CLAIMS_FIT."""

from datetime import date
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from tests import insurer
from tests.support import column, sample, text_of, total
from xlreserve import InputError, call
from xlreserve.data.grid import as_grid
from xlreserve.models.claims.conditional import fit_factors

AT = "valuation=2025-12-31; simulations=200"
METHODS = ["transition", "conditional", "report_year"]


@cache
def large():
    rows = insurer.records(2, 6000)
    return as_grid(insurer.so_far(rows)), insurer.outstanding(rows)


@pytest.mark.parametrize("method", METHODS)
def test_the_reserve_is_near_a_known_future(method):
    records, outcome = large()
    rows = call("CLAIMS_FIT", records, "reserves", f"{AT}; method={method}")
    assert total(rows, "Reserve") == approx(outcome, rel=0.06)
    assert total(rows, "Reserve") == approx(outcome, abs=2 * total(rows, "Std error"))


def test_a_chain_worked_on_paper():
    """Half of all open claims close each year, paying 100, and the rest pay 20. So each is worth 60 / (1 - 1/2)."""
    rows = [["Claim", "Accident date", "Date", "Paid", "Case"]]
    for claim in range(160):
        start, years = (2023, (1, 1, 2, 3)[claim % 4]) if claim < 80 else (2024 + claim // 120, (1, 2)[claim % 2])
        for k in range(years + 1):
            paid = 1 if k == 0 else 100 if k == years else 20
            rows.append([claim, date(start, 6, 1), date(start + k, 6, 1), paid, 50 * (k < years)])
    table = call("CLAIMS_FIT", rows, "claims", f"{AT}; severity_trend=none")
    assert column(table, "Open") == [20, 20, 40, 80] and total(table, "Reserve on open") == approx(80 * 120)
    assert total(table, "Unreported") == 0


@pytest.mark.parametrize("family", [stats.lognorm, stats.weibull_min, stats.invgamma])
def test_the_censored_likelihood_agrees_with_scipy(family):
    generator = np.random.default_rng(1)
    factors, bounds = family.rvs(1.5, scale=1.3, size=400, random_state=generator), generator.uniform(0, 5, 400)
    seen, is_exact = np.minimum(factors, bounds), factors < bounds
    shape, _, scale = family.fit(stats.CensoredData.right_censored(seen, ~is_exact), floc=0)
    coefficients, _ = fit_factors(family, seen, is_exact, np.zeros(400), np.zeros(400))
    assert np.exp(coefficients) == approx([shape, scale, 1], rel=1e-3)


def test_size_and_a_floor_are_recovered():
    generator = np.random.default_rng(1)
    sizes, floors = generator.standard_normal(6000), generator.uniform(0, 1.5, 6000)
    factors = 1.2 * np.exp(-0.2 * sizes + 0.5 * generator.standard_normal(6000))
    kept = factors > floors
    coefficients, root = fit_factors(stats.lognorm, factors[kept], kept[kept], floors[kept], sizes[kept])
    assert (np.abs(coefficients - [np.log(0.5), np.log(1.2), -0.2]) < 3 * np.linalg.norm(root, axis=1)).all()


@settings(max_examples=6)
@given(st.sampled_from(METHODS), st.integers(1000, 20_000), st.integers(0, 5))
def test_layers_add_up_to_the_whole(method, limit, seed):
    options = f"{AT}; method={method}; layers={limit} {2 * limit}; seed={seed}"
    layers, whole = (call("CLAIMS_FIT", sample("records"), table, options) for table in ("layers", "reserves"))
    assert sum(column(layers, "Reserve")[:-1]) == approx(total(whole, "Reserve"))
    assert sum(column(layers, "Paid")[:-1]) == approx(total(whole, "Latest"))


def test_the_layers_are_near_a_known_future():
    paid, ultimate = np.zeros((2, 6001))
    for claim, _, _, day, payment, _ in insurer.records(2, 6000):
        ultimate[int(claim[1:])] += payment
        paid[int(claim[1:])] += payment * (day <= insurer.VALUATION)
    lower = (np.minimum(ultimate, 10_000) - np.minimum(paid, 10_000)).sum()
    rows = call("CLAIMS_FIT", large()[0], "layers", f"{AT}; layers=10000; percentiles=50")
    assert column(rows, "Reserve")[:2] == approx([lower, large()[1] - lower], rel=0.08)


def test_it_says_whether_unreported_claims_are_in():
    def table(name, unreported):
        return call("CLAIMS_FIT", sample("records"), name, f"{AT}; unreported={unreported}")

    assert "unreported claims" in text_of(table("notes", "yes"))
    assert "reported claims only" in text_of(table("notes", "no"))
    assert total(table("reserves", "no"), "Reserve") == approx(total(table("claims", "yes"), "Reserve on open"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (sample("records")[:40], "model needs 30"),
        ([row[:5] for row in sample("records")], "closing dates or case estimates"),
    ],
)
def test_records_that_say_too_little_are_refused(rows, message):
    with pytest.raises(InputError, match=message):
        call("CLAIMS_FIT", rows, None, AT)


def test_a_reserve_far_from_the_case_estimates_is_flagged():
    rows = [sample("records")[0], *([*row[:4], row[4] / 10, row[5]] for row in sample("records")[1:])]
    assert "far from their case estimates" in text_of(call("CLAIMS_FIT", rows, "notes", AT))
    assert "far from" not in text_of(call("CLAIMS_FIT", sample("records"), "notes", AT))


@pytest.mark.parametrize("overlay", ["tail_factor=1.05", "model_error=20%", "trend_risk=random_walk"])
def test_the_layers_follow_an_overlay(overlay):
    def table(name, more):
        return call("CLAIMS_FIT", sample("records"), name, f"{AT}; layers=5000; {more}")

    layers, whole = table("layers", overlay), table("percentiles", overlay)
    assert sum(column(layers, "Reserve")[:-1]) == approx(total(whole, "Mean"))
    assert total(layers, "95%") == approx(total(whole, "95%")) != total(table("percentiles", ""), "95%")


def test_a_tail_factor_multiplies_the_ultimate_once():
    plain, with_tail = (call("CLAIMS_FIT", sample("records"), "reserves", f"{AT}; tail_factor={k}") for k in (1, 1.05))
    assert column(with_tail, "Ultimate") == approx(1.05 * np.array(column(plain, "Ultimate")))


@pytest.mark.parametrize("setting", ["orientation=long", "missing=zero", "censoring=incurred"])
def test_it_warns_of_an_option_that_it_cannot_use(setting):
    notes = call("CLAIMS_FIT", sample("records"), "notes", f"{AT}; {setting}")
    assert f"{setting.partition('=')[0]} has no effect" in text_of(notes)


def test_a_trend_in_costs_is_found_and_carried_forward():
    """Given the true trend, the reserve is as near its outcome as that of the same book with no inflation."""
    plain = insurer.standard_reserves(insurer.records(2, 3000))
    reserve = total(call("CLAIMS_FIT", insurer.so_far(plain), "reserves", f"{AT}; severity_trend=none"), "Reserve")
    rows = insurer.inflated(plain, 0.15)
    records, outcome = as_grid(insurer.so_far(rows)), insurer.outstanding(rows)
    level, estimated, stated = (
        total(call("CLAIMS_FIT", records, "reserves", f"{AT}; severity_trend={trend}"), "Reserve")
        for trend in ("none", "auto", "15%")
    )
    assert stated / outcome == approx(reserve / insurer.outstanding(plain), abs=0.02)
    assert level < 0.92 * outcome and abs(estimated - outcome) < 0.7 * (outcome - level)
