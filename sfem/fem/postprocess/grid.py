"""The mesh as straight simplices, and a solution's values at their corners."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import basix
import basix.ufl
import numpy as np
import ufl
from scipy.sparse import block_diag, csr_array, vstack

from sfem.core.arrays import Indices
from sfem.core.errors import InputError
from sfem.core.plot_data import Grid
from sfem.fem.assembly.spaces import fields_of, size_of
from sfem.fem.assembly.transformation import Transformation
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh.mesh import Mesh
from sfem.fem.postprocess.lattice import as_simplices, cut_cell, faces_on

MOST_STEPS = 4  # along a cell's edge


class Plotter:
    """Builds the plotting grid, on the nodes of a Lagrange space that jumps where u may."""

    def __init__(
        self, mesh: Mesh, space: "dolfinx.fem.FunctionSpace", transformation: Transformation
    ) -> None:
        self._mesh, self._space, self._transformation = mesh, space, transformation
        element = space.ufl_element()
        geometry = mesh.ufl_domain().ufl_coordinate_element()
        self._steps = min(max(element.embedded_superdegree or 1, geometry.degree), MOST_STEPS)
        self._is_continuous = all(x.space.ufl_element() in ufl.H1 for x in fields_of(space))
        self._nodes = self._lagrange(())
        self.count = size_of(self._nodes)
        self.reference_points = self._nodes.element.interpolation_points
        self.cell_points = self._nodes.dofmap.list  # in DOLFINx's order of cells, as `sides` is
        topology = mesh.domain.topology
        topology.create_connectivity(mesh.dimension, mesh.dimension - 1)
        self.sides = topology.connectivity(mesh.dimension, mesh.dimension - 1).array
        is_simplex = mesh.ufl_domain().ufl_cell().is_simplex
        self._pieces = cut_cell(self.reference_points, self._steps, is_simplex)

    def grid(self) -> Grid:
        mesh = self._mesh
        points = self._nodes.tabulate_dof_coordinates()[:, : mesh.dimension].copy()
        by_cell = as_simplices(self.cell_points[mesh.local_cells][:, self._pieces], mesh.dimension)
        simplices = by_cell.reshape(-1, mesh.dimension + 1)
        is_inverted = np.linalg.det(points[simplices[:, 1:]] - points[simplices[:, :1]]) < 0
        simplices[is_inverted, :2] = simplices[is_inverted, 1::-1]
        parents = np.arange(len(by_cell), dtype=np.int32).repeat(by_cell.shape[1])
        boundaries = {
            name: self.faces(facets).reshape(-1, mesh.dimension)
            for name, facets in _sound_boundaries(mesh)
        }
        return Grid(points, simplices, parents, dict(mesh.arrays.regions), boundaries)

    def faces(self, facets: Indices) -> Indices:
        """The points of each facet's simplices, (facets, simplices, dimension)."""
        cell = self._mesh.domain.basix_cell()
        patterns = np.array(
            [
                faces_on(basix.geometry(cell)[side], self.reference_points, self._pieces)
                for side in basix.topology(cell)[self._mesh.dimension - 1]
            ]
        )
        owners = np.empty(self.sides.max() + 1, dtype=int)
        owners[self.sides] = np.arange(len(self.sides))
        cells, local = np.divmod(owners[facets], len(patterns))
        pieces = self.cell_points[cells[:, None, None], patterns[local]]
        return as_simplices(pieces, self._mesh.dimension - 1)

    @cached_property
    def matrix(self) -> csr_array | None:
        """Maps a state to its values, point by point and then component by component.

        A mixed element's parts follow each other as components. None if DOLFINx cannot
        interpolate the element.
        """
        count, size = self.count, size_of(self._space)
        components = []
        for field in fields_of(self._space):
            try:
                matrix, dofs = self._interpolation(field.space), field.dofs.ravel()
            except (RuntimeError, ValueError):
                return None
            whole = csr_array(
                (matrix.data, dofs[matrix.indices], matrix.indptr), (matrix.shape[0], size)
            )
            components += [whole[k :: field.width] for k in range(field.width)]
        by_point = np.arange(count * len(components)).reshape(-1, count).T.ravel()
        return self._transformation.of_columns(csr_array(vstack(components))[by_point])

    def of_frames(self, count: int) -> csr_array | None:
        """The same for so many states in a row. At each point, their values follow each other."""
        if self.matrix is None or count == 1:
            return self.matrix
        rows = np.arange(count * self.matrix.shape[0]).reshape(count, self.count, -1)
        return csr_array(block_diag([self.matrix] * count))[rows.swapaxes(0, 1).ravel()]

    def _interpolation(self, part: "dolfinx.fem.FunctionSpace") -> csr_array:
        target = self._lagrange(tuple(part.value_shape))
        matrix = dolfinx.fem.petsc.interpolation_matrix(part, target)
        matrix.assemble()
        entries = csr_array(matrix.getValuesCSR()[::-1], shape=matrix.getSize())
        matrix.destroy()
        # Rounding would give a fixed boundary a spread.
        entries.data[np.abs(entries.data) < 1e-12 * np.abs(entries.data).max()] = 0
        entries.eliminate_zeros()
        return entries

    def _lagrange(self, shape: tuple[int, ...]) -> "dolfinx.fem.FunctionSpace":
        element = basix.ufl.element(
            "Lagrange",
            self._mesh.domain.basix_cell(),
            self._steps,
            lagrange_variant=basix.LagrangeVariant.equispaced,
            discontinuous=not self._is_continuous,
            shape=shape or None,
        )
        return dolfinx.fem.functionspace(self._mesh.domain, element)


def corner_grid(mesh: Mesh) -> Grid:
    """The grid of a model that has no solution to draw."""
    space = dolfinx.fem.functionspace(mesh.domain, ("Lagrange", 1))
    return Plotter(mesh, space, Transformation()).grid()


def _sound_boundaries(mesh: Mesh) -> Iterator[tuple[str, Indices]]:
    """Yields the boundaries that lie on the cells' sides, and skips the others."""
    for name in mesh.arrays.boundaries:
        with suppress(InputError):
            yield name, mesh.facets(name)
