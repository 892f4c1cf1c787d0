"""Fixed values and ready-made responses, as arrays over the degrees of freedom."""

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import ufl
from scipy.sparse import bsr_array, csr_array, eye_array

from sfem.core.arrays import Array, Indices
from sfem.core.constraints import Constraint
from sfem.core.errors import InputError, position, unknown_name
from sfem.core.responses import Flow, PointValue
from sfem.fem.assembly.rollers import roller_axes
from sfem.fem.assembly.transformation import Transformation
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh.mesh import Mesh
from sfem.fem.mesh.points import located

type FixedComponent = float | str | Callable[[Array], Array] | Constraint | None
type FixedValue = FixedComponent | Sequence[FixedComponent]


class Dofs:
    """The fixed degrees of freedom and their values.

    `scalars` gives each scalar input as a row of θ and a factor.
    Where two fixed boundaries meet, the one listed last sets the value.
    Degrees of freedom are those of the state, which `transformation` takes to the nodal values.
    """

    def __init__(
        self,
        mesh: Mesh,
        space: "dolfinx.fem.FunctionSpace",
        fixed: Mapping[str, FixedValue],
        scalars: Mapping[str, tuple[int, float]],
    ) -> None:
        self._mesh, self._space = mesh, space
        self._components = space.dofmap.index_map_bs
        self.count = space.dofmap.index_map.size_local * self._components
        self._held: dict[tuple[str, int], Indices] = {}
        self._sources = np.full(self.count, -1)
        self._factors = np.zeros(self.count)
        if fixed and not _is_nodal(space):
            raise InputError(
                "fixed values need an element that is given by its values at its nodes, "
                "as Lagrange is, and not a mixed one."
            )
        ties: dict[str, Indices] = {}
        rollers = [str(name) for name, value in fixed.items() if value is Constraint.ROLLER]
        for boundary, value in fixed.items():
            if value is Constraint.ROLLER:
                continue
            nodes = dolfinx.fem.locate_dofs_topological(
                space, mesh.dimension - 1, mesh.facets(boundary)
            )
            if len(nodes) == 0:
                raise InputError(f'the element has no degrees of freedom to fix on "{boundary}".')
            for component, part in enumerate(self._by_component(boundary, value)):
                dofs = nodes * self._components + component
                if part is Constraint.TIED:
                    ties[str(boundary)] = dofs
                elif part is not None:
                    self._held[str(boundary), component] = dofs
                    self._sources[dofs], self._factors[dofs] = self._source(
                        boundary, part, nodes, scalars
                    )
        self._rolling: dict[str, Indices] = {}
        self.transformation = self._constrain(rollers, ties)
        self.free: Indices = np.flatnonzero(self._sources < 0)
        if len(self.free) == 0:
            raise InputError("every degree of freedom is fixed. Refine the mesh.")

    def lift(self, size: int, datum: Array) -> csr_array:
        """The matrix that maps θ to a state that is zero but for its fixed values, less `datum`."""
        dofs, shape = np.flatnonzero(self._sources >= 0), (self.count, size)
        given = csr_array((self._factors[dofs], (dofs, self._sources[dofs])), shape)
        return given - csr_array((datum[dofs % self._components], (dofs, 0 * dofs)), shape)

    def reaction_weights(self, flow: Flow) -> Array:
        """Returns w such that the flow is w·residual. Boundaries that meet share a node equally."""
        self._mesh.facets(flow.boundary)
        name, component = str(flow.boundary), self._component(flow)
        dofs = self._held.get((name, component), self._rolling.get(name))
        if dofs is None:
            raise InputError(
                f'Flow needs a fixed value on "{flow.boundary}". Elsewhere, give the flux '
                f'as a functional: lambda u, inputs: ... * mesh.ds("{flow.boundary}").'
            )
        weights = np.zeros(self.count)
        held = np.concatenate([*self._held.values(), *self._rolling.values()])
        weights[dofs] = -1 / np.bincount(held)[dofs]
        if name in self._rolling:
            weights[dofs] *= self._axes.reshape(self.count, -1)[dofs, component]
        return weights

    def point_weights(self, point: PointValue) -> Array:
        """Returns c such that the value at the point is c·state."""
        dimension = self._mesh.dimension
        at = np.atleast_1d(_numbers(point.at))
        if at.shape != (dimension,) or not np.isfinite(at).all():
            raise InputError(f"the point {point.at} needs {dimension} finite coordinates.")
        cell, _ = located(self._mesh, at)
        x, cells = np.pad(at, (0, 3 - dimension))[None], np.array([cell], dtype=np.int32)
        weights, unit = np.zeros(self.count), dolfinx.fem.Function(self._space)
        component = self._component(point)
        for node in self._space.dofmap.cell_dofs(cell):
            for dof in range(node * self._components, (node + 1) * self._components):
                unit.x.array[dof] = 1
                weights[dof] = unit.eval(x, cells)[component]
                unit.x.array[dof] = 0
        return self.transformation.of_columns(weights)

    def _constrain(self, rollers: Sequence[str], ties: Mapping[str, Indices]) -> Transformation:
        """Fixes the state's entries for the normals of rollers, and for differences within ties."""
        if not rollers and not ties:
            return Transformation()
        matrix, is_taken = eye_array(self.count, format="csr"), self._sources >= 0
        for name, dofs in ties.items():
            self._require_apart(name, dofs, ties)
            is_taken[dofs], self._sources[dofs[1:]] = True, 0
            firsts = np.full(len(dofs) - 1, dofs[0])
            matrix += csr_array((np.ones(len(firsts)), (dofs[1:], firsts)), matrix.shape)
        if rollers:
            by_node = is_taken.reshape(-1, self._components)
            self._axes, self._rolling = roller_axes(self._mesh, self._space, rollers, by_node)
            self._sources[np.concatenate(list(self._rolling.values()))] = 0
            starts = np.arange(len(by_node) + 1)
            matrix = bsr_array((np.linalg.inv(self._axes), starts[:-1], starts)).tocsr() @ matrix
            matrix.eliminate_zeros()
        return Transformation(matrix)

    def _require_apart(self, name: str, dofs: Indices, ties: Mapping[str, Indices]) -> None:
        fixed = ((other, theirs) for (other, _), theirs in self._held.items())
        for other, theirs in (*fixed, *ties.items()):
            if other != name and len(shared := np.intersect1d(dofs, theirs)):
                points = self._space.tabulate_dof_coordinates()[:, : self._mesh.dimension]
                point = points[shared[0] // self._components]
                point[np.abs(point) < 1e-12 * np.abs(points).max()] = 0  # which is only rounding
                raise InputError(
                    f'boundary "{name}" takes one value all over, so it must not touch "{other}", '
                    f"as it does at {position(point)}. Leave a gap between them."
                )

    def _component(self, response: Flow | PointValue) -> int:
        count = math.prod(self._space.value_shape)
        if response.component is None and count == 1:
            return 0
        if response.component is None or response.component not in range(count):
            raise InputError(f"{response} needs a component from 0 to {count - 1}.")
        return response.component

    def _by_component(self, boundary: str, value: FixedValue) -> Sequence[FixedComponent]:
        if (value := present_value(value)) is None:
            raise InputError(f'fixed["{boundary}"] is None. To leave it free, do not list it.')
        if isinstance(value, str) or not isinstance(value, Sequence):
            return [value] * self._components
        if len(value) != self._components:
            raise InputError(
                f'fixed["{boundary}"] has {len(value)} values for {self._components} components.'
            )
        return value

    def _source(
        self,
        boundary: str,
        value: FixedComponent,
        nodes: Indices,
        scalars: Mapping[str, tuple[int, float]],
    ) -> tuple[int, float | Array]:
        """The row of θ that a fixed value follows, and its factor."""
        if isinstance(value, str):
            if value not in scalars:
                raise unknown_name("scalar input", value, scalars, f'fixed["{boundary}"]')
            return scalars[value]
        if isinstance(value, ufl.core.expr.Expr):
            raise InputError(
                f'fixed["{boundary}"] is a UFL expression or a DOLFINx Function. Give a Python '
                "function of position instead, such as lambda x: x[0] + 1."
            )
        if callable(value):
            factor = _numbers(value(self._space.tabulate_dof_coordinates()[nodes].T))
            if factor.shape not in ((), nodes.shape):
                raise InputError(
                    f'the function in fixed["{boundary}"] must return one value for each point, '
                    f"not shape {factor.shape}. For a vector, list one function for each component."
                )
        else:
            factor = np.asarray(value if isinstance(value, Real) else math.nan, float)
        if not np.isfinite(factor).all():
            raise InputError(
                f'fixed["{boundary}"] must be a finite number, the name of an input, '
                f"or a function of position, not {value!r}."
            )
        return 0, factor


def present_value(value: Any) -> Any:
    """Returns a fixed value with its arrays and DOLFINx `Constant`s as their current numbers."""
    if isinstance(value, dolfinx.fem.Constant):
        value = value.value
    if isinstance(value, list | tuple):
        return [present_value(component) for component in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def holds_constants(space: "dolfinx.fem.FunctionSpace") -> bool:
    """Whether a constant function is that constant at every degree of freedom."""
    return _is_nodal(space) and space.dofmap.index_map_bs == math.prod(space.value_shape)


def _is_nodal(space: "dolfinx.fem.FunctionSpace") -> bool:
    element = space.ufl_element()
    return not element.is_mixed and element.basix_element.interpolation_is_identity


def _numbers(given: Any) -> Array:
    """Converts to floats, or to NaN if that fails, so that one finiteness check refuses both."""
    try:
        return np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        return np.array(math.nan)
