"""The design-point search: from a point in the event to the likeliest point of its region.

Only the boundary's place and its normal are used, so the response's scale does not matter. Planes
that touch the boundary are kept while they help, which takes the search into corners.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from scipy.optimize import nnls

from sfem.analyses.probability.event import LimitState, SearchExhausted
from sfem.core.arrays import Array

# Distances in ξ.
PRECISION, CONVERGED, DIFFERENCE_STEP, VOTING_STEP = 3e-3, 0.01, 1e-3, 0.15
OUTWARDS = (1.02, 1.2, 1.7)
MOST_STEPS, MOST_VOTES = 20, 5
# Cosines between two points' directions, above which they are in one region.
ALIKE, ALIKE_BY_VOTE = 0.95, 0.8


@dataclass(frozen=True)
class BoundaryPoint:
    """A point just inside the event."""

    xi: Array
    is_jump: bool  # the response has no slope to follow there
    # In each row, the normal of a plane that bounds the region here. They add up to about ξ.
    normals: Array | None = None
    is_reached: bool = True  # False if the search ran out of solves or time on its way down

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.xi))

    @property
    def direction(self) -> Array:
        return self.xi / self.distance

    def is_among(self, others: Sequence["BoundaryPoint"]) -> bool:
        alike = ALIKE_BY_VOTE if self.is_jump and len(self.xi) > 3 else ALIKE
        return any(
            self.direction @ other.direction > alike and self.distance > other.distance - 0.3
            for other in others
        )


def design_point_from(
    limit_state: LimitState, hit: Array, known: Sequence[BoundaryPoint]
) -> tuple[BoundaryPoint, BoundaryPoint]:
    """Returns the first boundary point and the design point. It stops early in a known region."""
    first = best = crossing(limit_state, np.zeros_like(hit), hit)
    with suppress(SearchExhausted):
        for best in islice(
            _steps(limit_state, first, hit), MOST_VOTES if first.is_jump else MOST_STEPS
        ):
            if best.is_among(known):
                break
    if best is first and limit_state.has_run_out:
        raise SearchExhausted
    return first, replace(best, is_reached=not limit_state.has_run_out)


def _steps(limit_state: LimitState, edge: BoundaryPoint, hit: Array) -> Iterator[BoundaryPoint]:
    """Yields the nearest boundary point so far, after each cutting plane."""
    best, origin = edge, np.zeros_like(hit)
    planes: list[tuple[Array, float]] = []
    has_arrived = False  # at the nearest point that the planes allow
    while True:
        normal = _normal(limit_state, edge)
        if has_arrived and not _can_slide(limit_state, edge, normal):
            break
        planes = [*planes * (not has_arrived), (normal, float(normal @ edge.xi))]
        normals = _nearest_beyond(planes)
        if not 0 < np.linalg.norm(normals.sum(axis=0)) < best.distance + PRECISION:
            # The older planes have cut into the region, so it is not convex.
            planes, normals = planes[-1:], _nearest_beyond(planes[-1:])
        distance = np.linalg.norm(target := normals.sum(axis=0))
        if not 0 < distance < edge.distance + PRECISION:
            break
        if limit_state(target[None])[0] > 0:
            edge, planes = crossing(limit_state, origin, target), []
        else:
            further = np.outer(OUTWARDS, target)
            edge = crossing(limit_state, target, next(iter(further[limit_state(further) > 0]), hit))
        has_arrived = bool(abs(edge.distance - distance) < CONVERGED)
        if edge.distance < best.distance + CONVERGED:
            best = replace(edge, normals=normals)
        yield best


def crossing(limit_state: LimitState, outside: Array, inside: Array) -> BoundaryPoint:
    """Finds the boundary between two points by bisection. A surrogate gets many cuts at once."""
    span, cuts = inside - outside, 1 if limit_state.is_full else 15
    length = float(np.linalg.norm(span))
    places, margins, rises = np.array([0.0, 1.0]), np.array([-np.inf, np.inf]), []
    while (places[1] - places[0]) * length > PRECISION:
        tried = np.linspace(places[0], places[1], cuts + 2)
        found = np.hstack(
            [margins[0], limit_state(outside + np.outer(tried[1:-1], span)), margins[1]]
        )
        k = int(np.argmax(found > 0))
        places, margins = tried[k - 1 : k + 1], found[k - 1 : k + 1]
        rises.append((margins[1] - margins[0], (places[1] - places[0]) * length))
    # Across a jump, the rise does not shrink with the interval.
    earlier = [rise for rise, width in rises[:-1] if rise < np.inf and width < 200 * PRECISION]
    is_jump = bool(earlier) and rises[-1][0] > 0.6 * earlier[0]
    return BoundaryPoint(outside + (places[1] + DIFFERENCE_STEP / length) * span, is_jump)


def thickness(limit_state: LimitState, edge: BoundaryPoint) -> float | None:
    """Returns the region's radial thickness, if it ends while the density is still high."""
    beyond = edge.xi + edge.direction * min(1, 1 / edge.distance)
    if limit_state(beyond[None])[0] > 0:
        return None
    return abs(crossing(limit_state, beyond, edge.xi).distance - edge.distance) + 2 * PRECISION


def _can_slide(limit_state: LimitState, edge: BoundaryPoint, normal: Array) -> bool:
    """Whether the event still holds a little way along the boundary, and nearer the medians."""
    foot = normal * (normal @ edge.xi)
    if edge.distance - np.linalg.norm(foot) < CONVERGED / 2:
        return False
    along = edge.xi + (foot - edge.xi) / 8
    nearer = along * (0.3 + 0.7 * edge.distance / np.linalg.norm(along))
    return bool(limit_state(nearer[None])[0] > 0)


def _normal(limit_state: LimitState, edge: BoundaryPoint) -> Array:
    """Returns the normal into the event: the gradient, or else a fit to nearby hits."""
    normal = np.zeros(limit_state.dimension)
    if not edge.is_jump:
        steps = DIFFERENCE_STEP * np.eye(limit_state.dimension + 1, limit_state.dimension)
        margins = limit_state(edge.xi + steps)
        normal = margins[:-1] - margins[-1]
    if not normal.any():
        steps = limit_state.normals(10 * limit_state.dimension + 40)
        votes = limit_state(edge.xi + VOTING_STEP * steps) > 0
        normal = np.linalg.lstsq(steps - steps.mean(axis=0), votes - votes.mean())[0]
    if not normal.any():
        return edge.direction
    normal = normal / np.abs(normal).max()
    return normal / np.linalg.norm(normal)


def _nearest_beyond(planes: Sequence[tuple[Array, float]]) -> Array:
    """The shortest ξ with normal·ξ ≥ offset for every plane, as multiples of normals to add up."""
    columns = np.array([[*normal, offset] for normal, offset in planes]).T
    last = np.eye(1, len(columns), len(columns) - 1)[0]
    dual = nnls(columns, last, maxiter=1000)[0]
    slack = 1 - columns[-1] @ dual  # 0 if no point lies beyond them all
    return (columns[:-1] * dual / max(slack, 1e-9)).T[(dual > 0) & (slack > 1e-9)]
