"""Finds the separate regions in which the event happens, each by its design point."""

import math

import numpy as np
from scipy.special import ndtr

from sfem.analyses.probability.descent import Edge, descend
from sfem.analyses.probability.event import Oracle
from sfem.arrays import Array

# A point this far towards a design point's plane is taken to lie in its region.
COVERED = 0.9
# A region is of no account if it is at first order this much less likely than the whole.
NEGLIGIBLE = 1e-3
MOST_IN_VAIN = 3
MOST_SOLVES, MOST_CALLS_OF_A_GUIDE = 30_000, 1500


class Regions:
    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle
        self.points: list[Edge] = []
        self.is_cut_short = False
        self.probability = 0.0  # roughly, once that is known

    def explain(self, hits: Array, most: float = math.inf) -> bool:
        """Descend from the hits that lie in no known region. Says if that found new regions."""
        in_vain, found = 0, False
        while len(hits) and in_vain < MOST_IN_VAIN and len(self.points) < most:
            cover = self._cover(hits)
            if cover.min() >= COVERED:
                break
            if self._is_enough():
                self.is_cut_short = True
                return False
            k = int(np.argmin(cover))
            first, point = descend(self._oracle, hits[k], self.points)
            hits = np.delete(hits, k, axis=0)
            is_new = not point.is_among(self.points)
            # If the way out from the medians is already the shortest, the boundary is a sphere,
            # whose every point would be a design point.
            is_round = len(point.xi) > 2 and first.direction @ point.direction > 0.99
            if is_new and self._counts(point) and not is_round:
                found, in_vain = True, 0
            else:
                in_vain += 1
            if is_new:
                others = [other for other in self.points if not other.is_among([point])]
                self.points = [*others, point]
        return found

    def _cover(self, hits: Array) -> Array:
        if not self.points:
            return -1 / np.linalg.norm(hits, axis=1)
        planes = np.array([point.xi / point.distance**2 for point in self.points])
        return (hits @ planes.T).max(axis=1)

    def _counts(self, point: Edge) -> bool:
        nearest = min(other.distance for other in [point, *self.points])
        return bool(ndtr(-point.distance) > NEGLIGIBLE * max(ndtr(-nearest), self.probability))

    def _is_enough(self) -> bool:
        oracle = self._oracle
        is_spent = (
            oracle.spent > MOST_SOLVES if oracle.is_full else oracle.calls > MOST_CALLS_OF_A_GUIDE
        )
        return is_spent or len(self.points) >= 2 * oracle.dimension + 20
