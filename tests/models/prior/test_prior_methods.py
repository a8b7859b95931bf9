"""BF_FIT against chainladder-python, the CAS report's formulas and simulated truths."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import lognorm

from tests.support import amounts, column, labelled, reference, sample, text_of, total, upper
from xlreserve import InputError, call

PEERS = reference("classical")
PAID, PREMIUM = sample("taylor_ashe"), np.array(PEERS["premiums"]["taylor_ashe"], float)
LATEST = np.array(column(call("CL_FIT", PAID), "Latest")[:-1])
SHARE = LATEST / column(call("CL_FIT", PAID), "Ultimate")[:-1]
PRIOR, FACTORS = 0.45 * PREMIUM, (SHARE[:-1] / SHARE[1:])[::-1]


def figures(options, heading="Reserve", table="reserves"):
    """The factors are selected, so that the pattern is known, as it is in the report's formulas."""
    rows = call(
        "BF_FIT", PAID, PREMIUM, table, f"loss_ratio=45%; {options}", None, None if "additive" in options else FACTORS
    )
    return np.array(column(rows, heading)[:10], float)


@pytest.mark.parametrize("name", ["abc", "raa", "taylor_ashe"])
@pytest.mark.parametrize(
    ("block", "options"),
    [
        ("bornhuetter_ferguson", "loss_ratio={}"),
        ("benktander", "method=benktander; loss_ratio={}"),
        ("cape_cod", "method=capecod; decay=1"),
        ("cape_cod_decay0.75_trend0.05", "method=capecod; decay=0.75; loss_ratio_trend=5%"),
    ],
)
def test_the_reserves_are_those_of_chainladder(name, block, options):
    rows = call("BF_FIT", sample(name), PEERS["premiums"][name], None, options.format(PEERS["loss_ratios"][name]))
    assert column(rows, "Reserve")[:-1] == approx(PEERS[f"{name}/{block}/py"]["reserve"], rel=1e-9, abs=1e-6)
    assert total(rows, "Std error") is None


def test_the_limits_are_the_chain_ladder_and_the_prior():
    ladder = LATEST / SHARE - LATEST
    assert figures("method=benktander; iterations=1000") == approx(ladder)
    assert figures("method=capecod; decay=0") == approx(ladder)
    assert figures("method=expected", "Ultimate") == approx(PRIOR)
    assert figures("method=credibility; pattern_cv=none") == approx(ladder)
    assert figures("method=credibility; prior_cv=none; ultimate_cv=10%; pattern_cv=10%") == approx(figures(""))


def test_priors_by_origin_selected_factors_and_a_tail_are_used():
    ratios, factors = np.linspace(0.4, 0.5, 10), [2.0, *[1.1] * 8, 1.05]
    rows = call("BF_FIT", PAID, PREMIUM, None, None, ratios, factors)
    assert column(rows, "Reserve")[:-1] == approx(ratios * PREMIUM * (1 - 1 / np.cumprod(factors[::-1])))


def test_the_additive_method_is_each_ages_amounts_over_its_premium():
    increments = np.diff(amounts(PAID), prepend=0)
    ratios = np.nansum(increments, axis=0) / (PREMIUM @ np.isfinite(increments))
    assert figures("method=additive") == approx(PREMIUM * (np.isnan(increments) @ ratios))


def test_macks_credibility_is_that_of_equations_4_8_to_4_12():
    options = "method=credibility; prior_cv=15%; ultimate_cv=35%; pattern_cv=20%"
    k, y = 0.2**2 / (0.15**2 + 0.35**2 - 0.2**2), (1 - SHARE) * (0.2 * PRIOR) ** 2
    z = SHARE / (SHARE + k)
    assert figures(options) == approx((1 - SHARE) * (z * LATEST / SHARE + (1 - z) * PRIOR))
    best = y * (z**2 * (1 - SHARE) / SHARE + 1 + (1 - z) ** 2 * (1 - SHARE) / k)
    assert figures(options, "Std error") ** 2 == approx(best)
    assert figures(options, "BF error", "credibility") ** 2 == approx(y * (1 + (1 - SHARE) / k))
    assert figures(options, "Chain ladder error", "credibility") ** 2 == approx(y / SHARE)


