"""Averages many readings of a Gaussian field, and says how each average depends on the cells.

An average of readings is not its cell's value: the readings lie along a line, and off the midpoint.
So it is regressed on its own cell and the nearest ones. Its error is the readings' own, which
falls with their number, plus the variance by which it strays from what those cells give.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array, Indices
from sfem.inputs.fields.covariance import Covariance, chunks

# The readings that stand for a group in its covariances, and the points for an averaged cell.
MOST_POINTS, MOST_CELL_POINTS = 32, 16
# An average is regressed on the cells of so many of its readings, and on the nearest to each.
PROBES, NEAREST = 4, 2
NEIGHBOURS = 6
# Of the field's variance: what an average strays at least, and what a regression leaves unused.
LEAST_STRAY, LEAST_EIGENVALUE = 1e-5, 1e-5


@dataclass(frozen=True, eq=False)
class Averages:
    """z = operator @ the cells' values + an error whose variance is `noise`."""

    operator: csr_array
    z: Array
    noise: Array


def groups_of(covariance: Covariance, cells: Indices, most: int) -> Indices:
    """Each reading's group: its cell, or a block of cells if more than `most` are measured."""
    measured, owners = np.unique(cells, return_inverse=True)
    if len(measured) <= most:
        return owners
    points = covariance.cells.midpoints[measured] @ covariance.frame
    points -= points.min(axis=0)

    def blocks(width: float) -> Indices:
        corners = (points / width).astype(np.int64).T
        keys = np.ravel_multi_index(tuple(corners), tuple(corners.max(axis=1) + 1))
        return np.unique(keys, return_inverse=True)[1]

    # The blocks are cubes in correlation lengths, and as small as the limit allows.
    extent = float(points.max()) or 1.0
    low, high = 1e-5 * extent, 2 * extent
    for _ in range(14):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if blocks(middle).max() >= most else (low, middle)
    return blocks(high)[owners]


def averages_of(
    covariance: Covariance, points: Array, cells: Indices, groups: Indices, z: Array, noise: Array
) -> Averages:
    """`points`, `cells`, `groups`, `z` and the variance `noise` have a row for each reading."""
    # In this order each sounding's readings follow one another, so that even picks span a group.
    order = np.lexsort((*points.T[::-1], groups))
    origin = covariance.cells.midpoints.min(axis=0)
    scaled = (points[order] - origin) @ covariance.frame
    cells, groups, z, noise = cells[order], groups[order], z[order], noise[order]

    picks, shares = _picks(groups, _weights(groups, np.ones(len(z))))
    # Readings differ by the field's own scatter too, which evens out their weights.
    scatter = 1 - _variances(covariance, scaled[picks], shares)
    weights = _weights(groups, 1 / (noise + np.maximum(scatter, 1e-12)[groups]))
    picks, shares = _picks(groups, weights)

    midpoints = (covariance.cells.midpoints - origin) @ covariance.frame
    near = _near_cells(midpoints, scaled, cells, picks, shares)
    slopes, explained = _regression(covariance, midpoints, near, scaled[picks], shares)
    stray = np.maximum(_variances(covariance, scaled[picks], shares) - explained, LEAST_STRAY)
    if not covariance.is_averaged:  # its rule of points overrates the strays already
        ends = np.hstack([scaled[picks], midpoints[near]])
        stray += _shared(covariance, ends, np.hstack([shares, -slopes]))
    rows = np.arange(len(near)).repeat(near.shape[1])
    operator = csr_array((slopes.ravel(), (rows, near.ravel())), (len(near), len(midpoints)))
    own = np.bincount(groups, weights**2 * noise)
    return Averages(operator, np.bincount(groups, weights * z), own + stray)


def _weights(groups: Indices, sizes: Array) -> Array:
    return sizes / np.bincount(groups, sizes)[groups]


