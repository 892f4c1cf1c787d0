"""Designs and varied settings, against closed forms."""

import json
from functools import partial

import numpy as np
import pytest
from commands import json_of, launch, printed_by
from kept_runs import assert_same
from scipy.stats import norm
from shapes import BAR, RECTANGLE, meshed
from ufl import dot, grad

import sfem
from estimators import Estimate
from sfem.analyses.design.interpolation import interpolated

STUDY = """
physics = "seepage"
project = "A block"
mesh = { file = "bar.geo" }
boundary = { left.head = 3, right.head = 0 }
region.second.permeability = "k"
region.third.permeability = "k"
region.first.permeability = "k"
variable.k = { distribution = "lognormal", mean = 1, cov = 0.3 }
variable.capacity = { distribution = "lognormal", mean = 2, cov = 0.1 }
response.flow = { kind = "flow", boundary = "right" }
response.safety = { formula = "capacity / flow" }
"""
SPREADS = np.log1p(np.square([0.1, 0.3]))


def mean_ratio(beta):
    """Of capacity to demand, for a lognormal factor of safety with this β."""
    return np.exp(beta * SPREADS.sum() ** 0.5 + (SPREADS[0] - SPREADS[1]) / 2)


def member(size=1.0, shape=lambda size: size):
    inputs = {"capacity": sfem.LogNormal(1, 0.1), "demand": sfem.LogNormal(1, 0.3)}
    return sfem.BlackBox(
        lambda capacity, demand: {"safety": shape(size) * capacity / demand}, inputs
    )


def is_near(estimate, exact):
    return abs(estimate.value - exact) < 4 * estimate.standard_error


@pytest.fixture
def study(tmp_path):
    (tmp_path / "bar.geo").write_text(BAR)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


@pytest.mark.parametrize(("beta", "ends"), [(3.8, (1, 10)), (2.0, (0.01, 1000)), (-1.0, (0.3, 3))])
def test_a_lognormal_factor_of_safety_has_its_design(beta, ends):
    result = sfem.design(member, vary={"size": ends}, below=1, beta=beta)
    single = sfem.probability(member(mean_ratio(beta)), below=1)

    assert is_near(result.design, mean_ratio(beta))
    assert result.design.standard_error < 0.025 * mean_ratio(beta)
    assert result.cost.solves <= 4 * single.cost.solves
    assert not result.warnings


def test_the_interval_between_two_estimates_covers_on_a_bent_curve():
    random, covered = np.random.default_rng(0), []
    for _ in range(2000):
        settings = {1 + random.normal(0, 0.015): 0.013, 0.89: 0.025}
        indices = {x: 3 + 3 * np.log(x) + random.normal(0, sd) for x, sd in settings.items()}
        reach = 1.96 * np.array([-1, 1])
        found = interpolated(
            {
                x: Estimate(b, sd, tuple(b + sd * reach))
                for (x, b), sd in zip(indices.items(), settings.values(), strict=True)
            },
            3,
        )
        covered += [found[0].interval[0] < 1 < found[0].interval[1]] if found else []

    assert len(covered) > 1500
    assert 0.93 < np.mean(covered) < 0.98


def test_a_design_follows_the_mode_that_governs():
    def two_modes(size):
        def margins(x, y):
            return {"margin": np.minimum(2 + size - x, 3 * (2.6 + size / 3 - y))}

        return sfem.BlackBox(margins, {"x": sfem.Normal(0, 1), "y": sfem.Normal(0, 1)})

    chance = 1 - norm.cdf(5) * norm.cdf(3.6)
    result = sfem.design(two_modes, vary=("size", (0, 8)), below=0, probability=chance)

    assert is_near(result.design, 3)
    assert result.design.standard_error < 0.1


def test_a_response_that_only_passes_or_fails_has_a_design():
    def gate(size):
        return sfem.BlackBox(lambda x: {"fails": 1.0 * (x > size)}, {"x": sfem.Normal(0, 1)})

    assert is_near(sfem.design(gate, vary="size=1:4", above=0.5, beta=2.5).design, 2.5)


def test_a_design_just_inside_a_bounded_inputs_end_is_found():
    def bounded(size):
        return sfem.BlackBox(lambda x: {"g": x - size}, {"x": sfem.Uniform(0, 1)})

    assert is_near(sfem.design(bounded, vary="size=0:3", above=0, beta=3.8).design, norm.cdf(3.8))


def test_a_setting_with_no_effect_is_said_so():
    idle = partial(member, shape=lambda size: 2)

    assert (
        "hardly changes with size"
        in sfem.design(idle, vary="size=1:4", below=1, beta=3.8).warnings[1]
    )


def test_a_range_with_units_gives_the_design_in_its_unit(study):
    vary = {"boundary.left.head": ("50 cm", "5 m")}
    result = sfem.design(study, "safety", vary=vary, below=1, beta=3)

    assert (result.design_unit, result.vary.values) == ("cm", (50, 500))
    assert is_near(result.design, 100 * 3 * 2 / mean_ratio(3))


@pytest.mark.parametrize(("ends", "words"), [((1, 2), "falls short of"), ((4, 6), "is safer than")])
def test_a_target_outside_the_range_is_said_so(ends, words):
    result = sfem.design(member, vary={"size": ends}, below=1, beta=3.8)

    assert result.design is None
    assert (
        f"outside the range: every size from {ends[0]} to {ends[1]} {words}" in result.warnings[0]
    )
    assert json.loads(json.dumps(result.to_dict()))["design"] is None
    assert len(result.curve) <= 2


