"""The checks recover, from a Fit alone, the hat matrix and variance that the model used."""

import numpy as np
import pytest
from pytest import approx

from tests.support import amounts, labelled, sample
from xlreserve.fitting.design import period_design
from xlreserve.formulas.catalogue import FORMULAS
from xlreserve.formulas.evaluation import evaluate
from xlreserve.validation.checks.noise import noise_of
from xlreserve.validation.checks.replicas import replicas_of
from xlreserve.validation.checks.spans import MatrixSpan, PeriodSpan, span_of
from xlreserve.validation.checks.terms import terms_of

BREAKS = "origin=1979 1982; development=2 3 6; calendar=1984"


@pytest.mark.parametrize(
    ("formula", "options", "power"),
    [
        ("MACK_FIT", "", 1),
        ("CL_FIT", "average=simple; exclude=1980:3", 2),
        ("CL_FIT", "average=regression; last=5", 0),
        ("ODP_BOOT", "simulations=100", 1),
        ("ODP_BOOT", "simulations=100; exclude=1982:6", 1),
        ("PTF_FIT", f"{BREAKS}; family=gamma", 2),
        ("PTF_FIT", f"{BREAKS}; family=tweedie; power=1.5; variance=5", 1.5),
    ],
)
def test_the_recovered_model_gives_back_the_standardised_residuals(formula, options, power):
    fit = evaluate(FORMULAS[formula], {"triangle": sample("abc")}, options).result
    used = np.isfinite(fit.residuals.standardised)
    noise = noise_of(fit, terms_of(fit))
    assert noise.power == approx(power, abs=0.01)
    assert noise.hat.shares.sum() == approx(fit.statistics["Parameters"])
    residuals = (fit.residuals.actual - fit.residuals.fitted)[used][noise.is_free]
    deviations = (noise.spreads * np.sqrt(noise.hat.freedom))[noise.is_free]
    assert residuals / deviations == approx(fit.residuals.standardised[used][noise.is_free], rel=0.01)


def test_a_simulated_triangle_develops_on_from_an_amount_of_zero():
    """Least squares uses a step from zero. The simulated amount before it is not zero, and grows by the factor."""
    paid = amounts(sample("taylor_ashe"))
    paid[2, :2] = 0
    fit = evaluate(FORMULAS["LINK_FIT"], {"triangle": labelled(paid)}, "method=lsm; basis=cumulative").result
    replicas = replicas_of(fit, noise_of(fit, terms_of(fit)), np.random.default_rng(1))
    assert np.isfinite(replicas.increments).all()
    before, after = replicas.increments[1:, np.nonzero(replicas.used)[0] == 2].T[:2]
    rate = fit.residuals.fitted[0, 2] / paid[0, 1]
    assert np.polyfit(before, after, 1)[0] == approx(rate, abs=0.15)


@pytest.mark.parametrize("widest", [5, 1e6])
def test_a_reweighted_span_is_the_one_decomposed_afresh(widest):
    generator = np.random.default_rng(1)
    design = generator.normal(size=(40, 6)) * [1e4, 1, 1, 1, 0.1, 0.01]
    design = np.column_stack([design, design[:, 1] - design[:, 2]])
    roots = generator.permutation(np.geomspace(1, widest, 40))
    moved, afresh = span_of(design, np.ones(40)).reweighted(roots), span_of(design, roots)
    assert len(moved.values) == 6 and moved.values == approx(afresh.values, rel=1e-8)
    assert np.abs(moved.basis.T @ afresh.basis) == approx(np.eye(6), abs=1e-8)


@pytest.mark.parametrize("formula", ["PTF_FIT", "MACK_FIT", "ODP_BOOT", "XCL_FIT"])
def test_effects_by_period_have_the_span_of_their_whole_matrix(formula):
    fit = evaluate(FORMULAS[formula], {"triangle": sample("abc")}, "simulations=100; exclude=1982:3").result
    terms, generator = terms_of(fit), np.random.default_rng(1)
    ages = np.nonzero(terms.used)[1]
    roots, groups = generator.uniform(0.5, 1, len(ages)) / 2.0**ages, ages - ages.min()
    ours, plain = span_of(terms.design, np.ones(len(ages))).reweighted(roots), span_of(terms.design.matrix(), roots)
    assert isinstance(ours, PeriodSpan) and ours.values == approx(plain.values, rel=1e-7)
    shares = plain.values**2 / (plain.values**2 + np.median(plain.values) ** 2)
    assert ours.basis * shares @ ours.basis.T == approx(plain.basis * shares @ plain.basis.T, abs=1e-9)
    assert ours.leverages(shares) == approx(plain.leverages(shares), abs=1e-9)
    assert ours.sums(roots, groups) ** 2 @ shares == approx(plain.sums(roots, groups) ** 2 @ shares)


def test_periods_that_only_a_tiny_weight_joins_get_the_plain_decomposition():
    design = period_design(np.array([0, 0, 1, 1, 1]), np.array([0, 1, 1, 2, 3]))
    span = span_of(design, np.array([1, 1e-7, 1, 1, 1]))
    assert isinstance(span, MatrixSpan) and span.leverages(np.ones(5)) == approx(np.ones(5))
