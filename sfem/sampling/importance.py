"""Gaussian densities that reach further into the tails than ξ's own, and their weights."""

from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.sampling.streams import Design


@dataclass(frozen=True)
class ImportanceDensity:
    """The density of ξ = shift·direction + widths ∘ y, for normal y stretched along `direction`.

    A density that is wider than the standard one keeps its weights bounded despite the shift.
    """

    direction: Array  # of length 1, or all zeros
    shift: float
    stretch: float
    widths: Array

    def apply(self, normals: Array) -> Array:
        """Maps normals to ξ. The first column, Sobol's most even, runs along the direction."""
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
        """Returns the likelihood ratios: the standard normal density over this one."""
        y = (xi - self.shift * self.direction) / self.widths
        exponent = np.einsum("ni,ni->n", y - xi, y + xi) / 2 + np.log(self.widths).sum()
        if self.direction.any():
            exponent += (
                np.log(self.stretch) - (1 - self.stretch**-2) * _along(y, self.direction) ** 2 / 2
            )
        return np.exp(exponent)


@dataclass(frozen=True)
class ImportanceDesign:
    """A design of standard normals, moved to an importance density."""

    design: Design
    density: ImportanceDensity

    def points(self, start: int, stop: int) -> Array:
        return self.density.apply(self.design.points(start, stop))

    def weights(self, xi: Array) -> Array:
        return self.density.weights(xi)


def widths_at_price(importance: Array, price: float, widest: float) -> Array:
    """Returns widths that grow with `importance`, and give the weights the mean square `price`.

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
