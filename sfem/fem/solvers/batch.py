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

type Weights = Sequence[float | Array]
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
        self._sources = np.zeros((len(own), len(keys)), int)  # of each entry, counted from 1
        for sources, each in zip(self._sources, own, strict=True):
            sources[np.searchsorted(keys, each)] = np.arange(1, len(each) + 1)
        self.rows, self.columns = np.divmod(keys, self.size)
        self.mirror = np.searchsorted(keys, self.columns * self.size + self.rows)
        self.pattern = csr_array((np.ones(len(keys)), (self.rows, self.columns)))
        self.second = np.zeros(self.size, bool) if second is None else second

    def on_free(self, values: Sequence[Array]) -> list[Array]:
        """From each whole matrix's entries, (entries, samples), to those of its block."""
        return [own.take(x.data - 1, axis=0) for own, x in zip(values, self.blocks, strict=True)]

    def spread(self, values: Sequence[Array], entries: Indices) -> list[Array]:
        """From each block's entries to these ones of the common pattern."""
        padded = (np.vstack([np.zeros(own.shape[1]), own]) for own in values)
        return [own.take(x[entries], axis=0) for own, x in zip(padded, self._sources, strict=True)]

    def matrix(self, values: Array, block: int | None = None) -> csr_array:
        pattern = self.pattern if block is None else self.blocks[block]
        return csr_array((values.ravel(), pattern.indices, pattern.indptr), pattern.shape)


class PetscFactors:
    """One sample at a time, of any kind. A solve that fails its check raises `SolveError`."""

    lanes = 1

    def __init__(self, pencil: Pencil, team: Any = None) -> None:
        self.pencil = pencil
        self.direct = DirectSolver(pencil.pattern, np.arange(pencil.size), team)

    def load(self, values: Sequence[Array]) -> None:
        """Each block's entries, (entries, samples)."""
        self._parts = self.pencil.spread(values, np.arange(self.pencil.pattern.nnz))

    def factorize(self, weights: Weights) -> Mask:
        """The sum with these weights."""
        self._matrix = self.pencil.matrix(_sum(self._parts, weights).copy())
        return np.ones(1, bool)

    def solve(self, loads: Array, transpose: bool = False) -> Array:
        return self.direct.solve(self._matrix, loads, transpose)

    def multiplier(self, block: int, values: Array) -> Product:
        return self.pencil.matrix(values, block).dot

    def is_singular(self, weights: Weights) -> bool:
        """With a unit diagonal, so that fields in unlike units do not look singular."""
        rows, columns, values = (
            self.pencil.rows,
            self.pencil.columns,
            _sum(self._parts, weights)[:, 0],
        )
        roots = np.sqrt(np.abs(values[rows == columns]))
        roots[roots == 0] = roots.max() or 1.0
        return self.direct.is_singular(self.pencil.matrix(values / (roots[rows] * roots[columns])))


class EnsembleFactors:
    """`lanes` samples whose sums are symmetric, or become so by scaling the second field's rows."""

    def __init__(self, pencil: Pencil, ordering: Indices, is_signed: bool) -> None:
        self.pencil, self._lower = pencil, np.flatnonzero(pencil.rows >= pencil.columns)
        self._rows, columns = pencil.rows[self._lower], pencil.columns[self._lower]
        lower = csr_array((self._lower + 1, (self._rows, columns)))
        self.kernel = EnsembleCholesky(lower.indptr, lower.indices, ordering, is_signed=is_signed)
        self.lanes, self._scales = self.kernel.lanes, np.ones((1, 1))
        self._coupling = np.flatnonzero(pencil.second[pencil.rows] & ~pencil.second[pencil.columns])

    @classmethod
    def suited(
        cls, lone: PetscFactors, values: Sequence[Array], weights: Weights, is_signed: bool
    ) -> "EnsembleFactors | None":
        """None unless it can factorize this sum of a typical sample."""
        pencil = lone.pencil
        whole = _sum(pencil.spread(values, np.arange(pencil.pattern.nnz)), weights)
        with suppress(Unavailable):
            factors = cls(pencil, lone.direct.ordering, is_signed)
            factors.load(values)
            if factors.factorize(weights).all():
                whole = whole * (factors._scales[pencil.rows] if len(factors._coupling) else 1)
                roots = np.sqrt(np.abs(whole[pencil.rows == pencil.columns]))
                sizes = np.abs(whole) + roots[pencil.rows] * roots[pencil.columns]
                return (
                    factors
                    if (np.abs(whole - whole[pencil.mirror]) <= 1e-10 * sizes).all()
                    else None
                )
        return None

    def load(self, values: Sequence[Array]) -> None:
        """Each block's entries: one column for all lanes, or one for each."""
        entries = self._lower, self._coupling, self.pencil.mirror[self._coupling]
        self._parts, self._below, self._above = (self.pencil.spread(values, x) for x in entries)

    def factorize(self, weights: Weights) -> Mask:
        """The sum with these weights. Returns which lanes passed a trial solve."""
        lower = _sum(self._parts, weights)
        if len(self._coupling):
            below, above = _sum(self._below, weights), _sum(self._above, weights)
            with np.errstate(all="ignore"):  # a steady state has no such coupling, and so fails
                ratios = np.einsum("es,es->s", below, above) / np.einsum("es,es->s", below, below)
                self._scales = np.where(self.pencil.second[:, None], ratios, 1.0)
                lower = lower * self._scales.take(self._rows, axis=0)
        return self.kernel.solve(self._in_lanes(lower), self._trial_loads)[1] <= BACKWARD_ERROR

    def negative_eigenvalues(self, weights: Weights) -> Array:
        self.kernel.factorize(self._in_lanes(_sum(self._parts, weights)))
        return self.kernel.negative_pivots()

    def solve(self, loads: Array, transpose: bool = False) -> Array:
        """One load for each lane; or any number of them, if all lanes hold the same matrix."""
        is_scaled, count = len(self._coupling) > 0, loads.shape[1]
        loads = loads * self._scales if is_scaled and not transpose else loads
        if count == self.lanes:
            solutions = self.kernel.substitute(loads)
        else:
            parts = map(self.kernel.substitute, in_lanes(loads, self.lanes))
            solutions = np.hstack([loads[:, :0], *parts])[:, :count]
        return solutions * self._scales if is_scaled and transpose else solutions

    def multiplier(self, block: int, values: Array) -> Product:
        return self.kernel.multiplier(self.pencil.blocks[block], self._in_lanes(values))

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


def _sum(parts: Sequence[Array], weights: Weights) -> Array:
    """The first weight is 1."""
    total = parts[0]
    for part, weight in zip(parts[1:], weights[1:], strict=True):
        total = total + weight * part if np.any(weight) else total
    return total
