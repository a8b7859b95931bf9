"""The predictive likelihood of an evolving regression, for many settings of its variances at once.

It is that of the Kalman filter's innovations. For a log link it is taken on the working values of the fitted model, so
that it needs only a mean and a variance, and zeros and recoveries count.

Numerical second derivatives magnify its rounding error ten thousand times, and X'WX loses half the digits of a curve
that fits almost exactly. So this works on square roots throughout (Bierman 1977). A root here is a triangular matrix R
that stands for the sum of squares |R (b, -1)|² in the coefficients b, measured from the prior mean.
"""

from collections.abc import Callable

import numpy as np

from xlreserve.data.progress import checkpoint
from xlreserve.data.types import Floats, Ints
from xlreserve.fitting.filters.kalman import Gaussian, diagonal
from xlreserve.fitting.filters.observations import Observations
from xlreserve.fitting.filters.variances import Variances


def predictive_deviance(
    cells: Observations, predictor: Floats, prior: Gaussian, variances: Variances
) -> Callable[[Floats], Floats]:
    """Minus twice the log predictive likelihood of the working values, for each row of unknowns."""
    information, count = cells.family.information(predictor), len(prior.mean)
    working = predictor - cells.design @ prior.mean + cells.family.slope(cells.actual, predictor) / information
    precisions = cells.weights * information
    constant = np.log(2 * np.pi / precisions).sum()

    periods = cells.gaps.cumsum().round().astype(int)
    positions = np.arange(len(working)) - np.searchsorted(cells.epochs, cells.epochs)
    shape = periods[-1] + 1, max(positions.max() + 1, count + 1)
    rows, ages = np.zeros((*shape, count + 1)), np.full(shape, cells.ages[0])
    places = periods[cells.epochs], positions
    rows[places], ages[places] = np.column_stack([cells.design, working]) * np.sqrt(precisions)[:, None], cells.ages
    matrix = np.eye(count) if cells.transition is None else cells.transition.matrix
    first = np.asarray(np.linalg.cholesky(prior.covariance), float)

    def deviance(unknowns: Floats) -> Floats:
        checkpoint()
        dispersion = variances.dispersion(unknowns)
        squares = _integrated(_roots(rows, ages, dispersion), matrix, np.sqrt(variances.drift(unknowns)), first)
        return constant + np.log(dispersion) @ np.bincount(cells.ages, minlength=dispersion.shape[1]) + squares

    return deviance


def _roots(rows: Floats, ages: Ints, dispersion: Floats) -> Floats:
    """Of each period's own cells under each setting. `rows` is periods by cells by terms, padded with zeros.

    The first setting's rows are made orthonormal. The others weigh them much alike, so their products lose no digits.
    """
    basis, root = np.linalg.qr(rows / np.sqrt(dispersion[0])[ages, None])
    size = root.shape[-1]
    products = np.einsum("sni,snj->snij", basis, basis).reshape(*ages.shape, -1)
    grams = (dispersion[0] / dispersion).T[ages].mT @ products
    return np.linalg.cholesky(grams.reshape(len(ages), -1, size, size)).mT @ root[:, None]


def _integrated(roots: Floats, matrix: Floats, spreads: Floats, first: Floats) -> Floats:
    """The least sum of squares plus the log determinant, found by working back from the last period.

    A period's coefficients are `matrix` times the earlier ones, plus `spreads` times standard normals. With that put
    into the root of all later cells, one QR step integrates those normals out, and takes in the earlier period's cells.
    The first period's coefficients are `first` times standard normals.
    """
    settings, count = spreads.shape
    step = np.zeros((settings, count + 1, 2 * count + 1))
    step[:, :count, :count], step[:, :count, count:-1], step[:, -1, -1] = diagonal(spreads), matrix, 1
    opening = np.zeros(step.shape[1:])
    opening[:count, :count], opening[-1, -1] = first, 1
    stack = np.zeros((settings, 3 * count + 2, 2 * count + 1))
    stack[:, :count, :count] = np.eye(count)
    later, pivots, upper = roots[-1], np.empty((len(roots), settings, count)), np.tri(count + 1).T
    for period in reversed(range(len(roots))):
        np.matmul(later, step if period else opening, out=stack[:, count : 2 * count + 1])
        stack[:, 2 * count + 1 :, count:] = roots[period - 1] if period else 0
        root = np.linalg.qr(stack, mode="raw")[0].mT  # with the reflections below its diagonal
        later, pivots[period] = root[:, count : 2 * count + 1, count:] * upper, root.diagonal(0, 1, 2)[:, :count]
    return np.asarray((later[..., -1] ** 2).sum(axis=1) + np.log(pivots**2).sum(axis=(0, 2)), float)
