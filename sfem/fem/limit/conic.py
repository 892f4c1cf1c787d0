"""Solves one collapse by Clarabel, in its kinematic form. It is the fallback, and the check."""

import numpy as np
from scipy.sparse import block_array, csc_array, diags_array, eye_array

from sfem.core.arrays import Array
from sfem.fem.limit.program import GAP, Collapse, Program
from sfem.fem.limit.velocities import Velocities

MOST_REDUCTIONS = 30


def by_clarabel(velocities: Velocities, program: Program) -> Collapse:
    """Strength reduction is Newton's method on ν, within the bracket found so far."""
    weights, nu, bracket = velocities.weights, np.ones(1), [0.0, np.inf]
    typical = weights @ program.cohesion / weights.sum()
    typical = typical + np.abs(program.forces).sum(axis=0) / np.sqrt(weights.sum())
    for _ in range(MOST_REDUCTIONS):
        margin, *rest = _at_fixed_strength(velocities, program, nu, float(typical[0]) or 1.0)
        found = program.collapse(nu, margin, *rest, typical)  # type: ignore[call-arg]
        if program.push is not None or not found.gap > GAP:
            break
        bracket[int(margin[0] < 0)] = float(nu[0])
        nu = np.clip(nu + margin / program.rate(nu, *rest[2:]), nu / 4, 4 * nu)
        nu = nu if bracket[0] < nu < bracket[1] else np.sqrt([np.prod(bracket)])
    return found


def _at_fixed_strength(
    velocities: Velocities, program: Program, nu: Array, stress: float
) -> tuple[Array, Array, Array, Array, Array]:
    """The margin and its error; the velocities, the shearing and p. All is scaled to near 1."""
    import clarabel

    weights, count = velocities.weights, velocities.count
    points, size, shares = len(weights), np.sqrt(weights.sum()), program.shares(nu)[:, 0]
    lengths, slopes = np.sqrt(weights), program.friction[:, 0] * shares
    rates = diags_array(np.tile(1 / lengths, 3)) @ velocities.strains
    strengths = program.cohesion[:, 0] * shares / stress
    costs = np.concatenate([-program.forces[:, 0] / stress, strengths * lengths]) / size
    if program.push is None:
        scale = [None, ((strengths + slopes + 0.01) * lengths / size)[None]]
    else:
        scale = [program.push.T / (size := np.abs(program.push).sum()), None]
        costs *= np.sqrt(weights.sum()) / size
    cones = block_array([[None, eye_array(points)], [rates[points:], None]], format="csr")
    by_point = np.arange(3 * points).reshape(3, -1).T.ravel()
    equations = block_array([scale, [rates[:points], diags_array(-slopes)]])
    matrix = block_array([[equations], [-cones[by_point]]], format="csc")
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-7
    kinds = [clarabel.ZeroConeT(1 + points), *[clarabel.SecondOrderConeT(3)] * points]
    flat, sides = csc_array((len(costs),) * 2), np.eye(1, matrix.shape[0])[0]
    found = clarabel.DefaultSolver(flat, costs, matrix, sides, kinds, settings).solve()

    is_solved = str(found.status) in ("Solved", "AlmostSolved")
    x, multipliers = np.array(found.x)[:, None], np.array(found.z[1 : 1 + points])[:, None]
    # A margin of strength is a pure number, and a load is a stress.
    unit = 1.0 if program.push is None else stress
    error = abs(found.obj_val - found.obj_val_dual) if is_solved else np.nan
    x *= unit / (stress * size)
    p = multipliers * stress * size / lengths[:, None]
    margin = np.array([-found.obj_val * unit])
    return margin, np.array([error * unit]), x[:count], x[count:] * lengths[:, None], p
