"""A blend, and its tables."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlreserve.data.messages import Note
from xlreserve.data.types import Floats, Label, Rows
from xlreserve.models.blending.estimates import Estimates, covariance_of
from xlreserve.results.fit import variances_of, with_total
from xlreserve.results.table import by_origin, cv, from_columns, from_rows, ratio


@dataclass(frozen=True, eq=False)
class Blend:
    estimates: Estimates
    weights: Floats
    correlations: Floats
    """Between the models."""
    k1: float
    k2: float
    notes: tuple[Note, ...] = ()
    own_origins: tuple[Label, ...] = ()
    """Those whose weights the user gave."""

    @property
    def reserves(self) -> Floats:
        """By origin, and then the total."""
        return with_total((self.weights * np.nan_to_num(self.estimates.reserves)).sum(axis=1))

    @cached_property
    def weighted_covariance(self) -> Floats:
        """Of the weighted errors: origins by models by origins by models."""
        covariance = covariance_of(self.estimates, self.correlations) * np.outer(self.weights, self.weights)
        return covariance.reshape(2 * self.weights.shape)

    @property
    def errors(self) -> Floats:
        """NaN wherever a model with no standard error has weight."""
        variances = variances_of(self.weighted_covariance.sum(axis=(1, 3)))
        is_unknown = (np.isnan(self.estimates.errors) & (self.weights != 0)).any(axis=1)
        return np.where(np.append(is_unknown, is_unknown.any()), np.nan, np.sqrt(variances))

    @property
    def error_if_alike(self) -> float:
        """Of the total, were the models' errors fully correlated."""
        whole = replace(self.estimates, covariance=None)
        return float(replace(self, estimates=whole, correlations=np.ones_like(self.correlations)).errors[-1])


def weights_table(blend: Blend) -> Rows:
    return by_origin(blend.estimates.origins, blend.estimates.models, blend.weights)


def blended_table(blend: Blend) -> Rows:
    """In the columns of every reserves table. A blend does not know the latest amounts."""
    blank, reserves = [None] * len(blend.reserves), blend.reserves
    return from_columns(
        {
            "Origin": [*blend.estimates.origins, "Total"],
            "Latest": blank,
            "Reserve": reserves,
            "Ultimate": blank,
            "Std error": blend.errors,
            "CV": cv(blend.errors, reserves),
        }
    )


def ratios_table(blend: Blend) -> Rows:
    estimates = blend.estimates
    cases = np.full(len(estimates.origins), np.nan) if estimates.case_estimates is None else estimates.case_estimates
    ratios = ratio(np.column_stack([blend.reserves[:-1], estimates.reserves]), cases[:, None])
    return by_origin(estimates.origins, ["Case estimate", "Blend", *estimates.models], np.column_stack([cases, ratios]))


def blend_statistics(blend: Blend) -> Rows:
    figures = {
        "Reserve": blend.reserves[-1],
        "Std error": blend.errors[-1],
        "Std error if fully correlated": blend.error_if_alike,
        "k1": blend.k1,
        "k2": blend.k2,
    }
    return from_rows(["Statistic", "Value"], figures.items())
