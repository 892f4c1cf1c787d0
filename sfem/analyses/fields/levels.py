"""Samples the difference between two rungs, in blocks that hand back only their sums."""

import math
import zlib
from dataclasses import dataclass

import numpy as np

from sfem.analyses.fields.rungs import Control, FullSolves
from sfem.analyses.fields.sums import KINDS_OF_SUM, Sums
from sfem.arrays import Array
from sfem.errors import FailedSample, SolveError
from sfem.inputs.space import InputSpace
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import BLOCK, Stream

# A round's blocks are all in memory at once, and those of full solves are saved. So there are no
# more of them than keep the ranks busy.
BLOCK_SECONDS, MOST_BLOCKS, ROUND_NUMBERS = 0.25, 32, 8_000_000
# A block is saved only when it is whole, so a kill loses this much nominal work at most.
SMALLEST_BLOCK, LONGEST_BLOCK_SECONDS = 4, 3.0
# Samples are worked through in chunks that stay near the processor.
CHUNK_NUMBERS, CHUNKS = 400_000, (8, 64)


@dataclass(frozen=True)
class Step:
    upper: FullSolves | Control
    lower: Control | None
    values: int

    @property
    def is_full(self) -> bool:
        return isinstance(self.upper, FullSolves)

    @property
    def work(self) -> float:
        return self.upper.work + (self.lower.work if self.lower else 0) + 6e-9 * self.values

    def sums(self, xi: Array) -> Sums:
        return Sums.of(self.upper.changes(xi), self.lower.changes(xi) if self.lower else None)

    def no_sums(self) -> Sums:
        return Sums(0, np.zeros((KINDS_OF_SUM, self.values)))


class Level:
    """`label` tells this step from every other that a run with the same seed could make."""

    def __init__(self, step: Step, stream: Stream, label: str) -> None:
        self.step, self.stream, self.label = step, stream, label
        self.sums = step.no_sums()

    def grow(self, wanted: int, sampler: Sampler) -> bool:
        """Whether it got that many samples before the deadline. It always gets a few."""
        most_blocks = min(max(ROUND_NUMBERS // self.sums.totals.size, 2), MOST_BLOCKS)
        while (more := wanted - self.sums.count) > 0:
            parts = min(math.ceil(more * self.step.work / BLOCK_SECONDS), most_blocks)
            size = min(more // parts, int(LONGEST_BLOCK_SECONDS / self.step.work))
            size = min(max(size, SMALLEST_BLOCK), more)
            count = min(more // size, most_blocks)
            blocks = Blocks(self, sampler.model.inputs, self.sums.count, size)
            # Cheap sums are made again on resuming, which spares the disk.
            purpose = "fields sums" if self.step.is_full else None
            at_least = int(self.sums.count == 0)
            (rows,) = sampler.evaluate([blocks], blocks, 0, count, at_least, purpose)
            for row in rows.T:
                self.sums += Sums(size, row.reshape(KINDS_OF_SUM, -1))
            if rows.shape[1] < count:
                return False
        return True


class Blocks:
    """A level's samples from `first` on, in equal blocks: both a design and its evaluator."""

    batch = 1

    def __init__(self, level: Level, inputs: InputSpace, first: int, size: int) -> None:
        self._step, self._stream, self._inputs = level.step, level.stream, inputs
        self._first, self.solves_each = first, size
        self.role, self.work = "full" if level.step.is_full else "cheap", size * level.step.work
        self._name = zlib.crc32(repr((level.stream, level.label, first, size)).encode()) / 2**32

    def points(self, start: int, stop: int) -> Array:
        """Each block's number, and a name by which a run folder knows these blocks again."""
        return np.column_stack([np.arange(start, stop), np.full(stop - start, self._name)])

    def __call__(self, xi: Array) -> Array:
        return np.array([self._sums(int(number)).totals.ravel() for number in xi[:, 0]])

    def _sums(self, number: int) -> Sums:
        first, sums = self._first + number * self.solves_each, self._step.no_sums()
        stop = first + self.solves_each
        chunk = int(np.clip(2 ** int(math.log2(CHUNK_NUMBERS / self._step.values)), *CHUNKS))
        for start in range(first, stop, BLOCK):
            drawn = self._stream.points(start, min(start + BLOCK, stop))
            for xi in np.split(drawn, range(chunk, len(drawn), chunk)):
                try:
                    sums += self._step.sums(xi)
                except FailedSample as failure:
                    where = self._inputs.describe(xi[failure.position])
                    message = f"a sample for the fields ({where}) failed: {failure.cause}"
                    raise SolveError(message) from failure
        return sums
