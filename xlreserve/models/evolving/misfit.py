"""Factors for the ages that a curve misses in origin after origin.

An estimated variation takes such a miss for noise and gives the age less weight, so the curve misses it by more, and
the reserve is biased. What the residuals of an age have in common is therefore put back, by Bühlmann's credibility.
"""

import numpy as np

from xlreserve.data.messages import Note
from xlreserve.data.types import Floats
from xlreserve.fitting.filters.estimation import EXACT, Estimate

CHANCE = 2.0
"""The ratio of the mean squares between and within ages that is put down to chance."""


def age_adjustment(fit: Estimate, is_lognormal: bool) -> Floats:
    """By age: 1 + Z (actual / fitted - 1), where Z = n / (n + within / between) for an age of n cells."""
    ages, residuals, width = fit.cells.ages, fit.pearson, len(fit.dispersion)
    counts = np.bincount(ages, minlength=width)
    seen = np.count_nonzero(counts)
    within_degrees, between_degrees = len(ages) - seen, seen - fit.cells.design.shape[1]
    if min(within_degrees, between_degrees) < 1 or fit.dispersion.max() <= EXACT:
        return np.ones(width)
    means = np.bincount(ages, residuals, width) / np.maximum(counts, 1)
    within = ((residuals - means[ages]) ** 2).sum() / within_degrees
    between = (counts @ means**2 / between_degrees - CHANCE * within) * seen / len(ages)
    if between <= 0:
        return np.ones(width)
    credibility = counts / np.maximum(counts + within / between, 1)
    precisions = np.where(counts > 0, np.bincount(ages, fit.precisions, width), 1)
    excess = residuals / np.sqrt(fit.precisions)
    if is_lognormal:
        excess = np.expm1(excess - fit.dispersion[ages] / 2)
    return 1 + credibility * np.maximum(np.bincount(ages, fit.precisions * excess, width) / precisions, -1)


def adjustment_note(name: str, factors: Floats) -> Note:
    if (factors == 1).all():
        return Note(f"{name}: the residuals call for no age adjustment, so the forecast follows the curve alone.")
    return Note(
        f"{name}: the curve misses ages by more than chance, so the forecast scales it by factors from "
        f"{factors.min():.2f} to {factors.max():.2f}. The variation table lists them."
    )
