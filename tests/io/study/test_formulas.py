"""Formulas by themselves: against Python's own arithmetic, and as people miswrite them."""

import math
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sfem
from sfem.core.responses import Profile
from sfem.io.study.formulas.reading import derived_responses, parse_formulas
from sfem.io.study.responses import Reporting, Response
from sfem.io.study.table import Table
from sfem.io.study.variables import read_variables
from sfem.physics.seepage import PHYSICS

seeded = settings(derandomize=True, database=None, deadline=None)
UNITS = {"a": "m", "b": "m", "q": "m2/s", "T": "K", "t": "K", "toe-head": "m", "mid span": "m"}
VALUES = {"a": 2.0, "b": 3.0, "q": 0.5, "T": 300.0, "t": 280.0, "toe-head": 7.0, "mid span": 11.0}
# Three samples and three points, so that mixing up the axes raises no error.
ARRAYS = {"h": np.array([[1.0, 5, 2], [9, 4, 3], [0, -1, 6]]), "g": np.zeros((3, 4))}
VARIABLES = {"limit": "25 mm", "phi": "30 deg", "psi": 30, "n": 4}


def derived(**tables):
    """Each formula's values for three samples, and its unit."""
    tables = {k: {"formula": v} if isinstance(v, str) else v for k, v in tables.items()}
    responses = {name: Response(None, unit, Reporting(unit, unit)) for name, unit in UNITS.items()}
    for name, values in ARRAYS.items():
        profile = Profile([0], [1], values.shape[1])
        responses[name] = Response(profile, "m", Reporting("m", "mm", 1000))
    content = {"response": {name: {} for name in responses} | tables, "variable": VARIABLES}
    study = Table(content, "", Path())
    read_variables(study, PHYSICS)
    functions, units = derived_responses(parse_formulas(study), responses, study.scope)
    r = {name: np.full(3, value) for name, value in VALUES.items()}
    r |= {name: 1000 * values for name, values in ARRAYS.items()}
    for name, function in functions.items():
        r[name] = function(r)
    return {name: (r[name], units[name]) for name in functions}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "expected", "unit"),
    [
        ("-a^2", -4, "m2"),
        ("2^b^a / 2**-1", 1024, ""),
        ("a − b × a² ÷ (b·b)", 2 - 4 / 3, "m"),
        ("(A + B) / 2", 2.5, "m"),
        ("a / b", 2 / 3, ""),
        ("q / a", 0.25, "m/s"),
        ("1000 * (b - a)", 1000, ""),  # perhaps in mm, so not in m
        ("MAX(a, b, 2.5) - limit", 2.975, "m"),
        ("hypot(a, b) - sqrt(a*a + b*b)", 0, "m"),
        ("log(a) + log10(100) + exp(0) + abs(cos(pi))", math.log(2) + 4, ""),
        ("tan(phi) + sin(radians(psi))", 3**-0.5 + 0.5, ""),
        ("degrees(arctan2(a, a))", 45, "deg"),
        ("T - t", 20, "K"),
        ("T - 273.15", 26.85, ""),
        ("toe-head - toe_head + 'Toe-Head' - a", 5, "m"),
        ("mid span-MidSpan+`mid span`", 11, "m"),
        ("n * 2", 8, ""),
        ("max(h)", [5, 9, 6], "m"),
        ("min(abs(h - a))", [0, 1, 2], "m"),
        ("h[1] - h[-1]", [3, 1, -7], "m"),
        ("max(h - h[0], 0)", [[0, 4, 1], [0, 0, 0], [0, 0, 6]], "m"),
        ("+".join(["a"] * 900), 1800, "m"),
    ],
    ids=lambda each: str(each)[:30],
)
def test_a_formula_has_its_value_and_its_unit(text, expected, unit):
    values, found = derived(f=text)["f"]

    assert values == pytest.approx(np.array(expected if np.ndim(expected) else [expected] * 3))
    assert found == unit


TERMS = st.recursive(
    st.sampled_from(["a", "b", "q", "1.5", "2."]),
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner)
        | st.builds(str.format, st.sampled_from(["-{}", "({})", "abs({})", "min({}, b)"]), inner)
    ),
    max_leaves=7,
)


@settings(seeded, max_examples=80)
@given(TERMS)
def test_precedence_is_that_of_python(text):
    with suppress(ArithmeticError, TypeError), warnings.catch_warnings(action="ignore"):
        expected = eval(text, {}, dict(VALUES))
        with suppress(sfem.InputError):  # a part that is complex
            found = derived(f=text)["f"][0][0]
            assert found == pytest.approx(expected) or not np.isfinite(found)
            return
        assert "**" in text


