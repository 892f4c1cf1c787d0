"""The normals of a boundary's facets. Inside the mesh, they point to either side."""

from collections.abc import Iterator

import basix
import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh.mesh import Mesh


def normals_at_nodes(
    mesh: Mesh, boundary: str, space: "dolfinx.fem.FunctionSpace"
) -> tuple[Indices, Array]:
    """Each facet's nodes in a Lagrange space, and its normal there, weighted by its size."""
    nodes, normals = [], []
    for side, cells in _cells_by_side(mesh, boundary):
        own = space.dofmap.dof_layout.entity_closure_dofs(mesh.dimension - 1, side)
        nodes.append(space.dofmap.list[cells][:, own].ravel())
        normals.append(_at(mesh, cells, side, space.element.interpolation_points[own])[1])
    return np.concatenate(nodes), np.concatenate(normals)


def normals_at_midpoints(mesh: Mesh, boundary: str) -> tuple[Array, Array, Indices]:
    """Each facet's midpoint, its unit normal there, and one of the mesh's nodes in its cell."""
    shape, nodes = mesh.domain.basix_cell(), mesh.domain.geometry.dofmaps[0]
    middles = basix.geometry(shape)[basix.topology(shape)[-2]].mean(axis=1, keepdims=True)
    found = [
        (*_at(mesh, cells, side, middles[side]), nodes[cells, 0])
        for side, cells in _cells_by_side(mesh, boundary)
    ]
    points, normals, corners = (np.concatenate(each) for each in zip(*found, strict=True))
    return points, normals / np.linalg.norm(normals, axis=1, keepdims=True), corners


def are_parallel(normals: Array) -> bool:
    units = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    # A drawing's coordinates are often rounded to a few decimals.
    return bool(np.abs(units - np.outer(units @ units[0], units[0])).max() <= 1e-3)


def _cells_by_side(mesh: Mesh, boundary: str) -> Iterator[tuple[int, Indices]]:
    """One cell for each facet, grouped by which of its sides the facet is."""
    topology, dim, facets = mesh.domain.topology, mesh.dimension, mesh.facets(boundary)
    topology.create_connectivity(dim, dim - 1)
    links = topology.connectivity(dim - 1, dim)
    cells = links.array[links.offsets[facets]]
    sides = topology.connectivity(dim, dim - 1).array.reshape(len(mesh.volumes), -1)
    which = np.argmax(sides[cells] == facets[:, None], axis=1)
    for side in np.unique(which):
        yield int(side), cells[which == side]


def _at(mesh: Mesh, cells: Indices, side: int, reference: Array) -> tuple[Array, Array]:
    """The positions of points on a side of the reference cell, and the normals there."""
    geometry, dim = mesh.domain.geometry, mesh.dimension
    element = mesh.ufl_domain().ufl_coordinate_element().basix_element
    nodes = geometry.x[geometry.dofmaps[0][cells], :dim]
    table = element.tabulate(1, reference)[..., 0]
    jacobians = np.einsum("apn,cnx->cpax", table[1:], nodes - nodes[:, :1]).reshape(-1, dim, dim)
    shape = element.cell_type
    normal = basix.cell.facet_outward_normals(shape)[side]
    edges = basix.cell.facet_jacobians(shape)[side]
    # Nanson's formula.
    areas = np.sqrt(np.linalg.det(edges.T @ edges)) * np.abs(np.linalg.det(jacobians))
    return (table[0] @ nodes).reshape(-1, dim), areas[:, None] * (np.linalg.inv(jacobians) @ normal)
