"""The singular value decomposition of a weighted design, from which the checks make a hat matrix."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlreserve.data.types import Floats, Ints
from xlreserve.fitting.design import Design, indicators
from xlreserve.validation.checks.finding import quotient

ROUNDING = 1e-12
"""A relative size below which a figure is rounding error."""
MOST_REWEIGHTING = 30.0
"""The range of factors on the rows of a basis within which its gram matrix loses no digit that matters."""
LEAST_EIGENVALUE = 1e-5
"""The same limit for a gram matrix whose diagonal is one."""


@dataclass(frozen=True, eq=False)
class MatrixSpan:
    """The left singular vectors and the singular values of a design whose rows are multiplied by `roots`."""

    design: Floats
    roots: Floats
    basis: Floats
    values: Floats

    def leverages(self, shares: Floats) -> Floats:
        """The diagonal of basis @ diag(shares) @ basis.T."""
        return self.basis**2 @ shares

    def sums(self, values: Floats, groups: Ints) -> Floats:
        """`values` @ basis within each group of cells. The groups are numbered from 0, and none is empty."""
        return indicators(groups).T * values @ self.basis

    def reweighted(self, roots: Floats) -> "Span":
        """Weights that change little leave the basis nearly orthogonal, so only a small square needs decomposing."""
        factors = quotient(roots, self.roots)
        if not factors.max() < MOST_REWEIGHTING * factors.min():
            return span_of(self.design, roots)
        tilted = self.basis * factors[:, None]
        upper = np.linalg.cholesky(tilted.T @ tilted).T
        turn, values, _ = np.linalg.svd(upper * self.values)
        return MatrixSpan(self.design, roots, tilted @ np.linalg.solve(upper, turn), values)


@dataclass(frozen=True, eq=False)
class PeriodSpan:
    """The same for effects by period. The singular vectors are such effects too, so they take little room."""

    design: Design
    vectors: Design
    values: Floats

    @cached_property
    def basis(self) -> Floats:
        return self.vectors.matrix()

    def leverages(self, shares: Floats) -> Floats:
        return self.vectors.variances(np.diag(shares))

    def sums(self, values: Floats, groups: Ints) -> Floats:
        return self.vectors.sums(values, groups, groups.max() + 1)

    def reweighted(self, roots: Floats) -> "Span":
        return _period_span(self.design, roots, len(self.values))


Span = MatrixSpan | PeriodSpan


def span_of(design: Floats | Design, roots: Floats) -> Span:
    """A `Design` must have a basis that leaves each of its periods free."""
    if isinstance(design, Design):
        return _period_span(design, roots, rank_of(design))
    basis, values, _ = np.linalg.svd(design * roots[:, None], full_matrices=False)
    is_kept = values > ROUNDING * values[0]
    return MatrixSpan(design, roots, basis[:, is_kept], values[is_kept])


def rank_of(design: Floats | Design) -> int:
    """Of a `Design`, it is that of its periods."""
    gram = design.effects_gram(np.ones(design.picks.shape[1])) if isinstance(design, Design) else design.T @ design
    return int(np.linalg.matrix_rank(gram, hermitian=True)) if gram.size else 0


def _period_span(design: Design, roots: Floats, rank: int) -> Span:
    """The design is Z B. The small gram matrix of the weighted Z splits that into Q R, where Q is orthonormal.

    Then only R B is left to decompose. Weights so uneven that this would lose digits get the plain decomposition.
    """
    gram = design.effects_gram(roots**2)
    sizes = np.sqrt(gram.diagonal())[:, None]
    squares, axes = np.linalg.eigh(quotient(gram, sizes * sizes.T))
    if squares[-rank] > LEAST_EIGENVALUE:
        lengths, axes = np.sqrt(squares[-rank:]), axes[:, -rank:]
        turn, values, _ = np.linalg.svd((axes * sizes * lengths).T @ design.basis, full_matrices=False)
        if values[-1] > ROUNDING * values[0]:
            vectors = replace(design, loadings=design.loadings * roots, basis=quotient(axes, sizes * lengths) @ turn)
            return PeriodSpan(design, vectors, values)
    return span_of(design.matrix(), roots)
