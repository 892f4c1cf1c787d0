"""The parts of a steady model that its derivatives and its pictures are made from."""

from abc import abstractmethod
from functools import cached_property

from sfem.core.affine import AffineFunctional, AffineSystem
from sfem.core.arrays import Array
from sfem.fem.assembly.probing import Prober
from sfem.fem.equation_model import EquationModel
from sfem.fem.responses.columns import Completion
from sfem.fem.solvers.iterative_refinement import RefiningSolver
from sfem.fem.solvers.linearization import Linearization
from sfem.fem.solvers.solver import GeneralSolver


class Discretization(EquationModel):
    system: AffineSystem | None  # None unless the residual is linear in u and θ
    point: Linearization  # at ξ = 0
    solver: GeneralSolver | RefiningSolver
    complete: Completion
    _prober: Prober

    def responses(self, states: Array, thetas: Array) -> Array:
        return self.complete(self.solver.responses(states, thetas), states, thetas)

    def at(self, thetas: Array) -> Array:
        return self.responses(self.solver.states(thetas), thetas)

    @abstractmethod
    def states(self, xi: Array) -> Array:
        """Returns the states of full solves, as (dofs, samples)."""

    @cached_property
    def functionals(self) -> dict[int, AffineFunctional | None]:
        return {k: self._prober.functional(form) for k, form in self.equation.functionals.items()}
