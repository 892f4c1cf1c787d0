"""Plates and elasticity, stated as studies, against closed forms."""

import numpy as np
import pytest
from shapes import CUBE, RECTANGLE
from study_files import QUARTER, nominal, rate, refusal, study

SLAB = "young_modulus = 1.092e4, poisson_ratio = 0.3, thickness = 0.1"  # a rigidity of 1
ON_SPRINGS = f"""physics = "plate"
mesh.file = "shape.geo"
region.clay = {{ {SLAB}, spring_stiffness = 200, load = 5 }}
region.sand = {{ {SLAB}, spring_stiffness = 200, load = 5 }}
boundary.edge.support = "Simply supported"
response.sag.kind = "average"
"""

CANTILEVER = """physics = "plate"
mesh = { file = "shape.geo", degree = 3 }
region.clay = { poisson_ratio = 0, thickness = 0.2, young_modulus = 1.2e4 }
region.sand = { poisson_ratio = 0, thickness = 0.1, young_modulus = 1.2e4 }
boundary = { left.support = "clamped", right.load = 3, top.support = "free" }
response.tip = { kind = "point", at = [1, 0.3] }
response.force = { kind = "support_force", boundary = "left" }
"""

TUBE = """physics = "elasticity"
mesh.file = "shape.geo"
region.ring = { young_modulus = 1000, poisson_ratio = 0.3 }
boundary = { inner.pressure = 6, left.support = "roller", bottom.support = "roller" }
response.swell = { kind = "average", boundary = "inner", component = "x" }
response.hoop = { kind = "support_force", boundary = "left", component = "x" }
"""

COLUMN = """physics = "elasticity"
mesh.file = "shape.geo"
region.body = { young_modulus = 1000, poisson_ratio = 0.25, unit_weight = 20 }
boundary = { ends.support = "roller", sides.support = "roller", base.support = "fixed" }
response.top = { kind = "settlement", boundary = "top" }
response.force = { kind = "support_force", boundary = "base", component = "z" }
"""
BLOCK = (
    CUBE
    + 'Physical Surface("ends") = {1, 2}; Physical Surface("sides") = {3, 4};\n'
    + 'Physical Surface("base") = {5}; Physical Surface("top") = {6};\n'
)


def test_a_plate_on_springs_converges_to_naviers_series_at_second_order():
    m, n = np.meshgrid(np.arange(1, 200, 2), np.arange(1, 200, 2))
    exact = np.sum(64 * 5 / (np.pi**4 * m**2 * n**2 * (np.pi**4 * (m**2 + n**2) ** 2 + 200)))

    assert rate(ON_SPRINGS, RECTANGLE, "sag", exact, cells=24) == pytest.approx(2, abs=0.2)


def test_a_stepped_cantilever_bends_as_a_beam_and_stays_affine_in_its_modulus():
    modulus = {"distribution": "uniform", "low": 1e4, "high": 1.4e4}
    problem = study(CANTILEVER, **{"region.sand.young_modulus": modulus})

    # The rigidities are 8 and 1, and cubic elements are exact.
    tip = 3 * ((1 - 0.5**3) / (3 * 8) + 0.5**3 / 3)
    assert nominal(problem) == pytest.approx({"tip": tip, "force": 3})
    assert problem._model.system is not None


def test_a_cantilevers_moment_follows_statics_across_its_step_whatever_its_modulus():
    modulus = {"distribution": "uniform", "low": 1e4, "high": 1.4e4}
    line = {"kind": "profile", "of": "moment_x", "from": [0, 0.4], "to": [0.9, 0.4], "points": 4}
    problem = study(CANTILEVER, **{"region.sand.young_modulus": modulus, "response.moments": line})

    moments = problem.evaluate(np.array([[1.5]]))["moments"]

    assert moments[0] == pytest.approx(-3 * np.array([1, 0.7, 0.4, 0.1]))


def test_a_plate_with_one_straight_support_is_refused():
    message = refusal(CANTILEVER, **{"boundary.left.support": "simply-supported"})

    assert 'nothing holds regions "clay", "sand" in place: the solution can tilt along x' in message


@pytest.mark.parametrize(
    ("plane", "modulus", "ratio"), [("stress", 1000, 0.3), ("strain", 1000 / 0.91, 0.3 / 0.7)]
)
def test_a_tube_under_pressure_converges_to_lames_solution_at_second_order(plane, modulus, ratio):
    text, widening = f'plane = "{plane}"\nmesh.degree = 1\n{TUBE}', 6 / modulus * (5 / 3 + ratio)

    order = rate(text, QUARTER, "swell", 2 / np.pi * widening, cells=16)

    assert order == pytest.approx(2, abs=0.2)
    assert nominal(study(text, QUARTER))["hoop"] == pytest.approx(6)


def test_a_confined_block_settles_under_its_weight_and_a_traction():
    result = nominal(study(COLUMN, BLOCK, cells=2, **{"boundary.top.traction_z": -7}))

    oedometric = 1000 * 0.75 / (1.25 * 0.5)
    assert result == pytest.approx({"top": (7 + 20 / 2) / oedometric, "force": -(7 + 20)})


def test_a_random_displacement_and_poisson_ratio_give_the_force_of_a_confined_layer():
    text = """physics = "elasticity"
    mesh = { file = "shape.geo", degree = 1 }
    response.force = { kind = "support_force", boundary = "top", component = "y" }
    [region.all]
    young_modulus = 1000
    poisson_ratio = { distribution = "uniform", low = 0.1, high = 0.4 }
    [boundary]
    left.support = "roller"
    right.support = "roller"
    bottom.support = "roller"
    top.displacement_y = { distribution = "normal", mean = -0.01, sd = 0.001 }
    """

    problem = study(text, RECTANGLE + 'Physical Surface("all") = {1, 2};\n')

    assert problem.evaluate(np.array([[0, 2]]))["force"] == pytest.approx(1200 * 0.008)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"boundary.left.support": "free"}, "in place: the solution can move along x"),
        ({"response.hoop.component": "y"}, 'response.hoop: boundary "left" has no support along y'),
        ({"response.hoop.component": "z"}, "the mesh has no axis z, only x and y"),
        ({"region.ring.poisson_ratio": 0.5}, "must be above -1 and below 0.5, not 0.5"),
        (
            {"region.ring.poisson_ratio": {"distribution": "normal", "mean": 0.3, "sd": 0.05}},
            "its distribution reaches 0.537. Bound it with low and high",
        ),
    ],
)
def test_a_tube_that_cannot_be_solved_is_refused_with_the_cause(settings, expected):
    assert expected in refusal(TUBE, QUARTER, **settings)


def test_supports_that_leave_a_rotation_free_are_refused():
    tangential = {"boundary.left": {"displacement_y": 0}, "boundary.bottom": {"displacement_x": 0}}

    assert "can turn in the x–y plane" in refusal(TUBE, QUARTER, **tangential)


def test_a_plate_on_a_solid_mesh_is_refused():
    text = f"""physics = "plate"
    mesh.file = "shape.geo"
    region.body = {{ {SLAB} }}
    response.sag.kind = "average"
    """

    assert "a plate needs a 2D mesh of its plan" in refusal(text, CUBE)
