"""Derived responses and arrays in every analysis, against closed forms."""

import json
from functools import cache

import numpy as np
import pytest
from scipy.stats import foldnorm, norm
from shapes import BAR, meshed
from ufl import dot, grad

import sfem

X = np.linspace(0, 3, 7)


def bar(derived=None, points=7, head=None, cells=4):
    """The head falls evenly from `head` to 0, and the flow is k·head/3."""
    mesh = meshed(BAR, cells=cells)
    inputs = {"k": sfem.LogNormal(3, 0.3), "head": head or sfem.LogNormal(2, 0.2)}
    return sfem.Problem(
        mesh,
        inputs=inputs | ({"critical": sfem.LogNormal(8, 0.1)} if derived else {}),
        residual=lambda h, v, x: x["k"] * dot(grad(h), grad(v)) * mesh.dx(),
        fixed={"left": "head", "right": 0.0},
        responses={"flow": sfem.Flow("right"), "heads": sfem.Profile([0], [3], points)},
        derived=derived,
        units={"heads": "m"},
    )


@cache
def safe():
    return bar({"safety": lambda r: r["critical"] / r["flow"]})


def safety_index():
    variances = np.log1p(np.square([0.1, 0.3, 0.2]))
    return (np.log(8 / 2) - variances @ [1, -1, -1] / 2) / variances.sum() ** 0.5


def is_near(estimate, exact):
    return bool(np.all(np.abs(estimate.value - exact) <= 4 * estimate.standard_error + 1e-9))


def test_a_lognormal_factor_of_safety_has_its_reliability_index():
    result = sfem.probability(safe(), "safety", below=1)

    assert is_near(result.reliability_index, safety_index())
    assert result.design_points[0].distance == pytest.approx(safety_index(), abs=0.02)
    assert result.cost.solves < 600
    assert not result.warnings


def test_a_profile_has_its_mean_and_spread_at_each_point(tmp_path):
    result = sfem.run(safe(), quantiles=[0.5], out=tmp_path)
    heads, stored = result.responses["heads"], json.loads((tmp_path / "result.json").read_text())
    run, listed = sfem.load(tmp_path), stored["responses"]["heads"]

    assert is_near(heads.mean, 2 * (1 - X / 3))
    assert is_near(heads.standard_deviation, 0.4 * (1 - X / 3))
    assert is_near(heads.quantiles[0].level, 2 / 1.04**0.5 * (1 - X / 3))
    assert listed["axis"] == {"name": "distance", "unit": "m", "values": X.tolist()}
    assert np.shape(listed["nominal"]) == np.shape(listed["mean"]["standard_error"]) == (7,)
    assert np.shape(listed["mean"]["interval"]) == (7, 2)
    assert run.result.to_dict() == stored
    assert str(run.result) == str(result)
    assert run.samples["heads"] == pytest.approx(np.outer(run.samples.inputs["head"], 1 - X / 3))
    assert not result.warnings


def test_five_hundred_points_take_no_more_solves_than_two():
    few, many = (sfem.run(bar(points=points, cells=20)) for points in (2, 500))

    assert many.cost.solves <= 1.3 * few.cost.solves
    assert "--json lists all 500 points" in str(many)


def test_a_kink_keeps_the_surrogates_of_its_parts():
    problem = bar(
        {"tilt": lambda r: abs(r["heads"][:, 0] - 2)}, head=sfem.Normal(2, 0.3), cells=300
    )
    result = sfem.run(problem, tolerance=0.002)
    exact = foldnorm(0, scale=0.3)

    assert is_near(result.responses["tilt"].mean, exact.mean())
    assert is_near(result.responses["tilt"].variance, exact.var())
    assert result.cost.solves < 400


def test_a_rare_jump_in_a_formula_is_seen_without_more_solves():
    limit = 2 / 1.04**0.5 * np.exp(np.log(1.04) ** 0.5 * norm.isf(0.005))
    problem = bar({"loss": lambda r: r["head"] + 3.0 * (r["heads"][:, 0] > limit)}, cells=300)
    result = sfem.run(problem, tolerance=0.003)

    assert is_near(result.responses["loss"].mean, 2 + 3 * 0.005)
    assert result.responses["loss"].mean.standard_error < 0.003
    assert result.cost.solves < 1000


def least_margin(**keywords):
    def margins(x, y):
        return {"margins": np.column_stack([3.5 - x, 3.5 - y])}

    inputs = {"x": sfem.Normal(0, 1), "y": sfem.Normal(0, 1)}
    derived = {"least": lambda r: r["margins"].min(axis=1)}
    return sfem.BlackBox(margins, inputs, derived=derived, **keywords)


def test_a_black_boxs_least_margin_is_fitted_by_its_parts():
    moments = sfem.run(least_margin(), tolerance=0.01)
    chance = sfem.probability(least_margin(), "least", below=0)

    assert is_near(moments.responses["least"].mean, 3.5 - np.pi**-0.5)
    assert "of the parts" in moments.plan
    assert is_near(chance.probability, 1 - norm.cdf(3.5) ** 2)
    assert "of the parts" in chance.plan


def test_the_other_analyses_join_an_arrays_points():
    higher = bar(head=sfem.LogNormal(3, 0.2))
    change = sfem.difference(bar(), higher)
    shares = sfem.sensitivity(safe())
    levels = sfem.multilevel([bar(cells=2), bar()], tolerance=0.05)

    assert is_near(change.responses["heads"].difference, 1 - X / 3)
    assert shares.responses["heads"].total["head"].value[:-1] == pytest.approx(1, abs=0.03)
    assert is_near(levels.responses["heads"].mean, 2 * (1 - X / 3))
    for result in (change, shares, levels):
        assert "heads (m), by distance (m)" in str(result)
        assert json.dumps(result.to_dict(), allow_nan=False)


def test_a_probability_needs_one_point_of_an_array():
    with pytest.raises(sfem.InputError, match=r'Name a point, as "heads\[0\]"'):
        sfem.probability(safe(), "heads", above=2)
    found = sfem.probability(safe(), "heads[3]", above=1 / 1.04**0.5)

    assert is_near(found.probability, 0.5)


@pytest.mark.parametrize(
    ("derived", "words"),
    [
        ({"s": lambda r: r["flwo"]}, '"s": .*Did you mean "flow"'),
        ({"s": lambda r: 1.0}, "lone number"),
        ({"s": lambda r: r["heads"].max(axis=0)}, "for each of the 3 samples"),
        ({"flow": lambda r: r["k"]}, "both a response and a derived response"),
        ({"s": "flow / 2"}, "must map names to functions"),
    ],
)
def test_a_wrong_derived_response_is_named(derived, words):
    with pytest.raises(sfem.InputError, match=words):
        sfem.run(bar(derived))


def test_a_derived_response_that_fails_in_a_sample_stops_the_run():
    with pytest.raises(sfem.SolveError, match='"root" is nan'):
        sfem.run(bar({"root": lambda r: np.sqrt(r["flow"] - 1.7)}))
