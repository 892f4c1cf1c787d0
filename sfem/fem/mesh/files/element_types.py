"""Gmsh's types of element, by their numbers."""

from typing import NamedTuple

from sfem.core.errors import InputError


class ElementType(NamedTuple):
    dimension: int
    nodes: int
    shape: str

    def __str__(self) -> str:
        return f"{self.nodes}-node {self.shape}"


# For each shape, the number of nodes of each type. Unsupported ones are here to be named.
_NODES = {
    (0, "points"): {15: 1},
    (1, "lines"): {1: 2, 8: 3, 26: 4, 27: 5, 28: 6},
    (2, "triangles"): {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    (2, "quadrilaterals"): {3: 4, 16: 8, 10: 9, 39: 12, 36: 16, 37: 25, 38: 36},
    (3, "tetrahedra"): {4: 4, 11: 10, 29: 20, 30: 35, 31: 56},
    (3, "hexahedra"): {5: 8, 17: 20, 12: 27, 92: 64, 93: 125},
    (3, "prisms"): {6: 6, 18: 15, 13: 18},
    (3, "pyramids"): {7: 5, 19: 13, 14: 14},
}
ELEMENT_TYPES = {
    number: ElementType(dimension, nodes, shape)
    for (dimension, shape), types in _NODES.items()
    for number, nodes in types.items()
}
# The supported types of cell, each with the type of its sides.
SIDE_TYPES = {1: 15, 8: 15, 2: 1, 9: 8, 3: 1, 16: 8, 10: 8, 4: 2, 11: 9, 5: 3, 17: 16, 12: 10}
SUPPORTED = "Gmsh's ordinary cells, all of first or all of second order"


def element_type(number: int, source: str) -> ElementType:
    if number not in ELEMENT_TYPES:
        raise InputError(f"{source} has elements of Gmsh's type {number}. Use {SUPPORTED}.")
    return ELEMENT_TYPES[number]
