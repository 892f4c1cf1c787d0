"""The lowest modes of Kφ = λMφ by SLEPc, with a Sturm check that none was missed."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array
from sfem.core.dense import pencil_modes
from sfem.core.errors import SolveError
from sfem.fem.libraries import COMM_SELF, PETSc, slepc
from sfem.fem.solvers.factors import naming_memory, petsc_view

# A missed eigenvalue within this share of the last one would change nothing that matters.
STURM_MARGIN = 1e-6
MOST_SEARCHES = 8
DENSE_SIZE = 200
NOT_DEFINITE = "the stiffness is not positive definite. Does a fixed boundary hold it in place?"


@naming_memory()
def lowest_modes(stiffness: csr_array, mass: csr_array, count: int) -> tuple[Array, Array]:
    """At most `count` rising eigenvalues, and their modes as columns with φᵀMφ = 1.

    Lanczos's method may find a repeated eigenvalue only once. It is then run again, beside the
    modes that it has.
    """
    stiffness, mass = (_prepared(each) for each in (stiffness, mass))
    count = min(count, int(np.count_nonzero(mass.diagonal())))
    if _negative_pivots(stiffness) != 0:
        raise SolveError(NOT_DEFINITE)
    if stiffness.shape[0] <= max(DENSE_SIZE, 4 * count):
        (values,), (modes,) = pencil_modes(stiffness.toarray()[None], mass.toarray()[None])
        return values[:count], modes[:, :count] * np.sqrt(values[:count])
    # With entries near 1, no tolerance depends on the units.
    scales = stiffness.diagonal().mean(), mass.diagonal().mean()
    operators = stiffness / scales[0], mass / scales[1]
    values, modes = np.zeros(0), np.zeros((stiffness.shape[0], 0))
    for _ in range(MOST_SEARCHES):
        more, vectors = _krylov_schur(*operators, count, modes)
        order = np.argsort(values := np.append(values, more * scales[0] / scales[1]))
        values, modes = values[order], np.hstack([modes, vectors])[:, order]
        if len(values) < count:
            break
        shift = values[count - 1] * (1 - STURM_MARGIN)
        if _negative_pivots(_prepared(stiffness - shift * mass)) == np.count_nonzero(
            values < shift
        ):
            return values[:count], modes[:, :count] / np.sqrt(scales[1])
    raise SolveError(f"SLEPc did not find the lowest {count} modes.")


def _prepared(matrix: csr_array) -> csr_array:
    if not np.isfinite(matrix.data).all():
        raise SolveError("the matrix is not finite.")
    if abs(matrix - matrix.T).max() > 1e-9 * abs(matrix).max():
        raise SolveError("modes need a stiffness and a mass that are symmetric.")
    return matrix.sorted_indices()


def _krylov_schur(
    stiffness: csr_array, mass: csr_array, count: int, known: Array
) -> tuple[Array, Array]:
    solver, operators = slepc().EPS().create(COMM_SELF), (petsc_view(stiffness), petsc_view(mass))
    solver.setOperators(*operators)
    solver.setProblemType(solver.ProblemType.GHEP)
    solver.setDimensions(count)
    solver.setTarget(0.0)
    solver.setWhichEigenpairs(solver.Which.TARGET_MAGNITUDE)
    solver.setTolerances(1e-11, 300)
    solver.getST().setType("sinvert")
    solver.getST().getKSP().setType("preonly")
    _by_cholesky(solver.getST().getKSP().getPC())
    vectors = [PETSc.Vec().createWithArray(each.copy(), comm=COMM_SELF) for each in known.T]
    if vectors:
        solver.setDeflationSpace(vectors)
    # SLEPc's own start would be the same for each search, and so would miss the same mode.
    start = np.random.default_rng(len(vectors)).standard_normal(stiffness.shape[0])
    solver.setInitialSpace(PETSc.Vec().createWithArray(start, comm=COMM_SELF))
    solver.solve()
    values, modes = np.empty(solver.getConverged()), np.empty((solver.getConverged(), len(start)))
    for k, mode in enumerate(modes):
        values[k] = solver.getEigenpair(k, PETSc.Vec().createWithArray(mode, comm=COMM_SELF)).real
        mode /= np.sqrt(mode @ (mass @ mode))
    solver.destroy()
    return values, modes.T


def _negative_pivots(matrix: csr_array) -> int | None:
    """None if a pivot is zero."""
    factorization, operator = PETSc.PC().create(COMM_SELF), petsc_view(matrix)
    factorization.setOperators(operator)
    _by_cholesky(factorization)
    factorization.setUp()
    count = None
    if not factorization.getFailedReason():
        factor, has_mumps = factorization.getFactorMatrix(), PETSc.Sys.hasExternalPackage("mumps")
        count = factor.getMumpsInfog(12) if has_mumps else factor.getInertia()[0]
    factorization.destroy()
    return count


def _by_cholesky(factorization: Any) -> None:
    factorization.setType("cholesky")
    if PETSc.Sys.hasExternalPackage("mumps"):
        factorization.setFactorSolverType("mumps")
