"""A DOLFINx mesh whose regions and boundaries go by their physical names."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import basix
import numpy as np
import ufl

from sfem.arrays import Array, Indices
from sfem.errors import InputError, unknown_name
from sfem.fem.gmsh_reader import MeshArrays, read_arrays
from sfem.fem.libraries import COMM_SELF, dolfinx


def read_mesh(path: str | PathLike[str], /, **parameters: float) -> "Mesh":
    """Read a Gmsh `.msh` file, or mesh a `.geo` file with its parameters set by keyword.

    A `.geo` file is a program, and can run commands: read only those that you trust.
    """
    return Mesh(read_arrays(Path(path), parameters))


class Mesh:
    """A whole mesh on this process. `domain` is the DOLFINx mesh; `read_mesh` makes one."""

    def __init__(self, arrays: MeshArrays) -> None:
        self.arrays = arrays
        self.dimension = arrays.dimension
        geometry = dolfinx.io.gmsh.ufl_mesh(arrays.cell_type, self.dimension, np.float64)
        cell_type = dolfinx.mesh.to_type(str(geometry.ufl_cell()))
        cells = arrays.cells[:, dolfinx.io.gmsh.cell_perm_array(cell_type, arrays.cells.shape[1])]
        nodes = _in_own_dimension(arrays)
        _require_no_overlap(arrays, geometry, cells)
        self.domain = dolfinx.mesh.create_mesh(COMM_SELF, cells.astype(np.int64), geometry, nodes)
        topology = self.domain.topology
        topology.create_connectivity(self.dimension - 1, self.dimension)

        # DOLFINx reorders the cells. Fields follow the file, so that ξ always means one soil.
        self.local_cells: Indices = np.argsort(topology.original_cell_index)
        self.midpoints, shares = _midpoints_and_signed_shares(geometry, nodes[cells])
        self.volumes = np.abs(shares.sum(axis=0))
        is_sound = (shares > 0).all(axis=0) | (shares < 0).all(axis=0)
        if not is_sound.all():
            where = ", ".join(f"{x:g}" for x in self.midpoints[is_sound.argmin()])
            raise InputError(
                f"{arrays.source}: the cell at ({where}) has no volume, or folds over itself."
            )

        self._facets = {name: self._find_facets(name) for name in arrays.boundaries}
        regions = {name: self.local_cells[cells] for name, cells in arrays.regions.items()}
        self.cell_tags, self._region_ids = self._tag(self.dimension, regions)
        self.facet_tags, self._boundary_ids = self._tag(self.dimension - 1, self._facets)

    def dx(self, region: str | None = None) -> ufl.Measure:
        """The measure of a region, or of all cells."""
        ids = "everywhere" if region is None else self._lookup("region", self._region_ids, region)
        return ufl.Measure("dx", self.domain, ids, subdomain_data=self.cell_tags)

    def ds(self, boundary: str | None = None) -> ufl.Measure:
        """The measure of a named boundary, or of the whole boundary."""
        if boundary is None:
            return ufl.Measure("ds", self.domain, subdomain_data=self.facet_tags)
        exterior = dolfinx.mesh.exterior_facet_indices(self.domain.topology)
        if not np.isin(self.facets(boundary), exterior).all():
            raise InputError(
                f'{self.arrays.source}: "{boundary}" runs inside the mesh, where ds does not reach.'
            )
        ids = self._boundary_ids[str(boundary)]
        return ufl.Measure("ds", self.domain, ids, subdomain_data=self.facet_tags)

    def dS(self) -> ufl.Measure:
        """The measure of all facets between two cells."""
        return ufl.Measure("dS", self.domain)

    def ufl_domain(self) -> ufl.Mesh:
        """Lets UFL take this mesh as it takes its own, as in `ufl.FacetNormal(mesh)`."""
        return self.domain.ufl_domain()

    def cells(self, region: str) -> Indices:
        """A region's cells, by their places in the file."""
        return self._lookup("region", self.arrays.regions, region)

    def facets(self, boundary: str) -> Indices:
        return self._lookup("boundary", self._facets, boundary)

    def _lookup[T](self, kind: str, groups: Mapping[str, T], name: str) -> T:
        if str(name) not in groups:
            raise unknown_name(kind, name, groups, self.arrays.source)
        return groups[str(name)]

    def _find_facets(self, name: str) -> Indices:
        nodes = self.arrays.boundaries[name].astype(np.int64)
        dim = self.dimension - 1
        vertices, marks = dolfinx.io.distribute_entity_data(
            self.domain, dim, nodes, np.ones(len(nodes), dtype=np.int32)
        )
        try:
            adjacency = dolfinx.graph.adjacencylist(vertices)
            return dolfinx.mesh.meshtags_from_entities(
                self.domain, dim, adjacency, marks
            ).indices.copy()
        except RuntimeError as error:
            message = f'{self.arrays.source}: boundary "{name}" does not follow the cells\' sides.'
            raise InputError(message) from error

    def _tag(
        self, dim: int, groups: Mapping[str, Indices]
    ) -> tuple["dolfinx.mesh.MeshTags", dict[str, tuple[int, ...]]]:
        """Groups may overlap and tags may not, so each combination of groups gets its own tag."""
        tags = np.zeros(self.domain.topology.index_map(dim).size_local, dtype=np.int32)
        for members in groups.values():
            tags[members] = tags.max() + 1 + np.unique(tags[members], return_inverse=True)[1]
        ids = {name: tuple(np.unique(tags[members]).tolist()) for name, members in groups.items()}
        entities = np.arange(len(tags), dtype=np.int32)
        return dolfinx.mesh.meshtags(self.domain, dim, entities, tags), ids


