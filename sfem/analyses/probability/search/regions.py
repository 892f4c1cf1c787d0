"""Finds the separate regions in which the event happens, each by its design point."""

import math

import numpy as np
from scipy.special import ndtr

from sfem.analyses.probability.event import LimitState
from sfem.analyses.probability.search.design_points import (
    OUTWARDS,
    BoundaryPoint,
    design_point_from,
)
from sfem.core.arrays import Array

# A point this far towards a design point's plane is taken to lie in its region.
COVERED = 0.9
# A region is of no account if it is at first order this much less likely than the whole.
NEGLIGIBLE = 1e-3
MOST_FRUITLESS = 3
MOST_SOLVES, MOST_CALLS_OF_A_SURROGATE = 30_000, 1500


class Regions:
    def __init__(self, limit_state: LimitState) -> None:
        self._limit_state = limit_state
        self.points: list[BoundaryPoint] = []
        self.is_cut_short = False
        self.probability = 0.0  # roughly, once that is known

    def search_from(self, hits: Array, most: float = math.inf) -> bool:
        """Searches from the hits in no known region. Returns whether that found new regions."""
        fruitless, found = 0, False
        while len(hits) and fruitless < MOST_FRUITLESS and len(self.points) < most:
            cover = self._cover(hits)
            if cover.min() >= COVERED:
                break
            if self._is_enough():
                self.is_cut_short = True
                return False
            k = int(np.argmin(cover))
            start, hits = self._smooth_hit(hits[k]), np.delete(hits, k, axis=0)
            if start is None:
                fruitless += 1
                continue
            first, point = design_point_from(self._limit_state, start, self.points)
            is_new = not point.is_among(self.points)
            # If the way out from the medians is already the shortest, the boundary is a sphere,
            # whose every point would be a design point.
            is_round = len(point.xi) > 2 and first.direction @ point.direction > 0.99
            if is_new and self._counts(point) and not is_round:
                found, fruitless = True, 0
            else:
                fruitless += 1
            if is_new:
                others = [other for other in self.points if not other.is_among([point])]
                self.points = [*others, point]
        return found

    def _smooth_hit(self, hit: Array) -> Array | None:
        """The hit without its remainders, moved outwards if the event needed them."""
        if not self._limit_state.session.model.inputs.keys:
            return hit
        tried = np.outer(OUTWARDS, self._limit_state.smoothed(hit))
        return next(iter(tried[self._limit_state(tried) > 0]), None)

    def _cover(self, hits: Array) -> Array:
        if not self.points:
            return -1 / np.linalg.norm(hits, axis=1)
        planes = np.array([point.xi / point.distance**2 for point in self.points])
        return (hits @ planes.T).max(axis=1)

    def _counts(self, point: BoundaryPoint) -> bool:
        nearest = min(other.distance for other in [point, *self.points])
        return bool(ndtr(-point.distance) > NEGLIGIBLE * max(ndtr(-nearest), self.probability))

    def _is_enough(self) -> bool:
        limit_state = self._limit_state
        is_spent = (
            limit_state.spent > MOST_SOLVES
            if limit_state.is_full
            else limit_state.calls > MOST_CALLS_OF_A_SURROGATE
        )
        return is_spent or len(self.points) >= 2 * limit_state.dimension + 20
