"""Chooses where some fields are drawn exactly, and how their cells get their values from there."""

from collections.abc import Sequence

import numpy as np

from sfem.inputs.fields.cells import Cells
from sfem.inputs.fields.covariance import Covariance
from sfem.inputs.fields.whole.anchors import Anchors, CellAnchors, GridAnchors
from sfem.inputs.fields.whole.grid import Box, Embedding, Grid
from sfem.inputs.fields.whole.interpolation import CUBIC, LINEAR, Stencil, interpolation_error

# A grid has about so many nodes for each cell, or at least so many in all.
NODES_PER_CELL, FEWEST_NODES = 4, {1: 2048, 2: 16_384, 3: 65_536}
# The factors by which it may have more: to interpolate a smooth field in 3D; to have a node at
# every midpoint; and for a separable kernel, whose nearest neighbours tell less.
FOR_SMOOTH, FOR_LATTICE, FOR_SEPARABLE = 3, 8, 4
MOST_FURTHER_NODES = 2**23
# The variance that cubic interpolation may miss; and linear, on so many cells that conditioning
# each on its neighbours would be slow.
CUBIC_ERROR, LINEAR_ERROR, MANY_CELLS = 1e-5, 0.02, 150_000
# The cells, and the points over which they are averaged, that a dense matrix may hold.
FEW_CELLS, FEW_POINTS = 1200, 12_000
PADDINGS = (0.0, 0.33, 0.67, 1.0)
# The clipping that too little padding may cause: on a lattice of midpoints, and on another grid.
LATTICE_CLIPPING, OTHER_CLIPPING = 1e-3, 1e-4


class Choice:
    def __init__(self, covariances: Sequence[Covariance]) -> None:
        self._covariances, self._box, self._meshes = (
            covariances,
            Box.about(covariances),
            list[Cells](),
        )
        for each in covariances:
            if not any(each.cells.coincide_with(other) for other in self._meshes):
                self._meshes.append(each.cells)
        self._cells, self._dim = max(map(len, self._meshes)), self._meshes[0].dim
        self._is_averaged = any(each.is_averaged for each in covariances)

    def best(self) -> tuple[Anchors, Stencil | None]:
        """With the stencil by which a grid is interpolated, if one is accurate enough."""
        if smooth := self._smooth():
            return smooth, CUBIC
        if exact := self._lattice() or self._few_cells():
            return exact, None
        spacing, is_large = self._box.spacing_for(self._nodes()), self._cells > MANY_CELLS
        if is_large and not self._is_averaged and self._error(spacing, LINEAR) <= LINEAR_ERROR:
            return GridAnchors(self._on(Grid(self._box, spacing))), LINEAR
        return self._for_conditioning(), None

    def _smooth(self) -> Anchors | None:
        spacing = 0.5
        while self._box.nodes_at(spacing) <= self._nodes(FOR_SMOOTH if self._dim == 3 else 1):
            if self._error(spacing, CUBIC) <= CUBIC_ERROR:
                return GridAnchors(self._on(Grid(self._box, spacing)), is_smooth=True)
            spacing *= 0.9
        return None

    def _lattice(self) -> Anchors | None:
        """A grid with a node at every midpoint. Averaged cells must all be one parallelepiped."""
        first, *others = self._meshes
        if self._is_averaged and (others or not first.are_like_boxes):
            return None
        if (spacings := self._box.lattice(np.vstack([x.midpoints for x in self._meshes]))) is None:
            return None
        boxes = {box.nodes_at(spacings): box for box in map(self._box.padded, PADDINGS)}
        for box in (box for nodes, box in boxes.items() if nodes <= self._nodes(FOR_LATTICE)):
            found = self._on(Grid(box, spacings, first.edges[0] if self._is_averaged else None))
            if self._is_padded(box, found, LATTICE_CLIPPING):
                return GridAnchors(found)
        return None

    def _few_cells(self) -> Anchors | None:
        cells = sum(map(len, self._meshes))
        points = max(each.point_count * each.is_averaged for each in self._covariances) * cells
        return CellAnchors(self._meshes) if cells <= FEW_CELLS and points <= FEW_POINTS else None

    def _for_conditioning(self) -> Anchors:
        """Less padding leaves a finer grid or fewer nodes, wherever the spectrum stays positive."""
        factor = FOR_SEPARABLE if any(x.kernel.separable for x in self._covariances) else 1
        densest = (self._box.extents.prod() / (factor * self._cells)) ** (1 / self._dim)
        for box in map(self._box.padded, PADDINGS):
            found = self._on(Grid(box, max(box.spacing_for(self._nodes(factor)), densest)))
            if self._is_padded(box, found, OTHER_CLIPPING):
                break
        return GridAnchors(found)

    def _is_padded(self, box: Box, found: Sequence[Embedding], clipping: float) -> bool:
        is_full = np.allclose(box.periods, self._box.periods)
        return is_full or max(each.clipped for each in found) <= clipping

    def _nodes(self, factor: int = 1) -> int:
        usual = max(NODES_PER_CELL * self._cells, FEWEST_NODES[self._dim])
        return max(usual, min(factor * usual, MOST_FURTHER_NODES))

    def _error(self, spacing: float, stencil: Stencil) -> float:
        steps = self._box.steps(spacing)
        return max(abs(interpolation_error(each, steps, stencil)) for each in self._covariances)

    def _on(self, grid: Grid) -> list[Embedding]:
        return [Embedding(grid, each) for each in self._covariances]
