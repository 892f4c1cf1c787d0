"""Bodies of revolution, against closed forms."""

import numpy as np
import pytest
from shapes import CUBE, RECTANGLE
from study_files import SERIES, nominal, refusal, study
from study_sections import AQUIFER, GROUND, HALF_SPACE, PUMPED, units

TRANSMISSIVITY = 1e-3 * 1 + 1e-4 * 2
DRAWDOWN = 0.01 * np.log(100) / (2 * np.pi * TRANSMISSIVITY)


def test_a_well_at_a_fixed_level_has_thiems_flow_and_means_are_over_rings():
    text = PUMPED.replace("screen.discharge = 0.01", f"screen.head = {20 - DRAWDOWN}")
    responses = {
        "response.mean": {"kind": "average", "region": "silt"},
        "response.stored": {"kind": "integral"},
        "response.exit": {"kind": "exit_gradient", "boundary": "screen"},
        "response.up": {"kind": "uplift", "boundary": "top"},
    }

    problem = study(text, AQUIFER, **responses)

    plan = np.pi * (10**2 - 0.1**2)
    mean = 20 - DRAWDOWN * (1 / (2 * np.log(100)) - np.pi * 0.1**2 / plan)
    found = nominal(problem)
    assert found.pop("exit") == pytest.approx(DRAWDOWN / np.log(100) / 0.1, rel=0.01)
    expected = {"inflow": -0.01, "mean": mean, "stored": 3 * plan * mean}
    expected |= {"level": 20 - DRAWDOWN, "up": 9810 * (mean - 3) * plan}
    assert found == pytest.approx(expected, rel=1e-5)
    assert [units(problem)[name] for name in ("inflow", "stored", "up")] == ["m3/s", "m4", "N"]


def test_a_pumped_well_has_one_level_and_thiems_drawdown_in_layered_ground():
    ends = {f"response.at {y}": {"kind": "point", "at": [0.1, y]} for y in (0, 3)}

    found = nominal(study(PUMPED, AQUIFER, **ends))

    # A discharge spread evenly over the screen would draw the silt down far more than the sand.
    assert 20 - found["level"] == pytest.approx(DRAWDOWN, rel=1e-5)
    assert found["at 0"] == pytest.approx(found["at 3"], rel=1e-12)
    assert found["inflow"] == pytest.approx(-0.01)


def test_a_discharge_is_whole_about_an_axis_and_per_metre_in_a_plane():
    in_litres = {"boundary.screen.discharge": "10 L/s"}

    assert nominal(study(PUMPED, AQUIFER, **in_litres))["inflow"] == pytest.approx(-0.01)
    assert "converted to m2/s" in refusal(PUMPED, AQUIFER, axisymmetric=False, **in_litres)


def test_a_well_and_a_point_can_share_a_random_variable():
    settings = {
        "variable.rate": {"distribution": "normal", "mean": "10 L/s", "sd": "2 L/s"},
        "boundary.screen.discharge": "rate",
        "point.drain": {"at": ["300 cm", 2], "discharge": "rate"},
    }

    problem = study(PUMPED, AQUIFER, **settings)

    assert problem.evaluate(np.array([[1]]))["inflow"] == pytest.approx(-2 * 0.012)
    assert problem._model.system is not None


def test_a_heated_rod_loses_its_heat_by_convection():
    text = """physics = "heat"
    axisymmetric = true
    mesh.file = "shape.geo"
    region = { clay = { conductivity = 2, source = 40 }, sand = { conductivity = 2, source = 40 } }
    boundary.right = { convection = 5, ambient_temperature = 20 }
    response.core = { kind = "average", boundary = "left" }
    response.lost = { kind = "flow", boundary = "right" }
    """

    problem = study(text)

    assert nominal(problem) == pytest.approx({"core": 20 + 40 / 10 + 40 / 8, "lost": 40 * np.pi})
    assert units(problem)["lost"] == "W"


def test_a_rigid_circular_footing_settles_as_a_punch_on_a_half_space():
    settings = {
        "boundary.footing": {"rigid": "smooth", "load": 50},
        "response.settlement": {"kind": "settlement", "boundary": "footing"},
        "response.edge": {"kind": "point", "at": [1, 0], "component": "y"},
    }

    smooth = nominal(study(GROUND, HALF_SPACE, **settings))
    rough = nominal(study(GROUND, HALF_SPACE, **settings, **{"boundary.footing.rigid": "rough"}))

    # Boussinesq's and Mossakovskii's punches. They differ by 3%, and a flexible footing by 8%.
    assert smooth["settlement"] == pytest.approx(50 * (1 - 0.25**2) / (2 * 1000), rel=2e-3)
    assert rough["settlement"] == pytest.approx(50 * 0.5 / (4 * 400 * np.log(2)), rel=2e-3)
    assert smooth["edge"] == pytest.approx(-smooth["settlement"], rel=1e-12)
    assert smooth["force"] == pytest.approx(-50)


@pytest.mark.parametrize(
    ("text", "geometry", "settings", "expected"),
    [
        (PUMPED, AQUIFER, {"radius": -1}, "takes x as the radius, but"),
        (PUMPED, AQUIFER, {"radius": 0}, '"screen" lies on the axis, where it has no area'),
        (PUMPED, AQUIFER, {"axisymmetric": "yes"}, "axisymmetric must be true or false"),
        (PUMPED, AQUIFER, {"boundary.top.head": 9}, 'must not touch "top", as it does at (0.1, 3'),
        (PUMPED, AQUIFER, {"boundary.screen.flux": 1}, "has both discharge and flux"),
        (PUMPED, AQUIFER, {"boundary.far": {}}, "the solution can rise or fall as a whole"),
        (SERIES, RECTANGLE, {"axisymmetric": True}, '"left" lies on the axis'),
        (SERIES, CUBE, {"axisymmetric": True}, "needs a 2D section"),
        (GROUND, HALF_SPACE, {"plane": "strain"}, "is axisymmetric, so remove the key plane"),
        (GROUND, HALF_SPACE, {"boundary.far.support": "free"}, "can move along y"),
        (GROUND, HALF_SPACE, {"point.p": {"at": [0, 0], "force_x": 1}}, "no force is radial"),
        (GROUND, HALF_SPACE, {"boundary.axis": {"rigid": "rough"}}, '"axis" lies on the axis'),
    ],
    ids=range(12),
)
def test_a_body_of_revolution_that_makes_no_sense_is_refused(text, geometry, settings, expected):
    assert expected in refusal(text, geometry, **settings)
