"""Mixtures of Gaussian densities in ξ, and designs that draw from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.core.arrays import Array
from sfem.sampling.streams import BLOCK, Stream

# Ratios of densities stay within e to this power, so that their squares can be summed.
LARGEST_EXPONENT = 300.0


@dataclass(frozen=True, eq=False)
class Gaussian:
    """A Gaussian with standard deviations `spreads` along `axes`, and `scale` across them."""

    mean: Array
    scale: float
    axes: Array  # orthonormal rows
    spreads: Array

    @classmethod
    def round(cls, mean: Array, scale: float = 1.0) -> "Gaussian":
        return cls(mean, scale, np.zeros((0, len(mean))), np.zeros(0))

    @classmethod
    def along(cls, direction: Array, distance: float, spread: float) -> "Gaussian":
        """Returns a Gaussian that is standard except along one unit vector."""
        return cls(distance * direction, 1.0, direction[None], np.array([spread]))

    @cached_property
    def widened(self) -> "Gaussian":
        """A slightly wider Gaussian, which is nowhere narrower than the standard normal one."""
        scale = max(self.scale, 1) * (1 + 0.4 / np.sqrt(len(self.mean)))
        return Gaussian(self.mean, scale, self.axes, np.maximum(1.2 * self.spreads, 1))

    def apply(self, normals: Array) -> Array:
        stretched = (normals @ self.axes.T * (self.spreads - self.scale)) @ self.axes
        return self.mean + self.scale * normals + stretched

    def log_ratio(self, xi: Array, squares: Array) -> Array:
        """Returns the log of this density over the standard normal one. `squares` is |ξ|²."""
        along = (xi @ self.axes.T - self.axes @ self.mean) ** 2
        across = squares - 2 * xi @ self.mean + self.mean @ self.mean - along.sum(axis=1)
        volume = (len(self.mean) - len(self.axes)) * np.log(self.scale) + np.log(self.spreads).sum()
        return (squares - across / self.scale**2 - along @ self.spreads**-2.0) / 2 - volume


@dataclass(frozen=True)
class Mixture:
    shares: Mapping[Gaussian, float]  # they add up to 1

    @classmethod
    def of(cls, *parts: tuple[float, Mapping[Gaussian, float]]) -> "Mixture":
        """Mixes the parts, each scaled to its share. Empty ones are left out."""
        shares: dict[Gaussian, float] = {}
        for share, part in parts:
            total = sum(part.values())
            for gaussian, amount in part.items():
                if share * amount > 0:
                    shares[gaussian] = shares.get(gaussian, 0.0) + share * amount / total
        total = sum(shares.values())
        return cls({gaussian: share / total for gaussian, share in shares.items()})

    @classmethod
    def standard(cls, dimension: int) -> "Mixture":
        return cls({Gaussian.round(np.zeros(dimension)): 1.0})

    @property
    def standard_share(self) -> float:
        """The share of the standard normal density. No weight exceeds its reciprocal."""
        return sum(
            share
            for gaussian, share in self.shares.items()
            if gaussian.scale == 1 and not gaussian.mean.any() and not len(gaussian.axes)
        )

    def ratios(self, xi: Array) -> Array:
        """Each Gaussian's density over the standard normal one, (Gaussians, samples)."""
        squares = np.einsum("ni,ni->n", xi, xi)
        logarithms = np.array([gaussian.log_ratio(xi, squares) for gaussian in self.shares])
        return np.exp(np.clip(logarithms, -LARGEST_EXPONENT, LARGEST_EXPONENT))

    def weights(self, xi: Array) -> Array:
        """Returns the likelihood ratios: the standard normal density over this one."""
        return 1 / (np.array(list(self.shares.values())) @ self.ratios(xi))


@dataclass(frozen=True)
class Mixed:
    """Independent samples of a mixture. Whole blocks are drawn, so each rounds the same way."""

    stream: Stream
    mixture: Mixture

    def points(self, start: int, stop: int) -> Array:
        first, last = start // BLOCK, max(stop - 1, start) // BLOCK
        rows = np.vstack([self._block(index) for index in range(first, last + 1)])
        return rows[start - first * BLOCK : stop - first * BLOCK]

    def weights(self, xi: Array) -> Array:
        return self.mixture.weights(xi)

    def _block(self, index: int) -> Array:
        random, gaussians = self.stream.generator(index), list(self.mixture.shares)
        xi = random.standard_normal((BLOCK, self.stream.dimension))
        choices = random.choice(len(gaussians), BLOCK, p=list(self.mixture.shares.values()))
        for k in np.unique(choices):
            xi[choices == k] = gaussians[k].apply(xi[choices == k])
        return xi
