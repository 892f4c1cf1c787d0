"""Expands a covariance by the solver that suits it, or refuses one that needs too many modes."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.inputs.fields.covariance import Covariance, chunks
from sfem.inputs.fields.karhunen_loeve.decompose import decompose
from sfem.inputs.fields.karhunen_loeve.density import rough_count
from sfem.inputs.fields.karhunen_loeve.forecast import forecast
from sfem.inputs.fields.karhunen_loeve.lanczos import leading_eigenpairs
from sfem.inputs.fields.karhunen_loeve.limits import FieldTooLarge, most_modes, too_many_modes
from sfem.inputs.fields.karhunen_loeve.orientation import Probes, orient
from sfem.inputs.fields.karhunen_loeve.patches import Patch, distances
from sfem.inputs.fields.karhunen_loeve.truncation import equal_groups
from sfem.inputs.fields.whole.gaussian import GaussianField
from sfem.inputs.fields.whole.noise import Noise

# A rough count lies between these multiples of the true one.
LEAST_ROUGH_COUNT, MOST_ROUGH_COUNT = 0.1, 1.15


class Expander:
    """A covariance of distance alone has a solver of its own. Any other is applied by FFT."""

    def __init__(self, covariance: Covariance, gaussian: GaussianField | None = None) -> None:
        self._covariance, self._given, cells = covariance, gaussian, covariance.cells
        self.points = covariance.kernel.scaled(cells.midpoints - cells.midpoints.min(axis=0))
        self._is_radial = not (covariance.is_averaged or covariance.kernel.separable)

    def __call__(self, keep: float) -> tuple[Array, Array, float, float]:
        """The modes, their eigenvalues, the share that they keep, and the negative share."""
        volumes = self._covariance.cells.volumes
        with self._refusing(keep):
            self._rough_share_of_limit(keep)
            if self._is_radial:
                found = decompose(self.points, volumes / volumes.sum(), self._correlation, keep)
            else:
                found = self._by_products(keep)
        modes, shares, negative = found
        variance = (volumes * self._covariance.variances).sum()
        return modes, shares * variance, min(float(shares.sum()), 1.0), negative

    def require_few_modes(self, keep: float) -> None:
        """Refuses what can be refused without an eigensolve."""
        volumes = self._covariance.cells.volumes
        with self._refusing(keep):
            if self._rough_share_of_limit(keep) > LEAST_ROUGH_COUNT and self._is_radial:
                root = Patch(self.points, volumes / volumes.sum(), np.arange(len(volumes)))
                forecast(root, self._correlation, keep, most_modes(len(volumes)))

    def _rough_share_of_limit(self, keep: float) -> float:
        limit = most_modes(cells := len(self.points))
        if cells <= limit or self._covariance.is_averaged:
            return 0.0
        if (share := rough_count(self._covariance, keep) / limit) > MOST_ROUGH_COUNT:
            raise too_many_modes(limit)
        return share

    def across(self, sums: csr_array) -> Array:
        """The covariances of all cells with these weighted sums of cells, (cells, sums)."""
        found = np.empty(sums.shape[::-1])
        if self._covariance.is_averaged:
            for part in chunks(sums.shape[0], len(found) // 8):
                found[:, part] = self._times(sums[part].T.toarray())
            return found
        used = np.unique(sums.indices)
        sums, points = sums[:, used], np.asfortranarray(self.points[used])
        for part in chunks(len(found), len(used)):
            found[part] = (sums @ self._between(self.points[part], points).T).T
        return found

    def _between(self, first: Array, second: Array) -> Array:
        if self._is_radial:
            return self._correlation(distances(first, second))
        return self._covariance([x[:, None] - y for x, y in zip(first.T, second.T, strict=True)])

    def _correlation(self, distance: Array) -> Array:
        return self._covariance.gaussian(self._covariance.kernel.correlation(distance))

    @cached_property
    def _gaussian(self) -> GaussianField:
        return self._given or Noise([self._covariance]).field(self._covariance)

    def _times(self, columns: Array) -> Array:
        field, parts = self._gaussian, chunks(columns.shape[1], self._gaussian.size // 4)
        return np.hstack([field(field.transposed(columns[:, part])) for part in parts])

    def _by_products(self, keep: float) -> tuple[Array, Array, float]:
        volumes, limit = self._covariance.cells.volumes, most_modes(len(self.points))
        roots = np.sqrt(volumes / (volumes @ self._covariance.variances))[:, None]
        expected = min(round(rough_count(self._covariance, keep)), limit)
        pairs = leading_eigenpairs(
            lambda x: roots * self._times(roots * x), len(volumes), keep, expected, limit
        )
        if pairs.count is None:
            raise FieldTooLarge("has no modes that hold so much")
        groups = equal_groups(pairs.values, pairs.count)
        modes = pairs.vectors[:, : groups[-1].stop] * np.sqrt(pairs.values[: groups[-1].stop])
        probes = Probes(self.points, volumes / volumes.sum(), modes.shape[1])
        orient(modes, probes(np.arange(len(volumes))), groups)
        shares, clipped = pairs.values[: pairs.count], self._gaussian.source.clipped
        return modes[:, : pairs.count] / roots, shares, clipped

    @contextmanager
    def _refusing(self, keep: float) -> Iterator[None]:
        try:
            yield
        except FieldTooLarge as error:
            raise InputError(
                f"a field with {self._covariance.kernel} and keep = {keep} on {len(self.points):,} "
                f"cells {error}. Leave out keep, or make it 1: an analysis then takes the whole "
                "field, which has no such limit. Or use a lower keep."
            ) from None
