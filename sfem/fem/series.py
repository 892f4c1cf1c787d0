"""Derivatives by ξ at ξ = 0, all from the one factorization of the nominal matrix.

Response r has the Lagrangian L = r + λ·F, which the adjoint λ makes stationary in the free part
of u. So the gradient needs no du/dξ, and the Hessian needs no second derivative of u.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from sfem.affine import AffineFunctional
from sfem.arrays import Array
from sfem.errors import SolveError
from sfem.fem.equation import Equation
from sfem.fem.forms import Form
from sfem.fem.sensitivity_maps import sensitivity_maps, worth_of_drilling
from sfem.reducible import CellMaps, StateSeries

if TYPE_CHECKING:
    from sfem.fem.model import FiniteElementModel


class AdjointSeries(StateSeries):
    model: "FiniteElementModel"
    equation: Equation

    def __init__(self, model: "FiniteElementModel") -> None:
        self.model, self.equation, self.system = model, model.equation, model.system
        self.back_solve_work = model.solver.direct.back_solve_work
        self._theta = model.inputs.nominal()
        self.state = model.solver.state(self._theta)
        self.matrix = model.solver.jacobian(self.state, self._theta)
        self.nominal = model.solver.responses(self.state[:, None], self._theta[:, None])[0]
        self.solves = 1
        for name, value in zip(model.names, self.nominal, strict=True):
            if not np.isfinite(value):
                raise SolveError(f'response "{name}" is {value} at the inputs\' medians.')

    @cached_property
    def functionals(self) -> Mapping[int, AffineFunctional | None]:
        return self.model.functionals

    @cached_property
    def gradient(self) -> Array:
        return self._finite(self.sensitivities @ self._theta_tangents)

    @cached_property
    def hessian(self) -> Array:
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
        return self._finite(np.array(hessians))

    @cached_property
    def rounding(self) -> Array:
        """Judged by the terms that cancel in a response, since it may be zero by symmetry."""
        in_solve = np.abs(self.state) @ (abs(self.matrix).T @ np.abs(self.adjoints))
        # Terms that cancel inside a functional show only when its last digits are shaken.
        random = np.random.default_rng(0)
        states, thetas = (
            values[:, None] * (1 + 1e-14 * random.standard_normal((len(values), 4)))
            for values in (self.state, self._theta)
        )
        shaken = [
            self.equation.functionals_at(*pair) for pair in zip(states.T, thetas.T, strict=True)
        ]
        in_sum = 1e-13 * (np.abs(self.state) @ np.abs(self._loads) + np.abs(self.nominal))
        return 1e-15 * in_solve + in_sum + 100 * np.ptp(shaken, axis=0)

    @cached_property
    def sensitivities(self) -> Array:
        """dr/dθ, (responses, rows of θ)."""
        equation, rows = self.equation, []
        for k in range(len(self.nominal)):
            by_inputs = self.by_cell_inputs(k)
            by_state = self._loads[:, k] + self.matrix.T @ self.adjoints[:, k]
            rows.append(equation.scatter.T @ by_inputs + equation.lift.T @ by_state)
        return np.array(rows)

    def by_cell_inputs(self, response: int) -> Array:
        """The derivative by each input's value in each cell, laid out as `equation.scatter` is."""
        return np.sum([form.vector("p") for form in self._lagrangian(response)], axis=0)

    def to_grid(self) -> tuple[csr_array | None, int]:
        return self.model.plotter.matrix, self.model.plotter.count

    def cell_maps(self) -> tuple[CellMaps, CellMaps]:
        return sensitivity_maps(self), worth_of_drilling(self)

    @cached_property
    def tangents(self) -> Array:
        self.equation.set(self.state, self._theta)
        loads = self.equation.residual.matrix("p") @ self._cell_tangents
        return self._balance(self.equation.lift @ self._theta_tangents, loads)

    @cached_property
    def adjoints(self) -> Array:
        return self._balance(self.equation.reactions.T, self._loads, transpose=True)

    def adjoint_tangents(self, response: int) -> Array:
        loads = self._lagrangian_matrix(response, "up") @ self._cell_tangents
        loads += self._lagrangian_matrix(response, "uu") @ self.tangents
        return self._balance(np.zeros_like(loads), loads, transpose=True)

    def second_tangents(self, i: int) -> Array:
        equation, states, thetas = self.equation, self.tangents.T, self._theta_tangents.T
        curved = np.column_stack([self.model.inputs.second_derivative(i, j) for j in range(i + 1)])
        equation.set(self.state, self._theta)
        loads = equation.residual.matrix("p") @ (equation.scatter @ curved)
        for j in range(i + 1):
            loads[:, j] += equation.second_variation((states[i], states[j]), (thetas[i], thetas[j]))
        return self._balance(equation.lift @ curved, loads)

    def extend(self, fixed: Array, transpose: bool = False) -> Array:
        return self._balance(fixed, np.zeros(fixed.shape), transpose)

    def states(self, xi: Array) -> Array:
        return self.model.states(xi)

    @cached_property
    def _theta_tangents(self) -> Array:
        return self.model.inputs.tangents()

    @cached_property
    def _cell_tangents(self) -> Array:
        return self.equation.scatter @ self._theta_tangents

    @cached_property
    def _loads(self) -> Array:
        """dr/du, but for the reactions' share."""
        self.equation.set(self.state, self._theta)
        loads = self.equation.points.T.copy()
        for k, functional in self.equation.functionals.items():
            loads[:, k] += functional.vector("u")
        return loads

    def _balance(self, fixed: Array, loads: Array, transpose: bool = False) -> Array:
        """x with the fixed rows of `fixed`, and Kx + loads = 0 on the free ones."""
        free, solutions = self.equation.free, fixed.copy()
        misfit = ((self.matrix.T if transpose else self.matrix) @ fixed + loads)[free]
        solutions[free] -= self.model.solver.direct.solve(
            self.matrix, self._finite(misfit), transpose
        )
        return solutions

    def _lagrangian(self, k: int) -> list[Form]:
        """The forms that add up to L, but for a point value, which is linear."""
        forms = [self.equation.weighted_residual(self.adjoints[:, k])]
        self.equation.set(self.state, self._theta)
        return forms + [form for key, form in self.equation.functionals.items() if key == k]

    def _lagrangian_matrix(self, k: int, by: str) -> csr_array:
        first, *others = (form.matrix(by) for form in self._lagrangian(k))
        return sum(others, first)

    def _finite(self, derivatives: Array) -> Array:
        if not np.isfinite(derivatives).all():
            raise SolveError("a response has no finite derivative at the inputs' medians.")
        return derivatives
