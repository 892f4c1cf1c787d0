"""Unconfined and unsaturated seepage, against closed forms."""

import math

import numpy as np
import pytest
from shapes import BAR
from slope_cases import drawing, study_of

import sfem

RESPONSES = """
response.flow = { kind = "flow", boundary = "face" }
response.exit = { kind = "exit_elevation", boundary = "face" }
"""
ROUGH = (
    'distribution = "lognormal", cov = 2, kernel = "exponential", scale_of_fluctuation = [10, 1]'
)


def wall(length, height, size, shift=0):
    a, b, c, d = [(x, y + shift) for x, y in [(0, 0), (length, 0), (length, height), (0, height)]]
    return drawing({"fill": [a, b, c, d]}, size, reservoir=[d, a], face=[b, c], top=[c, d])


def unconfined(geo, high, low, text="region.fill.permeability = 1\n", responses=RESPONSES):
    levels = f"boundary.reservoir.water_level = {high}\nboundary.face.water_level = {low}\n"
    return study_of(geo, f'physics = "seepage"\nunconfined = true\n{levels}{text}{responses}')


def nominal(problem):
    return dict(zip(problem._model.names, problem._model.nominal, strict=True))


@pytest.mark.parametrize(
    ("length", "high", "low", "exit", "shift"),
    [
        (0.5, 1, 0.5, 0.66238, 0),
        (10, 10, 2, 3.9396, 0),
        (1, 1, 0, 0.36824, 0),
        (10, 10, 2, 3.9396, 700),
    ],
)
def test_a_rectangular_dam_has_charnys_flow_and_its_exit(length, high, low, exit, shift):
    size = high / 20
    found = nominal(unconfined(wall(length, 1.13 * high, size, shift), high + shift, low + shift))

    assert found["flow"] == pytest.approx((high**2 - low**2) / (2 * length), 0.003)
    assert abs(found["exit"] - shift - exit) < size


@pytest.mark.parametrize("contrast", [0.2, 1e-4, 1e4])
def test_zones_along_the_dam_are_in_series(contrast):
    zones = {
        name: [(x, 0), (x + 4, 0), (x + 4, 11), (x, 11)]
        for name, x in {"shell": 0, "core": 4, "toe": 8}.items()
    }
    geo = drawing(zones, 0.5, reservoir=[(0, 0), (0, 11)], face=[(12, 0), (12, 11)])
    text = "".join(f"region.{x}.permeability = {contrast if x == 'core' else 1}\n" for x in zones)
    exact = (10**2 - 2**2) / 2 / (8 + 4 / contrast)

    assert nominal(unconfined(geo, 10, 2, text))["flow"] == pytest.approx(exact, 0.01)


def test_a_well_has_dupuits_discharge():
    a, b, c, d = (1, 0), (12, 0), (12, 11), (1, 11)
    geo = drawing({"fill": [a, b, c, d]}, 0.3, reservoir=[b, c], face=[d, a])
    found = nominal(unconfined(geo, 10, 3, "region.fill.permeability = 1\naxisymmetric = true\n"))

    assert found["flow"] == pytest.approx(math.pi * (10**2 - 3**2) / math.log(12), 0.01)


def test_rain_falls_through_dry_soil_and_raises_dupuits_mound():
    text = "region.fill.permeability = 1\nboundary.top.rain = 0.002\n"
    pressure = 'response.p = { kind = "point", at = [50, 0], of = "pore_pressure" }\n'
    found = nominal(unconfined(wall(100, 8, 0.8), 3, 3, text, RESPONSES + pressure))

    assert found["flow"] == pytest.approx(0.1, 0.003)
    assert found["p"] / 9810 == pytest.approx(math.sqrt(3**2 + 0.002 * 50**2), 0.01)


def test_rain_that_the_soil_cannot_take_runs_off():
    geo = wall(1, 4, 0.3)
    text = """physics = "seepage"\nunconfined = true\nregion.fill.permeability = 1e-6
        boundary = { top.rain = 1e-4, base.seepage_face = true }
        response.flow = { kind = "flow", boundary = "base" }"""

    assert nominal(study_of(geo, text))["flow"] == pytest.approx(1e-6, 1e-3)


