"""PETSc's factorizations of one matrix, on this process or spread over several."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array
from sfem.core.errors import InputError, SolveError
from sfem.fem.libraries import COMM_SELF, PETSc

PETSC_OUT_OF_MEMORY = 55
# What MUMPS's INFOG(1) means. Its workspace overflows where pivoting adds more fill than foreseen.
SINGULAR = (-2, -6, -10, -40)
NO_MEMORY = (-5, -7, -13, -19)
SMALL_WORKSPACE = (-8, -9, -11, -12, -14, -15, -17, -20)
# The workspace beyond MUMPS's own forecast, in percent, for each further attempt.
MARGINS = (100, 400, 1600, 6400)


@contextmanager
def naming_memory() -> Iterator[None]:
    """Turns a lack of memory in PETSc, METIS or MUMPS into a `MemoryError`."""
    try:
        yield
    except PETSc.Error as error:
        signs = (f"INFOG(1)={code}," for code in NO_MEMORY + SMALL_WORKSPACE)
        if error.ierr == PETSC_OUT_OF_MEMORY or any(
            sign in str(error) for sign in ("insufficient memory", *signs)
        ):
            raise MemoryError("PETSc could not allocate what a solve needs") from error
        raise


def petsc_view(matrix: csr_array) -> Any:
    """Returns a PETSc matrix that shares this matrix's values."""
    indices = (part.astype(PETSc.IntType) for part in (matrix.indptr, matrix.indices))
    return PETSc.Mat().createAIJWithArrays(matrix.shape, (*indices, matrix.data), comm=COMM_SELF)


class Factors:
    """The factorizations of one matrix. After changing its values in place, call `update`."""

    def __init__(self, matrix: csr_array) -> None:
        self._operator = petsc_view(matrix)
        self._rows = slice(None)
        self._factorizations: dict[str, Any] = {}

    def update(self) -> None:
        self._operator.assemble()  # tells PETSc that its factors are out of date

    @naming_memory()
    def solve(self, kind: str, loads: Array, transpose: bool) -> Array | None:
        """Solves by "cholesky" or "lu" for a load in each column. A zero pivot gives None."""
        if (factorization := self._factorized(kind)) is None:
            return None
        communicator = self._operator.getComm()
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

    def _factorized(self, kind: str) -> Any:
        has_mumps = PETSc.Sys.hasExternalPackage("mumps")
        for margin in (None, *MARGINS):
            if kind not in self._factorizations:
                self._factorizations[kind] = self._new_factorization(kind, has_mumps, margin)
            factorization = self._factorizations[kind]
            factorization.setUp()
            if not factorization.getFailedReason():
                return factorization
            code = factorization.getFactorMatrix().getMumpsInfog(1) if has_mumps else SINGULAR[0]
            # PETSc would repeat the failure for the next matrix.
            self._factorizations.pop(kind).destroy()
            if code not in SMALL_WORKSPACE:
                break
        if code in SINGULAR:
            return None
        size = self._operator.getSize()[0]
        cause = f"MUMPS could not factorize a matrix of {size:,} unknowns: INFOG(1) = {code}"
        raise MemoryError(cause) if code in NO_MEMORY + SMALL_WORKSPACE else SolveError(f"{cause}.")

    def _new_factorization(self, kind: str, has_mumps: bool, margin: int | None) -> Any:
        factorization = PETSc.PC().create(self._operator.getComm())
        factorization.setOperators(self._operator)
        factorization.setType(kind)
        if has_mumps:
            factorization.setFactorSolverType("mumps")
            factorization.setFactorSetUpSolverType()
            factor = factorization.getFactorMatrix()
            # A MUMPS with OpenMP would otherwise fail once the number of threads changes.
            factor.setMumpsIcntl(48, 0)
            if margin:
                factor.setMumpsIcntl(14, margin)
        return factorization


class SpreadFactors(Factors):
    """Distributed factors: each rank gives PETSc some rows, and gets the whole solution.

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
