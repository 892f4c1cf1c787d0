"""Profiles, extremes and expressions at points, against closed forms and finite differences."""

from functools import cache

import numpy as np
import pytest
import ufl
from shapes import BAR, CUBE, RECTANGLE, RING, meshed
from ufl import dot, grad

import sfem
from sfem.core.responses import Converted
from sfem.execution.session import Session
from sfem.surrogates.builder import SurrogateBuilder
from sfem.surrogates.registry import controls

SOIL = sfem.RandomField(sfem.LogNormal(1, 0.3), sfem.SquaredExponential(0.6), keep=0.9)


def speed(h, inputs):
    return inputs["k"] * ufl.sqrt(dot(grad(h), grad(h)))


def seepage(mesh, responses, k=SOIL, fixed=None, source=0.0, **keywords):
    return sfem.Problem(
        mesh,
        inputs={"k": k, "level": sfem.Normal(101, 0.1), "source": source},
        residual=lambda h, v, x: (x["k"] * dot(grad(h), grad(v)) - x["source"] * v) * mesh.dx(),
        fixed=fixed or {"left": "level", "right": 100.0},
        responses=responses,
        **keywords,
    )


def nominal(problem):
    return {k: v[0] for k, v in problem.evaluate(np.zeros((1, problem.dimension))).items()}


@pytest.mark.parametrize(
    ("shape", "settings"),
    [
        (BAR, {}),
        (RECTANGLE, {}),
        (RECTANGLE, {"quadrilaterals": 1}),
        (CUBE, {"cells": 2, "hexahedra": 1}),
    ],
    ids=["bar", "triangles", "quadrilaterals", "hexahedra"],
)
def test_a_parabola_has_its_profile_and_its_extremes(shape, settings):
    mesh = meshed(shape, **settings)
    length, rest = 3 if shape is BAR else 1, [0.3] * (mesh.dimension - 1)
    responses = {
        "heads": sfem.Profile([0, *rest], [length, *rest], 7),
        "flux": sfem.Profile([0, *rest], [length, *rest], 4, 0, lambda h, x: -x["k"] * grad(h)),
        "crest": sfem.Maximum(lambda h, x: h),
        "steepest": sfem.Minimum(lambda h, x: h.dx(0)),
        "inflow": sfem.Maximum(lambda h, x: h.dx(0), boundary="right"),
    }
    found = nominal(seepage(mesh, responses, 2.0, {"left": 100.0, "right": 100.0}, 4.0))
    x = np.linspace(0, length, 7)

    assert found["heads"] - 100 == pytest.approx(x * (length - x), abs=1e-10)
    assert found["flux"] == pytest.approx(4 * x[::2] - 2 * length)
    assert found["crest"] - 100 == pytest.approx(length**2 / 4)
    assert (found["steepest"], found["inflow"]) == pytest.approx((-length, -length))


def test_a_curved_cell_gives_the_radial_speed():
    responses = {"speed": sfem.Profile([1, 0], [2, 0], 5, of=speed), "most": sfem.Maximum(speed)}
    problem = seepage(meshed(RING, size=0.15), responses, 3.0, {"inner": 1.0, "outer": 0.0})
    exact = 3 / np.log(2) / np.linspace(1, 2, 5)

    assert nominal(problem)["speed"] == pytest.approx(exact, rel=0.01)
    assert nominal(problem)["most"] == pytest.approx(exact[0], rel=0.01)
    assert not any("grows" in each for each in problem._model.warnings)


def test_a_maximum_at_a_singular_point_draws_a_warning():
    responses = {"fastest": sfem.Maximum(speed), "highest": sfem.Maximum(lambda h, x: h)}
    problem = seepage(meshed(RECTANGLE), responses, 1.0, {"left": "level", "interface": 100.0})
    sound = problem._model.warnings
    corner = seepage(meshed(RECTANGLE), responses, 1.0, {"left": "level", "top": 100.0})
    (warning,) = (each for each in corner._model.warnings if "grows" in each)

    assert not any("grows" in each for each in sound)
    assert warning.startswith("fastest: It grows by 100% on a mesh of half-size cells, near (0.0")


@cache
def mixed():
    responses = {
        "heads": sfem.Profile([0, 0.2], [1, 0.9], 30),
        "flow": Converted(sfem.Flow("right"), 1000, 5),
        "speeds": Converted(sfem.Profile([0.1, 0.3], [0.9, 0.3], 3, of=speed), 2),
        "fastest": sfem.Maximum(speed, region="clay"),
        "local": sfem.PointValue(
            [0.4, 0.45], of=lambda h, x: ufl.conditional(h > 50, speed(h, x), 0)
        ),
    }
    derived = {
        "ratio": lambda r: r["flow"] * r["local"] ** 2 / (r["level"] - 100),
        "squares": lambda r: r["speeds"] ** 2 * r["ratio"][:, None],
    }
    wavy = {"left": lambda x: 101 + x[1] / 3, "right": 100.0, "top": "level"}
    return seepage(meshed(RECTANGLE, cells=6), responses, fixed=wavy, derived=derived)._model


