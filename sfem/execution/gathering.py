"""Puts one call's samples together on the first rank, from the journal and from the workers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.execution.journal import Journal, Rows, Track
from sfem.execution.task import Share


@dataclass(frozen=True)
class BatchResult:
    values: Array  # (rows, samples), up to the first that is missing
    seconds: float  # summed over the workers
    reused: int
    reused_seconds: float


class Gathering:
    def __init__(
        self, samples: range, journal: Journal | None, report: Callable[[int], None]
    ) -> None:
        self._samples = samples
        self._journal, self._report = journal, report
        self._track: Track | None = None
        self._saved: Rows | None = None
        self._parts: dict[int, Array] = {}  # by their first sample
        self._seconds, self.count = 0.0, 0

    def begin_with(self, track: Track, saved: Rows | None) -> None:
        self._track, self._saved = track, saved
        if saved is not None:
            index, self.count = saved["index"], len(saved["index"])
            values = saved["values"].T
            breaks = np.flatnonzero(np.diff(index) > 1) + 1
            firsts = index[np.r_[0, breaks]].tolist()
            self._parts = dict(zip(firsts, np.split(values, breaks, axis=1), strict=True))

    def missing(self) -> list[range]:
        starts = sorted(self._parts)
        ends = [self._samples.start, *(first + self._parts[first].shape[1] for first in starts)]
        gaps = map(range, ends, [*starts, self._samples.stop])
        return [gap for gap in gaps if gap]

    def __call__(self, share: Share | None) -> None:
        for piece in share.pieces if share else ():
            self._parts[piece.first] = piece.values
            self._seconds += piece.seconds
            self.count += piece.values.shape[1]
            if self._track and piece.rows:
                self._track.add(piece.rows)
            self._report(self._samples.start + self.count)
        if self._journal:
            self._journal.save_if_due()

    def result(self) -> BatchResult:
        stop = next((gap.start for gap in self.missing()), self._samples.stop)
        parts = [self._parts[first] for first in sorted(self._parts) if first < stop]
        values = np.hstack(parts) if parts else np.empty((0, 0))
        earlier = (
            self._saved["seconds"][self._saved["index"] < stop] if self._saved else np.empty(0)
        )
        # The order in memory sets the order of sums, and so their last bits.
        values = np.ascontiguousarray(values)
        return BatchResult(values, self._seconds, len(earlier), float(earlier.sum(dtype=float)))
