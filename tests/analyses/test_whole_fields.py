"""Every analysis on whole fields, against closed forms and direct sampling."""

import shutil
from functools import cache

import numpy as np
import pytest
from commands import ROOT, json_of, launch
from kept_runs import assert_same
from scipy.stats import norm
from shapes import BAR, RECTANGLE, meshed
from ufl import dot, grad, ln

import sfem
from sfem.models.pair import Pair

SOIL = sfem.LogNormal(1, 1)
STUDY = """
physics = "seepage"
mesh = { file = "square.geo", set = { cells = 28 } }
boundary = { top.head = 1, bottom.head = 0 }
response.flow = { kind = "flow", boundary = "bottom" }
region.sand.permeability = 1

[region.clay.permeability]
distribution = "lognormal"
mean = 1
cov = 2
kernel = "exponential"
scale_of_fluctuation = [1, 0.15]
correlation_of = "log"
"""


def seepage(mesh, k, sides=("left", "right"), **responses):
    return sfem.Problem(
        mesh,
        inputs={"k": k},
        residual=lambda h, v, x: x["k"] * dot(grad(h), grad(v)) * mesh.dx(),
        fixed=dict(zip(sides, (1.0, 0.0), strict=True)),
        responses={"flow": sfem.Flow(sides[1]), **responses},
    )


@cache
def layers(cells=80, keep=None):
    """Flow across layers, in a bar of 3 m."""
    return seepage(meshed(BAR, cells=cells), sfem.RandomField(SOIL, sfem.Exponential(0.05), keep))


@cache
def direct(cells=80, count=400_000):
    """The bar's permeabilities (samples, cells), from a dense factor of their covariance."""
    x = (np.arange(3 * cells) + 0.5) / cells
    factor = np.linalg.cholesky(np.log1p(np.exp(-np.abs(x[:, None] - x) / 0.05)))
    z = np.random.default_rng(0).standard_normal((count, len(x)), dtype=np.float32)
    return np.exp(z @ factor.T.astype(np.float32)) / 2**0.5


def flows(k):
    return 1 / (3 * (1 / k).mean(axis=1, dtype=float))


def errors_off(estimate, truth, its_error=0.0):
    return abs(estimate.value - truth) / np.hypot(estimate.standard_error, its_error)


def test_flow_across_layers_agrees_with_direct_sampling_and_a_truncated_field_does_not():
    exact = flows(direct())
    found, short = (
        sfem.run(layers(keep=keep), tolerance=0.01).responses["flow"] for keep in (None, 0.9)
    )

    assert errors_off(found.mean, exact.mean(), exact.std() / len(exact) ** 0.5) < 4
    assert errors_off(found.variance, exact.var(), exact.var() * (2.5 / len(exact)) ** 0.5) < 4
    assert errors_off(short.mean, exact.mean(), exact.std() / len(exact) ** 0.5) > 10


@pytest.mark.parametrize("method", ["auto", "mc"])
def test_the_integral_of_a_field_has_its_exact_moments_by_region_and_with_a_trend(method):
    mesh = meshed(RECTANGLE, cells=12)
    kernel = sfem.Exponential([0.6, 0.1], angle=20)
    clay = sfem.RandomField(SOIL, kernel, keep=1, mean=lambda x: 1 + x[1])
    sand = sfem.RandomField(sfem.Gamma(3, 0.5), sfem.Matern(0.3))
    totals = {name: lambda h, x, name=name: x["k"] * mesh.dx(name) for name in ("clay", "sand")}
    problem = seepage(mesh, {"clay": clay, "sand": sand}, **totals)
    result = sfem.run(problem, method, samples=1500)

    for name, field, cov in (("clay", clay, 1), ("sand", sand, 0.5)):
        x, volumes = mesh.midpoints[mesh.cells(name)], mesh.volumes[mesh.cells(name)]
        means, points = volumes * (1 + x[:, 1] if field.mean else 3), field.kernel.scaled(x)
        rho = field.kernel.correlation(np.linalg.norm(points[:, None] - points, axis=2))
        assert errors_off(result.responses[name].mean, means.sum()) < 4
        assert errors_off(result.responses[name].variance, cov**2 * means @ rho @ means) < 4
    assert {each.share_kept for each in result.model.fields.values()} == {1}


def test_a_probability_agrees_with_direct_sampling():
    exact = flows(direct())
    found = sfem.probability(layers(), below=float(np.quantile(exact, 0.002))).probability

    assert errors_off(found, 0.002, (0.002 / len(exact)) ** 0.5) < 4


