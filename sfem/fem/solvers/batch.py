"""Sums of sampled matrices, factorized for several samples at once and then solved many times."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array, Indices, Mask
from sfem.fem.solvers.direct import DirectSolver, numbered
from sfem.fem.solvers.ensemble import EnsembleCholesky, Unavailable

# Pivots of both signs, taken in a fixed order, lose a few more digits than Cholesky's.
BACKWARD_ERROR = 1e-9

type Product = Callable[[Array], Array]


class Pencil:
    """The free rows and columns of some matrices, and one pattern that holds any sum of them.

    `second` marks the free unknowns of a mixed element's last field. Scaling its rows may make a
    sum symmetric, as it does for consolidation.
    """

    def __init__(
        self, patterns: Sequence[csr_array], free: Indices, second: Mask | None = None
    ) -> None:
        self.size, self.blocks = len(free), [numbered(x)[free][:, free] for x in patterns]
        for block in self.blocks:
            block.sort_indices()
        entries = [block.tocoo() for block in self.blocks]
        own = [x.row.astype(np.int64) * self.size + x.col for x in entries]
        mirrored = [x.col.astype(np.int64) * self.size + x.row for x in entries]
        keys = np.unique(np.concatenate([*own, *mirrored, np.arange(self.size) * (self.size + 1)]))
        self._places = [np.searchsorted(keys, each) for each in own]
        self.rows, self.columns = np.divmod(keys, self.size)
        self.mirror = np.searchsorted(keys, self.columns * self.size + self.rows)
        self.pattern = csr_array((np.ones(len(keys)), (self.rows, self.columns)))
        self.second = np.zeros(self.size, bool) if second is None else second

    def on_free(self, values: Sequence[Array]) -> list[Array]:
        """From each whole matrix's entries, (entries, samples), to those of its block."""
        return [own[block.data - 1] for own, block in zip(values, self.blocks, strict=True)]

    def sum(self, values: Sequence[Array], weights: Sequence[float | Array]) -> Array:
        total = np.zeros((self.pattern.nnz, max(own.shape[1] for own in values)))
        for places, own, weight in zip(self._places, values, weights, strict=True):
            total[places] += weight * own
        return total

    def matrix(self, values: Array, block: int | None = None) -> csr_array:
        pattern = self.pattern if block is None else self.blocks[block]
        return csr_array((values.ravel(), pattern.indices, pattern.indptr), pattern.shape)


class PetscFactors:
    """One matrix at a time, of any kind. A solve that fails its check raises `SolveError`."""

    lanes = 1

    def __init__(self, pencil: Pencil, team: Any = None) -> None:
        self.pencil = pencil
        self.direct = DirectSolver(pencil.pattern, np.arange(pencil.size), team)

    def factorize(self, values: Array) -> Mask:
        self._matrix = self.pencil.matrix(values)
        return np.ones(1, bool)

    def solve(self, loads: Array, transpose: bool = False) -> Array:
        return self.direct.solve(self._matrix, loads, transpose)

    def multiplier(self, block: int, values: Array) -> Product:
        return self.pencil.matrix(values, block).dot

    def is_singular(self, values: Array) -> bool:
        """With a unit diagonal, so that fields in unlike units do not look singular."""
        rows, columns = self.pencil.rows, self.pencil.columns
        roots = np.sqrt(np.abs(values[rows == columns, 0]))
        roots[roots == 0] = roots.max() or 1.0
        scaled = values[:, 0] / (roots[rows] * roots[columns])
        return self.direct.is_singular(self.pencil.matrix(scaled))


class EnsembleFactors:
    """`lanes` matrices that are symmetric, or become so by scaling the second field's rows."""

    def __init__(self, pencil: Pencil, ordering: Indices, is_signed: bool) -> None:
        self.pencil, self._lower = pencil, np.flatnonzero(pencil.rows >= pencil.columns)
        lower = csr_array(
            (self._lower + 1, (pencil.rows[self._lower], pencil.columns[self._lower]))
        )
        self.kernel = EnsembleCholesky(lower.indptr, lower.indices, ordering, is_signed=is_signed)
        self.lanes, self._scales = self.kernel.lanes, np.ones((1, 1))
        is_coupling = pencil.second[pencil.rows] & ~pencil.second[pencil.columns]
        self._coupling = np.flatnonzero(is_coupling)

    @classmethod
    def suited(cls, lone: PetscFactors, values: Array, is_signed: bool) -> "EnsembleFactors | None":
        """None unless it can factorize these samples' matrices."""
        with suppress(Unavailable):
            factors = cls(lone.pencil, lone.direct.ordering, is_signed)
            if all(factors.factorize(own[:, None]).all() for own in values.T):
                return factors
        return None

    def factorize(self, values: Array) -> Mask:
        """Of one matrix for all lanes, or one for each. Returns which passed a trial solve."""
        pencil = self.pencil
        with np.errstate(all="ignore"):
            if len(self._coupling):
                below, above = values[self._coupling], values[pencil.mirror[self._coupling]]
                ratios = (below * above).sum(axis=0) / (below * below).sum(axis=0)
                # A steady state has no such coupling, and is left to PETSc.
                self._scales = np.where(pencil.second[:, None], ratios, 1.0)
                values = values * self._scales[pencil.rows]
            lower, upper = values[self._lower], values[pencil.mirror[self._lower]]
            is_symmetric = np.abs(lower - upper).sum(axis=0) <= 1e-11 * np.abs(lower).sum(axis=0)
        _, errors = self.kernel.solve(self._in_lanes(lower), self._trial_loads)
        return is_symmetric & (errors <= BACKWARD_ERROR)

    def negative_eigenvalues(self, values: Array) -> Array:
        self.kernel.factorize(self._in_lanes(values[self._lower]))
        return self.kernel.negative_pivots()

    def solve(self, loads: Array, transpose: bool = False) -> Array:
        """One load for each lane; or any number of them, if all lanes hold the same matrix."""
        is_scaled, count = len(self._coupling) > 0, loads.shape[1]
        loads = loads * self._scales if is_scaled and not transpose else loads
        if count == self.lanes:
            solutions = self.kernel.substitute(loads)
        else:
            padded = np.pad(loads, ((0, 0), (0, -count % self.lanes)))
            parts = np.split(padded, padded.shape[1] // self.lanes, axis=1) if count else []
            solutions = np.hstack([loads[:, :0], *map(self.kernel.substitute, parts)])[:, :count]
        return solutions * self._scales if is_scaled and transpose else solutions

    def multiplier(self, block: int, values: Array) -> Product:
        if values.shape[1] == 1:
            return self.pencil.matrix(values, block).dot
        return self.kernel.multiplier(self.pencil.blocks[block], values)

    @cached_property
    def _trial_loads(self) -> Array:
        return self._in_lanes(np.random.default_rng(0).uniform(1, 2, (self.pencil.size, 1)))

    def _in_lanes(self, values: Array) -> Array:
        return np.ascontiguousarray(np.broadcast_to(values, (len(values), self.lanes)))


type Factors = PetscFactors | EnsembleFactors


def in_lanes(thetas: Array, lanes: int) -> list[Array]:
    """The columns in groups of so many. The last sample fills up the last group."""
    count = thetas.shape[1]
    groups = (np.arange(first, first + lanes) for first in range(0, count, lanes))
    return [thetas.take(np.minimum(group, count - 1), axis=1) for group in groups]
