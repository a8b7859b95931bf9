"""The tables that show a model's curves. Coefficients are on the log scale, unless the family is normal."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from xlreserve.data.types import Floats, Rows
from xlreserve.fitting.filters.kalman import Gaussian
from xlreserve.models.evolving.curve import Curve
from xlreserve.models.evolving.frame import Frame
from xlreserve.models.evolving.terms import design_of
from xlreserve.results.table import from_rows, ratio

Lines = Iterator[list[Any]]


def _of_each(headings: list[str], lines: Callable[[Curve], Lines]) -> Callable[[Sequence[Curve]], Rows]:
    return lambda curves: from_rows(
        ["Curve", *headings], ([curve.ratios.name, *line] for curve in curves for line in lines(curve))
    )


def _shown(curve: Curve, states: Gaussian) -> tuple[Floats, Floats]:
    scale, shift = curve.units.coefficients(len(curve.terms))
    return states.mean * scale + shift, states.errors * scale


def parameters_table(curves: Sequence[Curve]) -> Rows:
    rows: list[list[Any]] = []
    for curve in curves:
        labels, name = curve.frame.epoch_labels, curve.ratios.name
        means, errors = _shown(curve, curve.states)
        scale = curve.units.coefficients(1)[0]
        for k, term in enumerate(curve.terms):
            spans = enumerate(zip(labels, labels, strict=True))
            if curve.is_smoothed and not curve.estimate.drift[k]:
                spans = enumerate([(labels[0], labels[-1])])
            rows += [[term.name, *span, means[s, k], errors[s, k], name] for s, span in spans]
        drifts = zip(curve.terms, np.sqrt(curve.estimate.drift) * scale, strict=True)
        rows += [[f"Drift of {term.name}", labels[0], labels[-1], drift, None, name] for term, drift in drifts]
    return from_rows(["Parameter", "From", "To", "Estimate", "Std error", "Curve"], rows)


def _states(curve: Curve) -> Lines:
    track = curve.estimate.track
    figures = [
        part for states in (track.predicted, track.filtered, curve.estimate.smoothed) for part in _shown(curve, states)
    ]
    for k, term in enumerate(curve.terms):
        for s, label in enumerate(curve.frame.epoch_labels):
            yield [term.name, label, *(part[s, k] for part in figures)]


def _credibility(curve: Curve) -> Lines:
    counts = np.bincount(curve.estimate.cells.epochs, minlength=len(curve.frame.epoch_labels))
    yield from map(list, zip(curve.frame.epoch_labels, counts, curve.estimate.track.credibility, strict=True))


def _variation(curve: Curve) -> Lines:
    variation = curve.units.variation(curve.estimate.dispersion)
    yield from map(list, zip(curve.frame.triangle.ages, variation, curve.age_adjustment, strict=False))


def _innovations(curve: Curve) -> Lines:
    frame, triangle = curve.frame, curve.frame.triangle
    for i, j, g, value in zip(*curve.places, curve.estimate.innovations[0], strict=True):
        yield [frame.groups[g], triangle.origins[i], triangle.ages[j], value]


def _curves(curve: Curve) -> Lines:
    """A future cell has no payment factor yet, so a curve that uses one is shown at that age's average."""
    frame, triangle, ratios = curve.frame, curve.frame.triangle, curve.ratios
    shape = (*triangle.shape, len(frame.groups))
    rows, ages, groups = np.indices(shape)
    variables, actual = frame.variables(rows, ages, groups), np.full(shape, np.nan)
    actual[curve.places] = ratio(ratios.amounts[curve.places], ratios.exposures[curve.places])
    if ratios.factors is not None:
        known = np.isfinite(ratios.factors)
        averages = np.nan_to_num(ratio(np.where(known, ratios.factors, 0).sum(axis=0), known.sum(axis=0)))
        variables["pf"] = np.where(known, ratios.factors, averages)
    states = curve.coefficients[frame.epochs[rows, ages]]
    with np.errstate(all="ignore"):
        design = design_of(curve.terms, variables)
        predictor = (design * states).sum(axis=-1) - curve.held_back(np.arange(shape[0]), design)
        fitted = curve.units.ratio * curve.mean(predictor, curve.estimate.dispersion[ages])
    first = min(int(curve.places[1].min()), 1)
    for g, group in enumerate(frame.groups):
        for i, origin in enumerate(triangle.origins):
            for j in range(first, shape[1]):
                yield [group, origin, triangle.ages[j], actual[i, j, g], fitted[i, j, g]]


def groups_table(frame: Frame, reserves: Floats) -> Rows:
    """`reserves` are origins by groups, before the tail factor."""
    reserves = reserves + (frame.options.tail_factor - 1) * (frame.paid + reserves)
    figures = np.vstack([reserves, reserves.sum(axis=0)])
    rows = zip([*frame.triangle.origins, "Total"], figures.tolist(), strict=True)
    return from_rows(["Origin", *frame.groups], ([origin, *row] for origin, row in rows))


_STATES = [f"{kind}{part}" for kind in ("Predicted", "Filtered", "Smoothed") for part in ("", " error")]
OF_CURVES = {
    "curves": _of_each(["Group", "Origin", "Age", "Actual", "Fitted"], _curves),
    "states": _of_each(["Term", "Period", *_STATES], _states),
    "credibility": _of_each(["Period", "Observations", "Credibility"], _credibility),
    "variation": _of_each(["Age", "Variation", "Age adjustment"], _variation),
    "innovations": _of_each(["Group", "Origin", "Age", "Innovation"], _innovations),
}
