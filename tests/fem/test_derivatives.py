"""Every derivative against central differences of full solves, along random directions."""

import numpy as np
import pytest
from equations import EVERY_EQUATION, reduction_of
from scipy.sparse.linalg import spsolve

pytestmark = pytest.mark.parametrize("name", EVERY_EQUATION)


def directions(series):
    both = np.random.default_rng(0).standard_normal((2, series.model.inputs.dimension))
    return both / np.linalg.norm(both, axis=1, keepdims=True)


def slope(function, a, step=1e-3):
    """`function` maps rows of ξ to rows of values."""
    forward, backward = function(step * np.array([a, -a]))
    return (forward - backward) / (2 * step)


def mixed_curvature(function, a, b, step=5e-3):
    values = function(step * np.array([a + b, -a - b, a - b, b - a]))
    return np.array([1, 1, -1, -1]) @ values / (4 * step**2)


def relative_error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def test_the_gradient_matches_differences(name):
    series = reduction_of(name)
    sizes = np.linalg.norm(series.gradient, axis=1)

    for a in directions(series):
        assert (np.abs(series.gradient @ a - slope(series.model, a)) < 1e-6 * sizes).all()


def test_the_hessian_matches_differences(name):
    series = reduction_of(name)
    a, b = directions(series)
    sizes = np.linalg.norm(series.hessian, axis=(1, 2))

    for left, right in ((a, a), (a, b), (b, b)):
        expected = mixed_curvature(series.model, left, right)
        assert (np.abs(series.hessian @ left @ right - expected) < 1e-4 * sizes).all()


def test_the_tangents_match_differences_of_states(name):
    series = reduction_of(name)
    a, _ = directions(series)

    assert relative_error(series.tangents @ a, slope(lambda xi: series.states(xi).T, a)) < 1e-6


def test_the_second_tangents_match_differences_of_states(name):
    series = reduction_of(name)
    a, b = directions(series)
    weights = np.outer(a, b) + np.outer(b, a) - np.diag(a * b)

    found = sum(series.second_tangents(i) @ row[: i + 1] for i, row in enumerate(weights))

    assert relative_error(found, mixed_curvature(lambda xi: series.states(xi).T, a, b)) < 1e-4


def test_the_adjoint_tangents_match_differences_of_adjoints_solved_by_scipy(name):
    series = reduction_of(name)
    equation, free = series.equation, series.equation.free
    a, _ = directions(series)

    def adjoints(xi):
        state, theta = series.states(xi[None])[:, 0], series.model.inputs(xi[None])[:, 0]
        transposed = equation.jacobian_at(state, theta).T.tocsr()
        loads = equation.points + equation.reactions @ transposed.T
        for k, functional in equation.functionals.items():
            loads[k] += functional.vector("u")
        found = equation.reactions.copy()
        found[:, free] = [-spsolve(transposed[free][:, free], load[free]) for load in loads]
        return found

    assert relative_error(series.adjoints.T, adjoints(0 * a)) < 1e-9
    for k, expected in enumerate(slope(lambda rows: [adjoints(xi) for xi in rows], a)):
        assert relative_error(series.adjoint_tangents(k) @ a, expected) < 1e-6
