"""Piecewise polynomials on the cells, fine enough to hold the kept modes."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.inputs.fields.karhunen_loeve.patches import Correlation, Patch, roughness

# Polynomials that nearly vanish on a piece's cells are dropped, as rounding would shape them.
RANK_TOLERANCE = 1e-5


def smooth_pieces(patches: Iterable[Patch], correlation: Correlation, most: float) -> list[Patch]:
    """The patches, halved until none has a roughness above `most`."""
    pieces = []
    for patch in patches:
        rough = roughness(patch, correlation) > most
        pieces += smooth_pieces(patch.halves, correlation, most) if rough else [patch]
    return pieces


def finer_pieces(pieces: list[Patch], correlation: Correlation) -> list[Patch]:
    """The pieces, with the rougher ones halved once: the subspace about doubles."""
    own = [roughness(piece, correlation) for piece in pieces]
    return [
        part
        for piece, value in zip(pieces, own, strict=True)
        for part in (piece.halves if value > max(own) / 8 else [piece])
    ]


class Subspace:
    """An orthonormal basis of weighted functions on the cells, each living on one piece.

    `spans` gives the coordinates that belong to each piece, and to each larger patch.
    """

    def __init__(self, root: Patch, pieces: list[Patch]) -> None:
        self.root = root
        # Each basis is (cells, coordinates). The pieces come in the tree's order.
        self.pieces = {piece: _orthonormal(piece.to_cells()) for piece in pieces}
        self.spans: dict[Patch, slice] = {}
        self.size = 0
        self._number(root)

    def _number(self, patch: Patch) -> None:
        start = self.size
        if patch in self.pieces:
            self.size += self.pieces[patch].shape[1]
        else:
            for half in patch.halves:
                self._number(half)
        self.spans[patch] = slice(start, self.size)

    def rows(self, cells: Indices) -> Array:
        """The basis on a few cells, as (cells, size)."""
        rows = np.zeros((len(cells), self.size))
        for patch, basis in self.pieces.items():
            inside = np.isin(cells, patch.cells)
            rows[inside, self.spans[patch]] = basis[np.searchsorted(patch.cells, cells[inside])]
        return rows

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
    return (slice(start, start + 512) for start in range(0, len(basis), 512))
