"""Fixed values and ready-made responses, as arrays over the degrees of freedom."""

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sfem.arrays import Array, Indices
from sfem.errors import InputError, unknown_name
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh import Mesh
from sfem.fem.points import cell_at
from sfem.responses import Flow, PointValue

type FixedComponent = float | str | Callable[[Array], Array] | None
type FixedValue = FixedComponent | Sequence[FixedComponent]


class Dofs:
    """Which degrees of freedom are fixed, and to what.

    `scalars` gives each scalar input as a row of θ and a factor.
    Where two fixed boundaries meet, the one listed last sets the value.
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
        for boundary, value in fixed.items():
            nodes = dolfinx.fem.locate_dofs_topological(
                space, mesh.dimension - 1, mesh.facets(boundary)
            )
            if len(nodes) == 0:
                raise InputError(f'the element has no degrees of freedom to fix on "{boundary}".')
            for component, part in enumerate(self._by_component(boundary, value)):
                if part is not None:
                    dofs = self._held[str(boundary), component] = (
                        nodes * self._components + component
                    )
                    self._sources[dofs], self._factors[dofs] = self._source(
                        boundary, part, nodes, scalars
                    )
        self.free: Indices = np.flatnonzero(self._sources < 0)
        if len(self.free) == 0:
            raise InputError("every degree of freedom is fixed. Refine the mesh.")

    def lift(self, size: int) -> csr_array:
        """The matrix that maps θ to a state that is zero except for its fixed values."""
        dofs = np.flatnonzero(self._factors)
        return csr_array((self._factors[dofs], (dofs, self._sources[dofs])), (self.count, size))

    def reaction_weights(self, flow: Flow) -> Array:
        """w, such that the flow is w·residual. Boundaries that meet share a node equally."""
        self._mesh.facets(flow.boundary)
        dofs = self._held.get((str(flow.boundary), self._component(flow)))
        if dofs is None:
            raise InputError(
                f'Flow needs a fixed value on "{flow.boundary}". Elsewhere, give the flux '
                f'as a functional: lambda u, inputs: ... * mesh.ds("{flow.boundary}").'
            )
        weights = np.zeros(self.count)
        weights[dofs] = -1 / np.bincount(np.concatenate(list(self._held.values())))[dofs]
        return weights

    def point_weights(self, point: PointValue) -> Array:
        """c, such that the value is c·u."""
        dimension = self._mesh.dimension
        at = np.atleast_1d(_numbers(point.at))
        if at.shape != (dimension,) or not np.isfinite(at).all():
            raise InputError(f"the point {point.at} needs {dimension} finite coordinates.")
        cell = cell_at(self._mesh, at)
        if cell is None:
            where = ", ".join(f"{x:g}" for x in at)
            raise InputError(f"the point ({where}) lies outside {self._mesh.arrays.source}.")
        x, cells = np.pad(at, (0, 3 - dimension))[None], np.array([cell], dtype=np.int32)
        weights, unit = np.zeros(self.count), dolfinx.fem.Function(self._space)
        component = self._component(point)
        for node in self._space.dofmap.cell_dofs(cell):
            for dof in range(node * self._components, (node + 1) * self._components):
                unit.x.array[dof] = 1
                weights[dof] = unit.eval(x, cells)[component]
                unit.x.array[dof] = 0
        return weights

    def _component(self, response: Flow | PointValue) -> int:
        count = math.prod(self._space.value_shape)
        if response.component is None and count == 1:
            return 0
        if response.component is None or response.component not in range(count):
            raise InputError(f"{response} needs a component from 0 to {count - 1}.")
        return response.component

    def _by_component(self, boundary: str, value: FixedValue) -> Sequence[FixedComponent]:
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if value is None:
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


def _is_nodal(space: "dolfinx.fem.FunctionSpace") -> bool:
    element = space.ufl_element()
    return not element.is_mixed and element.basix_element.interpolation_is_identity


def _numbers(given: Any) -> Array:
    """NaN for what is no number, so that one check of finiteness refuses both."""
    try:
        return np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        return np.array(math.nan)
