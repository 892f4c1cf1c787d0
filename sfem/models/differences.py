"""Derivatives by central differences, for a model that has none of its own."""

from collections.abc import Callable
from functools import cached_property
from itertools import combinations

import numpy as np

from sfem.core.arrays import Array
from sfem.models.capabilities import Derivatives
from sfem.models.full import FullModel

# In ξ. Large enough to stand clear of an iterative solver's noise in a second difference.
STEP = 1e-3


class FiniteDifferences(Derivatives):
    """`solve` maps points to (responses, points). Each point is a full solve.

    `first` are the model's own first derivatives, if it has them.
    """

    def __init__(
        self, model: FullModel, solve: Callable[[Array], Array], first: Derivatives | None = None
    ) -> None:
        super().__init__(model)
        self._first = first
        # A whole field's key is no direction in which to take a difference.
        self._solve, self._steps = (
            solve,
            model.inputs.without_remainders(STEP * np.eye(model.inputs.dimension)),
        )

    @cached_property
    def gradient(self) -> Array:
        if self._first:
            return self._first.gradient
        forward, backward = self._along_axes
        return (forward - backward) / (2 * STEP)

    @property
    def hessian_solves(self) -> int:
        return len(self._steps) * (len(self._steps) + 1)

    def hessian_work(self) -> float:
        return self.hessian_solves * self.model.work

    @cached_property
    def hessian_diagonal(self) -> Array:
        return self._second_differences(*self._along_axes)

    @cached_property
    def hessian(self) -> Array:
        diagonal = self.hessian_diagonal
        hessian = diagonal[:, :, None] * np.eye(len(self._steps))
        if len(self._steps) > 1:
            i, j = np.array(list(combinations(range(len(self._steps)), 2))).T
            steps = self._steps[i] + self._steps[j]
            both = self._second_differences(self._solve(steps), self._solve(-steps))
            hessian[:, i, j] = hessian[:, j, i] = (both - diagonal[:, i] - diagonal[:, j]) / 2
        return hessian

    @cached_property
    def _along_axes(self) -> tuple[Array, Array]:
        return self._solve(self._steps), self._solve(-self._steps)

    def _second_differences(self, forward: Array, backward: Array) -> Array:
        return (forward + backward - 2 * self.nominal[:, None]) / STEP**2
