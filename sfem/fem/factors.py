"""PETSc's factorizations of one matrix, on this process or spread over several."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sfem.arrays import Array
from sfem.errors import InputError
from sfem.fem.libraries import COMM_SELF, PETSc


def petsc_view(matrix: csr_array) -> Any:
    """It shares the matrix's values."""
    indices = (part.astype(PETSc.IntType) for part in (matrix.indptr, matrix.indices))
    return PETSc.Mat().createAIJWithArrays(matrix.shape, (*indices, matrix.data), comm=COMM_SELF)


class Factors:
    """The matrix's values may change in place, followed by `update`."""

    def __init__(self, matrix: csr_array) -> None:
        self._operator = petsc_view(matrix)
        self._rows = slice(None)
        self._factorizations: dict[str, Any] = {}

    def update(self) -> None:
        self._operator.assemble()  # tells PETSc that its factors are out of date

    def solve(self, kind: str, loads: Array, transpose: bool) -> Array | None:
        """By "cholesky" or "lu", for a load in each column. None if the factorization fails."""
        communicator = self._operator.getComm()
        if kind not in self._factorizations:
            factorization = self._factorizations[kind] = PETSc.PC().create(communicator)
            factorization.setOperators(self._operator)
            factorization.setType(kind)
            if PETSc.Sys.hasExternalPackage("mumps"):
                factorization.setFactorSolverType("mumps")
        factorization = self._factorizations[kind]
        factorization.setUp()
        if factorization.getFailedReason():
            # PETSc would repeat the failure for the next matrix.
            self._factorizations.pop(kind).destroy()
            return None
        own = np.array(loads[self._rows], order="F")
        solutions = np.empty(own.shape, order="F")
        sizes = ((len(own), len(loads)), (None, own.shape[1]))
        given, sought = (
            PETSc.Mat().createDense(sizes, array=array, comm=communicator)
            for array in (own, solutions)
        )
        (factorization.matApplyTranspose if transpose else factorization.matApply)(given, sought)
        given.destroy()
        sought.destroy()
        return solutions


class SpreadFactors(Factors):
    """Each rank gives PETSc some rows, holds a part of the factors, and gets the whole solution.

    All ranks of the communicator make every call, with the same arguments.
    """

    def __init__(self, matrix: csr_array, communicator: Any) -> None:
        if not PETSc.Sys.hasExternalPackage("mumps"):
            raise InputError("to spread a solve over several ranks, PETSc needs MUMPS.")
        self._communicator, size = communicator, matrix.shape[0]
        first, stop = (size * (communicator.rank + k) // communicator.size for k in (0, 1))
        entries = slice(matrix.indptr[first], matrix.indptr[stop])
        starts = matrix.indptr[first : stop + 1] - entries.start
        indices = (part.astype(PETSc.IntType) for part in (starts, matrix.indices[entries]))
        self._own = (*indices, matrix.data[entries])
        sizes = ((stop - first, size),) * 2
        self._operator = PETSc.Mat().createAIJ(sizes, csr=self._own, comm=communicator)
        self._rows, self._factorizations = slice(first, stop), {}

    def update(self) -> None:
        self._operator.setValuesCSR(*self._own)
        super().update()

    def solve(self, kind: str, loads: Array, transpose: bool) -> Array | None:
        own = super().solve(kind, loads, transpose)
        return None if own is None else np.vstack(self._communicator.allgather(own))
