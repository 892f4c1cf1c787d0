"""The derivatives of a stability study's responses. Those of a collapse come with its solution.

Its Hessian is that of the nominal mechanism held fixed, in which only the inputs' own laws bend.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from sfem.core.arrays import Array
from sfem.models.capabilities import CellDerivatives
from sfem.models.chain_rule import ChainedDerivatives
from sfem.models.full import FullModel


class StabilityDerivatives(ChainedDerivatives):
    """The parts are the seepage's columns and then the collapses', and `order` picks from them."""

    def __init__(
        self,
        model: FullModel,
        by_theta: Array,
        seepage: CellDerivatives | None,
        order: Sequence[int],
    ) -> None:
        super().__init__(model)
        self._by_theta, self._seepage, self._order = by_theta, seepage, list(order)
        self._first = len(seepage.nominal) if seepage else 0

    def _hessian_of_parts(self) -> Array:
        own = [self.model.inputs.curvature(each) for each in self._by_theta]
        return np.array([*(self._seepage.hessian if self._seepage else ()), *own])[self._order]

    def cell_hessians(self, changes: Array, responses: Sequence[int]) -> Iterator[Array]:
        """A derived response counts as having none."""
        for response in responses:
            if response >= len(self._order):
                yield np.zeros(changes.shape)
            elif (part := self._order[response] - self._first) >= 0:
                yield (self.model.inputs.slopes[1] * self._by_theta[part])[:, None] * changes
            elif self._seepage:
                yield from self._seepage.cell_hessians(changes, [self._order[response]])

    @cached_property
    def _gradient_of_parts(self) -> Array:
        own = self._by_theta @ self.model.inputs.tangents()
        return (np.vstack([self._seepage.gradient, own]) if self._seepage else own)[self._order]

    @cached_property
    def _cell_gradient_of_parts(self) -> Array:
        own = self._by_theta * self.model.inputs.slopes[0]
        return (np.vstack([self._seepage.cell_gradient, own]) if self._seepage else own)[
            self._order
        ]
