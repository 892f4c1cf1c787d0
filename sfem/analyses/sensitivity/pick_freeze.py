"""Pick-freeze designs: two independent points A and B, and their mixtures input by input."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sfem.analyses.sensitivity.factors import Factor
from sfem.core.arrays import Array
from sfem.sampling.importance import ImportanceDensity
from sfem.sampling.streams import Design


class Corners(NamedTuple):
    """A function's values, each (factors or 1, responses, pairs)."""

    a: Array
    b: Array
    a_but: Array  # at A, but for one factor that is B's
    b_but: Array

    def variances(self) -> Array:
        """Terms whose means are each factor's first-order variance, its total, and the whole.

        Each has the same four values in it, so that much of their errors cancels in a ratio.
        """
        a, b, a_but, b_but = self
        return np.array(
            [
                (a - a_but) * (b_but - b) / 2,
                ((a - a_but) ** 2 + (b - b_but) ** 2) / 4,
                ((a - b) ** 2 + (a_but - b_but) ** 2) / 4,
            ]
        )

    def parts(self) -> Array:
        """Terms whose means, given A, are the parts of the function that have those variances."""
        a, b, a_but, b_but = self
        return np.array(np.broadcast_arrays(b_but - b, a - a_but, a - b))


class Mixtures:
    """The distinct mixtures of a pair: 2 + 2·factors of them, but only 4 for two factors."""

    def __init__(self, factors: Sequence[Factor]) -> None:
        own = np.array([factor.variables for factor in factors])
        none = np.zeros_like(own[:1])
        patterns = np.vstack([none, ~none, own, ~own])
        self.from_b, self._places = np.unique(patterns, axis=0, return_inverse=True)
        self.count, self.dimension = self.from_b.shape

    def corners(self, values: Array) -> Corners:
        """Of (responses, points). An unfinished last pair is dropped."""
        pairs = values.shape[1] // self.count
        table = values[:, : pairs * self.count].reshape(len(values), pairs, self.count)
        ordered = table.transpose(2, 0, 1)[self._places]
        return Corners(ordered[:1], ordered[1:2], *np.split(ordered[2:], 2))


@dataclass(frozen=True)
class Partnered:
    """Pairs, as rows in which A's and B's variables alternate. Each A has several B in turn."""

    first: Design
    second: Design
    partners: int

    def points(self, start: int, stop: int) -> Array:
        owners, b = np.arange(start, stop) // self.partners, self.second.points(start, stop)
        lowest = start // self.partners
        a = self.first.points(lowest, -(-stop // self.partners))[owners - lowest]
        return np.stack([a, b], axis=2).reshape(len(b), 2 * b.shape[1])


@dataclass(frozen=True)
class Hybrids:
    """Every mixture of the first pair, then of the second, …, as points of ξ."""

    pairs: Design
    mixtures: Mixtures
    widths: Array  # of each variable's density. Any other change would tie the factors together.

    def points(self, start: int, stop: int) -> Array:
        count, dimension = self.mixtures.count, self.mixtures.dimension
        a, b = self._widened(start // count, -(-stop // count))
        points = np.where(self.mixtures.from_b, b[:, None], a[:, None]).reshape(-1, dimension)
        return points[start % count :][: stop - start]

    def weights(self, xi: Array) -> Array:
        return ImportanceDensity(0 * self.widths, 0.0, 1.0, self.widths).weights(xi)

    def pair_weights(self, start: int, stop: int) -> Array:
        a, b = self._widened(start, stop)
        return self.weights(a) * self.weights(b)

    def _widened(self, start: int, stop: int) -> tuple[Array, Array]:
        pairs = self.pairs.points(start, stop)
        return pairs[:, 0::2] * self.widths, pairs[:, 1::2] * self.widths
