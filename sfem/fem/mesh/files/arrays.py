"""A mesh as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sfem.core.arrays import Array, Indices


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
    # By kind of group and name: why a drawing's layer cannot serve as one, if it is asked for.
    faults: Mapping[tuple[str, str], str] = field(default_factory=dict)
