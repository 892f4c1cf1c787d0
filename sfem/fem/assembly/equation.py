"""The discrete equation F(u, θ) = 0 and its responses, assembled by DOLFINx."""

from collections.abc import Mapping
from functools import cached_property
from typing import Self

import numpy as np
import ufl
from scipy.sparse import csr_array
from ufl.algorithms import expand_derivatives

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.responses import Eigenvalue, Flow, PointValue
from sfem.fem.assembly.dofs import Dofs, FixedValue
from sfem.fem.assembly.forms import Compiler, Form
from sfem.fem.assembly.layout import Layout
from sfem.fem.assembly.spaces import holds_constants
from sfem.fem.assembly.statement import Statement
from sfem.fem.libraries import dolfinx


class Equation:
    """Response k is offsets[k] + points[k]·u + reactions[k]·F(u, θ), plus any functionals[k].

    The state u is the solution less `datum`, which has one value for each component. Responses
    that are taken from `expressions` at points are not counted among these.
    """

    def __init__(
        self,
        layout: Layout,
        statement: Statement,
        fixed: Mapping[str, FixedValue],
        compiler: Compiler | None = None,
        datum: Array | None = None,
    ) -> None:
        self.layout, self.statement, self.fixed = layout, statement, fixed
        self.compiler = compiler or Compiler()
        self.function_space = statement.state.function_space
        dofs = self.dofs = Dofs(layout.mesh, self.function_space, fixed, layout.scalars)
        if len(dofs.free) == 0:
            raise InputError("every degree of freedom is fixed. Refine the mesh.")
        components = self.function_space.dofmap.index_map_bs
        self.datum = np.zeros(components) if datum is None else datum
        self.datum_state = np.resize(self.datum, dofs.count)
        self.free, self.transformation = dofs.free, dofs.transformation
        self.lift = dofs.lift(layout.size, self.datum)
        self.scatter = layout.scatter(statement.names)
        self.used_rows = np.union1d(self.scatter.indices, self.lift.indices)  # of θ

        self.residual = self._form(self._from_datum(statement.residual), "the residual")
        if self.residual.compiled() is None or not self._has_jacobian():
            raise InputError("the residual does not depend on the solution u.")
        self.is_linear = self.residual.degree_in("uva") == 1

        self.expressions = {
            name: self._form(self._from_datum(form), f'response "{name}"')
            for name, form in statement.expressions.items()
        }
        responses = {k: v for k, v in statement.responses.items() if k not in self.expressions}
        self.points = np.zeros((len(responses), dofs.count))
        self.reactions = np.zeros_like(self.points)
        self.offsets = np.zeros(len(self.points))
        self.functionals: dict[int, Form] = {}
        for k, (name, response) in enumerate(responses.items()):
            if isinstance(response, Flow):
                self.reactions[k] = dofs.reaction_weights(response)
            elif isinstance(response, PointValue):
                self.points[k] = dofs.point_weights(response)
                self.offsets[k] = self.datum[response.component or 0] if self.datum.any() else 0
            elif not isinstance(response, Eigenvalue):
                self.functionals[k] = self._form(self._from_datum(response), f'response "{name}"')
                self.functionals[k].compiled()

    def like(self, layout: Layout, statement: Statement, datum: Array | None = None) -> Self:
        """The same kind of equation, with the same fixed values."""
        return type(self)(layout, statement, self.fixed, self.compiler, datum)

    def with_datum(self, datum: Array) -> Self:
        if np.array_equal(datum, self.datum) or not holds_constants(self.function_space):
            return self
        if self.transformation:  # whose state is not the solution at each node
            return self
        return self.like(self.layout, self.statement, datum)

    def set(self, state: Array, theta: Array) -> None:
        """Choose the point at which all forms are assembled."""
        self.statement.state.x.array[:] = self.transformation.nodal(state)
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

    def responses_at(self, state: Array, theta: Array, weights: Array | None = None) -> Array:
        """Returns the responses. `weights` may differ from `reactions` on the free rows."""
        weights = self.reactions if weights is None else weights
        values = self.points @ state + self.functionals_at(state, theta)
        if weights.any():
            values += weights @ self.residual_at(state, theta)
        return values + self.offsets

    def weighted_residual(self, weights: Array) -> Form:
        """The functional weights·F."""
        form, function = self._weighted
        function.x.array[:] = self.transformation.nodal(weights)
        return form

    def second_variation(self, states: tuple[Array, Array], thetas: tuple[Array, Array]) -> Array:
        """The second derivative of F along two directions in (u, θ)."""
        form, directions = self._second_variation
        for (du, dp), state, theta in zip(directions, states, thetas, strict=True):
            du.x.array[:] = self.transformation.nodal(state)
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

    def _has_jacobian(self) -> bool:
        return self.residual.compiled("u") is not None

    def _from_datum(self, form: ufl.Form) -> ufl.Form:
        if not self.datum.any():
            return form
        state = self.statement.state
        datum = dolfinx.fem.Constant(self.layout.mesh.domain, self.datum.reshape(state.ufl_shape))
        return expand_derivatives(ufl.replace(form, {state: state + datum}))

    def _form(self, form: ufl.Form, name: str) -> Form:
        return Form(form, name, self.statement.variables, self.compiler, self.transformation)
