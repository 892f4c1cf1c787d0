"""Polynomial interpolation from the grid's nodes to the cells."""

from itertools import product

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array, Indices
from sfem.inputs.fields.covariance import Covariance, chunks
from sfem.inputs.fields.whole.grid import Embedding

# The nodes of a stencil along one axis, from the last one before the point.
LINEAR, CUBIC = (0, 1), (-1, 0, 1, 2)

type Stencil = tuple[int, ...]


def interpolation_error(covariance: Covariance, steps: Array, stencil: Stencil) -> float:
    """The variance that interpolation misses midway between nodes with these `steps`."""
    (weights,) = _weights(np.full((1, len(steps)), 0.5), stencil)
    nodes = (_offsets(stencil, len(steps)) - 0.5) @ steps @ covariance.frame
    among = covariance(nodes.T[:, :, None] - nodes.T[:, None])
    return float(1 - 2 * weights @ covariance(nodes.T) + weights @ among @ weights)


def interpolation(embedding: Embedding, points: Array, stencil: Stencil) -> tuple[csr_array, Array]:
    """The matrix from the nodes to these points, and the variance that it gives each."""
    grid, offsets = embedding.grid, _offsets(stencil, points.shape[1])
    among = embedding.covariances(offsets[:, None] - offsets)
    weights, variances = np.empty((len(points), len(offsets))), np.empty(len(points))
    columns = np.empty(weights.shape, dtype=np.int32)
    for part in chunks(*weights.shape):
        places = grid.places(points[part])
        before = np.clip(places.astype(int), 1, np.subtract(grid.counts, 3))
        own = weights[part] = _weights(places - before, stencil)
        columns[part] = (before @ grid.strides)[:, None] + offsets @ grid.strides
        variances[part] = np.einsum("pn,pn->p", own @ among, own)
    starts = np.arange(0, weights.size + 1, len(offsets), dtype=np.int32)
    matrix = csr_array((weights.ravel(), columns.ravel(), starts), (len(points), grid.size))
    return matrix, variances


def _offsets(stencil: Stencil, dim: int) -> Indices:
    return np.array(list(product(stencil, repeat=dim)))


def _weights(fractions: Array, stencil: Stencil) -> Array:
    """Products of Lagrange polynomials, (points, nodes of the stencil)."""
    coefficients = np.linalg.inv(np.vander(stencil))
    weights = np.ones((len(fractions), 1))
    for along in fractions.T:
        own = np.vander(along, len(stencil)) @ coefficients
        weights = np.einsum("pi,pj->pij", weights, own).reshape(len(own), -1)
    return weights
