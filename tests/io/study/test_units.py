"""Values with units, against their definitions and against the same study in plain SI."""

import math
import subprocess
import sys
import warnings
from contextlib import suppress

import numpy as np
import pytest
from commands import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from study_files import SERIES, nominal, refusal, study, write

import sfem
from sfem.io.study import reader
from sfem.io.study.document import open_study
from sfem.io.study.magnitudes import doubts
from sfem.io.study.units import read_measure, read_unit, si_symbol

seeded = settings(derandomize=True, database=None, deadline=None)
POUND, FOOT = 0.45359237 * 9.80665, 0.3048
CLAY = "region.clay.permeability"
HEAT = SERIES.replace("seepage", "heat").replace("permeability", "conductivity")
HEAT = HEAT.replace("head", "temperature") + '[response.middle]\nkind = "point"\nat = [0.5, 0.5]\n'
WARM = {"boundary.left.temperature": "30 °C", "boundary.right.temperature": "32 °F"}
BLOCK = """physics = "elasticity"
mesh.file = "shape.geo"
region.clay = { young_modulus = 2e7, poisson_ratio = 0.3, unit_weight = 18e3 }
region.sand = { young_modulus = 6e7, poisson_ratio = 0.3 }
boundary = { bottom.support = "fixed", top.pressure = 1e5 }
response.sag = { kind = "settlement", boundary = "top" }
"""


def warnings_of(text, **changes):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        study(text, **changes)
    return [str(each.message) for each in caught]


@pytest.mark.parametrize(
    ("texts", "unit", "expected"),
    [
        (["23 kPa", "23kN/m²", "0.023 N/mm2", "23_000 Pa", "2.3×10⁴ Pa", ".23 bar"], "Pa", 23e3),
        (["0.5 m/day", "50 cm/d", "0.5 m d⁻¹", "500 mm per day"], "m/s", 0.5 / 86400),
        (["1e-6 m/s", "10^-6 m/s", "1 x 10^-4 cm/s", "1 µm/s", "1E−6\u202fm/s"], "m/s", 1e-6),
        (["20 kN/m³", "20 kN/m^3", "20 kN*m**-3", "20 kPa/m", "20 kN/m2/m"], "N/m3", 2e4),
        (["15 °C", "15℃", "15 ºC", "15 degC", "15 deg C", "59 °F", "288.15 K"], "K", 288.15),
        (["−40 °C", "-40 °F"], "K", 233.15),
        (["2 W/(m K)", "2 W/mK", "2 W/m·°C", "2 W/m/K", "2 W/m.K"], "W/(m K)", 2),
        (["8 W/m2K", "8 W/(m²·K)", "8 W m-2 K-1"], "W/(m2 K)", 8),
        (["1 Btu/(h ft °F)"], "W/(m K)", 1055.056 / 3600 / FOOT * 1.8),
        (["30 deg", "30°", f"{math.pi / 6} rad"], "deg", 30),
        (["10 %", "10%", "100 mm/m"], "", 0.1),
        (["2 1/h", "2/h", "48 /day"], "1/s", 2 / 3600),
        (["120 pcf", "120 lbf/ft3"], "N/m3", 120 * POUND / FOOT**3),
        (["2000 psf", "2 ksf", "1 tsf"], "Pa", 2000 * POUND / FOOT**2),
        (["5 kNm/m"], "N", 5e3),
        (["3.6 m3/h", "1 l/s", "60 L/min"], "m3/s", 1e-3),
    ],
)
def test_a_value_has_the_size_that_its_unit_defines(texts, unit, expected):
    assert [read_measure(text).to(unit) for text in texts] == pytest.approx([expected] * len(texts))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, "decimal point") for text in ("1,5 m/s", "1,500 m/s", "1 500 m/s", "1'500 m/s")),
        *((text, "decimal point") for text in ("1.500,5 m/s", "1.000.000 m/s", "1,5")),
        ("1e-5", "it has no unit"),
        ("5 kPa", "kPa cannot be converted to m/s"),
        ("5 m/dya", 'unknown unit "dya"'),
        ("5 kn", 'Did you mean "kN"?'),  # and not knots
        ("5 mPa", 'Did you mean "MPa"?'),
        ("5 c", 'unknown unit "c"'),  # nor the speed of light
        ("5 m/s + 1", "is not a unit"),
        ("5 m/(s", "is not a unit"),
        ("5 m^9^9^9", "is not a unit"),
        ("5 ((((((%9)9)9)9)9)9)", "is not a unit"),
        ("1e999 m/s", "too large"),
        ("5 " + "m/" * 50, "at most 80 characters"),
    ],
)
def test_a_bad_value_is_refused_with_its_place(text, expected):
    message = refusal(SERIES, **{CLAY: text})

    assert f"{CLAY} = " in message
    assert expected in message


@settings(seeded, max_examples=150)
@given(st.text("0123456789.,' e-+^*/()°%²⁻_mskNPaC", max_size=12))
def test_any_text_is_read_or_refused_and_a_comma_never_read(text):
    with suppress(sfem.InputError):
        measure = read_measure(text)
        measure.to(si_symbol(measure.unit))
        assert "," not in text


@pytest.mark.parametrize("unit", ["m", "Pa", "N/m3", "m2/s", "1/s", "W/(m2 K)", "N m", "kg/m3", ""])
def test_an_si_unit_is_spelt_as_it_is_read(unit):
    assert si_symbol(read_unit(unit)) == unit


