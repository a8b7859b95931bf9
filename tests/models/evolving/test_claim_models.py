"""PPCI_FIT, PPCF_FIT and PCE_FIT: books that follow them exactly, books simulated claim by claim, and awkward ones."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from benchmarks.evolving import models_of, splice, valued
from tests.claims import HEADINGS, sample_rows, simulate_book
from tests.support import (
    amounts,
    by_name,
    column,
    csv_grid,
    labelled,
    outside,
    required_ranges,
    sample,
    text_of,
    total,
    upper,
)
from xlreserve import InputError, call
from xlreserve.formulas.evaluation import RESULTS
from xlreserve.models.evolving import payments, projection
from xlreserve.models.evolving.paths import drawn_path, gamma

ORIGIN, AGE = np.indices((8, 8))
FUTURE = ORIGIN + AGE >= 8
ULTIMATE = np.arange(100.0, 180, 10)
REPORTED = ULTIMATE[:, None] * np.array([0.7, 0.95, 1, 1, 1, 1, 1, 1])
QUICK = "simulations=200"
BOOK = simulate_book(2)


def grid(square):
    return labelled(upper(square))


def exact_closures():
    closed, arrivals = np.zeros((8, 9)), np.diff(REPORTED, prepend=0)
    for j in range(8):
        opening = REPORTED[:, j] - arrivals[:, j] - closed[:, j]
        closed[:, j + 1] = closed[:, j] + 0.3 * (j + 1) ** 0.2 * (opening + arrivals[:, j] / 3)
    closed = closed[:, 1:]
    return closed, np.diff(closed, prepend=0) * 500 * np.exp(0.1 * AGE)


def exact_cases():
    paying = 0.5 * np.exp(-0.6 / (AGE + 1))
    cases = ULTIMATE[:, None] * np.where(AGE > 0, 0.55 * np.exp(0.8 / (AGE + 1)), 1).cumprod(axis=1)
    return cases, np.where(AGE > 0, np.roll(cases, 1, axis=1) * paying, 5)


CLOSED, COSTS = exact_closures()
CASES, PAYMENTS = exact_cases()
PER_CLAIM = ULTIMATE[:, None] * 40 * (AGE + 1) * np.exp(-0.9 * AGE)
EXACT = {
    "PPCI_FIT": (PER_CLAIM, [grid(REPORTED)]),
    "PPCF_FIT": (COSTS, [grid(REPORTED), grid(CLOSED)]),
    "PCE_FIT": (PAYMENTS, [grid(CASES)]),
}


def exact(name, table, options="", payments=None, *extra):
    own, others = EXACT[name]
    paid = grid(own if payments is None else payments)
    return call(name, paid, *others, table, f"basis=incremental; {QUICK}; {options}", *extra)


@pytest.mark.parametrize("name", EXACT)
def test_a_book_that_follows_the_model_is_completed_exactly(name):
    assert amounts(exact(name, "fitted", "tail_periods=none")) == approx(EXACT[name][0], rel=1e-3)


def test_the_sub_models_are_on_view():
    assert amounts(exact("PPCF_FIT", "open_claims")) == approx(REPORTED - CLOSED, rel=1e-3)
    assert amounts(exact("PPCF_FIT", "closures")) == approx(np.diff(CLOSED, prepend=0), rel=1e-3)
    assert column(exact("PPCI_FIT", "counts"), "Ultimate")[:-1] == approx(ULTIMATE)
    assert amounts(exact("PCE_FIT", "case_estimates")) == approx(CASES, rel=1e-3)
    rates = [row for row in exact("PPCF_FIT", "curves") if row[0] == "Closure rates"]
    assert [row[5] for row in rates] == approx((0.3 * (AGE + 1) ** 0.2).ravel(), rel=1e-3)


def test_by_default_the_tail_values_all_that_is_left():
    further = np.arange(8, 16)
    tails = {
        "PPCI_FIT": ULTIMATE * (40 * (further + 1) * np.exp(-0.9 * further)).sum(),
        "PPCF_FIT": (REPORTED - CLOSED)[:, -1] * 500 * np.exp(0.7),
        "PCE_FIT": CASES[:, -1],
    }
    for name, expected in tails.items():
        assert column(exact(name, "fitted"), "Tail") == approx(expected, rel=2e-3), name
    assert "have no reserve" in text_of(exact("PPCF_FIT", "notes", "tail_periods=none"))


def test_given_ultimate_counts_are_reported_and_closed():
    more = ULTIMATE + 10
    assert column(exact("PPCF_FIT", "counts", "", None, more), "Ultimate")[:-1] == approx(more)
    closed = amounts(exact("PPCF_FIT", "closures", "", None, more)).sum(axis=1)
    assert (closed + amounts(exact("PPCF_FIT", "open_claims", "", None, more))[:, -1])[1:] == approx(more[1:])
    assert "below those already reported" in text_of(exact("PPCI_FIT", "notes", "", None, ULTIMATE / 2))
    assert "hindsight: the ultimate counts" in text_of(exact("PPCI_FIT", "backtest", "holdout=1", None, more))


@pytest.mark.parametrize("name", EXACT)
def test_an_index_restates_the_past_and_inflation_carries_on(name):
    prices = np.append(np.cumprod([100, 1.1, 1.02, 1.2, 1.0, 1.07, 1.15, 1.03]), np.zeros(7))
    prices[8:] = prices[7] * np.cumprod([1.08, *[1.05] * 6])
    level = prices[ORIGIN + AGE]
    nominal = EXACT[name][0] * level
    others = [grid(CASES * level)] if name == "PCE_FIT" else EXACT[name][1]

    def table(which, options, index):
        options = f"basis=incremental; tail_periods=none; {QUICK}; {options}"
        return call(name, grid(nominal), *others, which, options, *[None] * (name != "PCE_FIT"), index)

    assert amounts(table("fitted", "inflation=8% 5%", prices[:8])) == approx(nominal, rel=1e-3)
    by_label = [["Year", "Wages"], [2000, 90], *zip(range(2001, 2010), prices, strict=False)]
    assert amounts(table("fitted", "inflation=5%", by_label)) == approx(nominal, rel=1e-3)
    swapped = [[*row[::-1], "Notes" if k == 0 else "checked"] for k, row in enumerate(by_label)]
    assert table("fitted", "inflation=5%", swapped) == table("fitted", "inflation=5%", by_label)
    assert "no inflation after 2008, though the index has risen by 7.9%" in text_of(table("notes", "", prices[:8]))


@pytest.mark.parametrize(
    ("index", "words"),
    [
        ([100] * 7, "has 7 values, and the triangle has 8"),
        ([[year, 100] for year in range(2002, 2009)], "index for 2001 is missing"),
        ([100, 100, "#N/A", *[100] * 5], "index for 2003"),
        ([0.03] * 8, "look like rates"),
    ],
)
def test_a_faulty_index_is_refused(index, words):
    with pytest.raises(InputError, match=words):
        exact("PCE_FIT", "reserves", "", None, index)


@pytest.mark.parametrize("steps", [1, 4])
def test_simulated_claims_are_valued_near_their_outcome_by_years_or_quarters(steps):
    book = simulate_book(3, origins=8, steps=steps)
    for name, rows in valued(models_of(*map(book.grid, HEADINGS)), QUICK).items():
        assert abs(total(rows, "Reserve") - book.outstanding) < 2 * total(rows, "Std error") < 0.4 * book.outstanding, (
            name
        )


def test_the_payment_factor_explains_the_case_estimate_and_narrows_the_range():
    ranges = BOOK.grid("paid"), BOOK.grid("case_estimate")
    slope = next(row for row in call("PCE_FIT", *ranges, "parameters", QUICK) if row[0] == "pf")
    assert slope[3] + 2 * slope[4] < 0
    nested, alone = (call("PCE_FIT", *ranges, "errors", f"case_terms=j^-1 j^-2 {pf}; {QUICK}") for pf in ("pf", ""))
    assert total(nested, "Process") < total(alone, "Process")


@pytest.mark.parametrize("name", EXACT)
def test_the_back_test_cuts_every_triangle(name):
    ranges = models_of(*map(BOOK.grid, HEADINGS))[name]
    cut = [[own[0][:-1], *(row[:-1] for row in own[1:-1])] for own in ranges]
    row = dict(zip(*call(name, *ranges, "backtest", f"holdout=1; {QUICK}"), strict=True))
    expected = np.diff(amounts(call(name, *cut, "fitted", QUICK))[:, :9], prepend=0)
    assert row["Forecast"] == approx(expected[np.indices((9, 9)).sum(axis=0) == 9].sum())
    assert 0 < row["Percentile"] < 100


def test_one_range_of_long_rows_serves_every_argument():
    assert sample("claims")[1:] == sample_rows()[1:]
    wide = models_of(*map(simulate_book(1).grid, HEADINGS))
    for name, ranges in wide.items():
        assert call(name, *[sample("claims")] * len(ranges), None, QUICK) == call(name, *ranges, None, QUICK)


def test_payments_with_no_closures_are_kept_in_the_cost_of_a_claim():
    closed = CLOSED.copy()
    closed[1, 2] = closed[1, 1]
    arguments = grid(COSTS), grid(REPORTED), grid(closed)
    residuals = call("PPCF_FIT", *arguments, "residuals", f"basis=incremental; {QUICK}")
    assert sum(column(residuals, "Actual")) == approx(COSTS[~FUTURE].sum())
    assert "or its last: 2002:3" in text_of(call("PPCF_FIT", *arguments, "notes", f"basis=incremental; {QUICK}"))


def test_no_case_estimate_gives_no_factor_and_no_reserve():
    cases = CASES.copy()
    cases[1, 2] = cases[6, 1] = 0
    tables = [
        call("PCE_FIT", grid(PAYMENTS), grid(cases), name, f"basis=incremental; {QUICK}") for name in (None, "notes")
    ]
    assert column(tables[0], "Reserve")[6] == 0
    assert "have no factor: 2002:4" in text_of(tables[1])
    assert "Warning These origins have no case estimate, and so no reserve: 2007" in text_of(tables[1])


def test_incurred_amounts_given_as_case_estimates_are_warned_of():
    incurred = grid(PAYMENTS.cumsum(axis=1) + CASES)
    assert "subtract the paid" in text_of(
        call("PCE_FIT", grid(PAYMENTS), incurred, "notes", f"basis=incremental; {QUICK}")
    )


@pytest.mark.parametrize(
    ("reported", "closed", "words"),
    [
        (grid(CLOSED), grid(REPORTED), "More claims are closed than reported"),
        (
            labelled(upper(REPORTED), 2002),
            grid(CLOSED),
            "origins are in the reported counts and not in the payments: 2009",
        ),
        (grid(REPORTED), labelled(CLOSED), "closed counts go beyond the payments, at 2002:8"),
        (grid(REPORTED), grid(np.where((ORIGIN == 2) & (AGE == 5), np.nan, CLOSED)), "no latest figure at 2003:6"),
        (
            grid(REPORTED),
            [*grid(CLOSED)[:2], [2002, "x"], *grid(CLOSED)[3:]],
            "In the closed counts: Origin 2002, age 1",
        ),
    ],
)
def test_counts_that_do_not_match_the_payments_are_refused(reported, closed, words):
    with pytest.raises(InputError, match=words):
        call("PPCF_FIT", grid(COSTS), reported, closed, None, "basis=incremental")


@given(st.integers(0, 10**6), st.sampled_from(list(EXACT)), st.integers(3, 7))
def test_a_tiny_book_gives_figures_or_a_refusal(seed, name, origins):
    ranges = models_of(*map(simulate_book(seed, origins, claims=3).grid, HEADINGS))[name]
    options = f"basis=cumulative; {QUICK}" + "; count_basis=cumulative" * (name != "PCE_FIT")
    try:
        rows = call(name, *ranges, "reserves", options)
    except InputError:
        return
    assert total(rows, "Reserve") >= 0 and total(rows, "Std error") >= 0


@pytest.mark.parametrize("file", ["friedland_wc_self_insurer", "friedland_xyz_auto_bi"])
def test_friedlands_books_are_valued_and_blended(file):
    reserves = {
        name: total(rows, "Reserve") for name, rows in valued(models_of(*[csv_grid(outside(file))] * 4), QUICK).items()
    }
    blend = reserves.pop("Blend")
    assert 0.9 * min(reserves.values()) < blend < max(reserves.values())


def test_splice_is_valued_within_its_errors():
    models, truth = splice(1)
    assert truth == approx(476_090_724.36)
    for name, ranges in models.items():
        statistics = by_name(call(name, *ranges, "statistics", QUICK))
        assert abs(statistics["Central estimate"] - truth) < total(call(name, *ranges, None, QUICK), "Std error")


@pytest.mark.parametrize("name", ["PPCI_FIT", "PPCF_FIT", "PCE_FIT"])
def test_a_back_test_from_kept_draws_is_that_of_a_second_bootstrap(name, monkeypatch):
    arguments = name, *required_ranges(name), "backtest", f"{QUICK}; holdout=2; inflation=3%"
    kept = column(call(*arguments), "Std error")
    monkeypatch.setattr(projection, "NEAR_PERIODS", 0)
    RESULTS.clear()
    assert column(call(*arguments), "Std error") == approx(kept, rel=1e-12)
    RESULTS.clear()


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize("least", [0.0, 1.0])
def test_process_error_is_the_gamma_of_the_curves_variance(is_weighted, least, monkeypatch):
    """With every exposure positive, the draws take a shorter way."""
    models = []
    monkeypatch.setattr(payments, "fit_of", lambda model: models.append(model) or projection.fit_of(model))
    RESULTS.clear()
    call("PPCI_FIT", *required_ranges("PPCI_FIT"), "reserves", QUICK)
    curve = models[0].curves[0]
    curve = replace(curve, ratios=replace(curve.ratios, is_weighted=is_weighted))
    path = drawn_path(curve, np.random.default_rng(0), 5).with_chance(np.random.default_rng(1))
    ratio, exposure = path.ratio(np.arange(7, 10), 4), np.array([least, 20, 300])[:, None, None]
    plain = gamma(np.random.default_rng(1), ratio * exposure, path.variance(4, ratio, exposure))
    assert path.outcome(4, ratio, exposure) == approx(plain, rel=1e-12)
