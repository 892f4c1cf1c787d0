"""Reduced bases: the named controls, and the sequence of ever larger ones for the planner."""

import math

import numpy as np
from scipy.special import ndtri

from sfem.core.arrays import Array
from sfem.core.errors import SolveError
from sfem.core.model import Model
from sfem.models.reduction import Reducible
from sfem.sampling.streams import Given
from sfem.surrogates import projected
from sfem.surrogates.basis import Basis, first_order_basis, nominal_basis, second_order_basis
from sfem.surrogates.builder import Offer, SurrogateBuilder
from sfem.surrogates.galerkin import (
    AssembledGalerkin,
    galerkin,
    has_room,
    projection_work,
    require_room,
)

BASIS_SIZES = (12, 24, 48)
# Of whole fields' variance. With less, a basis costs what a coarser model does, and follows worse.
LEAST_SHARE_IN_MODES = 0.7
GREEDY_POINTS = 100
GREEDY_TOLERANCE = 1e-3
GREEDY_MOST_SOLVES = 40


def first_order(builder: SurrogateBuilder) -> Model:
    if builder.projection:
        return projected.control(builder, builder.projection, 1)
    require_room(reduction := builder.reduction, builder.model.inputs.dimension + 1)
    return galerkin(reduction, first_order_basis(reduction))


def second_order(builder: SurrogateBuilder) -> Model:
    if builder.projection:
        return projected.control(builder, builder.projection, 2)
    reduction, dimension = builder.reduction, builder.model.inputs.dimension
    require_room(reduction, (dimension + 1) * (dimension + 2) // 2)
    return galerkin(reduction, second_order_basis(reduction))


def greedy(builder: SurrogateBuilder) -> Model:
    """Walks a Latin hypercube, and adds the full solution wherever the residual is too large."""
    if builder.projection:
        return projected.control(builder, builder.projection, 3)
    reduction, inputs = builder.reduction, builder.model.inputs
    equation, basis = reduction.equation, nominal_basis(reduction)
    # The points are fixed, and no estimate reuses them.
    random = np.random.default_rng(0)
    strata = random.permuted(np.tile(np.arange(GREEDY_POINTS), (inputs.dimension, 1)), axis=1).T
    solves = 0
    for xi in ndtri((strata + random.random(strata.shape)) / GREEDY_POINTS):
        theta = inputs(xi[None])[:, 0]
        misfit, load = (
            np.linalg.norm(equation.residual_at(state, theta)[equation.free])
            for state in (
                _reduced_state(AssembledGalerkin(reduction, basis), theta),
                equation.lift @ theta,
            )
        )
        if not misfit <= GREEDY_TOLERANCE * load:
            basis = basis.with_states(builder.states(Given(xi[None]), 0, 1), theta[:, None])
            solves += 1
        if solves == GREEDY_MOST_SOLVES:
            break
    return galerkin(reduction, basis)


def next_basis(builder: SurrogateBuilder) -> Offer | None:
    """First a basis of the state's derivatives, and then that basis enriched by full solves."""
    if builder.projection:
        return projected.next_basis(builder, builder.projection)
    is_smooth = builder.model.inputs.share_in_modes() >= LEAST_SHARE_IN_MODES
    if not (isinstance(builder.model, Reducible) and is_smooth):
        return None
    if "basis" not in builder.built:
        return _first_basis(builder)
    last, design, start = builder.built["basis"][-1], builder.design, builder.snapshots
    assert isinstance(last, AssembledGalerkin)
    size = next((size for size in BASIS_SIZES if size >= 1.5 * last.basis.size), 0)
    if design is None or start >= 2 * size or not has_room(builder.reduction, size):
        return None
    basis, solves = last.basis, 8 * math.ceil(1.25 * (size - last.basis.size) / 8)

    def build() -> tuple[str, Model]:
        stop = builder.snapshots = start + solves
        states, xi = builder.states(design, start, stop), design.points(start, stop)
        enriched = basis.with_states(states, builder.model.inputs(xi), most=size - basis.size)
        return _named(builder, enriched)

    work = solves * builder.model.work + projection_work(builder.reduction, size)
    return Offer(build, work, solves, is_refinement=True)


def _first_basis(builder: SurrogateBuilder) -> Offer | None:
    reduction, most = builder.reduction, BASIS_SIZES[1]
    responses, dimension = len(reduction.equation.points), builder.model.inputs.dimension
    size = min(dimension, most) + 1
    if not has_room(reduction, size * (1 + responses)):
        return None
    solving = builder.tangents_work() * (responses + ("quadratic" not in builder.built))
    products = (1 + responses) * 1e-10 * len(reduction.state) * dimension**2
    work = solving + products + projection_work(reduction, size)
    return Offer(lambda: _named(builder, first_order_basis(reduction, most)), work)


def _named(builder: SurrogateBuilder, basis: Basis) -> tuple[str, Model]:
    name = f"basis of {basis.size}" if basis.size else "nominal solution"
    return name, galerkin(builder.reduction, basis)


def _reduced_state(model: AssembledGalerkin, theta: Array) -> Array:
    try:
        return model.state(theta)
    except (SolveError, np.linalg.LinAlgError):
        return np.full(len(model.basis.vectors), np.nan)
