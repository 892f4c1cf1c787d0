"""The solution on the grid, and cheap stand-ins for it. Each gives the change from the nominal."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from sfem.arrays import Array
from sfem.reducible import StateSeries
from sfem.surrogates.states import ReducedStates

# A slope fitted to few samples can be wild, and a control that needs more is a poor one anyway.
STEEPEST = 3.0


class FullSolves:
    """An evaluator whose responses are all the values on the grid."""

    name, role = "full solves", "full"

    def __init__(self, series: StateSeries, to_grid: csr_array) -> None:
        self.series, self.to_grid = series, to_grid
        self.nominal: Array = to_grid @ series.state
        self.batch, self.work = series.model.batch, series.model.work

    def __call__(self, xi: Array) -> Array:
        return self.changes(xi).T

    def changes(self, xi: Array) -> Array:
        """(values, samples)"""
        return self.to_grid @ (self.series.states(xi) - self.series.state[:, None])


@dataclass(frozen=True, eq=False)
class Control:
    """offset + vectors @ coordinates(ξ)."""

    name: str
    offset: Array  # (values,)
    vectors: Array
    coordinates: Callable[[Array], Array] | None = None  # None where they are ξ itself
    coordinates_work: float = 0.0

    @property
    def work(self) -> float:
        return self.coordinates_work + 5e-11 * self.vectors.size + 2e-9 * len(self.offset)

    @property
    def raw_moments(self) -> Array | None:
        """The means of the change and of its square, where they are known."""
        if self.coordinates is not None:
            return None
        variance = np.einsum("vi,vi->v", self.vectors, self.vectors)
        return np.array([self.offset, self.offset**2 + variance])

    def changes(self, xi: Array) -> Array:
        changes = self.vectors @ (xi.T if self.coordinates is None else self.coordinates(xi))
        changes += self.offset[:, None]
        return changes

    def fitted(self, xi: Array, truth: Array) -> "Control":
        """Scaled and shifted at each point, by regression on solves that no estimate reuses."""
        own = self.changes(xi)
        centre = own.mean(axis=1)
        own -= centre[:, None]
        squares, products = np.einsum("vs,vs->v", own, own), np.einsum("vs,vs->v", own, truth)
        slopes = np.clip(products, 0, STEEPEST * squares) / np.where(squares > 0, squares, 1)
        offset = truth.mean(axis=1) + slopes * (self.offset - centre)
        return replace(self, offset=offset, vectors=slopes[:, None] * self.vectors)


def taylor_series(full: FullSolves) -> Control:
    vectors = full.to_grid @ full.series.tangents
    return Control("linear Taylor series", np.zeros(len(vectors)), vectors)


def reduced_basis(full: FullSolves, most: int) -> Control:
    reduced = ReducedStates(full.series, most)
    name, vectors = f"basis of {reduced.basis.size}", full.to_grid @ reduced.vectors
    return Control(name, -full.nominal, vectors, reduced.coordinates, reduced.work)