def test_derivatives_agree_with_finite_differences():
    model, step = mixed(), 1e-3
    derivatives, random = model.derivatives(), np.random.default_rng(0)
    direction = random.standard_normal(model.inputs.dimension)
    behind, middle, ahead = model(np.outer([-step, 0, step], direction))
    slopes, curvatures = (ahead - behind) / (2 * step), (ahead - 2 * middle + behind) / step**2
    found = derivatives.hessian @ direction @ direction
    changes = model.inputs.gaussians(direction[None])[:, 0]

    assert derivatives.gradient @ direction == pytest.approx(slopes, rel=1e-4, abs=1e-8)
    assert (derivatives.cell_gradient @ changes)[30:] == pytest.approx(slopes[30:], rel=1e-4)
    assert found[30:] == pytest.approx(curvatures[30:], rel=2e-3, abs=1e-5)
    # A long profile's Hessian is interpolated between a few of its points.
    assert np.abs(found[:30] - curvatures[:30]).max() < 0.25 * np.abs(curvatures[:30]).max()


def test_a_reduced_basis_follows_every_kind_of_response():
    model = mixed()
    xi = np.random.default_rng(1).standard_normal((40, model.inputs.dimension))
    exact, found = model(xi), controls()["basis-2"](SurrogateBuilder(Session(model)))(xi)

    assert (np.abs(found - exact).max(axis=0) <= 0.02 * exact.std(axis=0) + 1e-9).all()


def test_a_finer_mesh_and_a_coarser_version_have_the_same_responses():
    soil = sfem.RandomField(sfem.LogNormal(1, 0.3), sfem.Exponential(0.5))
    responses = {"heads": sfem.Profile([0, 0.2], [1, 0.9], 12), "most": sfem.Maximum(speed)}
    derived = {"drop": lambda r: r["heads"][:, 2] - r["heads"][:, 8]}
    model = seepage(meshed(RECTANGLE, cells=12), responses, soil, derived=derived)._model
    xi = np.random.default_rng(1).standard_normal((30, model.inputs.dimension))
    exact, version = model(xi), model.coarsening(None).build()

    for found in (model.on_finer_mesh()(xi), version(model.inputs.gaussians(xi))):
        errors = np.abs(found - exact).mean(axis=0)
        assert (np.delete(errors - 0.15 * exact.std(axis=0), 12) <= 1e-9).all()
        assert np.corrcoef(found[:, 12], exact[:, 12])[0, 1] > 0.7


def test_regions_and_boundaries_can_share_one_input():
    mesh = meshed(BAR)
    problem = sfem.Problem(
        mesh,
        inputs={"k": {"first": "sand", "second": 1.0, "third": "sand"}, "head": "level"}
        | {"sand": sfem.LogNormal(2, 0.5), "level": sfem.Normal(3, 1)},
        residual=lambda h, v, x: x["k"] * dot(grad(h), grad(v)) * mesh.dx(),
        fixed={"left": "head", "right": 0.0},
        responses={"flow": sfem.Flow("right")},
        derived={"exact": lambda r: r["head"] / (1 + 2 / r["k[third]"])},
    )
    found = problem.evaluate(np.random.default_rng(0).standard_normal((9, 2)))

    assert found["flow"] == pytest.approx(found["exact"])
    assert problem._model.system is not None
    assert not problem._model.warnings


@pytest.mark.parametrize(
    ("response", "words"),
    [
        (sfem.Profile([0, 0], [2, 0], 5), r'"r": the point \(1.5, 0\) lies outside'),
        (sfem.Profile([0, 0], [1, 0], 1), "from 2 to 5,000 points"),
        (sfem.Profile([0, 0], [1, 0], 10**9), "from 2 to 5,000 points"),
        (sfem.Profile([0, 0], [0, 0], 3), "the same point"),
        (sfem.Profile([0], [1, 0], 3), "2 finite coordinates"),
        (sfem.Profile([0, 0], [1, 0], 3, of=lambda h, x: grad(h)), "component from 0 to 1"),
        (sfem.Maximum(lambda h, x: grad(h)), "must be a scalar"),
        (sfem.Maximum("head"), "needs a function"),
        (sfem.Maximum(lambda h, x: h * ufl.dx), "with no measure"),
        (sfem.Maximum(lambda h, x: h, region="cly"), 'Did you mean "clay"'),
    ],
)
def test_a_wrong_probe_is_named(response, words):
    with pytest.raises(sfem.InputError, match=words):
        nominal(seepage(meshed(RECTANGLE), {"r": response}, 1.0))
