"""PETSc's sparse direct solvers on one fixed pattern, with every solve checked."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sfem.arrays import Array, Indices
from sfem.errors import SolveError
from sfem.fem.libraries import COMM_SELF, PETSc

BACKWARD_ERROR = 1e-10
# A matrix that is singular but for rounding factorizes, with a condition number near 1e16.
SINGULAR_CONDITION = 1e14


def numbered(pattern: csr_array) -> csr_array:
    """The pattern with its entries numbered from 1, to follow them through slicing."""
    return csr_array(
        (np.arange(1, pattern.nnz + 1), pattern.indices, pattern.indptr), pattern.shape
    )


class DirectSolver:
    """Solves with the free rows and columns of a matrix. The symbolic analysis is made once."""

    def __init__(self, pattern: csr_array, free: Indices) -> None:
        block = numbered(pattern)[free][:, free]
        block.sort_indices()
        self._entries = block.data - 1
        self._mirrored = block.T.tocsr().data - 1
        self._matrix = block.astype(float)
        self._indices = (block.indptr.astype(PETSc.IntType), block.indices.astype(PETSc.IntType))
        self._petsc = PETSc.Mat().createAIJWithArrays(
            block.shape, (*self._indices, self._matrix.data), comm=COMM_SELF
        )
        self._factorizations: dict[str, Any] = {}
        self._current: csr_array | None = None

    @property
    def factor_entries(self) -> float:
        """The size of the factors, known after the first solve."""
        factorization = next(iter(self._factorizations.values()))
        return factorization.getFactorMatrix().getInfo()["nz_used"]

    @property
    def back_solve_work(self) -> float:
        return 1.5e-9 * self.factor_entries

    def ordering(self) -> Indices:
        """A fill-reducing permutation of the free degrees of freedom."""
        kind = "metisnd" if PETSc.Sys.hasExternalPackage("metis") else "nd"
        return self._petsc.getOrdering(kind)[0].getIndices().copy()

    def solve(self, matrix: csr_array, loads: Array, transpose: bool = False) -> Array:
        """Solve for one load, or one in each column. The same matrix is factorized only once."""
        if matrix is not self._current:
            self._load(matrix)
        block = loads.reshape(len(loads), -1)
        if not np.isfinite(block).all():
            raise SolveError("the residual is not finite.")
        if block.size == 0:
            return np.zeros(loads.shape)
        for kind in ("cholesky", "lu") if self._is_symmetric else ("lu",):
            solutions = self._apply(kind, block, transpose and kind == "lu")
            if solutions is not None and self._is_accurate(block, solutions, transpose):
                return solutions.reshape(loads.shape)
        raise SolveError("the matrix is singular, or too ill-conditioned to solve.")

    def precondition(self, matrix: csr_array, loads: Array) -> Array:
        """An unchecked solve with a symmetric matrix, for an iteration that makes its own check."""
        if matrix is not self._current:
            self._load(matrix)
        solutions = self._apply("cholesky", loads, transpose=False)
        return self.solve(matrix, loads) if solutions is None else solutions

    def is_singular(self, matrix: csr_array) -> bool:
        self._load(matrix)
        sizes = abs(self._matrix).sum(axis=1)
        if not sizes.all():
            return True
        try:
            growth = self.solve(matrix, sizes * np.random.default_rng(0).uniform(0, 1, len(sizes)))
        except SolveError:
            return True
        return bool(np.abs(growth).max() > SINGULAR_CONDITION)

    def _load(self, matrix: csr_array) -> None:
        values = matrix.data[self._entries]
        if not np.isfinite(values).all():
            raise SolveError("the matrix is not finite.")
        self._matrix.data[:] = values
        self._petsc.assemble()  # tells PETSc that its factors are out of date
        self._current = matrix
        asymmetry = np.abs(values - matrix.data[self._mirrored]).max(initial=0)
        self._is_symmetric = asymmetry <= 1e-12 * np.abs(values).max(initial=0)

    def _apply(self, kind: str, loads: Array, transpose: bool) -> Array | None:
        if kind not in self._factorizations:
            factorization = self._factorizations[kind] = PETSc.PC().create(COMM_SELF)
            factorization.setOperators(self._petsc)
            factorization.setType(kind)
            if PETSc.Sys.hasExternalPackage("mumps"):
                factorization.setFactorSolverType("mumps")
        factorization = self._factorizations[kind]
        factorization.setUp()
        if factorization.getFailedReason():
            # PETSc would repeat the failure for the next matrix.
            self._factorizations.pop(kind).destroy()
            return None
        solutions = np.empty(loads.shape, order="F")
        given, sought = (
            PETSc.Mat().createDense(array.shape, array=array, comm=COMM_SELF)
            for array in (np.array(loads, order="F"), solutions)
        )
        (factorization.matApplyTranspose if transpose else factorization.matApply)(given, sought)
        given.destroy()
        sought.destroy()
        return solutions

    def _is_accurate(self, loads: Array, solutions: Array, transpose: bool) -> bool:
        if not np.isfinite(solutions).all():
            return False
        matrix = self._matrix.T if transpose else self._matrix
        sizes = np.outer(abs(matrix).sum(axis=1), np.abs(solutions).max(axis=0)) + np.abs(loads)
        return bool((np.abs(matrix @ solutions - loads) <= BACKWARD_ERROR * sizes).all())
