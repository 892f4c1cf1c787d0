"""The equation linearized at the inputs' medians, with the adjoint of each response."""

from functools import cached_property

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import SolveError
from sfem.fem.solvers.solver import GeneralSolver


class Linearization:
    def __init__(self, solver: GeneralSolver, theta: Array, state: Array) -> None:
        self.equation, self._direct = solver.equation, solver.direct
        self.theta, self.state, self.back_solve_work = theta, state, solver.direct.back_solve_work
        self.matrix = (
            solver.nominal_matrix if self.equation.is_linear else solver.jacobian(state, theta)
        )

    @cached_property
    def loads(self) -> Array:
        """The adjoint loads dr/du, as (dofs, responses), without the reactions' share."""
        self.equation.set(self.state, self.theta)
        loads = self.equation.points.T.copy()
        for k, functional in self.equation.functionals.items():
            loads[:, k] += functional.vector("u")
        return loads

    @cached_property
    def adjoints(self) -> Array:
        """The adjoints, as (dofs, responses). On the fixed rows they are the reaction weights."""
        return self.balance(self.equation.reactions.T, self.loads, transpose=True)

    def balance(self, fixed: Array, loads: Array, transpose: bool = False) -> Array:
        """Solve for the x that has the fixed rows of `fixed`, and Kx + loads = 0 on the others."""
        free, solutions = self.equation.free, fixed.copy()
        if not solutions.size:
            return solutions
        misfit = ((self.matrix.T if transpose else self.matrix) @ fixed + loads)[free]
        solutions[free] -= self._direct.solve(self.matrix, finite_derivatives(misfit), transpose)
        return solutions


def finite_derivatives(derivatives: Array) -> Array:
    if not np.isfinite(derivatives).all():
        raise SolveError("a response has no finite derivative at the inputs' medians.")
    return derivatives
