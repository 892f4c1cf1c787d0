"""The covariances between any cells or nodes, from those between points."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.inputs.fields.cells import Cells
from sfem.inputs.fields.covariance import Covariance, chunks


@dataclass(frozen=True)
class Sites:
    """Cells, along the kernel's axes and in its lengths. A node is a cell with no size."""

    covariance: Covariance
    centres: Array  # (dim, sites)
    points: Array  # (dim, sites, points of each), over which it is averaged
    variances: Array

    @classmethod
    def of(cls, covariance: Covariance, meshes: Sequence[Cells]) -> "Sites":
        centres = np.vstack([each.midpoints for each in meshes]) - meshes[0].midpoints[0]
        points = centres[:, None] + np.vstack([covariance.offsets_on(each) for each in meshes])
        variances = np.concatenate([covariance.variances_on(each) for each in meshes])
        centres, points = (
            np.moveaxis(x @ covariance.frame, -1, 0).copy() for x in (centres, points)
        )
        return cls(covariance, centres, points, variances)

    def with_means_of(self, nodes: Indices) -> "Sites":
        """With one more site for each row, which is the mean of those nodes."""
        points = self.centres[:, nodes]
        own = Sites(self.covariance, points.mean(axis=2), points, np.ones(len(nodes)))
        each = np.arange(len(nodes))
        return Sites(
            self.covariance,
            np.hstack([self.centres, own.centres]),
            np.hstack([self.points, points]),
            np.concatenate([self.variances, own._between(each, each)]),
        )

    def among(self, members: Indices) -> Array:
        """The covariance matrix of each row's sites."""
        size = members.shape[1]
        rows, columns = np.triu_indices(size, 1)
        matrices = np.empty((len(members), size, size))
        found = self._between(members[:, rows], members[:, columns])
        if self.covariance.is_averaged:
            found *= self._scales[members[:, rows]] * self._scales[members[:, columns]]
        matrices[:, rows, columns] = matrices[:, columns, rows] = found
        matrices[:, range(size), range(size)] = self.variances[members]
        return matrices

    @cached_property
    def _scales(self) -> Array:
        """They give the mean over each site's points the variance of the mean over its cell.

        So the matrices stay positive semidefinite, however rough the quadrature.
        """
        each = np.arange(len(self.variances))
        return np.sqrt(self.variances / self._between(each, each))

    def _between(self, first: Indices, second: Indices) -> Array:
        if not self.covariance.is_averaged:
            return self.covariance([axis[first] - axis[second] for axis in self.centres])
        count, each = self.points.shape[1:]
        keys = np.minimum(first, second) * count + np.maximum(first, second)
        pairs, places = np.unique(keys, return_inverse=True)
        found = np.empty(len(pairs))
        for part in chunks(len(pairs), each**2):
            one, other = (self.points[:, sites] for sites in np.divmod(pairs[part], count))
            found[part] = self.covariance(one[..., None] - other[:, :, None]).mean(axis=(1, 2))
        return found[places]
