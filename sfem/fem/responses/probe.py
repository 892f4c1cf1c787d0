"""An expression of the solution and the inputs at some points, or its extreme over them."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import ufl
from scipy.sparse import csr_array
from ufl.algorithms import expand_derivatives
from ufl.corealg.map_dag import map_expr_dag

from sfem.core.arrays import Array
from sfem.core.outputs import spaced
from sfem.core.responses import Maximum, Minimum, PointValue, Profile
from sfem.fem.assembly.equation import Equation
from sfem.fem.responses.locations import Locations, locations_of, nodal_element

# A surrogate looks for an extreme among so many of the likeliest points, and as many others.
SHORTLIST = 250


class Probe:
    """Within a cell, the expression is interpolated at the solution's own degree."""

    def __init__(self, equation: Equation, name: str) -> None:
        self._equation, self.form = equation, equation.expressions[name]
        response = equation.statement.responses[name]
        assert isinstance(response, PointValue | Profile | Maximum)
        self.response, self._mesh = response, equation.layout.mesh
        self.sign = -1 if isinstance(response, Minimum) else int(isinstance(response, Maximum))
        degree = equation.function_space.ufl_element().embedded_superdegree or 1
        self._element = nodal_element(self._mesh, degree)
        self._locations: Locations = locations_of(response, self._mesh, self._element)
        self.is_linear = self.form.degree["u"] <= 1 and self.form.degree_in("pvag") == 0
        self.is_polynomial = not self.sign and max(self.form.degree.values()) < np.inf
        self._compiled: dict[str, Any] = {}

    @property
    def points(self) -> int:
        return self._locations.weights.shape[0]

    @property
    def width(self) -> int:
        return 1 if self.sign else self.points

    @property
    def work(self) -> float:
        if self.is_linear:
            return 1e-9 * self._affine[0].nnz
        equation = self._equation
        setting = 1e-9 * (equation.scatter.nnz + len(equation.datum_state))
        return 4e-5 + setting + 3e-8 * self._locations.weights.shape[1]

    def __call__(self, states: Array, thetas: Array) -> Array:
        """From columns of states and θ to (samples, width)."""
        return self._reduced(self.at_points(states, thetas))

    def at_points(self, states: Array, thetas: Array) -> Array:
        if not self.is_linear:
            return np.array([self._values(*pair) for pair in zip(states.T, thetas.T, strict=True)])
        matrix, offsets = self._affine
        return (matrix @ states).T + offsets

    def projected(self, vectors: Array) -> Callable[[Array, Array], Array]:
        """The same as a call, from the states' coordinates in these vectors."""
        if not self.is_linear:
            return lambda coordinates, thetas: self(vectors @ coordinates, thetas)
        matrix, offsets = (self._affine[0] @ vectors).T, self._affine[1]
        return lambda coordinates, _: self._reduced(coordinates.T @ matrix + offsets)

    def shortlisted(self, state: Array, theta: Array, count: int = SHORTLIST) -> "Probe":
        """An extreme over the `count` leading points of this state, and one fewer of the others."""
        if not self.sign:
            return self
        (values,) = self.sign * self.at_points(state[:, None], theta[:, None])
        leading = np.argsort(-values, kind="stable")[:count]
        probe = copy.copy(self)
        probe._locations = self._locations[sorted({*leading, *spaced(self.points, count - 1)})]
        vars(probe).pop("_affine", None)
        return probe

    def midpoint_at(self, point: int) -> Array:
        """That of the point's cell."""
        (cell,) = self._locations[[point]].cells
        return self._mesh.midpoints[self._mesh.domain.topology.original_cell_index[cell]]

    def slopes(self, state: Array, theta: Array) -> tuple[csr_array, csr_array]:
        """At each point, by the state and by θ. A kink has none."""
        self._equation.set(state, theta)
        return self.slopes_by("u"), self.slopes_by("p") @ self._equation.scatter

    def _reduced(self, values: Array) -> Array:
        return self.sign * (self.sign * values).max(axis=1, keepdims=True) if self.sign else values

    @cached_property
    def _affine(self) -> tuple[csr_array, Array]:
        equation = self._equation
        offsets = self._values(0 * equation.datum_state, np.ones(equation.layout.size))
        return self.slopes_by("u"), offsets

    def _values(self, state: Array, theta: Array) -> Array:
        self._equation.set(state, theta)
        at_nodes = self._expression("").eval(self._mesh.domain, self._locations.cells)
        return self._locations.weights @ at_nodes.ravel()

    def slopes_by(self, by: str) -> csr_array:
        """By one of the form's variables, at the values that they hold now."""
        function, cells = self.form.variables[by], self._locations.cells
        size, dofmap = function.x.array.size, function.function_space.dofmap
        if not self.form.degree[by] or (expression := self._expression(by)) is None:
            return csr_array((self.points, size))
        dofs = dofmap.bs * dofmap.list[cells, :, None] + np.arange(dofmap.bs)
        dofs = np.repeat(dofs.reshape(len(cells), -1), self._element.dim, axis=0)
        entries = expression.eval(self._mesh.domain, cells).ravel()
        entries[~np.isfinite(entries)] = 0
        parts = entries, dofs.ravel(), dofs.shape[1] * np.arange(len(dofs) + 1)
        slopes = self._locations.weights @ csr_array(parts, (len(dofs), size))
        return self._equation.transformation.of_columns(slopes) if by != "p" else slopes

    def _expression(self, by: str) -> Any:
        if by not in self._compiled:
            (integral,) = self.form.ufl.integrals()
            expression = integral.integrand()
            if by:
                variable = self.form.variables[by]
                direction = ufl.TestFunction(variable.function_space)
                expression = expand_derivatives(ufl.derivative(expression, variable, direction))
                expression = map_expr_dag(_as_products, expression)
            self._compiled[by] = (
                None
                if isinstance(expression, ufl.classes.Zero)
                else self._equation.compiler(expression, self.form.name, self._element.points)
            )
        return self._compiled[by]


def _as_products(node: Any, *operands: Any) -> Any:
    """FFCx cannot compile an expression with a test function in a conditional's branches."""
    if not isinstance(node, ufl.classes.Conditional):
        return node._ufl_expr_reconstruct_(*operands) if operands else node
    condition, true, false = operands
    return ufl.conditional(condition, 1, 0) * true + ufl.conditional(condition, 0, 1) * false