def test_the_three_weights_rebuild_the_reserve_and_reduce_to_macks():
    variances = "prior_cv=10%; ultimate_cv=20%; pattern_cv=15%"
    options = f"method=three_way; {variances}"
    weights = [figures(options, f"{name} weight", "credibility") for name in ("Chain ladder", "BF", "Pegged")]
    assert min(map(min, weights)) >= 0 and weights[2].max() > 0.1
    estimates = [LATEST / SHARE - LATEST, (1 - SHARE) * PRIOR, PRIOR - LATEST]
    assert figures(options) == approx((np.array(weights) * estimates).sum(axis=0), abs=1e-3)
    assert figures(f"{options}; pattern_share=1") == approx(figures(f"method=credibility; {variances}"))


def test_gogols_ultimate_is_the_posterior_found_by_integration():
    options, share = "method=gogol; prior_cv=none; ultimate_cv=30%; pattern_cv=20%", SHARE[6]
    ultimates = np.linspace(0.1, 5, 20001) * PRIOR[6]

    def density(x, mean, square_cv):
        return lognorm.pdf(x, np.sqrt(np.log1p(square_cv)), scale=mean / np.sqrt(1 + square_cv))

    weights = density(ultimates, PRIOR[6], 0.09) * density(
        LATEST[6], share * ultimates, 0.04 / 1.09 * (1 - share) / share
    )
    assert figures(options, "Ultimate")[6] == approx(np.average(ultimates, weights=weights))
    assert figures(options, "Std error")[6] ** 2 == approx(np.cov(ultimates, aweights=weights, ddof=0))


@pytest.mark.parametrize("method", ["credibility", "neuhaus", "three_way", "gogol"])
def test_with_the_pattern_known_estimated_variances_give_errors_of_the_right_size(method):
    generator, pattern, scores = np.random.default_rng(1), np.diff(1 - 0.6 ** np.arange(13)), []
    pattern, premium = pattern / pattern.sum(), np.full(12, 1000.0)
    for _ in range(40):
        square = generator.gamma(np.outer(700 * generator.gamma(25, 0.04, 12), pattern) / 10, 10)
        options = f"basis=incremental; loss_ratio=0.7; method={method}"
        rows = call(
            "BF_FIT",
            labelled(upper(square)),
            premium,
            None,
            options,
            None,
            pattern.cumsum()[1:] / pattern.cumsum()[:-1],
        )
        scores += ((square.sum(axis=1)[6:] - column(rows, "Ultimate")[6:-1]) / column(rows, "Std error")[6:-1]).tolist()
    assert abs(np.mean(scores)) < 0.2 and 0.85 < np.std(scores) < 1.25


def test_neuhaus_takes_only_the_shape_of_the_priors():
    doubled = call("BF_FIT", PAID, 1.5 * PREMIUM, None, "method=neuhaus; loss_ratio=45%")
    assert column(doubled, "Reserve")[:-1] == approx(figures("method=neuhaus"))


def test_an_origin_with_nothing_paid_still_has_a_reserve():
    values = amounts(PAID)
    values[-1, 0] = 0
    assert column(call("BF_FIT", labelled(values), PREMIUM, None, "loss_ratio=45%"), "Reserve")[-2] == approx(
        figures("")[-1]
    )