def test_a_jump_across_the_target_is_bracketed():
    stepped = partial(member, shape=lambda size: 2 if size < 5 else 4)
    result = sfem.design(stepped, vary={"size": (1, 8)}, below=1, beta=3.3)

    assert result.design.interval[0] < 5 <= result.design.interval[1] < 5.5
    assert "does not pass the target smoothly" in result.warnings[0]


def test_a_second_design_in_the_range_draws_a_warning():
    arched = partial(member, shape=lambda size: 4 - (size - 3) ** 2 / 2)
    result = sfem.design(arched, vary={"size": (1, 5)}, below=1, beta=3.5)
    offset = (2 * (4 - mean_ratio(3.5))) ** 0.5

    assert is_near(result.design, 3 - offset) or is_near(result.design, 3 + offset)
    assert "Another size from 1 to 5" in result.warnings[0]


def test_a_studys_design_is_the_same_on_two_ranks_and_resumes(study, tmp_path):
    words = ("design", study, "--vary", "boundary.left.head=0.5:6", "--response", "safety")
    words += ("--below", 1, "--beta", 3.8, "--json", "--out", tmp_path / "out")
    shared = json_of(launch("sfem", *words, ranks=2))
    again, run = json.loads(printed_by(*words)), sfem.load(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text()

    assert is_near(run.result.design, 3 * 2 / mean_ratio(3.8))
    assert_same(again, shared)
    assert again["cost"]["reused_solves"] > 0.7 * again["cost"]["solves"]
    assert run.result.to_dict() == again
    assert len(run.parts) == len(again["curve"])
    assert all(words in page for words in ("A block", "capacity / flow", "Reliability by"))


def test_vary_gives_one_result_for_each_value_and_keeps_them(study, tmp_path):
    words = ("run", study, "--vary", "boundary.left.head=3,6,1.5 m", "--out", tmp_path / "out")
    found = json.loads(printed_by(*words, "--method", "mc", "-n", 50, "--json"))
    means = np.array([each["responses"]["flow"]["mean"]["value"] for each in found["results"]])
    run = sfem.load(tmp_path / "out")

    assert list(found) == ["vary", "results"]
    assert found["vary"] == {"name": "boundary.left.head", "values": [3, 6, "1.5 m"]}
    assert means / means[0] == pytest.approx([1, 2, 0.5])
    assert run.result.to_dict() == found
    assert [len(part.samples.index) for part in run.parts.values()] == [50] * 3
    assert "flow by boundary.left.head" in (tmp_path / "out" / "report.html").read_text()
    with pytest.raises(sfem.InputError, match=r"its list of values is 3,6,1\.5 m"):
        sfem.run(study, "mc", vary={"boundary.left.head": [3, 6]}, out=tmp_path / "out")


def test_varied_probabilities_follow_the_closed_form(tmp_path):
    sizes = mean_ratio(np.array([2.0, 3.0]))
    result = sfem.probability(member, below=1, vary={"size": sizes}, out=tmp_path)

    assert all(map(is_near, (each.reliability_index for each in result.results), (2, 3)))
    assert "reliability index" in str(result)
    assert str(sfem.load(tmp_path).result) == str(result)
    assert "Reliability by size" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("keep", "cells"), [(0.9, (8, 12, 6)), (None, (8, 12, 6)), (None, (26, 30))]
)
def test_other_meshes_get_the_same_soil(tmp_path, keep, cells):
    def block(cells):
        mesh = meshed(RECTANGLE, cells=cells)
        return sfem.Problem(
            mesh,
            element=("Lagrange", 1),
            inputs={"k": sfem.RandomField(sfem.LogNormal(1, 0.5), sfem.Exponential(0.7), keep)},
            residual=lambda h, v, x: x["k"] * dot(grad(h), grad(v)) * mesh.dx(),
            fixed={"left": 1.0, "right": 0.0},
            responses={"flow": sfem.Flow("right"), "head": sfem.PointValue([0.5, 0.5])},
        )

    sfem.run(block, "mc", samples=60, vary={"cells": cells}, out=tmp_path)

    for name in ("flow", "head"):
        samples = [part.samples[name] for part in sfem.load(tmp_path).parts.values()]
        assert np.corrcoef(samples).min() > 0.97


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("run --vary boundary.left.head", "NAME=A,B,C"),
        ("run --vary boundary.left.head=1:3", "NAME=A,B,C"),
        ("run --vary boundary.left.head=1,,3", "NAME=A,B,C"),
        ("run --vary boundary.left.head=1,1.0", "= 1 is given twice"),
        ("run --vary variable.k.cov=0.1,-1", "at variable.k.cov = -1: "),
        ("run --vary cells=2,4 --set cells=3", "both --set and --vary"),
        ("design --vary cells=9:2 --below 1 --beta 3", "the lower first"),
        ("design --vary cells=2,9 --below 1 --beta 3", "two plain numbers"),
        ("design --vary cells=2:9 --below 1 --beta 30", "up to 7"),
        ("design --vary cells=2:9 --below 1 --probability 5", "probability must lie"),
        ("design --vary cells=2:8 --below 1 --beta 3", "say which response"),
    ],
)
def test_a_wrong_series_is_refused(study, capsys, words, cause):
    from sfem.cli import command

    name, *rest = words.split()

    assert command([name, str(study), *rest]) == 2
    assert cause in capsys.readouterr().err


def test_a_built_problem_cannot_be_varied():
    with pytest.raises(sfem.InputError, match="give a function"):
        sfem.run(member(), vary={"size": [1, 2]})
    with pytest.raises(sfem.InputError, match='Did you mean "size"'):
        sfem.run(member, vary={"sise": [1, 2]})