def test_a_drain_has_kozenys_flow():
    """The upstream face is an equipotential of his solution: a parabola about the drain's end."""
    focal, height = 2.0, 10.0
    ys = np.linspace(height, 0, 21)
    face = [
        (round(y * y * focal / (2 * height**2) - height**2 / (2 * focal), 9), y)
        for y in ys.tolist()
    ]
    drain = [(0, 0), (4, 0)]
    geo = drawing({"fill": [*face, *drain, (4, height)]}, 0.4, reservoir=face, face=drain)
    found = nominal(unconfined(geo, height, 0))

    assert found["flow"] == pytest.approx(focal, 0.01)


def test_tracys_solution_is_approached_faster_than_at_first_order():
    side, alpha, dry = 15.24, 0.328, -15.24

    def error(count):
        """Heads are given on short pieces. That of the top is singular at its corners."""
        xs = np.linspace(0, side, count + 1).tolist()
        top = [(x, side) for x in reversed(xs)]
        ys = [(side, y) for y in xs[:-1]] + top + [(0, y) for y in reversed(xs[:-1])]
        lines = {f"p{k}": ys[k : k + 2] for k in range(len(ys) - 1)}
        text = f"region.fill = {{ permeability = 1, gardner.alpha = {alpha} }}\n"
        text += f"boundary.base.head = {dry}\n"
        for k, (x, y) in enumerate(ys[:-1]):
            wet = math.sin(math.pi * x / side) * (y == side)
            pressure = math.log(math.exp(alpha * dry) + (1 - math.exp(alpha * dry)) * wet) / alpha
            text += f"boundary.p{k}.head = {y + pressure}\n"
        text += f'response.p = {{ kind = "point", at = [{side / 2}, {side / 2}] }}\n'
        geo = drawing({"fill": ys}, 1.01 * side / count, **lines)
        found = nominal(study_of(geo, f'physics = "seepage"\nunconfined = true\n{text}'))
        return abs(found["p"] - side / 2 + 2.34024)

    coarse, fine = error(15), error(30)

    assert fine < min(0.01, coarse / 2)


def test_a_van_genuchten_column_under_rain_has_the_suction_of_that_permeability():
    alpha, n, suction = 2.0, 1.6, 0.6
    wetness, m = (1 + (alpha * suction) ** n) ** (1 / n - 1), 1 - 1 / n
    rain = wetness**0.5 * (1 - (1 - wetness ** (1 / m)) ** m) ** 2
    text = f"""physics = "seepage"\nunconfined = true
        region.fill = {{ permeability = 1, van_genuchten = {{ alpha = "0.02 1/cm", n = {n} }} }}
        boundary = {{ top.rain = {rain}, base.head = 0 }}
        response.p = {{ kind = "point", at = [0.25, 5], of = "pore_pressure" }}"""

    assert nominal(study_of(wall(0.5, 6, 0.2), text))["p"] == pytest.approx(-9810 * suction, 0.005)


@pytest.mark.parametrize(
    "curve", ["", ", gardner.alpha = 10", ", van_genuchten = { alpha = 14.5, n = 2.68 }"]
)
def test_rough_zones_of_great_contrast_converge_and_conserve_water(curve):
    zones = {
        "shell": [(0, 0), (20, 0), (24, 12), (23, 12)],
        "core": [(20, 0), (30, 0), (26, 12), (24, 12)],
        "toe": [(30, 0), (50, 0), (27, 12), (26, 12)],
    }
    geo = drawing(zones, 1.3, reservoir=[(0, 0), (23, 12)], face=[(50, 0), (27, 12)])
    text = ""
    for name, mean, own in (("shell", 1e-4, curve), ("core", 1e-8, ""), ("toe", 1e-4, curve)):
        text += f"region.{name} = {{ permeability = {{ mean = {mean}, {ROUGH} }}{own} }}\n"
    inflow = 'response.inflow = { kind = "flow", boundary = "reservoir" }\n'
    model = unconfined(geo, 10, 0, text, RESPONSES + inflow)._model
    flow, _, inflow = model(
        np.random.default_rng(0).standard_normal((12, model.inputs.dimension))
    ).T

    assert flow.min() > 0
    assert -inflow == pytest.approx(flow, 1e-5)


