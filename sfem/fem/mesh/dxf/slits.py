"""Cuts a mesh of triangles open along inner lines, so that each face has its own nodes."""

from dataclasses import replace

import numpy as np

from sfem.core.arrays import Indices
from sfem.fem.mesh.dxf.faces import components
from sfem.fem.mesh.files.arrays import MeshArrays


def cut_open(mesh: MeshArrays, slits: Indices) -> MeshArrays:
    """Doubles the nodes of the facets `slits`, but for tips. A boundary there gets both faces."""

    def names(facets: Indices) -> Indices:
        return facets.min(axis=1).astype(np.int64) * len(mesh.nodes) + facets.max(axis=1)

    nodes = mesh.cells.ravel()
    # Each side of each cell, by the places of its corners in `nodes`, the lower node first.
    sides = np.arange(len(nodes)).reshape(-1, 3)[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)
    sides = np.take_along_axis(sides, np.argsort(nodes[sides]), axis=1)
    sides = sides[np.argsort(names(nodes[sides]), kind="stable")]
    own = names(nodes[sides])
    shared = np.flatnonzero((own[1:] == own[:-1]) & ~np.isin(own[1:], names(slits)))
    links = np.column_stack([sides[shared].ravel(), sides[shared + 1].ravel()])
    renamed = components(len(nodes), links)
    return replace(
        mesh,
        nodes=mesh.nodes[nodes[np.unique(renamed, return_index=True)[1]]],
        cells=renamed.reshape(-1, 3),
        boundaries={
            name: np.unique(renamed[sides[np.isin(own, names(facets))]], axis=0)
            for name, facets in mesh.boundaries.items()
        },
    )
