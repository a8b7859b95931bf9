"""The tables of means and standard errors."""

import numpy as np

from xlreserve.data.types import Floats, Rows
from xlreserve.results.fit import SOURCES, Fit, with_total
from xlreserve.results.table import by_origin, cv, from_columns, ratio


def reserves_table(fit: Fit) -> Rows:
    latest, reserves = with_total(fit.triangle.latest), fit.reserves
    cases = None if fit.case_estimates is None else with_total(fit.case_estimates)
    return from_columns(
        {
            "Origin": [*fit.triangle.origins, "Total"],
            "Latest": latest,
            "Reserve": reserves,
            "Ultimate": latest + reserves,
            "Std error": fit.errors,
            "CV": cv(fit.errors, reserves),
            **({} if cases is None else {"Case": cases, "IBNR": reserves - cases}),
        }
    )


def _variances(fit: Fit) -> dict[str, Floats]:
    """A source that a model leaves out is zero, unless the model has no errors at all."""
    return {source: fit.variances.get(source, 0 * fit.errors) for source in SOURCES}


def variance_table(fit: Fit) -> Rows:
    """Of the total reserve."""
    variances = with_total(np.array([variance[-1] for variance in _variances(fit).values()]))
    columns = {"Variance": variances, "Std error": np.sqrt(variances), "Share": ratio(variances, variances[-1])}
    return from_columns({"Source": [*SOURCES, "Total"], **columns})


def errors_table(fit: Fit) -> Rows:
    """The parts add in squares to the standard error."""
    parts = {source: np.sqrt(variance) for source, variance in _variances(fit).items()}
    origins = [*fit.triangle.origins, "Total"]
    return from_columns({"Origin": origins, "Reserve": fit.reserves, "Std error": fit.errors, **parts})


def fitted_table(fit: Fit) -> Rows:
    """The amounts as given and then their forecasts, on the basis that the user gave."""
    triangle = fit.triangle
    if triangle.basis == "cumulative":
        past, future = triangle.cumulative, triangle.latest[:, None] + fit.forecast.cumsum(axis=1)
    else:
        past, future = triangle.incremental, fit.forecast
    past = np.pad(past, ((0, 0), (0, len(fit.tail))))
    return by_origin(triangle.origins, fit.ages, np.where(fit.is_future, future, past))
