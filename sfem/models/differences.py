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
    """`solve` maps points to (responses, points). Each point is a full solve."""

    def __init__(self, model: FullModel, solve: Callable[[Array], Array]) -> None:
        super().__init__(model)
        self._solve, self._steps = solve, STEP * np.eye(model.inputs.dimension)

    @cached_property
    def gradient(self) -> Array:
        forward, backward = self._along_axes
        return (forward - backward) / (2 * STEP)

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
