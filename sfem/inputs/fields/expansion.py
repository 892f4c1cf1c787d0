"""A field on its cells: the modes of a Gaussian field, and what varies from place to place."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from sfem.core.arrays import Array
from sfem.inputs.marginals.base import Distribution, differences

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from sfem.inputs.fields.whole.field import Remainder


@dataclass(frozen=True, eq=False)
class Local:
    """A field's local terms, each a number or (cells,): shift + factor·from_normal(centre + z)."""

    centre: Array | float = 0.0  # the Gaussian field's mean, given measurements
    factor: Array | float = 1.0
    shift: Array | float = 0.0

    def values(self, distribution: Distribution, z: Array) -> Array:
        """Returns the field's values for z of shape (cells, samples)."""
        if isinstance(self.centre, np.ndarray):
            z = z + self.centre[:, None]
        values = distribution.on_cells(z)
        if isinstance(self.factor, np.ndarray):
            values *= self.factor[:, None]
        if isinstance(self.shift, np.ndarray):
            values += self.shift[:, None]
        return values

    def averaged(self, weights: "csr_array") -> "Local":
        """On other cells, each a weighted mean of these."""
        terms = (self.centre, self.factor, self.shift)
        return Local(*(weights @ each if np.ndim(each) else each for each in terms))

    def slopes(self, distribution: Distribution) -> tuple[Array | float, Array | float]:
        """The values' first and second derivatives at z = 0."""
        first, second = (
            differences(distribution.on_cells, self.centre)
            if isinstance(self.centre, np.ndarray)
            else distribution.slopes()
        )
        return self.factor * first, self.factor * second


@dataclass(frozen=True, eq=False)
class Expansion:
    """A Gaussian field: `modes @ xi`, and if it is whole, a remainder that is independent of ξ."""

    modes: Array  # (cells, M), each scaled by the root of its eigenvalue
    eigenvalues: Array  # falling; untruncated, they add up to the integral of the variance
    share_kept: float
    warnings: tuple[str, ...] = ()
    local: Local = field(default_factory=Local)
    remainder: "Remainder | None" = None
    is_turned: bool = False  # its modes were rotated to face another model's

    def facing(self, target: Array, volumes: Array) -> "Expansion":
        """Rotates the modes to be closest to those of `target` (orthogonal Procrustes).

        `target` must have no fewer modes.
        """
        left, _, right = np.linalg.svd((self.modes.T * volumes) @ target, full_matrices=False)
        return replace(self, modes=self.modes @ (left @ right))

    def beyond(self, poorer: "Expansion", volumes: Array) -> "Expansion":
        """The modes of the covariance that this has and `poorer` lacks."""
        both = np.hstack([self.modes, poorer.modes])
        signs = np.where(np.arange(both.shape[1]) < self.modes.shape[1], 1, -1)
        sizes, mixtures = principal_modes(both, volumes)
        coordinates = mixtures * np.sqrt(sizes)
        gains, turns = np.linalg.eigh((coordinates.T * signs) @ coordinates)
        kept = np.flatnonzero(gains > 1e-10 * sizes.max(initial=0))[::-1]
        modes = both @ ((mixtures / np.sqrt(sizes)) @ (turns[:, kept] * np.sqrt(gains[kept])))
        # By a rule, so that every rank has the same signs.
        modes *= np.copysign(1, np.cos(np.arange(len(modes))) @ modes)
        return replace(self, modes=modes, eigenvalues=gains[kept], local=poorer.local)


def principal_modes(columns: Array, volumes: Array) -> tuple[Array, Array]:
    """The falling eigenvalues of columns·columnsᵀ, and the mixtures of columns that are modes."""
    eigenvalues, mixtures = np.linalg.eigh((columns.T * volumes) @ columns)
    is_sound = eigenvalues > 1e-12 * eigenvalues.max(initial=0)
    return eigenvalues[is_sound][::-1], mixtures[:, is_sound][:, ::-1]
