"""BAYES_FIT: the Bayesian chain ladder, by Gibbs sampling."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from xlreserve.data.messages import InputError, Note, NoteKind, warning
from xlreserve.data.progress import report
from xlreserve.data.triangle import Triangle
from xlreserve.data.types import Flags, Floats, Rows, Value
from xlreserve.fitting.simulation import convergence
from xlreserve.models.glm.options import BayesOptions, GlmOptions
from xlreserve.models.glm.past import Past, fit_past
from xlreserve.models.prior.model import prior_notes
from xlreserve.models.summary import (
    parameters_table,
)
from xlreserve.results.fit import Departure, Fit, Specification
from xlreserve.results.moments import with_tail_factor

WARN_RHAT, REFUSE_RHAT, FEWEST_EFFECTIVE = 1.02, 1.2, 400
TINY = 1e-300
"""Keeps a divisor above zero."""
LEAST_SHAPE = 1.5
"""Where the older origins' amounts up to some age are fewer scales than this, the posterior mean is unstable."""


def fit_bayes(triangle: Triangle, priors: Floats | None, options: BayesOptions) -> Fit:
    """Verrall's (2004) Bayesian over-dispersed Poisson model (the CAS report, 3.2.4), for origin i and age j:

        mean = x(i) y(j),   variance = scale * mean,   sum of y = 1,   x(i) ~ gamma about the prior ultimate

    The scale is the GLM's, and every conditional distribution is a gamma. Vague priors give the chain ladder, and
    tight ones Bornhuetter-Ferguson. A prior ultimate includes any pattern_tail.

    The Fit has the posterior mean of every future cell, predictive draws, and each parameter's convergence.
    """
    past = fit_past(triangle, None, GlmOptions(exclude=options.exclude))
    if not past.scale:
        raise InputError("The triangle follows the chain ladder exactly, so it has no variation to sample. Use CL_FIT.")
    generator = np.random.default_rng(options.seed)
    prior = np.zeros((2, len(triangle.origins)))
    if priors is not None:
        prior[:] = options.prior_cv**-2
        prior[1] *= options.pattern_tail * past.scale / priors
    levels, shares = _sample(past, prior, options, generator)
    future = ~triangle.is_past
    reserves = levels * (shares @ future.T)
    parameters = _diagnosed(triangle, levels, shares, reserves, past.scale)
    levels, shares = (values.reshape(-1, values.shape[-1])[: options.simulations] for values in (levels, shares))
    measures = np.array([row[5:] for row in parameters[1:]], dtype=float)
    rhat, effective = float(np.fmax.reduce(measures[:, 0])), float(np.fmin.reduce(measures[:, 1]))
    to_date = float(triangle.incremental[past.used].sum())
    on_priors = (
        []
        if priors is None
        else prior_notes(to_date, float(priors @ past.used @ shares.mean(axis=0)) / options.pattern_tail)
    )
    fit = Fit(
        triangle=triangle,
        forecast=future * (levels.T @ shares) * past.scale / len(levels),
        residuals=past.residuals,
        departures=() if priors is None else (Departure("The young origins lean on the prior ultimates."),),
        parameters=parameters,
        statistics={
            "Observations": int(past.used.sum()),
            "Parameters": past.parameters,
            "Scale": past.scale,
            "Chains": options.chains,
            "Largest R-hat": rhat,
            "Smallest effective sample size": effective,
        },
        specification=Specification(int(past.used.sum()), past.parameters, past.scale),
        notes=(
            *on_priors,
            *_notes(past, priors is not None, options),
            *_chain_notes(rhat, effective, options.simulations),
        ),
    )

    def of_cells(cells: Flags) -> Fit:
        means = (levels * (shares @ cells.T)).T
        outcomes = np.random.default_rng([options.seed, 1]).standard_gamma(means)
        return replace(fit, forecast=fit.forecast * cells).with_bootstrap(past.scale * means, past.scale * outcomes)

    return with_tail_factor(replace(of_cells(future), part=of_cells), options.pattern_tail)