def test_a_field_with_units_is_the_field_in_si(tmp_path):
    (tmp_path / "logs.csv").write_text("x,y,k\n0.2,0.4,0.03\n")
    common = {"distribution": "lognormal", "kernel": "exponential", "keep": 0.9}
    plain = {
        "cov": 0.4,
        "length": [2, 0.5],
        "angle": 30,
        "mean_by_elevation": [[0, 0.01], [1, 0.02]],
    }
    plain["measurements"] = {"file": tmp_path / "logs.csv", "error": 0.005}
    typed = {"cov": "40 %", "length": [2, "50 cm"], "angle": "30°"}
    typed["mean_by_elevation"] = [["0 ft", "864 m/day"], ["1000 mm", "2 cm/s"]]
    typed["measurements"] = {"file": tmp_path / "logs.csv", "column": "k", "error": "5 mm/s"}
    exact = plain | {"measurements": tmp_path / "logs.csv"}

    first, second, third = (
        nominal(study(SERIES, **{CLAY: common | keys}, width=width))["leakage"]
        for keys, width in ((plain, 2), (typed, "200 cm"), (exact, 2))
    )

    assert second == pytest.approx(first, rel=1e-12)
    assert third != pytest.approx(first, rel=1e-3)


def test_a_spread_of_temperature_is_a_difference_and_a_bound_is_not():
    normal = {"distribution": "normal", "mean": "30 °C", "sd": "9 °F", "high": "100 °C"}
    problem = study(HEAT, **WARM | {"boundary.left.temperature": normal})

    flows = problem.evaluate(np.array([[0.0], [1.0]]))["leakage"]

    assert flows * 3 / 4 == pytest.approx([30, 35])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"boundary.left.temperature": "30 °C"}, "Give every temperature its unit, or none"),
        ({"response.middle.convert_to": "°C"}, "may be in °C already"),
        ({"response.leakage.convert_to": "kW"}, "convert_to = 'kW': W/m cannot be converted to kW"),
        ({"response.middle.convert_to": "K", "response.middle.unit": "K"}, "Keep one"),
        (
            {"boundary.left.temperature": {"distribution": "normal", "mean": "9 °C", "cov": 0.1}},
            "a cov has no meaning in °C",
        ),
    ],
)
def test_a_temperature_or_a_conversion_that_is_in_doubt_is_refused(changes, expected):
    assert expected in refusal(HEAT, **changes)


@pytest.mark.parametrize(
    ("text", "key", "value", "advice"),
    [
        (BLOCK, "region.clay.unit_weight", 20, '"20 kN/m3"'),
        (BLOCK, "region.clay.young_modulus", 30, '"30 MPa"'),
        (BLOCK.replace("6e7", '"60 MPa"'), "boundary.top.pressure", 150, '"150 kPa"'),
        (BLOCK.replace("1e5", '"0.1 MPa"'), "boundary.top.pressure", 0.2, '"0.2 MPa"'),
        (SERIES.replace("= 2", '= "5 m/day"'), CLAY, 0.5, '"0.5 m/day"'),
        (BLOCK.replace("6e7", '"60 MPa"'), "response.sag.unit", "mm", 'convert_to = "mm"'),
        (
            BLOCK,
            "boundary.top.pressure",
            {"distribution": "normal", "mean": "100 kPa", "sd": 10},
            '"10 kPa"',
        ),
    ],
    ids=["weight", "modulus", "pressure", "setting", "permeability", "label", "sd"],
)
def test_a_plain_number_in_other_units_draws_a_warning(text, key, value, advice):
    (warning,) = warnings_of(text, **{key: value})

    assert key in warning
    assert advice in warning


@pytest.mark.parametrize(
    ("clay", "sand", "weight", "pressure"),
    [
        (2e7, 6e7, 18e3, 1e5),
        (1, 1e6, 0, 1),
        (1000, 1000, 20, 3),
        (2e4, 6e4, 18, 150),  # kN and m throughout
        ("20 MPa", 6e7, 18e3, {"distribution": "normal", "mean": "100 kPa", "sd": 1e4}),
    ],
)
def test_a_study_in_consistent_units_draws_none(clay, sand, weight, pressure):
    keys = ("clay.young_modulus", "sand.young_modulus", "clay.unit_weight")
    changes = {f"region.{key}": each for key, each in zip(keys, (clay, sand, weight), strict=True)}

    assert not warnings_of(BLOCK, **changes, **{"boundary.top.pressure": pressure})


@pytest.mark.parametrize("path", sorted((ROOT / "examples").rglob("*.toml")), ids=lambda p: p.stem)
def test_the_examples_draw_none(path, monkeypatch):
    monkeypatch.setattr(reader, "mesh_of", lambda table: sys.exit())  # all is read by then
    example = open_study(path, {})
    with pytest.raises(SystemExit):
        reader._problem(example)

    assert example.scope.stated
    assert not doubts(example.scope)


def test_plain_numbers_load_no_pint(tmp_path):
    script = "import sys, sfem; sfem.read_study(sys.argv[1]); sys.exit('pint' in sys.modules)"
    path = write(tmp_path, f'{SERIES}[response.square]\nformula = "leakage * leakage"')

    subprocess.run([sys.executable, "-c", script, path], check=True)