def _in_own_dimension(arrays: MeshArrays) -> Array:
    """The nodes without the axes along which the mesh is flat."""
    extent = np.ptp(arrays.nodes, axis=0)
    spanned = extent > 1e-10 * extent.max()
    if spanned.sum() != arrays.dimension:
        raise InputError(
            f"{arrays.source}: its {arrays.dimension}D cells span {spanned.sum()} axes. "
            "Draw a section in a coordinate plane, and a line along an axis."
        )
    return np.ascontiguousarray(arrays.nodes[:, spanned])


def _require_no_overlap(arrays: MeshArrays, geometry: ufl.Mesh, cells: Indices) -> None:
    """DOLFINx would end the process on meeting a side that belongs to three cells."""
    corners = basix.topology(geometry.ufl_coordinate_element().cell_type)[-2]
    sides = np.sort(cells[:, corners]).reshape(-1, len(corners[0]))
    sides = sides[np.lexsort(sides.T)]
    is_third = (sides[2:] == sides[:-2]).all(axis=1)
    if is_third.any():
        where = ", ".join(f"{x:g}" for x in arrays.nodes[sides[is_third.argmax()]].mean(axis=0))
        raise InputError(
            f"{arrays.source}: three cells share the side at ({where}). Do two regions overlap?"
        )


def _midpoints_and_signed_shares(geometry: ufl.Mesh, cell_nodes: Array) -> tuple[Array, Array]:
    """The shares, (quadrature points, cells), add up to each cell's volume or its negative."""
    element = geometry.ufl_coordinate_element().basix_element
    points, weights = basix.make_quadrature(element.cell_type, 2 * element.degree)
    centre = basix.geometry(element.cell_type).mean(axis=0, keepdims=True)
    midpoints = element.tabulate(0, centre)[0, 0, :, 0] @ cell_nodes
    gradients = element.tabulate(1, points)[1:, :, :, 0].swapaxes(0, 1)
    shares = [
        weight * np.linalg.det(gradient @ cell_nodes)
        for weight, gradient in zip(weights, gradients, strict=True)
    ]
    return midpoints, np.array(shares)
