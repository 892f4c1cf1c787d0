"""Imports MPI, PETSc and DOLFINx in the order that they need."""

from sfem.errors import InputError

try:
    from mpi4py.MPI import COMM_SELF  # noqa: I001

    import petsc4py

    # Each rank solves alone. Started on all ranks together, PETSc would wait for one that failed.
    petsc4py.init(["sfem", "-no_signal_handler"], comm=COMM_SELF)

    import dolfinx
    import dolfinx.fem.petsc
    import dolfinx.io.gmsh
    from petsc4py import PETSc
except ImportError as error:
    raise InputError(
        f"finite element problems need DOLFINx 0.11 with petsc4py ({error}). "
        'Install sfem with its solver: pip install ".[solver]"'
    ) from error

__all__ = ["COMM_SELF", "PETSc", "dolfinx"]
