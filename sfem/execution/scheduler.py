"""Assigns samples in order, to whichever worker has room, in chunks sized by its speed."""

import math
from collections import deque
from collections.abc import Callable, Iterable

CHUNK_SECONDS = 0.5
# A few quick samples are no promise of more.
GROWTH = 4


class Scheduler:
    """Assigns chunks of samples to workers. A worker is a rank, or a team that solves together.

    The clock sets only who gets which samples. Chunks are whole batches, so the numbers are the
    same to the last bit for any load and any ranks.

    Args:
        wanted: the samples, in rising order.
        largest: the most samples in a chunk.
        needed: samples from this index on may be left out for lack of time.
    """

    def __init__(
        self,
        wanted: Iterable[range],
        workers: int,
        batch: int,
        largest: float,
        needed: int,
        seconds_left: Callable[[], float],
    ) -> None:
        self._wanted = deque(wanted)
        self._left = sum(map(len, self._wanted))
        self._workers, self._batch, self._largest = workers, batch, largest
        self._needed, self._seconds_left = needed, seconds_left
        self._speeds: dict[int, float] = {}  # samples a second
        self._done: dict[int, int] = {}

    def assign(self, worker: int, holding: int = 0) -> range | None:
        """Returns the next chunk for a worker with `holding` samples queued, or None for now.

        A second chunk saves waiting, but near the end an idle worker needs it more.
        """
        if not self._wanted or (holding and self._left < 2 * self._workers * self._batch):
            return None
        speed, seconds = self._speeds.get(worker, 0.0), CHUNK_SECONDS
        if self._wanted[0].start >= self._needed:
            left = self._seconds_left()
            if left <= ((holding + self._batch) / speed if speed else 0):
                return None
            if holding and not speed and left < math.inf:
                return None
            seconds = min(seconds, left / 2)
        growth = GROWTH if self._seconds_left() == math.inf else 1
        # Chunks shrink towards the end, so that all workers finish together.
        fair = self._left / (3 * self._workers - 2)
        size = min(speed * seconds, growth * self._done.get(worker, 0), fair, self._largest)
        size = self._batch * max(math.ceil(size / self._batch), 1)
        samples = self._wanted.popleft()
        if samples[size:]:
            self._wanted.appendleft(samples[size:])
        self._left -= len(samples[:size])
        return samples[:size]

    def note(self, worker: int, count: int, seconds: float) -> None:
        speed = count / max(seconds, 1e-9)
        before = self._speeds.get(worker, speed)
        # Slowness is believed at once, since too large a chunk keeps everyone waiting.
        self._speeds[worker] = min(speed, (before + speed) / 2)
        self._done[worker] = self._done.get(worker, 0) + count

    def close(self) -> None:
        self._wanted.clear()
