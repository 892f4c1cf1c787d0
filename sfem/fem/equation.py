"""The discrete equation F(u, θ) = 0 and its responses, assembled by DOLFINx."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import ufl
from scipy.sparse import csr_array
from ufl.algorithms import expand_derivatives

from sfem.arrays import Array
from sfem.errors import InputError
from sfem.fem.dofs import Dofs, FixedValue
from sfem.fem.forms import Compiler, Form
from sfem.fem.layout import Layout
from sfem.fem.libraries import dolfinx
from sfem.fem.statement import Statement
from sfem.responses import Flow, PointValue


class Equation:
    """Response k is points[k]·u + reactions[k]·F(u, θ), plus functionals[k] where there is one."""

    def __init__(
        self, layout: Layout, statement: Statement, fixed: Mapping[str, FixedValue]
    ) -> None:
        self.layout, self.statement, self.fixed = layout, statement, fixed
        self.compiler = Compiler()
        self.function_space = statement.state.function_space
        dofs = Dofs(layout.mesh, self.function_space, fixed, layout.scalars)
        self.free = dofs.free
        self.lift = dofs.lift(layout.size)
        self.scatter = layout.scatter(statement.names)

        self.residual = self._form(statement.residual, "the residual")
        if self.residual.compiled() is None or self.residual.compiled("u") is None:
            raise InputError("the residual does not depend on the solution u.")
        self.is_linear = self.residual.degree["u"] == 1

        self.points = np.zeros((len(statement.responses), dofs.count))
        self.reactions = np.zeros_like(self.points)
        self.functionals: dict[int, Form] = {}
        for k, (name, response) in enumerate(statement.responses.items()):
            if isinstance(response, Flow):
                self.reactions[k] = dofs.reaction_weights(response)
            elif isinstance(response, PointValue):
                self.points[k] = dofs.point_weights(response)
            else:
                self.functionals[k] = self._form(response, f'response "{name}"')
                self.functionals[k].compiled()

    def set(self, state: Array, theta: Array) -> None:
        """Choose the point at which all forms are assembled."""
        self.statement.state.x.array[:] = state
        self.statement.coefficients.x.array[:] = self.scatter @ theta

    def residual_at(self, state: Array, theta: Array) -> Array:
        self.set(state, theta)
        return self.residual.vector()

    def jacobian_at(self, state: Array, theta: Array) -> csr_array:
        self.set(state, theta)
        return self.residual.matrix("u")

    def functionals_at(self, state: Array, theta: Array) -> Array:
        values = np.zeros(len(self.points))
        if self.functionals:
            self.set(state, theta)
        for k, functional in self.functionals.items():
            values[k] = functional.scalar()
        return values

    def responses_at(self, state: Array, theta: Array) -> Array:
        values = self.points @ state + self.functionals_at(state, theta)
        if self.reactions.any():
            values += self.reactions @ self.residual_at(state, theta)
        return values

    def weighted_residual(self, weights: Array) -> Form:
        """The functional weights·F."""
        form, function = self._weighted
        function.x.array[:] = weights
        return form

    def second_variation(self, states: tuple[Array, Array], thetas: tuple[Array, Array]) -> Array:
        """The second derivative of F along two directions in (u, θ)."""
        form, directions = self._second_variation
        for (du, dp), state, theta in zip(directions, states, thetas, strict=True):
            du.x.array[:] = state
            dp.x.array[:] = self.scatter @ theta
        return np.zeros(len(states[0])) if form.ufl.empty() else form.vector()

    @cached_property
    def _weighted(self) -> tuple[Form, "dolfinx.fem.Function"]:
        weights = dolfinx.fem.Function(self.function_space)
        return self._form(ufl.action(self.residual.ufl, weights), "the residual"), weights

    @cached_property
    def _second_variation(self) -> tuple[Form, list[list["dolfinx.fem.Function"]]]:
        variables = (self.statement.state, self.statement.coefficients)
        directions = [[variable.copy() for variable in variables] for _ in range(2)]
        form = self.residual.ufl
        for du, dp in directions:
            by_state = ufl.derivative(form, variables[0], du)
            form = expand_derivatives(by_state + ufl.derivative(form, variables[1], dp))
        return self._form(form, "the residual"), directions

    def _form(self, form: ufl.Form, name: str) -> Form:
        variables = {"u": self.statement.state, "p": self.statement.coefficients}
        return Form(form, name, variables, self.compiler)
