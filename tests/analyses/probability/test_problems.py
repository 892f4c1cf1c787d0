"""Finite element problems, and the command."""

from functools import cache

import numpy as np
import pytest
import ufl
from commands import error_of, json_of, launch
from equations import coarse
from scipy import stats
from shapes import BAR, meshed

import sfem

COMMAND = ("sfem", "probability", "sheet_pile", "--set", "mesh_size=4", "--above", 1.2e-4)


@cache
def serial():
    return json_of(launch(*COMMAND, "--json"))


@pytest.mark.parametrize("conductivity", [lambda u: 1, ufl.exp], ids=["linear", "non-linear"])
def test_a_bar_carries_a_lognormal_flow(conductivity):
    """The flow is a·b times a constant, which the solve at the medians gives."""
    mesh, law = meshed(BAR), sfem.LogNormal(1, 0.4)
    problem = sfem.Problem(
        mesh,
        inputs={"a": law, "b": law},
        residual=lambda u, v, inputs: (
            inputs["a"] * inputs["b"] * conductivity(u) * u.dx(0) * v.dx(0) * mesh.dx()
        ),
        fixed={"left": 1.0, "right": 0.0},
        responses={"flow": sfem.Flow("right")},
    )
    median = problem.evaluate(np.zeros((1, 2)))["flow"][0]
    threshold = median * np.exp(stats.norm.ppf(1e-6) * np.sqrt(2 * np.log(1.16)))

    result = sfem.probability(problem, below=threshold)

    assert abs(result.probability.value - 1e-6) < 4 * result.probability.standard_error
    assert result.cost.solves < 1000


def test_a_random_field_agrees_with_plain_sampling_at_a_small_share_of_its_solves():
    problem = coarse("sheet_pile")
    flows = problem.evaluate(np.random.default_rng(0).standard_normal((20_000, problem.dimension)))
    plain = np.mean(flows["flow"] > 5e-5)

    result = sfem.probability(problem, above=5e-5)

    error = np.hypot(result.probability.standard_error, np.sqrt(plain / 20_000))
    assert abs(result.probability.value - plain) < 4 * error
    assert result.cost.solves < 700
    at_design_point = problem.evaluate([result.design_points[0].xi])["flow"]
    assert at_design_point == pytest.approx(5e-5, rel=0.01)


def test_two_ranks_print_the_serial_numbers():
    shared = json_of(launch(*COMMAND, "--json", ranks=2))

    assert shared["probability"]["interval"] == pytest.approx(serial()["probability"]["interval"])
    assert shared["cost"]["solves"] == serial()["cost"]["solves"]
    assert {"format", "seed", "model", "warnings"} < set(shared)


def test_the_terminal_shows_the_answer_the_design_point_and_the_quantile_asked_for():
    text = launch(*COMMAND, "--quantile", 0.999).stdout

    assert text.startswith("flow > 0.00012 m²/s")
    assert f"{serial()['reliability_index']['value']:.3f}" in text
    assert "design point" in text
    assert "99.9% quantile" in text


def test_the_command_needs_a_threshold():
    assert "--above" in error_of(launch("sfem", "probability", "sheet_pile"), 2)
