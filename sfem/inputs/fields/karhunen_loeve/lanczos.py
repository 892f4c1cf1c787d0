"""Block Lanczos iteration, until converged eigenvalues reach a share of the trace.

ARPACK must be told the number of eigenvalues beforehand, multiplies one vector at a time, and can
miss the twin of an equal pair.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.inputs.fields.karhunen_loeve.limits import (
    MOST_NUMBERS,
    FieldTooLarge,
    check_numbers,
    too_many_modes,
)
from sfem.inputs.fields.karhunen_loeve.truncation import as_large_as, modes_needed

type Operator = Callable[[Array], Array]

# The residual of a converged pair, over its eigenvalue. Tight, so that the start leaves no trace.
RESIDUAL_TOLERANCE = 1e-10
ROUNDING = 1e-15
# A Krylov space for the most modes allowed is about this long.
LARGEST_DENSE = 7_000


@dataclass(frozen=True, eq=False)
class Eigenpairs:
    values: Array  # falling, negative ones included; accurate as far as there are vectors
    vectors: Array  # (size, the kept ones and any equal to the last of them)
    count: int | None  # how many reach the share; None if the whole operator falls short


def leading_eigenpairs(
    operator: Operator, size: int, keep: float, expected: int, limit: int
) -> Eigenpairs:
    """The eigenpairs that reach `keep`; about `expected` of them, and at most `limit`."""
    width = int(np.clip(expected // 32, 12, 32))
    length = width * (int(2.6 * expected / width) + 7)
    if size <= min(1.25 * length, LARGEST_DENSE):
        return _dense(operator, size, keep, limit)
    krylov = _Krylov(operator, size, width)
    while length + width <= size:
        krylov.grow_to(length)
        values, mixtures, residuals = krylov.ritz_pairs()
        pending = residuals > RESIDUAL_TOLERANCE * np.abs(values) + ROUNDING * values[0]
        converged = int(np.argmax(np.append(pending, True)))
        count = modes_needed(values[:converged], keep)
        if (count or converged) > limit:
            raise too_many_modes(limit)
        if _repeats(values[: count or converged], width):
            break
        if count and (wanted := as_large_as(values, count - 1)) < converged:
            return Eigenpairs(values, krylov.combine(mixtures[:, :wanted]), count)
        if not count and values[min(converged, length - 1)] < ROUNDING * values[0]:
            return Eigenpairs(values, np.zeros((size, 0)), None)
        length += width * max(2, length // (5 * width))
    if size > LARGEST_DENSE:
        raise FieldTooLarge("has too many nearly equal eigenvalues to find the leading ones")
    return _dense(operator, size, keep, limit)


def _repeats(values: Array, width: int) -> bool:
    """Whether one value fills a whole block, so that further copies may have been missed."""
    first, last = values[: max(len(values) - width + 1, 0)], values[width - 1 :]
    return bool(np.any(first - last < 1e-8 * first))


def _dense(operator: Operator, size: int, keep: float, limit: int) -> Eigenpairs:
    """Solves the eigenproblem densely, where the Krylov space would fill most of the space."""
    values, vectors = np.linalg.eigh(operator(np.eye(size)))
    values, vectors = values[::-1], vectors[:, ::-1]
    count = modes_needed(values, keep)
    if count and count > limit:
        raise too_many_modes(limit)
    wanted = as_large_as(values, count - 1) if count else 0
    return Eigenpairs(values, vectors[:, :wanted].copy(), count)


class _Krylov:
    """An orthonormal basis of a block Krylov space, and the operator projected on it."""

    def __init__(self, operator: Operator, size: int, width: int) -> None:
        self._operator, self._width = operator, width
        # Memory is taken only as rows are written, so growing needs no copy.
        self._rows = np.empty((min(size, MOST_NUMBERS // size), size))
        self._projected = np.zeros((0, 0))  # its lower triangle
        self._next = np.linalg.qr(np.random.default_rng(0).standard_normal((size, width))).Q
        self._remainder = np.zeros((width, width))

    def grow_to(self, length: int) -> None:
        rows, done = self._rows, len(self._projected)
        check_numbers(length * rows.shape[1])
        self._projected = np.pad(self._projected, (0, length - done))
        for start in range(done, length, self._width):
            stop = start + self._width
            recent = slice(max(start - self._width, 0), stop)
            rows[start:stop] = self._next.T
            image = self._operator(self._next)
            overlaps = rows[recent] @ image
            self._projected[start:stop, recent] = overlaps.T
            self._next, self._remainder = np.linalg.qr(image - rows[recent].T @ overlaps)
            self._orthogonalize(rows[:stop])

    def _orthogonalize(self, rows: Array) -> None:
        # Once an invariant subspace is used up, the new block is noise and needs further passes.
        for _ in range(4):
            self._next, triangle = np.linalg.qr(self._next - ((rows @ self._next).T @ rows).T)
            self._remainder = triangle @ self._remainder
            if np.linalg.norm(triangle, -2) > 0.5:
                return

    def ritz_pairs(self) -> tuple[Array, Array, Array]:
        """Falling Ritz values, their vectors in this basis, and the norms of their residuals."""
        values, mixtures = np.linalg.eigh(self._projected)
        residuals = np.linalg.norm(self._remainder @ mixtures[-self._width :], axis=0)
        return values[::-1], mixtures[:, ::-1], residuals[::-1]

    def combine(self, mixtures: Array) -> Array:
        return self._rows[: len(mixtures)].T @ np.ascontiguousarray(mixtures)
