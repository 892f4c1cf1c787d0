"""Finds the cell that holds a point."""

import math

import numpy as np

from sfem.arrays import Array
from sfem.fem.mesh import Mesh

# Of a cell's size. A point on a curved boundary lies just outside the cells that approximate it.
SLACK = 0.05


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


def _excess(mesh: Mesh, nodes: Array, point: Array) -> float:
    """How far outside a cell the point lies, in the reference cell's coordinates."""
    try:
        (reference,) = mesh.domain.geometry.cmaps[0].pull_back(point[None], nodes)
    except RuntimeError:  # the cell's map does not reach the point
        return math.inf
    is_simplex = mesh.ufl_domain().ufl_cell().is_simplex
    return max(-reference.min(), (reference.sum() if is_simplex else reference.max()) - 1)
