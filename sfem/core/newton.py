"""Newton's method with backtracking, for any residual."""

from collections.abc import Callable

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import SolveError

ITERATIONS = 60
STEP_TOLERANCE = 1e-9


def newton(
    state: Array,
    residual: Callable[[Array], Array],
    correction: Callable[[Array, Array], Array],
    is_linear: bool,
) -> Array:
    """Drive `residual(state)` to zero. `correction(state, residual)` is the full Newton step."""
    misfit = residual(state)
    start_size = np.abs(state).max()
    for _ in range(ITERATIONS):
        step = correction(state, misfit)
        if is_linear or np.abs(step).max() <= STEP_TOLERANCE * max(np.abs(state).max(), start_size):
            return state + step
        for length in 0.5 ** np.arange(40):
            trial = residual(state + length * step)
            # Close to the solution, rounding can hide the residual's fall.
            is_small = np.abs(step).max() <= 1e-6 * np.abs(state).max()
            with np.errstate(over="ignore"):
                if is_small or np.linalg.norm(trial) < np.linalg.norm(misfit):
                    break
        else:
            raise SolveError("Newton's method found no step that lowers the residual.")
        state, misfit = state + length * step, trial
    raise SolveError(f"Newton's method did not converge in {ITERATIONS} iterations.")
