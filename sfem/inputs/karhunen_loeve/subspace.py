"""Piecewise polynomials on the cells, fine enough to hold the kept modes."""

from collections.abc import Callable, Iterator

import numpy as np

from sfem.arrays import Array, Indices
from sfem.inputs.karhunen_loeve.patches import Correlation, Patch, covariance_block

# What a piece may miss of the covariance, over the smallest kept eigenvalue. It can be loose,
# since the error of a Rayleigh–Ritz eigenvalue is of second order in it.
PROJECTION_TOLERANCE = 0.03
# Polynomials that nearly vanish on a piece's cells are dropped, as rounding would shape them.
RANK_TOLERANCE = 1e-5


class Subspace:
    """An orthonormal basis of weighted functions on the cells, each living on one patch.

    Those patches are the `pieces`. `spans` gives the coordinates that belong to each piece, and
    to each larger patch.
    """

    def __init__(self, root: Patch, correlation: Correlation, smallest: float) -> None:
        self.root = root
        self.pieces: dict[Patch, Array] = {}  # the basis, as (cells, coordinates)
        self.spans: dict[Patch, slice] = {}
        self.size = 0
        self._cover(root, correlation, PROJECTION_TOLERANCE * smallest)

    def _cover(self, patch: Patch, correlation: Correlation, tolerance: float) -> None:
        start = self.size
        missed = patch.unresolved(covariance_block(patch, patch, correlation))
        if np.linalg.norm(missed, 2) > tolerance:
            for half in patch.halves:
                self._cover(half, correlation, tolerance)
        else:
            self.pieces[patch] = _orthonormal(patch.to_cells())
            self.size += self.pieces[patch].shape[1]
        self.spans[patch] = slice(start, self.size)

    def coordinates(self, weighted_values: Callable[[Indices], Array]) -> Array:
        """The projection (size, count) of functions given as cells → (cells, count)."""
        return np.concatenate(
            [
                sum(basis[rows].T @ weighted_values(patch.cells[rows]) for rows in _chunks(basis))
                for patch, basis in self.pieces.items()
            ]
        )

    def on_cells(self, coordinates: Array) -> Array:
        """The weighted values (cells, count) of functions given as (size, count)."""
        values = np.empty((len(self.root.cells), coordinates.shape[1]))
        for patch, basis in self.pieces.items():
            for rows in _chunks(basis):
                values[patch.cells[rows]] = basis[rows] @ coordinates[self.spans[patch]]
        return values


def _orthonormal(columns: Array) -> Array:
    """An orthonormal basis of the columns' span, from their Gram matrix for speed."""
    squares, directions = np.linalg.eigh(columns.T @ columns)
    kept = squares > RANK_TOLERANCE**2 * squares[-1]
    basis = columns @ (directions[:, kept] / np.sqrt(squares[kept]))
    # A second pass removes the rounding that the Gram matrix magnified.
    return basis @ np.linalg.inv(np.linalg.cholesky(basis.T @ basis)).T


def _chunks(basis: Array) -> Iterator[slice]:
    """Slices of a piece's cells, so that temporaries stay small beside the modes."""
    return (slice(start, start + 2048) for start in range(0, len(basis), 2048))
