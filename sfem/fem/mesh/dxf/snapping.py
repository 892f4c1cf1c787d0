"""Joins a drawing's polylines into a planar graph, and closes small gaps and overlaps."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from sfem.core.arrays import Array, Indices, Mask
from sfem.fem.mesh.dxf.chords import Coarsening
from sfem.fem.mesh.dxf.drawing import GAP, MAX_POINTS, Drawing, Polyline
from sfem.fem.mesh.dxf.proximity import (
    CrowdedError,
    approaches,
    close_points,
    cross,
    crossings,
    lengths_of,
)

MAX_ROUNDS = 40
# A shift by less than this part of the drawing is the rounding of its digits, and goes unreported.
UNSEEN = 1e-6


@dataclass(frozen=True)
class Graph:
    """Straight edges that meet only at their ends, and the polylines' passes along them."""

    points: Array  # (vertices, 2)
    edges: Indices  # (edges, 2)
    passes: Indices  # (passes, 3): the polyline, the edge, and 1 or -1 for the direction
    is_closed: Mask  # of each polyline
    warnings: list[str]

    @cached_property
    def lengths(self) -> Array:
        return lengths_of(self.points, self.edges)


def planar_graph(drawing: Drawing, sizes: Mapping[str, float]) -> Graph:
    """Joins the lines. `sizes` has the longest chord that each layer's curves may end up with."""
    network = _Network(drawing)
    steps = network.merge_vertices, network.split_at_vertices, network.split_at_crossings
    for _ in range(MAX_ROUNDS):
        if not any(step() for step in steps):
            network.coarsen(sizes)
            return network.graph()
    raise drawing.error(
        f"the lines at {drawing.place(network.last_change)} on layer "
        f'"{drawing.layer_at(network.last_change)}" are too tangled to be joined. '
        "Draw them again, or give another gap."
    )


