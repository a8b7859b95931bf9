"""A design matrix for effects by period, held in a form whose size does not grow with cells times parameters."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from xlreserve.data.types import Floats, Ints
from xlreserve.fitting.algebra import NEGLIGIBLE

SMALL_BASIS = 100
"""With no more effects than this, skipping the zeros of a basis costs more than it saves."""


@dataclass(frozen=True, eq=False)
class Design:
    """X = Z B. The basis B turns coefficients into effects, one for each origin, age, calendar period and so on.

    Z is sparse: each term of the model picks one effect for each cell, and multiplies it by a loading.
    """

    picks: Ints
    loadings: Floats
    """Both are terms by cells."""
    basis: Floats

    def predict(self, coefficients: Floats) -> Floats:
        """X b."""
        return (self.loadings * (self.basis @ coefficients)[self.picks]).sum(axis=0)

    def sums(self, values: Floats, groups: Ints, count: int) -> Floats:
        """X' v within each of `count` groups of cells: groups by coefficients."""
        size = len(self.basis)
        totals = np.bincount((groups * size + self.picks).ravel(), (self.loadings * values).ravel(), count * size)
        return totals.reshape(count, size) @ self.basis

    def score(self, values: Floats) -> Floats:
        """X' v."""
        return np.bincount(self.picks.ravel(), (self.loadings * values).ravel(), len(self.basis)) @ self.basis

    def gram(self, weights: Floats) -> Floats:
        """X' W X, or a stack of them where `weights` has several rows."""
        rows = np.atleast_2d(weights)
        grams = np.empty((len(rows), self.basis.shape[1], self.basis.shape[1]))
        for gram, row in zip(grams, rows, strict=True):
            effects = self.effects_gram(row)
            if len(effects) <= SMALL_BASIS:
                np.matmul(self.basis.T @ effects, self.basis, out=gram)
            else:
                gram[:] = self._gathered(self._gathered(effects).T)
        return grams if weights.ndim > 1 else grams[0]

    def effects_gram(self, weights: Floats) -> Floats:
        """Z' W Z."""
        size, (pairs, products) = len(self.basis), self._pairs
        return sum_by(pairs.ravel(), (products * weights).ravel(), size**2).reshape(size, size)

    def _gathered(self, by_effect: Floats) -> Floats:
        """B' A, where A is zero in the rows of effects that no cell picks."""
        product = np.zeros((self.basis.shape[1], by_effect.shape[1]))
        for rows, columns in self._blocks:
            product[columns] += self.basis[rows, columns].T @ by_effect[rows]
        return product

    @cached_property
    def _blocks(self) -> list[tuple[slice, slice]]:
        """The basis cut at each term's first effect: the rows that cells pick, and the columns that are not zero."""
        size, blocks = len(self.basis), []
        is_picked = np.bincount(self.picks.ravel(), minlength=size) > 0
        for start, stop in pairwise(sorted({*self.picks.min(axis=1, initial=size).tolist(), size})):
            rows = slice(start, start + np.flatnonzero(is_picked[start:stop])[-1] + 1)
            if (columns := np.flatnonzero(self.basis[rows].any(axis=0))).size:
                blocks.append((rows, slice(columns[0], columns[-1] + 1)))
        return blocks

    @cached_property
    def _pairs(self) -> tuple[Ints, Floats]:
        """For each pair of terms and each cell: its place in a square of effects, and its two loadings' product."""
        return self.picks[:, None] * len(self.basis) + self.picks, self.loadings[:, None] * self.loadings

    def variances(self, covariance: Floats) -> Floats:
        """The diagonal of X V X'."""
        pairs, products = self._pairs
        return (products * (self.basis @ covariance @ self.basis.T).take(pairs)).sum(axis=(0, 1))

    def column_spreads(self) -> Floats:
        """The standard deviation of each column of X."""
        shares = np.full(self.picks.shape[1], 1 / self.picks.shape[1])
        return np.sqrt(np.maximum(np.diag(self.gram(shares)) - self.score(shares) ** 2, 1e-12))

    def matrix(self) -> Floats:
        """X itself."""
        rows = np.zeros((self.picks.shape[1], self.basis.shape[1]))
        for picks, loadings in zip(self.picks, self.loadings, strict=True):
            term = self.basis[picks].astype(float, copy=False)
            term *= loadings[:, None]
            rows += term
        return rows


def dense_design(matrix: Floats) -> Design:
    """An ordinary design matrix of a few columns."""
    count = matrix.shape[1]
    return Design(np.repeat(np.arange(count)[:, None], len(matrix), axis=1), matrix.T, np.eye(count))


def period_design(*periods: Ints) -> Design:
    """An effect for each period that occurs, in each of several directions."""
    places = np.array([np.unique(direction, return_inverse=True)[1] for direction in periods])
    counts = places.max(axis=1) + 1
    return Design(places + (counts.cumsum() - counts)[:, None], np.ones(places.shape), np.eye(counts.sum()))


def indicators(groups: Ints) -> Floats:
    return (groups[:, None] == np.unique(groups)).astype(float)


def block_diagonal(*blocks: Floats) -> Floats:
    """As scipy's, whose import would add a fifth of a second to a first fit."""
    return np.block(
        [
            [block if a == b else np.zeros((len(block), other.shape[1])) for b, other in enumerate(blocks)]
            for a, block in enumerate(blocks)
        ]
    )


def sum_by(groups: Ints, values: Floats, count: int) -> Floats:
    """The total of the values in each of `count` groups."""
    return np.bincount(groups, values, count).astype(float, copy=False)


def undetermined(gram: Floats) -> Floats:
    """Columns that span the changes of the coefficients which leave every fitted value alone."""
    scale = np.sqrt(np.diag(gram))
    scale[scale == 0] = 1
    values, vectors = np.linalg.eigh(gram / np.outer(scale, scale))
    return vectors[:, values < NEGLIGIBLE * values[-1]] / scale[:, None]


def satisfying(constraint: Floats) -> Floats:
    """Columns that span the coefficients b with `constraint` . b = 0: one is written in terms of the rest."""
    pivot = int(np.argmax(np.abs(constraint)))
    columns = np.eye(len(constraint))
    columns[pivot] = -constraint / constraint[pivot]
    return np.delete(columns, pivot, axis=1)
