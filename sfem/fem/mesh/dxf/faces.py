"""The faces into which a planar graph divides the plane."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sfem.core.arrays import Array, Indices, Mask
from sfem.fem.mesh.dxf.proximity import cross

OUTSIDE = 0


def components(count: int, links: Indices) -> Indices:
    """Numbers the connected parts of `count` items, from 0 for the first item's."""
    matrix = coo_array((np.ones(len(links)), tuple(links.T)), shape=(count, count))
    return connected_components(matrix, directed=False)[1]


def dangling(edges: Indices, among: Iterable[int]) -> list[int]:
    """Those of some edges that go when loose ends are cut back until there are none."""
    at: dict[int, set[int]] = defaultdict(set)
    for edge in among:
        for vertex in edges[edge].tolist():
            at[vertex].add(edge)
    found, tips = [], list(at)
    while tips:
        if len(own := at[tips.pop()]) == 1:
            found.append(edge := own.pop())
            for vertex in edges[edge].tolist():
                at[vertex].discard(edge)
                tips.append(vertex)
    return found


class Faces:
    """The faces of a graph. Half-edge 2e runs along edge e, and 2e + 1 against it.

    `sides` has the face to the left and to the right of each edge. `following` has the next
    half-edge round the face to the left of each, and `angles` the face's angle between the two.
    """

    def __init__(self, points: Array, edges: Indices) -> None:
        self._points, self._edges = points, edges
        self.starts, self.stops = edges.ravel(), edges[:, ::-1].ravel()
        halves = np.arange(len(self.starts))
        steps = points[self.stops] - points[self.starts]
        bearings = np.arctan2(steps[:, 1], steps[:, 0])
        order = np.lexsort([bearings, self.starts])
        around = self.starts[order]
        is_first = np.append(True, np.diff(around) > 0)
        before = np.where(is_first, np.searchsorted(around, around, "right"), halves) - 1
        self.following = np.empty_like(halves)
        self.following[order ^ 1] = order[before]
        turns = (bearings[halves ^ 1] - bearings[self.following]) % (2 * np.pi)
        self.angles = np.where(self.following == halves ^ 1, 2 * np.pi, turns)

        cycles = 1 + components(len(halves), np.column_stack([halves, self.following]))
        parts = components(len(points), edges)
        faces = components(cycles.max() + 1, self._nesting(cycles, parts, bearings))[cycles]
        self.sides: Indices = faces.reshape(-1, 2)
        # Each part is measured from one of its own points, or map coordinates would swamp it.
        origins = points[np.unique(parts, return_index=True)[1]][parts[self.starts]]
        self.areas = np.bincount(faces, cross(points[self.starts] - origins, steps) / 2)
        self.perimeters = np.bincount(faces, np.linalg.norm(steps, axis=1))
        self._halves = np.split(np.argsort(faces), np.cumsum(np.bincount(faces))[:-1])

    def __len__(self) -> int:
        return len(self.areas)

    def joined(self, across: Mask) -> Indices:
        """Numbers the groups of faces that meet across some edges. The outside's is `OUTSIDE`."""
        return components(len(self), self.sides[across])

    def edges_of(self, face: int) -> Indices:
        return np.unique(self._halves[face] // 2)

    def loops(self, face: int) -> list[list[int]]:
        """The simple loops of half-edges that bound a face, the outer one first."""
        loops, left = [], set(self._halves[face].tolist())
        for half in sorted(left):
            walk: list[int] = []
            places: dict[int, int] = {}
            while half in left:
                left.remove(half)
                places[self.starts[half]] = len(walk)
                walk.append(half)
                if (first := places.get(self.stops[half])) is not None:
                    loops.append(walk[first:])
                    del walk[first:]
                    for done in loops[-1]:
                        del places[self.starts[done]]
                half = int(self.following[half])
        # A line that has this face on both sides gives loops of two.
        return sorted((loop for loop in loops if len(loop) > 2), key=self._area, reverse=True)

    def point_in(self, face: int) -> Array:
        """The middle of the widest stretch of a level line through a face."""
        ends = self._points[self._edges[self.edges_of(face)]]
        ends = ends[np.not_equal(*self.sides[self.edges_of(face)].T)]
        levels = np.unique(ends[:, :, 1])
        band = np.diff(levels).argmax()
        level = levels[band : band + 2].mean()
        stretches = np.sort(_cuts(ends, level)[1]).reshape(-1, 2)
        return np.array([stretches[np.diff(stretches).argmax()].mean(), level])

    def _area(self, loop: list[int]) -> float:
        corners = self._points[self.starts[loop]] - self._points[self.starts[loop[0]]]
        return cross(corners[:-1], corners[1:]).sum() / 2

    def _nesting(self, cycles: Indices, parts: Indices, bearings: Array) -> Indices:
        """Links the cycle round each connected part to the cycle that lies next on its left."""
        own, (x, y) = parts[self.starts], self._points[self.starts].T
        order = np.lexsort([-bearings, y, x, own])
        ends, links = self._points[self._edges], []
        for half in order[np.unique(own[order], return_index=True)[1]]:
            cut, places = _cuts(ends, y[half])
            is_left = (places < x[half]) & (own[2 * cut] != own[half])
            cut, places = cut[is_left], places[is_left]
            if not len(cut):
                links.append((cycles[half], OUTSIDE))
                continue
            # Of edges that rise from one vertex on the level, the nearest leans furthest right.
            steps = ends[cut, 1] - ends[cut, 0]
            edge = cut[np.lexsort([steps[:, 0] / steps[:, 1], places])[-1]]
            links.append((cycles[half], cycles[2 * edge + (ends[edge, 1, 1] > ends[edge, 0, 1])]))
        return np.array(links)


def _cuts(ends: Array, level: float) -> tuple[Indices, Array]:
    """The segments that rise through or from a level, and the x at which they do."""
    cut = np.flatnonzero((ends[:, 0, 1] > level) != (ends[:, 1, 1] > level))
    rows = np.arange(len(cut))
    lower = ends[cut, :, 1].argmin(axis=1)
    low, high = ends[cut][rows, lower], ends[cut][rows, 1 - lower]
    return cut, low[:, 0] + (level - low[:, 1]) * (high - low)[:, 0] / (high - low)[:, 1]
