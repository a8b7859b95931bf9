"""CLARK_FIT against R and its own curve; BAYES_FIT against its two limits and its exact posterior."""

import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from tests.support import amounts, by_name, column, labelled, reference, sample, text_of, total, upper
from xlreserve import InputError, call
from xlreserve.fitting.simulation import convergence

PEERS = reference("classical")
PAID = sample("taylor_ashe")


@pytest.mark.parametrize("key", [key for key in PEERS if "/clark_" in key])
def test_clarks_figures_are_those_of_r(key):
    name, block, _ = key.split("/")
    _, method, curve, *truncated = block.split("_")
    options = f"method={method}; curve={curve}; truncation={20 if truncated else 'none'}"

    def table(which):
        return call("CLARK_FIT", sample(name), which, options, PEERS["premiums"][name])

    expected, shape = PEERS[key], {row[0]: row[3] for row in table("parameters")}
    assert [shape["Omega"], shape["Theta"]] == approx([expected["omega"], expected["theta"]], rel=1e-3)
    assert total(table("errors"), "Reserve") == approx(expected["total_reserve"], rel=2e-3)
    assert total(table("errors"), "Process") ** 2 == approx(
        by_name(table("statistics"))["Scale"] * total(table("errors"), "Reserve")
    )
    if not truncated:  # R's truncated errors are for half a year more than its reserve
        assert total(table("errors"), "Process") == approx(expected["total_process_se"], rel=2e-3)
        gap = 2e-3 if curve == "loglogistic" else 0.02  # the Weibull's is checked against its definition below
        assert total(table("errors"), "Parameter") == approx(expected["total_parameter_se"], rel=gap)


def test_the_weibulls_parameter_error_comes_from_the_observed_information():
    increments, premium = np.diff(amounts(sample("raa")), prepend=0), np.full(10, 40000.0)
    rows = call("CLARK_FIT", sample("raa"), "parameters", "curve=weibull", premium)
    best = np.array(column(rows, "Estimate"))

    def means(relative):
        omega, theta, ratio = best * relative
        grown = np.append(1 - np.exp(-((np.append(0, np.arange(0.5, 10)) / theta) ** omega)), 1)
        return np.outer(ratio * premium, np.diff(grown))

    known = np.pad(np.isfinite(increments), ((0, 0), (0, 1)))
    hessian = approx_hess(
        np.ones(3), lambda x: means(x)[known].sum() - increments[known[:, :-1]] @ np.log(means(x)[known])
    )
    gradient = approx_fprime(np.ones(3), lambda x: means(x)[~known].sum(), centered=True)
    scale = by_name(call("CLARK_FIT", sample("raa"), "statistics", "curve=weibull", premium))["Scale"]
    error = total(call("CLARK_FIT", sample("raa"), "errors", "curve=weibull", premium), "Parameter")
    assert error**2 == approx(scale * gradient @ np.linalg.solve(hessian, gradient), rel=1e-4)


@pytest.mark.parametrize("months", [np.arange(12, 97, 12), np.arange(3, 88, 12), np.arange(3, 97, 3)])
def test_a_weibull_is_recovered_from_years_part_years_and_quarters(months):
    years = months / 12
    grown = np.minimum(years, 1) * (1 - np.exp(-((np.where(years < 1, years / 2, years - 0.5) / 2.5) ** 1.4)))
    rows = [[2001 + i, *(1000 * (1 + i) * grown[months <= months[-1] - 12 * i])] for i in range(8)]
    grid = [["Origin", *months.tolist()], *rows]
    assert [row[3] for row in call("CLARK_FIT", grid, "parameters", "curve=weibull")[1:3]] == approx([1.4, 2.5])
    assert column(call("CLARK_FIT", grid, None, "curve=weibull"), "Ultimate")[:-1] == approx(1000 * np.arange(1, 9))
    assert call("CLARK_FIT", grid, None, "curve=weibull; truncation=last")[1][2] == 0


def test_a_long_tail_is_warned_of_and_amounts_that_never_level_off_are_refused():
    notes = text_of(call("CLARK_FIT", PAID, "notes"))
    assert "Warning The tail beyond age 10 is large: it adds 15,848,136" in notes and "option truncation" in notes
    with pytest.raises(InputError, match="do not level off"):
        call("CLARK_FIT", labelled(upper(np.outer(np.arange(5, 13), 1.3 ** np.arange(8)))), None, "basis=incremental")


def test_vague_priors_give_the_chain_ladder_and_tight_ones_bornhuetter_ferguson():
    vague, analytic = call("BAYES_FIT", PAID), call("GLM_FIT", PAID)
    assert total(vague, "Reserve") == approx(total(analytic, "Reserve"), rel=0.015)
    assert total(vague, "Std error") == approx(total(analytic, "Std error"), rel=0.05)
    priors = np.linspace(4e6, 8e6, 10)
    assert total(call("BAYES_FIT", PAID, None, "prior_cv=1000", priors), "Reserve") == approx(
        total(vague, "Reserve"), rel=0.005
    )
    tight = call("BAYES_FIT", PAID, None, "prior_cv=0.01%", priors)
    assert column(tight, "Reserve") == approx(
        column(call("BF_FIT", PAID, priors, None, "loss_ratio=1"), "Reserve"), rel=0.03
    )


def test_the_chains_find_the_exact_posterior_of_the_pattern():
    """Under vague priors the reciprocals of the factors are independent betas."""
    cumulative, scale = amounts(PAID), by_name(call("BAYES_FIT", PAID, "statistics"))["Scale"]
    after = np.nansum(cumulative[:, 1:], axis=0) / scale
    before = np.nansum(cumulative[:, :-1] + 0 * cumulative[:, 1:], axis=0) / scale
    first = next(row for row in call("BAYES_FIT", PAID, "parameters") if row[0] == "Share")
    mean, square = (before / after).prod(), (before * (before + 1) / after / (after + 1)).prod()
    assert first[3:5] == approx([mean, np.sqrt(square - mean**2)], rel=0.02)
    statistics = by_name(call("BAYES_FIT", PAID, "statistics"))
    assert statistics["Largest R-hat"] < 1.01 and statistics["Smallest effective sample size"] > 1000


def test_r_hat_and_the_effective_size_see_slow_and_separate_chains():
    noise = np.random.default_rng(1).standard_normal((4, 5000))
    assert convergence(noise) == approx((1, 20000), rel=0.1)
    assert convergence(lfilter([1], [1, -0.8], noise))[1] == approx(20000 * 0.2 / 1.8, rel=0.2)
    assert convergence(noise + np.arange(4)[:, None])[0] > 1.3
    assert "chains are too short" in text_of(call("BAYES_FIT", PAID, "notes", "simulations=100"))
