"""The derivatives of the histories.

Those by ξ are exact. Those by each cell take an adjoint for each time, so a long history has them
at some times, among them its peak, and interpolates between those.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import block_diag, csr_array, kron

from sfem.core.arrays import Array, Indices
from sfem.core.outputs import interpolation, spaced
from sfem.fem.postprocess.sensitivity_maps import cell_maps
from sfem.fem.time.sweeps import Adjoints, Sought, Sweeps, Tangents
from sfem.models.chain_rule import ChainedDerivatives
from sfem.models.differences import FiniteDifferences
from sfem.models.full import LEADING_POINTS
from sfem.models.reduction import CellMaps, StateDerivatives

if TYPE_CHECKING:
    from sfem.fem.time.model import TransientModel

MOST_ADJOINTS = 32  # of all histories together, unless each then has too few


class Sensitivities:
    """The part that does not depend on the fields' modes. `nominal` is (readings, times)."""

    def __init__(self, sweeps: Sweeps, nominal: Array, profiles: Sequence[slice]) -> None:
        self.sweeps, (count, times) = sweeps, nominal.shape
        self._blocks = [slice(k, k + 1) for k in range(count)]
        for block in profiles[::-1]:
            self._blocks[block] = [block]
        is_whole = nominal.size <= MOST_ADJOINTS
        self._anchors = []
        for block in self._blocks:
            own, width = nominal[block], len(nominal[block])
            points = spaced(width, width if is_whole else LEADING_POINTS // 2)
            peaks = (own.max(axis=0).argmax(), own.min(axis=0).argmin()) * (width == 1)
            moments = {*spaced(times, times if is_whole else LEADING_POINTS), *map(int, peaks)}
            self._anchors.append((points, sorted(moments)))
        self.is_exact = nominal.size == sum(len(x) * len(y) for x, y in self._anchors)

    @cached_property
    def adjoints(self) -> Adjoints:
        places = [
            (time, block.start + point)
            for block, (points, times) in zip(self._blocks, self._anchors, strict=True)
            for point in points
            for time in times
        ]
        times, readings = np.array(places).T
        return self.sweeps.adjoints(Sought(times, readings))

    @cached_property
    def mixing(self) -> csr_array:
        """From the adjoints to each reading at each time."""
        blocks = (
            kron(*(csr_array(interpolation(x)) for x in anchors)) for anchors in self._anchors
        )
        return csr_array(block_diag(list(blocks)))


class TransientDerivatives(StateDerivatives, ChainedDerivatives):
    """The state is that of the mapped times."""

    has_hessian = False
    model: "TransientModel"

    def __init__(self, model: "TransientModel") -> None:
        super().__init__(model)
        self._own, self.state = model.sensitivities, model.nominal_states.ravel()
        self.datum_state = np.tile(model.equation.datum_state, len(model.mapped))
        self._mixing = model.table.of_slopes(self._own.mixing)

    def cell_hessians(self, changes: Array, responses: Sequence[int]) -> Iterator[Array]:
        """Only the inputs' own laws count as bending, since the rest would cost whole solves."""
        second = self.model.inputs.slopes[1]
        for column in responses:
            slopes = self._mixture(column) @ self._own.adjoints.by_theta
            yield (second * slopes)[:, None] * changes

    @cached_property
    def forward(self) -> tuple[Tangents, Indices]:
        """With the numbers of the stages that were kept: the mapped ones, and those for a basis."""
        kept = np.union1d(self.model.mapped, self.model.snapshot_stages)
        return self._own.sweeps.tangents(self.model.inputs.tangents(), kept.tolist()), kept

    @cached_property
    def tangents(self) -> Array:
        found, kept = self.forward
        return found.states[np.isin(kept, self.model.mapped)].reshape(len(self.state), -1)

    def states(self, xi: Array) -> Array:
        return self.model.states(xi, self.model.mapped).reshape(len(xi), -1).T

    def to_grid(self) -> tuple[csr_array | None, int]:
        return self.model.plotter.of_frames(len(self.model.mapped)), self.model.plotter.count

    def cell_maps(self) -> tuple[CellMaps, CellMaps]:
        by_cells = self._own.adjoints.by_cell_inputs
        return cell_maps(self.model, lambda column: self._mixture(column) @ by_cells, self.gradient)

    def _mixture(self, column: int) -> Array:
        return self.in_parts(column) @ self._mixing

    @cached_property
    def _cell_gradient_of_parts(self) -> Array:
        return self._mixing @ (self._own.adjoints.by_theta * self.model.inputs.slopes[0])

    @cached_property
    def _gradient_of_parts(self) -> Array:
        if self._own.is_exact:
            return self._mixing @ (self._own.adjoints.by_theta @ self.model.inputs.tangents())
        found = self.forward[0].readings
        return self.model.table.of_slopes(found.reshape(len(found), self._own.mixing.shape[0]).T)

    def _hessian_of_parts(self) -> Array:
        return FiniteDifferences(self.model, lambda xi: self.model(xi).T).hessian[
            : self._mixing.shape[0]
        ]
