"""The derivatives of eigenvalues and their modes, by Fox and Kapoor's formulas.

Eigenvalues that coincide have none. Each then takes those of their mean, which is smooth.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array
from sfem.fem.postprocess.sensitivity_maps import cell_maps
from sfem.fem.time.equation import START
from sfem.models.chain_rule import ChainedDerivatives
from sfem.models.reduction import CellMaps, StateDerivatives

if TYPE_CHECKING:
    from sfem.fem.modes.model import ModalModel

COINCIDENT = 1e-3  # as a share of an eigenvalue
OFF_RESONANCE = 1e-7


class Mode:
    """One nominal mode φ. Derivatives are by the inputs in the cells."""

    def __init__(self, model: "ModalModel", number: int) -> None:
        self._equation, self._solver = model.equation, model.solver
        self._theta, values = model.inputs.nominal(), model.solver.values
        self.value, self.shape = values[number], model.whole(model.solver.modes[:, number])
        groups = np.cumsum(np.diff(values, prepend=0) > COINCIDENT * values)
        self.group = np.flatnonzero(groups == groups[number]).tolist()
        self._by_inputs = self._assembled(self.shape, -self.value, False)  # of (K − λM)φ
        self.slopes = self.shape @ self._by_inputs
        self.of_mass = self.shape @ self._assembled(0 * self.shape, 1.0, False)

    def tangents(self, cells: Array) -> Array:
        """The mode's changes, but for those within its own group."""
        free, matrices = self._equation.free, self._solver.matrices
        own = self._solver.modes[:, self.group]
        inertia = matrices.pencil.matrix(matrices.nominal[1], 1) @ own
        loads = (self._by_inputs @ cells)[free]
        factors = matrices.lone
        factors.load(matrices.nominal)
        factors.factorize([1, (OFF_RESONANCE - 1) * self.value])
        found, changes = (
            factors.solve(inertia @ (own.T @ loads) - loads),
            np.zeros((len(self.shape), cells.shape[1])),
        )
        changes[free] = found - own @ (inertia.T @ found)
        return changes

    def hessian(self, cells: Array, tangents: Array) -> Array:
        """Its eigenvalue's, times these changes."""
        products = self._second @ cells + 2 * self._by_inputs.T @ tangents
        pairs = (self.slopes, self.of_mass), (self.of_mass, self.slopes)
        return products - sum(np.outer(one, other @ cells) for one, other in pairs)

    @cached_property
    def _second(self) -> csr_array:
        return self._assembled(self.shape, -self.value, True)

    def _assembled(self, state: Array, inertia: float, is_second: bool) -> csr_array:
        """Of K·state + inertia·Mφ: the first derivative, or the second of its product with φ."""
        equation, found = self._equation, []
        for size in (1 / np.abs(self.shape).max(), 0.0):  # the loads do not count
            rates = {key: size * inertia * self.shape * (key == self._solver.key) for key in "va"}
            equation.stand_at(START, tuple(rates.values()))
            equation.set(size * state, self._theta)
            form = equation.weighted_residual(self.shape) if is_second else equation.residual
            found.append(form.matrix("pp" if is_second else "p"))
        equation.stand_at(START)
        return (found[0] - found[1]) * np.abs(self.shape).max()


class ModalDerivatives(StateDerivatives, ChainedDerivatives):
    """The state is the wanted modes, each scaled so that the nominal one's largest entry is 1."""

    model: "ModalModel"

    def __init__(self, model: "ModalModel") -> None:
        super().__init__(model)
        self.state = model.nominal_shapes.ravel()
        self.datum_state, self._modes = 0 * self.state, dict[int, Mode]()
        self._tangents: dict[int, Array] = {}

    def mode(self, number: int) -> Mode:
        if number not in self._modes:
            self._modes[number] = Mode(self.model, number)
        return self._modes[number]

    def mode_tangents(self, number: int) -> Array:
        """By ξ."""
        if number not in self._tangents:
            self._tangents[number] = self.mode(number).tangents(self._cell_tangents)
        return self._tangents[number]

    def hessian_work(self) -> float:
        missing = len(set(self.model.shown) - set(self._tangents))
        entries = self.model.solver.matrices.lone.direct.factor_entries
        return missing * entries * (3e-8 + 1.5e-9 * self.model.inputs.dimension)

    def cell_hessians(self, changes: Array, responses: Sequence[int]) -> Iterator[Array]:
        """A derived response counts as linear in its parts."""
        scatter, (first, second) = self.model.equation.scatter, self.model.inputs.slopes
        cells = scatter @ (first[:, None] * changes)
        for weights in map(self.in_parts, responses):
            products = np.zeros(cells.shape)
            for part in np.flatnonzero(weights).tolist():
                products += weights[part] * self._bent(
                    part, cells, lambda k: self.mode(k).tangents(cells)
                )
            own = (second * (weights @ self._by_theta))[:, None] * changes
            yield first[:, None] * (scatter.T @ products) + own

    @cached_property
    def tangents(self) -> Array:
        found = []
        for number, scale in zip(self.model.shown, self.model.scales, strict=True):
            mode = self.mode(number)
            found.append(scale * self.mode_tangents(number))
            found[-1] -= np.outer(scale * mode.shape, mode.of_mass @ self._cell_tangents) / 2
        return np.vstack(found)

    def states(self, xi: Array) -> Array:
        return self.model.shapes(xi).reshape(len(xi), -1).T

    def to_grid(self) -> tuple[csr_array | None, int]:
        return self.model.plotter.of_frames(len(self.model.shown)), self.model.plotter.count

    def cell_maps(self) -> tuple[CellMaps, CellMaps]:
        return cell_maps(
            self.model, lambda column: self.in_parts(column) @ self._by_cells, self.gradient
        )

    def _bent(self, part: int, cells: Array, tangents: Callable[[int], Array]) -> Array:
        """A part's Hessian by the inputs in the cells, times these changes."""
        group, power = self.mode(self.model.numbers[part]).group, self.model.powers[part]
        value, slopes = self.mode(self.model.numbers[part]).value, self._log_slopes[part]
        products = (
            np.mean([self.mode(k).hessian(cells, tangents(k)) for k in group], axis=0) / value
        )
        return (
            self._sizes[part] * power * (products + (power - 1) * np.outer(slopes, slopes @ cells))
        )

    @cached_property
    def _log_slopes(self) -> Array:
        modes = [self.mode(number) for number in self.model.numbers]
        return np.array(
            [np.mean([self.mode(k).slopes for k in x.group], axis=0) / x.value for x in modes]
        )

    @cached_property
    def _sizes(self) -> Array:
        return self.nominal[: len(self.model.numbers)]

    @cached_property
    def _by_cells(self) -> Array:
        return (self._sizes * self.model.powers)[:, None] * self._log_slopes

    @cached_property
    def _by_theta(self) -> Array:
        return self._by_cells @ self.model.equation.scatter

    @cached_property
    def _cell_tangents(self) -> Array:
        return self.model.equation.scatter @ self.model.inputs.tangents()

    @cached_property
    def _cell_gradient_of_parts(self) -> Array:
        return self._by_theta * self.model.inputs.slopes[0]

    @cached_property
    def _gradient_of_parts(self) -> Array:
        return self._by_cells @ self._cell_tangents

    def _hessian_of_parts(self) -> Array:
        cells, found = self._cell_tangents, []
        for part, slopes in enumerate(self._by_theta):
            own = cells.T @ self._bent(part, cells, self.mode_tangents)
            found.append((own + own.T) / 2 + self.model.inputs.curvature(slopes))
        return np.array(found)
