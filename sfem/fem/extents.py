"""The size and direction of a mesh's boundaries, and the pieces that the mesh falls into."""

import basix
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from sfem.arrays import Array, Indices
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh import Mesh


def node_coordinates(mesh: Mesh) -> Array:
    """(nodes, dimension)"""
    return mesh.domain.geometry.x[:, : mesh.dimension]


def cell_nodes(mesh: Mesh) -> Indices:
    """(cells in the file's order, nodes of a cell)"""
    return _nodes_of(mesh, mesh.dimension, mesh.local_cells)


def facet_nodes(mesh: Mesh, boundary: str) -> Indices:
    """(facets, nodes of a facet)"""
    return _nodes_of(mesh, mesh.dimension - 1, mesh.facets(boundary))


def cells_on(mesh: Mesh, boundary: str) -> Indices:
    """The cells with a side on the boundary, by their places in the file."""
    topology, dim = mesh.domain.topology, mesh.dimension
    cells = dolfinx.mesh.compute_incident_entities(topology, mesh.facets(boundary), dim - 1, dim)
    return np.sort(topology.original_cell_index[cells])


def area(mesh: Mesh, boundary: str) -> float:
    """In 2D a length, and in 1D a count of points."""
    nodes = node_coordinates(mesh)[facet_nodes(mesh, boundary)]
    if mesh.dimension == 1:
        return float(len(nodes))
    geometry = mesh.ufl_domain().ufl_coordinate_element().basix_element
    shape = basix.cell.subentity_types(geometry.cell_type)[-2][0]
    element = basix.create_element(geometry.family, shape, geometry.degree)
    points, weights = basix.make_quadrature(shape, 4 * geometry.degree)
    tangents = np.einsum("aqn,fnx->fqax", element.tabulate(1, points)[1:, :, :, 0], nodes)
    return float((np.sqrt(np.linalg.det(tangents @ tangents.swapaxes(2, 3))) @ weights).sum())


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


def _nodes_of(mesh: Mesh, dim: int, entities: Indices) -> Indices:
    mesh.domain.topology.create_connectivity(mesh.dimension, dim)
    return dolfinx.mesh.entities_to_geometry(mesh.domain, dim, entities.astype(np.int32))
