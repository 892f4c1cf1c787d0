"""Tells when a response's tail is too heavy for any sample to find its variance."""

import numpy as np

from sfem.arrays import Array, Mask

KEPT = 12
# A tail P(|r| > x) ~ x^−α has no variance below α = 2, and a very slowly found one just above.
HEAVIEST_INDEX = 2.4
# Nearer the middle than this probability, a lognormal's tail looks as heavy.
FAR = 1e-4


class Extremes:
    """The largest deviations of each response so far, with their weights."""

    def __init__(self, responses: int) -> None:
        self._sizes, self._weights = np.zeros((2, responses, KEPT))
        self._count = 0

    def add(self, deviations: Array, weights: Array) -> None:
        sizes = np.hstack([self._sizes, np.abs(deviations)])
        largest = np.argsort(-sizes, axis=1)[:, :KEPT]
        self._sizes = np.take_along_axis(sizes, largest, axis=1)
        self._weights = np.take_along_axis(np.hstack([self._weights, weights]), largest, axis=1)
        self._count += deviations.shape[1]

    @property
    def too_heavy(self) -> Mask:
        """Whether P(|r| > x)·x^α fails to fall across the far samples."""
        beyond = np.cumsum(self._weights, axis=1) / self._count
        inner, outer = -1, 2
        scaled = beyond * self._sizes**HEAVIEST_INDEX
        is_far = (beyond[:, inner] < 10 * FAR) & (beyond[:, outer] < FAR)
        return is_far & (self._sizes[:, inner] > 0) & (scaled[:, outer] > scaled[:, inner])
