"""A whole field's Gaussian part, given its measurements, and the remainder beyond its modes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from sfem.core.arrays import Array
from sfem.inputs.fields.conditioning import Kriging
from sfem.inputs.fields.covariance import Covariance, chunks
from sfem.inputs.fields.expansion import Expansion, Local, principal_modes
from sfem.inputs.fields.whole.gaussian import GaussianField
from sfem.inputs.fields.whole.noise import Noise

KEY_RESOLUTION = 2.0**36


@dataclass(frozen=True, eq=False)
class WholeField:
    """A linear map from white noise to the Gaussian field's departures from its mean.

    The noise begins with the measurements' errors, as many numbers as `noise.reserved`.
    """

    covariance: Covariance
    noise: Noise
    gaussian: GaussianField
    kriging: Kriging | None = None
    local: Local = field(default_factory=Local)
    warnings: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        return self.noise.reserved + self.gaussian.size

    @property
    def variances(self) -> Array:
        return self.kriging.variance if self.kriging else self.covariance.variances

    @property
    def work(self) -> float:
        return self.gaussian.work + (self.kriging.work if self.kriging else 0)

    def __call__(self, noise: Array) -> Array:
        """From (samples, size or more) to (cells, samples)."""
        values = np.empty((len(self.covariance.cells), len(noise)))
        for part in chunks(len(noise), self.size // 4):
            values[:, part] = self.gaussian(noise[part, self.noise.reserved :])
        return self.kriging.given(values, noise) if self.kriging else values

    def transposed(self, loads: Array) -> Array:
        """From (cells, samples) to (samples, size)."""
        noise = np.zeros((loads.shape[1], self.size))
        if self.kriging:
            loads, errors = self.kriging.transposed(loads)
            noise[:, : len(errors)] = errors.T
        for part in chunks(len(noise), self.size // 4):
            noise[part, self.noise.reserved :] = self.gaussian.transposed(loads[:, part])
        return noise

    def on(self, noise: Noise) -> "WholeField":
        """The same field, made from another layout of the noise."""
        return replace(self, noise=noise, gaussian=noise.field(self.covariance))

    def expansion(self, directions: Array | None = None) -> Expansion:
        """With one mode for each of these orthonormal rows in the noise, or with none."""
        directions = np.zeros((0, self.size)) if directions is None else directions
        if (missing := self.size - directions.shape[1]) > 0:
            directions = np.pad(directions, ((0, 0), (0, missing)))
        modes = self(directions)
        eigenvalues, _ = principal_modes(modes, self.covariance.cells.volumes)
        remainder = Remainder(self, directions)
        return Expansion(modes, eigenvalues, 1.0, self.warnings, self.local, remainder)


@dataclass(frozen=True, eq=False)
class Remainder:
    """What a field has beside its modes: its image of the noise at right angles to theirs."""

    field: WholeField
    directions: Array  # (modes, size of the noise)

    @property
    def size(self) -> int:
        return self.directions.shape[1]

    @property
    def work(self) -> float:
        return self.field.work + 2e-10 * self.directions.size

    def share_in(self, modes: Array) -> float:
        """The share of the field's variance that these modes hold."""
        volumes = self.field.covariance.cells.volumes
        whole = volumes @ self.field.variances
        return float(np.einsum("c,cm,cm->", volumes, modes, modes) / whole) if whole else 1.0

    def whole(self, modes: Array, xi: Array, keys: Sequence[tuple[Array, float]]) -> Array:
        """The modes at ξ plus the remainder, whose noise mixes those of some keys by factors."""
        if not any(each.any() for each, _ in keys):
            return modes @ xi.T
        noise = reduce(np.add, (white_noise(each, self.size, factor) for each, factor in keys))
        values = self.field(noise)
        values += modes @ (xi - noise @ self.directions.T).T
        return values


def white_noise(keys: Array, size: int, factor: float) -> Array:
    """One row for each key, times `factor`. A key's negative gives the row's negative."""
    noise = np.empty((len(keys), size))
    for row, key in zip(noise, keys.tolist(), strict=True):
        # Without its last digits, which another machine may round in another way.
        seed = round(abs(key) * KEY_RESOLUTION)
        np.random.Generator(np.random.SFC64(seed)).standard_normal(out=row)
        if (scale := factor * np.sign(key)) != 1:
            row *= scale
    return noise
