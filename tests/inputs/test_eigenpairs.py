import tracemalloc
from dataclasses import dataclass

import numpy as np
import pytest
from inputs.cell_sets import dense_eigenvalues, gaussian_covariance, graded_triangles, grid, ring

from sfem.inputs.distributions import LogNormal, Normal
from sfem.inputs.fields.field import RandomField
from sfem.inputs.fields.karhunen_loeve import decompose
from sfem.inputs.kernels import Exponential, Kernel, SquaredExponential

GRADED = graded_triangles(1500)
BLOCK = grid([10, 10, 5], [13, 13, 9], grading=10)
LINE = grid([1], [600], grading=1000)
UPRIGHT = np.insert(GRADED[0], 1, 3.0, axis=1), GRADED[1]
SKEWED, GAUSSIAN = LogNormal(1, 2), Normal(0, 1)


@dataclass(frozen=True)
class Spherical(Kernel):
    """A user's kernel, which is also rough where its support ends."""

    def correlation(self, distance):
        inside = np.minimum(distance, 1)
        return 1 - 1.5 * inside + 0.5 * inside**3


CASES = {
    "smooth": (GRADED, RandomField(SKEWED, SquaredExponential(10))),
    "smooth and short": (GRADED, RandomField(SKEWED, SquaredExponential(3), 0.99)),
    "smooth and whole": (GRADED, RandomField(GAUSSIAN, SquaredExponential(20), 1)),
    "rough with few modes": (GRADED, RandomField(SKEWED, Exponential(10), 0.6)),
    "rough with many modes": (GRADED, RandomField(SKEWED, Exponential(5), 0.96)),
    "layered": (GRADED, RandomField(GAUSSIAN, Exponential([40, 2]), 0.8)),
    "shorter than the cells": (GRADED, RandomField(SKEWED, SquaredExponential(0.3), 0.3)),
    "a user's kernel": (GRADED, RandomField(SKEWED, Spherical(15), 0.85)),
    "smooth in 3D": (BLOCK, RandomField(SKEWED, SquaredExponential(4))),
    "rough in 3D": (BLOCK, RandomField(SKEWED, Exponential(5), 0.85)),
    "rough in 1D": (LINE, RandomField(SKEWED, Exponential(0.2), 0.99)),
    "non-convex": (ring(8), RandomField(SKEWED, Exponential(5), 0.9)),
    "a plane in 3D": (UPRIGHT, RandomField(SKEWED, SquaredExponential(10))),
}


@pytest.mark.parametrize(("cells", "field"), CASES.values(), ids=CASES)
def test_the_fewest_modes_are_kept_and_match_a_dense_eigensolve(cells, field):
    midpoints, volumes = cells
    expansion = field.expand(midpoints, volumes)
    values, modes = expansion.eigenvalues, expansion.modes
    images = gaussian_covariance(field, midpoints) @ (volumes[:, None] * modes)
    squared_residuals = volumes @ np.square(images / values - modes) / values

    assert values == pytest.approx(dense_eigenvalues(field, *cells)[: len(values)], rel=1e-3, abs=0)
    assert squared_residuals.max() < 1e-3
    assert values[:-1].sum() < (field.keep or 0.95) * volumes.sum() <= values.sum() * (1 + 1e-7)


def test_the_covariance_in_those_cases_is_really_indefinite():
    cells, field = CASES["smooth"]

    assert dense_eigenvalues(field, *cells)[-1] < -1e-3 * cells[1].sum()


def test_a_first_attempt_that_is_too_coarse_is_noticed_and_refined(monkeypatch):
    cells, field = GRADED, RandomField(LogNormal(1, 1), SquaredExponential(10))
    truth = dense_eigenvalues(field, *cells)[:10]
    monkeypatch.setattr(decompose, "FIRST_ROUGHNESS", 100)
    assert field.expand(*cells).eigenvalues == pytest.approx(truth, rel=1e-3)

    monkeypatch.setattr(decompose, "MOST_ERROR", np.inf)
    assert field.expand(*cells).eigenvalues != pytest.approx(truth, rel=1e-3)


def test_the_exponential_kernel_has_its_closed_form_eigenvalues():
    expansion = RandomField(GAUSSIAN, Exponential(1), 0.96).expand(*grid([1], [5000], grading=100))
    exact = [0.7388108, 0.1380038, 0.0450885, 0.0213289, 0.0122789]

    assert expansion.eigenvalues[:5] == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("count", [1, 3, 200])
def test_keeping_everything_gives_back_the_covariance(count):
    field, (midpoints, volumes) = RandomField(SKEWED, Exponential(1), 1), grid([1], [count], 10)
    modes = field.expand(midpoints, volumes).modes

    assert np.allclose(modes @ modes.T, gaussian_covariance(field, midpoints), rtol=0, atol=1e-9)


@pytest.mark.parametrize("kernel", [SquaredExponential(1e9), Exponential(1e9), Exponential(1e300)])
def test_a_huge_length_gives_one_constant_mode(kernel):
    modes = RandomField(SKEWED, kernel).expand(*GRADED).modes

    assert modes.shape[1] == 1
    assert np.allclose(modes, 1)


def test_independent_equal_cells_have_equal_eigenvalues():
    expansion = RandomField(GAUSSIAN, Exponential(1e-3), 0.1).expand(*grid([20, 20], [20, 20]))

    assert expansion.eigenvalues == pytest.approx(np.ones(40))


def test_a_large_mesh_takes_little_memory():
    cells = grid([40, 20], [450, 225], grading=30)
    tracemalloc.start()
    expansion = RandomField(LogNormal(1, 1), SquaredExponential(10)).expand(*cells)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert len(expansion.eigenvalues) == 10
    assert peak < 400e6
