"""Finds a free surface by Newton's method, and where that fails by thinning a thick fringe."""

from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array
from sfem.core.errors import SolveError
from sfem.fem.assembly.statement import FreeSurface
from sfem.fem.solvers.solver import GeneralSolver

MOST_STEPS, MOST_STEPS_ON_THE_WAY = 100, 40
TOLERANCE = 1e-9  # of a step, over the heads' size
OVEN_DRY = 1e5  # metres of suction
DRY_REACH = 0.3  # of its suction: a dry node may move so far without damping
FIRST_STRIDE, LEAST_STRIDE = 1.5, 0.02  # in the logarithm of the sharpness


class FreeSurfaceSolver(GeneralSolver):
    """Takes whole steps, since a line search would stall at the residual's many kinks."""

    newton_steps = 7

    def state(self, theta: Array, matrix: csr_array | None = None) -> Array:
        start = self.equation.lift @ theta
        start[self.equation.free] = self._start[self.equation.free]
        for is_damped in (self._surface.has_curves, True):
            with suppress(SolveError):
                return self._converged(start, theta, MOST_STEPS, is_damped)
            start = self._first_guess(theta)
        try:
            return self._continued(start, theta)
        finally:
            self._surface.sharpness.value[...] = 1

    def _first_guess(self, theta: Array) -> Array:
        """All is saturated."""
        guess = self.equation.lift @ theta
        guess[self.equation.free] = self._elevations.max()
        return guess

    def _continued(self, state: Array, theta: Array) -> Array:
        reached = float(np.log(min(self._surface.fringe / np.ptp(self._elevations), 0.5)))
        stride, reached = FIRST_STRIDE, reached - FIRST_STRIDE
        while reached < 0:
            self._surface.sharpness.value[...] = np.exp(trial := min(reached + stride, 0))
            try:
                state, reached = self._converged(state, theta, MOST_STEPS_ON_THE_WAY, True), trial
                stride *= 1.5
            except SolveError:
                if (stride := (trial - reached) / 3) < LEAST_STRIDE:
                    raise
        return state

    def _converged(self, state: Array, theta: Array, most: int, is_damped: bool) -> Array:
        free, state = self.equation.free, state.copy()
        size = np.abs(self._elevations).max()
        for _ in range(most):
            misfit = self._residual(state, theta)[free]
            step = -self.direct.solve(self.jacobian(state, theta), misfit)
            if np.abs(step).max() <= TOLERANCE * max(np.abs(state).max(), size):
                state[free] += step
                if (state[free] - self._elevations).min() < -OVEN_DRY:
                    break
                return state
            state[free] += self._damped(state[free] - self._elevations, step) if is_damped else step
        raise SolveError(
            "the free surface was not found. Is more water drawn than the soil can give? "
            "Otherwise try smaller cells near it."
        )

    def _damped(self, pressures: Array, step: Array) -> Array:
        """Permeability is about exponential in suction, so a step there is taken by its logarithm.

        A dry node stops where it saturates.
        """
        fringe = self._surface.fringe / float(self._surface.sharpness.value)
        reach = np.maximum(fringe, -DRY_REACH * pressures)
        wet = np.where(pressures > 0, np.maximum(step, -pressures), 0)
        damped = wet + np.sign(step - wet) * reach * np.log1p(np.abs(step - wet) / reach)
        return np.where(pressures < 0, np.minimum(damped, 1e-6 * fringe - pressures), damped)

    @cached_property
    def _surface(self) -> FreeSurface:
        assert self.equation.statement.free_surface
        return self.equation.statement.free_surface

    @cached_property
    def _elevations(self) -> Array:
        """Of the free nodes, above the datum."""
        equation = self.equation
        points = equation.function_space.tabulate_dof_coordinates()[equation.free]
        return points[:, equation.layout.mesh.dimension - 1] - equation.datum[0]
