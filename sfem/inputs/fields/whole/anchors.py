"""The sites at which a field is drawn exactly: the nodes of a grid, or a small mesh's own cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Protocol

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.inputs.fields.cells import Cells
from sfem.inputs.fields.covariance import Covariance
from sfem.inputs.fields.whole.gaussian import Source
from sfem.inputs.fields.whole.grid import Embedding, is_whole
from sfem.inputs.fields.whole.sites import Sites

NEGLIGIBLE_POWER = 1e-7  # of the variance, in all the frequencies that a smooth field leaves out
LEAST_EIGENVALUE = 1e-7  # smaller ones fade out, since rounding would shape their roots


class Anchors(Protocol):
    def as_cells(self) -> Sequence[Cells]: ...

    def source(self, covariance: Covariance) -> Source:
        """The map from white noise to the field at these sites."""

    def holding(self, covariance: Covariance) -> Indices | None:
        """The site of each of the field's cells, if they are all among these."""


class GridAnchors:
    def __init__(self, embeddings: Sequence[Embedding], is_smooth: bool = False) -> None:
        self._known, self.grid, self._frequencies = embeddings, embeddings[0].grid, None
        if is_smooth:
            largest = reduce(np.maximum, (each.spectrum for each in embeddings)).ravel()
            rising = np.sort(largest)
            least = rising[np.searchsorted(np.cumsum(rising), NEGLIGIBLE_POWER)]
            # Frequencies of equal power stay together, whatever rounding does.
            self._frequencies = np.flatnonzero(largest > 0.7 * least)

    def embedding(self, covariance: Covariance) -> Embedding:
        known = (each for each in self._known if each.covariance is covariance)
        return next(known, None) or Embedding(self.grid, covariance)

    def as_cells(self) -> list[Cells]:
        nodes = self.grid.origin + self.grid.nodes()
        edges = np.broadcast_to(self.grid.edges, (len(nodes), *self.grid.edges.shape))
        return [Cells(nodes, np.ones(len(nodes)), edges, is_simplex=False)]

    def source(self, covariance: Covariance) -> Source:
        return self.embedding(covariance).convolution(self._frequencies)

    def holding(self, covariance: Covariance) -> Indices | None:
        places = self.grid.places(covariance.cells.midpoints - self.grid.origin)
        lacks_shapes = covariance.is_averaged and not self.grid.edges.any()
        if lacks_shapes or not is_whole(places, self.grid.spacing):
            return None
        return np.rint(places).astype(int) @ self.grid.strides


class CellAnchors:
    """Their covariance matrix is small enough to have its square root taken."""

    def __init__(self, meshes: Sequence[Cells]) -> None:
        self._meshes = meshes

    def as_cells(self) -> Sequence[Cells]:
        return self._meshes

    def source(self, covariance: Covariance) -> Source:
        sites = Sites.of(covariance, self._meshes)
        (matrix,) = sites.among(np.arange(len(sites.variances))[None])
        values, vectors = np.linalg.eigh(matrix)
        kept = values.clip(0)
        root = (vectors * (kept / np.sqrt(kept + LEAST_EIGENVALUE))) @ vectors.T
        root *= np.sqrt(sites.variances / np.einsum("ij,ij->i", root, root))[:, None]
        return Root(root, clipped=float((kept - values).sum() / values.sum()))

    def holding(self, covariance: Covariance) -> Indices | None:
        for k, cells in enumerate(self._meshes):
            if cells.coincide_with(covariance.cells):
                return sum(map(len, self._meshes[:k])) + np.arange(len(cells))
        return None


@dataclass(frozen=True, eq=False)
class Root:
    matrix: Array
    clipped: float

    @property
    def size(self) -> int:
        return len(self.matrix)

    sites = size

    @property
    def work(self) -> float:
        return 1e-10 * self.matrix.size

    def __call__(self, noise: Array) -> Array:
        return self.matrix @ noise.T

    def transposed(self, loads: Array) -> Array:
        return loads.T @ self.matrix
