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
from sfem.core.time import History
from sfem.fem.assembly.rollers import roller_axes
from sfem.fem.assembly.spaces import Field, fields_of, size_of
from sfem.fem.assembly.transformation import Transformation
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh.mesh import Mesh
from sfem.fem.mesh.points import located

type FixedComponent = float | str | Callable[[Array], Array] | Constraint | None
type FixedValue = FixedComponent | Sequence[FixedComponent] | Mapping[int, FixedValue]


class Dofs:
    """The fixed degrees of freedom and their values.

    `scalars` gives each scalar input as a row of θ and a factor.
    Where two fixed boundaries meet, the one listed last sets the value. None stands for all nodes.
    Degrees of freedom are those of the state, which `transformation` takes to the nodal values.
    """

    def __init__(
        self,
        mesh: Mesh,
        space: "dolfinx.fem.FunctionSpace",
        fixed: Mapping[str, FixedValue] | Mapping[None, FixedValue],
        scalars: Mapping[str, tuple[int, float]],
    ) -> None:
        self._mesh, self._space, self._scalars = mesh, space, scalars
        self.fields, self.count = fields_of(space), size_of(space)
        self._held: dict[tuple[str, int], Indices] = {}
        self._sources, self._factors = np.full(self.count, -1), np.zeros(self.count)
        self._inputs = np.full(self.count, "", dtype=object)  # the name that each value follows
        self._ties: dict[str, Indices] = {}
        rollers: dict[str, Field] = {}
        for boundary, given in fixed.items():
            place = "initial" if boundary is None else f'fixed["{boundary}"]'
            for field, value in self._by_field(place, present_value(given)):
                if value is Constraint.ROLLER:
                    rollers[str(boundary)] = field
                else:
                    self._fix(boundary, place, field, value)
        self._rolling: dict[str, Indices] = {}
        self.transformation = self._constrain(rollers)
        self.free: Indices = np.flatnonzero(self._sources < 0)

    def lift(self, size: int, datum: Array) -> csr_array:
        """The matrix that maps θ to a state that is zero but for its fixed values, less `datum`."""
        dofs, shape = np.flatnonzero(self._sources >= 0), (self.count, size)
        shift = csr_array((datum[dofs % len(datum)], (dofs, 0 * dofs)), shape)
        return self._lift(dofs, size) - shift

    def lift_of(self, name: str, size: int) -> csr_array:
        """The part of that matrix which follows one input."""
        return self._lift(self.following(name), size)

    def following(self, name: str) -> Indices:
        return np.flatnonzero(self._inputs == name)

    def reaction_weights(self, flow: Flow) -> Array:
        """Returns w such that the flow is w·residual. Boundaries that meet share a node equally."""
        self._mesh.facets(flow.boundary)
        name, component = str(flow.boundary), self._component(flow)
        is_rolling = name in self._rolling and (name, component) not in self._held
        is_rolling = is_rolling and 0 <= component - self._rolled.first < self._rolled.width
        dofs = self._rolling[name] if is_rolling else self._held.get((name, component))
        if dofs is None:
            raise InputError(
                f'Flow needs a fixed value on "{flow.boundary}". Elsewhere, give the flux '
                f'as a functional: lambda u, inputs: ... * mesh.ds("{flow.boundary}").'
            )
        weights = np.zeros(self.count)
        held = np.concatenate([*self._held.values(), *self._rolling.values()])
        weights[dofs] = -1 / np.bincount(held)[dofs]
        if is_rolling:
            weights[dofs] *= self._axes[dofs, component - self._rolled.first]
        return weights

    def point_weights(self, point: PointValue) -> Array:
        """Returns c such that the value at the point is c·state."""
        dimension = self._mesh.dimension
        at = np.atleast_1d(_numbers(point.at))
        if at.shape != (dimension,) or not np.isfinite(at).all():
            raise InputError(f"the point {point.at} needs {dimension} finite coordinates.")
        cell, _ = located(self._mesh, at)
        x, cells = np.pad(at, (0, 3 - dimension))[None], np.array([cell], dtype=np.int32)
        weights, component = np.zeros(self.count), self._component(point)
        field = next(each for each in self.fields[::-1] if each.first <= component)
        unit, block = dolfinx.fem.Function(field.space), field.dofs.shape[1]
        for node in field.space.dofmap.cell_dofs(cell):
            for k, dof in enumerate(field.dofs[node], node * block):
                unit.x.array[k] = 1
                weights[dof] = unit.eval(x, cells)[component - field.first]
                unit.x.array[k] = 0
        return self.transformation.of_columns(weights)

    def _lift(self, dofs: Indices, size: int) -> csr_array:
        return csr_array((self._factors[dofs], (dofs, self._sources[dofs])), (self.count, size))

    def _by_field(self, place: str, value: FixedValue) -> list[tuple[Field, Any]]:
        if value is None:
            raise InputError(f"{place} is None. To leave it free, do not list it.")
        if len(self.fields) == 1 and not isinstance(value, Mapping):
            return [(self.fields[0], value)]
        if not isinstance(value, Mapping) or not set(value) <= set(range(len(self.fields))):
            raise InputError(
                f"{place} must give its values by the parts of a mixed element, as {{0: 0.0}} "
                f"does. This element's are 0 to {len(self.fields) - 1}."
            )
        return [(self.fields[k], own) for k, own in value.items() if own is not None]

    def _fix(self, boundary: str | None, place: str, field: Field, value: Any) -> None:
        if not field.is_nodal:
            raise InputError(
                f"{place} needs an element given by its values at its nodes, as Lagrange is."
            )
        nodes, mesh = np.arange(len(field.dofs)), self._mesh
        if boundary is not None:
            facets = mesh.facets(boundary)
            nodes = dolfinx.fem.locate_dofs_topological(field.space, mesh.dimension - 1, facets)
        if len(nodes) == 0:
            raise InputError(f'the element has no degrees of freedom to fix on "{boundary}".')
        count = field.dofs.shape[1]
        parts = value if isinstance(value, list) else [value] * count
        if len(parts) != count:
            raise InputError(f"{place} has {len(parts)} values for {count} components.")
        for component, (part, dofs) in enumerate(zip(parts, field.dofs[nodes].T, strict=True)):
            if part is Constraint.TIED:
                self._ties[str(boundary)] = dofs
            elif part is not None:
                self._held[str(boundary), field.first + component] = dofs
                self._sources[dofs], self._factors[dofs] = self._source(place, part, field, nodes)
                self._inputs[dofs] = part if isinstance(part, str) else ""

    def _constrain(self, rollers: Mapping[str, Field]) -> Transformation:
        """Fixes the state's entries for the normals of rollers, and for differences within ties."""
        if not rollers and not self._ties:
            return Transformation()
        matrix, is_taken = eye_array(self.count, format="csr"), self._sources >= 0
        for name, dofs in self._ties.items():
            self._require_apart(name, dofs)
            is_taken[dofs], self._sources[dofs[1:]] = True, 0
            firsts = np.full(len(dofs) - 1, dofs[0])
            matrix += csr_array((np.ones(len(firsts)), (dofs[1:], firsts)), matrix.shape)
        if rollers:
            field = self._rolled = next(iter(rollers.values()))
            dofs, starts = field.dofs.ravel(), np.arange(len(field.dofs) + 1)
            axes, held = roller_axes(self._mesh, field.space, list(rollers), is_taken[field.dofs])
            self._rolling = {name: dofs[own] for name, own in held.items()}
            self._sources[np.concatenate(list(self._rolling.values()))] = 0
            self._axes = np.zeros((self.count, field.width))
            self._axes[dofs] = axes.reshape(len(dofs), -1)
            turns = bsr_array((np.linalg.inv(axes), starts[:-1], starts)).tocoo()
            others = np.setdiff1d(np.arange(self.count), dofs)
            places = np.append(dofs[turns.row], others), np.append(dofs[turns.col], others)
            matrix = csr_array((np.append(turns.data, np.ones(len(others))), places)) @ matrix
            matrix.eliminate_zeros()
        return Transformation(matrix)

    def _require_apart(self, name: str, dofs: Indices) -> None:
        fixed = ((other, theirs) for (other, _), theirs in self._held.items())
        for other, theirs in (*fixed, *self._ties.items()):
            if other != name and len(shared := np.intersect1d(dofs, theirs)):
                field = next(each for each in self.fields if shared[0] in each.dofs)
                points = field.space.tabulate_dof_coordinates()[:, : self._mesh.dimension]
                point = points[np.argwhere(field.dofs == shared[0])[0, 0]]
                point[np.abs(point) < 1e-12 * np.abs(points).max()] = 0  # which is only rounding
                raise InputError(
                    f'boundary "{name}" takes one value all over, so it must not touch "{other}", '
                    f"as it does at {position(point)}. Leave a gap between them."
                )

    def _component(self, response: Flow | PointValue) -> int:
        count = sum(field.width for field in self.fields)
        if response.component is None and count == 1:
            return 0
        if response.component is None or response.component not in range(count):
            raise InputError(f"{response} needs a component from 0 to {count - 1}.")
        return response.component

    def _source(
        self, place: str, value: FixedComponent, field: Field, nodes: Indices
    ) -> tuple[int, float | Array]:
        """The row of θ that a fixed value follows, and its factor."""
        if isinstance(value, str):
            if value not in self._scalars:
                raise unknown_name("scalar input", value, self._scalars, place)
            return self._scalars[value]
        if isinstance(value, History):
            raise InputError(
                f"{place} is a History. List that among the inputs, and give its name."
            )
        if isinstance(value, ufl.core.expr.Expr):
            raise InputError(
                f"{place} is a UFL expression or a DOLFINx Function. Give a Python "
                "function of position instead, such as lambda x: x[0] + 1."
            )
        if callable(value):
            factor = _numbers(value(field.space.tabulate_dof_coordinates()[nodes].T))
            if factor.shape not in ((), nodes.shape):
                raise InputError(
                    f"the function in {place} must return one value for each point, "
                    f"not shape {factor.shape}. For a vector, list one function for each component."
                )
        else:
            factor = np.asarray(value if isinstance(value, Real) else math.nan, float)
        if not np.isfinite(factor).all():
            raise InputError(
                f"{place} must be a finite number, the name of an input, "
                f"or a function of position, not {value!r}."
            )
        return 0, factor


def present_value(value: Any) -> Any:
    """Returns a fixed value with its arrays and DOLFINx `Constant`s as their current numbers."""
    if isinstance(value, dolfinx.fem.Constant):
        value = value.value
    if isinstance(value, Mapping):
        return {part: present_value(own) for part, own in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [present_value(component) for component in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _numbers(given: Any) -> Array:
    """Converts to floats, or to NaN if that fails, so that one finiteness check refuses both."""
    try:
        return np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        return np.array(math.nan)
