"""Variables, formulas and conversions in whole studies, against closed forms."""

import json

import numpy as np
import pytest
from scipy import stats
from study_files import SERIES, nominal, refusal, study, write

import sfem
from sfem.cli import command

# The leakage is 4/3 of the flood.
FLOOD = f"""{SERIES.replace("head = 3", 'head = "flood"')}
[response.safety]
formula = "capacity / leakage"

[variable.flood]
distribution = "lognormal"
mean = "300 cm"
cov = "20 %"

[variable.capacity]
distribution = "lognormal"
mean = "10000 l/s/m"
cov = 0.15
"""
PLAIN = SERIES.replace("head = 3", 'head = "level"') + '[variable]\nlevel = "300 cm"\n'
CLAY, SAND = "region.clay.permeability", "region.sand.permeability"
NORMAL = {"distribution": "normal", "mean": 1, "sd": 0.1}


@pytest.mark.parametrize("rho", [0, 0.5])
def test_a_lognormal_factor_of_safety_has_the_beta_of_its_closed_form(tmp_path, capsys, rho):
    tie = f'[correlation.a]\nbetween = ["capacity", "boundary.left.head"]\ncoefficient = {rho}'
    variances, covariance = np.log1p(np.array([0.15, 0.2]) ** 2), np.log1p(rho * 0.15 * 0.2)
    mean = np.log(10 / 4) - (variances[0] - variances[1]) / 2
    beta = mean / np.sqrt(variances.sum() - 2 * covariance)
    options = ["--response", "safety", "--below", "1", "--tolerance", "0.03", "--json"]

    assert command(["probability", str(write(tmp_path, FLOOD + tie)), *options]) == 0

    found = json.loads(capsys.readouterr().out)["probability"]
    assert abs(found["value"] - stats.norm.cdf(-beta)) < 4 * found["standard_error"]
    assert -stats.norm.ppf(found["value"]) == pytest.approx(beta, abs=0.02)


def test_regions_share_a_variable_that_has_the_name_of_their_key():
    changes = dict.fromkeys([CLAY, SAND], "permeability") | {"variable.permeability": NORMAL}
    problem = study(SERIES, **changes, **{"response.ratio.formula": "leakage / permeability"})

    values = problem.evaluate(np.array([[-1.0], [2.0]]))

    assert values["leakage"] == pytest.approx([2.7, 3.6])
    assert values["ratio"] == pytest.approx([3, 3])


def test_a_total_takes_a_variable_in_the_unit_that_the_mesh_gives_it():
    well = {"point.well": {"at": [0.5, 0.5], "discharge": "pump"}}
    pump = {"distribution": "normal", "mean": "1500 l/s/m", "cov": 0.1}

    # Two thirds of the well's water comes through the sand, which is twice as permeable.
    assert nominal(study(SERIES, **well, **{"variable.pump": pump}))["leakage"] == pytest.approx(3)
    assert "must be in m2/s, but is in m3/s" in refusal(
        SERIES, **well, **{"variable.pump": pump | {"mean": "1500 l/s"}}
    )


@pytest.mark.parametrize(
    ("changes", "leakage"),
    [
        ({}, 4),
        ({"Level": "0.006 km"}, 8),
        ({"variable.level.value": "6 m"}, 8),
        ({"variable.level": {"value": 1}, "level": 6}, 8),
        ({"variable.level": NORMAL, "variable.level.mean": "6 m"}, 8),
        ({"boundary.left.head": NORMAL | {"mean": "level"}, "level": "6 m"}, 8),
        ({"variable.width": 1, "mesh.set.width": "width", "width": "200 cm"}, 2),
    ],
)
def test_a_setting_reaches_a_variable(changes, leakage):
    assert nominal(study(PLAIN, **changes))["leakage"] == pytest.approx(leakage)


def test_a_plain_setting_of_an_angle_is_in_degrees():
    text = f'{PLAIN}phi = "30 deg"\n[response.slope]\nformula = "tan(phi)"'

    assert nominal(study(text, phi=45))["slope"] == pytest.approx(1)


def test_a_plain_setting_in_place_of_celsius_draws_a_warning():
    text = f'{PLAIN}dew = "12 °C"\n[response.margin]\nformula = "290 - dew"'

    with pytest.warns(UserWarning, match="the setting dew is 10 with no unit, so it is read in K"):
        study(text, dew=10)


def test_a_response_is_converted_and_a_formula_still_has_it_in_si():
    changes = {"response.leakage.convert_to": "l/min/m", "response.twice.formula": "2 * leakage"}

    assert nominal(study(SERIES, **changes)) == pytest.approx({"leakage": 240_000, "twice": 8})


@pytest.mark.parametrize("key", ["unit", "convert_to"])
def test_temperatures_with_units_are_solved_in_kelvin_and_reported_in_celsius(key):
    text = SERIES.replace("seepage", "heat").replace("permeability", "conductivity")
    text = text.replace("head = 3", 'temperature = "30 °C"')
    text = text.replace("head = 0", 'temperature = "32 °F"')
    middle = {"kind": "point", "at": [0.5, 0.5], key: "°C"}

    found = nominal(study(text, **{"response.T": middle, "response.absolute.formula": "T"}))

    assert found == pytest.approx({"leakage": 40, "T": 10, "absolute": 283.15})


def test_a_formula_takes_the_points_of_a_profile():
    profile = {"kind": "profile", "from": [0, 0.5], "to": [1, 0.5], "points": 3, "convert_to": "cm"}
    formulas = {"response.drop.formula": "max(h) - h[1]", "response.rise.formula": "h - h[-1] + 1"}

    found = nominal(study(SERIES, **{"response.h": profile}, **formulas))

    assert found["drop"] == pytest.approx(2)
    assert found["rise"] == pytest.approx([4, 2, 1])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"boundary.left.head": "flod"}, 'in boundary.left.head. Did you mean "flood"?'),
        ({"boundary.left.head": "-flood"}, 'unknown variable "-flood"'),
        ({CLAY: "flood"}, f'{CLAY}, the variable "flood", must be in m/s, but is in m.'),
        ({CLAY: "k", "variable.k": -1}, f"{CLAY} must be positive, not 'k', which is -1."),
        ({CLAY: "k", "variable.k": "1 m"}, "which is '1 m': m cannot be converted to m/s"),
        ({CLAY: "k", "variable.k": NORMAL | {"mean": -1}}, "positive, but its median is -1"),
        ({CLAY: NORMAL | {"mean": "flood"}}, "that variable is random"),
        ({"variable.flood.low": "1 s"}, "variable.flood.low = '1 s': s cannot be converted to m"),
        ({"variable.flood.kernel": "matern"}, "variable.flood cannot be a field"),
        ({"variable.safety": 1}, "variable.safety has the name of a response"),
        ({"variable.2nd": 1}, "must start with a letter"),
        ({"response.safety.kind": "flow"}, "needs kind or formula, not both"),
        ({"response.leakage": {"formula": "flood"}}, "[response.NAME] with no formula"),
        ({"variable.width": 1, "width": 2}, "both a variable and a parameter of shape.geo"),
        (
            {"correlation.a": {"between": ["flood", "boundary.left.head"], "coefficient": 0.5}},
            "two keys of different random values",
        ),
    ],
)
def test_a_wrong_use_of_a_variable_is_named(changes, expected):
    assert expected in refusal(FLOOD, **changes)


def test_a_misspelt_setting_of_a_variable_draws_a_warning():
    with pytest.warns(UserWarning, match='no value or formula uses the variable "levl"'):
        assert isinstance(study(PLAIN, **{"variable.levl": 2}), sfem.Problem)
