"""The blocks of Vecchia's approximation, from coarse to fine.

The density of all readings is a product over blocks, each conditional on the readings before it.
The approximation keeps only the nearest of those. The first block spans the site, and each level
after it has four times as many readings, so that long and short lags both take part.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from sfem.analyses.site.readings import HORIZONTAL, Readings
from sfem.core.arrays import Array, Indices

MOST_EXACT = 200  # readings in the first block
REFINEMENT = 4
# A block has 32 readings of its level, of which a quarter belong to coarser ones.
MEMBERS, NEIGHBOURS = 24, 24
MOST_BLOCKS, BATCH = 1_700, 24
LAG_BITS = 36


@dataclass(frozen=True, eq=False)
class Batch:
    """Blocks of one level and one size. A row lists a block's neighbours, and then its members."""

    level: int
    rows: Indices  # (blocks, size)
    given: int  # the number of neighbours
    squared_lags: Array  # (2, distinct): horizontal and vertical
    pairs: Indices  # (blocks, size, size): below the diagonal, which of those each pair has

    @property
    def members(self) -> Indices:
        return self.rows[:, self.given :].ravel()


@dataclass(frozen=True, eq=False)
class Blocks:
    batches: list[Batch]
    nearest: tuple[Array, Array]  # the squared lags from a few readings to their nearest

    @property
    def members(self) -> Indices:
        """The readings that the likelihood has a factor for."""
        return np.concatenate([batch.members for batch in self.batches])


def arrange(readings: Readings, anisotropy: float, most: int = MOST_BLOCKS) -> Blocks:
    """Groups the readings, with horizontal distances counted `anisotropy` times shorter.

    Beyond `most` blocks, the finest levels keep an evenly spread share of theirs.
    """
    weights = np.full(readings.points.shape[1], (HORIZONTAL in readings.axes) / anisotropy)
    places = readings.lattice * np.r_[weights[:-1], 1]
    order = _tree_order(places)
    strides = [1]
    while len(order) > MOST_EXACT * strides[0]:
        strides.insert(0, REFINEMENT * strides[0])

    batches = _batches(readings, 0, order[None, :: strides[0]], 0)
    for level, stride in enumerate(strides[1:], start=1):
        taken = order[::stride]
        coarse, new = taken[::REFINEMENT], np.delete(taken, np.s_[::REFINEMENT])
        count = -(-len(new) // MEMBERS)
        kept = min(count, max(most // (len(strides) - level), 1))
        most -= kept
        starts = MEMBERS * (np.arange(kept) * count // kept)
        slots = starts[:, None] + np.arange(MEMBERS)
        members = new[np.minimum(slots, len(new) - 1)]
        rows = np.hstack([_neighbours(places, coarse, new, members, starts), members])
        if spare := int((slots[-1] >= len(new)).sum()):
            batches += _batches(readings, level, rows[-1:, :-spare], NEIGHBOURS)
            rows = rows[:-1]
        batches += _batches(readings, level, rows, NEIGHBOURS)
    return Blocks(batches, _nearest(readings, order))


def _tree_order(places: Array) -> Indices:
    """The leaves of a k-d tree. An aligned run of 2ᵏ is compact, and every 2ᵏth well spread."""
    count = len(places)
    by_axis = np.array([np.argsort(axis, kind="stable") for axis in places.T])
    ranks = np.empty_like(by_axis)
    np.put_along_axis(ranks, by_axis, np.arange(count), axis=1)
    order, slots = np.arange(count), np.arange(count)
    for depth in range((count - 1).bit_length(), 1, -1):
        nodes, starts, ordered = slots >> depth, slots[:: 2**depth], places[order]
        sizes = np.maximum.reduceat(ordered, starts) - np.minimum.reduceat(ordered, starts)
        widest = sizes.argmax(axis=1)[nodes]
        order = by_axis[widest, np.sort(nodes * count + ranks[widest, order]) % count]
    return order


def _neighbours(
    places: Array, coarse: Indices, new: Indices, members: Indices, starts: Indices
) -> Indices:
    """Each block's nearest among the coarser readings, and those before it on its own level."""
    asked = places[members[:, ::2]]
    far, found = KDTree(places[coarse], balanced_tree=False).query(asked, NEIGHBOURS)
    near, slots = KDTree(places[new], balanced_tree=False).query(asked, NEIGHBOURS)
    near[slots >= starts[:, None, None]] = np.inf
    distances = np.concatenate([far, near], axis=2).reshape(len(members), -1)
    candidates = np.concatenate([coarse[found], new[slots]], axis=2).reshape(len(members), -1)
    candidates = np.take_along_axis(candidates, distances.argsort(axis=1, kind="stable"), axis=1)
    return np.array([list(dict.fromkeys(row))[:NEIGHBOURS] for row in candidates.tolist()])


def _batches(readings: Readings, level: int, rows: Indices, given: int) -> list[Batch]:
    """Splits the blocks into batches whose matrices stay in the processor's cache."""
    batches, size = [], rows.shape[1]
    later, earlier = np.tril_indices(size, -1)
    for start in range(0, len(rows), BATCH):
        part = rows[start : start + BATCH]
        # Soundings repeat a few lags, to within rounding, and the kernel is needed once for each.
        mantissas, exponents = np.frexp(readings.squared_lags(part[:, later], part[:, earlier]))
        across, up = np.ldexp(np.rint(mantissas * 2**LAG_BITS), exponents - LAG_BITS)
        distinct, which = np.unique((across + 1j * up).ravel(), return_inverse=True)
        pairs = np.zeros((len(part), size, size), int)
        pairs[:, later, earlier] = which.reshape(len(part), -1)
        batches.append(Batch(level, part, given, np.array([distinct.real, distinct.imag]), pairs))
    return batches


def _nearest(readings: Readings, order: Indices) -> tuple[Array, Array]:
    across, up = readings.squared_lags(order[:-1], order[1:])
    apart = np.flatnonzero((across + up > 0) & (np.arange(len(up)) % 2 == 0))
    apart = apart if len(apart) else np.flatnonzero(across + up)
    some = apart[:: 1 + len(apart) // 64]
    return across[some], up[some]
