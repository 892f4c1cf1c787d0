"""Flow, heat, consolidation and vibration against closed forms and published values."""

import numpy as np
import pytest
import time_cases as cases
from scipy.optimize import brentq
from scipy.special import exp1
from slope_cases import SAFETY, drawing, study_of
from time_cases import lognormal, lognormal_rule, nominal

import sfem

FACTORS = np.array([0.197, 0.848])
MANDEL_FACTORS = np.array([0.01, 0.05, 0.1, 0.5])
PULSE = [[0, 0], [0.1, 1], [0.3, -1], [0.4, 0]]
SHAKEN = {"time__at": {"to": 1, "points": 25}}
SHAKEN_TIMES = np.linspace(0.04, 1, 25)


def only(problem, name):
    return nominal(problem)[name][0]


def hertz(problem):
    return np.concatenate(list(nominal(problem).values()))


def test_terzaghis_column():
    found = nominal(cases.terzaghi())
    degrees, pressures = cases.terzaghi_series(FACTORS)
    rates = (cases.terzaghi_series(FACTORS + 1e-6)[0] - degrees) / 1e-6

    assert degrees == pytest.approx([0.50034, 0.89998], abs=1e-5)
    assert found["settlement"][0] / 0.01 == pytest.approx(degrees, abs=5e-4)
    assert found["pressure"][0] / 1e5 == pytest.approx(pressures, abs=1e-3)
    assert found["flow"][0] == pytest.approx(0.1 * 0.01 * rates / 1e6, rel=3e-3)


def test_mandels_pressure_first_rises():
    pressures = only(cases.mandel(), "pressure") / 5e4

    assert pressures == pytest.approx(cases.mandel_series(MANDEL_FACTORS), abs=1e-3)
    assert pressures[1] > pressures[0] > 1


def test_the_undrained_pressure_does_not_oscillate_from_cell_to_cell():
    """Equal degrees would give a checkerboard. Beside the drain there is one cell's overshoot."""
    line = {"kind": "profile", "from": (0, 0.1), "to": (0.75, 0.1), "of": "pore_pressure"}
    problem = cases.mandel(time__at=(1e-3,), response__line=line)

    assert only(problem, "line at 0.001 s") == pytest.approx(5e4, rel=0.015)


def test_theis_well():
    assert 100 - only(cases.theis(), "head") == pytest.approx(
        [0.219384, 1.82292, 4.03793], abs=3e-3
    )


def test_nafems_t3():
    assert cases.t3_series() == pytest.approx(36.60, abs=0.005)
    assert only(cases.t3(), "temperature") == pytest.approx(36.60, abs=0.02)


def test_nafems_fv16_and_fv32():
    assert hertz(cases.fv16()) == pytest.approx(cases.FV16_HERTZ, rel=0.015)
    assert hertz(cases.fv32()) == pytest.approx(cases.FV32_HERTZ, rel=5e-4)


@pytest.mark.parametrize("frequency", [1.5, 2.5, 3.5])
def test_a_shaken_layer_has_its_transfer_function(frequency):
    """Rayleigh's damping is near the constant one about the frequency that it is tuned to."""
    times = {"from": 8 - 1 / frequency, "to": 8, "points": 60}
    found = nominal(cases.layer(cases.sine(frequency, 8), time__at=times))
    speed = 200 * np.sqrt(1 + 0.1j)
    phase = 2 * np.pi * frequency * 20 / speed

    assert np.abs(found["top"]).max() == pytest.approx(abs(1 / np.cos(phase)), rel=0.015)
    shear = 2 * 20 * 2000 * abs(np.tan(phase) / phase)
    assert np.abs(found["shear"]).max() == pytest.approx(shear, rel=0.025)


def test_a_layer_resonates_at_a_quarter_wave_and_damps_where_it_is_told():
    more = 'response.first.kind = "frequency"\n'
    record, times = cases.sine(7.5, 3), {"from": 3 - 1 / 7.5, "to": 3, "points": 60}
    found = nominal(cases.layer(record, more=more, time__at=times, damping_frequencies=(2.5, 7.5)))

    assert found["first"] == pytest.approx(200 / (4 * 20), rel=1e-5)
    exact = abs(1 / np.cos(1.5 * np.pi / np.sqrt(1 + 0.1j)))
    assert np.abs(found["top"]).max() == pytest.approx(exact, rel=0.03)


