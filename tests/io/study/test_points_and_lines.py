"""Wells and loads at points and on inner lines, and anisotropy as a ratio."""

import numpy as np
import pytest
from shapes import BAR, RECTANGLE
from study_files import QUARTER, SERIES, nominal, refusal, study
from study_sections import SLAB, field, scalar

from sfem.physics.units import times_metres

DISC = """SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1};
Mesh.MeshSizeMax = 0.06; Mesh.ElementOrder = 2;
Physical Surface("island") = {1}; Physical Curve("shore") = {1};
"""


def test_a_well_on_an_island_draws_down_as_it_and_its_image_do():
    text = """physics = "seepage"
    mesh.file = "shape.geo"
    region.island.permeability = 2
    boundary.shore.head = 0
    point.well = { at = [0.37, 0], discharge = 5 }
    response.head = { kind = "point", at = [-0.2, 0.3] }
    response.inflow = { kind = "flow", boundary = "shore" }
    """

    found = nominal(study(text, DISC))

    z = -0.2 + 0.3j
    assert found["head"] == pytest.approx(
        5 / (2 * np.pi * 2) * np.log(abs((z - 0.37) / (1 - 0.37 * z))), rel=1e-4
    )
    assert found["inflow"] == pytest.approx(-5, rel=1e-12)


def test_a_point_of_power_in_a_bar_leaves_by_the_lever_rule():
    text = """physics = "heat"
    mesh = { file = "shape.geo", degree = 1 }
    region = { first.conductivity = 1, second.conductivity = 1, third.conductivity = 1 }
    boundary = { left.temperature = 0, right.temperature = 0 }
    point.cable = { at = [0.9], power = 10 }
    response.out = { kind = "flow", boundary = "right" }
    """

    problem = study(text, BAR)

    assert nominal(problem)["out"] == pytest.approx(10 * 0.9 / 3)
    assert problem._captions.input_units["power[point cable]"] == "W/m2"


def test_a_plate_bends_under_a_point_load_and_a_line_load_as_naviers_series():
    settings = {
        "point.column": {"at": [0.3, 0.6], "load": {"distribution": "normal", "mean": 7, "sd": 7}},
        "boundary.interface.load": 2,
        "response.sag": {"kind": "point", "at": [0.6, 0.45]},
    }

    problem = study(SLAB, RECTANGLE, cells=10, **settings)

    m, n = np.meshgrid(np.pi * np.arange(1, 200), np.pi * np.arange(1, 200))
    influence = 4 * np.sin(0.6 * m) * np.sin(0.45 * n) / (m**2 + n**2) ** 2
    of_point = 7 * np.sum(influence * np.sin(0.3 * m) * np.sin(0.6 * n))
    of_line = 2 * np.sum(influence * np.sin(0.5 * m) * (1 - np.cos(n)) / n)
    sags = problem.evaluate(np.array([[0], [-1]]))["sag"]
    assert sags == pytest.approx([of_point + of_line, of_line], rel=5e-4)


def test_a_flux_on_an_inner_line_divides_between_the_soils():
    settings = {
        "boundary.left.head": 0,
        "boundary.interface.flux": 6,
        "response.line": {"kind": "average", "boundary": "interface"},
        "response.drain": {"kind": "flow", "boundary": "interface"},
    }

    assert nominal(study(SERIES, **settings)) == pytest.approx(
        {"leakage": 4, "line": 1, "drain": -6}
    )


def test_a_traction_on_a_line_that_is_partly_inside_is_carried_whole():
    geometry = RECTANGLE + 'Physical Curve("wall") = {7, 4};\n'
    text = """physics = "elasticity"
    mesh = { file = "shape.geo", degree = 1 }
    region.clay = { young_modulus = 1000, poisson_ratio = 0.3 }
    region.sand = { young_modulus = 1000, poisson_ratio = 0.3 }
    boundary = { left.support = "fixed", wall.traction_x = 4 }
    point.anchor = { at = [0.7, 0.2], force_x = 1, load = 3 }
    response.x = { kind = "support_force", boundary = "left", component = "x" }
    response.y = { kind = "support_force", boundary = "left", component = "y" }
    """

    assert nominal(study(text, geometry)) == pytest.approx({"x": 4 * 1.5 + 1, "y": -3})
    assert "a pressure, unlike a traction, needs an outer one" in refusal(
        text, geometry, **{"boundary.wall.pressure": 1}
    )


def test_anisotropy_divides_the_vertical_permeability_of_one_field():
    text = SERIES.replace("left", "top").replace("right", "bottom")
    clay = {"region.clay.permeability": field(1, 2), "region.clay.anisotropy": 5}
    xi = np.random.default_rng(0).standard_normal((3, 1))

    # A ratio of 5 in a square is the same as none in a section 1/√5 as wide.
    ratio = study(text, **clay, **{"region.sand.anisotropy": 5})
    narrow = {"region.clay.permeability": field(1, [2 / 5**0.5, 2]), "width": 1 / 5**0.5}

    expected = study(text, **narrow).evaluate(xi)["leakage"] / 5**0.5
    assert ratio.evaluate(xi)["leakage"] == pytest.approx(expected, rel=1e-6)
    assert ratio._model.system is not None
    one_region = study(text, **{"region.clay.anisotropy": scalar(5, 1e-9)})
    assert nominal(one_region)["leakage"] == pytest.approx(3 * (0.5 / 5 + 0.5 * 2))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"point.well": {"at": [3, 0], "discharge": 1}}, "point.well.at must be a point in"),
        ({"point.well": {"at": [1, 0]}}, "point.well.discharge is missing"),
        ({"point.well": {"at": [1, 0], "discharge": field(1, 1)}}, "cannot be a field"),
        ({"region.clay.anisotropy": 0}, "region.clay.anisotropy must be positive"),
        ({"region.clay": {"anisotropy": 2, "permeability_x": 1}}, "both anisotropy and permea"),
        ({"response.e": {"kind": "exit_gradient", "boundary": "interface"}}, "needs an outer one"),
    ],
)
def test_bad_wells_and_ratios_are_refused_with_their_place(settings, expected):
    assert expected in refusal(SERIES, **settings)


def test_two_wells_can_be_correlated():
    text = """physics = "seepage"
    mesh = { file = "shape.geo", degree = 1 }
    region.ring.permeability = 1
    boundary.outer.head = 0
    point.a = { at = [1.2, 0.3], discharge = { distribution = "normal", mean = 5, sd = 1 } }
    point.b = { at = [0.3, 1.2], discharge = { distribution = "normal", mean = 5, sd = 2 } }
    correlation.pumps = { between = ["point.a.discharge", "point.b.discharge"], coefficient = 0.5 }
    response.inflow = { kind = "flow", boundary = "outer" }
    """

    changes = study(text, QUARTER).evaluate(np.eye(2))["inflow"] + 10

    assert np.sum(changes**2) == pytest.approx(1 + 4 + 2 * 0.5 * 2)


@pytest.mark.parametrize(
    ("unit", "power", "expected"),
    [
        ("m/s", 2, "m3/s"),
        ("m3/s", -3, "1/s"),
        ("W/m2", 2, "W"),
        ("N m/m", 1, "N m"),
        ("W/(m K)", -1, "W/(K m2)"),
        ("", 1, "m"),
    ],
)
def test_metres_are_gathered_in_the_unit_of_an_integral(unit, power, expected):
    assert times_metres(unit, power) == expected
