"""A tree of boxes around cells, in which a few interpolation nodes represent many cells."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from sfem.core.arrays import Array, Indices

type Correlation = Callable[[Array], Array]

# Gauss nodes along each axis of a box, by the number of axes along which it extends.
NODES_PER_AXIS = {0: 1, 1: 16, 2: 8, 3: 5}
# A patch with no more cells than this is not worth interpolating.
FEW_CELLS = 128
# Off-centre cuts and a slight preference among axes leave no ties for rounding to break.
CUT_AT = 0.50371
AXIS_PREFERENCE = np.array([1.0, 0.99713, 0.99329])


class Patch:
    """Some cells, and the nodes at which functions on them are sampled.

    The nodes are the Gauss points of the cells' bounding box or, in an `exact` patch, the cells
    themselves. A function is held as its values at the nodes times `root_weights`.
    """

    def __init__(self, points: Array, weights: Array, cells: Indices) -> None:
        self._all_points, self._all_weights = points, weights
        self.cells = cells  # rising
        own_points, own_weights = points[cells], weights[cells]
        self.low = np.array([axis.min() for axis in own_points.T])
        self.high = np.array([axis.max() for axis in own_points.T])
        self.weight = float(own_weights.sum())
        self.exact = len(cells) <= FEW_CELLS
        if self.exact:
            self.nodes, self.root_weights = own_points, np.sqrt(own_weights)
            return
        extent = self.high - self.low
        # A box too thin to tell from rounding is flat.
        self._axes = np.flatnonzero(extent > 1e-12 * self.high.max())
        unit_nodes, unit_root_weights = _gauss_rule(len(self._axes))
        self.nodes = np.tile(self.low, (len(unit_nodes), 1))
        self.nodes[:, self._axes] += unit_nodes * extent[self._axes]
        self.root_weights = unit_root_weights * np.sqrt(self.weight)
        # The Gauss weights spread the volume evenly, and so understate errors at a huge cell.
        self._unevenness = max(1.0, len(self.nodes) * own_weights.max() / self.weight)

    @cached_property
    def halves(self) -> tuple["Patch", "Patch"]:
        extent = self.high - self.low
        axis = np.argmax(extent * AXIS_PREFERENCE[: len(extent)])
        below = self._all_points[self.cells, axis] - self.low[axis] < CUT_AT * extent[axis]
        return (
            Patch(self._all_points, self._all_weights, self.cells[below]),
            Patch(self._all_points, self._all_weights, self.cells[~below]),
        )

    @property
    def divisible(self) -> bool:
        return not self.exact and len(self._axes) > 0

    def to_cells(self) -> Array:
        """The map (cells, nodes) from a weighted function at the nodes to one on the cells."""
        if self.exact:
            return np.eye(len(self.cells))
        return self.interpolation(
            self._all_points[self.cells], np.sqrt(self._all_weights[self.cells])
        )

    def interpolation(self, points: Array, root_weights: Array) -> Array:
        """The map (points, nodes) from a weighted function at the nodes to one at `points`."""
        order = NODES_PER_AXIS[len(self._axes)]
        matrix = (root_weights / np.sqrt(self.weight))[:, None]
        for axis in self._axes:
            unit = (points[:, axis] - self.low[axis]) / (self.high[axis] - self.low[axis])
            along = _legendre(unit, order) @ _to_legendre(order)
            matrix = (matrix[:, :, None] * along[:, None, :]).reshape(len(points), -1)
        return matrix

    def unresolved(self, block: Array) -> Array:
        """Returns the highest-degree Legendre coefficients of weighted functions (nodes, count).

        Coefficients fall with the degree, so this bounds what interpolation misses.
        """
        if not self.divisible:
            return np.zeros((1, 1))
        return self._unevenness * (_highest_degree(len(self._axes)) @ block)


def roughness(patch: Patch, correlation: Correlation) -> float:
    """The norm of what a patch's polynomials miss of the covariance among its own cells."""
    if not patch.divisible:
        return 0.0
    return float(np.linalg.norm(patch.unresolved(covariance_block(patch, patch, correlation)), 2))


def covariance_block(first: Patch, second: Patch, correlation: Correlation) -> Array:
    """The weighted covariance between two patches' nodes."""
    block = correlation(distances(first.nodes, second.nodes)) * second.root_weights
    block *= first.root_weights[:, None]
    return block


def distances(first: Array, second: Array) -> Array:
    """Returns pairwise distances. Importing SciPy's `cdist` takes longer than a typical field."""
    squared = np.zeros((len(first), len(second)))
    for x, y in zip(first.T, second.T, strict=True):
        difference = x[:, None] - y
        difference *= difference
        squared += difference
    return np.sqrt(squared, out=squared)


@cache
def _gauss_rule(dim: int) -> tuple[Array, Array]:
    """The unit cube's nodes and the roots of their weights."""
    nodes, weights = legendre.leggauss(NODES_PER_AXIS[dim])
    index = _tensor_index(dim)
    return (nodes[index] + 1) / 2, np.sqrt(weights[index] / 2).prod(axis=1)


@cache
def _highest_degree(dim: int) -> Array:
    """The map from weighted values at the nodes to the coefficients of the highest degree."""
    order, index = NODES_PER_AXIS[dim], _tensor_index(dim)
    highest = index[(index == order - 1).any(axis=1)]
    return _to_legendre(order)[highest[:, None], index].prod(axis=2)


def _tensor_index(dim: int) -> Indices:
    order = NODES_PER_AXIS[dim]
    return np.indices((order,) * dim).reshape(dim, order**dim).T


@cache
def _to_legendre(order: int) -> Array:
    """The orthogonal map from weighted values at Gauss nodes to Legendre coefficients."""
    nodes, weights = legendre.leggauss(order)
    return _legendre((nodes + 1) / 2, order).T * np.sqrt(weights / 2)


def _legendre(unit: Array, order: int) -> Array:
    """The orthonormal polynomials of [0, 1], as (points, order)."""
    return np.asarray(legendre.legvander(2 * unit - 1, order - 1), float) * np.sqrt(
        2 * np.arange(order) + 1
    )
