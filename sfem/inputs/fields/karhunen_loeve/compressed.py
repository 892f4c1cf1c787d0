"""The covariance as a hierarchical matrix on a subspace."""

import numpy as np

from sfem.core.arrays import Array
from sfem.inputs.fields.karhunen_loeve.limits import check_numbers
from sfem.inputs.fields.karhunen_loeve.patches import Correlation, Patch, covariance_block
from sfem.inputs.fields.karhunen_loeve.subspace import Subspace

# What interpolation may miss of one block, over the smallest kept eigenvalue.
BLOCK_TOLERANCE = 1e-3
ROUNDING = 1e-14


class CompressedCovariance:
    """√w C √w on a subspace, as a sum of small blocks between pairs of patches.

    A pair is halved until interpolation is seen to resolve it. A smooth kernel stops at large
    patches. A rough one goes on near the diagonal, down to the cells if need be, and the blocks
    below the subspace's pieces are added into the pieces' own.
    """

    def __init__(self, subspace: Subspace, correlation: Correlation, smallest: float) -> None:
        self._subspace, self._correlation = subspace, correlation
        self._tolerance = BLOCK_TOLERANCE * smallest
        # Half of the symmetric matrix, so a block on the diagonal is stored halved.
        self._blocks: dict[tuple[Patch, Patch], Array] = {}
        self._stored = 0
        self._piece_of = {piece: piece for piece in subspace.pieces}
        self._projections: dict[Patch, Array] = {}
        self._add(subspace.root, subspace.root)
        used = {patch for pair in self._blocks for patch in pair}
        self._above = {p: self._projection(p) for p in used if p not in subspace.pieces}
        self._projections.clear()

    def __call__(self, vectors: Array) -> Array:
        """Multiplies the matrix by `vectors` (size, count)."""
        spans = self._subspace.spans
        sources = {piece: vectors[spans[piece]] for piece in self._subspace.pieces}
        sources |= {patch: up.T @ vectors[spans[patch]] for patch, up in self._above.items()}
        sums = {patch: np.zeros(source.shape) for patch, source in sources.items()}
        for (first, second), block in self._blocks.items():
            sums[first] += block @ sources[second]
            sums[second] += block.T @ sources[first]
        product = np.zeros(vectors.shape)
        for patch, total in sums.items():
            product[spans[patch]] += self._above[patch] @ total if patch in self._above else total
        return product

    def _add(self, first: Patch, second: Patch) -> None:
        block = covariance_block(first, second, self._correlation)
        coarse = self._too_coarse(first, second, block)
        if coarse is None:
            self._store(first, second, block / 2 if first is second else block)
            return
        low, high = coarse.halves
        if coarse in self._piece_of:
            self._piece_of[low] = self._piece_of[high] = self._piece_of[coarse]
        if first is second:
            pairs = [(low, low), (low, high), (high, high)]
        elif coarse is first:
            pairs = [(low, second), (high, second)]
        else:
            pairs = [(first, low), (first, high)]
        for pair in pairs:
            self._add(*pair)

    def _too_coarse(self, first: Patch, second: Patch, block: Array) -> Patch | None:
        """The patch to halve, or None if the block is accurate."""
        divisible = [patch for patch in (first, second) if patch.divisible]
        if not divisible:
            return None
        scale = np.sqrt(first.weight * second.weight)
        tolerance = max(self._tolerance, ROUNDING * scale)
        errors = np.linalg.norm(first.unresolved(block)), np.linalg.norm(second.unresolved(block.T))
        if max(errors) > tolerance:
            return first if errors[0] >= errors[1] * (1 - 1e-6) else second
        # A peak much narrower than the boxes can hide between the nodes.
        gap = np.maximum(0, np.maximum(first.low - second.high, second.low - first.high))
        peak = scale * self._correlation(np.linalg.norm(gap, keepdims=True))[0]
        if peak > max(tolerance, 100 * np.linalg.norm(block)):
            return max(divisible, key=lambda patch: len(patch.cells))
        return None

    def _store(self, first: Patch, second: Patch, block: Array) -> None:
        if np.linalg.norm(block) < 1e-6 * self._tolerance:
            return
        if first in self._piece_of:
            block = self._projection(first) @ block
        if second in self._piece_of:
            block = block @ self._projection(second).T
        pair = self._piece_of.get(first, first), self._piece_of.get(second, second)
        if pair in self._blocks:
            self._blocks[pair] += block
        else:
            self._stored += block.size
            check_numbers(self._stored)
            self._blocks[pair] = block

    def _projection(self, patch: Patch) -> Array:
        """The map from a patch's nodes to its own coordinates, or to those of its piece."""
        if patch not in self._projections:
            if piece := self._piece_of.get(patch):
                rows = np.searchsorted(piece.cells, patch.cells)
                projection = self._subspace.pieces[piece][rows].T @ patch.to_cells()
            else:
                projection = np.concatenate(
                    [
                        self._projection(half) @ patch.interpolation(half.nodes, half.root_weights)
                        for half in patch.halves
                    ]
                )
            self._projections[patch] = projection
        return self._projections[patch]
