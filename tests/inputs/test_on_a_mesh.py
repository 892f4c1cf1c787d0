from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import ufl
from equations import CONTROLS
from scipy import stats
from shapes import RECTANGLE, meshed
from ufl import dot, grad

import sfem

MESH = meshed(RECTANGLE, cells=6)
KERNEL = sfem.Matern([2, 1], smoothness=2.5, angle=20)
BOREHOLES = sfem.Measurements([[0.2, 0.3], [0.3, 0.9], [0.8, 0.45], [0.8, 7]], [1.0, 2.2, 1.4, 9])
FIELD = sfem.RandomField(sfem.LogNormal(1, 0.4), KERNEL)


def seepage(correlations=None, **inputs):
    def residual(u, v, p):
        flux = ufl.as_vector([p["kx"] * u.dx(0), p["ky"] * u.dx(1)])
        return p["scale"] * (dot(flux, grad(v)) - p["rain"] * v) * MESH.dx()

    given = {"kx": FIELD, "ky": FIELD, "rain": sfem.Gumbel(2, 0.5), "head": sfem.Gamma(1, 0.3)}
    return sfem.Problem(
        MESH,
        element=("Lagrange", 1),
        inputs=given | {"scale": {"clay": 1.0, "sand": 3.0}} | inputs,
        correlations=correlations,
        residual=residual,
        fixed={"left": "head", "right": 0.0},
        responses={"flow": sfem.Flow("right")},
    )


@cache
def site():
    """Measurements and a trend in the clay, correlated fields in the sand, correlated scalars."""
    clay = sfem.RandomField(sfem.Gamma(1, 0.4), KERNEL, 0.8, lambda x: 1 + x[1], BOREHOLES)
    sand = sfem.RandomField(sfem.Weibull(1, 0.3), KERNEL, 0.99, lambda x: 2 - x[0])
    return seepage(
        {("kx[sand]", "ky[sand]"): 0.7, ("rain", "head"): -0.5},
        kx={"clay": clay, "sand": FIELD},
        ky={"clay": 0.5, "sand": sand},
    )


def values(model, xi):
    theta = model.inputs(xi)
    return {block.name: theta[block.rows] for block in model.inputs.blocks}


def normals(count, model):
    return np.random.default_rng(0).standard_normal((count, model.inputs.dimension))


def test_a_layer_takes_its_own_measurements_on_any_version_of_the_model():
    problem = site()
    for model in (problem._model, problem._model.with_more_modes(), problem._model.on_finer_mesh()):
        clay = values(model, normals(5, model))["kx[clay]"]
        assert np.sort(clay[np.ptp(clay, axis=1) == 0, 0]) == pytest.approx([1.0, 2.2])

    model = problem._model
    is_fixed = np.ptp(values(model, normals(5, model))["kx[clay]"], axis=1) == 0
    assert np.abs(MESH.midpoints[MESH.cells("clay")][is_fixed] - BOREHOLES.points[:2]).max() < 1 / 9
    assert any("outside the mesh were left out: 1 of 4" in line for line in model.warnings)


def test_a_layer_without_measurements_says_so():
    sand = sfem.RandomField(FIELD.distribution, KERNEL, 0.9, None, sfem.Measurements([[0, 0]], [1]))

    assert "not conditioned" in seepage(kx={"clay": 1, "sand": sand})._model.warnings[0]


def test_the_gradient_and_hessian_match_differences():
    model = site()._model
    series, steps = model.derivatives(), 1e-3 * np.eye(model.inputs.dimension)

    def flow(xi):
        return model(xi)[:, 0]

    hessian = [
        flow(a + steps) - flow(a - steps) - flow(steps - a) + flow(-a - steps) for a in steps
    ]

    assert series.gradient[0] == pytest.approx((flow(steps) - flow(-steps)) / 2e-3, abs=1e-6)
    assert series.hessian[0] == pytest.approx(np.array(hessian) / 4e-6, abs=1e-6)


def test_second_derivatives_of_the_inputs_add_up_to_their_curvature():
    inputs = site()._model.inputs
    weights, every = np.random.default_rng(0).random(inputs.size), range(inputs.dimension)
    found = [[weights @ inputs.second_derivative(i, j) for j in every] for i in every]

    assert np.array(found) == pytest.approx(inputs.curvature(weights))


@cache
def plain_monte_carlo():
    return sfem.run(site(), "mc", samples=20_000, seed=1).responses["flow"]


@pytest.mark.parametrize("control", [None, *CONTROLS])
def test_auto_and_every_control_agree_with_plain_monte_carlo(control):
    options = {"method": "split", "control": control, "samples": 300} if control else {}
    found = sfem.run(site(), **options or {"method": "auto", "tolerance": 0.005}).responses["flow"]

    plain = plain_monte_carlo()
    for one, other in ((found.mean, plain.mean), (found.variance, plain.variance)):
        assert abs(one.value - other.value) < 4 * np.hypot(one.standard_error, other.standard_error)


