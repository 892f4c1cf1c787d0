import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators import Estimate
from sfem.results.formatting.numbers import beside, short, significant, with_interval
from sfem.results.formatting.words import pretty_unit


def around(value, below, above=None):
    return Estimate(value, below / 2, (value - below, value + (above or below)))


@pytest.mark.parametrize(
    ("estimate", "written"),
    [
        (around(1.484812e-5, 1.23e-8), ("1.4848e-5", "± 0.0012e-5")),
        (around(9.77213e-6, 1.8e-8), ("9.772e-6", "± 0.018e-6")),
        (around(-3.14159, 0.25), ("-3.14", "± 0.25")),
        (around(13561.2, 432), ("13560", "± 430")),
        (around(9.2e8, 1e8, 3e8), ("9.2e8", "−1.0e8 +3.0e8")),
        (around(-1e-9, 0.5), ("0.00", "± 0.50")),
        (around(1e9 + 0.0123, 0.03), ("1000000000.012", "± 0.030")),
        (around(1.23456789012e-5, 3e-15), ("1.23456789012e-5", "± 3.0e-15")),
        (around(2.5, 4e-15), ("2.500000", "± 0")),
        (around(1509.999999993775, 2e-11), ("1509.999999993775", "± 2e-11")),
        (around(2.5, 0), ("2.500000", "± 0")),
        (around(0, 0), ("0", "± 0")),
        (Estimate(2.5, math.inf, (0, math.inf)), ("2.5", "± inf")),
    ],
)
def test_an_estimate_has_the_digits_that_its_interval_supports(estimate, written):
    assert with_interval(estimate) == written


@given(st.floats(-10, 10), st.floats(1e-10, 100), st.integers(-60, 60))
def test_writing_moves_a_number_by_a_twentieth_of_its_interval_at_most(value, reach, power):
    value, reach = value * 10.0**power, reach * 10.0**power

    middle, sides = with_interval(around(value, reach))

    assert abs(float(middle) - value) <= 0.0501 * reach
    assert abs(float(sides.removeprefix("± ")) - reach) <= 0.0501 * reach


@pytest.mark.parametrize(
    ("number", "written"),
    [
        (8.26271e-4, "8.2627e-4"),
        (-0.0123456, "-0.012346"),
        (12345.6, "12346"),
        (9.99996e-5, "1.0000e-4"),
        (99999.6, "1.0000e5"),
        (0.999996, "1.0000"),
        (0, "0"),
    ],
)
def test_a_plain_number_has_five_digits(number, written):
    assert significant(number) == written


@pytest.mark.parametrize(
    ("unit", "pretty"), [("m2/s", "m²/s"), ("N/m3", "N/m³"), ("kg H2O", "kg H2O"), ("", "")]
)
def test_powers_in_units_are_raised(unit, pretty):
    assert pretty_unit(unit) == pretty


def test_a_value_far_from_zero_has_the_digits_that_its_spread_needs():
    assert float(beside(1e9 + 0.25, 0.5)) == pytest.approx(1e9 + 0.25, abs=0.005)
    assert beside(1.23456789, 0.5) == beside(1.23456789, 0) == "1.2346"
    assert [short(x, 13) for x in (5e7, 1e9 + 2)] == ["5e7", "1000000002"]
