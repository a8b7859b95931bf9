"""Criterion 13: the tests of Venter (1998), which treat each step's link ratio as a regression.

The variance of an increment is taken as proportional to the amount before it, as in the volume-weighted average.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from xlreserve.data.types import Floats
from xlreserve.fitting.design import indicators
from xlreserve.validation.checks.finding import (
    LEVEL,
    Advice,
    Finding,
    against_draws,
    against_normal,
    at_least,
    draw_count,
    not_applicable,
    quotient,
)
from xlreserve.validation.checks.links import Links

PAIR_LEVEL = 0.1
SWEEPS = 100
DEPENDENT = 1e-9
"""The relative length left of a column that the others explain."""
TOO_FEW = not_applicable("Too few link ratios vary for this test.")
Regressors = Callable[[Floats, Floats], list[Floats]]
"""From a step's starting amounts and origin numbers to its regressors. The last is the one under test."""


def significance(links: Links) -> Finding:
    """Does the amount to date predict the next increment, once there is a constant?"""
    score = _pooled_score(links, lambda starts, _: [np.ones(len(starts)), starts], by_direction=True)
    advice = Advice(
        "The amount to date helps to predict the next increment, as link ratios assume.",
        "The amount to date says little about the next increment, so try PTF_FIT with an exposure.",
    )
    return TOO_FEW if score is None else at_least(score, 2.0, advice)


def constant(links: Links) -> Finding:
    advice = Advice(
        "The increments need no constant beside the link ratios.",
        "The increments have a part that does not follow the amount to date, so try PTF_FIT with an exposure.",
    )
    return _term_test(links, lambda starts, _: [starts, np.ones(len(starts))], advice)


def linearity(links: Links) -> Finding:
    advice = Advice(
        "The increments are linear in the amount to date.",
        "The increments curve against the amount to date, so try PTF_FIT, which uses no link ratios.",
    )
    return _term_test(links, lambda starts, _: [np.ones(len(starts)), starts, starts**2], advice)


def stability(links: Links) -> Finding:
    advice = Advice(
        "The link ratios do not drift from origin to origin.",
        "The link ratios drift from origin to origin, so average only recent ones with the option last of "
        "CL_FIT or MACK_FIT, or try PTF_FIT.",
    )
    return _term_test(links, lambda starts, origins: [starts, starts * origins], advice)


def _term_test(links: Links, terms: Regressors, advice: Advice) -> Finding:
    score = _pooled_score(links, terms)
    return TOO_FEW if score is None else against_normal(score, 0.0, 1.0, advice)


def _pooled_score(links: Links, terms: Regressors, by_direction: bool = False) -> float | None:
    """Each step's t value becomes a normal score, and Stouffer's rule pools them by their degrees of freedom.

    `by_direction` reverses the sign for a step whose amounts fall.
    """
    from scipy.special import ndtri, stdtr

    found = []
    for known, starts, increments in zip(links.known.T, links.starts.T, links.increments.T, strict=True):
        if known.sum() < 3:
            continue
        sizes = starts[known] / starts.max()
        design = np.column_stack(terms(sizes, np.flatnonzero(known).astype(float))) / np.sqrt(sizes)[:, None]
        if value := _t_value(design, increments[known] / np.sqrt(sizes)):
            found.append((-value if by_direction and increments.sum() < 0 else value, len(sizes) - design.shape[1]))
    if not found:
        return None
    values, degrees = np.array(found).T
    scores = -np.sign(values) * ndtri(np.maximum(stdtr(degrees, -np.abs(values)), 1e-300))
    return float(scores @ np.sqrt(degrees) / math.sqrt(degrees.sum()))


def _t_value(design: Floats, response: Floats) -> float | None:
    """Of the last column. None where the columns are dependent, or the fit is exact."""
    count, size = design.shape
    if count <= size or not response.any():
        return None
    columns = np.column_stack([design, response])
    upper = np.linalg.qr(columns / np.linalg.norm(columns, axis=0)).R
    if np.abs(np.diag(upper)).min() < DEPENDENT:
        return None
    return float(upper[-2, -1] * np.sign(upper[-2, -2]) / abs(upper[-1, -1]) * math.sqrt(count - size))


