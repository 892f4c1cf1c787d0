"""Posteriors against Kalman's formulas, quadrature and a Markov chain."""

import numpy as np
import pytest
from kept_runs import assert_same
from posterior_cases import CASES, COLUMN, LINE, linear, on_a_plane, pcn_steps, weighted_prior
from scipy.special import ndtri
from slope_cases import study_of

import sfem


def assert_holds(estimate, truth, error=0.0):
    assert abs(estimate.value - truth) < 4 * np.hypot(estimate.standard_error, error)


@pytest.fixture(scope="module", params=CASES)
def case(request):
    return CASES[request.param]()


def test_the_moments(case):
    result = sfem.run(case.problem, tolerance=0.02)

    assert_holds(result.responses["r"].mean, case.truth.mean)
    assert_holds(result.responses["r"].variance, case.truth.variance)
    assert result.accuracy <= 0.02
    assert not result.warnings


def test_a_probability(case):
    result = sfem.probability(case.problem, response="r", above=case.truth.threshold, tolerance=0.2)

    assert_holds(result.probability, case.truth.probability)
    assert result.probability.standard_error < 0.15 * case.truth.probability


def test_a_quantile():
    case = linear()

    found = sfem.run(case.problem, tolerance=0.02, quantiles=[0.9]).responses["r"].quantiles[0]

    assert_holds(found.level, case.truth.mean + ndtri(0.9) * case.truth.variance**0.5)


def test_plain_weighting_needs_far_more_solves_for_the_same_answer():
    case = CASES["curved"]()

    plain, guided = (sfem.run(case.problem, x, tolerance=0.08) for x in ("mc", "auto"))

    assert_holds(plain.responses["r"].mean, case.truth.mean)
    assert plain.cost.solves > 5 * guided.cost.solves


def test_a_field_agrees_with_a_markov_chain():
    problem = study_of(LINE, COLUMN, **{"region.soil.permeability.keep": 0.85})
    model, random = problem._model, np.random.default_rng(1)
    column = model.names.index("middle")

    def misfit(values):
        gauges = values[:, [model.names.index(x) for x in ("upper", "lower")]]
        return (((gauges - [0.6, 0.3]) / 0.03) ** 2).sum(axis=1) / 2

    start = random.standard_normal((64, model.inputs.dimension))
    steps = pcn_steps(model, misfit, start, 0.3, random)
    chains = np.array([next(steps)[:, column] for _ in range(900)])[200:]
    found = sfem.run(problem, tolerance=0.04).responses["middle"]

    for estimate, each in (
        (found.mean, chains.mean(axis=0)),
        (found.variance, ((chains - chains.mean()) ** 2).mean(axis=0)),
    ):
        assert_holds(estimate, each.mean(), each.std(ddof=1) / 8)
        assert each.std(ddof=1) / 8 < 0.05 * each.mean()


def test_a_whole_field_agrees_with_weighted_prior_samples():
    problem = study_of(LINE, COLUMN)
    mean, _, error = weighted_prior(problem, 20_000)

    found = sfem.run(problem, tolerance=0.04).responses["middle"]

    assert_holds(found.mean, mean, error)


def test_readings_of_another_state_tell_the_same_of_the_soil():
    """Heads are in proportion to the river, so a river twice as high doubles them."""
    earlier = {f"observation.{x}.set": {"river": 1} for x in "AB"}

    same, other = (
        sfem.run(study_of(LINE, COLUMN, **x), tolerance=0.05).responses["middle"].mean
        for x in ({}, earlier | {"river": 2})
    )

    assert_holds(other, 2 * same.value, 2 * same.standard_error)


def test_a_folder_goes_on_to_the_numbers_of_one_run(tmp_path):
    problem = CASES["curved"]().problem
    whole = sfem.run(problem, tolerance=0.04)

    sfem.run(problem, tolerance=0.04, out=tmp_path / "run")
    again = sfem.run(problem, tolerance=0.04, out=tmp_path / "run")

    assert_same(again, whole)
    assert sfem.load(tmp_path / "run").result.updating == again.updating


def test_readings_that_no_input_explains_draw_a_warning():
    case = on_a_plane(lambda x, y: x + y, lambda x, y: x + 0 * y, 0, value=5.5, error=0.1)

    found = sfem.run(case.problem, tolerance=0.1).warnings

    assert any("can hardly explain" in each for each in found)


def test_readings_that_contradict_each_other_are_named():
    seen = {name: sfem.Observation("r", x, 0.01) for name, x in (("a", 0.0), ("b", 0.2))}
    problem = sfem.BlackBox(lambda x: {"r": x}, {"x": sfem.Normal(0, 1)}, observations=seen)

    result = sfem.run(problem, tolerance=0.1)

    assert_holds(result.responses["r"].mean, 0.1 / (1 + 0.01**2 / 2))
    assert any('cannot explain observation "b"' in each for each in result.warnings)


@pytest.mark.parametrize(
    "analyse",
    [
        sfem.sensitivity,
        lambda problem: sfem.difference(problem, problem),
        lambda problem: sfem.multilevel([problem, problem]),
        lambda problem: sfem.run(problem, "split", control="linear", samples=40),
        lambda problem: sfem.run(problem, check=True),
    ],
)
def test_an_analysis_that_cannot_use_observations_refuses_them(analyse):
    with pytest.raises(sfem.InputError, match="observations"):
        analyse(linear().problem)


@pytest.mark.parametrize("seed", range(4))
def test_a_reading_of_a_maximum_has_both_explanations(seed):
    case = on_a_plane(lambda x, y: x + 0 * y, np.maximum, 0, value=2.2, error=0.1)

    assert_holds(
        sfem.run(case.problem, tolerance=0.15, seed=seed).responses["r"].mean, case.truth.mean
    )
