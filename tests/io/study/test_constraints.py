"""Rollers that face no axis, and rigid footings; and that all routes of a solve agree on them."""

import numpy as np
import pytest
from equations import builder_of
from scipy.spatial.transform import Rotation
from shapes import CUBE, RING
from study_files import nominal, refusal, study
from study_sections import AQUIFER, ON_ROLLERS, PUMPED, TURNED, field, scalar

from sfem.surrogates import coarser, reduced, registry

SHORTENING = 12 / (1000 * 0.75 / (1.25 * 0.5))  # as in an oedometer

HALF_DISC = """DefineConstant[ order = 2, size = 0.15 ];
Point(1) = {0, 0, 0}; Point(2) = {0, -1, 0}; Point(3) = {1, 0, 0}; Point(4) = {0, 1, 0};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 2};
Curve Loop(1) = {1:3}; Plane Surface(1) = {1};
Mesh.MeshSizeMax = size; Mesh.ElementOrder = order;
Physical Surface("ring") = {1};
Physical Curve("lower") = {1}; Physical Curve("upper") = {2}; Physical Curve("middle") = {3};
"""

LINED = """physics = "elasticity"
mesh.file = "shape.geo"
region.ring = { young_modulus = 1000, poisson_ratio = 0.25, unit_weight = 32 }
response.slide = { kind = "point", at = [1, 0], component = "y" }
"""
IN_A_PIPE = {"boundary.outer.support": "roller"}

# Each has every condition that its physics can take together.
EVERYTHING = {
    "wells": (
        PUMPED,
        AQUIFER + 'Physical Curve("joint") = {2};\n',
        {
            "region.sand.permeability": field(1e-3, 6),
            "region.silt.anisotropy": 4,
            "boundary.screen.discharge": scalar(0.01),
            "boundary.far.head": scalar(20, 0.05),
            "boundary.joint.flux": scalar(1e-5),
            "point.drain": {"at": [3.3, 1.7], "discharge": scalar(0.004)},
            "response.head": {"kind": "point", "at": [0.1, 2.5]},
            "response.seepage": {"kind": "point", "at": [0.11, 0.5], "of": "velocity_x"},
        },
    ),
    "footing": (
        ON_ROLLERS,
        TURNED.replace("cells = 3", "cells = 16"),
        {
            "region.block.young_modulus": field(1000, 1),
            "boundary.top": {"rigid": "smooth", "load": scalar(12)},
            "point.anchor": {"at": [0.1, 0.6], "force_x": scalar(3)},
            "response.top": {"kind": "profile", "from": [-0.6, 0.8], "to": [0.2, 1.4], "points": 3},
            "response.top.component": "x",
        },
    ),
}


@pytest.fixture(scope="module", params=EVERYTHING)
def problem(request):
    text, geometry, settings = EVERYTHING[request.param]
    return study(text, geometry, **settings)


@pytest.mark.parametrize("quadrilaterals", [0, 1])
def test_a_turned_block_on_rollers_is_an_oedometer(quadrilaterals):
    found = nominal(study(ON_ROLLERS, TURNED, quadrilaterals=quadrilaterals))

    moves = {"sideways": 0.6 * SHORTENING, "upwards": -0.8 * SHORTENING}
    assert found == pytest.approx(moves | {"force_x": 0.6 * 12, "force_y": -0.8 * 12}, rel=1e-9)


def test_one_group_of_rollers_holds_both_normals_at_its_corners():
    text = ON_ROLLERS.replace('sides.support = "roller", ', "").replace("base", "box")

    assert nominal(study(text, TURNED))["upwards"] == pytest.approx(-0.8 * SHORTENING, rel=1e-9)


def test_a_turned_cube_on_rollers_is_an_oedometer():
    geometry = CUBE.replace(
        "Transfinite Curve", "Rotate {{1, 2, 2}, {0, 0, 0}, 0.6} {Volume{1};}\nTransfinite Curve"
    )
    geometry += 'Physical Surface("box") = {1:5}; Physical Surface("top") = {6};\n'
    text = """physics = "elasticity"
    mesh = { file = "shape.geo", degree = 1 }
    region.body = { young_modulus = 1000, poisson_ratio = 0.25 }
    boundary = { box.support = "roller", top.pressure = 12 }
    response.settlement = { kind = "settlement", boundary = "top" }
    """

    upright = Rotation.from_rotvec(0.6 * np.array([1, 2, 2]) / 3).as_matrix()[2, 2]
    assert nominal(study(text, geometry))["settlement"] == pytest.approx(SHORTENING * upright)


