"""The reduced-basis controls."""

import numpy as np
from scipy.special import ndtri

from sfem.arrays import Array
from sfem.errors import InputError, SolveError
from sfem.model import Series
from sfem.reducible import Snapshots, StateSeries
from sfem.surrogates.base import Surrogate
from sfem.surrogates.basis import first_order_basis, nominal_basis, second_order_basis
from sfem.surrogates.galerkin import AssembledGalerkin, galerkin, require_room

GREEDY_POINTS = 100
GREEDY_TOLERANCE = 1e-3
GREEDY_MOST_SOLVES = 40


def first_order(series: Series) -> Surrogate:
    states = _with_states(series)
    require_room(states, series.model.inputs.dimension + 1)
    return galerkin(states, first_order_basis(states))


def second_order(series: Series) -> Surrogate:
    states, dimension = _with_states(series), series.model.inputs.dimension
    require_room(states, (dimension + 1) * (dimension + 2) // 2)
    return galerkin(states, second_order_basis(states))


def greedy(series: Series) -> Surrogate:
    """Walks a Latin hypercube, and adds the full solution wherever the residual is too large."""
    states, inputs = _with_states(series), series.model.inputs
    equation, basis = states.equation, nominal_basis(states)
    # The points are fixed, and no estimate reuses them.
    random = np.random.default_rng(0)
    strata = random.permuted(np.tile(np.arange(GREEDY_POINTS), (inputs.dimension, 1)), axis=1).T
    solves = 0
    for xi in ndtri((strata + random.random(strata.shape)) / GREEDY_POINTS):
        theta = inputs(xi[None])[:, 0]
        misfit, load = (
            np.linalg.norm(equation.residual_at(state, theta)[equation.free])
            for state in (
                _reduced_state(AssembledGalerkin(states, basis), theta),
                equation.lift @ theta,
            )
        )
        if not misfit <= GREEDY_TOLERANCE * load:
            state = series.solve(Snapshots(states), xi[None], "basis").T
            basis = basis.with_states(state, theta[:, None])
            solves += 1
        if solves == GREEDY_MOST_SOLVES:
            break
    return galerkin(states, basis)


def _reduced_state(model: AssembledGalerkin, theta: Array) -> Array:
    try:
        return model.state(theta)
    except (SolveError, np.linalg.LinAlgError):
        return np.full(len(model.basis.vectors), np.nan)


def _with_states(series: Series) -> StateSeries:
    if not isinstance(series, StateSeries):
        raise InputError("a reduced basis needs a finite element Problem, not a BlackBox.")
    return series
