"""The truncation of a falling spectrum, and its groups of nearly equal eigenvalues."""

import numpy as np

from sfem.core.arrays import Array

# keep = 1 stops this far short, where eigenvalues would drown in rounding.
LEAST_REMAINDER = 1e-8
# A mesh with less symmetry than its domain parts equal eigenvalues by up to about this share.
EQUAL_WITHIN = 1e-2


def modes_needed(eigenvalues: Array, keep: float) -> int | None:
    """Returns how many of the falling eigenvalues reach `keep`, or None if all fall short."""
    reached = np.cumsum(eigenvalues) >= min(keep - 1e-12, 1 - LEAST_REMAINDER)
    return int(np.argmax(reached)) + 1 if reached.any() else None


def as_large_as(eigenvalues: Array, index: int) -> int:
    """Counts the falling eigenvalues that are above, or equal to, the one at `index`."""
    return int(np.count_nonzero(eigenvalues >= eigenvalues[index] * (1 - EQUAL_WITHIN)))


def equal_groups(eigenvalues: Array, count: int) -> list[slice]:
    """Runs of equal eigenvalues that cover the first `count`; the last may reach beyond."""
    gaps = -np.diff(eigenvalues, append=0.0)
    groups, start = [], 0
    while start < count:
        # Ending at the widest gap never parts an exact pair.
        stop = start + 1 + int(np.argmax(gaps[start : as_large_as(eigenvalues, start)]))
        groups.append(slice(start, stop))
        start = stop
    return groups
