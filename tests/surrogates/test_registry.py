"""A surrogate that is registered from outside reaches every analysis."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.stats import norm

import sfem
from sfem.models.full import FullModel
from sfem.surrogates import registry

WAVE = 40.0


def ripple(x, y):
    """No polynomial follows it. Its mean is 0, and its variance 1 + 1/2."""
    return x + np.sin(WAVE * y)


def rippled():
    inputs = {"x": sfem.Normal(0, 1), "y": sfem.Normal(0, 1)}
    return sfem.BlackBox(lambda x, y: {"r": ripple(x, y)}, inputs)


@dataclass(frozen=True)
class Formula:
    """Near the truth, but not it."""

    model: FullModel
    batch, work = 512, 1e-7

    def __call__(self, xi):
        x, y = self.model.inputs.scalar_values(xi).T
        return (ripple(x, y) + 0.01 * x + 0.02)[:, None]


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setattr(registry, "FAMILIES", dict(registry.FAMILIES))
    registry.register("formula", lambda builder: Formula(builder.model))


def assert_holds(estimate, truth):
    assert abs(estimate.value - truth) < 4 * estimate.standard_error


@pytest.mark.parametrize("options", [{}, {"control": "formula", "samples": 600}])
def test_run_uses_it(options):
    result = sfem.run(rippled(), **options)

    assert result.responses["r"].control.name == "formula"
    assert result.cost.solves < 700
    assert_holds(result.responses["r"].mean, 0)
    assert_holds(result.responses["r"].variance, 1.5)


def test_probability_uses_it():
    result = sfem.probability(rippled(), above=4)
    phases = np.linspace(0, 2 * np.pi, 100, endpoint=False)

    assert "sampling of formula" in result.plan
    assert_holds(result.probability, norm.sf(4 - np.sin(phases)).mean())


def test_sensitivity_uses_it():
    result = sfem.sensitivity(rippled())

    assert "formula" in result.plan
    assert result.cost.solves < 700
    assert_holds(result.responses["r"].total["y"], 1 / 3)


def test_difference_uses_it_for_both_designs():
    other = sfem.BlackBox(
        lambda x, y: {"r": ripple(x, y)}, {"x": sfem.Normal(1, 1), "y": sfem.Normal(0, 2)}
    )
    result = sfem.difference(rippled(), other)

    assert "formula" in result.plan
    assert result.cost.solves < 1400
    assert_holds(result.responses["r"].difference, 1)