def adjusted_errors(links: Links) -> dict[str, float]:
    """Squared errors over (observations - parameters)^2, for three ways to predict increments, by least squares."""
    known, starts, actual = links.known.astype(float), links.starts, links.increments
    count, steps, origins = known.sum(), links.known.any(axis=0).sum(), links.known.any(axis=1).sum()
    means = quotient(actual.sum(axis=0), known.sum(axis=0))
    shares = means
    for _ in range(SWEEPS):
        levels = quotient(actual @ shares, known @ shares**2)
        shares = quotient(levels @ actual, levels**2 @ known)
    fits = {
        "link ratios": (starts * quotient((starts * actual).sum(axis=0), (starts**2).sum(axis=0)), steps),
        "one amount for each age": (known * means, steps),
        "an origin level times an age share": (known * np.outer(levels, shares), steps + origins - 1),
    }
    return {
        name: float(((actual - fitted) ** 2).sum() / (count - size) ** 2)
        for name, (fitted, size) in fits.items()
        if count > size
    }


def alternatives(links: Links) -> Finding:
    """The best other pattern's adjusted error, over that of link ratios."""
    errors = adjusted_errors(links)
    own = errors.pop("link ratios", 0)
    if own <= 1e-20 * (links.increments**2).sum():
        return TOO_FEW
    best = min(errors, key=errors.__getitem__)
    advice = Advice(
        "Link ratios predict the increments better than the simple alternatives.",
        f"Link ratios predict the increments less well than {best}, so try PTF_FIT.",
    )
    return at_least(errors[best] / own, 1.0, advice)


def _unexplained(links: Links, errors: Floats) -> Floats:
    """What each step's average leaves of weighted errors, scaled to a length of one. Leading axes are draws."""
    direction = np.sqrt(quotient(links.starts, links.starts.sum(axis=0)))
    left = direction * -_sums_of_products(direction, errors)
    left += errors
    lengths = np.sqrt(_sums_of_products(left, left))
    left /= np.where(lengths > DEPENDENT * np.sqrt(_sums_of_products(errors, errors)), lengths, np.inf)
    return left


def _sums_of_products(first: Floats, second: Floats) -> Floats:
    """Over the origins of each step, as a row."""
    return np.asarray(np.einsum("...ij,...ij->...j", first, second))[..., None, :]


def _deviations(links: Links) -> Floats:
    return _unexplained(links, quotient(links.increments, np.sqrt(links.starts)))


def correlated_steps(links: Links) -> Finding:
    """How many pairs of steps are correlated at the 10% level. The p-value is the binomial's mid-p."""
    from scipy.special import bdtrc, betainc

    values, known = _deviations(links), links.known.astype(float)
    counts, sums = known.T @ known, values.T @ known
    squares = (values**2).T @ known - quotient(sums**2, counts)
    products = values.T @ values - quotient(sums * sums.T, counts)
    is_pair = np.triu((counts > 3) & (np.minimum(squares, squares.T) > 1e-12), 1)
    if not (pairs := int(is_pair.sum())):
        return TOO_FEW
    unexplained = np.clip(1 - products[is_pair] ** 2 / (squares * squares.T)[is_pair], 0, 1)
    found = int((betainc(counts[is_pair] / 2 - 1, 0.5, unexplained) < PAIR_LEVEL).sum())
    p_value = float(np.mean(bdtrc([found - 1, found], pairs, PAIR_LEVEL)))
    advice = Advice(
        "No more pairs of steps are correlated than chance would give.",
        f"Of {pairs} pairs of steps, {found} have correlated link ratios, which Mack's errors ignore, so try PTF_FIT.",
    )
    expected = PAIR_LEVEL * pairs
    variance = expected * (1 - PAIR_LEVEL)
    return advice.given(
        p_value < LEVEL, figure=found, expected=expected, variance=variance, p_value=p_value, limit=LEVEL
    )


def odd_diagonal(links: Links, generator: Generator) -> Finding:
    """The largest score for a dummy variable on one diagonal, ranked among those of normal errors."""
    real = _deviations(links)
    varies = links.known & real.any(axis=0)
    if varies.sum() - varies.any(axis=0).sum() < 5:
        return TOO_FEW
    errors = generator.standard_normal((draw_count(int(varies.sum())), *real.shape))
    errors *= varies
    values = np.vstack([real[varies], _unexplained(links, errors)[:, varies]])
    degrees = np.broadcast_to(varies.sum(axis=0) - 1, varies.shape)[varies]
    sums = values * np.sqrt(degrees) @ indicators(links.diagonals[varies])
    scores = quotient(sums, sums[1:].std(axis=0).round(9))
    worst = int(np.abs(scores[0]).round(9).argmax())
    period = links.triangle.calendar.label(np.unique(links.diagonals[varies])[worst])
    advice = Advice(
        "No diagonal of link ratios stands out.",
        f"The link ratios of {period} are {'high' if scores[0, worst] > 0 else 'low'}, so try PTF_FIT, "
        f"or exclude=calendar:{period} if the cause cannot recur.",
    )
    return against_draws(np.abs(scores).max(axis=1), advice)
