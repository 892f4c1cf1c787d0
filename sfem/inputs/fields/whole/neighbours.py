"""Draws cells in turn, each given its nearest nodes and earlier cells (Vecchia's method).

That fills in what a rough field has between the grid's nodes, however small the cells are.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from sfem.core.arrays import Array, Indices
from sfem.inputs.fields.cells import Cells
from sfem.inputs.fields.covariance import chunks
from sfem.inputs.fields.whole.sites import Sites

NEIGHBOURS = {1: 8, 2: 32, 3: 64}
REORDERINGS = 2
FOR_SEPARABLE = 1.5  # times as many, since the nearest ones screen the others less
NUGGET = 1e-9
TRIED_SYSTEMS = 64
WIDEST_SHAKEN = 1000  # correlation lengths
DIRECT_SITES = 400  # so few are searched without a tree


def drawing_order(anchors: Array, cells: Cells, frame: Array) -> Indices:
    """Cells far from all earlier sites come first, so that large scales come before small ones."""
    order = np.argsort(np.random.default_rng(0).exponential(size=len(cells)) / cells.volumes)
    known, points = ((each - anchors[0]) @ frame for each in (anchors, cells.midpoints))
    for _ in range(REORDERINGS):
        distances, _ = _earlier_neighbours(np.vstack([known, points[order]]), len(known), 1)
        order = order[np.argsort(-distances[:, 0], kind="stable")]
    return order


def conditionals(sites: Sites, known: int, stops: Sequence[int]) -> tuple[csr_array, Array]:
    """For each site after the `known` ones: its kriging weights, and the spread that is left.

    `stops` are the ends of the stages, so that a later stage changes nothing in an earlier one.
    """
    factor = FOR_SEPARABLE if sites.covariance.kernel.separable else 1
    count = min(round(factor * NEIGHBOURS[len(sites.centres)]), known)
    weights, spreads, columns = [], [], []
    for start, stop in zip([known, *stops], stops, strict=False):
        _, nearest = _earlier_neighbours(sites.centres.T[:stop], start, count)
        cells = np.arange(start, stop)
        if sites.covariance.is_averaged and not np.ptp(sites.points[:, :known], axis=2).any():
            # The nodes nearest to its midpoint say little of a cell that spans many.
            under = np.moveaxis(sites.points[:, cells], 0, -1)
            _, nodes = KDTree(sites.centres.T[:known]).query(_shaken(under, under[:, 0]))
            means = len(sites.variances) + np.arange(len(cells))
            own, left = _kriged(sites.with_means_of(nodes), np.c_[nearest, means, cells])
            own = np.c_[own[:, :-1], own[:, -1:] * np.ones(nodes.shape) / nodes.shape[1]]
            nearest = np.c_[nearest, nodes]
        else:
            own, left = _kriged(sites, np.c_[nearest, cells])
        weights.append(own)
        spreads.append(left)
        columns.append(nearest)
    starts = weights[0].shape[1] * np.arange(stops[-1] - known + 1)
    matrix = (np.vstack(weights).ravel(), np.vstack(columns).ravel(), starts)
    return csr_array(matrix, (stops[-1] - known, stops[-1])), np.concatenate(spreads)


def _kriged(sites: Sites, members: Indices) -> tuple[Array, Array]:
    """Kriges each row's last site from the others."""
    count = members.shape[1] - 1
    # A skewed field's Gaussian covariance can be indefinite, and is lifted as far above 0.
    tried = members[:: -(-len(members) // TRIED_SYSTEMS)]
    nugget = max(NUGGET, -2 * np.linalg.eigvalsh(sites.among(tried)).min())
    weights, spreads = np.empty((len(members), count)), np.empty(len(members))
    # Rows that lie together share most of their pairs.
    order = KDTree(sites.centres.T[members[:, -1]]).indices
    for part in chunks(len(members), count**2 // (1 + 15 * sites.covariance.is_averaged)):
        rows = order[part]
        matrices = sites.among(members[rows])
        among, lifted = matrices[:, :count, :count], matrices[:, :count, :count].copy()
        lifted[:, range(count), range(count)] += nugget
        own = np.linalg.solve(lifted, matrices[:, :count, count:])
        explained, whole = (own * (among @ own)).sum(axis=(1, 2)), matrices[:, count, count]
        weights[rows] = own[..., 0] * np.sqrt(whole / np.maximum(explained, whole))[:, None]
        spreads[rows] = np.sqrt(np.maximum(whole - explained, 0))
    return weights, spreads


def _earlier_neighbours(centres: Array, first: int, count: int) -> tuple[Array, Indices]:
    """For each site from `first` on, the distances and numbers of the nearest earlier sites."""
    return _merged(_shaken(centres, centres[first:]), first, count)


def _shaken(points: Array, cells: Array) -> Array:
    """Ties between equal distances must not be left to rounding."""
    size = 1e-6 * min(np.ptp(cells, axis=0).max(), WIDEST_SHAKEN)
    return points + size * np.random.default_rng(0).uniform(-1, 1, points.shape)


def _merged(centres: Array, first: int, count: int) -> tuple[Array, Indices]:
    """The nearest of those before `first`, and of the others, for each of the others."""
    before = KDTree(centres[:first], balanced_tree=False).query(
        centres[first:], range(1, count + 1)
    )
    among = _among_themselves(centres[first:], count)
    distances, numbers = np.hstack([before[0], among[0]]), np.hstack([before[1], first + among[1]])
    return _nearest(distances, numbers, count)


def _among_themselves(centres: Array, count: int) -> tuple[Array, Indices]:
    """A site with too few earlier ones has the others at an infinite distance."""
    if len(centres) > DIRECT_SITES:
        half = len(centres) // 2
        first, second = _among_themselves(centres[:half], count), _merged(centres, half, count)
        return np.vstack([first[0], second[0]]), np.vstack([first[1], second[1]])
    distances = np.full((len(centres), len(centres) + count), np.inf)
    is_earlier = np.tri(len(centres), k=-1, dtype=bool)
    distances[:, : len(centres)] = np.where(is_earlier, cdist(centres, centres), np.inf)
    return _nearest(
        distances, np.broadcast_to(np.arange(distances.shape[1]), distances.shape), count
    )


def _nearest(distances: Array, numbers: Indices, count: int) -> tuple[Array, Indices]:
    best = np.argpartition(distances, count - 1, axis=1)[:, :count]
    return np.take_along_axis(distances, best, axis=1), np.take_along_axis(numbers, best, axis=1)
