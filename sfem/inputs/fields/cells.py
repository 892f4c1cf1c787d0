"""The cells on which a field is constant: their places, sizes and shapes."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError

# Steps by which points fill a unit cube evenly, along its second and third axis.
KRONECKER_STEPS = {1: [], 2: [0.6180339887], 3: [0.7548776662, 0.5698402910]}


@dataclass(frozen=True, eq=False)
class Cells:
    """Each cell is its reference cell, a unit simplex or cube, times `edges`."""

    midpoints: Array  # (cells, dim)
    volumes: Array
    edges: Array  # (cells, dim, dim), one in each row
    is_simplex: bool

    @classmethod
    def of_unknown_shape(cls, midpoints: Array, volumes: Array) -> "Cells":
        """Checks a user's arrays, and takes the cells for cubes along the axes."""
        midpoints, volumes = np.asarray(midpoints, dtype=float), np.asarray(volumes, dtype=float)
        if midpoints.shape[1:] not in [(1,), (2,), (3,)] or volumes.shape != midpoints.shape[:1]:
            raise InputError(
                "a field needs midpoints of shape (cells, 1, 2 or 3) and volumes of shape "
                f"(cells,), not {midpoints.shape} and {volumes.shape}."
            )
        if not volumes.size:
            raise InputError("a field needs at least one cell.")
        sound = np.isfinite(midpoints).all(axis=1) & np.isfinite(volumes) & (volumes > 0)
        if not sound.all():
            cell = int(np.argmin(sound))
            raise InputError(
                f"cell {cell} has the midpoint {midpoints[cell].tolist()} and the volume "
                f"{volumes[cell]}; a field needs finite midpoints and positive volumes."
            )
        dim = midpoints.shape[1]
        return cls(midpoints, volumes, volumes[:, None, None] ** (1 / dim) * np.eye(dim), False)

    def __len__(self) -> int:
        return len(self.volumes)

    def __getitem__(self, chosen: Indices) -> "Cells":
        parts = self.midpoints[chosen], self.volumes[chosen], self.edges[chosen]
        return Cells(*parts, self.is_simplex)

    @property
    def dim(self) -> int:
        return self.midpoints.shape[1]

    @property
    def are_like_boxes(self) -> bool:
        """Whether all are one parallelepiped, whichever corner each begins at."""
        moments = self.edges.swapaxes(1, 2) @ self.edges
        return not self.is_simplex and bool(np.ptp(moments, axis=0).max() <= 1e-6 * moments.max())

    def coincide_with(self, other: "Cells") -> bool:
        return self is other or np.array_equal(self.midpoints, other.midpoints)

    def edges_in(self, frame: Array) -> Array:
        """The edges in the coordinates x @ frame."""
        return (self.edges.reshape(-1, self.dim) @ frame).reshape(self.edges.shape)

    def widths(self, frame: Array) -> Array:
        """Along each axis of x @ frame, the width of a box with the cell's own second moment."""
        edges = self.edges_in(frame)
        (weights,) = np.unique(self._second_moments().diagonal())
        cross = self._second_moments()[0, -1] * (self.dim > 1)
        squares = np.einsum("cea,cea->ca", edges, edges)
        sums = np.einsum("cea->ca", edges)
        return np.sqrt(12 * ((weights - cross) * squares + cross * sums**2))

    def reference_points(self, count: int) -> Array:
        """Points about the reference cell's centre, with its own first and second moments.

        They differ along every direction, so they also serve a cell that is one long needle.
        """
        steps = [1 / count, *KRONECKER_STEPS[self.dim]]
        points = (np.arange(count)[:, None] + 0.5) * steps % 1
        if self.is_simplex:
            points = np.diff(np.sort(points), prepend=0)
        points -= points.mean(axis=0)
        return points @ _root(points.T @ points / count, -1) @ _root(self._second_moments(), 1)

    def reference_lags(self, order: int) -> tuple[Array, Array]:
        """A quadrature rule for the lag between two random points of the reference cell.

        Its points crowd towards the lag 0, where a rough kernel has its peak.
        """
        nodes, weights = np.polynomial.legendre.leggauss(order)
        nodes = (nodes + 1) / 2
        side = np.concatenate([nodes**2, -(nodes**2)]), np.tile(weights * nodes, 2)
        # A lag and its negative have one covariance, so the first axis needs one side only.
        axes = [[each[:order] for each in side], *[side] * (self.dim - 1)]
        lags, products = (np.array(list(product(*(a[k] for a in axes)))) for k in (0, 1))
        if self.is_simplex:
            spans = np.maximum(lags.clip(0).sum(axis=1), (-lags).clip(0).sum(axis=1))
            overlaps = (1 - spans).clip(0) ** self.dim
        else:
            overlaps = (1 - np.abs(lags)).prod(axis=1)
        weights = overlaps * products.prod(axis=1)
        return lags[weights > 0], weights[weights > 0] / weights.sum()

    def _second_moments(self) -> Array:
        if not self.is_simplex:
            return np.eye(self.dim) / 12
        corners = self.dim + 1
        return (corners * np.eye(self.dim) - 1) / (corners**2 * (corners + 1))


def _root(matrix: Array, sign: int) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values ** (sign / 2)) @ vectors.T
