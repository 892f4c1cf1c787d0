"""A level of the whole solution. The ranks sample it in blocks, and return only the sums."""

import math
import zlib
from dataclasses import dataclass

import numpy as np

from sfem.analyses.maps.candidates import Mapped
from sfem.analyses.maps.sums import KINDS_OF_SUM, Means, sums_of
from sfem.core.arrays import Array
from sfem.core.errors import FailedSample, SolveError
from sfem.engine.hierarchy import LevelPlan
from sfem.engine.level import Level
from sfem.engine.run import Engine
from sfem.execution.journal import VARIANT, Rows, Signature, marks
from sfem.inputs.space import InputSpace
from sfem.sampling import keys
from sfem.sampling.streams import BLOCK

PURPOSE = "fields sums"
# A round's blocks are all in memory at once, and those of full solves are saved. So there are no
# more of them than keep the ranks busy.
BLOCK_SECONDS, MOST_BLOCKS, ROUND_NUMBERS = 0.25, 32, 8_000_000
# A block is saved only when it is whole, so a kill loses this much nominal work at most.
SMALLEST_BLOCK, LONGEST_BLOCK_SECONDS = 4, 3.0
# Samples are worked through in chunks that stay near the processor.
CHUNK_NUMBERS, CHUNKS = 400_000, (8, 64)


class SolutionLevel(Level):
    """The sums of squares give its error, so one replicate serves."""

    least, is_sobol, kinds = SMALLEST_BLOCK, False, KINDS_OF_SUM

    def __init__(self, plan: LevelPlan, engine: Engine, solution: Mapped, pilot: int) -> None:
        self.name = plan.upper.name if plan.upper else "full solves"
        self.work, self.fewest, self.solves_each = plan.work, plan.fewest, int(not plan.upper)
        self.upper = plan.upper.surrogate if plan.upper else solution
        self.lower = plan.lower.surrogate if plan.lower else None
        self.stream = engine.stream(*(keys.MAP_CHEAP if plan.upper else keys.MAP_SOLVES))
        self.values, self.session = len(solution.nominal), engine.session
        self._label = f"{plan.lower and plan.lower.name}, fitted to {pilot}{solution.name}"
        self._saved = self._saved_rounds() if self.solves_each else {}
        self.inherited = sum(size * count for size, count in self._saved.values())

    def grow(self, count: int, at_least: int = 0) -> None:
        most_blocks = min(max(ROUND_NUMBERS // (self.kinds * self.values), 2), MOST_BLOCKS)
        while (more := count - self.count) > 0:
            parts = min(math.ceil(more * self.work / BLOCK_SECONDS), most_blocks)
            size = min(more // parts, int(LONGEST_BLOCK_SECONDS / self.work))
            size = min(max(size, SMALLEST_BLOCK), more)
            size, wanted = self._saved.get(self.count, (size, min(more // size, most_blocks)))
            # Cheap sums are made again on resuming, which spares the disk.
            label = Signature(PURPOSE, VARIANT) if self.solves_each else None
            blocks = Blocks(self, self.count, size, self.session.model.inputs, bool(label))
            each = size * max(self.solves_each, 1)
            rows = self.session.compute(blocks, range(wanted), self.count < at_least, label, each)
            for row in rows.T:
                self.sums = self.sums + row.reshape(self.kinds, -1, 1)
            self.count += size * rows.shape[1]
            if rows.shape[1] < wanted:
                return

    @property
    def means(self) -> Means:
        return self.mean, self.count

    def drawn(self, start: int, stop: int) -> Array:
        return self.stream.points(start, stop)

    def sums_at(self, xi: Array) -> Array:
        return sums_of(self.upper(xi).T, self.lower(xi).T if self.lower else None)

    def round_name(self, first: int, size: int) -> int:
        """The number by which a run folder knows a round of blocks. It is part of the format."""
        return zlib.crc32(repr((self.stream, self._label, first, size)).encode())

    def _saved_rounds(self) -> dict[int, tuple[int, int]]:
        """The size and count of the blocks that the folder has, by each round's first sample."""
        inherited = (each for each in self.session.inherited if each.purpose == PURPOSE)
        counts = {round(each.mark / math.cos(2) * 2**32): each.count for each in inherited}
        rounds, first, largest = {}, 0, max(int(LONGEST_BLOCK_SECONDS / self.work), SMALLEST_BLOCK)
        while counts:
            sizes = (n for n in range(1, largest + 1) if self.round_name(first, n) in counts)
            if not (size := next(sizes, 0)):
                break
            rounds[first] = size, counts.pop(self.round_name(first, size))
            first += size * rounds[first][1]
        return rounds


@dataclass(frozen=True)
class Blocks:
    """The workload of one round: a level's samples from `first` on, in blocks of `size`."""

    level: SolutionLevel
    first: int
    size: int
    inputs: InputSpace
    is_full: bool
    batch = 1

    def compute(self, samples: range, is_saved: bool) -> tuple[Array, Rows]:
        sums = np.array([self._sums(self.first + block * self.size).ravel() for block in samples])
        return sums.T, {"mark": self.marks(samples.start, samples.stop)} if is_saved else {}

    def marks(self, start: int, stop: int) -> Array:
        name = self.level.round_name(self.first, self.size) / 2**32
        return marks(np.column_stack([np.arange(start, stop), np.full(stop - start, name)]))

    def point(self, sample: int) -> None:
        return None

    def _sums(self, first: int) -> Array:
        level, stop = self.level, first + self.size
        sums = np.zeros((level.kinds, level.values))
        chunk = int(np.clip(2 ** int(math.log2(CHUNK_NUMBERS / level.values)), *CHUNKS))
        for start in range(first, stop, BLOCK):
            drawn = level.drawn(start, min(start + BLOCK, stop))
            for xi in np.split(drawn, range(chunk, len(drawn), chunk)):
                try:
                    sums += level.sums_at(xi)
                except FailedSample as failure:
                    where = self.inputs.describe(xi[failure.position])
                    message = f"a sample for the fields ({where}) failed: {failure.cause}"
                    raise SolveError(message) from failure
        return sums
