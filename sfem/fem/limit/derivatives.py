"""The derivatives of collapses, which come with their solutions.

The Hessian is that of the nominal mechanism held fixed, in which only the inputs' own laws bend.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from sfem.core.arrays import Array
from sfem.models.capabilities import CellDerivatives
from sfem.models.full import FullModel


class CollapseDerivatives(CellDerivatives):
    def __init__(self, model: FullModel, nominal: Array, by_theta: Array) -> None:
        super().__init__(model)
        self.nominal, self._by_theta = nominal, by_theta

    @cached_property
    def gradient(self) -> Array:
        return self._by_theta @ self.model.inputs.tangents()

    @cached_property
    def hessian(self) -> Array:
        return np.array([self.model.inputs.curvature(each) for each in self._by_theta])

    @cached_property
    def cell_gradient(self) -> Array:
        return self._by_theta * self.model.inputs.slopes[0]

    def cell_hessians(self, changes: Array, responses: Sequence[int]) -> Iterator[Array]:
        bends = self.model.inputs.slopes[1] * self._by_theta[list(responses)]
        return (each[:, None] * changes for each in bends)
