"""Factors of safety and collapse loads, against published values and closed forms."""

import math

import numpy as np
import pytest
from slope_cases import (
    CASES,
    COLLAPSE,
    SAFETY,
    SUPPORTS,
    Case,
    drawing,
    footing,
    slope,
    soil,
    study_of,
)

import sfem


def nominal(problem):
    values = problem.evaluate(np.zeros((1, problem.dimension)))
    return next(iter(values.values()))[0]


def safety(geo, text, **settings):
    return nominal(Case(geo, text, ()).problem(**settings))


@pytest.mark.parametrize("name", CASES)
def test_a_published_value_is_met_within_two_percent(name):
    low, high = CASES[name].published

    assert 0.98 * low < nominal(CASES[name].problem()) < 1.02 * high


def test_the_error_falls_with_the_grading_tolerance():
    case = CASES["Prandtl, φ = 0"]
    errors = [
        nominal(case.problem(grading_tolerance=x)) / case.published[0] - 1 for x in (1, 0.02, 0.004)
    ]

    assert errors[0] > errors[1] > errors[2] > 0
    assert errors[2] < 0.005


def test_a_surcharge_adds_reissners_term_under_a_rigid_footing():
    text = soil(0, 30, 0) + 'boundary.ground.pressure = 1e4\nboundary.footing.rigid = "rough"\n'
    n_q = 3 * math.exp(math.pi * math.tan(math.pi / 6))

    assert nominal(Case(footing(), text, (), COLLAPSE).problem()) == pytest.approx(1e4 * n_q, 0.02)


def test_a_rough_footing_does_not_prop_up_its_slope():
    corners = [(0, 0), (16, 0), (10, 6), (8, 6), (0, 6)]
    geo = drawing({"soil": corners}, 1, footing=corners[2:4])
    case = Case(geo, soil(1, 0, 0) + 'boundary.footing.rigid = "rough"\n', (), COLLAPSE)

    assert nominal(case.problem()) == pytest.approx(1e3 * (2 + math.pi / 2), 0.02)


def test_a_rough_footing_on_sand_has_martins_factor():
    case = Case(footing(), soil(0, 30) + 'boundary.footing.rigid = "rough"\n', (), COLLAPSE)

    assert 1 < nominal(case.problem()) / (2e4 * 14.75) < 1.03


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (soil(10, 30) + "boundary.face.water_level = 5\n", "its pores are dry"),
        (soil(10, 0.52), '"0.52 rad"'),
        (soil(10, 30, 2), '"2000 kgf/m3"'),
        (soil(10, 30) + "boundary.face.pressure = 50\n", '"50 kPa"'),
    ],
)
def test_a_likely_slip_draws_a_warning(text, words):
    with pytest.warns(UserWarning, match=words):
        Case(slope(10, 10, size=4), text, ()).problem()


def test_a_footings_factor_of_safety_in_clay_is_its_capacity_over_its_load():
    text = soil(10, 0) + "boundary.footing.pressure = 2e4\n"

    assert safety(footing(), text) == pytest.approx((2 + math.pi) / 2, 0.015)


@pytest.mark.parametrize(
    "water", ["water_table = [[-5, 14], [50, 14]]\n", "water_table = 14\n", "seepage"]
)
def test_a_submerged_slope_is_a_dry_one_of_buoyant_soil(water):
    crest, toe = (10, 10), (20, 0)
    top = [(30, 0), toe, crest, (0, 10)]
    geo, same = drawing({"soil": [(0, -5), (30, -5), *top]}, 1.5, top=top), {"grading_tolerance": 1}
    if water == "seepage":
        text = 'physics = ["seepage", "stability"]\nboundary.top.head = 14\n'
        text += SUPPORTS + soil(10, 25).replace("{", "{ permeability = 1e-6,") + SAFETY
        found = nominal(study_of(geo, text, **same))
    else:
        found = safety(geo, water + soil(10, 25), **same)

    assert found == pytest.approx(safety(geo, soil(10, 25, 20 - 9.81), **same), 3e-4)


def test_ponded_water_lightens_an_undrained_slope():
    geo, same = slope(5, 10), {"grading_tolerance": 1}
    ponded = safety(geo, soil(23, 0) + "boundary.face.water_level = 5\n", **same)

    assert ponded == pytest.approx(safety(geo, soil(23, 0, 20 - 9.81), **same), 3e-4)


def test_seepage_along_a_slope_of_sand_takes_its_buoyancy():
    layer = [(0, 8), (32, 0), (32.5, 2), (0.5, 10)]  # whose ends are square to the slope
    geo = drawing(
        {"soil": layer},
        0.7,
        rock=layer[:2],
        low=layer[1:3],
        top=layer[2:],
        high=[layer[3], layer[0]],
    )
    text = f"""physics = ["seepage", "stability"]
        region.soil = {{ permeability = 1e-4, friction_angle = 35, unit_weight = 2e4 }}
        boundary.high = {{ head = 10, support = "fixed" }}
        boundary.low = {{ head = 2, support = "fixed" }}
        boundary.rock.support = "fixed"
        {SAFETY}"""
    exact = math.tan(math.radians(35)) / 0.25 * (20 - 9.81) / 20

    assert nominal(study_of(geo, text)) == pytest.approx(exact, 0.02)


@pytest.mark.parametrize("side", [1, -1])
def test_a_seismic_force_tilts_gravity_out_of_the_slope(side):
    corners = [(0, -5), (40, -5), (40, 0), (30, 0), (10, 10), (0, 10)]
    geo = drawing({"soil": [(side * x, y) for x, y in corners]}, 1.5)
    exact = math.tan(math.radians(40)) / math.tan(math.atan(0.5) + math.atan(0.15))

    assert safety(geo, soil(0, 40), seismic_coefficient=0.15) == pytest.approx(exact, 0.02)


def test_no_result_depends_on_the_datum_or_on_quadrilaterals():
    corners = [(0, -5), (30, -5), (30, 0), (20, 0), (10, 10), (0, 10)]
    geo = (
        drawing({"soil": [(x + 5e5, y + 800) for x, y in corners]}, 1.5) + "Recombine Surface{1};\n"
    )
    problem = Case(geo, soil(10, 30), ()).problem()

    assert nominal(problem) == pytest.approx(1.204, 0.02)
    assert any("straight simplices" in each for each in problem._model.warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (soil(0, 0), 'region "soil" needs a cohesion or a friction_angle'),
        (soil(10, 95), "friction_angle must be from 0 to below 90"),
        (soil(10, 30, 0), "nothing drives the soil to fail"),
        ("water_table = [[0, 12], [30, 12]]\n" + soil(0, 30, 8), r"soil near \(.*\) cannot stand"),
        ("water_table = [[0, 1], [9, 2], [3, 2]]\n" + soil(10, 30), "in the order of their x"),
        ("water_table = [[100, 1], [200, 2]]\n" + soil(10, 30), "water_table misses the mesh"),
        ("unconfined = true\n" + soil(10, 30), 'unknown key "unconfined"'),
    ],
)
def test_a_wrong_study_is_refused(text, cause):
    with pytest.raises(sfem.InputError, match=cause):
        safety(slope(10, 10, size=4), text)


@pytest.mark.parametrize(
    ("physics", "cause"),
    [('"stability"', "nothing holds"), ('["heat", "stability"]', "physics must be one name")],
)
def test_a_wrong_frame_is_refused(physics, cause):
    with pytest.raises(sfem.InputError, match=cause):
        study_of(slope(10, 10, size=4), f"physics = {physics}\n{soil(10, 30)}{SAFETY}")
