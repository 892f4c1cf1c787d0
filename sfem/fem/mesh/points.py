"""Finds the cell that holds a point."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError, position
from sfem.fem.mesh.mesh import Mesh

# Of a cell's size. A point on a curved boundary lies just outside the cells that approximate it.
SLACK = 0.05
ON_A_SIDE = 1e-6
MOST_NEWTON_STEPS = 12


def cell_at(mesh: Mesh, point: Array) -> int | None:
    """DOLFINx's number for the cell, or None if the point lies outside the mesh."""
    geometry = mesh.domain.geometry
    nodes = geometry.x[:, : mesh.dimension][geometry.dofmaps[0]]
    low, high = nodes.min(axis=1), nodes.max(axis=1)
    # A curved cell bulges beyond its nodes.
    padding = (high - low).max(axis=1, keepdims=True) / 4
    near = np.flatnonzero(((low - padding <= point) & (point <= high + padding)).all(axis=1))
    excesses = {int(cell): _excess(mesh, nodes[cell], point) for cell in near}
    cell = min(excesses, key=excesses.__getitem__, default=None)
    return cell if cell is not None and excesses[cell] <= SLACK else None


def located(mesh: Mesh, point: Array) -> tuple[int, Array]:
    """DOLFINx's number for the cell that holds a point, and the point's reference coordinates."""
    if (cell := cell_at(mesh, point)) is None:
        raise InputError(f"the point {position(point)} lies outside {mesh.arrays.source}.")
    return cell, _pulled_back(mesh, _nodes(mesh, cell), point)


def holds(mesh: Mesh, cell: int, point: Array) -> bool:
    """Whether the point is in the cell or on its side, whatever the unit of length."""
    return _excess(mesh, _nodes(mesh, cell), point) <= ON_A_SIDE


def each_holds(mesh: Mesh, cells: Indices, points: Array) -> NDArray[np.bool_]:
    """As `holds`, for many pairs of a cell and a point."""
    geometry, element = mesh.domain.geometry, mesh.ufl_domain().ufl_coordinate_element()
    nodes = geometry.x[:, : mesh.dimension][geometry.dofmaps[0][cells]]
    points, nodes = points - nodes[:, 0], nodes - nodes[:, :1]
    is_simplex = mesh.ufl_domain().ufl_cell().is_simplex
    is_affine = nodes.shape[1] == mesh.dimension + 1
    # Newton's method from the middle, for all at once. It takes a straight simplex one step.
    references = np.full(points.shape, 1 / (mesh.dimension + 1) if is_simplex else 0.5)
    moving = np.arange(len(points))
    for _ in range(MOST_NEWTON_STEPS):
        basis = element.basix_element.tabulate(1, references[moving])[..., 0]
        mapped = np.einsum("kpn,pna->pak", basis, nodes[moving])
        misses, slopes = points[moving] - mapped[..., 0], mapped[..., 1:]
        slopes[np.linalg.det(slopes) == 0] = np.eye(mesh.dimension)
        steps = np.linalg.solve(slopes, misses[..., None])[..., 0]
        references[moving] = (references[moving] + steps).clip(-1, 2)
        moving = moving[(np.abs(steps).max(axis=1) > 1e-8) & (not is_affine)]
        if not len(moving):
            break
    farthest = references.sum(axis=1) if is_simplex else references.max(axis=1)
    farthest[moving] = np.inf
    return np.maximum(-references.min(axis=1), farthest - 1) <= ON_A_SIDE


def _nodes(mesh: Mesh, cell: int) -> Array:
    geometry = mesh.domain.geometry
    return geometry.x[geometry.dofmaps[0][cell], : mesh.dimension]


def _pulled_back(mesh: Mesh, nodes: Array, point: Array) -> Array:
    # From a corner, or the rounding of map coordinates keeps Newton's method from ending.
    return mesh.domain.geometry.cmaps[0].pull_back(point - nodes[:1], nodes - nodes[0])[0]


def _excess(mesh: Mesh, nodes: Array, point: Array) -> float:
    """Returns how far outside a cell the point lies, in the reference cell's coordinates."""
    try:
        reference = _pulled_back(mesh, nodes, point)
    except RuntimeError:  # the cell's map does not reach the point
        return math.inf
    is_simplex = mesh.ufl_domain().ufl_cell().is_simplex
    return max(-reference.min(), (reference.sum() if is_simplex else reference.max()) - 1)


def interpolation(mesh: Mesh, space: Any, cells: Indices, points: Array) -> csr_array:
    """From a scalar Lagrange function to its values at points, each in its straight simplex.

    Cells go by their places in the file.
    """
    geometry, local = mesh.domain.geometry, mesh.local_cells[cells]
    corners = geometry.x[geometry.dofmaps[0][local], : mesh.dimension]
    edges = (corners[:, 1:] - corners[:, :1]).swapaxes(1, 2)
    references = np.linalg.solve(edges, (points - corners[:, 0])[..., None])[..., 0]
    weights = space.element.basix_element.tabulate(0, references.copy())[0, :, :, 0]
    parts = (
        weights.ravel(),
        space.dofmap.list[local].ravel(),
        weights.shape[1] * np.arange(len(points) + 1),
    )
    return csr_array(parts, (len(points), space.dofmap.index_map.size_local))
