"""The facets, level sets and slopes of lines, triangles and tetrahedra."""

from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array, Indices, Mask

# By corners, then by how many of them lie below the level and so come first: the edges that the
# level set crosses, in pieces of one dimension less.
CROSSINGS = {
    3: {1: [[(0, 1), (0, 2)]], 2: [[(0, 2), (1, 2)]]},
    4: {
        1: [[(0, 1), (0, 2), (0, 3)]],
        2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
        3: [[(0, 3), (1, 3), (2, 3)]],
    },
}


@dataclass(frozen=True)
class Facets:
    corners: Indices  # (facets, corners)
    sides: Indices  # (facets, 2), the simplices that meet there; the same one twice at the border

    @property
    def is_outer(self) -> Mask:
        return self.sides[:, 0] == self.sides[:, 1]

    def between(self, labels: Indices | Mask) -> Indices:
        """The facets whose two simplices have different labels."""
        return self.corners[labels[self.sides[:, 0]] != labels[self.sides[:, 1]]]


def facets_of(simplices: Indices) -> Facets:
    count = simplices.shape[1]
    others = [np.delete(np.arange(count), k) for k in range(count)]
    corners = np.sort(simplices, axis=1)[:, others].reshape(-1, count - 1)
    keys = _keys(corners)
    order = np.argsort(keys)
    keys = keys[order]
    first = order[np.diff(keys, prepend=-1) != 0]
    last = order[np.diff(keys, append=-1) != 0]
    return Facets(corners[first], np.column_stack([first, last]) // count)


def are_among(facets: Indices, others: Indices) -> Mask:
    keys = _keys(np.sort(np.vstack([facets, others]), axis=1))
    return np.isin(keys[: len(facets)], keys[len(facets) :])


def _keys(corners: Indices) -> Indices:
    """A number for each row, which only equal rows share."""
    base = int(corners.max(initial=0)) + 1
    keys = corners[:, 0].astype(np.int64)
    for column in corners.T[1:]:
        if int(keys.max(initial=0)) * base >= 2**62:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * base + column
    return keys


@dataclass(frozen=True)
class LevelSet:
    """Pieces whose corners lie on edges, from a point below the level to one above."""

    below: Indices  # (pieces, corners)
    above: Indices
    shares: Array  # of the way along each edge
    owners: Indices  # (pieces,), the simplex that each lies in

    def of(self, values: Array) -> Array:
        """Values at the points, such as their coordinates, carried to the pieces' corners."""
        shares = self.shares.reshape(self.shares.shape + (1,) * (values.ndim - 1))
        return values[self.below] + shares * (values[self.above] - values[self.below])


def level_set(simplices: Indices, values: Array, level: float) -> LevelSet:
    is_below = (values < level).astype(np.int8)
    counts = sum(is_below[column] for column in simplices.T)
    edges, owners = [], []
    for count, pieces in CROSSINGS[simplices.shape[1]].items():
        crossed = np.flatnonzero(counts == count)
        corners = simplices[crossed]
        corners = np.take_along_axis(corners, np.argsort(values[corners], axis=1), axis=1)
        edges += [corners[:, np.array(piece)] for piece in pieces]
        owners += [crossed] * len(pieces)
    below, above = np.moveaxis(np.concatenate(edges), 2, 0)
    shares = (level - values[below]) / (values[above] - values[below])
    return LevelSet(below, above, shares, np.concatenate(owners))


def beyond(segments: Array, heights: Array) -> Array:
    """The parts of segments where the height, which is given at their ends, is positive."""
    is_kept = (heights > 0).any(axis=1)
    segments, heights = segments[is_kept], heights[is_kept]
    shares = np.minimum(heights, 0) / np.where(heights < 0, heights - heights[:, ::-1], 1)
    return segments + shares[..., None] * (segments[:, ::-1] - segments)


def slopes(corners: Array, values: Array) -> Array:
    """The gradient on plane triangles (triangles, 3, 2) of the values at their corners."""
    (ax, ay), (bx, by) = (corners[:, 1] - corners[:, 0]).T, (corners[:, 2] - corners[:, 0]).T
    a, b = values[:, 1] - values[:, 0], values[:, 2] - values[:, 0]
    areas = ax * by - ay * bx
    return np.array([a * by - b * ay, b * ax - a * bx]).T / np.where(areas, areas, np.inf)[:, None]