def test_a_rare_probability_has_its_closed_form_and_a_design_point_that_can_be_evaluated():
    mesh = meshed(RECTANGLE, cells=10)
    soil = sfem.RandomField(SOIL, sfem.Exponential([0.5, 0.1]), correlation_of="log")
    problem = seepage(mesh, soil, log=lambda h, x: ln(x["k"]) * mesh.dx())
    x = mesh.midpoints / [0.5, 0.1]
    rho = np.exp(-np.linalg.norm(x[:, None] - x, axis=2))
    level = -np.log(2) / 2 + 4.5 * np.sqrt(np.log(2) * mesh.volumes @ rho @ mesh.volumes)
    result = sfem.probability(problem, "log", above=level)

    assert errors_off(result.probability, norm.sf(4.5)) < 4
    assert result.design_points[0].distance == pytest.approx(4.5, abs=0.02)
    assert problem.evaluate([result.design_points[0].xi])["log"] == pytest.approx(level, abs=0.01)


def test_each_field_has_its_share_of_the_variance_with_its_remainder():
    mesh, law = meshed(BAR, cells=100), sfem.Normal(0, 1)
    lengths = {"a": 0.01, "b": 0.04}
    problem = sfem.Problem(
        mesh,
        inputs={name: sfem.RandomField(law, sfem.Exponential(x)) for name, x in lengths.items()},
        residual=lambda u, v, x: (u - x["a"] - x["b"]) * v * mesh.dx(),
        responses={"squares": lambda u, x: (x["a"] ** 2 + x["b"] ** 2) * mesh.dx()},
    )
    lags = np.abs(mesh.midpoints - mesh.midpoints.T)
    parts = {name: np.exp(-2 * lags / length).sum() for name, length in lengths.items()}
    found = sfem.sensitivity(problem, tolerance=0.05).responses["squares"]

    for name, part in parts.items():
        assert errors_off(found.first_order[name], part / sum(parts.values())) < 4
        assert errors_off(found.total[name], part / sum(parts.values())) < 4


def test_two_meshes_have_the_same_soil():
    result = sfem.difference(layers(40), layers(80), samples=600)
    found, means = result.responses["flow"], [flows(direct(n)) for n in (40, 80)]
    noise = means[0].std() * (2 / len(means[0])) ** 0.5

    assert errors_off(found.difference, means[1].mean() - means[0].mean(), noise) < 4
    assert errors_off(found.second_mean, means[1].mean(), noise) < 4
    pair = Pair(layers(40), layers(80))._model
    values = pair(np.random.default_rng(0).standard_normal((200, pair.inputs.dimension)))
    assert np.corrcoef(values[:, 1:].T)[0, 1] > 0.97


def test_on_one_mesh_a_change_of_scale_is_exact_in_every_sample():
    mesh, kernel = meshed(RECTANGLE, cells=6), sfem.Exponential([0.5, 0.1], angle=10)
    designs = [seepage(mesh, sfem.RandomField(sfem.LogNormal(m, 1), kernel)) for m in (1, 3)]
    pair = Pair(*designs)._model
    _, first, second = pair(np.random.default_rng(0).standard_normal((8, pair.inputs.dimension))).T

    assert second == pytest.approx(3 * first, rel=1e-9)


def test_multilevel_means_reach_the_finest_mesh():
    found = sfem.multilevel([layers(n) for n in (20, 40, 80)], tolerance=0.005).responses["flow"]
    exact = flows(direct())

    assert errors_off(found.mean, exact.mean(), exact.std() / len(exact) ** 0.5) < 4


def test_maps_agree_with_direct_sampling(tmp_path):
    sfem.run(layers(), tolerance=0.02, fields=True, out=tmp_path)
    run, resistances = sfem.load(tmp_path), 1 / direct()[:50_000]
    for cells in (4, 120):
        point = np.abs(run.portrait.grid.points[:, 0] - cells / 80).argmin()
        heads = resistances[:, cells:].sum(axis=1) / resistances.sum(axis=1)
        errors = np.hypot(run.maps.standard_deviation_error[point], heads.std() / 100)
        assert abs(run.maps.standard_deviation[point] - heads.std()) < 4 * errors
    assert 0 < run.maps.worth_of_drilling["flow"]["k"].max() < 0.1


def test_the_mesh_check_sees_finer_soil():
    coarse, fine = flows(direct(10)), flows(direct(20))
    budget = sfem.run(layers(10), check=True).responses["flow"].error_budget

    assert (budget.truncation.mean.value, budget.largest) == (0, "mesh")
    assert errors_off(budget.mesh.standard_deviation, fine.std() - coarse.std(), 1e-4) < 4
    assert errors_off(budget.mesh.standard_deviation, 0) > 4


def test_a_probability_is_checked_for_mesh_and_truncation():
    coarse, fine = flows(direct(10)), flows(direct(20))
    level = float(np.quantile(coarse, 0.02))
    result = sfem.probability(layers(10), below=level, check=True)
    short = sfem.probability(layers(10, keep=0.6), below=level, check=True)

    assert result.error_budget.truncation.interval == (0, 0)
    assert errors_off(result.error_budget.mesh, np.mean(fine < level) - 0.02, 3e-4) < 4
    shift, noise = short.error_budget.truncation, short.probability.standard_error
    assert errors_off(shift, 0.02 - short.probability.value, np.hypot(noise, 1e-3)) < 4
    assert errors_off(shift, 0) > 4
    assert "errors of the probability" in str(result)


