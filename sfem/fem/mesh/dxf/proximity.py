"""Finds which straight segments cross, and which points lie near them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from sfem.core.arrays import Array, Indices

# Sweeping askew keeps the many segments of one level or upright line apart.
_SWEEP = np.array([0.8, 0.6])
_PAIRS_AT_ONCE = 1_000_000
MAX_PAIRS = 2_000_000


class CrowdedError(Exception):
    """Too many lines cross or come close to be sorted out. `point` is on one of them."""

    def __init__(self, point: Array) -> None:
        super().__init__(point)
        self.point = point


@dataclass(frozen=True)
class Approaches:
    """Pairs of a vertex and a segment that does not end at it, the nearest first."""

    vertices: Indices
    segments: Indices
    along: Array  # where the segment comes nearest, from 0 to 1
    feet: Array  # those points
    distances: Array


def cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def lengths_of(points: Array, segments: Indices) -> Array:
    return np.linalg.norm(points[segments[:, 1]] - points[segments[:, 0]], axis=1)


def close_points(points: Array, reach: float) -> Indices:
    """The pairs of points within `reach` of each other, as (n, 2) in ascending order."""
    tree = KDTree(points)
    if tree.count_neighbors(tree, reach) > 2 * MAX_PAIRS:
        raise CrowdedError(
            points[tree.query_ball_point(points, reach, return_length=True).argmax()]
        )
    pairs = tree.query_pairs(reach, output_type="ndarray")
    return pairs[np.lexsort(pairs.T[::-1])]


def approaches(points: Array, segments: Indices, reach: float) -> Approaches:
    """Finds each end of a segment that lies within `reach` of another segment."""
    pairs = _neighbours(points[segments], reach)
    own, other = np.hstack([pairs, pairs[::-1]])
    vertices, near = segments[own].ravel(), np.repeat(other, 2)
    along, feet = nearest_on(points[segments[near]], points[vertices])
    distances = np.linalg.norm(points[vertices] - feet, axis=1)
    kept = np.flatnonzero((distances <= reach) & (segments[near] != vertices[:, None]).all(axis=1))
    kept = kept[np.unique(vertices[kept] * len(segments) + near[kept], return_index=True)[1]]
    kept = kept[np.argsort(distances[kept], kind="stable")]
    return Approaches(vertices[kept], near[kept], along[kept], feet[kept], distances[kept])


def nearest_on(ends: Array, points: Array) -> tuple[Array, Array]:
    """Where segments, as (n, 2, 2), come nearest to points: as a part of each, and as a point."""
    starts, steps = ends[:, 0], ends[:, 1] - ends[:, 0]
    along = np.clip(((points - starts) * steps).sum(axis=1) / (steps**2).sum(axis=1), 0, 1)
    return along, starts + along[:, None] * steps


def crossings(points: Array, segments: Indices) -> tuple[Indices, Array]:
    """Returns the pairs of segments that cross, as (2, n), and where along each they do."""
    ends = points[segments]
    pairs = _neighbours(ends, 0)
    pairs = pairs[:, (segments[pairs[0], :, None] != segments[pairs[1], None]).all(axis=(1, 2))]
    steps = (ends[:, 1] - ends[:, 0])[pairs]
    offsets = ends[pairs[1], 0] - ends[pairs[0], 0]
    with np.errstate(all="ignore"):  # parallel segments
        along = cross(offsets, steps[::-1]) / cross(*steps)
    is_crossing = ((along > 0) & (along < 1)).all(axis=0)
    return pairs[:, is_crossing], along[:, is_crossing]


def _neighbours(ends: Array, reach: float) -> Indices:
    """The pairs of segments whose bounding boxes come within `reach`, by sweep and prune."""
    swept = ends @ _SWEEP
    order = np.argsort(swept.min(axis=1), kind="stable")
    low, high = ends.min(axis=1)[order], ends.max(axis=1)[order] + reach
    stops = np.searchsorted(swept.min(axis=1)[order], swept.max(axis=1)[order] + reach, "right")
    counts = stops - np.arange(len(ends)) - 1
    pairs = []
    for rows in np.array_split(np.arange(len(ends)), 1 + counts.sum() // _PAIRS_AT_ONCE):
        first = np.repeat(rows, counts[rows])
        second = first + 1 + np.arange(len(first)) - np.searchsorted(first, first)
        overlap = ((low[first] <= high[second]) & (low[second] <= high[first])).all(axis=1)
        pairs.append(order[np.array([first[overlap], second[overlap]])])
        if sum(each.shape[1] for each in pairs) > MAX_PAIRS:
            raise CrowdedError(ends[np.bincount(np.hstack(pairs).ravel()).argmax(), 0])
    return np.hstack(pairs)
