"""Gaussian densities that reach further into the tails than ξ's own, and their weights."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sfem.arrays import Array
from sfem.sampling.streams import Design


@dataclass(frozen=True)
class Tilt:
    """ξ = shift·direction + widths ∘ y, where y is standard normal but `stretch`ed along the
    direction.

    A density that is wider than the standard one keeps its weights bounded despite the shift.
    """

    direction: Array  # of length 1, or all zeros
    shift: float
    stretch: float
    widths: Array

    def apply(self, normals: Array) -> Array:
        """The first column, where Sobol points are the most even, runs along the direction."""
        y = normals.copy()
        if self.direction.any():
            y[:, 0] *= self.stretch
            mirror = self.direction.copy()
            mirror[0] += np.copysign(1, mirror[0])
            y -= np.outer(_along(y, mirror), 2 * mirror / (mirror @ mirror))
        y *= self.widths
        y += self.shift * self.direction
        return y

    def weights(self, xi: Array) -> Array:
        """The standard normal density over this one."""
        y = (xi - self.shift * self.direction) / self.widths
        exponent = np.einsum("ni,ni->n", y - xi, y + xi) / 2 + np.log(self.widths).sum()
        if self.direction.any():
            exponent += (
                np.log(self.stretch) - (1 - self.stretch**-2) * _along(y, self.direction) ** 2 / 2
            )
        return np.exp(exponent)


@dataclass(frozen=True)
class Tilted:
    """A design of standard normals, moved to a tilted density."""

    design: Design
    tilt: Tilt
    recipe: Mapping[str, Any] | None = None  # what a run folder is to remember of it

    def points(self, start: int, stop: int) -> Array:
        return self.tilt.apply(self.design.points(start, stop))

    def weights(self, xi: Array) -> Array:
        return self.tilt.weights(xi)


@dataclass(frozen=True)
class Weights:
    """Evaluates a tilt's weights beside the models, repeated for each response."""

    tilt: Tilt
    responses: int
    role = "weights"
    batch = 512
    work = 0.0

    def __call__(self, xi: Array) -> Array:
        return np.repeat(self.tilt.weights(xi)[:, None], self.responses, axis=1)


def widths_at_price(importance: Array, price: float, widest: float) -> Array:
    """Widths that grow with `importance`, such that the weights' mean square is `price`.

    That mean square is the factor by which widening raises the variance of a bounded function.
    """
    if not importance.any():
        return np.ones(len(importance))
    excess = np.linspace(0, widest**2 - 1, 200)[:, None] * importance / importance.max()
    log_prices = (np.log1p(excess) - np.log1p(2 * excess) / 2).sum(axis=1)
    return np.sqrt(1 + excess[log_prices <= np.log(price)][-1])


def _along(rows: Array, vector: Array) -> Array:
    # Unlike BLAS, this rounds a row the same way wherever it stands in a batch.
    return (rows * vector).sum(axis=1)