def test_a_column_has_gardners_suction_and_cannot_lift_too_much():
    def column(top):
        zones = "".join(
            f"region.{x} = {{ permeability = 1, gardner.alpha = 1 }}\n"
            for x in ("first", "second", "third")
        )
        text = f"{zones}boundary = {{ left.head = 0, right.{top} }}\n"
        text += 'response.h = { kind = "point", at = [3] }'
        return study_of(BAR, f'physics = "seepage"\nunconfined = true\n{text}', cells=12)

    assert nominal(column("rain = 0.1"))["h"] - 3 == pytest.approx(
        math.log(0.1 + 0.9 * math.exp(-3)), 1e-3
    )
    with pytest.raises(sfem.SolveError, match="more water drawn"):
        nominal(column("flux = -0.2"))


def test_one_head_all_up_an_open_face_is_warned_of_or_refused():
    text = """physics = "seepage"\nunconfined = true\nregion.fill.permeability = 1
        response.flow = { kind = "flow", boundary = "reservoir" }\nboundary.reservoir.head = 1\n"""

    with pytest.warns(UserWarning, match='"face" rises above its head'):
        study_of(wall(1, 1, 0.5), text + "boundary.face.head = 0.2")
    with pytest.raises(sfem.InputError, match="needs a confined well"):
        study_of(wall(1, 1, 0.5), text + "boundary.face.discharge = 0.2")


def test_a_random_level_and_permeability_give_charnys_moments():
    text = 'region.fill.permeability = { distribution = "lognormal", mean = 1, cov = 0.5 }\n'
    level = '{ distribution = "normal", mean = 8, sd = 0.5 }'
    problem = unconfined(wall(10, 11, 0.6), level, 2, text, RESPONSES.split("response.exit")[0])
    mean = sfem.run(problem, tolerance=0.01).responses["flow"].mean

    assert abs(mean.value - (8**2 + 0.5**2 - 2**2) / 20) < 4 * mean.standard_error + 0.003 * 3


@pytest.mark.parametrize(("extra", "is_warned"), [("", True), ("unconfined = false\n", False)])
def test_a_confined_dam_is_warned_of(extra, is_warned):
    geo = drawing(
        {"fill": [(0, 0), (50, 0), (28, 11), (22, 11)]},
        2,
        up=[(0, 0), (22, 11)],
        down=[(50, 0), (28, 11)],
    )
    text = f"""physics = "seepage"\n{extra}region.fill.permeability = 1e-6
        boundary = {{ up.head = 8, down.head = 0 }}
        response.flow = {{ kind = "flow", boundary = "down" }}"""
    warnings = study_of(geo, text)._model.warnings

    assert any("above the water table" in each for each in warnings) == is_warned


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("boundary.face.seepage_face = true", "has seepage_face, which needs a free surface"),
        ("region.fill.gardner.alpha = 1", "has gardner, which needs a free surface"),
        ("region.fill.gardner.n = 2", 'unknown key "n" in region.fill.gardner'),
        ("region.fill.van_genuchten = { alpha = 1, n = 1 }", "n must be from 1.05 to 5"),
        ('response.e = { kind = "exit_elevation", boundary = "face" }', "needs unconfined = true"),
    ],
)
def test_a_wrong_key_is_refused(text, cause):
    base = """physics = "seepage"\nregion.fill.permeability = 1\nboundary.reservoir.head = 1
        response.flow = { kind = "flow", boundary = "reservoir" }\n"""

    with pytest.raises(sfem.InputError, match=cause):
        study_of(wall(1, 1, 0.5), base + text)
