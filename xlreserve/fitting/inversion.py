"""Inverses by Cholesky factors, in place and by panels of columns, since numpy multiplies much faster than it inverts.

LAPACK's own routines for this are no faster, and come only with scipy, whose import takes longer than most fits.
"""

import numpy as np

from xlreserve.data.types import Floats
from xlreserve.fitting.solver import inverse

NARROWEST_PANEL, MOST_PANELS = 24, 20


def ridge_inverses(gram: Floats, penalties: Floats) -> tuple[Floats, Floats]:
    """The inverse of `gram` with each row of `penalties` added to its diagonal, and each inverse's log determinant."""
    matrices, diagonal = np.repeat(gram[None], len(penalties), axis=0), np.arange(len(gram))
    matrices[:, diagonal, diagonal] += penalties
    width = max(NARROWEST_PANEL, -(-len(gram) // MOST_PANELS))
    panels = [slice(start, start + width) for start in range(0, len(gram), width)]
    try:
        for panel in panels:
            _factorise(matrices, panel)
    except np.linalg.LinAlgError:  # rounding has made one of them indefinite
        matrices = np.array([inverse(gram + np.diag(penalty)) for penalty in penalties])
        return matrices, np.linalg.slogdet(matrices)[1]
    log_determinants = 2 * np.log(matrices[:, diagonal, diagonal]).sum(axis=1)
    for panel in reversed(panels):
        _invert(matrices, panel)
    return matrices, log_determinants


def _factorise(matrices: Floats, panel: slice) -> None:
    """Turn a panel of each matrix L L' into that of L, given the panels before. Its square is left inverted."""
    before, onwards, after = slice(panel.start), slice(panel.start, None), slice(panel.stop, None)
    columns = matrices[:, onwards, panel]
    if panel.start:
        columns = columns - matrices[:, onwards, before] @ matrices[:, panel, before].mT
    width = columns.shape[2]
    upper = np.linalg.inv(np.linalg.cholesky(columns[:, :width]).mT)  # an upper triangle needs no pivoting
    matrices[:, after, panel] = columns[:, width:] @ upper
    matrices[:, panel, panel] = upper.mT


def _invert(matrices: Floats, panel: slice) -> None:
    """Turn a factorised panel, and its mirror image, into those of the inverse, given the inverse's square after it."""
    after, root = slice(panel.stop, None), matrices[:, panel, panel]
    slopes = matrices[:, after, panel] @ -root
    below = matrices[:, after, after] @ slopes
    square = root.mT @ root + slopes.mT @ below
    matrices[:, panel, panel] = (square + square.mT) / 2
    matrices[:, after, panel], matrices[:, panel, after] = below, below.mT
