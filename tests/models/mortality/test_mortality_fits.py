"""MORT_FIT's models against StMoMo, statsmodels and simulated truths."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.linalg import orth

from tests.population import by_age, population, samples, true_rates
from tests.support import amounts, by_name, column, csv_grid, outside, reference, sample, text_of
from xlreserve import InputError, call
from xlreserve.fitting import simulation
from xlreserve.formulas.evaluation import RESULTS
from xlreserve.models.mortality import projection

PEERS = reference("mortality")
DEATHS, EXPOSURES = population(2, cohort=0.05, ages=12, years=14)
AGE, YEAR = np.indices(DEATHS.shape)


def table(name, options="", deaths=DEATHS, exposures=EXPOSURES):
    return call("MORT_FIT", by_age(deaths), by_age(exposures), name, options)


@pytest.mark.parametrize("key", list(PEERS)[1:])
def test_england_and_wales_give_the_figures_of_stmomo(key):
    model, link, _ = key.split("_")
    data = [csv_grid(outside(f"ew_male_{name}")) for name in ("deaths", "exposures")]
    options = f"model={model}; ages=55 89; clip=3; family={'binomial' if link == 'logit' else 'poisson'}"
    statistics, expected = by_name(call("MORT_FIT", *data, "statistics", options)), PEERS[key]
    assert statistics["Parameters"] == expected["npar"]
    assert [statistics[name] for name in ("Deviance", "AIC", "BIC")] == approx(
        [expected[name] for name in ("deviance", "aic", "bic")], abs=0.005
    )
    rates = amounts(call("MORT_FIT", *data, "fitted", options))
    for cell, rate in expected["fitted_rates"].items():
        age, year = map(int, cell.split(","))
        assert rates[age - 55, year - 1961] == approx(rate / (1 - rate / 2) if link == "logit" else rate, rel=1e-5)


def dummies(*parts):
    return orth(np.hstack([np.eye(part.max() + 1)[part.ravel()] for part in parts]))


@pytest.mark.parametrize("family", ["poisson", "binomial", "negative_binomial", "lognormal"])
def test_each_family_is_that_of_statsmodels(family):
    deaths = np.round(DEATHS * np.random.default_rng(1).gamma(100, 0.01, DEATHS.shape))
    statistics = by_name(table("statistics", f"model=apc; family={family}", deaths))
    design, counts, sizes = dummies(AGE, YEAR, YEAR - AGE + 11), deaths.ravel(), EXPOSURES.ravel()
    if family == "binomial":
        peer = sm.GLM(np.column_stack([counts, sizes - counts / 2]), design, sm.families.Binomial())
    elif family == "lognormal":
        peer = sm.GLM(np.log(counts / sizes), design)
    else:
        size = statistics["Negative binomial size"]
        peer = sm.GLM(
            counts,
            design,
            sm.families.NegativeBinomial(alpha=1 / size) if size else sm.families.Poisson(),
            exposure=sizes,
        )
    fit = peer.fit()
    assert (statistics["Deviance"], statistics["Parameters"]) == approx((fit.deviance, fit.df_model + 1))
    if family == "negative_binomial":
        others = [sm.families.NegativeBinomial(alpha=k / size).loglike(counts, fit.mu) for k in (0.95, 1.05)]
        assert max(others) < fit.llf == approx(statistics["Log-likelihood"])


def test_the_lognormal_lee_carter_is_the_singular_value_decomposition():
    logs = np.log(DEATHS / EXPOSURES)
    left = np.linalg.svd(logs - logs.mean(axis=1, keepdims=True))[0][:, 0]
    rows = table("parameters", "family=lognormal")
    assert [row[3] for row in rows if row[0] == "Age level"] == approx(logs.mean(axis=1))
    assert [row[3] for row in rows if row[0] == "Age response"] == approx(left / left.sum(), rel=1e-4)


@pytest.mark.parametrize(
    "options", ["model=rh", "model=rh; cohort=age; cohort_trend=none", "model=eptf", "model=eptf; smoother=lasso"]
)
def test_a_cohort_effect_is_found_with_no_help(options):
    data, truth = population(3, 300_000, cohort=0.05, ages=20, years=20), true_rates(3, 20, 20, 0.05)

    def miss(text):
        return np.abs(amounts(table("fitted", text, *data)) / truth - 1).mean()

    assert miss(options) < min(0.01, miss("model=lc") / 2)


@pytest.mark.parametrize("smoother", ["random_effects", "lasso"])
def test_on_thin_data_the_reduced_model_has_few_parameters_and_is_nearer_the_truth(smoother):
    data, options = population(4, 2000), f"model=eptf; smoother={smoother}"
    misses = [
        np.abs(amounts(table("fitted", text, *data)) / true_rates(4) - 1).mean() for text in (options, "model=lc")
    ]
    assert by_name(table("statistics", options, *data))["Parameters"] < 35 and misses[0] < misses[1]


def test_initial_exposures_give_the_same_fit():
    for model in ("lc", "cbd"):
        initial = table("fitted", f"model={model}; exposure=initial", exposures=EXPOSURES + DEATHS / 2)
        assert amounts(initial) == approx(amounts(table("fitted", f"model={model}")))


def test_zero_deaths_are_data_and_other_odd_cells_are_left_out_by_name():
    deaths, exposures = DEATHS.copy(), EXPOSURES.copy()
    deaths[0, 0], deaths[1, 1], deaths[2, 2], exposures[2, 2], exposures[3, 3] = 0, np.nan, 0, 0, 0
    exposures[0, 0] = 50
    assert by_name(table("statistics", "exclude=2010 65:2001", deaths, exposures))["Observations"] == 168 - 3 - 12 - 1
    notes = text_of(table("notes", "exclude=2010", deaths, exposures))
    for words in (
        "missing, and were left out: 61:2002",
        "no exposure, and were left out: 62:2003",
        "Warning These cells have deaths but no exposure",
        "Years 2010 have no deaths in use",
    ):
        assert words in notes
    assert sum(column(table("residuals", "", deaths, exposures), "Fitted")) == approx(np.nansum(deaths) - deaths[3, 3])


def test_the_models_table_keeps_to_one_family():
    rows = {row[0]: row for row in table("models", "model=cbd; clip=2")[1:]}
    assert {row[1] for row in rows.values()} == {"binomial"}
    assert rows["apc"][4] == approx(by_name(table("statistics", "model=apc; family=binomial; clip=2"))["Deviance"])


@pytest.mark.parametrize("seed", range(12))
def test_a_tiny_population_gives_figures_or_a_refusal(seed):
    model = ("lc", "apc", "rh", "cbd", "m7", "eptf")[seed % 6]
    family = ("poisson", "binomial", "negative_binomial", "lognormal")[seed % 4]
    forecast = ("arima", "jumps", "linear")[seed % 3]
    options = f"model={model}; family={family}; simulations=50; refits=4; forecast={forecast}"
    try:
        rows = table("percentiles", options, *population(seed, (40, 400)[seed // 6], ages=8, years=8))
    except InputError:
        return
    assert all(0 <= figure <= 55 for row in rows[1:] for figure in row[3:])


def test_the_refits_are_the_same_however_they_are_shared_among_threads(monkeypatch):
    answers = []
    for threads, at_once in ((1, 1), (4, 4)):
        RESULTS.clear()
        monkeypatch.setattr(simulation, "thread_count", lambda threads=threads: threads)
        monkeypatch.setattr(projection, "REFITS_AT_ONCE", at_once)
        answers.append(table("percentiles", "simulations=50; refits=6"))
    assert answers[0] == answers[1] != table("percentiles", "simulations=50; refits=5")


def test_the_samples_are_the_simulated_ones():
    assert all(sample(name)[1:] == grid[1:] for name, grid in samples().items())
