"""A check of computed eigenpairs against rows of the true covariance."""

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.inputs.fields.karhunen_loeve.lanczos import Eigenpairs
from sfem.inputs.fields.karhunen_loeve.patches import Correlation, distances
from sfem.inputs.fields.karhunen_loeve.subspace import Subspace

SAMPLED_CELLS = 192
# Rows of cells do not line up across this direction.
SWEEP = np.array([1.0, 0.7548776662, 0.5698402910])


def eigenvalue_error(
    points: Array, weights: Array, correlation: Correlation, subspace: Subspace, pairs: Eigenpairs
) -> float:
    """An estimate of the largest relative error that the subspace leaves in an eigenvalue.

    That error is about the mean square of Cφ/λ − φ, which is taken over a sample of the cells.
    """
    sample = _spread_by_volume(points, weights)

    def weighted_rows(cells: Indices) -> Array:
        return correlation(distances(points[cells], points[sample])) * np.sqrt(weights[cells, None])

    images = subspace.coordinates(weighted_rows).T @ pairs.vectors
    values = subspace.rows(sample) @ pairs.vectors / np.sqrt(weights[sample, None])
    residuals = images / pairs.values[: images.shape[1]] - values
    return float(np.square(residuals).mean(axis=0).max())


def _spread_by_volume(points: Array, weights: Array) -> Indices:
    """Cells at equal steps of volume along a sweep, which the cells' order does not affect."""
    order = np.argsort(points @ SWEEP[: points.shape[1]])
    steps = (np.arange(SAMPLED_CELLS) + SWEEP[2]) / SAMPLED_CELLS
    return order[np.searchsorted(np.cumsum(weights[order]), steps)]
