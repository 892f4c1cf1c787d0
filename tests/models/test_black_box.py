import numpy as np
import pytest
from equations import CONTROLS, builder_of
from scipy import stats

import sfem

NORMALS = {"x": sfem.Normal(0, 1), "y": sfem.Normal(0, 1)}
SERIES_CONTROLS = [name for name in CONTROLS if not name.startswith("basis")]


def standard_errors_off(estimate, truth):
    return abs(estimate.value - truth) / estimate.standard_error


def run(function, inputs=NORMALS, control="linear", **box):
    return sfem.run(sfem.BlackBox(function, inputs, **box), "split", control=control, samples=120)


@pytest.mark.parametrize("control", SERIES_CONTROLS)
def test_ishigamis_function_has_its_known_moments(control):
    box = sfem.BlackBox(
        lambda x, y, z, b: {"f": np.sin(x) * (1 + b * z**4) + 7 * np.sin(y) ** 2},
        {**dict.fromkeys("xy", sfem.Uniform(-np.pi, np.pi)), "z": stats.uniform(-np.pi, 2 * np.pi)}
        | {"b": 0.1},
    )

    found = sfem.run(box, "split", control=control, samples=6000).responses["f"]

    assert standard_errors_off(found.mean, 3.5) < 4
    assert standard_errors_off(found.variance, 13.8446) < 4


def test_differences_give_the_gradient_and_the_hessian():
    box = sfem.BlackBox(lambda x, y: {"r": np.exp(x + 2 * y), "s": x * y - y}, NORMALS)
    series = builder_of(box._model).derivatives

    assert series.gradient == pytest.approx(np.array([[1, 2], [0, -1]]), abs=1e-5)
    assert series.hessian == pytest.approx(np.array([[[1, 2], [2, 4]], [[0, 1], [1, 0]]]), abs=1e-4)


@pytest.mark.parametrize("control", SERIES_CONTROLS)
def test_each_point_counts_as_a_solve(control):
    points = []

    def function(x, y):
        points.extend(x)
        return {"r": np.exp(x + y)}

    assert run(function, control=control).cost.solves == len(points) > 120


def test_a_control_that_is_exact_leaves_no_error():
    found = run(lambda x, y: {"r": 1 + x * y + x**2}, control="quadratic").responses["r"]

    assert found.mean.interval == pytest.approx((2, 2), abs=1e-6)
    assert found.variance.interval == pytest.approx((3, 3), abs=1e-6)


def test_a_response_at_zero_falls_back_from_the_logarithm_with_a_warning():
    result = run(lambda x, y: {"r": x + y**2}, control="log-quadratic")

    assert result.responses["r"].mean.value == pytest.approx(1, abs=1e-6)
    assert any("too near zero" in warning for warning in result.warnings)


def test_a_function_may_overwrite_its_arguments_and_reorder_its_answer():
    calls = []

    def function(x, y):
        calls.append(None)
        x += 5
        answer = {"a": x, "b": y}
        return answer if len(calls) % 2 else dict(reversed(answer.items()))

    found = run(function, units={"a": "m"}).responses

    assert [found[name].mean.value for name in "ab"] == pytest.approx([5, 0], abs=1e-9)
    assert [found[name].unit for name in "ab"] == ["m", ""]


def test_with_no_random_input_the_variance_is_zero():
    found = run(lambda x: {"r": 2 * x}, {"x": 4}).responses["r"]

    assert (found.mean.interval, found.variance.interval) == ((8, 8), (0, 0))


def test_a_nan_names_its_sample_and_inputs():
    with pytest.raises(sfem.SolveError, match=r'sample \d+ \(x = [12]\.\d+, y = .*"r" is nan'):
        run(lambda x, y: {"r": np.where(x > 1, np.nan, y)})


def test_the_functions_own_exception_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        run(lambda x, y: 1 / 0)


REFUSED = {
    "needs a function": lambda: run("x + y"),
    "must return a mapping": lambda: run(lambda x, y: x + y),
    "one real number for each": lambda: run(lambda x, y: {"r": np.sum(x)}),
    "not an array of complex": lambda: run(lambda x, y: {"r": x + 1j}),
    "and then": lambda: run(lambda x, y: {"r" if len(x) == 1 else "s": x}),
    "needs a mesh": lambda: run(abs, {"k": sfem.RandomField(NORMALS["x"], sfem.Exponential(1))}),
    'input "x"': lambda: run(abs, {"x": "normal"}),
    "seconds must be positive": lambda: run(abs, seconds=0),
    "needs a finite element Problem": lambda: run(lambda x, y: {"r": x}, control="basis-1"),
    "Call it first": lambda: sfem.run(lambda: None, "mc", samples=10),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_misuse_is_named(message):
    with pytest.raises(sfem.InputError, match=message):
        REFUSED[message]()