class _Network:
    """Segments on their way to a planar graph. Each step says whether it changed any.

    A vertex is joined to what lies within its reach: the gap, or less on a small or thin shape.
    Of two vertices, that of higher rank stays in place, so a line never bends an outline.
    """

    def __init__(self, drawing: Drawing) -> None:
        self._drawing, lines = drawing, drawing.polylines
        counts = np.array([len(line.points) for line in lines])
        lasts, owners = np.cumsum(counts) - 1, np.repeat(np.arange(len(lines)), counts)
        self._points = np.vstack([line.points for line in lines])
        self._chords = np.concatenate([line.chords for line in lines])
        self._ends: Indices = np.column_stack([lasts - counts + 1, lasts])
        starts = np.delete(np.arange(len(owners)), lasts)
        self._segments: Indices = np.column_stack([starts, starts + 1])
        self._owners = owners[starts]
        self._first_owners = owners  # of each vertex, but for crossings
        self._is_curved = self._chords[self._segments].any(axis=1)

        self._rounding = 1e-9 * drawing.extent + 4e-15 * np.abs(self._points).max()
        self._gap = max(drawing.gap, self._rounding)
        widths = np.array([_width(line, self._rounding) for line in lines])
        self._line_reach = np.clip(widths / 4, self._rounding, self._gap)
        reach = np.minimum(
            self._line_reach[owners], np.where(self._chords, self._chords / 3, np.inf)
        )
        self._reach = np.maximum(reach, self._rounding)
        self._line_rank = _ranks(drawing)
        self._rank = np.where(self._chords, 0.0, self._line_rank[owners])
        self._shifts: dict[str, tuple[float, int]] = {}
        self.last_change = self._points[0]

        _, firsts, same = np.unique(self._points, axis=0, return_index=True, return_inverse=True)
        self._rename(firsts[same])
        self._merge_within(np.full(len(owners), self._rounding))
        # Where most lines agree is most likely the place that was meant.
        degrees = np.bincount(self._segments.ravel(), minlength=len(owners))
        self._rank += degrees / (1 + degrees)

    def merge_vertices(self) -> bool:
        return self._merge_within(self._reach)

    def split_at_vertices(self) -> bool:
        """Leads each segment through the vertices beside it, as at a T-junction."""
        near = approaches(self._points, self._segments, self._gap)
        ends, owners = self._points[self._segments[near.segments]], self._owners[near.segments]
        parts = np.linalg.norm(ends - self._points[near.vertices, None], axis=2).max(axis=1)
        # Both parts must be shorter than the whole, or the splitting might never end.
        is_beside = parts < np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        reach = np.minimum(self._reach[near.vertices], self._line_reach[owners])
        found = np.flatnonzero(is_beside & (near.distances <= reach))
        for each in found[np.unique(near.vertices[found], return_index=True)[1]]:
            vertex, is_curved = near.vertices[each], self._is_curved[near.segments[each]]
            if not is_curved or near.distances[each] > self._gap / 2:  # beyond a chord's own error
                self._note_shift(vertex, near.distances[each])
            is_weaker = int(self._rank[vertex]) <= self._line_rank[owners[each]]
            if is_weaker and not is_curved and near.distances[each] > self._rounding:
                self._points[vertex] = near.feet[each]
        return self._split(near.segments[found], near.along[found], near.vertices[found])

    def split_at_crossings(self) -> bool:
        pairs, along = crossings(self._points, self._segments)
        ends = self._points[self._segments[pairs[0]]]
        points = ends[:, 0] + along[0, :, None] * (ends[:, 1] - ends[:, 0])
        if len(points) > MAX_POINTS:
            raise CrowdedError(ends[np.bincount(pairs[0])[pairs[0]].argmax(), 0])
        new = len(self._points) + np.arange(len(points))
        self._points = np.vstack([self._points, points])
        self._chords = np.append(self._chords, np.zeros(len(new)))
        self._rank = np.append(self._rank, np.full(len(new), 0.9))
        self._reach = np.append(self._reach, self._reach[self._segments[pairs]].min(axis=(0, 2)))
        return self._split(pairs.ravel(), along.ravel(), np.tile(new, 2))

    def coarsen(self, sizes: Mapping[str, float]) -> None:
        layers = np.array([line.layer for line in self._drawing.polylines])
        longest, is_free = (
            np.full(len(self._points), np.inf),
            np.ones(len(self._points), dtype=bool),
        )
        for layer, size in sizes.items():
            own = self._segments[(layers == layer)[self._owners]]
            vertices, degrees = np.unique(np.unique(np.sort(own), axis=0), return_counts=True)
            longest[vertices] = np.minimum(longest[vertices], size)
            is_free[vertices[degrees != 2]] = False
        flatness = min(self._gap, GAP * self._drawing.extent) / 4
        coarsening = Coarsening(self._points, is_free, self._chords, longest, flatness)
        self._rename(coarsening.names(self._segments))

    def graph(self) -> Graph:
        used, segments = np.unique(self._segments, return_inverse=True)
        segments = segments.reshape(-1, 2)
        edges, which = np.unique(np.sort(segments), axis=0, return_inverse=True)
        passes = np.column_stack([self._owners, which, np.sign(segments[:, 1] - segments[:, 0])])
        is_closed = self._ends[:, 0] == self._ends[:, 1]
        return Graph(self._points[used], edges, passes, is_closed, self._warnings())

    def _merge_within(self, reach: Array) -> bool:
        used = np.unique(self._segments)
        used = used[np.argsort(-self._rank[used], kind="stable")]
        pairs = used[close_points(self._points[used], reach.max())]
        distances = lengths_of(self._points, pairs)
        is_near = distances <= reach[pairs].min(axis=1)
        names = np.arange(len(self._points))
        for (kept, other), distance in zip(pairs[is_near], distances[is_near], strict=True):
            if names[kept] == kept and names[other] == other:
                names[other] = kept
                self._note_shift(other, distance)
        self._rename(names)
        return bool(is_near.any())

    def _rename(self, names: Indices) -> None:
        """Replaces each vertex by the one that `names` gives."""
        np.minimum.at(self._reach, names, self._reach.copy())
        np.minimum.at(self._chords, names, self._chords.copy())
        np.maximum.at(self._rank, names, self._rank.copy())
        self._segments, self._ends = names[self._segments], names[self._ends]
        self._keep(np.flatnonzero(self._segments[:, 0] != self._segments[:, 1]))

    def _split(self, segments: Indices, along: Array, vertices: Indices) -> bool:
        if not len(segments):
            return False
        self.last_change = self._points[vertices[0]]
        count = len(self._segments)
        parents = np.append(np.arange(count), segments)
        order = np.lexsort([np.append(np.full(count, -1), along), parents])
        starts = np.append(self._segments[:, 0], vertices)[order]
        self._keep(parents[order])
        is_last = np.append(np.diff(parents[order]) > 0, True)
        stops = np.where(is_last, self._segments[:, 1], np.roll(starts, -1))
        self._segments = np.column_stack([starts, stops])
        return True

    def _keep(self, rows: Indices) -> None:
        self._segments, self._owners = self._segments[rows], self._owners[rows]
        self._is_curved = self._is_curved[rows]

    def _note_shift(self, vertex: int, distance: float) -> None:
        self.last_change = self._points[vertex]
        if distance > UNSEEN * self._drawing.extent and self._rank[vertex] >= 1:
            place = self._drawing.place(self._points[vertex])
            self._shifts.setdefault(place, (distance, self._first_owners[vertex]))

    def _warnings(self) -> list[str]:
        if not self._shifts:
            return []
        place, (distance, line) = max(self._shifts.items(), key=lambda shift: shift[1][0])
        others = f", and {len(self._shifts) - 1} no wider" * (len(self._shifts) > 1)
        return [
            f"{self._drawing.source}: a gap or overlap of {distance:.2g} m was closed on layer "
            f'"{self._drawing.polylines[line].layer}" at {place}{others}.'
        ]


def _width(line: Polyline, rounding: float) -> float:
    """Twice a closed line's area over its length, which is a strip's width; else the length."""
    points = line.points - line.points[0]
    length = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
    if line.is_closed or np.abs(points[-1]).max() <= rounding:
        width = abs(cross(points[:-1], points[1:]).sum()) / max(length, rounding)
        return width if width > rounding else length
    return length


def _ranks(drawing: Drawing) -> Array:
    """2 for the polylines of a layer that seems to be made of outlines, and 1 for the others."""
    ranks = np.ones(len(drawing.polylines))
    layers = np.array([line.layer for line in drawing.polylines])
    ends = np.array([line.points[[0, -1]] for line in drawing.polylines])
    for layer in drawing.layers:
        own = ends[layers == layer].reshape(-1, 2)
        is_joined = KDTree(own).query(own, k=2)[0][:, 1] <= drawing.gap
        ranks[layers == layer] += is_joined.mean() > 0.9
    return np.where([line.is_closed for line in drawing.polylines], 2, ranks)
