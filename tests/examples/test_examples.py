"""The small examples, against their closed forms."""

import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import estimators

EXAMPLES = Path(__file__).parents[2] / "examples"
EXPONENTIAL_MEAN = np.expm1(12) / 12
EXPONENTIAL_VARIANCE = np.expm1(24) / 24 - EXPONENTIAL_MEAN**2


@pytest.fixture
def run_script(monkeypatch, capsys):
    def run_script(name, options=""):
        monkeypatch.setattr(sys, "argv", [name, *options.split()])
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return run_script


def only_response(output):
    (response,) = json.loads(output)["responses"].values()
    return response


def assert_exact(response, mean, variance, within):
    for moment, truth in (("mean", mean), ("variance", variance)):
        assert response[moment]["value"] == pytest.approx(truth, rel=within, abs=0)
        assert response[moment]["standard_error"] < within * truth


@pytest.mark.parametrize("control", ["intervening-1", "intervening-2"])
def test_reciprocal_variables_are_exact_for_three_bars(run_script, control):
    # The reciprocal of a lognormal has the same cov, and the mean (1 + cov²) / mean.
    terms = 1e5 / 1e-3 * np.array([1, 1 / 4, 1]) * (1 + 0.3**2) / 2e11
    response = only_response(run_script("three_bars", f"--control {control} -n 60 --json"))

    # A black box's derivatives are finite differences.
    assert_exact(response, terms.sum(), np.sum((0.3 * terms) ** 2), within=1e-6)


@pytest.mark.parametrize("control", ["intervening-1", "intervening-2"])
def test_direct_variables_are_exact_for_three_layers(run_script, control):
    terms = 2 / 10 * np.array([1, 2, 3]) * np.array([1e-4, 2e-5, 5e-6])
    response = only_response(run_script("three_layers", f"--control {control} -n 60 --json"))

    assert_exact(response, terms.sum(), np.sum(terms**2), within=1e-9)


@pytest.mark.parametrize("name", ["three_bars", "three_layers"])
def test_a_linear_control_is_exact_for_neither(run_script, name):
    mean = only_response(run_script(name, "--control linear -n 60 --json"))["mean"]

    assert mean["standard_error"] > 1e-3 * mean["value"]


def test_the_exponential_has_its_closed_form_moments(run_script):
    response = only_response(run_script("exponential", "--method mc -n 100000 --json"))

    for moment, truth in (("mean", EXPONENTIAL_MEAN), ("variance", EXPONENTIAL_VARIANCE)):
        assert abs(response[moment]["value"] - truth) < 4 * response[moment]["standard_error"]


def test_the_exponentials_controls_are_printed_beside_plain_monte_carlo(run_script):
    rows = [line.split() for line in run_script("exponential_controls").splitlines()[1:]]

    assert [row[0] for row in rows] == ["none", "linear", "quadratic"]
    for _, mean, _, mean_error, variance, _, variance_error in rows:
        assert abs(float(mean) - EXPONENTIAL_MEAN) < 4 * float(mean_error)
        assert abs(float(variance) - EXPONENTIAL_VARIANCE) < 4 * float(variance_error)


def test_each_further_term_of_the_exponentials_series_lowers_the_error():
    example = runpy.run_path(str(EXAMPLES / "exponential_controls.py"))
    theta = np.random.default_rng(0).uniform(0, 4, (2000, 120))
    linear, quadratic = (example["control"](each, theta) for each in example["SERIES"].values())

    assert (linear.mean, linear.variance) == pytest.approx((403.4, 1.95e6), rel=2e-3)
    assert (quadratic.mean, quadratic.variance) == pytest.approx((2824, 6.64e6), rel=2e-3)
    errors = [
        np.std(estimators.mean(np.exp(3 * theta), control).value)
        for control in (None, linear, quadratic)
    ]
    assert errors[0] > 1.15 * errors[1] > 1.15**2 * errors[2]