def test_a_plate_under_a_sudden_load_follows_naviers_series():
    """The static deflection of each mode, times that mode's own 1 − cos ωt."""
    text = f"""physics = "plate"
time.at = {{ to = 0.5, points = 50 }}
mesh.degree = 3
region.soil = {{ {cases.STEEL}, thickness = 0.05, load = 100 }}
response.centre = {{ kind = "point", at = [5, 5] }}
""" + "".join(
        f'boundary.{x}.support = "simply-supported"\n' for x in ("left", "right", "top", "base")
    )
    m, n = np.meshgrid(*[np.arange(1, 40, 2)] * 2)
    omegas = np.pi * cases.square_plate_hertz()[0] * (m**2 + n**2).ravel()
    statics = (1600 / (np.pi**2 * m * n) * (-1) ** ((m + n) // 2 - 1)).ravel() / (400 * omegas**2)
    exact = (1 - np.cos(np.outer(np.linspace(0.01, 0.5, 50), omegas))) @ statics

    found = only(study_of(cases.block(10, 10, 6, 6), text), "centre")

    assert found == pytest.approx(exact, abs=0.015 * exact.max())


def _line(start, end, **keys):
    return {"response__line": {"kind": "profile", "from": start, "to": end, "points": 101, **keys}}


_PRESSURE = {"of": "pore_pressure"}
# Each from its cells and its steps to its values along a line, or in time.
VALUES = {
    "Terzaghi": lambda cells, steps: only(
        cases.terzaghi(
            cells, time__at=(2e5,), time__step=2e5 / steps, **_line((0, 0), (0, 1), **_PRESSURE)
        ),
        "line at 200000 s",
    ),
    "Mandel": lambda cells, steps: only(
        cases.mandel(
            cells, time__at=(2e5,), time__step=2e5 / steps, **_line((0, 0), (1, 0), **_PRESSURE)
        ),
        "line at 200000 s",
    ),
    "Theis": lambda cells, steps: only(
        cases.theis(cells, time__at=(250,), time__step=250 / steps, **_line((1, 0), (60, 0))),
        "line at 250 s",
    ),
    "T3": lambda cells, steps: only(
        cases.t3(cells, time__step=32 / steps, **_line((0, 0), (0.08, 0))), "line at 32 s"
    ),
    "layer": lambda cells, steps: only(
        cases.layer(PULSE, cells, **SHAKEN, time__step=1 / steps), "drift"
    ),
}


def order(values):
    """From three or more, each with twice the resolution of the last."""
    changes = np.linalg.norm(np.diff([np.ravel(each) for each in values], axis=0), axis=1)
    return np.log2(changes[0] / changes[-1]) / (len(changes) - 1)


@pytest.mark.parametrize(
    ("case", "cells", "steps"),
    [("Terzaghi", 8, 16), ("Mandel", 8, 16), ("Theis", 30, 16), ("T3", 5, 64), ("layer", 2, 100)],
)
def test_the_error_falls_as_the_square_of_the_step(case, cells, steps):
    assert order(VALUES[case](cells, steps * k) for k in (1, 2, 4)) == pytest.approx(2, abs=0.25)


@pytest.mark.parametrize(
    ("case", "cells", "steps", "expected"),
    [
        ("Terzaghi", 8, 16, 2),
        ("Mandel", 8, 16, 2),
        ("Theis", 30, 16, 3),
        ("T3", 10, 64, 3),
        ("layer", 2, 100, 3),
    ],
)
def test_the_error_falls_with_the_cells_at_the_elements_order(case, cells, steps, expected):
    """The pressure is linear in each cell, and all else is quadratic."""
    assert order(VALUES[case](cells * k, steps) for k in (1, 2, 4, 8)) > expected - 0.3


def test_frequencies_converge_at_twice_the_order_of_the_energy():
    assert hertz(cases.square_plate(8)) == pytest.approx(cases.square_plate_hertz(), rel=2e-3)
    assert order(hertz(cases.square_plate(k)) for k in (4, 8, 16)) > 4 - 0.3
    # The membrane's clamped corners have Williams's singularity, with an exponent near 0.75.
    assert order(hertz(cases.fv32(k))[4] for k in (2, 4, 8)) > 2 * 0.75


def _heads(k):
    return 100 - 1e-4 / k[:, None] * exp1(1e-4 * 25 / np.outer(k, [25, 250, 2500]))


# The problem, its response, the input's mean and cov, the closed form, and the model's own error.
RANDOM = {
    "Terzaghi": (
        lambda law: cases.terzaghi(region__soil__permeability=law),
        ("settlement", 1e-9, 0.5, 1e-3),
        lambda k: 0.01 * cases.terzaghi_series(np.outer(k / 1e-9, FACTORS))[0],
    ),
    "Mandel": (
        lambda law: cases.mandel(region__soil__permeability=law),
        ("pressure", 1e-9, 0.4, 2e-3),
        lambda k: 5e4 * cases.mandel_series(np.outer(k / 1e-9, MANDEL_FACTORS)),
    ),
    "Theis": (
        lambda law: cases.theis(region__soil__permeability=law),
        ("head", 1e-4, 0.3, 5e-5),
        _heads,
    ),
    "T3": (
        lambda law: cases.t3(region__soil__conductivity=law),
        ("temperature", 35, 0.2, 1e-3),
        lambda k: cases.t3_series(k)[:, None],
    ),
    "FV16": (
        lambda law: cases.fv16(4, region__soil__thickness=law),
        ("f3", 0.05, 0.1, 1e-6),
        lambda t: hertz(cases.fv16(4))[2] * t[:, None] / 0.05,
    ),
    "FV32": (
        lambda law: cases.fv32(region__soil__density=law),
        ("f2", 8000, 0.3, 2e-4),
        lambda density: 130.03 * np.sqrt(8000 / density[:, None]),
    ),
    "layer": (
        lambda law: cases.layer(
            PULSE, 4, **SHAKEN, time__tolerance=2e-3, region__soil__young_modulus=law
        ),
        ("drift", 2e8, 0.2, 3e-3),
        lambda moduli: np.array(
            [cases.layer_drift(PULSE, SHAKEN_TIMES, x, 2e8 / 1.04**0.5, 8) for x in moduli]
        ),
    ),
}


@pytest.mark.parametrize("case", RANDOM)
def test_a_random_property_gives_the_moments_of_quadrature(case):
    problem, (name, mean, cov, allowed), closed_form = RANDOM[case]
    nodes, weights = lognormal_rule(mean, cov, 16)
    values = closed_form(nodes)
    exact = weights @ values, np.sqrt(weights @ (values - weights @ values) ** 2)

    found = sfem.run(problem(lognormal(mean, cov)), tolerance=0.01).responses[name]

    for estimate, truth in zip((found.mean, found.standard_deviation), exact, strict=True):
        bound = 4 * estimate.standard_error + allowed * np.abs(exact[0]).max()
        assert (np.abs(estimate.value - truth) <= bound).all()


def test_a_water_table_falls_as_its_pores_drain():
    """In a column over a fixed head b, the table's height L obeys n dL/dt = −k(L − b)/L."""
    text = """physics = "seepage"
unconfined = true
time = { at = [2e4, 1e5, 3e5], initial = "steady" }
region.soil = { permeability = 1e-5, storage = 0, specific_yield = 0.2 }
boundary.base.head.by_time = [[0, 8], [0, 2]]
response.pressure = { kind = "point", at = [0, 1], of = "pore_pressure" }
response.flow = { kind = "flow", boundary = "base" }
"""
    heights = np.array(
        [
            brentq(lambda x, t=t: 8 - x + 2 * np.log(6 / (x - 2)) - 5e-5 * t, 2 + 1e-9, 8)
            for t in (2e4, 1e5, 3e5)
        ]
    )

    found = nominal(study_of(cases.block(0.1, 10, 1, 50), text))

    assert found["pressure"][0] / 9810 == pytest.approx(2 - 2 / heights, abs=0.015)
    assert found["flow"][0] == pytest.approx(1e-6 * (1 - 2 / heights), abs=1.5e-8)


def test_a_drawdown_is_worst_at_once_and_ends_as_the_steady_slope_at_the_low_level():
    dam = drawing({"fill": [(0, 0), (40, 0), (40, 10), (20, 10)]}, 2.5, face=[(20, 10), (0, 0)])
    text = f"""physics = ["seepage", "stability"]
unconfined = true
grading_tolerance = 1
boundary.base.support = "fixed"
boundary.ends.support = "roller"
{SAFETY}[region.fill]
permeability = {{ distribution = "lognormal", mean = 1e-6, cov = 0.3 }}
storage = 1e-4
specific_yield = 0.2
unit_weight = 2e4
cohesion = 1e4
friction_angle = 30
"""
    level = "boundary.face.water_level"
    full, low = (only(study_of(dam, text, **{level: x}), "safety") for x in (9, 2))
    timed = {"time.at": [0, 1e5, 1e10], "time.initial": "steady", "time.tolerance": 0.1}
    problem = study_of(dam, text, **{level: {"by_time": [[0, 9], [1e5, 2]]}}, **timed)
    model = problem._model
    ahead, behind = model(np.array([[0.05], [-0.05]]))

    assert model.nominal[[0, 2]] == pytest.approx([full, low], rel=0.01)
    assert model.nominal[1] < 0.85 * low
    slope = model.derivatives().gradient[1, 0]
    assert slope == pytest.approx((ahead - behind)[1] / 0.1, rel=0.1)
    assert slope > 0