def share_developed(triangle: Triangle, ages: int, options: BayesOptions) -> float:
    """The share of a prior ultimate that falls in the first `ages` ages, by the GLM's pattern and any pattern_tail."""
    past = fit_past(triangle, None, GlmOptions(exclude=options.exclude))
    cells = np.outer(past.used.any(axis=1), past.used.any(axis=0))
    means = np.exp(past.structure.design(cells).predict(past.solution.coefficients))
    return float(means[np.nonzero(cells)[1] < ages].sum() / means.sum()) / options.pattern_tail


def _sample(past: Past, prior: Floats, options: BayesOptions, generator: Generator) -> tuple[Floats, Floats]:
    """Levels in units of the scale, and shares: each draws by chains by periods.

    As Verrall does, the pattern is sampled under vague priors, and only then do the real priors meet the data.
    Otherwise tight priors would bend the pattern, and not give Bornhuetter-Ferguson.
    """
    triangle, chains = past.triangle, options.chains
    seen = 1.0 * (past.used | (past.is_nil & np.isfinite(triangle.incremental)))
    amounts = np.where(past.used, triangle.incremental, 0) / past.scale
    _check_size(triangle, amounts)
    rows, columns, count = amounts.sum(axis=1), amounts.sum(axis=0), -(-options.simulations // chains)
    size = options.warmup + count, chains
    levels = generator.standard_gamma(rows, (*size, len(rows)))
    shares = generator.standard_gamma(columns, (*size, len(columns)))
    latest = columns * generator.lognormal(0, 1, shares.shape[1:])
    latest /= latest.sum(axis=1, keepdims=True)
    for k in range(len(shares)):
        levels[k] /= np.maximum(latest @ seen.T, TINY)
        shares[k] /= np.maximum(levels[k] @ seen, TINY)
        latest = shares[k] = shares[k] / shares[k].sum(axis=1, keepdims=True)
        if k % 1000 == 999:
            report(k, len(shares))
    shares = shares[options.warmup :]
    levels = generator.standard_gamma(rows + prior[0], (count, chains, len(rows)))
    return levels / np.maximum(shares @ seen.T + prior[1], TINY), shares


def _check_size(triangle: Triangle, amounts: Floats) -> None:
    bases = (amounts.cumsum(axis=1)[:, :-1] * triangle.is_past[:, 1:]).sum(axis=0)
    if (thin := (bases < LEAST_SHAPE) & amounts[:, 1:].any(axis=0)).any():
        raise InputError(
            f"The amounts up to age {triangle.ages[thin.argmax()]} are too small beside their variation for the "
            "posterior to have a stable mean. Use BF_FIT or PTF_FIT."
        )


def _diagnosed(triangle: Triangle, levels: Floats, shares: Floats, reserves: Floats, scale: float) -> Rows:
    def row(name: str, first: Value, last: Value, draws: Floats) -> list[Value]:
        return [name, first, last, draws.mean(), draws.std(), *convergence(draws.T)]

    origins, ages = triangle.origins, triangle.ages
    rows = [row("Expected ultimate", origin, origin, scale * levels[..., i]) for i, origin in enumerate(origins)]
    rows += [row("Share", age, age, shares[..., j]) for j, age in enumerate(ages)]
    rows.append(row("Expected reserve", origins[0], origins[-1], scale * reserves.sum(axis=-1)))
    return parameters_table(rows, "R-hat", "Effective draws")


def _notes(past: Past, has_priors: bool, options: BayesOptions) -> list[Note]:
    if not has_priors:
        return [
            *past.notes,
            Note("There are no prior ultimates, so the priors are vague, and follow the chain ladder."),
        ]
    kept = [note for note in past.notes if note.kind != NoteKind.NIL_ORIGINS]
    return [*kept, Note(f"Each prior ultimate is an independent gamma, with a CV of {options.prior_cv:.0%}.")]


def _chain_notes(rhat: float, effective: float, count: int) -> list[Note]:
    text = f"The largest R-hat is {rhat:.3f}, and the smallest effective sample size {effective:,.0f}."
    if rhat > REFUSE_RHAT and count >= 1000:
        raise InputError(f"The chains have not converged. {text} Raise warmup and simulations.")
    if rhat < WARN_RHAT and effective >= FEWEST_EFFECTIVE:
        return [Note(f"{text} Simulation error goes by that size, and not by the number of draws.")]
    return [warning(f"The chains are too short to rely on. {text} Raise simulations.")]
