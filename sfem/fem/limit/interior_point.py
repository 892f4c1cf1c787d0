"""A primal–dual interior-point method for a batch of collapses, by Mehrotra's predictor–corrector.

At a given ν it seeks the least strength that must be added for the soil to stand. That program is
convex and always feasible. After each step ν moves by Newton's rule to where none is needed, so
strength reduction takes no outer iteration.
"""

import numpy as np

from sfem.core.arrays import Array
from sfem.fem.limit.newton_step import NewtonSteps
from sfem.fem.limit.program import GAP, Collapse, Program
from sfem.fem.limit.velocities import Velocities

MOST_ITERATIONS = 70
BULK = 10.0  # of the elastic body at the start, beside its shear modulus
OVERSHOOT = 0.4  # the share of the duality gap by which an iterate's objective is too high


class InteriorPoint:
    """Raises `Unavailable` if its kernels cannot be compiled, or its factors do not fit."""

    def __init__(self, velocities: Velocities, max_lanes: int | None = None) -> None:
        self._velocities, self._steps = velocities, NewtonSteps(velocities, max_lanes)
        self.lanes = self._steps.lanes

    @np.errstate(all="ignore")
    def __call__(self, given: Program) -> Collapse:
        """Up to `lanes` samples. None affects another's result."""
        count, steps = given.forces.shape[1], self._steps
        program = given[np.arange(self.lanes) % count]
        forces, push = np.ascontiguousarray(program.forces), program.push
        (margin, typical), u, nu = self._start(program), np.zeros(forces.shape), np.ones(self.lanes)
        for left in range(MOST_ITERATIONS, -1, -1):
            error, rate = steps.linearize(u, nu, margin, forces, push)
            if (
                not (is_active := program.gap(nu, margin, error, rate, typical) > GAP).any()
                or not left
            ):
                break
            change, rise, duality = steps.step(is_active)
            u, margin = u + change, margin + rise
            if push is None:
                expected, rate = margin - OVERSHOOT * duality, np.maximum(rate, 1e-9)
                is_clear = (duality < nu * rate / 2) | (np.abs(expected) > duality)
                move = np.where(is_active & is_clear, np.clip(expected / rate, -nu / 2, nu), 0)
                margin, nu = margin - move * rate, nu + move
        found = program.collapse(nu, margin, error, u, steps.z[0].copy(), steps.p.copy(), typical)
        return Collapse(*(each[..., :count] for each in vars(found).values()))

    def _start(self, program: Program) -> tuple[Array, Array]:
        """From elastic stresses, which are in balance. Returns the margin, and a typical stress."""
        steps, weights = self._steps, self._velocities.weights[:, None]
        steps.cohesion[:], steps.friction[:] = program.cohesion, program.friction
        steps.moduli[:] = np.array([BULK, 0, 0, 1, 0, 1])[:, None, None] / weights
        margin, loads, shares = np.zeros(self.lanes), program.forces, weights / weights.sum()
        if program.push is not None:
            margin = -5 * (shares * program.cohesion).sum(axis=0)
            loads = loads - margin * program.push
        y = (self._velocities.strains @ steps.solved(loads)).reshape(steps.y.shape) / weights
        steps.p[:], radii = BULK * y[0], np.hypot(y[1], y[2])
        strengths = program.strengths(np.ones(self.lanes), steps.p)
        typical = (shares * (radii + np.abs(strengths))).sum(axis=0)
        y[0] = np.maximum(strengths, radii) + 0.3 * typical
        steps.y[:], steps.z[1:] = y, 0
        if program.push is None:
            steps.added[:], z = np.maximum(strengths, 0) + 0.1 * typical, np.sqrt(weights) / y[0]
            steps.z[0] = z / (z * steps.added).sum(axis=0)
        else:
            steps.added[:], steps.z[0] = 0, 3 * typical / len(weights) / y[0]
        return margin, typical
