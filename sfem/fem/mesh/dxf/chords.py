"""Drops the points that a curve or a densely drawn line does not need, so cells can be larger."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from sfem.core.arrays import Array, Indices, Mask
from sfem.fem.mesh.dxf.drawing import MAX_TURN
from sfem.fem.mesh.dxf.proximity import cross


@dataclass(frozen=True)
class Coarsening:
    """Which vertices may go. Each array has a row for each vertex."""

    points: Array
    is_free: Mask  # whether no layer's line ends or branches there
    chords: Array  # of its curve as first drawn, and 0 at a corner
    longest: Array  # the longest chord that may take its place
    flatness: float  # a corner that stands out by less than this is none

    def names(self, segments: Indices) -> Indices:
        """Returns, for each vertex, itself or else the neighbour that takes its place."""
        names = np.arange(len(self.points))
        while rows := self._spare(np.unique(np.sort(names[segments]), axis=0)):
            step, touched = np.arange(len(names)), set[int]()
            for vertex, before, after in rows:
                if vertex not in touched:
                    step[vertex] = before
                    touched |= {before, after}
            names = step[names]
        return names

    def _spare(self, edges: Indices) -> list[list[int]]:
        """The vertices that could go, each with its two neighbours, the most crowded first."""
        edges = edges[edges[:, 0] != edges[:, 1]]
        is_passed = np.bincount(edges.ravel(), minlength=len(self.points)) == 2
        halves = np.vstack([edges, edges[:, ::-1]])
        halves = halves[(is_passed & self.is_free)[halves[:, 0]]]
        if not len(halves):
            return []
        rows = halves[np.argsort(halves[:, 0], kind="stable")].reshape(-1, 4)[:, [0, 1, 3]]
        (own, before, after), chords = self.points[rows.T], self.chords[rows[:, 0]]
        into, out = own - before, after - own
        turns = np.abs(np.arctan2(cross(into, out), (into * out).sum(axis=1)))
        lengths = np.linalg.norm(after - before, axis=1)
        is_smooth = (chords > 0) | (np.abs(cross(into, out)) <= self.flatness * lengths)
        is_fine = is_smooth & (turns <= MAX_TURN / 2) & (lengths <= self.longest[rows[:, 0]])
        # Two entities that trace one curve leave some of their points close together.
        is_crowded = np.linalg.norm([into, out], axis=2).min(axis=0) < 0.4 * chords
        # With no other vertex in the circle on the new chord, that chord can cross no line.
        tree = KDTree(self.points[np.unique(edges)])
        inside = tree.query_ball_point((before + after) / 2, 0.4999 * lengths, return_length=True)
        chosen = np.flatnonzero((is_fine | (is_crowded & (turns <= MAX_TURN))) & (inside <= 1))
        return rows[chosen[np.argsort(lengths[chosen], kind="stable")]].tolist()