def test_the_only_comma_of_an_extreme_parts_its_values():
    assert derived(f="max(abs(a)-4,0)")["f"][0] == pytest.approx(
        derived(f="max(abs(a) - 4, 0)")["f"][0]
    )


@settings(seeded, max_examples=100)
@given(st.lists(st.sampled_from([*"ahT0129.e+-*/^()[],' ²", "max(", "sqrt(", "phi"]), max_size=8))
def test_any_text_is_a_formula_or_is_refused_with_a_column(parts):
    with warnings.catch_warnings(action="ignore"):
        try:
            outcome = f"{len(derived(f=''.join(parts))['f'][0])} samples"
        except sfem.InputError as error:
            outcome = str(error)

    assert outcome == "3 samples" or ": column " in outcome


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a / limt", 'column 5: unknown response or variable "limt". Did you mean "limit"?'),
        ("sqr(a)", 'column 1: unknown function "sqr". Did you mean "sqrt"?'),
        ("(a + b", "column 7: expected an operator, or the end of the bracket at column 1"),
        ("a +", "column 4: expected a number, a name or a bracket, but found the end"),
        ("a - 25 mm", "belongs in a [variable]"),
        ("max(1,5, a)", "column 6: write a decimal point"),
        ("max(a,(1,5))", "column 9: write a decimal point"),
        ("a < b", "Write a margin"),
        ("a(b)", "a is no function"),
        ("sqrt(a, b)", "sqrt takes one argument, not 2"),
        ("max(a)", "max takes an array, or several values"),
        ("a[0]", "only an array has points"),
        ("h[3]", "column 2: its points count from 0 to 2"),
        ("h - g", "arrays of 3 and 4 points"),
        ("a * 9^9^9", "column 6: this has no finite value"),
        ("a.real", "column 2: '.' has no meaning here"),
        ("__import__('os')", "unknown function"),
        ("(" * 500 + "a" + ")" * 500, "nested over 40 deep"),
        ("-" * 500 + "a", "nested over 40 deep"),
        ("a" + " + a" * 600, "at most 2,000 characters"),
    ],
    ids=lambda each: each[:20],
)
def test_a_bad_formula_is_refused_with_its_key_and_column(text, expected):
    with pytest.raises(sfem.InputError, match=r"^response\.f\.formula = ") as caught:
        derived(f=text)

    assert expected in str(caught.value)


def test_formulas_use_one_another_in_any_order_and_in_si():
    found = derived(last="2 * gap", gap={"formula": "b - a", "convert_to": "mm"})

    assert [(name, v[0], unit) for name, (v, unit) in found.items()] == [
        ("gap", 1000, "mm"),
        ("last", 2, "m"),
    ]


def test_a_cycle_is_named():
    with pytest.raises(sfem.InputError, match="depends on itself: x → y → z → x"):
        derived(x="y + a", y="z", z="x", w="x")


def test_a_name_that_is_also_a_difference_must_be_quoted():
    assert derived(**{"b-a": "b-a", "f": "'b-a' * 5"})["f"][0][0] == 5
    with pytest.raises(sfem.InputError, match="b-a may be that name or a difference"):
        derived(**{"b-a": "b-a", "f": "b-a * 5"})


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"formula": "(T + t) / 2", "convert_to": "°C"}, 16.85),
        ({"formula": "T - t", "convert_to": "°F"}, 36),
        ({"formula": "T - 273.15", "unit": "°C", "convert_to": "°F"}, 80.33),
        ({"formula": "a / 500", "convert_to": "mm"}, 4),
        ({"formula": "1000 * a", "unit": "mm", "convert_to": "cm"}, 200),
        ({"formula": "a / b", "convert_to": "%"}, 200 / 3),
        ({"formula": "atan(a / a)", "convert_to": "deg"}, 45),
    ],
)
def test_a_formula_is_converted_from_its_own_unit(table, expected):
    values, unit = derived(f=table)["f"]

    assert (values[0], unit) == (pytest.approx(expected), table["convert_to"])


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("a + q", 'column 3: "\\+" joins m and m2/s'),
        ("min(a / b, limit)", "joins a pure number and m"),
        ("tan(psi)", "tan takes radians"),
        ("tan(radians(phi))", "in radians already"),
        ("tan(phi * pi / 180)", "in radians already"),
        ({"formula": "a - b", "unit": "mm"}, "only a label"),
    ],
)
def test_a_misuse_of_units_draws_a_warning(table, expected):
    with pytest.warns(UserWarning, match=expected):
        derived(f=table)
