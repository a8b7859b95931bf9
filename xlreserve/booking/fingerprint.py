"""Sums of a segment's inputs, which show when they have been typed over and when the model is out of date."""

import numpy as np

from xlreserve.booking.book import PREMIUM, Measure, SegmentData, SegmentModel
from xlreserve.data.types import Floats

TOLERANCE = 1e-12
MODELLED = (Measure.PAID, Measure.INCURRED)


def _weights(data: SegmentData) -> tuple[Floats, Floats]:
    """By origin and by cell: the origin's start plus 1, and that times the square root of the age, both in months.

    So an amount that moves to another cell is noticed.
    """
    by_origin = data.origin_starts.astype(np.float64) + 1
    return by_origin, np.outer(by_origin, np.sqrt(data.age_months))


def checksums(data: SegmentData) -> dict[str, float]:
    """By their headings, a weighted sum of the amounts of each measure, with any interim ones, and of the premiums."""
    by_origin, by_cell = _weights(data)
    sums = {
        measure.value: np.nansum(amounts * by_cell)
        + (np.nansum(data.latest(measure) * by_origin) if data.interim else 0)
        for measure, amounts in data.triangles.items()
    }
    sums |= {} if data.premium is None else {PREMIUM: np.nansum(data.premium * by_origin)}
    return {heading: float(value) for heading, value in sums.items()}


def typed_over(data: SegmentData) -> list[str]:
    """The headings of the figures that are no longer the file's."""
    now = checksums(data)
    return [name for name, was in data.file_checksums.items() if abs(now.get(name, was) - was) > TOLERANCE * abs(was)]


def fingerprint(data: SegmentData, tail: float) -> tuple[float, ...]:
    """A plain and a weighted sum of each input that is there, and then the selected paid tail.

    The inputs are paid, incurred, premium, interim paid and interim incurred.
    """
    by_origin, by_cell = _weights(data)
    measures = [measure for measure in MODELLED if measure in data.triangles]
    inputs = [(data.triangles[measure], by_cell) for measure in measures]
    if data.premium is not None:
        inputs.append((data.premium, by_origin))
    if data.interim:
        inputs += [(data.interim.latest[measure], by_origin) for measure in measures]
    return (*(float(np.nansum(each)) for values, weights in inputs for each in (values, values * weights)), tail)


def is_current(model: SegmentModel, data: SegmentData, tail: float) -> bool:
    today = fingerprint(data, tail)
    return len(today) == len(model.fingerprint) and np.allclose(today, model.fingerprint, rtol=TOLERANCE, atol=0)
