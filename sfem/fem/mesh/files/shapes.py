"""The edges and faces of each shape of element, in Gmsh's numbering."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from sfem.core.arrays import Array
from sfem.fem.mesh.files.serendipity import BODY_CENTRE, FACE_CENTRE

type Corners = tuple[int, ...]


class Shape(NamedTuple):
    """An element's shape. Its nodes are the corners, then edge, quadrilateral and inner ones."""

    corners: int
    edges: list[Corners]
    faces: list[Corners]  # anticlockwise, as seen from outside

    @property
    def quadrilaterals(self) -> list[Corners]:
        return [face for face in self.faces if len(face) == 4]

    @property
    def middles(self) -> dict[Corners, int]:
        """The second-order node halfway between each two corners, of which the lower is first."""
        spans = [*self.edges, *self.quadrilaterals, tuple(range(self.corners))]
        middles: dict[Corners, int] = {}
        for node, span in enumerate(spans, self.corners):
            for pair in combinations(sorted(span), 2):
                middles.setdefault(pair, node)
        return middles

    @property
    def centres(self) -> list[tuple[Corners, Array]]:
        """The nodes that an incomplete element lacks, each as its corners and nodal weights."""
        centres, middles = [], self.middles
        for face in self.quadrilaterals:
            sides = [tuple(sorted(pair)) for pair in zip(face, (*face[1:], face[0]), strict=True)]
            weights = np.zeros(self.corners + len(self.edges))
            weights[[*face, *(middles[side] for side in sides)]] = FACE_CENTRE
            centres.append((face, weights))
        return centres + ([(tuple(range(8)), BODY_CENTRE)] if self.corners == 8 else [])


def _shape(corners: int, edges: str, faces: str) -> Shape:
    return Shape(corners, *([tuple(map(int, w)) for w in text.split()] for text in (edges, faces)))


SHAPES = {
    "triangles": _shape(3, "01 12 02", "012"),
    "quadrilaterals": _shape(4, "01 12 23 03", "0123"),
    "tetrahedra": _shape(4, "01 12 02 03 23 13", "021 013 032 123"),
    "hexahedra": _shape(8, "01 03 04 12 15 23 26 37 45 47 56 67", "0321 0154 0473 1265 2376 4567"),
    "prisms": _shape(6, "01 02 03 12 14 25 34 35 45", "021 345 0143 0352 1254"),
    "pyramids": _shape(5, "01 03 04 12 14 23 24 34", "014 043 124 234 0321"),
}
