"""Quantiles, curves and correlations by control variates, against closed forms."""

import json

import numpy as np
import pytest
from commands import printed_by
from scipy.stats import lognorm, norm
from shapes import BAR, meshed
from ufl import dot, grad

import sfem

SHARES = (0.01, 0.05, 0.5, 0.95, 0.99)
STANDARD = {"x": sfem.Normal(0, 1), "y": sfem.Normal(0, 1)}


def skewed(**keywords):
    """Lognormal, with a log sd of 0.5."""
    return sfem.BlackBox(lambda x, y: {"r": np.exp(0.3 * x + 0.4 * y)}, STANDARD, **keywords)


def bar():
    """Its flow is k·head/3, and so lognormal too."""
    mesh, spread = meshed(BAR), np.expm1([0.09, 0.16]) ** 0.5
    means = np.exp([0.045, 0.08]) * [3, 1]
    return sfem.Problem(
        mesh,
        inputs=dict(zip(("k", "head"), map(sfem.LogNormal, means, spread), strict=True)),
        residual=lambda h, v, x: x["k"] * dot(grad(h), grad(v)) * mesh.dx(),
        fixed={"left": "head", "right": 0.0},
        responses={"r": sfem.Flow("right")},
    )


def levels(result):
    return [each.level for each in result.responses["r"].quantiles]


def test_quantiles_cover_and_beat_plain_sampling_fivefold():
    def wavy(x, y):
        return {"r": np.exp(0.3 * x + 0.4 * y + np.sin(3 * x) / 50)}

    rough = skewed(cheap=wavy, seconds=0.01, cheap_seconds=1e-4)
    runs = [sfem.run(rough, tolerance=0.01, quantiles=SHARES, seed=seed) for seed in range(30)]
    exact = lognorm(0.5).ppf(SHARES)
    values, low, high = np.array([[(x.value, *x.interval) for x in levels(r)] for r in runs]).T
    solves = np.mean([run.cost.solves for run in runs])
    plain = np.sqrt(np.multiply(SHARES, np.subtract(1, SHARES)) / solves) / lognorm(0.5).pdf(exact)

    assert (np.sqrt(np.mean((values.T - exact) ** 2, axis=0)) < plain / 5).all()
    assert np.mean((exact >= low.T) & (exact <= high.T)) > 0.95 - 3 * (0.95 * 0.05 / 100) ** 0.5


def test_the_tolerance_holds_for_the_quantiles_too():
    result = sfem.run(bar(), tolerance=0.003, quantiles=[0.999, 0.5])

    for level, exact in zip(levels(result), lognorm(0.5).ppf([0.5, 0.999]), strict=True):
        assert abs(level.value - exact) < 4 * level.standard_error
        assert np.ptp(level.interval) / 2 <= 0.003 * level.value
    assert result.cost.solves < 300
    assert "99.9% quantile" in str(result)


@pytest.mark.parametrize(
    "options",
    [{"method": "mc"}, {"sampling": "antithetic"}, {"control": "linear"}],
    ids=str,
)
def test_the_classical_methods_give_quantiles(options):
    result = sfem.run(skewed(), samples=2000, quantiles=SHARES, **options)

    for level, exact in zip(levels(result), lognorm(0.5).ppf(SHARES), strict=True):
        assert abs(level.value - exact) < 4 * level.standard_error < 0.4 * exact


def test_a_quantile_beyond_the_samples_is_unknown():
    result = sfem.run(skewed(), "mc", samples=50, quantiles=[0.5, 0.999])

    assert [bool(each) for each in levels(result)] == [True, False]
    assert "unknown" in str(result)


def test_a_quantile_at_an_atom_holds_it():
    box = sfem.BlackBox(lambda x, y: {"r": np.maximum(x + y / 2, 0)}, STANDARD)
    at_atom, beyond = levels(sfem.run(box, samples=1000, quantiles=[0.4, 0.6]))

    assert at_atom.value == 0
    assert at_atom.interval[0] <= 0 <= at_atom.interval[1] < 0.1
    assert abs(beyond.value - 1.25**0.5 * norm.ppf(0.6)) < 4 * beyond.standard_error


def test_a_probabilitys_quantiles_use_its_surrogate():
    result = sfem.probability(bar(), above=6)
    exact = lognorm(0.5).ppf([0.05, 0.5, 0.95])

    for found, level in zip(result.quantiles, exact, strict=True):
        assert abs(found.level.value - level) < 4 * found.level.standard_error < 0.04 * level


def test_a_folder_keeps_the_distribution_function_and_the_density(tmp_path):
    sfem.run(bar(), out=tmp_path)
    run = sfem.load(tmp_path)
    at, function, low, high, density, lowest, highest = run.evidence.curves["r"].T
    exact = lognorm(0.5)

    assert np.abs(function - exact.cdf(at)).max() < 0.01
    assert np.abs(density - exact.pdf(at)).max() < 0.06 * exact.pdf(at).max()
    assert (np.abs(function - exact.cdf(at)) <= high - low).all()
    assert np.mean((lowest <= exact.pdf(at)) & (exact.pdf(at) <= highest)) > 0.75
    assert run.evidence.quantiles["r"][:, 1] == pytest.approx(exact.ppf(SHARES), rel=0.03)
    assert "at least" not in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("options", [{}, {"method": "mc", "samples": 4000}], ids=str)
def test_correlations_are_those_of_the_lognormal_pair(options):
    def function(x, y):
        first = np.exp(x / 2)
        return {"a": first, "b": np.exp(0.4 * y - 0.3 * x), "twice": 2 * first, "one": x * 0 + 1}

    result = sfem.run(sfem.BlackBox(function, STANDARD), **options or {"samples": 400})
    found, exact = result.correlations["a"]["b"], np.expm1(-0.15) / np.expm1(0.25)

    assert abs(found.value - exact) < 4 * found.standard_error < 0.06
    assert result.correlations["twice"]["a"].value == pytest.approx(1, abs=1e-4)
    assert result.correlations["b"]["a"] == found
    assert list(result.correlations) == ["a", "b", "twice"]


def test_saved_samples_have_weighted_statistics(tmp_path):
    sfem.run(skewed(), samples=3000, out=tmp_path)
    samples, exact = sfem.load(tmp_path).samples, lognorm(0.5)

    assert samples["r"].std() > 1.15 * exact.std()
    assert samples.std("r") == pytest.approx(exact.std(), rel=0.03)
    assert samples.mean("r") == pytest.approx(exact.mean(), rel=0.02)
    assert samples.quantile("r", [0.05, 0.95]) == pytest.approx(exact.ppf([0.05, 0.95]), rel=0.06)
    assert samples.std("x") == pytest.approx(1, rel=0.03)


def test_the_command_gives_quantiles_in_the_form_of_a_probabilitys():
    words = ("dam", "--set", "mesh_size=4", "--quantile", 0.9, "--json")
    run = json.loads(printed_by("run", *words))["responses"]["flow"]
    chance = json.loads(printed_by("probability", *words, "--above", run["mean"]["value"]))
    ours, theirs = (each["quantiles"][0] for each in (run, chance))

    assert (ours["probability"], ours["level"].keys()) == (0.9, theirs["level"].keys())
    errors = np.hypot(ours["level"]["standard_error"], theirs["level"]["standard_error"])
    assert abs(ours["level"]["value"] - theirs["level"]["value"]) < 4 * errors


@pytest.mark.parametrize("wrong", [95, 0, "half"])
def test_a_wrong_quantile_is_refused(wrong):
    with pytest.raises(sfem.InputError, match="between 0 and 1"):
        sfem.run(skewed(), quantiles=[wrong])
