"""The determinant and the quadratic forms of a covariance matrix, by Vecchia's approximation."""

from collections.abc import Callable

import numpy as np

from sfem.analyses.site.blocks import Blocks
from sfem.core.arrays import Array

# On the diagonal, so that a smooth kernel's matrix can be factorized without any noise.
JITTER = 1e-7


class Vecchia:
    """Whitens some columns under K = R + ratio·diag(noise), where R holds the correlations."""

    def __init__(
        self, blocks: Blocks, correlation: Callable[[Array], Array], columns: Array, noise: Array
    ) -> None:
        self._batches, self._correlation, self._width = blocks.batches, correlation, len(columns)
        self._columns = [columns[:, batch.rows].transpose(1, 0, 2) for batch in self._batches]
        self._noise = [noise[batch.rows] for batch in self._batches]
        self._levels = 1 + max(batch.level for batch in self._batches)

    def __call__(self, lengths: Array, ratio: float) -> tuple[float, Array]:
        """Returns log det K, and each level's part of CᵀK⁻¹C for the columns C."""
        width, weights = self._width, lengths**-2.0
        log_determinant, products = 0.0, np.zeros((self._levels, width, width))
        for batch, columns, noise in zip(self._batches, self._columns, self._noise, strict=True):
            count, size = batch.rows.shape
            correlations = self._correlation(np.sqrt(weights @ batch.squared_lags))
            # With the columns as further rows, the factorization also does the triangular solves.
            # It reads only the lower triangle.
            matrices = np.zeros((count, size + width, size + width))
            matrices[:, :size, :size] = correlations.take(batch.pairs)
            matrices[:, size:, :size] = columns
            diagonals = matrices.reshape(count, -1)[:, :: size + width + 1]
            diagonals[:, :size] = 1 + JITTER + ratio * noise
            diagonals[:, size:] = 1e100
            factors = np.linalg.cholesky(matrices)
            log_determinant += 2 * np.log(factors.diagonal(0, 1, 2)[:, batch.given : size]).sum()
            whitened = factors[:, size:, batch.given : size]
            products[batch.level] += np.einsum("bik,bjk->ij", whitened, whitened)
        return log_determinant, products
