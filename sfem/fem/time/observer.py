"""Takes the readings of a batch of samples at many times at once, in any basis."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array
from sfem.fem.time.readings import Reading, Readings
from sfem.fem.time.scheme import Levels, Stage

# From the stages, their signals, and the levels as (samples, coordinates, times), to the readings
# as (samples, readings, times).
type Observing = Callable[[Sequence[Stage], Array, Levels], Array]


class Observer:
    """The state is `vectors` times its coordinates; or with None, is those coordinates."""

    def __init__(self, readings: Readings, theta: Array, vectors: Array | None = None) -> None:
        self._readings, self._vectors = readings, vectors
        self._slow = [each for each in readings.each if not each.is_linear]
        self._varying = [each for each in readings.each if each.is_linear and each.is_varying]
        self._points = self._projected(readings.points)
        self._fixed = []
        for reading in (each for each in readings.each if each.is_linear and not each.is_varying):
            rows, offsets = readings.linear(reading, theta)
            self._fixed.append(
                (reading, [x if x is None else self._projected(x) for x in rows], offsets)
            )

    def work(self, times: int) -> float:
        """For one sample."""
        dofs = 0 if self._vectors is None else self._vectors.size
        entries = sum(x.size for _, rows, _ in self._fixed for x in rows if x is not None)
        each = sum(1e-4 + 3e-10 * dofs + x.work for x in self._slow) + 5e-10 * entries
        return times * (each + 1e-8 * self._readings.count) + 6e-4 * len(self._varying)

    def __call__(self, thetas: Array, reactions: Sequence[Array], supplied: Array) -> Observing:
        """For these samples. The reactions are given as a row for each level, (samples, reactions,
        coordinates), and as what each signal adds, (samples, reactions, signals).
        """
        readings = self._readings
        places = np.flatnonzero(np.diff(readings.reactions.indptr))
        varying = [(each, *self._of_samples(each, thetas)) for each in self._varying]

        def observe(stages: Sequence[Stage], signals: Array, levels: Levels) -> Array:
            values = _times(self._points, levels[0]) + readings.offsets[:, None]
            if len(places):
                values[:, places] += sum(map(np.matmul, reactions, levels)) + supplied @ signals.T
            for reading, rows, offsets in (*self._fixed, *varying):
                pairs = zip(rows, levels, strict=True)
                found = sum(
                    (_times(x, level) for x, level in pairs if x is not None), 0 * values[:, :1]
                )
                found = (found + offsets @ signals.T).swapaxes(0, 1)
                values[:, reading.columns] += reading.reduced(found).swapaxes(0, 1)
            for sample, time in np.ndindex(len(values), len(stages)) if self._slow else ():
                own = tuple(self._whole(level[sample, :, time]) for level in levels)
                values[sample, :, time] += readings.of(
                    self._slow, stages[time], own, thetas[:, sample]
                )
            return values

        return observe

    def _of_samples(self, reading: Reading, thetas: Array) -> tuple[list[Array | None], Array]:
        rows, offsets = zip(
            *(self._readings.linear(reading, theta) for theta in thetas.T), strict=True
        )
        stacks = [
            None if own[0] is None else np.array([_dense(self._projected(x)) for x in own])
            for own in zip(*rows, strict=True)
        ]
        return stacks, np.array(offsets)

    def _projected(self, rows: csr_array) -> Array | csr_array:
        return rows if self._vectors is None else rows @ self._vectors

    def _whole(self, coordinates: Array) -> Array:
        return coordinates if self._vectors is None else self._vectors @ coordinates


def _dense(rows: Array | csr_array) -> Array:
    return rows if isinstance(rows, np.ndarray) else rows.toarray()


def _times(rows: Array | csr_array, level: Array) -> Array:
    if isinstance(rows, np.ndarray):
        return rows @ level
    samples, size, times = level.shape
    products = rows @ level.swapaxes(0, 1).reshape(size, samples * times)
    return products.reshape(-1, samples, times).swapaxes(0, 1)
