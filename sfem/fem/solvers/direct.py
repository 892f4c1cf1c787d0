"""PETSc's sparse direct solvers on one fixed pattern, with every solve checked."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, tril

from sfem.core.arrays import Array, Indices
from sfem.core.errors import SolveError
from sfem.fem.libraries import PETSc
from sfem.fem.solvers.ensemble import Unavailable
from sfem.fem.solvers.ensemble.symbolic import factor_size
from sfem.fem.solvers.factors import Factors, SpreadFactors, naming_memory, petsc_view

BACKWARD_ERROR = 1e-10
# A matrix that is singular but for rounding factorizes, with a condition number near 1e16.
SINGULAR_CONDITION = 1e14
# A factor's entries over its matrix's; and what MUMPS stores over what the factor has.
TYPICAL_FILL, MUMPS_PADDING = 10, 1.3


def numbered(pattern: csr_array) -> csr_array:
    """The pattern with its entries numbered from 1, to follow them through slicing."""
    return csr_array(
        (np.arange(1, pattern.nnz + 1), pattern.indices, pattern.indptr), pattern.shape
    )


class DirectSolver:
    """Solves with the free rows and columns of a matrix. The symbolic analysis is made once."""

    def __init__(self, pattern: csr_array, free: Indices, team: Any = None) -> None:
        """`team` is the communicator of ranks that solve together."""
        block = numbered(pattern)[free][:, free]
        block.sort_indices()
        self._entries = block.data - 1
        self._mirrored = block.T.tocsr().data - 1
        self._matrix = block.astype(float)
        self._factors = Factors(self._matrix) if team is None else SpreadFactors(self._matrix, team)
        self._current: csr_array | None = None

    @cached_property
    def factor_entries(self) -> float:
        """The factor's size, from the pattern: MUMPS's own count varies with the ranks."""
        lower = tril(self._pattern(), format="csr")
        try:
            entries = factor_size(lower.indptr, lower.indices, self.ordering)
        except Unavailable:
            entries = TYPICAL_FILL * lower.nnz
        return MUMPS_PADDING * entries * (1 if self._is_symmetric else 2)

    @property
    def back_solve_work(self) -> float:
        return 1.5e-9 * self.factor_entries

    @cached_property
    def ordering(self) -> Indices:
        """A fill-reducing permutation of the free degrees of freedom."""
        kind = "metisnd" if PETSc.Sys.hasExternalPackage("metis") else "nd"
        with naming_memory():
            return petsc_view(self._matrix).getOrdering(kind)[0].getIndices().copy()

    def solve(self, matrix: csr_array, loads: Array, transpose: bool = False) -> Array:
        """Solve for one load, or one in each column. The same matrix is factorized only once."""
        if matrix is not self._current:
            self._load(matrix)
        block = loads.reshape(len(loads), -1)
        if not np.isfinite(block).all():
            raise SolveError("the residual is not finite.")
        if block.size == 0:
            return np.zeros(loads.shape)
        if (solutions := self._solutions(block, transpose)) is None:
            raise SolveError("the matrix is singular, or too ill-conditioned to solve.")
        return solutions.reshape(loads.shape)

    def precondition(self, matrix: csr_array, loads: Array) -> Array:
        """An unchecked solve with a symmetric matrix, for an iteration that makes its own check."""
        if matrix is not self._current:
            self._load(matrix)
        solutions = self._factors.solve("cholesky", loads, transpose=False)
        return self.solve(matrix, loads) if solutions is None else solutions

    def is_singular(self, matrix: csr_array) -> bool:
        self._load(matrix)
        sizes = abs(self._matrix).sum(axis=1)
        if not sizes.all():
            return True
        loads = sizes * np.random.default_rng(0).uniform(0, 1, len(sizes))
        growth = self._solutions(loads[:, None], transpose=False)
        return growth is None or bool(np.abs(growth).max() > SINGULAR_CONDITION)

    def _solutions(self, loads: Array, transpose: bool) -> Array | None:
        for kind in ("cholesky", "lu") if self._is_symmetric else ("lu",):
            solutions = self._factors.solve(kind, loads, transpose and kind == "lu")
            if solutions is not None and self._is_accurate(loads, solutions, transpose):
                return solutions
        return None

    def _load(self, matrix: csr_array) -> None:
        values = matrix.data[self._entries]
        if not np.isfinite(values).all():
            raise SolveError("the matrix is not finite.")
        self._matrix.data[:] = values
        self._factors.update()
        self._current = matrix
        asymmetry = np.abs(values - matrix.data[self._mirrored]).max(initial=0)
        self._is_symmetric = asymmetry <= 1e-12 * np.abs(values).max(initial=0)

    def _pattern(self) -> csr_array:
        matrix = self._matrix
        return csr_array((np.ones(matrix.nnz, np.int8), matrix.indices, matrix.indptr))

    def _is_accurate(self, loads: Array, solutions: Array, transpose: bool) -> bool:
        if not np.isfinite(solutions).all():
            return False
        matrix = self._matrix.T if transpose else self._matrix
        sizes = np.outer(abs(matrix).sum(axis=1), np.abs(solutions).max(axis=0)) + np.abs(loads)
        return bool((np.abs(matrix @ solutions - loads) <= BACKWARD_ERROR * sizes).all())
