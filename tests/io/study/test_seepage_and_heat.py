"""Seepage and heat, stated as studies, against closed forms."""

import numpy as np
import pytest
from commands import ROOT
from shapes import BAR, RECTANGLE
from study_files import QUARTER, SERIES, nominal, rate, refusal, study

import sfem

RAIN = """physics = "seepage"
mesh = { file = "shape.geo", degree = 1 }
region.clay = { permeability = 4, permeability_y = 1, source = 3 }
region.sand = { permeability_x = 4, permeability_y = 1, source = 3 }
boundary.edge.head = 0
response.stored.kind = "integral"
response.out = { kind = "flow", boundary = "edge" }
"""

FLAT_DAM = """physics = "seepage"
mesh = { file = "shape.geo", set = { dam_width = 20 } }
region = { upper.permeability = 1e-6, lower.permeability = 1e-6 }
boundary = { upstream.head = 8, downstream.head = 0 }
response.exit = { kind = "exit_gradient", boundary = "downstream" }
response.uplift = { kind = "uplift", boundary = "base" }
"""

PIPE = """physics = "heat"
mesh.file = "shape.geo"
region.ring.conductivity = 2
boundary.inner.flux = 100
boundary.outer = { convection = 5, ambient_temperature = 20 }
response.inside = { kind = "average", boundary = "inner" }
response.lost = { kind = "flow", boundary = "outer" }
response.supplied = { kind = "flow", boundary = "inner" }
"""
PIPE_INSIDE = 20 + 100 / (2 * 5) + 100 / 2 * np.log(2)


def test_anisotropic_seepage_with_a_source_converges_at_second_order():
    m, n = np.meshgrid(np.arange(1, 400, 2), np.arange(1, 400, 2))
    stored = np.sum(64 * 3 / (np.pi**6 * m**2 * n**2 * (4 * m**2 + n**2)))

    assert rate(RAIN, RECTANGLE, "stored", stored, cells=16) == pytest.approx(2, abs=0.1)
    assert nominal(study(RAIN))["out"] == pytest.approx(3)


def test_each_permeability_acts_along_its_own_axis():
    across = {"region.clay.permeability_y": 50, "region.sand.permeability_y": 50}

    assert nominal(study(SERIES, **across))["leakage"] == pytest.approx(4)


def test_the_exit_gradient_converges_at_half_order_beside_singular_corners():
    # A quarter turn swaps the fixed sides with the sealed ones, so the flow is exactly k H.
    geometry = """DefineConstant[ cells = 4 ];
    x[] = {0, 1, 2, 2, 2, 1, 0, 0}; y[] = {0, 0, 0, 1, 2, 2, 2, 1};
    For i In {1:8}
      Point(i) = {x[i - 1], y[i - 1], 0};
    EndFor
    For i In {1:8}
      Line(i) = {i, i % 8 + 1};
    EndFor
    Curve Loop(1) = {1:8}; Plane Surface(1) = {1};
    Transfinite Curve{1:8} = cells + 1; Transfinite Surface{1} = {1, 3, 5, 7};
    Physical Surface("soil") = {1}; Physical Curve("in") = {8, 1}; Physical Curve("out") = {4, 5};
    """
    text = """physics = "seepage"
    mesh.file = "shape.geo"
    region.soil.permeability = 1e-6
    boundary = { in.head = 8, out.head = 0 }
    response.exit = { kind = "exit_gradient", boundary = "out" }
    """

    assert rate(text, geometry, "exit", 8 / 2, cells=16) == pytest.approx(0.5, abs=0.1)


def test_a_flat_dam_has_its_closed_form_exit_gradient_and_uplift():
    result = nominal(study(FLAT_DAM, (ROOT / "meshes" / "dam.geo").read_text()))

    # It is as wide as the layer is deep, so the flow is 0.53318 k H; and by symmetry, the mean
    # head under it is H / 2.
    assert result["exit"] == pytest.approx(0.53318 * 8 / 90, rel=0.01)
    assert result["uplift"] == pytest.approx(9810 * 4 * 20, rel=1e-3)


def test_uplift_counts_the_elevation_and_responses_carry_units():
    responses = {
        "response.up": {"kind": "uplift", "boundary": "top", "water_unit_weight": 10},
        "response.middle": {"kind": "point", "at": [0.5, 0.3]},
        "response.in_clay": {"kind": "average", "region": "clay"},
        "boundary.left.head": {"distribution": "normal", "mean": 3, "sd": 0.1},
    }

    result = sfem.run(study(SERIES, **responses), "mc", samples=8).responses

    # The head falls from 3 to 1 in the clay, and on to 0 in the sand.
    assert {name: (each.nominal, each.unit) for name, each in result.items()} == {
        "leakage": (pytest.approx(4), "m2/s"),
        "up": (pytest.approx(10 * (1.25 - 1)), "N/m"),
        "middle": (pytest.approx(1), "m"),
        "in_clay": (pytest.approx(2), "m"),
    }


def test_a_column_in_one_dimension_passes_on_its_inflow():
    text = """physics = "seepage"
    mesh.file = "shape.geo"
    region = { first.permeability = 1, second.permeability = 2, third.permeability = 4 }
    boundary = { left.flux = 2, right.head = 1 }
    response.head = { kind = "average", boundary = "left" }
    """

    assert nominal(study(text, BAR))["head"] == pytest.approx(1 + 2 * (1 + 1 / 2 + 1 / 4))


def test_a_heated_pipe_with_convection_converges_at_fourth_order():
    flows = nominal(study(PIPE, QUARTER, cells=8))

    assert rate(PIPE, QUARTER, "inside", PIPE_INSIDE, cells=8) == pytest.approx(4, abs=0.3)
    assert flows["supplied"] == pytest.approx(-100 * np.pi / 2, rel=1e-5)
    assert flows["lost"] == pytest.approx(100 * np.pi / 2, rel=1e-5)


def test_a_flux_that_is_a_field_varies_along_its_boundary_and_all_leaves_again():
    field = {"distribution": "normal", "mean": 100, "sd": 10, "kernel": "exponential", "length": 1}
    problem = study(PIPE, QUARTER, cells=16, **{"boundary.inner.flux": field | {"keep": 1}})

    unit_steps = problem.evaluate(np.eye(problem.dimension))

    # The variance of an exponential field's integral over a line of length L.
    length = np.pi / 2
    variance = 2 * 10**2 * (length - 1 + np.exp(-length))
    changes = unit_steps["lost"] - nominal(problem)["lost"]
    assert np.sum(changes**2) == pytest.approx(variance, rel=0.03)  # a chord is short of its arc
    assert unit_steps["lost"] == pytest.approx(-unit_steps["supplied"])
    assert problem._model.system is not None


def test_convection_needs_its_ambient_temperature():
    message = refusal(PIPE.replace(", ambient_temperature = 20", ""), QUARTER)

    assert 'boundary "outer" needs both convection and ambient_temperature' in message
