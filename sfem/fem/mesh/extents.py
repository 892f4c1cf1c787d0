"""The size and direction of a mesh's boundaries, and the pieces that the mesh falls into."""

import basix
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from sfem.core.arrays import Array, Indices
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh.mesh import Mesh
from sfem.inputs.fields.cells import Cells


def node_coordinates(mesh: Mesh) -> Array:
    """Returns the nodes' coordinates, as (nodes, dimension)."""
    return mesh.domain.geometry.x[:, : mesh.dimension]


def cell_nodes(mesh: Mesh) -> Indices:
    """Returns each cell's nodes, as (cells in the file's order, nodes of a cell)."""
    return _nodes_of(mesh, mesh.dimension, mesh.local_cells)


def facet_nodes(mesh: Mesh, boundary: str) -> Indices:
    """Returns the nodes of a boundary's facets, as (facets, nodes of a facet)."""
    return _nodes_of(mesh, mesh.dimension - 1, mesh.facets(boundary))


def cells_on(mesh: Mesh, boundary: str) -> Indices:
    """The cells with a side on the boundary, by their places in the file."""
    topology, dim = mesh.domain.topology, mesh.dimension
    cells = dolfinx.mesh.compute_incident_entities(topology, mesh.facets(boundary), dim - 1, dim)
    return np.sort(topology.original_cell_index[cells])


def area(mesh: Mesh, boundary: str, is_revolved: bool = False) -> float:
    """Returns a boundary's area: in 2D its length, and in 1D its number of points.

    If `is_revolved`, it is the area that the line sweeps in a turn about x = 0.
    """
    nodes = facet_nodes(mesh, boundary)
    if mesh.dimension == 1:
        return float(len(nodes))
    return float(_sizes(mesh, mesh.dimension - 1, nodes, is_revolved).sum())


def revolved_volumes(mesh: Mesh) -> Array:
    """The volume that each cell, in the file's order, sweeps in a turn about x = 0."""
    return _sizes(mesh, mesh.dimension, cell_nodes(mesh), is_revolved=True)


def normal_axis(mesh: Mesh, boundary: str) -> int | None:
    """The axis to which all the boundary's facets are perpendicular, if there is one."""
    spans = np.ptp(node_coordinates(mesh)[facet_nodes(mesh, boundary)], axis=1)
    axes = np.flatnonzero((spans <= 1e-6 * spans.max(axis=1, keepdims=True)).all(axis=0))
    return int(axes[0]) if len(axes) else None


def pieces(mesh: Mesh) -> Indices:
    """For each node, the number of the connected piece that it lies in."""
    nodes, count = cell_nodes(mesh), len(node_coordinates(mesh))
    firsts = np.repeat(nodes[:, 0], nodes.shape[1])
    links = csr_array((np.ones(nodes.size), (firsts, nodes.ravel())), (count, count))
    return connected_components(links, directed=False)[1]


def _sizes(mesh: Mesh, dim: int, entities: Indices, is_revolved: bool) -> Array:
    """The sizes of cells or facets, which are given by their nodes."""
    nodes = node_coordinates(mesh)[entities]
    geometry = mesh.ufl_domain().ufl_coordinate_element().basix_element
    shape = basix.cell.subentity_types(geometry.cell_type)[dim][0]
    element = basix.create_element(geometry.family, shape, geometry.degree)
    points, weights = basix.make_quadrature(shape, 4 * geometry.degree)
    table = element.tabulate(1, points)[..., 0]
    tangents = np.einsum("aqn,fnx->fqax", table[1:], nodes)
    densities = np.sqrt(np.linalg.det(tangents @ tangents.swapaxes(2, 3)))
    if is_revolved:
        densities *= 2 * np.pi * nodes[:, :, 0] @ table[0].T
    return densities @ weights


def _nodes_of(mesh: Mesh, dim: int, entities: Indices) -> Indices:
    mesh.domain.topology.create_connectivity(mesh.dimension, dim)
    return dolfinx.mesh.entities_to_geometry(mesh.domain, dim, entities.astype(np.int32))


def shapes(mesh: Mesh) -> Cells:
    """The cells as a field sees them, each with the edges that it has at its midpoint."""
    element = mesh.ufl_domain().ufl_coordinate_element().basix_element
    corners, nodes = basix.geometry(element.cell_type), node_coordinates(mesh)[cell_nodes(mesh)]
    gradients = element.tabulate(1, corners.mean(axis=0, keepdims=True))[1:, 0, :, 0]
    edges = gradients @ (nodes - nodes[:, :1])
    return Cells(mesh.midpoints, mesh.volumes, edges, len(corners) == mesh.dimension + 1)
