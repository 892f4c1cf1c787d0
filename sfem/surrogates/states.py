"""The whole state from a reduced basis, where the other controls give only responses."""

import numpy as np

from sfem.arrays import Array
from sfem.reducible import StateSeries
from sfem.surrogates.basis import lengths, nominal_basis
from sfem.surrogates.galerkin import ProjectedGalerkin


class ReducedStates(ProjectedGalerkin):
    """u ≈ vectors @ coordinates(ξ), on the nominal state and its `most` leading derivatives."""

    def __init__(self, series: StateSeries, most: int) -> None:
        assert series.system is not None
        basis = nominal_basis(series)
        tangents = series.tangents - basis.lifts @ series.model.inputs.tangents()[basis.lifted]
        scales = np.full(tangents.shape[1], lengths(series.tangents).max(initial=0))
        super().__init__(series, basis.enriched(tangents, scales, most), series.system)
        self.vectors = self._trial

    def coordinates(self, xi: Array) -> Array:
        """(vectors, samples). A sample whose reduced solve fails gets zeros."""
        with np.errstate(all="ignore"):
            coordinates = self._solve(self._inputs(xi))[1][:, :-1, 0].T
        return np.where(np.isfinite(coordinates).all(axis=0), coordinates, 0)
