"""Full solves that stay accurate where the properties differ by many orders of magnitude.

A matrix's rows sum to zero only up to rounding, which in gravel leaks more water than a clay core
lets through. The residual as DOLFINx assembles it, from each cell's flux, has no such leak. So it
corrects the state by iterative refinement, and each response through its adjoint.
"""

from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import FailedSample
from sfem.fem.solvers.solver import GeneralSolver

MOST_STEPS, TYPICAL_SOLVES = 40, 3
# As shares of the state's size: the error to reach, and the most that may be left by a stall.
CONVERGED, STALLED = 1e-13, 1e-6


@dataclass(frozen=True)
class RefiningSolver:
    solver: GeneralSolver
    adjoints: Array  # at the inputs' medians

    @property
    def batch(self) -> int:
        return self.solver.batch

    @property
    def work(self) -> float:
        return TYPICAL_SOLVES * (self.solver.work + 1e-4 + 1e-7 * len(self.adjoints))

    def states(self, thetas: Array) -> Array:
        equation, states = self.solver.equation, self.solver.states(thetas)
        scales = np.abs(states).max(axis=0) + 1e-300
        active, before = np.arange(thetas.shape[1]), scales
        for step in range(MOST_STEPS):
            residuals = [equation.residual_at(states[:, k], thetas[:, k]) for k in active]
            loads = -np.column_stack(residuals)[equation.free]
            try:
                changes = self.solver.corrections(states[:, active], thetas[:, active], loads)
            except FailedSample as failure:
                raise FailedSample(int(active[failure.position]), failure.cause) from failure
            states[np.ix_(equation.free, active)] += changes
            sizes = np.abs(changes).max(axis=0)
            is_stalled = (sizes > 0.9 * before) | (step + 1 == MOST_STEPS)
            for sample in active[is_stalled & (sizes > STALLED * scales[active])]:
                raise FailedSample(
                    int(sample), "rounding swamps the solution: its properties differ too widely."
                )
            goes_on = ~is_stalled & (sizes * (sizes / before) > CONVERGED * scales[active])
            active, before = active[goes_on], sizes[goes_on]
            if not len(active):
                break
        return states

    def responses(self, states: Array, thetas: Array) -> Array:
        pairs = zip(states.T, thetas.T, strict=True)
        return np.array([self.solver.equation.responses_at(*x, self.adjoints.T) for x in pairs])