@pytest.mark.parametrize(("order", "allowed"), [(1, 0.02), (2, 1e-3)])
def test_a_disc_slides_down_the_wall_of_a_smooth_pipe(order, allowed):
    rollers = {f"boundary.{name}.support": "roller" for name in ("lower", "upper", "middle")}

    found = nominal(study(LINED, HALF_DISC, order=order, **rollers))

    # The displacement is a(−2xy, 1 + x² − y²), with a = −γ / 4(λ + μ). Locked rollers give 0.
    assert found["slide"] == pytest.approx(-2 * 32 / (4 * 800), rel=allowed)


def test_the_fast_path_is_taken_and_solves_the_assembled_equation(problem):
    model = problem._model
    xi = np.random.default_rng(0).standard_normal((1, model.inputs.dimension))
    state, theta, equation = model.states(xi)[:, 0], model.inputs(xi)[:, 0], model.equation

    misfit, loads = (equation.residual_at(u, theta)[equation.free] for u in (state, 0 * state))

    assert model.system.is_symmetric
    assert np.abs(misfit).max() < 1e-9 * np.abs(loads).max()
    assert equation.jacobian_at(state, theta) @ state == pytest.approx(
        model.system.matrix.at(theta) @ state, abs=1e-9 * np.abs(loads).max()
    )


def test_adjoint_derivatives_match_finite_differences(problem):
    model = problem._model
    step = 1e-3 * np.random.default_rng(0).standard_normal(model.inputs.dimension)

    ahead, behind = model(np.array([step, -step]))

    derivatives = model.derivatives()
    assert derivatives.gradient @ step == pytest.approx((ahead - behind) / 2, rel=1e-4)
    curvature = ahead + behind - 2 * model.nominal
    assert derivatives.hessian @ step @ step == pytest.approx(curvature, rel=1e-3)


@pytest.mark.parametrize("name", EVERYTHING)
def test_finer_coarser_and_reduced_models_follow_the_model(name):
    text, geometry, settings = EVERYTHING[name]
    whole = {f"{next(iter(settings))}.keep": 1}  # only such a field is given coarser versions
    model = study(text, geometry, **settings, **whole)._model
    xi = np.random.default_rng(0).standard_normal((16, model.inputs.dimension))
    builder, exact, versions = builder_of(model), model(xi), []
    while offer := coarser.next_version(builder):
        versions.append(registry._built(builder, "coarser", [offer]))

    assert versions[0][0] == "degree 1"
    for other in (model.on_finer_mesh(), reduced.first_order(builder), *dict(versions).values()):
        assert (np.mean((other(xi) - exact) ** 2, axis=0) < np.var(exact, axis=0) / 20).all()


def test_pictures_show_the_displacements_along_the_axes():
    data = study(ON_ROLLERS, TURNED)._model.plot_data()

    up = np.array([-0.6, 0.8])
    expected = -SHORTENING * np.outer(data.grid.points @ up, up)
    assert data.solution.nominal == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "geometry", "settings", "expected"),
    [
        (ON_ROLLERS, TURNED, {"boundary.sides.support": "free"}, "the solution can move along y"),
        (
            ON_ROLLERS,
            TURNED,
            {"boundary.base.displacement_x": 0},
            "cannot also have displacement_x",
        ),
        (ON_ROLLERS, TURNED, {"boundary.top.load": 1}, "the total on a rigid footing"),
        (ON_ROLLERS, TURNED, {"boundary.top.rigid": True}, 'must be "rough" or "smooth"'),
        (ON_ROLLERS, TURNED, {"boundary.base.rigid": "rough"}, "has both rigid and support"),
        (ON_ROLLERS, TURNED, {"point.p.at": [0, 0]}, 'point "p" needs a load, or one of force_x'),
        (LINED, RING, IN_A_PIPE, "can turn in the x–y plane"),
        (LINED, RING, IN_A_PIPE | {"order": 1}, "can turn in the x–y plane"),
    ],
    ids=range(8),
)
def test_supports_that_make_no_sense_are_refused(text, geometry, settings, expected):
    assert expected in refusal(text, geometry, **settings)
