"""Dirac's delta as a coefficient, so that a point load is a term of a form like any other."""

from collections.abc import Sequence
from typing import Any

import basix
import basix.ufl
import numpy as np
import ufl

from sfem.fem.libraries import dolfinx
from sfem.fem.mesh.mesh import Mesh
from sfem.fem.mesh.points import located


class Dirac(dolfinx.fem.Function):
    """On the reference cell, its product with a polynomial up to `degree` integrates to that
    polynomial's value at the point. It is zero on all cells but the one that holds the point.
    """

    def __init__(self, mesh: Mesh, at: Sequence[float], degree: int) -> None:
        element = basix.ufl.element(
            "DG", mesh.domain.basix_cell(), degree, lagrange_variant=basix.LagrangeVariant.legendre
        )
        super().__init__(dolfinx.fem.functionspace(mesh.domain, element))
        self._at, self._degree = at, degree
        cell, reference = located(mesh, np.array(at, dtype=float))
        # In an orthonormal basis, the coefficients are the basis functions' own values.
        dofs = self.function_space.dofmap.cell_dofs(cell)
        self.x.array[dofs] = element.tabulate(0, reference[None]).ravel()

    def on(self, mesh: Mesh) -> "Dirac":
        return Dirac(mesh, self._at, self._degree)


def value_at(mesh: Mesh, at: Sequence[float], polynomial: Any, degree: int) -> ufl.Form:
    """The form whose value is that of `polynomial` at a point, as for a test function."""
    density = Dirac(mesh, at, degree) / abs(ufl.JacobianDeterminant(mesh.ufl_domain()))
    return density * polynomial * mesh.dx()
