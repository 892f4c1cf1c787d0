"""Triangles that can be refined locally, each of which knows the mesh's cell that it lies in."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.core.arrays import Array, Indices, Mask
from sfem.fem.mesh.checks import in_own_dimension
from sfem.fem.mesh.files.arrays import MeshArrays

# Side k lies opposite corner k, and runs anticlockwise.
SIDES = np.array([[1, 2], [2, 0], [0, 1]])


@dataclass(frozen=True, eq=False)
class Triangulation:
    points: Array  # (points, 2)
    triangles: Indices  # (triangles, 3), anticlockwise
    parents: Indices  # cells, by their places in the file
    boundaries: Mapping[str, Indices]  # (edges, 2)

    @classmethod
    def of(cls, mesh: MeshArrays, boundaries: list[str]) -> "Triangulation":
        """From a mesh of straight triangles, with these of its boundaries."""
        points, triangles = in_own_dimension(mesh), mesh.cells.astype(int)
        is_clockwise = _signed_areas(points[triangles]) < 0
        triangles[is_clockwise] = triangles[is_clockwise, ::-1]
        edges = {name: mesh.boundaries[name].astype(int) for name in boundaries}
        return cls(points, triangles, np.arange(len(triangles)), edges)

    @cached_property
    def areas(self) -> Array:
        return _signed_areas(self.points[self.triangles])

    @property
    def sides(self) -> Indices:
        """The numbers of each triangle's edges."""
        return self._numbering[1]

    @cached_property
    def edges(self) -> Indices:
        """(edges, 2). An outer one has the body on its left."""
        return self.triangles[:, SIDES].reshape(-1, 2)[self._numbering[2]]

    @cached_property
    def owners(self) -> Indices:
        """A triangle of each edge."""
        return self._numbering[2] // 3

    @cached_property
    def outline(self) -> Indices:
        return np.flatnonzero(np.bincount(self.sides.ravel()) == 1)

    def edges_on(self, boundary: str) -> Indices:
        return np.searchsorted(self._numbering[0], self._keys(self.boundaries[boundary]))

    def refined(self, is_marked: Mask) -> "Triangulation":
        """Cuts the marked triangles in four, and others at their longest edges, to conform."""
        lengths = np.linalg.norm(np.diff(self.points[self.edges], axis=1)[:, 0], axis=1)
        # Rounded, so that the datum's last digits do not choose between equal edges.
        longest = np.round(lengths[self.sides] / lengths[self.sides].max(1)[:, None], 6).argmax(1)
        turned = np.arange(len(longest))[:, None], (longest[:, None] + np.arange(3)) % 3
        corners, sides = self.triangles[turned], self.sides[turned]
        is_cut = np.zeros(len(lengths), dtype=bool)
        is_cut[sides[is_marked]] = True
        while (is_lacking := is_cut[sides].any(axis=1) & ~is_cut[sides[:, 0]]).any():
            is_cut[sides[is_lacking, 0]] = True
        middles = np.where(is_cut, len(self.points) + np.cumsum(is_cut) - 1, -1)

        rows = np.column_stack([corners, self.parents])
        once, is_halved = _halved(rows, middles[sides[:, 0]])
        following = [np.full(np.sum(~is_halved), -1), *middles[sides[is_halved]].T[[2, 1]]]
        twice, _ = _halved(once, np.concatenate(following))
        boundaries = {}
        for name, pairs in self.boundaries.items():
            own = middles[self.edges_on(name)]
            halves = (np.column_stack([end, own])[own >= 0] for end in pairs.T)
            boundaries[name] = np.vstack([pairs[own < 0], *halves])
        points = np.vstack([self.points, self.points[self.edges[is_cut]].mean(axis=1)])
        return Triangulation(points, twice[:, :3], twice[:, 3], boundaries)

    @cached_property
    def _numbering(self) -> tuple[Indices, Indices, Indices]:
        keys = self._keys(self.triangles[:, SIDES].reshape(-1, 2))
        distinct, first, sides = np.unique(keys, return_index=True, return_inverse=True)
        return distinct, sides.reshape(-1, 3), first

    def _keys(self, pairs: Indices) -> Indices:
        return pairs.min(axis=1) * len(self.points) + pairs.max(axis=1)


def _halved(rows: Indices, middles: Indices) -> tuple[Indices, Mask]:
    """Rows are three corners and a parent. Any middle of side 0 is each half's corner 0."""
    is_halved = middles >= 0
    (a, b, c, parents), new = rows[is_halved].T, middles[is_halved]
    halves = np.column_stack([new, a, b, parents]), np.column_stack([new, c, a, parents])
    return np.vstack([rows[~is_halved], *halves]), is_halved


def _signed_areas(corners: Array) -> Array:
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / 2