def test_the_check_compares_the_same_soil_on_each_version_of_the_model():
    problem = site()
    model, richer, xi = (
        problem._model,
        problem._model.with_more_modes(),
        normals(200, problem._model),
    )
    padded = np.zeros((200, richer.inputs.dimension))
    for own, block in zip(model.inputs.blocks, richer.inputs.blocks, strict=True):
        padded[:, block.variables][:, : own.modes.shape[1]] = xi[:, own.variables]

    result = sfem.run(problem, "mc", samples=50, check=True)

    assert richer(padded) == pytest.approx(model(xi))
    assert richer.fields["kx[clay]"].share_kept > 0.98
    assert np.corrcoef(problem._model.on_finer_mesh()(xi).T, model(xi).T)[0, 1] > 0.99
    assert not any("not checked" in line for line in result.warnings)


@pytest.mark.parametrize("other", [sfem.LogNormal(1, 0.4), sfem.Gumbel(1, 0.4)])
def test_correlated_fields_have_their_correlation_in_a_cell(other):
    fields = [sfem.RandomField(law, KERNEL, keep=0.9999) for law in (FIELD.distribution, other)]
    model = seepage({("kx", "ky"): -0.6}, kx=fields[0], ky=fields[1])._model

    sampled = values(model, normals(20_000, model))
    products = (sampled["kx"] - 1) * (sampled["ky"] - 1) / 0.4**2

    assert (np.abs(products.mean(axis=1) + 0.6) < 4.5 * stats.sem(products, axis=1)).all()


def test_correlated_fields_measured_at_the_same_points_honour_their_own_data():
    data = {"kx": [1.0, 2.2], "ky": [0.7, 1.1]}
    fields = {
        name: replace(FIELD, measurements=sfem.Measurements(BOREHOLES.points[:2], own))
        for name, own in data.items()
    }
    problem = seepage({("kx", "ky"): 0.8}, **fields)

    for model in (problem._model, problem._model.with_more_modes()):
        for name, own in data.items():
            sampled = values(model, normals(5, model))[name]
            assert np.sort(sampled[np.ptp(sampled, axis=1) == 0, 0]) == pytest.approx(own)


def test_correlated_fields_that_drop_nothing_have_nothing_to_restore():
    whole = sfem.RandomField(sfem.Normal(9, 1), sfem.Exponential(1), keep=1)
    problem = seepage({("kx", "ky"): 0.8}, kx=whole, ky=whole)

    assert problem._model.with_more_modes().inputs.dimension == problem._model.inputs.dimension


def test_numbers_by_region_keep_the_fast_path_and_their_values():
    problem = seepage(kx=sfem.LogNormal(2, 0.5), ky=1.0, rain=0.0, head=1.0)
    in_series = sfem.LogNormal(2, 0.5).median / (0.5 / 1 + 0.5 / 3)

    assert problem._model.system is not None
    for model in (problem._model, problem._model.on_finer_mesh()):
        assert model(np.zeros((1, 1)))[0, 0] == pytest.approx(in_series)


def measured_at(*point):
    return sfem.RandomField(FIELD.distribution, KERNEL, 0.9, None, sfem.Measurements([point], [1]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"kx": measured_at(0.5, -0.5)}, r'"kx": none .* spans \[0, 1\] × \[0, 1\]'),
        ({"kx": measured_at(0.5, 0, 0.5)}, "3 coordinates, but the mesh is 2D"),
        ({"correlations": {("kx", "rain"): 0.5}}, "one is a field and the other is not"),
        ({"correlations": {("kx", "scale"): 0.5}}, r'Did you mean "scale\['),
        (
            {"kx": {"clay": FIELD, "sand": 1}, "correlations": {("kx[clay]", "ky"): 0.5}},
            "different cells",
        ),
        (
            {"kx": sfem.RandomField(sfem.Gamma(1, 1), sfem.Matern(1))}
            | {"correlations": {("kx", "ky"): 0.5}},
            "kernels differ",
        ),
        ({"kx": measured_at(0.5, 0.5), "correlations": {("kx", "ky"): 0.5}}, "same points"),
    ],
)
def test_inputs_that_do_not_fit_the_mesh_or_each_other_are_refused(changes, message):
    with pytest.raises(sfem.InputError, match=message):
        seepage(**changes).evaluate(np.zeros((1, 1)))


def test_only_what_acts_as_a_stiffness_is_warned_of_turning_negative():
    def residual(u, v, p):
        conductivity = p["k"] * p["thickness"] ** 3 * ufl.exp(p["logarithm"]) * (1 + u**2)
        rest = p["speed"] * u.dx(0) + (p["decay"] - p["growth"]) * u - p["load"]
        return (conductivity * dot(grad(u), grad(v)) + rest * v) * MESH.dx()

    names = ("k", "thickness", "logarithm", "speed", "decay", "growth", "load")
    problem = sfem.Problem(
        MESH,
        element=("Lagrange", 1),
        inputs=dict.fromkeys(names, sfem.Normal(1, 0.5)),
        residual=residual,
        fixed={"left": 1.0},
        responses={"flow": sfem.Flow("left")},
    )

    assert [line.split('"')[1] for line in problem._model.warnings] == ["k", "thickness", "decay"]


def test_a_trend_decides_whether_a_normal_permeability_can_be_negative():
    def warnings(mean):
        field = sfem.RandomField(sfem.Normal(3, 0.5), KERNEL, mean=mean)
        return " ".join(seepage(kx=field)._model.warnings)

    assert "can make it negative" in warnings(lambda x: 1 + 4 * x[1])
    assert not warnings(lambda x: 3 + x[1])
