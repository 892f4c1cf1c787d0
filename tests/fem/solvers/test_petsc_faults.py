"""A fault of PETSc or MUMPS is named as such, and the problem does not get the blame."""

import numpy as np
import pytest
from commands import error_of, launch
from scipy import sparse
from threadpoolctl import threadpool_limits

from sfem.fem.libraries import PETSc
from sfem.fem.solvers.direct import DirectSolver


def laplacian(points):
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(points, points))
    return sparse.csr_array(sparse.kronsum(sparse.kronsum(line, line), line))


def test_a_lack_of_memory_is_not_taken_for_a_singular_matrix():
    cube = laplacian(24)
    solver, options = DirectSolver(cube, np.arange(cube.shape[0])), PETSc.Options()
    options["mat_mumps_icntl_23"] = 1  # MUMPS's limit, in MB
    try:
        with pytest.raises(MemoryError, match="MUMPS could not factorize a matrix of 13,824"):
            solver.is_singular(cube)
    finally:
        del options["mat_mumps_icntl_23"]

    assert not solver.is_singular(cube)


def test_the_command_says_that_memory_ran_out():
    limit = {"PETSC_OPTIONS": "-mat_mumps_icntl_23 1"}

    assert "out of memory (MUMPS" in error_of(launch("sfem", "run", "sheet_pile", env=limit), 1)


def test_a_workspace_that_pivoting_overflows_is_widened():
    helmholtz, truth = laplacian(12), np.ones(12**3)
    helmholtz.setdiag(1e-3)

    found = DirectSolver(helmholtz, np.arange(12**3)).solve(helmholtz, helmholtz @ truth)

    assert found == pytest.approx(truth)


def test_the_number_of_threads_may_change_between_solves():
    """This concerns a MUMPS that was built with OpenMP, as conda-forge's is."""
    matrix, truth = laplacian(8), np.ones(8**3)
    solver = DirectSolver(matrix, np.arange(8**3))

    for threads in (2, 1):
        with threadpool_limits(threads):
            assert solver.solve(threads * matrix, threads * matrix @ truth) == pytest.approx(truth)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("PETSc.ScalarType = numpy.complex128", "has complex numbers."),
        ("PETSc.ScalarType = numpy.float32", "has single precision."),
        ("PETSc.Sys = Mock(getVersion=lambda: (3, 23, 7))", "is version 3.23.7."),
    ],
)
def test_an_unfit_petsc_is_named(change, fault):
    """Only one PETSc is installed, so it is made to describe itself as another."""
    script = f"""
import sys, numpy, sfem.cli
from unittest.mock import Mock
from mpi4py import MPI
from petsc4py import PETSc
{change}
sys.exit(sfem.cli.command(["run", "sheet_pile"]))
"""
    assert fault in error_of(launch("python", "-c", script), 2)