def _picks(groups: Indices, weights: Array) -> tuple[Indices, Array]:
    """The readings that stand for each group, and their shares: all, or even picks by weight."""
    counts = np.bincount(groups)[:, None]
    starts, steps = np.cumsum(counts)[:, None] - counts, np.arange(MOST_POINTS)
    levels = np.arange(len(counts))[:, None] + (steps + 0.5) / MOST_POINTS
    is_small = counts <= MOST_POINTS
    picks = np.where(is_small, starts + steps, np.searchsorted(np.cumsum(weights), levels))
    picks = picks.clip(starts, starts + counts - 1)
    return picks, np.where(is_small, weights[picks] * (steps < counts), 1 / MOST_POINTS)


def _between(covariance: Covariance, first: Array, second: Array) -> Array:
    """From points (groups, a, dim) and (groups, b, dim) to covariances (groups, a, b)."""
    axes = range(first.shape[2])
    return covariance([first[:, :, None, k] - second[:, None, :, k] for k in axes])


def _variances(covariance: Covariance, points: Array, shares: Array) -> Array:
    """The variance of each group's average of the field."""
    return np.concatenate(
        [
            np.einsum(
                "ga,gab,gb->g", shares[k], _between(covariance, points[k], points[k]), shares[k]
            )
            for k in chunks(len(points), MOST_POINTS**2)
        ]
    )


def _near_cells(
    midpoints: Array, points: Array, cells: Indices, picks: Indices, shares: Array
) -> Indices:
    """The cells on which each group is regressed. Some are there twice."""
    from scipy.spatial import KDTree  # it is slow to import

    levels = (np.arange(PROBES) + 0.5) / PROBES
    probes = np.take_along_axis(picks, (shares.cumsum(axis=1)[..., None] < levels).sum(axis=1), 1)
    count = min(NEAREST, len(midpoints))
    nearest = KDTree(midpoints).query(points[probes], range(1, count + 1))[1]
    return np.hstack([cells[probes], nearest.reshape(len(probes), -1)])


def _regression(
    covariance: Covariance, midpoints: Array, near: Indices, points: Array, shares: Array
) -> tuple[Array, Array]:
    """Each average's slopes on its near cells, and the variance that those explain."""
    cells, width = covariance.cells, near.shape[1]
    count = min(covariance.point_count, MOST_CELL_POINTS) if covariance.is_averaged else 1
    reference = cells.reference_points(count) if count > 1 else np.zeros((1, cells.dim))
    slopes, explained = np.empty(near.shape), np.empty(len(near))
    for part in chunks(len(near), width * count * max(width * count, MOST_POINTS)):
        own = midpoints[near[part], None] + reference @ cells.edges[near[part]] @ covariance.frame
        own = own.reshape(len(own), width * count, cells.dim)
        among = _between(covariance, own, own).reshape(-1, width, count, width, count)
        across = _between(covariance, own, points[part]) @ shares[part, :, None]
        across = across.reshape(-1, width, count).mean(axis=2)
        spectrum, vectors = np.linalg.eigh(among.mean(axis=(2, 4)))
        # A skewed field's Gaussian covariance can be indefinite.
        least = np.maximum(-2 * spectrum[:, :1], LEAST_EIGENVALUE)
        inverse = (spectrum > least) / np.maximum(spectrum, least)
        slopes[part] = np.einsum("gak,gk,gbk,gb->ga", vectors, inverse, vectors, across)
        explained[part] = np.einsum("ga,ga->g", slopes[part], across)
    return slopes, explained


def _shared(covariance: Covariance, points: Array, weights: Array) -> Array:
    """What each stray, a weighted sum of the field at points, shares with its neighbours'.

    Kriging takes the errors to be independent, and would else count that part several times.
    """
    from scipy.spatial import KDTree

    centres, total = points[:, :MOST_POINTS].mean(axis=1), np.zeros(len(points))
    nearest = KDTree(centres).query(centres, range(1, min(NEIGHBOURS + 1, len(points)) + 1))[1]
    for others in nearest.T[1:]:
        for part in chunks(len(points), points.shape[1] ** 2):
            between = _between(covariance, points[part], points[others[part]])
            total[part] += np.einsum("ga,gab,gb->g", weights[part], between, weights[others[part]])
    return np.maximum(total, 0)
