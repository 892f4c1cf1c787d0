"""Halves every cell of a mesh in each direction."""

from dataclasses import replace
from functools import cache

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.fem.mesh.files.arrays import MeshArrays
from sfem.fem.mesh.files.element_types import SIDE_TYPES
from sfem.fem.mesh.gmsh.process import run_gmsh
from sfem.fem.mesh.gmsh.reader import gmsh

# Shrinking a cell towards each corner leaves these in the middle of a triangle or a tetrahedron.
# Each of their corners is the midpoint of two of the parent's.
MIDDLE_CHILDREN = {
    "Triangle": [[(0, 1), (1, 2), (0, 2)]],
    "Tetrahedron": [
        [(0, 2), (1, 3), (0, 1), (1, 2)],
        [(0, 2), (1, 3), (1, 2), (2, 3)],
        [(0, 2), (1, 3), (2, 3), (0, 3)],
        [(0, 2), (1, 3), (0, 3), (0, 1)],
    ],
}


def refined(mesh: MeshArrays) -> MeshArrays:
    """Splits each cell into 2^dimension consecutive ones. Second-order cells stay curved."""
    (shapes, corners), (_, facet_corners) = _tables(mesh.cell_type)
    # A new node is known by its weights on the old corners, never by its position, so the two
    # faces of a wall stay apart. The labels are sums of random 64-bit numbers.
    labels = np.random.default_rng(0).integers(2**64, size=len(mesh.nodes), dtype=np.uint64)

    def named(elements: Indices, weights: Array) -> Indices:
        whole = np.rint(64 * weights).astype(np.uint64)
        names = np.einsum("ec,knc->ekn", labels[elements[:, : whole.shape[2]]], whole)
        return names.reshape(-1, whole.shape[1])

    names, first, cells = np.unique(
        named(mesh.cells, corners), return_index=True, return_inverse=True
    )
    positions = np.einsum("knp,epx->eknx", shapes, mesh.nodes[mesh.cells]).reshape(-1, 3)
    count = len(shapes)
    return replace(
        mesh,
        nodes=positions[first],
        cells=cells.reshape(-1, mesh.cells.shape[1]),
        regions={
            name: (count * members[:, None] + np.arange(count)).ravel()
            for name, members in mesh.regions.items()
        },
        boundaries={
            name: np.searchsorted(names, named(facets, facet_corners))
            for name, facets in mesh.boundaries.items()
        },
    )


@cache
def _tables(cell_type: int) -> list[tuple[Array, Array]]:
    return run_gmsh("the finer mesh", _children_of_cell_and_side, cell_type)


def _children_of_cell_and_side(cell_type: int) -> list[tuple[Array, Array]]:
    return [_children(cell_type), _children(SIDE_TYPES[cell_type])]


def _children(element_type: int) -> tuple[Array, Array]:
    """Tabulates the parent's shape functions, and its linear ones, at its children's nodes."""
    name, dimension, _, count, local, corners = gmsh.model.mesh.getElementProperties(element_type)
    if dimension == 0:
        return np.ones((1, 1, 1)), np.ones((1, 1, 1))

    def tabulate(points: Array, space: str) -> Array:
        flat = points.ravel()
        values = gmsh.model.mesh.getBasisFunctions(element_type, flat, space)[1]
        return values.reshape(*points.shape[:-1], -1)

    nodes = np.pad(local.reshape(count, dimension), ((0, 0), (0, 3 - dimension)))
    pairs = [[(a, b) for b in range(corners)] for a in range(corners)]
    pairs += MIDDLE_CHILDREN.get(name.split()[0], [])
    children = tabulate(nodes, "Lagrange1") @ nodes[np.array(pairs)].mean(axis=2)
    return tabulate(children, "Lagrange"), tabulate(children, "Lagrange1")
