"""Matrices and vectors that are linear in θ, as plain arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array, Indices

CHUNK_ENTRIES = 2_000_000


@dataclass(frozen=True)
class AffineMatrix:
    """The matrix K(θ) = Σ θ_q K_q. Entry (rows[e], columns[e]) is (terms @ θ)[e]; rows ascend."""

    size: int
    rows: Indices
    columns: Indices
    terms: csr_array

    def select(self, entries: Indices) -> "AffineMatrix":
        """Returns the matrix with only these entries."""
        return AffineMatrix(
            self.size, self.rows[entries], self.columns[entries], self.terms[entries]
        )

    def at(self, theta: Array) -> csr_array:
        return csr_array((self.terms @ theta, self.columns, self._row_starts), (self.size,) * 2)

    def apply(self, thetas: Array, states: Array) -> Array:
        """Returns K(θ)u, for a sample in each column."""
        return self._row_sums @ ((self.terms @ thetas) * states[self.columns])

    def project(self, tests: Array, trial: Array, out: Array) -> None:
        """out[q] = testsᵀ K_q trial, using only the rows that K_q touches."""
        terms = self.terms.tocoo()
        keys = terms.col.astype(np.int64) * self.size + self.rows[terms.row]
        pairs, pair_of_entry = np.unique(keys, return_inverse=True)
        owners, rows = np.divmod(pairs, self.size)
        stacked = csr_array(
            (terms.data, (pair_of_entry, self.columns[terms.row])), (len(pairs), self.size)
        )
        counts = np.bincount(owners, minlength=len(out))
        starts = np.cumsum(counts) - counts
        for count in np.unique(counts[counts > 0]):
            alike = np.flatnonzero(counts == count)
            step = max(1, CHUNK_ENTRIES // (tests.shape[1] * max(count, trial.shape[1])))
            for chunk in np.split(alike, range(step, len(alike), step)):
                own = starts[chunk, None] + np.arange(count)
                products = (stacked[own.ravel()] @ trial).reshape(*own.shape, trial.shape[1])
                out[chunk] = tests[rows[own]].swapaxes(1, 2) @ products

    @cached_property
    def _row_starts(self) -> Indices:
        return np.searchsorted(self.rows, np.arange(self.size + 1))

    @cached_property
    def _row_sums(self) -> csr_array:
        count = len(self.rows)
        return csr_array((np.ones(count), np.arange(count), self._row_starts), (self.size, count))


@dataclass(frozen=True)
class AffineSystem:
    """The residual F(u, θ) = K(θ)u + offset @ θ."""

    matrix: AffineMatrix
    offset: csr_array
    is_symmetric: bool


@dataclass(frozen=True)
class AffineFunctional:
    """The functional J(u, θ) = constant·θ + u·(linear @ θ) + ½ u·Q(θ)u."""

    constant: Array
    linear: csr_array
    quadratic: AffineMatrix | None
