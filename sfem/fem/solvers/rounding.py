"""Bounds on each response's rounding error, which decide whether to use iterative refinement."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import SolveError
from sfem.fem.solvers.iterative_refinement import RefiningSolver
from sfem.fem.solvers.linearization import Linearization
from sfem.fem.solvers.solver import GeneralSolver
from sfem.inputs.space import InputSpace

TRIALS = 4
# A bound is this many times the error that was measured, since other samples have more.
MARGIN = 100
# As shares of a response's spread: a bound that needs no measuring, and an error that may stay.
NEGLIGIBLE_BOUND, NEGLIGIBLE_ERROR = 1e-6, 1e-7


def accurate_solver(
    solver: GeneralSolver,
    point: Linearization,
    inputs: InputSpace,
    probes: Sequence[Callable[[Array, Array], Array]] = (),
) -> tuple[GeneralSolver | RefiningSolver, Array]:
    """The solver to use, and a bound on the rounding of each response under it.

    Those of the probes come last. They have no adjoints, so theirs is measured.
    """
    chosen, bound = _for_the_equation(solver, point, inputs)
    if not probes:
        return chosen, bound

    def probed(states: Array, thetas: Array) -> Array:
        return np.hstack([probe(states, thetas) for probe in probes])

    random = np.random.default_rng(0)
    values = probed(*_perturbed(point, 1e-15, random))
    noise = np.nan_to_num(MARGIN * np.ptp(values, axis=0) + 1e-15 * np.abs(values[0]))
    with suppress(SolveError), np.errstate(all="ignore"):
        refining = RefiningSolver(solver, point.adjoints)
        thetas = inputs(random.uniform(-1, 1, (TRIALS, inputs.dimension)))
        plain, refined = (probed(each.states(thetas), thetas) for each in (solver, refining))
        errors, spreads = np.abs(plain - refined).max(axis=0), np.ptp(refined, axis=0)
        if ((errors > NEGLIGIBLE_ERROR * spreads + noise) & (spreads > 10 * noise)).any():
            chosen = refining
        noise += MARGIN * np.nan_to_num(errors) * (chosen is solver)
    return chosen, np.append(bound, noise)


def _for_the_equation(
    solver: GeneralSolver, point: Linearization, inputs: InputSpace
) -> tuple[GeneralSolver | RefiningSolver, Array]:
    nominal = solver.responses(point.state[:, None], point.theta[:, None])[0]
    bound = 1e-13 * np.abs(np.nan_to_num(nominal, posinf=0, neginf=0))
    # Without an adjoint, or with inputs that fail near their medians, a rougher bound stands.
    with suppress(SolveError), np.errstate(all="ignore"):
        random, offsets = np.random.default_rng(0), point.equation.offsets
        in_sum = 1e-15 * (MARGIN * np.abs(nominal - offsets) + 4 * np.abs(offsets))
        refining = RefiningSolver(solver, point.adjoints)
        bound = in_sum + _plain_bound(point, random)
        refined_bound = in_sum + MARGIN * np.ptp(
            refining.responses(*_perturbed(point, 1e-15, random)), axis=0
        )
        thetas = inputs(random.uniform(-1, 1, (TRIALS, inputs.dimension)))
        scales = _scales(refining, point, thetas, refined_bound)
        if (bound <= NEGLIGIBLE_BOUND * scales).all():
            return solver, bound
        plain, refined = (s.responses(s.states(thetas), thetas) for s in (solver, refining))
        errors = np.abs(plain - refined).max(axis=0)
        if (errors > NEGLIGIBLE_ERROR * scales).any():
            return refining, refined_bound
        measured = np.minimum(bound, MARGIN * errors + refined_bound)
        return solver, np.where(scales < np.inf, measured, bound)
    return solver, bound


def _plain_bound(point: Linearization, random: np.random.Generator) -> Array:
    """Bounds a response's rounding by the terms that cancel in it, as it may itself be zero."""
    size = np.abs(point.state)
    in_solve = 1e-15 * size @ (abs(point.matrix).T @ np.abs(point.adjoints))
    # Terms that cancel inside a functional show only when its last digits are perturbed.
    states, thetas = _perturbed(point, 1e-14, random)
    perturbed = [
        point.equation.functionals_at(*pair) for pair in zip(states.T, thetas.T, strict=True)
    ]
    return in_solve + 1e-13 * size @ np.abs(point.loads) + MARGIN * np.ptp(perturbed, axis=0)


def _perturbed(point: Linearization, by: float, random: np.random.Generator) -> list[Array]:
    """Copies of the state and of θ, one in each column, with other last digits."""
    return [
        values[:, None] * (1 + by * random.standard_normal((len(values), TRIALS)))
        for values in (point.state, point.theta)
    ]


def _scales(refining: RefiningSolver, point: Linearization, thetas: Array, noise: Array) -> Array:
    """Each response's spread to first order, or else its size; infinite if both are only noise."""
    thetas = np.column_stack([point.theta, thetas])
    states = point.state[:, None] + point.equation.lift @ (thetas - point.theta[:, None])
    values = refining.responses(states, thetas)
    spreads, sizes = np.ptp(values, axis=0), np.abs(values[0])
    return np.select([spreads > 10 * noise, sizes > 10 * noise], [spreads, sizes], np.inf)
