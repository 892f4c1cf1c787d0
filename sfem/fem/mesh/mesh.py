"""A DOLFINx mesh whose regions and boundaries go by their physical names."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import ufl

from sfem.core.arrays import Indices
from sfem.core.errors import InputError, position, unknown_name
from sfem.core.sources import note_source
from sfem.fem.libraries import COMM_SELF, dolfinx
from sfem.fem.mesh.checks import Sides, in_own_dimension, midpoints_and_signed_volumes
from sfem.fem.mesh.files.arrays import MeshArrays
from sfem.fem.mesh.files.encoding import plain_name
from sfem.fem.mesh.files.msh import read_msh


def read_mesh(path: str | PathLike[str], /, **parameters: Any) -> "Mesh":
    """Read a Gmsh `.msh` file, or mesh a `.geo` file or a `.dxf` drawing.

    The keywords are a `.geo` file's parameters, or a drawing's `size`, `sizes`, `gap`, `unit`,
    `holes`, `slits` and `ignore`, as in docs/reference/meshes.md.

    A `.geo` file is a program, and can run commands: read only those that you trust.
    """
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path}: there is no such mesh file.")
    note_source(path)
    if path.suffix.lower() == ".geo":
        from sfem.fem.mesh.gmsh.geo import read_geo  # a .msh needs no Gmsh

        return Mesh(read_geo(path, parameters))
    if is_drawing(path):
        from sfem.fem.mesh.dxf.reader import read_dxf  # ezdxf is slow to import

        return Mesh(read_dxf(path, parameters))
    if path.suffix.lower() != ".msh":
        raise InputError(f"{path}: a mesh must be a Gmsh .geo or .msh file, or a .dxf drawing.")
    if parameters:
        raise InputError(f"{path}: only a .geo file takes parameters such as {min(parameters)}.")
    return Mesh(read_msh(path))


def is_drawing(path: str | Path) -> bool:
    return Path(path).suffix.lower() == ".dxf"


class Mesh:
    """A whole mesh on this process. `domain` is the DOLFINx mesh; `read_mesh` makes one."""

    def __init__(self, arrays: MeshArrays) -> None:
        self.arrays = arrays
        self.dimension = arrays.dimension
        geometry = dolfinx.io.gmsh.ufl_mesh(arrays.cell_type, self.dimension, np.float64)
        cell_type = dolfinx.mesh.to_type(str(geometry.ufl_cell()))
        cells = arrays.cells[:, dolfinx.io.gmsh.cell_perm_array(cell_type, arrays.cells.shape[1])]
        nodes = in_own_dimension(arrays)
        element = geometry.ufl_coordinate_element().basix_element
        self.midpoints, volumes = midpoints_and_signed_volumes(arrays, element, nodes, cells)
        self.volumes = np.abs(volumes)
        sides = Sides(arrays, element, cells)
        sides.require_conforming()
        sides.require_no_fold(np.sign(volumes))
        sides.require_joined_parts(nodes)
        self._strays = dict(arrays.strays)
        for name, facets in arrays.boundaries.items():
            if not (is_side := sides.contain(facets)).all():
                self._strays[name] = arrays.nodes[facets[is_side.argmin()]].mean(axis=0)

        self.domain = dolfinx.mesh.create_mesh(COMM_SELF, cells.astype(np.int64), geometry, nodes)
        topology = self.domain.topology
        topology.create_connectivity(self.dimension - 1, self.dimension)

        # DOLFINx reorders the cells. Fields follow the file, so that ξ always means one soil.
        self.local_cells: Indices = np.argsort(topology.original_cell_index)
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
        if self.runs_inside(boundary):
            raise InputError(
                f'{self.arrays.source}: "{boundary}" runs inside the mesh, where ds does not reach.'
            )
        ids = self._boundary_ids[plain_name(boundary)]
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
        if (stray := self._strays.get(plain_name(boundary))) is not None:
            raise InputError(
                f'{self.arrays.source}: boundary "{boundary}" does not lie on the cells\' sides at '
                f"{position(stray)}. Is it not embedded, or is a region in no physical group?"
            )
        return self._lookup("boundary", self._facets, boundary)

    def runs_inside(self, boundary: str) -> bool:
        """Whether some of a boundary's facets lie between two cells."""
        exterior = dolfinx.mesh.exterior_facet_indices(self.domain.topology)
        return not np.isin(self.facets(boundary), exterior).all()

    def _lookup[T](self, kind: str, groups: Mapping[str, T], name: str) -> T:
        if fault := self.arrays.faults.get((kind, plain_name(name))):
            raise InputError(fault)
        if plain_name(name) in groups:
            return groups[plain_name(name)]
        error = unknown_name(kind, name, groups, self.arrays.source)
        if self.arrays.regions or self.arrays.boundaries:
            raise error
        raise InputError(
            f'{error} Define physical groups. Format 2.2 loses them under "Save all elements".'
        )

    def _find_facets(self, name: str) -> Indices:
        if name in self._strays or not len(self.arrays.boundaries[name]):
            return np.empty(0, dtype=np.int32)
        nodes = self.arrays.boundaries[name].astype(np.int64)
        dim = self.dimension - 1
        vertices, marks = dolfinx.io.distribute_entity_data(
            self.domain, dim, nodes, np.ones(len(nodes), dtype=np.int32)
        )
        adjacency = dolfinx.graph.adjacencylist(vertices)
        return dolfinx.mesh.meshtags_from_entities(
            self.domain, dim, adjacency, marks
        ).indices.copy()

    def _tag(
        self, dim: int, groups: Mapping[str, Indices]
    ) -> tuple["dolfinx.mesh.MeshTags", dict[str, tuple[int, ...]]]:
        """Tags each combination of groups, since groups may overlap and tags may not."""
        tags = np.zeros(self.domain.topology.index_map(dim).size_local, dtype=np.int32)
        for members in groups.values():
            tags[members] = tags.max() + 1 + np.unique(tags[members], return_inverse=True)[1]
        ids = {name: tuple(np.unique(tags[members]).tolist()) for name, members in groups.items()}
        entities = np.arange(len(tags), dtype=np.int32)
        return dolfinx.mesh.meshtags(self.domain, dim, entities, tags), ids
