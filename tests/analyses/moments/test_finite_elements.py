"""`auto` against plain sampling and published values, and its reproducibility."""

import math

import pytest
import ufl
from commands import json_of, launch
from equations import EVERY_EQUATION, bundled, coarse, field, small
from shapes import BAR, RECTANGLE, meshed

import sfem
from sfem.execution import scheduler


def assert_agree(first, second):
    for moment in ("mean", "variance"):
        one, other = getattr(first, moment), getattr(second, moment)
        assert abs(one.value - other.value) <= 4 * math.hypot(
            one.standard_error, other.standard_error
        )


def seepage(mesh, permeability, **responses):
    return sfem.Problem(
        mesh,
        inputs={"k": permeability},
        residual=lambda u, v, inputs: inputs["k"] * ufl.dot(ufl.grad(u), ufl.grad(v)) * mesh.dx(),
        fixed={"left": 1.0, "right": 0.0},
        responses={"flow": sfem.Flow("right"), **responses},
    )


@pytest.mark.parametrize(
    ("name", "mean", "variance"),
    [
        ("sheet_pile", 1.4848e-5, 9.55e-11),
        ("dam", 2.1548e-6, 1.401e-12),
        ("winkler_plate", 8.2007e-4, 9.219e-9),
    ],
)
def test_two_parts_in_a_thousand_take_a_few_hundred_solves(name, mean, variance):
    result = sfem.run(bundled(name), tolerance=0.002)
    (response,) = result.responses.values()

    assert result.accuracy <= 0.002
    assert result.cost.solves < 1000
    assert abs(response.mean.value - mean) < 4 * response.mean.standard_error + 0.003 * mean
    assert (
        abs(response.variance.value - variance)
        < 4 * response.variance.standard_error + 0.01 * variance
    )


@pytest.mark.parametrize("name", EVERY_EQUATION)
def test_every_equation_agrees_with_plain_sampling(name):
    auto, plain = sfem.run(small(name), tolerance=0.02), sfem.run(small(name), "mc", samples=600)

    assert auto.accuracy <= 0.02
    for response in auto.responses:
        assert_agree(auto.responses[response], plain.responses[response])


def test_bars_in_series_give_the_exact_moments_of_their_extension():
    mesh = meshed(BAR)
    problem = sfem.Problem(
        mesh,
        inputs={"E": dict.fromkeys(("first", "second", "third"), sfem.LogNormal(1, 1))},
        residual=lambda u, v, inputs: (
            inputs["E"] * u.dx(0) * v.dx(0) * mesh.dx() - v * mesh.ds("right")
        ),
        fixed={"left": 0.0},
        responses={"extension": sfem.PointValue([3])},
    )
    extension = sfem.run(problem, tolerance=0.001).responses["extension"]

    # Each 1/E is lognormal, with mean 2 and cov 1.
    assert abs(extension.mean.value - 6) < 4 * extension.mean.standard_error
    assert abs(extension.variance.value - 12) < 4 * extension.variance.standard_error


def test_responses_that_are_zero_constant_or_of_either_sign_do_not_stall_the_run():
    mesh = meshed(RECTANGLE, cells=6)
    problem = seepage(
        mesh,
        field(1.0),
        area=lambda u, inputs: 1 * mesh.dx(),
        rounding=lambda u, inputs: u.dx(0) * mesh.dx() + u * mesh.ds("left"),
        sideways=lambda u, inputs: inputs["k"] * u.dx(1) * mesh.dx(),
    )
    result = sfem.run(problem, tolerance=0.02)

    assert result.accuracy <= 0.02
    assert result.cost.solves < 2000
    assert result.responses["area"].mean.value == pytest.approx(1)
    assert result.responses["rounding"].mean.value == pytest.approx(0, abs=1e-12)
    assert_agree(
        result.responses["sideways"], sfem.run(problem, "mc", samples=2000).responses["sideways"]
    )


def test_a_rough_field_of_over_500_modes_needs_far_fewer_solves_than_plain_sampling():
    soil = sfem.RandomField(sfem.LogNormal(1, 1), sfem.Exponential(0.08), keep=0.95)
    problem = seepage(meshed(RECTANGLE, cells=26), soil)
    auto, plain = sfem.run(problem, tolerance=0.01), sfem.run(problem, "mc", samples=3000)

    assert auto.model.dimension > 500
    assert_agree(auto.responses["flow"], plain.responses["flow"])
    assert auto.cost.solves < plain.cost.solves * (plain.accuracy / 0.01) ** 2 / 10


def test_the_numbers_do_not_depend_on_the_clock(monkeypatch):
    first = sfem.run(coarse("sheet_pile"), tolerance=0.001, seed=5)
    monkeypatch.setattr(scheduler, "CHUNK_SECONDS", 1e-3)  # as a machine 500 times slower would
    second = sfem.run(coarse("sheet_pile"), tolerance=0.001, seed=5)

    assert dict(second.responses) == dict(first.responses)
    assert second.plan == first.plan
    assert sfem.run(coarse("sheet_pile"), tolerance=0.001, seed=6).responses != first.responses


def test_the_numbers_do_not_depend_on_the_number_of_ranks():
    words = ("run", "dam", "--set", "mesh_size=12", "--tolerance", "0.0005", "--check", "--json")
    serial, shared = json_of(launch("sfem", *words)), json_of(launch("sfem", *words, ranks=3))

    assert shared["responses"] == serial["responses"]
    assert (shared["plan"], shared["cost"]["solves"]) == (serial["plan"], serial["cost"]["solves"])


@pytest.mark.parametrize("samples", [12, 150])
def test_a_count_includes_the_solves_for_planning(samples):
    assert sfem.run(coarse("dam"), samples=samples).cost.solves == samples


def test_naming_a_control_chooses_split():
    assert sfem.run(coarse("dam"), control="linear", samples=30).method == "split"


def test_split_warns_of_a_sample_too_small_for_its_intervals():
    small_run = sfem.run(coarse("sheet_pile"), control="basis-1", samples=60)

    assert any("too narrow" in warning for warning in small_run.warnings)
