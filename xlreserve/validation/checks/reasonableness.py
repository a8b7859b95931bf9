"""The criteria that are rules of thumb on a fit's own figures: 2, 5 to 8, 10 and 17 to 19."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps

import numpy as np

from xlreserve.data.types import Floats, Ints
from xlreserve.fitting.algebra import NEGLIGIBLE
from xlreserve.fitting.design import indicators, period_design, undetermined
from xlreserve.fitting.solver import inverse
from xlreserve.results.fit import Fit
from xlreserve.validation.checks.finding import (
    TIE,
    WARN,
    Advice,
    Finding,
    at_least,
    at_most,
    judgement,
    not_applicable,
    quotient,
)
from xlreserve.validation.checks.noise import Noise

SLACK = 0.1
"""The criteria say how figures should generally run, so a step this small the other way is let by."""
FEW_DEGREES = 10
MOST_PARAMETERS = 1 / 3
NO_COUNT = not_applicable("The model does not count its observations and parameters.")


def enough_data(fit: Fit) -> Finding:
    degrees = fit.specification.observations - fit.specification.parameters
    advice = Advice(
        "There are enough observations beyond the parameters to estimate a variance.",
        "Few observations remain beyond the parameters, so add data or try PTF_FIT with fewer levels and trends.",
    )
    return at_least(degrees, FEW_DEGREES, advice) if np.isfinite(degrees) else NO_COUNT


def _on_open_origins(check: Callable[[Fit, Ints], Finding]) -> Callable[[Fit], Finding]:
    """Origins with no reserve or no error are left out, as in section 5.2.3 of the report."""

    @wraps(check)
    def guarded(fit: Fit) -> Finding:
        if not fit.variances:
            return not_applicable("This method has no standard errors; MACK_FIT gives them.")
        least = TIE * np.abs(fit.reserves).max()
        origins = np.flatnonzero((fit.reserves[:-1] > least) & (fit.errors[:-1] > least))
        if len(origins) < 2 or fit.reserves[-1] <= least:
            return not_applicable("This needs a positive total, and two origins with a positive reserve and error.")
        return check(fit, origins)

    return guarded


def _steps(values: Floats) -> Floats:
    return values[1:] / values[:-1]


@_on_open_origins
def variation_by_origin(fit: Fit, origins: Ints) -> Finding:
    rises = _steps(fit.errors[origins] / fit.reserves[origins])
    advice = Advice(
        "The coefficient of variation falls, or holds, from older origins to newer.",
        f"The coefficient of variation rises at origin {fit.triangle.origins[origins[rises.argmax() + 1]]}, "
        "which often means that its level rests on few cells, so try PTF_FIT with origin=smooth and an exposure.",
    )
    return at_most(rises.max(), 1 + SLACK, advice)


@_on_open_origins
def error_by_origin(fit: Fit, origins: Ints) -> Finding:
    rises = _steps(fit.errors[origins])
    advice = Advice(
        "The standard error rises, or holds, from older origins to newer.",
        f"The standard error falls at origin {fit.triangle.origins[origins[rises.argmin() + 1]]}, so unless "
        "its volume is smaller, look in the residuals table for an outlier to exclude.",
    )
    return at_least(rises.min(), 1 - SLACK, advice)


@_on_open_origins
def variation_of_total(fit: Fit, origins: Ints) -> Finding:
    variations = fit.errors[origins] / fit.reserves[origins]
    advice = Advice(
        "The total is relatively more certain than any one origin.",
        f"The total is relatively less certain than origin {fit.triangle.origins[origins[variations.argmin()]]}, "
        "so look in the errors table for an origin or a shared risk that dominates it.",
    )
    return at_most(fit.errors[-1] / fit.reserves[-1], variations.min(), advice)


@_on_open_origins
def error_of_total(fit: Fit, origins: Ints) -> Finding:
    advice = Advice(
        "The total has a larger standard error than any one origin.",
        "The total has a smaller standard error than one origin, which needs origins that offset each other, "
        "so compare the errors table with that of MACK_FIT.",
    )
    return at_least(fit.errors[-1], fit.errors[origins].max(), advice)


def development_pattern(fit: Fit) -> Finding:
    """The largest rise from one age to the next in the newest forecast, after its peak and before it dwindles."""
    ages = len(fit.triangle.ages)
    rates = fit.forecast[:, :ages] / np.diff(fit.triangle.age_offsets, prepend=-1)
    newest = rates[len(rates) - 1 - (rates > 0).sum(axis=1)[::-1].argmax()]
    later = np.flatnonzero((newest > 0.01 * newest.max()) & (np.arange(ages) >= newest.argmax()))
    if len(later) < 2:
        return not_applicable("The forecast has too few payments after its peak to show a pattern.")
    rises = _steps(newest[later])
    advice = Advice(
        "The forecast payments decline steadily after their peak.",
        f"The forecast payments rise again at age {fit.triangle.ages[later[rises.argmax() + 1]]}, so unless there "
        "is a known cause, select smoother factors or try PTF_FIT with development=smooth.",
    )
    return at_most(rises.max(), 1 + SLACK, advice)


def adjusted_error(fit: Fit) -> Finding:
    """Squared errors over (observations - parameters)^2. The limit is the same for one mean at each age."""
    used = np.isfinite(fit.residuals.standardised)
    actual, by_age = fit.residuals.actual[used], indicators(np.nonzero(used)[1])
    degrees, plain_degrees = len(actual) - fit.specification.parameters, len(actual) - by_age.shape[1]
    if not (degrees >= 1 and plain_degrees >= 1):
        return not_applicable("No observations remain beyond the parameters.")
    plain = actual - by_age @ (actual @ by_age / by_age.sum(axis=0))
    residuals = actual - fit.residuals.fitted[used]
    advice = Advice(
        "For its number of parameters, the model fits better than one mean for each age.",
        "One mean for each age fits better for its number of parameters, so try PTF_FIT with origin=single.",
    )
    return at_most(float(residuals @ residuals) / degrees**2, float(plain @ plain) / plain_degrees**2, advice)


def information_criterion(name: str, value: float) -> Finding:
    if not np.isfinite(value):
        return not_applicable(f"The model reports no {name}; PTF_FIT does.")
    return judgement("Lower is better, among models of one family on the same cells.", value)


def parsimony(fit: Fit) -> Finding:
    observations, parameters = fit.specification.observations, fit.specification.parameters
    if not (observations > 0 and parameters >= 0):
        return NO_COUNT
    advice = Advice(
        "The model has at least three observations for each parameter.",
        "The model has under three observations for each parameter, so try PTF_FIT with smooth directions.",
    )
    return at_most(parameters / observations, MOST_PARAMETERS, advice)


def weak_parameters(fit: Fit, noise: Noise | None) -> Finding:
    """The share of factors within two standard errors of one, and of trends within two of zero."""
    if fit.specification.is_smoothed:
        return not_applicable("Smoothing already shrinks the changes that the data do not support.")
    is_cross_classified = noise and noise.terms.is_chain_ladder and noise.terms.used[:, 0].any()
    t_values = _factor_t_values(noise) if noise and is_cross_classified else fit.specification.t_values
    is_weak = [abs(t_value) < 2 for t_value in t_values]
    if not is_weak:
        return not_applicable("The model has no factors or trends with standard errors.")
    advice = Advice(
        "At least half of the factors or trends differ clearly from no effect.",
        "Most of the factors or trends could be noise, so try the breaks table of PTF_FIT for a smaller model.",
    )
    return at_most(float(np.mean(is_weak)), 0.5, advice)


def _factor_t_values(noise: Noise) -> list[float]:
    """Effects by origin and age are judged by the factors that they imply, however a formula displays them.

    A factor less one is its age's share over the earlier ages' shares. Its relative error is by the delta method.
    """
    is_used = (noise.fitted != 0) & (noise.spreads > 0)
    if not is_used.any():
        return []
    fitted, spreads = noise.fitted[is_used], noise.spreads[is_used]
    origins, ages = (np.unique(periods[is_used], return_inverse=True)[1] for periods in np.nonzero(noise.terms.used))
    first_age, count = origins.max() + 1, ages.max() + 1
    design = period_design(origins, ages)
    design = replace(design, basis=np.delete(design.basis, first_age, axis=1))
    weights = ((1 if noise.model.is_lognormal else fitted) / spreads) ** 2
    gram = design.gram(weights)
    covariance = np.linalg.pinv(gram, NEGLIGIBLE, hermitian=True) if undetermined(gram).size else inverse(gram)
    age_effects = np.append(0, covariance[first_age:] @ design.score(weights * np.log(np.abs(fitted))))
    shares = np.exp(age_effects) * np.sign(np.bincount(ages, fitted))
    earlier = np.tri(count, k=-1)[1:] * shares
    gradients = (np.eye(count)[1:] - quotient(earlier, earlier.sum(axis=1, keepdims=True)))[:, 1:]
    variances = np.vecdot(gradients @ covariance[first_age:, first_age:], gradients)
    return list(quotient(np.ones(count - 1), np.sqrt(np.maximum(variances, 0))))


def predictive_variability(fit: Fit) -> Finding:
    if not fit.variances:
        return Finding(WARN, "This method gives no range for the reserve, so try PTF_FIT, MACK_FIT or ODP_BOOT.")
    if not fit.reserves[-1]:
        return not_applicable("The reserve is zero, so it has no coefficient of variation.")
    if not fit.errors[-1]:
        return Finding(WARN, "The model finds no uncertainty at all, so try PTF_FIT with a model_error.", 0.0)
    advice = Advice(
        "The model gives a range, and its standard error is smaller than the reserve.",
        "The standard error exceeds the reserve, so add information, such as an exposure in PTF_FIT.",
    )
    return at_most(fit.errors[-1] / abs(fit.reserves[-1]), 1.0, advice)
