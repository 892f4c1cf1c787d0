"""Imports MPI, PETSc and DOLFINx in the order that they need, and refuses an unfit PETSc."""

from typing import Any

import numpy as np

from sfem.core.errors import InputError
from sfem.core.home import provide_home

OLDEST_PETSC = (3, 24)
REMEDY = 'Install sfem with its solver, by pip install ".[solver]" or by make ROUTE=conda.'


def _require_fit(petsc: Any) -> None:
    version, scalar = petsc.Sys.getVersion(), np.dtype(petsc.ScalarType)
    faults = {
        f"is version {'.'.join(map(str, version))}": version < OLDEST_PETSC,
        "has complex numbers": scalar.kind == "c",
        "has single precision": np.finfo(scalar).bits < 64,
        "has extended precision": np.finfo(scalar).bits > 64,
    }
    if found := [fault for fault, holds in faults.items() if holds]:
        raise InputError(
            f"sfem needs PETSc {'.'.join(map(str, OLDEST_PETSC))} or newer, with real numbers in "
            f"double precision, but {petsc.__file__} {' and '.join(found)}. {REMEDY}"
        )


provide_home()
try:
    from mpi4py.MPI import COMM_SELF  # noqa: I001

    import petsc4py

    # Each rank solves alone. Started on all ranks together, PETSc would wait for one that failed.
    petsc4py.init(["sfem", "-no_signal_handler"], comm=COMM_SELF)

    from petsc4py import PETSc

    # DOLFINx may not even load with such a PETSc, and would then take the blame.
    _require_fit(PETSc)

    import dolfinx
    import dolfinx.fem.petsc
    import dolfinx.io.gmsh

    from sfem.fem.assembly.jit import use_own_cache
except (ImportError, RuntimeError) as error:  # mpi4py raises the second if it finds no MPI
    raise InputError(
        f"finite element problems need DOLFINx 0.11 with petsc4py ({error}). {REMEDY}"
    ) from error

use_own_cache()


def slepc() -> Any:
    """SLEPc, which is loaded only when modes are wanted."""
    try:
        from slepc4py import SLEPc
    except ImportError as error:
        raise InputError(f"natural frequencies need slepc4py ({error}). {REMEDY}") from error
    return SLEPc


__all__ = ["COMM_SELF", "PETSc", "dolfinx", "slepc"]
