"""A drawing's geometry, ready to be meshed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.core.arrays import Mask
from sfem.fem.mesh.dxf.drawing import Drawing
from sfem.fem.mesh.dxf.faces import Faces
from sfem.fem.mesh.dxf.outlines import Linework
from sfem.fem.mesh.dxf.regions import Regions
from sfem.fem.mesh.dxf.snapping import Graph

# Lines that miss each other by up to this many gaps were most likely meant to meet.
NEAR_MISS = 10


@dataclass(frozen=True)
class Section:
    drawing: Drawing
    graph: Graph
    faces: Faces
    linework: Linework
    regions: Regions

    @property
    def near_miss(self) -> float:
        return NEAR_MISS * self.drawing.gap

    @cached_property
    def is_filled(self) -> Mask:
        """Whether there are cells to the left and to the right of each edge, as (edges, 2)."""
        return self.regions.is_filled[self.faces.sides]

    @cached_property
    def is_meshed(self) -> Mask:
        return np.asarray(self.is_filled.any(axis=1))

    @cached_property
    def is_outlined(self) -> Mask:
        """Whether each edge is in the mesh and on an outline."""
        edges = [edge for outline in self.linework.outlines for edge in outline.edges]
        return self.is_meshed & np.isin(np.arange(len(self.graph.edges)), edges)

    def outline_edges(self, layer: str) -> set[int]:
        return set().union(*(each.edges for each in self.linework.outlines if each.layer == layer))

    def place(self, vertex: int) -> str:
        return self.drawing.place(self.graph.points[vertex])
