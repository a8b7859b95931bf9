"""The Bayesian LASSO that Venter, Gutkovich and Gao propose, by the Gibbs sampler of Park and Casella (2008)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.random import Generator

from xlreserve.data.progress import report
from xlreserve.data.types import Floats
from xlreserve.fitting.smoothers.base import Effects, Posterior, Smoothing, WorkingProblem
from xlreserve.fitting.smoothers.random_effects import RandomEffects
from xlreserve.fitting.solver import NO_FREEDOM, ConvergenceError

CHAINS, WARM_UP, BATCH, MOST_BATCHES = 4, 300, 700, 6
LARGEST_R_HAT = 1.05
RELATIVE_RATES = 2.0 ** np.arange(-6, 5)
"""The shrinkages among which leave-one-out chooses, as multiples of that which gives changes of the likely size."""
CHOOSING_WARM_UP, CHOOSING_DRAWS = 50, 400
LEFT_OUT_LOSS = "Leave-one-out NLL"
ALONE = 1e-6
"""A cell whose leverage is within this of one is fitted by a parameter of its own."""


@dataclass(frozen=True)
class BayesianLasso(RandomEffects):
    """Random effects find the point at which the likelihood is made quadratic, and the sampler runs on that.

    Each standardised change is normal with variance scale * mixing. Exponential mixing makes its prior Laplace.
    Over all lambdas the posterior may have two peaks, with an odd cell as noise in one and as a change in the other.
    Where the chains stay apart, leave-one-out chooses a single lambda, at which there is only one peak.
    """

    penalty: float | str
    """Lambda as the LASSO has it, or loo to choose it by leave-one-out. Any other word integrates over it."""
    seed: int

    def conclude(self, working: WorkingProblem, effects: Effects, smoothing: Smoothing) -> Posterior:
        sampler, statistics = _Sampler(working, effects, smoothing.scale), dict[str, float]()
        if self.penalty == "loo":
            tried = sampler.likely_rate * RELATIVE_RATES
            losses = sampler.left_out_losses(tried)
            rates = np.full(CHAINS, tried[np.argmin(losses.round(9))])
            statistics[LEFT_OUT_LOSS] = float(losses.min())
        elif isinstance(self.penalty, str):
            rates = sampler.likely_rate * np.geomspace(0.1, 10, CHAINS)
        else:
            rates = np.full(CHAINS, self.penalty / sampler.to_lambda)
        is_fixed = self.penalty == "loo" or not isinstance(self.penalty, str)
        means, draws, lambdas, scales = [], [], [], []
        inverses, within = np.zeros((2, *working.gram.shape))
        for step, state in enumerate(islice(sampler.run(rates, is_fixed, self.seed), WARM_UP + MOST_BATCHES * BATCH)):
            if step >= WARM_UP:
                means.append(state.mean)
                draws.append(state.drawn)
                lambdas.append(state.rates * sampler.to_lambda)
                scales.append(state.scale)
                inverses += state.inverse.mean(axis=0)
                within += np.tensordot(state.scale, state.inverse, 1) / CHAINS
            if step < WARM_UP + BATCH:
                report(step + 1, WARM_UP + BATCH)
            if draws and len(draws) % BATCH == 0 and (r_hat := _r_hat(np.array(draws))) < LARGEST_R_HAT:
                break
        else:
            if is_fixed:
                raise ConvergenceError
            return replace(self, penalty="loo").conclude(working, effects, smoothing)
        inverses, within = inverses / len(draws), within / len(draws)
        centres = np.concatenate(means)
        statistics = {"Lambda": float(np.mean(lambdas)), "R-hat": r_hat, **statistics}
        return Posterior(inverses, centres.mean(axis=0), within + np.cov(centres.T), float(np.mean(scales)), statistics)


@dataclass(frozen=True, eq=False)
class _State:
    """One step of the sampler, with a row for each chain. The mean and inverse are those given the mixing."""

    mean: Floats
    inverse: Floats
    scale: Floats
    drawn: Floats
    rates: Floats


@dataclass(frozen=True, eq=False)
class _Sampler:
    """A rate is that of the Laplace prior on a standardised change, over the root of the scale."""

    working: WorkingProblem
    effects: Effects
    scale: float

    @cached_property
    def spreads(self) -> Floats:
        return self.effects.standard_units(self.working.design) * np.sqrt(self.working.weights.mean())

    @property
    def to_lambda(self) -> float:
        return float(np.sqrt(self.scale / self.working.weights.mean()) / self.working.count)

    @property
    def likely_rate(self) -> float:
        """That at which the changes have their likely sizes."""
        return float(np.sqrt(self.scale) / np.mean(self.spreads * self.effects.spreads[self.effects.is_tuned]))

    def run(self, rates: Floats, is_fixed: bool, seed: int) -> Iterator[_State]:
        """A chain from each rate, without end."""
        working, tuned, spreads = self.working, self.effects.is_tuned, self.spreads
        generator, mixing = np.random.default_rng(seed), np.outer(2 / rates**2, np.ones(len(spreads)))
        while True:
            penalties = np.tile(self.effects.penalty(self.scale), (len(rates), 1))
            penalties[:, tuned] = np.minimum(spreads**2 / mixing, working.dropping[tuned])
            mean, inverse, scale, drawn = _draw_fit(working, penalties, generator)
            sizes = np.maximum(np.abs(drawn[:, tuned]) * spreads / np.sqrt(scale)[:, None], 1e-12)
            if not is_fixed:  # with the mixing integrated out, under a wide exponential prior
                rates = generator.gamma(len(spreads) + 1, 1 / (sizes.sum(axis=1) + 0.1 / np.sqrt(working.count)))
            mixing = 1 / np.maximum(generator.wald(rates[:, None] / sizes, rates[:, None] ** 2), 1e-12)
            yield _State(mean, inverse, scale, drawn, rates)

    def left_out_losses(self, rates: Floats) -> Floats:
        """For each rate, the negative log-likelihood of the cells, each predicted from all the others (section 7).

        Given the mixing and the scale, a cell that is left out is normal, with error residual / (1 - leverage) and
        variance scale / weight / (1 - leverage). Its density given only the other cells is the harmonic mean of that
        over the draws (Gelfand, Dey and Chang, 1992). A cell with a free parameter to itself cannot be predicted.
        The seed is fixed, so that the user's does not move the choice.
        """
        working, total = self.working, np.array(-np.inf)
        plain = working.ridge(self.effects.penalty(self.scale, working.dropping))
        cells = working.weights * working.design.variances(plain.inverse) < 1 - ALONE
        matrix, weights, response = working.design.matrix()[cells], working.weights[cells], working.response[cells]
        for state in islice(self.run(rates, True, 0), CHOOSING_WARM_UP, CHOOSING_WARM_UP + CHOOSING_DRAWS):
            freedom = np.maximum(1 - weights * (matrix @ state.inverse * matrix).sum(axis=2), NO_FREEDOM)
            variances = state.scale[:, None] / weights / freedom
            errors = (response - state.mean @ matrix.T) / freedom
            total = np.logaddexp(total, (np.log(2 * np.pi * variances) + errors**2 / variances) / 2)
        return (total - np.log(CHOOSING_DRAWS)).sum(axis=1)


def _draw_fit(
    working: WorkingProblem, penalties: Floats, generator: Generator
) -> tuple[Floats, Floats, Floats, Floats]:
    """For each chain: the coefficients' mean and unit covariance, then a scale and coefficients drawn together."""
    matrices = working.gram + penalties[:, None] * np.eye(len(working.gram))
    sizes = 1 / np.sqrt(np.diagonal(matrices, axis1=1, axis2=2))
    try:
        roots = np.linalg.inv(np.linalg.cholesky(matrices * sizes[:, None] * sizes[:, :, None])) * sizes[:, None]
    except np.linalg.LinAlgError:
        raise ConvergenceError from None
    inverse = roots.mT @ roots
    mean = inverse @ working.score
    squares = np.array([working.weights @ (working.response - working.design.predict(row)) ** 2 for row in mean])
    squares = np.maximum(squares + (penalties * mean**2).sum(axis=1), working.count * working.least_scale)
    scale = squares / generator.chisquare(working.count - np.count_nonzero(penalties[0] == 0), len(mean))
    noise = (generator.standard_normal(mean.shape)[:, None] @ roots)[:, 0]
    return mean, inverse, scale, mean + noise * np.sqrt(scale)[:, None]


def _r_hat(draws: Floats) -> float:
    """Gelman and Rubin's statistic for the worst coefficient, on half chains. `draws` is steps by chains."""
    halves = np.concatenate(np.split(draws, 2), axis=1)
    return float(np.sqrt(1 + halves.mean(axis=0).var(axis=0, ddof=1) / halves.var(axis=0).mean(axis=0)).max())
