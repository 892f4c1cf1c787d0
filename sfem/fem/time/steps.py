"""Chooses the time steps, once for all samples, by halving them on a few trial soils.

A step is a share of the time between the last sudden change and the next listed time. An L-stable
scheme needs no finer ones there, since it damps what they would resolve.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.time import History, Time
from sfem.fem.time.scheme import Schedule

MOST_STEPS = 100_000
# A history with more corners than this is a record, whose rows limit the step instead.
MOST_CORNERS, CORNER = 40, 0.02  # the second is a share of its range
FIRST_FINENESS = 4
FACTORIZING = 4.5  # costs about so many steps
# Few sizes of step, so that few factorizations serve: 1, 2, 3, 4, 6, 8, 12, ...
COUNTS = np.unique(np.outer([1, 3], 2 ** np.arange(40))).astype(float)


@dataclass(frozen=True)
class Steps:
    """`longest` is the first step to try where no history limits it."""

    time: Time
    histories: Iterable[History]
    order: int
    longest: float = math.inf

    def given(self, step: float) -> Schedule:
        return self._schedule(lambda spans, _: np.ceil(spans / step - 1e-9))

    def chosen(
        self,
        errors_of: Callable[[Schedule, Schedule], float],
        tolerance: float,
        most: int,
        is_monotone: bool,
    ) -> tuple[Schedule, float]:
        """The schedule and its estimated error. `errors_of` gives the change between two.

        An error that `is_monotone` and yet stops falling is rounding, or a jump in a response.
        """
        fineness, gain, errors = FIRST_FINENESS, 2**self.order, [math.inf] * 2
        while True:
            coarse = self._graded(fineness)
            error = errors_of(coarse, fine := coarse.halved()) * gain / (gain - 1)
            if error <= tolerance:
                return coarse, error
            errors.append(error)
            is_stalled = is_monotone and error > errors[-3] / 2
            if error <= gain * tolerance or 2 * fine.steps > most or is_stalled:
                return fine, error / gain
            fineness *= 2 if error <= gain**2 * tolerance or 4 * fine.steps > most else 4

    def _graded(self, fineness: int) -> Schedule:
        records = (x for x in self.histories if _corners(x, self.time.at[-1]) is None)
        longest = min(
            [self.longest, *(2 * np.median(np.diff(np.unique(x.times))) for x in records)]
        )

        def counts(spans: Array, waits: Array) -> Array:
            steps = np.minimum(waits, FIRST_FINENESS * longest) / fineness
            own = COUNTS[np.searchsorted(COUNTS, np.minimum(spans / steps, 1e9) - 1e-6)]
            return _with_fewer_sizes(spans, own)

        return self._schedule(counts)

    def _schedule(self, counts: Callable[[Array, Array], Array]) -> Schedule:
        at, corners = np.array(self.time.at), np.zeros(1)
        for history in self.histories:
            own = _corners(history, at[-1])
            corners = np.union1d(corners, _jumps(history, at[-1]) if own is None else own)
        # A corner that is a listed time but for rounding stands for it, so that a jump comes after.
        nearest = corners[np.searchsorted((corners[1:] + corners[:-1]) / 2, at)]
        at = np.where(np.abs(nearest - at) <= 1e-12 * at, nearest, at)
        ends = np.union1d(at, corners)
        changes = corners[np.searchsorted(corners, ends[:-1], side="right") - 1]
        waits = at[np.minimum(np.searchsorted(at, ends[1:]), len(at) - 1)] - changes
        if (own := np.maximum(counts(np.diff(ends), waits), 1)).sum() > MOST_STEPS:
            raise InputError(
                f"the times need {own.sum():,.0f} steps, and the limit is {MOST_STEPS:,}. Are they "
                "in seconds? Otherwise end sooner, or give the time a longer step."
            )
        return Schedule(ends, own.astype(int), np.searchsorted(ends, at), self.order)


def _with_fewer_sizes(spans: Array, counts: Array) -> Array:
    """Goes on with a shorter step, until it has cost more than a new factorization would."""
    counts, wasted = counts.copy(), 0.0
    for k in range(1, len(spans)):
        same = spans[k] * counts[k - 1] / spans[k - 1]
        wasted += same - counts[k]
        if (
            abs(same - round(same)) < 1e-9 * same
            and round(same) >= counts[k]
            and wasted <= FACTORIZING
        ):
            counts[k] = round(same)
        else:
            wasted = 0.0
    return counts


def _jumps(history: History, end: float) -> Array:
    times = history.times
    return times[1:][(np.diff(times) == 0) & (times[1:] > 0) & (times[1:] < end)]


def _corners(history: History, end: float) -> Array | None:
    """The times between which it is nearly straight, found as Douglas and Peucker do."""
    times, values = history.times, history.values
    is_inside = (times > 0) & (times < end)
    if is_inside.sum() <= MOST_CORNERS / 4:
        return times[is_inside]
    first, last = np.flatnonzero(is_inside)[[0, -1]]
    jumps = np.flatnonzero(np.diff(times) == 0)
    kept = np.unique([max(first - 1, 0), min(last + 1, len(times) - 1), *jumps, *(jumps + 1)])
    while len(kept) <= MOST_CORNERS:
        misses = np.abs(np.interp(times, times[kept], values[kept]) - values) * is_inside
        misses[kept] = 0
        if misses.max() <= CORNER * np.ptp(values[max(first - 1, 0) : last + 2]):
            return times[kept[is_inside[kept]]]
        kept = np.union1d(kept, misses.argmax())
    return None
