"""Profiles, extremes and what they are `of`, against closed forms."""

import numpy as np
import pytest
from shapes import RECTANGLE
from study_files import QUARTER, SERIES, nominal, refusal, study
from study_sections import AQUIFER, GROUND, HALF_SPACE, PUMPED, SLAB, units

TUBE = """physics = "elasticity"
mesh.file = "shape.geo"
region.ring = { young_modulus = 1000, poisson_ratio = 0.3 }
boundary = { inner.pressure = 6, left.support = "roller", bottom.support = "roller" }
response.peak = { kind = "maximum", of = "von_mises" }
"""


def profile(of, start, end, points):
    return {"kind": "profile", "of": of, "from": start, "to": end, "points": points}


def responses(**tables):
    return {f"response.{name}": table for name, table in tables.items()}


def test_a_plate_on_springs_has_naviers_moments_and_soil_pressure():
    loaded = {"spring_stiffness": 200, "load": 5}
    settings = {f"region.{r}.{key}": x for r in ("clay", "sand") for key, x in loaded.items()}
    settings |= responses(
        along=profile("moment_x", [0.13, 0.3], [0.53, 0.3], 3),
        peak={"kind": "maximum", "of": "moment_y"},
        twist={"kind": "minimum", "of": "moment_xy", "region": "clay"},
        carried={"kind": "integral", "of": "soil_pressure"},
    )

    problem = study(SLAB, RECTANGLE, cells=20, **settings)

    m, n = np.meshgrid(np.pi * np.arange(1, 400, 2), np.pi * np.arange(1, 400, 2))
    sags = 16 * 5 / (m * n * ((m**2 + n**2) ** 2 + 200))

    def moment_x(x, y):
        return np.sum(sags * (m**2 + 0.3 * n**2) * np.sin(m * x) * np.sin(n * y))

    found = nominal(problem)
    assert found["along"] == pytest.approx([moment_x(x, 0.3) for x in (0.13, 0.33, 0.53)], rel=0.01)
    assert found["peak"] == pytest.approx(moment_x(0.5, 0.5), rel=0.01)
    assert found["twist"] == pytest.approx(-0.7 * np.sum(sags * m * n), rel=0.01)
    assert found["carried"] == pytest.approx(200 * np.sum(4 * sags / (m * n)), rel=1e-4)
    assert (units(problem)["peak"], units(problem)["carried"]) == ("N m/m", "N")


def test_a_point_load_on_a_half_space_gives_boussinesqs_stresses():
    settings = {"point.pile": {"at": [0, 0], "load": 100}, "focus": 0, "growth": 0.12}
    settings |= {"smallest": 0.03, "reach": 300}
    names = {"down": "stress_yy", "out": "stress_xx", "hoop": "stress_hoop", "shear": "stress_xy"}
    settings |= responses(**{k: profile(of, [0, -2], [2, -2], 5) for k, of in names.items()})

    found = nominal(study(GROUND, HALF_SPACE, **settings))

    r, z = np.linspace(0, 2, 5), 2
    distance = np.hypot(r, z)
    ray, ring = 3 * z / distance**5, (1 - 2 * 0.25) / (distance * (distance + z))
    expected = {
        "down": -ray * z**2,
        "out": ring - ray * r**2,
        "hoop": (1 - 2 * 0.25) * z / distance**3 - ring,
        "shear": ray * r * z,
    }
    for name, shape in expected.items():
        # The largest stress is 12.
        assert found[name] == pytest.approx(100 / (2 * np.pi) * shape, abs=0.1), name


@pytest.mark.parametrize(("plane", "across"), [("strain", 0.3 * 4), ("stress", 0)])
def test_a_tube_has_lames_von_mises_stress_at_its_bore(plane, across):
    found = nominal(study(TUBE, QUARTER, cells=24, plane=plane))

    principal = np.array([-6, 10, across])
    expected = np.sqrt(np.sum((principal - np.roll(principal, 1)) ** 2) / 2)
    assert found["peak"] == pytest.approx(expected, rel=3e-3)


def test_water_flows_to_a_well_at_thiems_velocity_in_each_layer():
    silt = {"permeability_x": 1e-4, "permeability_y": 1e-6}
    settings = {"region.silt": silt, "region.sand.anisotropy": 3} | responses(
        layers=profile("velocity_x", [2, 0.5], [2, 2], 2),
        steepest={"kind": "maximum", "of": "gradient", "boundary": "far"},
        suction={"kind": "minimum", "of": "pore_pressure", "water_unit_weight": 1e4},
        through={"kind": "integral", "of": "velocity", "component": "x", "boundary": "far"},
    )

    problem = study(PUMPED, AQUIFER, **settings)

    slope, found = 0.01 / (2 * np.pi * 1.2e-3), nominal(problem)  # times the radius
    assert found["layers"] == pytest.approx(-slope / 2 * np.array([1e-3, 1e-4]), rel=0.01)
    assert found["steepest"] == pytest.approx(slope / 10, rel=0.01)
    assert found["through"] == pytest.approx(-0.01, rel=0.01)
    assert found["suction"] == pytest.approx(1e4 * (20 - slope * np.log(100) - 3), rel=1e-5)
    names = ("layers", "steepest", "suction", "through")
    assert [units(problem)[name] for name in names] == ["m/s", "m/m", "Pa", "m3/s"]


def test_the_vertical_heat_flux_follows_the_ratio_in_a_section_drawn_in_x_and_z():
    text = """physics = "heat"
    mesh = { file = "shape.geo", degree = 1 }
    region = { clay = { conductivity = 8, anisotropy = 4 }, sand.conductivity = 5 }
    boundary = { bottom.temperature = 30, top.temperature = 10 }
    response.heats = { kind = "profile", from = [0.2, 0], to = [0.2, 1] }
    """
    geometry = RECTANGLE.replace("/ 2, 1, 0}", "/ 2, 0, 1}")

    across = responses(up=profile("heat_flux_z", [0.1, 0.5], [0.9, 0.5], 2))

    found = nominal(study(text, geometry, **across))

    assert found["up"] == pytest.approx([2 * 20, 5 * 20])
    assert found["heats"] == pytest.approx(np.linspace(30, 10, 51))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"kind": "maximum", "of": "velocty"}, 'Did you mean "velocity"'),
        ({"kind": "maximum", "of": "velocity_z"}, "velocity_z: the mesh has no axis z"),
        ({"kind": "maximum", "of": "velocity_x", "component": "y"}, "remove the component"),
        ({"kind": "maximum", "component": "y"}, "head is not a vector"),
        ({"kind": "average", "water_unit_weight": 1e4}, 'belongs to of = "pore_pressure"'),
        ({"kind": "minimum", "region": "clay", "boundary": "top"}, "not both"),
        (profile("head", [0, 0], [0, 0], 3), "from and to are the same point"),
        (profile("head", [0, 0], [2, 0], 3), "response.r.to must be a point in"),
        (profile("head", [0, 0], [1, 0], 2.5), "points must be a whole number from 2"),
    ],
)
def test_a_response_that_makes_no_sense_is_refused_with_its_name(table, expected):
    message = refusal(SERIES, **{"response.r": table})

    assert expected in message
    assert "response.r" in message


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"kind": "maximum"}, 'component is missing. For the magnitude, give of = "displacement"'),
        ({"kind": "maximum", "of": "stress_hoop"}, "needs axisymmetric = true"),
        ({"kind": "maximum", "of": "stress_xz"}, "the mesh has no axis z"),
    ],
)
def test_a_stress_that_the_section_lacks_is_refused(table, expected):
    assert expected in refusal(TUBE, QUARTER, **{"response.peak": table})
