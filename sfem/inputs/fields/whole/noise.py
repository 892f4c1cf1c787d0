"""Lays out the white noise that some fields share, and makes each field from it."""

import copy
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array
from sfem.inputs.fields.cells import Cells
from sfem.inputs.fields.covariance import Covariance
from sfem.inputs.fields.whole.anchors import GridAnchors
from sfem.inputs.fields.whole.choice import Choice
from sfem.inputs.fields.whole.gaussian import GaussianField, Source
from sfem.inputs.fields.whole.grid import Embedding
from sfem.inputs.fields.whole.interpolation import CUBIC, LINEAR, interpolation
from sfem.inputs.fields.whole.sites import Sites


class Noise:
    """The anchors' numbers come first, and then one for each cell of each stage.

    A stage is one mesh's cells. Those of a later stage are conditioned on the earlier ones too,
    so that all the meshes have the same soil.
    """

    def __init__(self, covariances: Sequence[Covariance], reserved: int = 0) -> None:
        """The numbers that are `reserved` come before all these, and are for measurements."""
        self.reserved, self._frame = reserved, covariances[0].frame
        self._anchors, self._stencil = Choice(covariances).best()
        self._stages: tuple[Cells, ...] = ()

    def branch(self) -> "Noise":
        """A copy whose new stages leave this one as it is."""
        return copy.copy(self)

    def field(self, covariance: Covariance) -> GaussianField:
        """The covariance may be a new one, if its cells lie within those of the first ones."""
        anchors, cells = self._anchors, covariance.cells
        source = anchors.source(covariance)
        if self._stencil and isinstance(anchors, GridAnchors):
            embedding = anchors.embedding(covariance)
            points = cells.midpoints - anchors.grid.origin
            if self._stencil == CUBIC:
                return GaussianField(source, _smooth(embedding, points))
            matrix, variances = interpolation(embedding, points, LINEAR)
            first = source.size + sum(map(len, self._stages_to(cells)[:-1]))
            return GaussianField(source, matrix, first, np.sqrt(np.maximum(1 - variances, 0)))
        if (sites := anchors.holding(covariance)) is None:
            return self._conditioned(covariance, source, self._stages_to(cells))
        selection = np.ones(len(cells)), sites, np.arange(len(cells) + 1)
        return GaussianField(source, csr_array(selection, (len(cells), source.sites)))

    def _stages_to(self, cells: Cells) -> tuple[Cells, ...]:
        for k, stage in enumerate(self._stages):
            if stage.coincide_with(cells):
                return self._stages[: k + 1]
        self._stages += (cells,)
        return self._stages

    def _conditioned(
        self, covariance: Covariance, source: Source, stages: Sequence[Cells]
    ) -> GaussianField:
        from sfem.inputs.fields.whole import neighbours  # its trees are slow to import

        meshes = list(self._anchors.as_cells())
        for cells in stages:
            earlier = np.vstack([each.midpoints for each in meshes])
            meshes.append(cells[order := neighbours.drawing_order(earlier, cells, self._frame)])
        known, stops = source.sites, np.cumsum([len(each) for each in stages])
        sites = Sites.of(covariance, meshes)
        weights, spreads = neighbours.conditionals(sites, known, (known + stops).tolist())
        rows = stops[-1] - len(order) + np.argsort(order)
        parts = weights[:, :known], source.size, spreads, weights[:, known:], rows
        return GaussianField(source, *parts)


def _smooth(embedding: Embedding, points: Array) -> csr_array:
    """Cubic interpolation, scaled to make up the little that it takes off the variance."""
    offsets = embedding.covariance.offsets_on(embedding.covariance.cells).swapaxes(0, 1)

    def share(offset: Array) -> csr_array:
        matrix, variances = interpolation(embedding, points + offset, CUBIC)
        matrix.data.reshape(len(points), -1)[:] /= len(offsets) * np.sqrt(variances)[:, None]
        return matrix

    return reduce(lambda total, offset: total + share(offset), offsets[1:], share(offsets[0]))
