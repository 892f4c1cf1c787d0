"""The derivatives of derived responses, from those of their parts and of the scalar inputs."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from sfem.core.arrays import Array
from sfem.inputs.space import InputSpace
from sfem.models.capabilities import CellDerivatives
from sfem.models.derived import Derived
from sfem.models.full import FullModel

MOST_DIRECTIONS = 12
# In standard deviations: two steps that agree where a function is smooth, and one across a kink.
STEPS = (0.002, 0.004, 1.5)


class ChainRule:
    """The variables are the parts' columns, and then the scalar inputs.

    `cell_gradient` is that of the parts, by the Gaussian value behind each row of θ.
    """

    def __init__(
        self, derived: Derived, inputs: InputSpace, nominal: Array, cell_gradient: Array
    ) -> None:
        self._derived, self._inputs, width = derived, inputs, derived.width
        self._centre = np.concatenate([nominal[:width], derived.nominal_scalars])
        spreads = np.append(np.abs(cell_gradient).sum(axis=1), inputs.slopes[0][derived.rows])
        steps = 1e-5 * np.abs(spreads) + 1e-10 * np.abs(self._centre)
        steps[steps == 0] = 1e-8
        used = [*derived.used_columns, *range(width, len(steps))]
        moves = np.diag(steps)[used]
        self.slopes = np.zeros((len(nominal) - width, len(steps)))
        with np.errstate(invalid="ignore"):
            self.slopes[:, used] = _finite((self._at(moves) - self._at(-moves)).T / steps[used] / 2)
        self.by_parts, self._by_scalars = np.split(self.slopes, [width], axis=1)

    def cell_gradient(self, of_parts: Array) -> Array:
        return self.by_parts @ of_parts + self.by_theta() * self._inputs.slopes[0]

    def by_theta(self) -> Array:
        """The slopes by θ at fixed parts, (derived columns, rows of θ)."""
        slopes = np.zeros((len(self.slopes), self._inputs.size))
        slopes[:, self._derived.rows] = self._by_scalars
        return slopes

    def gradient(self, of_parts: Array) -> Array:
        return self.slopes @ self._gradients(of_parts)

    def hessian(self, gradient: Array, of_parts: Array) -> Array:
        """From the parts' gradient and Hessians."""
        hessians = np.tensordot(self.by_parts, of_parts, 1) + self._curvature(gradient)
        for hessian, slopes in zip(hessians, self.by_theta(), strict=True):
            hessian += self._inputs.curvature(slopes) if slopes.any() else 0
        return hessians

    def _gradients(self, of_parts: Array) -> Array:
        return np.vstack([of_parts, self._inputs.tangents()[self._derived.rows]])

    def _curvature(self, of_parts: Array) -> Array:
        """The functions' own, by differences in the few directions of ξ that move their parts."""
        gradients, width = self._gradients(of_parts), self._derived.width
        used = gradients[[*self._derived.used_columns, *range(width, len(gradients))]]
        sizes = np.linalg.norm(used, axis=1)
        if not sizes.any():
            return np.zeros(())
        _, weights, axes = np.linalg.svd(used[sizes > 0] / sizes[sizes > 0, None], False)
        axes = axes[weights > 1e-6][:MOST_DIRECTIONS]
        near, further, secant = (self._differences(axes @ gradients.T, step) for step in STEPS)
        is_smooth = np.abs(near - further).max((1, 2)) <= 0.1 * np.abs(near).max((1, 2))
        return axes.T @ _finite(np.where(is_smooth[:, None, None], near, secant)) @ axes

    def _differences(self, changes: Array, step: float) -> Array:
        i, j = np.array(list(combinations_with_replacement(range(len(changes)), 2))).T
        sums, gaps = step / 2 * (changes[i] + changes[j]), step / 2 * (changes[i] - changes[j])
        found = np.empty((len(self.slopes), len(changes), len(changes)))
        with np.errstate(invalid="ignore"):
            second = self._at(sums) + self._at(-sums) - self._at(gaps) - self._at(-gaps)
        found[:, i, j] = found[:, j, i] = second.T / step**2
        return found

    def _at(self, moves: Array) -> Array:
        width = self._derived.width
        return self._derived(*np.split(self._centre + moves, [width], axis=1))[:, width:]


class ChainedDerivatives(CellDerivatives):
    """Those of all of a model's responses, from those of the ones that are not derived."""

    @cached_property
    def gradient(self) -> Array:
        parts = self._gradient_of_parts
        return np.vstack([parts, self._chain.gradient(parts)]) if self._chain else parts

    @cached_property
    def hessian(self) -> Array:
        parts = self._hessian_of_parts()
        if self._chain is None:
            return parts
        return np.concatenate([parts, self._chain.hessian(self._gradient_of_parts, parts)])

    @cached_property
    def cell_gradient(self) -> Array:
        parts = self._cell_gradient_of_parts
        return np.vstack([parts, self._chain.cell_gradient(parts)]) if self._chain else parts

    def in_parts(self, column: int) -> Array:
        """A column's derivatives by the responses that are not derived."""
        width = self.model.derived.width if self.model.derived else len(self.nominal)
        if self._chain is None or column < width:
            return np.eye(1, width, column)[0]
        return self._chain.by_parts[column - width]

    @cached_property
    def _chain(self) -> ChainRule | None:
        if (derived := self.model.derived) is None:
            return None
        return ChainRule(derived, self.model.inputs, self.nominal, self._cell_gradient_of_parts)

    @cached_property
    @abstractmethod
    def _gradient_of_parts(self) -> Array: ...

    @cached_property
    @abstractmethod
    def _cell_gradient_of_parts(self) -> Array: ...

    @abstractmethod
    def _hessian_of_parts(self) -> Array: ...


class StackedDerivatives(ChainedDerivatives):
    """Those of several models with the same inputs. `order` picks from all their columns."""

    def __init__(
        self, model: FullModel, parts: Sequence[CellDerivatives], order: Sequence[int]
    ) -> None:
        super().__init__(model)
        self._parts, self._order = parts, list(order)
        self._owners = [(part, k) for part in parts for k in range(len(part.nominal))]
        self.has_hessian = all(part.has_hessian for part in parts)

    def hessian_work(self) -> float:
        return sum(part.hessian_work() for part in self._parts)

    def cell_hessians(self, changes: Array, responses: Sequence[int]) -> Iterator[Array]:
        """A derived response counts as having none."""
        for response in responses:
            if response >= len(self._order):
                yield np.zeros(changes.shape)
            else:
                part, column = self._owners[self._order[response]]
                yield from part.cell_hessians(changes, [column])

    def _hessian_of_parts(self) -> Array:
        return np.concatenate([part.hessian for part in self._parts])[self._order]

    @cached_property
    def _gradient_of_parts(self) -> Array:
        return np.vstack([part.gradient for part in self._parts])[self._order]

    @cached_property
    def _cell_gradient_of_parts(self) -> Array:
        return np.vstack([part.cell_gradient for part in self._parts])[self._order]


def _finite(derivatives: Array) -> Array:
    """A function need have no slope at the medians. Its series is then a poorer control."""
    return np.where(np.isfinite(derivatives), derivatives, 0)