def test_a_missing_or_absurd_prior_is_pointed_out():
    assert "Warning No prior was given" in text_of(call("BF_FIT", PAID, PREMIUM, "notes"))
    with pytest.raises(InputError, match=r"Write 65% as 0\.65"):
        call("BF_FIT", PAID, PREMIUM, None, "loss_ratio=45")
    with pytest.raises(InputError, match="in the units of the triangle"):
        call("BAYES_FIT", PAID, None, "simulations=100", PRIOR / 1000)
    assert "iterations has no effect" in text_of(call("BF_FIT", PAID, PREMIUM, "notes", "iterations=5"))
    assert "only the credibility table uses prior_cv" in text_of(call("BF_FIT", PAID, PREMIUM, "notes", "prior_cv=5%"))
    with pytest.raises(InputError, match="both given"):
        call("BF_FIT", PAID, PREMIUM, None, "loss_ratio=45%", [0.5] * 10)


def test_the_back_test_forecasts_the_priors_share_of_each_cell():
    square = np.outer(PRIOR, np.diff(1 - 0.7 ** np.arange(11)) / (1 - 0.7**10))
    rows = call("BF_FIT", labelled(upper(square)), PREMIUM, "backtest", "basis=incremental; loss_ratio=45%")
    assert column(rows, "Forecast") == approx(column(rows, "Actual"))


@pytest.mark.parametrize("table", ["backtest", "rolling_backtest"])
@pytest.mark.parametrize("tail", [1, 1.2])
def test_the_bayesian_back_test_does_so_too_where_its_priors_are_tight(table, tail):
    square = np.outer(PRIOR, np.diff(1 - 0.8 ** np.arange(11)) / (1 - 0.8**10))
    noisy = square * np.random.default_rng(1).normal(1, 0.001, square.shape)
    options = f"basis=incremental; prior_cv=0.001%; pattern_tail={tail}; simulations=200; warmup=50"
    rows = call("BAYES_FIT", labelled(upper(noisy)), table, options, PRIOR * tail)[:-1]
    assert len(rows) > 2 and column(rows, "Forecast") == approx(column(rows, "Actual"), rel=0.005)


def cape_cod(name, options="", table="reserves"):
    return call("BF_FIT", sample(name), PEERS["premiums"][name], table, f"method=capecod; {options}")


def test_the_cape_cod_follows_loss_ratios_that_plainly_drift():
    reserve = total(cape_cod("abc"), "Reserve")
    assert reserve == approx(total(call("CL_FIT", sample("abc")), "Reserve"), rel=0.02)
    assert reserve == approx(total(cape_cod("abc", "decay=0.05"), "Reserve"))
    assert "took decay=0.05" in text_of(cape_cod("abc", table="notes"))
    assert "loss ratios rise" in text_of(call("BF_FIT", sample("abc"), PEERS["premiums"]["abc"], "notes"))


@pytest.mark.parametrize(("name", "options"), [("raa", ""), ("taylor_ashe", ""), ("abc", "loss_ratio_trend=0%")])
def test_the_cape_cod_is_classical_where_ratios_are_level_or_a_trend_is_stated(name, options):
    assert column(cape_cod(name, options), "Reserve")[:-1] == approx(PEERS[f"{name}/cape_cod/py"]["reserve"])
    assert "across the origins" not in text_of(cape_cod(name, options, "notes"))


@pytest.mark.parametrize("method", ["credibility", "neuhaus"])
def test_with_the_pattern_estimated_the_totals_error_is_of_the_right_size(method):
    generator, pattern, errors, stated = np.random.default_rng(1), np.diff(1 - 0.8 ** np.arange(11)), [], []
    for _ in range(100):
        square = generator.gamma(np.outer(700 * generator.gamma(100, 0.01, 10), pattern / pattern.sum()) / 30, 30)
        rows = call("BF_FIT", labelled(upper(square)), [1000] * 10, None, f"basis=incremental; method={method}")
        errors.append(square.sum() - total(rows, "Ultimate"))
        stated.append(total(rows, "Std error"))
    assert np.linalg.norm(stated) == approx(np.linalg.norm(errors), rel=0.15)
