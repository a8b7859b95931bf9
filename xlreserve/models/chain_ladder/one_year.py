"""The risk that the ultimate moves within a year, as new amounts arrive and the factors are averaged again."""

from statistics import NormalDist

import numpy as np
from numpy.random import Generator

from xlreserve.data.messages import Note
from xlreserve.data.types import Flags, Floats
from xlreserve.fitting.moments import suits_lognormal
from xlreserve.fitting.simulation import draw_all
from xlreserve.models.chain_ladder.averages import share, spreads, weights
from xlreserve.models.chain_ladder.development import Development
from xlreserve.models.chain_ladder.options import BootstrapOptions, UncertaintyOptions
from xlreserve.models.chain_ladder.resampling import FLOOR, Plan, Resampler, project, scatter
from xlreserve.models.chain_ladder.uncertainty import Uncertainty
from xlreserve.results.cashflows import periods_a_year
from xlreserve.results.distribution import quantiles
from xlreserve.results.fit import OneYear, variances_of, with_total
from xlreserve.results.margins import CAPITAL_LEVEL


def one_year_notes(development: Development, options: UncertaintyOptions) -> list[Note]:
    omissions = {
        "any revision of the tail": development.tail,
        "trend risk": options.trend_risk not in ("auto", "none") or options.trend_volatility,
        "model error": options.model_error != 0,
        "the ratios that would leave each average": options.last or options.drop_high or options.drop_low,
    }
    omitted = [name for name, applies in omissions.items() if applies]
    return [Note(f"The one_year table leaves out {' and '.join(omitted)}.")] if omitted else []


def _within_a_year(development: Development) -> Flags:
    """Origins by factors. A tail is one step, which an origin takes when it has passed the last age."""
    triangle = development.triangle
    ends = np.append(triangle.age_offsets[1:], triangle.age_offsets[-1] + np.diff(triangle.age_offsets).min())
    ahead = triangle.origin_offsets[:, None] + ends[: len(development.factors)] - triangle.valuation
    return development.is_ahead & (ahead <= periods_a_year(triangle))


def _bases(development: Development) -> Floats:
    """The denominator of each average. That of the tail is infinite, since no new ratio moves it."""
    ratios = development.ratios
    bases = (weights(ratios.starts, ratios.used, development.power) * ratios.starts).sum(axis=0)
    return np.pad(bases, (0, len(development.factors) - len(bases)), constant_values=np.inf)


def merz_wuthrich(development: Development, uncertainty: Uncertainty) -> OneYear:
    """The linear approximation of Merz and Wüthrich (2008), for any shape of triangle and any average.

    A surprise in a step moves its own origin, and through the step's new average every origin yet to take that step.
    """
    is_due, bases, ahead = _within_a_year(development), _bases(development), development.ahead
    covariance = np.zeros((len(ahead), len(ahead)))
    for step in np.flatnonzero(is_due.any(axis=0)):
        due = is_due[:, step]
        starts, later = ahead[:, step] * due, development.factors[step + 1 :].prod()
        weight = weights(starts, due, development.power)
        moves = later * (np.diag(due) + np.outer(ahead[:, step] * ~due, share(weight, bases[step] + weight @ starts)))
        noise = np.nan_to_num(uncertainty.sigmas[step]) * spreads(starts, development.power) * due
        shared = moves @ starts * np.nan_to_num(uncertainty.errors[step])
        covariance += moves * noise**2 @ moves.T + np.outer(shared, shared)
    reserves, variances = with_total(development.increments.sum(axis=1)), variances_of(covariance)
    score, is_lognormal = NormalDist().inv_cdf(CAPITAL_LEVEL / 100), suits_lognormal(reserves, variances)
    logs = np.log1p(share(variances, reserves**2))
    lognormal = reserves * np.expm1(score * np.sqrt(logs) - logs / 2)
    return OneYear(np.sqrt(variances), np.where(is_lognormal, lognormal, score * np.sqrt(variances)))


def re_reserve(development: Development, plan: Plan, resample: Resampler, options: BootstrapOptions) -> OneYear:
    """Each draw's first year is added to the real triangle, and the chain ladder is run again."""
    is_due, bases, restored = _within_a_year(development), _bases(development), np.argsort(plan.order)
    latest, power = np.nan_to_num(development.triangle.latest), development.power

    is_waiting = development.is_ahead & ~is_due
    first_waiting = is_waiting.shape[1] - is_waiting.sum(axis=1)  # an origin's steps after the year run to the end

    def draw(generator: Generator, count: int) -> Floats:
        levels, shares = project(plan, *resample(generator, count)[:2])
        levels, amounts = levels[restored], np.repeat(latest[:, None], count, axis=1)
        revised = np.ones((len(development.factors) + 1, count))
        for step, factor in enumerate(development.factors):
            due = np.flatnonzero(is_due[:, step])
            starts, paid = amounts[due], levels[due] * shares[step]
            if options.process != "none":
                paid += scatter(np.abs(paid), plan.scales[step + 1], options.process, generator)
            weight = weights(starts, np.ones(starts.shape, dtype=bool), power)
            base = np.maximum(bases[step] + (weight * starts).sum(axis=0), FLOOR * bases[step])
            revised[step] = factor + share((weight * (paid - (factor - 1) * starts)).sum(axis=0), base)
            amounts[due] = starts + paid
        return amounts * revised[::-1].cumprod(axis=0)[::-1][first_waiting]

    ultimates = draw_all(options.simulations, options.seed, len(latest), max(is_due.shape), draw)
    rows = [*ultimates, ultimates.sum(axis=0)]
    errors = np.array([(row - row[0]).std(ddof=1) for row in rows])
    return OneYear(
        errors, np.array([quantiles(row - row[0], (CAPITAL_LEVEL,))[0] - (row - row[0]).mean() for row in rows])
    )
