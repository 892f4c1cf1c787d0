"""Derivatives by ξ at ξ = 0, all from the one factorization of the nominal matrix.

Response r has the Lagrangian L = r + λ·F, which the adjoint λ makes stationary in the free part
of u. So the gradient needs no du/dξ, and the Hessian needs no second derivative of u.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from sfem.core.affine import AffineFunctional
from sfem.core.arrays import Array
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.forms import Form
from sfem.fem.discretization import Discretization
from sfem.fem.solvers.linearization import finite_derivatives
from sfem.models.reduction import Reduction


class AdjointDerivatives(Reduction):
    """Of the equation's responses, and then of `further` ones, given by their slopes by u and θ."""

    model: Discretization
    equation: Equation

    def __init__(
        self, model: Discretization, further: Sequence[tuple[csr_array, csr_array]]
    ) -> None:
        super().__init__(model)
        self._further = further
        self.equation, self.system, point = model.equation, model.system, model.point
        self._point, self.back_solve_work = point, point.back_solve_work
        self._theta, self.state, self.matrix = point.theta, point.state, point.matrix
        self.datum_state = self.equation.datum_state

    @cached_property
    def functionals(self) -> Mapping[int, AffineFunctional | None]:
        return self.model.functionals

    def adjoint_hessians(self) -> Array:
        states, cells = self.tangents, self._cell_tangents
        hessians = []
        for k, sensitivity in enumerate(self.sensitivities):
            hessian = self.model.inputs.curvature(sensitivity)
            # Each mixed term counts twice, and the average with the transpose shares it out.
            for by, left, right, count in (
                ("uu", states, states, 1),
                ("up", states, cells, 2),
                ("pp", cells, cells, 1),
            ):
                if (second := self._lagrangian_matrix(k, by)).nnz:
                    hessian += count * (left.T @ second) @ right
            hessians.append((hessian + hessian.T) / 2)
        return finite_derivatives(np.array(hessians))

    @cached_property
    def sensitivities(self) -> Array:
        """The derivatives dr/dθ, as (responses, rows of θ)."""
        own = [self._through_the_state(k) for k in range(len(self.equation.points))]
        return np.vstack([*own, self.further_sensitivities])

    @cached_property
    def further_sensitivities(self) -> Array:
        direct = np.vstack(
            [np.zeros((0, self.equation.layout.size)), *(x.toarray() for _, x in self._further)]
        )
        for k, row in enumerate(direct, len(self.equation.points)):
            row += self._through_the_state(k)
        return direct

    def _through_the_state(self, k: int) -> Array:
        equation, by_state = (
            self.equation,
            self._loads[:, k] + self.matrix.T @ self._all_adjoints[:, k],
        )
        return equation.scatter.T @ self.by_cell_inputs(k) + equation.lift.T @ by_state

    def adjoint_cell_hessians(self, changes: Array, responses: Sequence[int]) -> Iterator[Array]:
        equation, (first, second) = self.equation, self.model.inputs.slopes
        cells = equation.scatter @ (thetas := first[:, None] * changes)
        states = self._point.balance(equation.lift @ thetas, self._by_inputs @ cells)
        for k in responses:
            uu, up, pp = (self._lagrangian_matrix(k, by) for by in ("uu", "up", "pp"))
            loads = up @ cells + uu @ states
            adjoints = self._point.balance(np.zeros_like(loads), loads, transpose=True)
            by_inputs = up.T @ states + pp @ cells + self._by_inputs.T @ adjoints
            by_theta = equation.scatter.T @ by_inputs
            if thetas[equation.lift.indices].any():
                by_theta += equation.lift.T @ (loads + self.matrix.T @ adjoints)
            own = (second * self.sensitivities[k])[:, None] * changes
            yield finite_derivatives(first[:, None] * by_theta + own)

    def by_cell_inputs(self, response: int) -> Array:
        """The derivative by each input's value in each cell, laid out as `equation.scatter` is."""
        return np.sum([form.vector("p") for form in self._lagrangian(response)], axis=0)

    def to_grid(self) -> tuple[csr_array | None, int]:
        return self.model.plotter.matrix, self.model.plotter.count

    @cached_property
    def tangents(self) -> Array:
        loads = self._by_inputs @ self._cell_tangents
        return self._point.balance(self.equation.lift @ self._theta_tangents, loads)

    @cached_property
    def adjoints(self) -> Array:
        return self._point.adjoints

    def adjoint_tangents(self, response: int) -> Array:
        loads = self._lagrangian_matrix(response, "up") @ self._cell_tangents
        loads += self._lagrangian_matrix(response, "uu") @ self.tangents
        return self._point.balance(np.zeros_like(loads), loads, transpose=True)

    def second_tangents(self, i: int) -> Array:
        equation, states, thetas = self.equation, self.tangents.T, self._theta_tangents.T
        curved = np.column_stack([self.model.inputs.second_derivative(i, j) for j in range(i + 1)])
        loads = self._by_inputs @ (equation.scatter @ curved)
        equation.set(self.state, self._theta)
        for j in range(i + 1):
            loads[:, j] += equation.second_variation((states[i], states[j]), (thetas[i], thetas[j]))
        return self._point.balance(equation.lift @ curved, loads)

    def extend(self, fixed: Array, transpose: bool = False) -> Array:
        return self._point.balance(fixed, np.zeros(fixed.shape), transpose)

    def states(self, xi: Array) -> Array:
        return self.model.states(xi)

    @cached_property
    def _loads(self) -> Array:
        return np.hstack([self._point.loads, *(each.toarray().T for each, _ in self._further)])

    @cached_property
    def _all_adjoints(self) -> Array:
        loads = self._loads[:, len(self.equation.points) :]
        return np.hstack([self.adjoints, self._point.balance(0 * loads, loads, transpose=True)])

    @cached_property
    def _by_inputs(self) -> csr_array:
        """The residual's derivative by the inputs' values in the cells."""
        self.equation.set(self.state, self._theta)
        return self.equation.residual.matrix("p")

    @cached_property
    def _theta_tangents(self) -> Array:
        return self.model.inputs.tangents()

    @cached_property
    def _cell_tangents(self) -> Array:
        return self.equation.scatter @ self._theta_tangents

    def _lagrangian(self, k: int) -> list[Form]:
        """The forms that add up to L, but for a point value, which is linear."""
        forms = [self.equation.weighted_residual(self._all_adjoints[:, k])]
        self.equation.set(self.state, self._theta)
        return forms + [form for key, form in self.equation.functionals.items() if key == k]

    def _lagrangian_matrix(self, k: int, by: str) -> csr_array:
        first, *others = (form.matrix(by) for form in self._lagrangian(k))
        return sum(others, first)