def test_a_skipped_check_names_no_largest_error(monkeypatch):
    monkeypatch.setattr("sfem.fem.refinement.MOST_UNKNOWNS", 10)
    moments = sfem.run(layers(10, keep=0.6), check=True)
    chance = sfem.probability(layers(10), below=0.12, check=True)

    assert moments.responses["flow"].error_budget.truncation is not None
    assert moments.responses["flow"].error_budget.largest == "unknown"
    assert chance.error_budget.largest == "unknown"
    assert "largest" not in str(moments) + str(chance)


@pytest.mark.parametrize("keep", [None, 1])
def test_dimension_and_evaluate_are_those_of_the_expansion(keep):
    mesh = meshed(BAR, cells=10)
    soil = sfem.RandomField(SOIL, sfem.Exponential(0.5), keep)
    modes, problem = soil.expand(mesh.midpoints, mesh.volumes).modes, seepage(mesh, soil)
    xi = np.random.default_rng(0).standard_normal((3, modes.shape[1]))

    assert problem.evaluate(xi)["flow"] == pytest.approx(flows(SOIL.from_normal(xi @ modes.T)))
    assert problem.dimension == modes.shape[1]
    assert np.square(modes).sum(axis=1).mean() == pytest.approx(keep or 0.95, abs=0.01)


def test_a_xi_as_long_as_the_whole_one_is_still_the_expansions():
    mesh = meshed(BAR, cells=40)
    soil = sfem.RandomField(SOIL, sfem.Exponential(0.1))
    length = seepage(mesh, soil)._model.inputs.dimension
    laws = (sfem.RandomField(SOIL, sfem.Exponential(x)) for x in np.geomspace(0.1, 0.3, 200))
    expanded = ((law, law.expand(mesh.midpoints, mesh.volumes).modes) for law in laws)
    soil, modes = next(each for each in expanded if each[1].shape[1] == length)
    problem, xi = seepage(mesh, soil), np.random.default_rng(0).standard_normal((3, length))

    assert problem._model.inputs.dimension == length
    assert problem.evaluate(xi)["flow"] == pytest.approx(flows(SOIL.from_normal(xi @ modes.T)))


@pytest.mark.parametrize("length", [0.6, 60])
def test_a_smooth_bar_whose_noise_is_a_few_numbers(length):
    soil = sfem.RandomField(SOIL, sfem.SquaredExponential(length))
    whole, nearly = (
        sfem.run(seepage(meshed(BAR, cells=20), each)).responses["flow"].mean
        for each in (soil, sfem.RandomField(SOIL, soil.kernel, 0.9999))
    )

    assert errors_off(whole, nearly.value, nearly.standard_error) < 4


def test_a_folder_holds_few_numbers_for_each_sample_and_they_give_it_again(tmp_path):
    problem = layers(1000)
    sfem.run(problem, "mc", samples=40, out=tmp_path)
    samples = sfem.load(tmp_path).samples

    assert samples.xi.shape[1] < 100
    assert problem.evaluate(samples.xi)["flow"] == pytest.approx(samples["flow"])


@pytest.fixture
def study(tmp_path):
    (tmp_path / "square.geo").write_text(RECTANGLE)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_ranks_and_a_resumed_folder_give_the_same_numbers(study, tmp_path):
    words = ("run", study, "--json", "--tolerance")
    alone = json_of(launch("sfem", *words, 0.01, "--out", tmp_path / "out"))
    shared = json_of(launch("sfem", *words, 0.01, ranks=2))
    teamed = launch(
        "sfem", *words, 0.01, "--ranks-per-solve", 2, "--out", tmp_path / "out", ranks=2
    )

    assert "degree 1" in alone["plan"]
    assert_same(shared, alone)
    assert_same(json_of(teamed), alone)
    assert json_of(teamed)["cost"]["reused_solves"] == alone["cost"]["solves"] - 1
    assert "of the underlying Gaussian field" in (tmp_path / "out" / "report.html").read_text()


def test_a_released_folder_stays_truncated_and_says_so(tmp_path):
    folder = shutil.copytree(ROOT / "tests/runs/version-1/auto-mesh", tmp_path / "old")
    words = ("run", folder / "source" / "block.toml", "-n", 100, "--json")
    old, new = (json_of(launch("sfem", *words, *more)) for more in (("--out", folder), ()))

    assert [each["model"]["fields"]["permeability[soil]"]["is_whole"] for each in (old, new)] == [
        False,
        True,
    ]
    assert old["cost"]["reused_solves"] > 0
    assert any("stays truncated" in each for each in old["warnings"])
