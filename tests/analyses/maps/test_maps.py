"""The mean and standard deviation of the whole solution."""

import tracemalloc
from functools import cache

import numpy as np
import pytest
import ufl
from commands import launch
from equations import coarse, small
from shapes import BAR, RECTANGLE, meshed

import sfem

COV = 0.3


@cache
def bar(cov=COV, spread=0.2):
    """u = load / k · x(3 − x) / 2."""
    mesh = meshed(BAR, cells=1)
    return sfem.Problem(
        mesh,
        inputs={"k": sfem.LogNormal(1, cov), "load": sfem.Normal(1, spread)},
        residual=lambda u, v, p: (p["k"] * u.dx(0) * v.dx(0) - p["load"] * v) * mesh.dx(),
        fixed={"left": 0.0, "right": 0.0},
        responses={"middle": sfem.PointValue((1.5,))},
    )


def rough():
    mesh = meshed(RECTANGLE, cells=14)
    return sfem.Problem(
        mesh,
        element=("Lagrange", 1),
        inputs={"k": sfem.RandomField(sfem.LogNormal(1, 0.5), sfem.Exponential(0.2), keep=0.97)},
        residual=lambda u, v, p: p["k"] * ufl.dot(ufl.grad(u), ufl.grad(v)) * mesh.dx(),
        fixed={"left": 1.0, "right": 0.0},
        responses={"flow": sfem.Flow("right")},
    )


@pytest.mark.parametrize(
    "options",
    [
        {"method": "mc", "samples": 200},
        {"method": "cv", "samples": 200},
        {"control": "basis-1", "samples": 64, "cheap_samples": 256},
    ],
)
def test_over_repeated_runs_there_is_no_bias_and_the_errors_have_the_right_size(maps_of, options):
    runs = [maps_of(bar(), seed=seed, **options)[0] for seed in range(100)]

    mean = 1.125 * (1 + COV**2)
    variance = 1.125**2 * (1 + 0.2**2) * (1 + COV**2) ** 3 - mean**2
    middle = runs[0].mean.argmax()
    means, mean_errors, sds, sd_errors = np.transpose(
        [[m.mean, m.mean_error, m.standard_deviation, m.standard_deviation_error] for m in runs],
        (1, 0, 2, 3),
    )[:, :, middle, 0]
    for values, errors, exact in (
        (means, mean_errors, mean),
        (sds**2, 2 * sds * sd_errors, variance),
    ):
        assert abs(values.mean() - exact) < 4 * values.std() / 10
        # The scatter of 100 runs is itself known to about 8%.
        assert np.sqrt(np.mean(errors**2)) / values.std(ddof=1) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("name", ["sheet_pile", "dam", "elasticity", "non_linear", "rough"])
def test_the_maps_agree_with_plain_monte_carlo_and_have_smaller_errors(maps_of, name):
    problem = rough() if name == "rough" else small(name)
    model, count = problem._model, 200 if name == "non_linear" else 600
    assert name != "rough" or problem.dimension > 200

    maps, _ = maps_of(problem, samples=count)

    xi = np.random.default_rng(1).standard_normal((count, problem.dimension))
    values = (model.plotter.matrix @ model.states(xi)).reshape(*maps.mean.shape, count)
    varies = values.std(axis=2) > 1e-9 * np.abs(values).max()
    values, mean, sd = values[varies], maps.mean[varies], maps.standard_deviation[varies]
    squares = (values - values.mean(axis=1, keepdims=True)) ** 2
    for samples, ours, our_error in (
        (values, mean, maps.mean_error[varies]),
        (squares, sd**2, 2 * sd * maps.standard_deviation_error[varies]),
    ):
        error = samples.std(axis=1) / count**0.5
        assert (np.abs(samples.mean(axis=1) - ours) < 4.5 * np.hypot(error, our_error)).all()
        assert np.median(our_error / error) < 0.8
    assert not maps.standard_deviation[~varies].any()
    assert maps.solves == count


def test_the_tolerance_is_met_or_a_warning_says_that_it_is_not(maps_of):
    maps, warnings = maps_of(coarse("sheet_pile"), tolerance=0.03)
    limited, (warning,) = maps_of(coarse("sheet_pile"), method="mc", tolerance=0.03, samples=101)

    assert (
        0.015 < 1.96 * maps.standard_deviation_error.max() / maps.standard_deviation.max() <= 0.03
    )
    assert warnings == []
    assert limited.solves == 101
    assert "tolerance 0.03 was not reached within the samples allowed" in warning


def test_a_spent_budget_still_gives_maps(maps_of):
    maps, _ = maps_of(coarse("sheet_pile"), budget=1e-9)

    assert maps.solves < 100
    assert maps.standard_deviation_error.max() > 0


def test_a_solution_that_does_not_vary_has_no_spread(maps_of):
    maps, warnings = maps_of(bar(cov=0, spread=0))

    assert maps.mean.max() == pytest.approx(1.125)
    assert not maps.standard_deviation.any()
    assert not maps.standard_deviation_error.any()
    assert (warnings, maps.sensitivities) == ([], {"middle": {}})


def test_memory_does_not_hold_the_samples(maps_of):
    problem, count = coarse("sheet_pile"), 10_000
    maps_of(problem, method="mc", samples=100)

    tracemalloc.start()
    maps, _ = maps_of(problem, method="mc", samples=count)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert peak < count * maps.mean.nbytes / 10


def test_a_black_box_is_refused(maps_of):
    with pytest.raises(sfem.InputError, match="a black box has no mesh"):
        maps_of(sfem.BlackBox(lambda z: {"r": z}, {"z": sfem.Normal(0, 1)}))


ON_ANY_RANKS = """
import zlib
from sfem.analyses.maps.run import estimate_maps
from sfem.execution.job import Job
from sfem.execution.job import opened_session
from sfem.analyses.moments.options import Options
from sfem.io.problems import find_factory

with opened_session(find_factory("sheet_pile")(mesh_size=4.0), Job()) as session:
    maps, _ = estimate_maps(session, Options(tolerance=0.02).resolved())
checksum = zlib.crc32(maps.mean.tobytes() + maps.standard_deviation_error.tobytes())
print(f"{checksum} ", end="")  # in one write, so that the ranks' output cannot mix
"""


def test_two_ranks_give_the_same_bits_as_one():
    (alone,) = launch("python", "-c", ON_ANY_RANKS).stdout.split()

    assert launch("python", "-c", ON_ANY_RANKS, ranks=2).stdout.split() == [alone, alone]
