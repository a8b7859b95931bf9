"""The errors of every future diagonal at once, for the cash flows. A simulation for each would be far too slow."""

from collections.abc import Callable, Iterator
from functools import reduce

import numpy as np
from numpy.random import Generator

from xlreserve.data.types import Floats, Ints
from xlreserve.fitting.simulation import in_blocks
from xlreserve.models.evolving.frame import Frame

CellDraws = Callable[[Generator, int], Iterator[tuple[int, Ints, Floats]]]
"""Each age within the triangle, its future origins, and their draws without process error and with it."""


def scales_of(means: Floats, sizes: Floats, centres: Floats) -> Floats:
    """What brings draws to their centres, or NaN where they lie about zero and are shifted instead.

    `sizes` are the means of their absolute values. The ratio of means that are small beside those could be anything.
    """
    is_scaled = (means * centres > 0) & (np.abs(means) > sizes / 2)
    return centres / np.where(is_scaled, means, np.nan)


def diagonal_variances(frame: Frame, draw: CellDraws, width: int, estimate: Floats) -> Floats:
    """Two layers, as in the draws, by diagonals by origins and then the total.

    The draws are too many to keep, so they are made twice: for their means, and then for their scatter about those.
    """
    options, origins = frame.options, len(estimate)

    def summed(work: Callable[[Generator, int], Floats]) -> Floats:
        blocks = in_blocks(options.simulations, options.seed, width, lambda own, at: work(own, at.stop - at.start))
        return np.asarray(reduce(np.add, blocks))

    def sums(generator: Generator, count: int) -> Floats:
        found = np.zeros((2, 2, *estimate.shape))
        for age, rows, payments in draw(generator, count):
            found[:, :, rows, age] = payments.sum(axis=2), np.abs(payments).sum(axis=2)
        return found

    means, sizes = summed(sums) / options.simulations
    scales = np.nan_to_num(scales_of(means, sizes, estimate), nan=1) if options.scaling == "central" else 1 + 0 * means

    def squares(generator: Generator, count: int) -> Floats:
        found = np.zeros((2, frame.diagonals.max() + 1, origins + 1))
        totals = np.zeros((*found.shape[:2], count))
        for age, rows, payments in draw(generator, count):
            payments -= means[:, rows, age, None]
            payments *= scales[:, rows, age, None]
            found[:, frame.diagonals[rows, age], rows] = np.vecdot(payments, payments)
            totals[:, frame.diagonals[rows, age]] += payments
        found[..., -1] = np.vecdot(totals, totals)
        return found

    return summed(squares) / (options.simulations - 1)
