"""Standard normal samples that depend on their index alone, never on who draws them."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from sfem.core.arrays import Array

BLOCK = 256


class Design(Protocol):
    """A source of points by sample index: standard normal, unless it is a `WeightedDesign`."""

    def points(self, start: int, stop: int) -> Array:
        """Samples `start` to `stop` of ξ, one in each row."""


@runtime_checkable
class WeightedDesign(Design, Protocol):
    def weights(self, xi: Array) -> Array:
        """The likelihood ratios: the standard normal density over the design's own."""


@runtime_checkable
class PosteriorDesign(Protocol):
    def likelihoods(self, values: Array) -> Array:
        """A further factor in the weights, from the responses as (responses, samples)."""


def weights_of(design: Design, xi: Array) -> Array:
    return design.weights(xi) if isinstance(design, WeightedDesign) else np.ones(len(xi))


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
