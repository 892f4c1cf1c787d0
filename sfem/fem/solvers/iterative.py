"""Conjugate gradients for a batch of samples, preconditioned by the nominal factorization.

On a large 3D mesh, a factorization costs as much as a hundred back-solves of a batch.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array, Mask

# Tighter than a direct solve's check, which has five digits to spare where this has none.
BACKWARD_ERROR = 1e-12
MOST_ITERATIONS = 60
TYPICAL_ITERATIONS = 20


def conjugate_gradients(
    matrices: Sequence[csr_array],
    loads: Array,
    scales: Array,
    nominal_solve: Callable[[Array], Array],
) -> tuple[Array, Mask]:
    """Each matrix's solution, one in each row as the loads are, and which of them converged.

    The preconditioner is the nominal matrix with its rows and columns times `scales`.
    """
    solutions, directions = np.zeros_like(loads), np.zeros_like(loads)
    misfits, products = loads.copy(), np.ones(len(loads))
    row_sums = [abs(matrix).sum(axis=1) for matrix in matrices]

    def is_solved(k: int, misfit: Array) -> bool:
        sizes = row_sums[k] * np.abs(solutions[k]).max() + np.abs(loads[k])
        return bool((np.abs(misfit) <= BACKWARD_ERROR * sizes).all())

    # A sample with no load is left to the direct solver, which tells if its matrix is singular.
    is_sound = np.isfinite(loads + scales).all(axis=1) & loads.any(axis=1)
    active, converged = np.flatnonzero(is_sound).tolist(), np.zeros(len(loads), dtype=bool)
    for _ in range(MOST_ITERATIONS):
        if not active:
            break
        smoothed = nominal_solve((misfits[active] / scales[active]).T).T / scales[active]
        for k, correction in list(zip(active, smoothed, strict=True)):
            product = misfits[k] @ correction
            directions[k] = correction + product / products[k] * directions[k]
            response, products[k] = matrices[k] @ directions[k], product
            if not (curvature := directions[k] @ response) > 0:
                active.remove(k)
                continue
            solutions[k] += product / curvature * directions[k]
            misfits[k] -= product / curvature * response
            if is_solved(k, misfits[k]):
                # The running misfit can drift from the true one.
                converged[k] = is_solved(k, (loads[k] - matrices[k] @ solutions[k]) / 10)
                active.remove(k)
    return solutions, converged
