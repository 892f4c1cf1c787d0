"""The ensemble Cholesky solver, which owns the memory, checks arguments and calls the kernel."""

import ctypes
import threading
from collections.abc import Callable
from dataclasses import fields
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array, Indices
from sfem.fem.solvers.ensemble.compiler import Unavailable, load_library, native_lanes
from sfem.fem.solvers.ensemble.symbolic import analyse

LANE_CHOICES = (8, 4, 2)
DOUBLE_BYTES = 8


class EnsembleCholesky:
    """Solves `lanes` symmetric positive definite systems with one pattern in each call.

    Args:
        indptr, indices: CSR pattern of the lower triangle, with the whole diagonal.
        ordering: a fill-reducing permutation, `ordering[new] = old`.
        memory_limit: bytes allowed for the factors and the work vectors.
        max_lanes: the most systems to take at once; by default what the CPU's vectors hold.
        is_signed: allows negative pivots, as a quasi-definite matrix has.

    Attributes:
        lanes: the largest of 8, 4 and 2 that the limits allow.
        operations: multiply-adds in the factorization of one matrix.
        memory: bytes of factors and work vectors, first touched by the first solve.

    Raises:
        Unavailable: if the kernel cannot be compiled, or two lanes do not fit in memory.
    """

    def __init__(
        self,
        indptr: Indices,
        indices: Indices,
        ordering: Indices,
        memory_limit: int = 500_000_000,
        *,
        max_lanes: int | None = None,
        is_signed: bool = False,
    ) -> None:
        if max_lanes is None:
            max_lanes = native_lanes()
        if max_lanes < min(LANE_CHOICES):
            raise ValueError(f"max_lanes must be at least {min(LANE_CHOICES)}, not {max_lanes}")
        max_doubles = int(min(memory_limit, np.iinfo(np.int64).max)) // DOUBLE_BYTES
        layout, self.operations = analyse(
            indptr, indices, ordering, max_nonzeros=max_doubles // min(LANE_CHOICES)
        )
        size = len(layout.ordering)
        vectors = int(layout.factor_start[-1]) + 2 * size
        lanes = [n for n in LANE_CHOICES if n <= max_lanes and n * vectors <= max_doubles]
        if not lanes:
            needed = min(LANE_CHOICES) * vectors * DOUBLE_BYTES
            raise Unavailable(f"the factors need {needed:,} bytes of memory, over {memory_limit:,}")
        self.lanes = max(lanes)
        self.memory = self.lanes * vectors * DOUBLE_BYTES

        self._layout = layout
        arrays = [getattr(layout, field.name) for field in fields(layout)]
        self._addresses = np.array([array.ctypes.data for array in arrays], np.uintp)
        self._work = aligned_vectors(vectors, self.lanes)
        self._offset = np.empty(size, np.int64)
        panels = ctypes.c_int64(len(layout.column_start) - 1)
        self._arguments = _address(self._addresses), panels, _address(self._work)
        # ctypes releases the GIL, and two threads must not share the work space.
        self._lock = threading.Lock()
        self._library = load_library("numeric.c", LANES=self.lanes, SIGNED=int(is_signed))

    def solve(self, values: Array, loads: Array) -> tuple[Array, Array]:
        """Solve K u = f in every lane. No lane affects another's result.

        Args:
            values: (entries, lanes), in the order of `indices`.
            loads: (size, lanes).

        Returns:
            The solutions (size, lanes) and their componentwise backward errors (lanes,),
            max |f − K u| / (|K| |u| + |f|). The error is infinite in a lane whose matrix is
            not positive definite or that holds a number that is not finite.
        """
        layout = self._layout
        values = _checked("values", values, (len(layout.indices), self.lanes))
        loads = _checked("loads", loads, (len(layout.ordering), self.lanes))
        solutions, errors = aligned_vectors(len(loads), self.lanes), np.empty(self.lanes)
        self._call("solve", self._offset, values, loads, solutions, errors)
        return solutions, errors

    def factorize(self, values: Array) -> None:
        """Keep the factors for `substitute`, until the next factorization or solve."""
        shape = len(self._layout.indices), self.lanes
        self._call("factorize", self._offset, _checked("values", values, shape))

    def substitute(self, loads: Array) -> Array:
        """An unchecked solve. A lane whose matrix was not positive definite is not finite."""
        loads = _checked("loads", loads, (len(self._layout.ordering), self.lanes))
        self._call("substitute", loads, solutions := np.empty(loads.shape))
        return solutions

    def negative_pivots(self) -> Array:
        """Of the kept factors. By Sylvester's law, each matrix has so many negative eigenvalues."""
        self._call("count_negative", counts := np.empty(self.lanes))
        return counts

    def multiplier(self, pattern: csr_array, values: Array) -> Callable[[Array], Array]:
        """The product with a square matrix of any pattern, whose `values` differ by lane."""
        indices = [part.astype(np.int64) for part in (pattern.indptr, pattern.indices)]
        arrays = [*indices, _checked("values", values, (pattern.nnz, self.lanes))]
        shape = pattern.shape[0], self.lanes
        function = partial(self._library.multiply, ctypes.c_int64(shape[0]), *map(_address, arrays))

        def multiply(vectors: Array) -> Array:
            vectors, products = _checked("vectors", vectors, shape), np.empty(shape)
            function(_address(vectors), _address(products))
            return products

        return multiply

    def _call(self, name: str, *arrays: Array | Indices) -> None:
        with self._lock:
            getattr(self._library, name)(*self._arguments, *map(_address, arrays))


def _address(array: Array | Indices) -> ctypes.c_void_p:
    """It keeps the array alive."""
    return array.ctypes.data_as(ctypes.c_void_p)


def _checked(name: str, array: Array, shape: tuple[int, int]) -> Array:
    if np.shape(array) != shape:
        raise ValueError(f"{name} must have shape {shape}, not {np.shape(array)}")
    return np.asarray(array).astype(np.float64, order="C", casting="same_kind", copy=False)


def aligned_vectors(count: int, lanes: int) -> Array:
    """An empty (count, lanes) array whose rows begin at multiples of their own length."""
    try:
        padded = np.empty((count + 1) * lanes)
    except MemoryError as error:
        raise Unavailable(f"not enough memory: {error}") from error
    skip = (-padded.ctypes.data // DOUBLE_BYTES) % lanes
    return padded[skip : skip + count * lanes].reshape(count, lanes)
