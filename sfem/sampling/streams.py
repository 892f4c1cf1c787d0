"""Standard normal samples that depend on their index alone, never on who draws them."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sfem.arrays import Array

BLOCK = 256


class Design(Protocol):
    """One that is not standard normal also has `weights(xi)`, its likelihood ratios."""

    def points(self, start: int, stop: int) -> Array:
        """Samples `start` to `stop` of ξ, one in each row."""


@dataclass(frozen=True, eq=False)
class Given:
    xi: Array

    def points(self, start: int, stop: int) -> Array:
        return self.xi[start:stop]


@dataclass(frozen=True)
class Stream:
    """Independent samples. Streams with different keys are independent of each other."""

    seed: int
    key: tuple[int, ...]
    dimension: int

    def points(self, start: int, stop: int) -> Array:
        first, last = start // BLOCK, max(stop - 1, start) // BLOCK
        blocks = np.empty((last + 1 - first, BLOCK, self.dimension))
        for index, block in enumerate(blocks, first):
            self.generator(index).standard_normal(out=block)
        rows = blocks.reshape(len(blocks) * BLOCK, self.dimension)
        return rows[start - first * BLOCK : stop - first * BLOCK]

    def generator(self, index: int) -> np.random.Generator:
        return np.random.default_rng(
            np.random.SeedSequence(self.seed, spawn_key=(*self.key, index))
        )
