"""Gives 8-node quadrilaterals and 20-node hexahedra the nodes that they lack."""

from dataclasses import replace

import numpy as np

from sfem.fem.mesh.files.arrays import MeshArrays

QUADRILATERAL_8, QUADRILATERAL_9, HEXAHEDRON_20, HEXAHEDRON_27 = 16, 10, 17, 12
# The corners, then the edge nodes, of each face of a hexahedron, in Gmsh's order.
FACES = [
    [0, 1, 2, 3, 8, 11, 13, 9],
    [0, 1, 5, 4, 8, 12, 16, 10],
    [0, 3, 7, 4, 9, 15, 17, 10],
    [1, 2, 6, 5, 11, 14, 18, 12],
    [2, 3, 7, 6, 13, 15, 19, 14],
    [4, 5, 6, 7, 16, 18, 19, 17],
]
# The incomplete elements' shape functions at their centres, so that no cell changes its shape.
FACE_CENTRE = np.repeat([-1 / 4, 1 / 2], [4, 4])
BODY_CENTRE = np.repeat([-1 / 4, 1 / 4], [8, 12])


def completed(mesh: MeshArrays) -> MeshArrays:
    if mesh.cell_type == QUADRILATERAL_8:
        return _with_centres(mesh, QUADRILATERAL_9)
    if mesh.cell_type == HEXAHEDRON_20:
        return _with_centres(_with_face_centres(mesh), HEXAHEDRON_27)
    return mesh


def _with_centres(mesh: MeshArrays, cell_type: int) -> MeshArrays:
    weights = FACE_CENTRE if mesh.dimension == 2 else BODY_CENTRE
    centres = weights @ mesh.nodes[mesh.cells[:, : len(weights)]]
    cells = np.column_stack([mesh.cells, len(mesh.nodes) + np.arange(len(centres))])
    return replace(mesh, cell_type=cell_type, nodes=np.vstack([mesh.nodes, centres]), cells=cells)


def _with_face_centres(mesh: MeshArrays) -> MeshArrays:
    own = mesh.cells[:, FACES].reshape(-1, 8)
    faces = np.vstack([own, *mesh.boundaries.values()])
    _, firsts, which = np.unique(np.sort(faces), axis=0, return_index=True, return_inverse=True)
    # A boundary's facet that is no cell's face gets no node of its own: it cannot be used anyway.
    is_own = firsts < len(own)
    numbers = np.where(is_own, len(mesh.nodes) + np.cumsum(is_own) - 1, 0)[which.ravel()]
    counts = [len(own), *map(len, mesh.boundaries.values())]
    of_cells, *of_boundaries = np.split(numbers, np.cumsum(counts)[:-1])
    return replace(
        mesh,
        nodes=np.vstack([mesh.nodes, FACE_CENTRE @ mesh.nodes[faces[firsts[is_own]]]]),
        cells=np.hstack([mesh.cells, of_cells.reshape(-1, len(FACES))]),
        boundaries={
            name: np.column_stack([facets, centres])
            for (name, facets), centres in zip(mesh.boundaries.items(), of_boundaries, strict=True)
        },
    )
