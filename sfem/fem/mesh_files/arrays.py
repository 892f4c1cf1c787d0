"""A mesh as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sfem.arrays import Array, Indices


@dataclass(frozen=True)
class MeshArrays:
    """A mesh in the file's own order, with Gmsh's numbering inside each cell."""

    source: str
    dimension: int
    cell_type: int
    nodes: Array  # (nodes, 3)
    cells: Indices  # (cells, nodes of a cell)
    regions: Mapping[str, Indices]  # cell numbers
    boundaries: Mapping[str, Indices]  # (facets, nodes of a facet)
    # For each boundary that leaves the cells, a point where it does. It is a fault only if used.
    strays: Mapping[str, Array] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def position(point: Array) -> str:
    """A point for a message, with enough digits for map coordinates."""
    return "(" + ", ".join(f"{x + 0.0:.{10 if abs(x) > 1e4 else 6}g}" for x in point) + ")"
