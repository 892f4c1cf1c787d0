"""Units, origins and batching change nothing."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from estimators import Control, mean, variance

pytestmark = pytest.mark.filterwarnings("ignore::estimators.EstimateWarning")

scales = st.builds(lambda sign, e: sign * 10.0**e, st.sampled_from([-1, 1]), st.integers(-150, 140))
shifts = st.floats(-1e9, 1e9)


def numbers(estimate):
    return np.array([estimate.value, estimate.standard_error, *estimate.interval])


def draw(seed, *shape):
    rng = np.random.default_rng(seed)
    z, extra = rng.normal(size=(2, *shape))
    return np.exp(0.4 * z) + 0.1 * rng.normal(size=shape), z, extra


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(st.integers(0, 999), scales, shifts, scales, shifts, st.sampled_from([1, 3]), st.booleans())
def test_estimates_follow_the_responses_unit_and_origin_and_ignore_the_controls(
    seed, scale, shift, control_scale, control_shift, groups, known
):
    x, y, extra = draw(seed, 40)
    # Round first as the shifts will, so that both calls see the same samples.
    x, y, extra = (x + shift) - shift, *((np.array([y, extra]) + control_shift) - control_shift)

    def control(a, b):
        if known:
            return Control(a * (y + b), mean=a * b, variance=a**2)
        return Control(a * (y + b), extra=a * (extra + b))

    moved = scale * (x + shift), control(control_scale, control_shift), groups
    rounding = 1e-9 + 1e-13 * (abs(shift) + abs(control_shift))

    value, error, *ends = numbers(mean(*moved)) / scale
    restored = [value - shift, abs(error), *sorted(np.array(ends) - shift)]
    assert_allclose(restored, numbers(mean(x, control(1, 0), groups)), atol=rounding)
    assert_allclose(
        numbers(variance(*moved)) / scale**2,
        numbers(variance(x, control(1, 0), groups)),
        atol=rounding,
    )


@pytest.mark.parametrize(("estimator", "power"), [(mean, 1), (variance, 2)])
def test_a_fixed_weight_works_on_tiny_responses(estimator, power):
    x, y, _ = draw(0, 40)

    tiny = estimator(1e-150 * x, Control(1e-150 * y, 0, 1e-300), weight=0.3)

    expected = numbers(estimator(x, Control(y, 0, 1), weight=0.3))
    assert_allclose(numbers(tiny) / 1e-150**power, expected, rtol=1e-10)


@pytest.mark.parametrize("estimator", [mean, variance])
@pytest.mark.parametrize("varied", ["values", "control", "moments", "extra", "weight"])
def test_broadcasting_equals_looping(estimator, varied):
    x, y, extra = draw(1, 4, 25)
    levels = np.array([0.5, 0.8, 1.0, 1.3])

    def estimate(outer, inner):
        def pick(name, array):
            return array[inner] if name == varied else array[0]

        moments = {"mean": pick("moments", levels), "variance": pick("moments", levels)}
        source = {"extra": extra[inner]} if varied == "extra" else moments
        weight = levels[inner] if varied == "weight" else "optimal"
        control = Control(pick("control", y), **source)
        return numbers(estimator(pick("values", x) * outer, control, weight=weight))

    together = estimate(np.array([1.0, 1e-6]).reshape(2, 1, 1), slice(None))

    looped = [[estimate(outer, inner) for inner in range(4)] for outer in (1.0, 1e-6)]
    assert_allclose(np.moveaxis(together, 0, -1), looped, rtol=1e-9)


def test_one_set_of_samples_gives_plain_floats():
    estimate = variance(list(range(30)))

    assert {type(number) for number in (estimate.value, *estimate.interval)} == {float}
    assert type(estimate.standard_error) is float
    assert type(estimate.interval) is tuple


@pytest.mark.parametrize("estimator", [mean, variance])
def test_every_sample_counts_when_the_groups_are_uneven(estimator):
    x, y, extra = draw(2, 14)
    nudges = 0.01 * np.eye(14)
    before = estimator(x, Control(y, extra=extra)).value

    assert (abs(estimator(x + nudges, Control(y, extra=extra)).value - before) > 1e-9).all()
    assert (abs(estimator(x, Control(y, extra=extra + nudges)).value - before) > 1e-9).all()


def test_the_package_loads_neither_scipy_nor_sfem():
    script = "import sys, estimators; assert not {'scipy', 'sfem'} & set(sys.modules)"

    subprocess.run([sys.executable, "-c", script], check=True)
