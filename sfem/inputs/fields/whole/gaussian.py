"""A whole Gaussian field on its cells, as a linear map of white noise."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.sparse import csr_array, eye_array

from sfem.core.arrays import Array, Indices


class Source(Protocol):
    """A linear map from white noise to a field at the sites where it is drawn exactly."""

    @property
    def size(self) -> int:
        """Of the noise."""

    @property
    def sites(self) -> int: ...

    @property
    def clipped(self) -> float:
        """The share of the variance in negative eigenvalues, which were dropped."""

    @property
    def work(self) -> float:
        """For one sample, in nominal seconds."""

    def __call__(self, noise: Array) -> Array:
        """From (samples, size) to (sites, samples)."""

    def transposed(self, loads: Array) -> Array: ...


@dataclass(frozen=True, eq=False)
class GaussianField:
    """Its values x solve x = from_anchors @ anchors + from_earlier @ x + spreads ∘ own noise."""

    source: Source  # takes the first of the noise, and gives the anchors
    from_anchors: csr_array
    first_own: int = 0  # in the noise
    spreads: Array = field(default_factory=lambda: np.zeros(0))
    from_earlier: csr_array | None = None  # strictly lower triangular
    rows: Indices | None = None  # of x, for each cell; None if x is in the cells' order

    @property
    def own(self) -> slice:
        return slice(self.first_own, self.first_own + len(self.spreads))

    @property
    def size(self) -> int:
        """How many numbers it takes from the noise. Any later ones are other fields'."""
        return max(self.source.size, self.own.stop)

    @property
    def work(self) -> float:
        """For one sample, in nominal seconds, with the drawing of its noise."""
        solved = 0 if self.from_earlier is None else self.from_earlier.nnz
        entries = self.from_anchors.nnz + 3 * solved
        return 3e-5 + 7e-9 * self.size + self.source.work + 5e-10 * entries

    def __call__(self, noise: Array) -> Array:
        """From (samples, size or more) to (cells, samples)."""
        values = self.from_anchors @ self.source(noise[:, : self.source.size])
        if len(self.spreads):
            values += (noise[:, self.own] * self.spreads).T
        if self.from_earlier is not None:
            values = self._factor.solve(values)
        return values if self.rows is None else values[self.rows]

    def transposed(self, loads: Array) -> Array:
        """From (cells, samples) to (samples, size)."""
        if self.rows is not None:
            loads, given = np.zeros((self.from_anchors.shape[0], loads.shape[1])), loads
            loads[self.rows] = given
        if self.from_earlier is not None:
            loads = self._factor.solve(loads, "T")
        noise = np.zeros((loads.shape[1], self.size))
        noise[:, : self.source.size] = self.source.transposed(self.from_anchors.T @ loads)
        if len(self.spreads):
            noise[:, self.own] = loads.T * self.spreads
        return noise

    @cached_property
    def _factor(self) -> Any:
        from scipy.sparse.linalg import splu

        assert self.from_earlier is not None
        matrix = (eye_array(len(self.spreads)) - self.from_earlier).tocsc()
        return splu(matrix, "NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True})
