"""Every control, on every kind of problem."""

from functools import cache

import numpy as np
import pytest
from equations import (
    COARSE_SIZES,
    CONTROLS,
    EVERY_EQUATION,
    builder_of,
    built,
    coarse,
    reduction_of,
    small,
)
from numpy.polynomial.hermite_e import hermegauss

import sfem
from sfem.surrogates.registry import controls

WITH_MOMENTS = [name for name in CONTROLS if not name.startswith("basis")]


@cache
def plain_monte_carlo(name):
    (response,) = sfem.run(coarse(name), "mc", samples=8000, seed=1).responses.values()
    return response


@pytest.mark.parametrize("method", ["cv", "split"])
@pytest.mark.parametrize("control", CONTROLS)
@pytest.mark.parametrize("name", COARSE_SIZES)
def test_a_control_agrees_with_plain_monte_carlo_and_beats_it(name, control, method):
    extra = {} if control in WITH_MOMENTS else {"cheap_samples": 6000}
    result = sfem.run(coarse(name), method, control=control, samples=600, **extra)
    (found,), plain = result.responses.values(), plain_monte_carlo(name)

    for ours, theirs in ((found.mean, plain.mean), (found.variance, plain.variance)):
        error = np.hypot(ours.standard_error, theirs.standard_error)
        assert abs(ours.value - theirs.value) < 4 * error
    assert found.mean.standard_error < 0.75 * np.sqrt(plain.variance.value / 600)
    assert (result.method, found.control.name) == (method, control)


@pytest.mark.parametrize("control", WITH_MOMENTS)
@pytest.mark.parametrize("name", [*COARSE_SIZES, "advection"])
def test_a_controls_stated_moments_match_its_sampled_ones(name, control):
    series, count = reduction_of(name), 200_000
    surrogate = built(control, series.model)
    xi = np.random.default_rng(0).standard_normal((count, series.model.inputs.dimension))
    deviations = surrogate(xi) - surrogate.moments.mean

    for misfits in (deviations, deviations**2 - surrogate.moments.variance):
        assert (np.abs(misfits.mean(axis=0)) < 4 * misfits.std(axis=0) / np.sqrt(count)).all()


@pytest.mark.parametrize("control", WITH_MOMENTS)
def test_a_controls_stated_moments_match_gauss_hermite_quadrature(control):
    box = sfem.BlackBox(
        lambda a, b: {"r": a * (1 + b) / (2 + a), "s": -np.exp(b) / a},
        {"a": sfem.LogNormal(2, 0.5), "b": sfem.Normal(1, 0.3)},
    )
    surrogate = built(control, box._model)
    nodes, weights = hermegauss(40)
    values = surrogate(np.reshape(np.meshgrid(nodes, nodes), (2, -1)).T)
    weights = np.outer(weights, weights).ravel() / (2 * np.pi)

    assert surrogate.moments.mean == pytest.approx(weights @ values, rel=1e-9)
    assert surrogate.moments.variance == pytest.approx(
        weights @ (values - weights @ values) ** 2, rel=1e-9
    )


def errors_along_a_ray(name, control, distances):
    """(distances, responses), each the root mean square over a few directions."""
    series = reduction_of(name)
    surrogate = built(control, series.model)
    rays = np.random.default_rng(0).standard_normal((4, series.model.inputs.dimension))
    misfits = [surrogate(far * rays) - series.model(far * rays) for far in distances]
    return np.sqrt(np.mean(np.square(misfits), axis=1))


# A response's error in a basis is the product of the state's and the adjoint's.
ORDERS = {
    "linear": 2,
    "intervening-1": 2,
    "intervening-2": 2,
    "diagonal-quadratic": 2,
    "quadratic": 3,
    "log-quadratic": 3,
    "basis-1": 4,
}


@pytest.mark.parametrize("control", ORDERS)
@pytest.mark.parametrize("name", EVERY_EQUATION)
def test_a_controls_error_falls_at_its_order_towards_the_medians(name, control):
    far, near = errors_along_a_ray(name, control, (0.1, 0.05))

    assert (near < far / 2 ** (ORDERS[control] - 0.3) + reduction_of(name).model.rounding).all()


# On the other equations, vectors dropped as nearly dependent leave a tiny term of fourth order.
@pytest.mark.parametrize("name", ["sheet_pile", "dam", "elasticity", "products", "non_linear"])
def test_the_error_of_the_second_basis_falls_at_fifth_order(name):
    far, near = errors_along_a_ray(name, "basis-2", (0.4, 0.2))

    assert (near < far / 2**4.7).all()


@pytest.mark.parametrize("name", EVERY_EQUATION)
def test_the_second_basis_spans_the_second_derivatives(name):
    series = reduction_of(name)
    basis, inputs = built("basis-2", series.model).basis, series.model.inputs

    for i in range(inputs.dimension):
        curved = np.column_stack([inputs.second_derivative(i, j) for j in range(i + 1)])
        seconds = series.second_tangents(i) - basis.lifts @ curved[basis.lifted]
        outside = seconds - basis.vectors @ (basis.vectors.T @ seconds)
        assert np.linalg.norm(outside, axis=0).max() < 2e-6 * np.linalg.norm(series.state)


@pytest.mark.parametrize("name", EVERY_EQUATION)
def test_a_greedy_basis_is_close_on_samples_that_it_has_not_seen(name):
    builder = builder_of(small(name)._model)
    surrogate = controls()["basis-greedy"](builder)
    xi = np.random.default_rng(1).standard_normal((40, builder.model.inputs.dimension))
    exact = builder.model(xi)

    assert ((surrogate(xi) - exact).std(axis=0) < 0.02 * exact.std(axis=0)).all()
    assert 1 < builder.session.total_solves <= 41


@pytest.mark.parametrize("control", CONTROLS)
@pytest.mark.parametrize("name", ["sheet_pile", "winkler_plate"])
def test_with_no_scatter_a_control_gives_the_nominal_value(name, control):
    result = sfem.run(coarse(name, cov=0), "split", control=control, samples=24)
    (response,) = result.responses.values()

    assert result.model.dimension == 0
    assert response.mean.interval == pytest.approx([response.nominal] * 2, rel=1e-12, abs=0)
    assert abs(response.variance.value) < (1e-12 * response.nominal) ** 2
    assert result.warnings == ()


@pytest.mark.parametrize("control", CONTROLS)
def test_a_dam_with_only_its_head_at_random_has_the_moments_of_a_uniform(control):
    result = sfem.run(coarse("dam", cov=0), "split", control=control, samples=120)
    flow = result.responses["flow"]

    assert abs(flow.mean.value - flow.nominal) < 4 * flow.mean.standard_error
    variance = (flow.nominal / 8.5) ** 2 * 3**2 / 12
    assert abs(flow.variance.value - variance) < 4 * flow.variance.standard_error
