"""`auto` against exact answers."""

import math

import numpy as np
import pytest
from scipy import stats

import sfem

NORMAL, UNIFORM = sfem.Normal(0, 1), sfem.Uniform(0, 1)
TAIL = stats.norm.sf(1)


def black_box(function, *laws, **options):
    inputs = {f"x{i}": law for i, law in enumerate(laws)}
    return sfem.BlackBox(lambda **x: {"y": function(*x.values())}, inputs, **options)


def ishigami():
    return black_box(
        lambda x, y, z: np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2,
        *[sfem.Uniform(-math.pi, math.pi)] * 3,
    )


CASES = {
    "smooth": (ishigami(), 3.5, 13.8446),
    "heavy-tailed": (black_box(lambda x, y: x + y, *[sfem.LogNormal(1, 2)] * 2), 2, 8),
    "discontinuous": (black_box(lambda x, y: x + y > 2**0.5, NORMAL, NORMAL), TAIL, TAIL - TAIL**2),
    "mean zero": (black_box(lambda x, y: x * y, NORMAL, NORMAL), 0, 1),
    "tiny": (black_box(lambda x: 1e-100 * x**5, UNIFORM), 1e-100 / 6, 1e-200 * 25 / 396),
    "far from zero": (
        black_box(lambda x: 1e8 + np.abs(x), NORMAL),
        1e8 + (2 / math.pi) ** 0.5,
        1 - 2 / math.pi,
    ),
    "many inputs": (black_box(lambda *x: sum(xi**2 for xi in x), *[NORMAL] * 40), 40, 80),
}


def assert_holds(response, mean, variance):
    assert abs(response.mean.value - mean) < 4 * response.mean.standard_error
    assert abs(response.variance.value - variance) < 4 * response.variance.standard_error


@pytest.mark.parametrize("case", CASES)
def test_the_default_run_reaches_one_percent_and_holds_the_truth(case):
    problem, mean, variance = CASES[case]
    result = sfem.run(problem)
    response = result.responses["y"]

    assert (result.method, result.warnings) == ("auto", ())
    assert_holds(response, mean, variance)
    spread = response.variance.value**0.5
    assert np.ptp(response.mean.interval) / 2 <= 0.01 * max(abs(response.mean.value), spread)
    assert np.ptp(np.sqrt(response.variance.interval)) / 2 <= 0.01 * spread


@pytest.mark.parametrize("case", ["heavy-tailed", "discontinuous"])
def test_intervals_cover_at_their_stated_rate(case):
    problem, mean, variance = CASES[case]
    runs = [sfem.run(problem, tolerance=0.05, seed=seed).responses["y"] for seed in range(120)]

    for moment, truth in (("mean", mean), ("variance", variance)):
        low, high = np.transpose([getattr(run, moment).interval for run in runs])
        share = np.mean((low <= truth) & (truth <= high))
        assert abs(share - 0.95) < 3 * math.sqrt(0.95 * 0.05 / len(runs))


def test_a_fixed_number_of_solves_is_unbiased_and_its_error_is_as_claimed():
    problem = black_box(lambda x, y: np.maximum(x, y), NORMAL, NORMAL, seconds=1e-6)
    runs = [sfem.run(problem, samples=200, seed=seed).responses["y"] for seed in range(60)]

    for moment, truth in (("mean", math.pi**-0.5), ("variance", 1 - 1 / math.pi)):
        errors = np.array([getattr(run, moment).value - truth for run in runs])
        claimed = np.array([getattr(run, moment).standard_error for run in runs])
        assert abs(errors.mean()) < 4 * stats.sem(errors)
        excess = errors**2 - claimed**2
        assert abs(excess.mean()) < 4 * stats.sem(excess)


def test_a_smooth_function_gets_a_fitted_control_and_needs_few_evaluations():
    result = sfem.run(ishigami())

    assert result.responses["y"].control.name == "polynomial"
    assert result.cost.solves < sfem.run(ishigami(), "mc", tolerance=0.01).cost.solves / 10


def test_a_function_that_no_control_can_follow_costs_little_more_than_plain_sampling():
    noise = black_box(lambda x, y, z: np.sin(1e4 * (x + y * z)), NORMAL, NORMAL, NORMAL)
    result = sfem.run(noise, tolerance=0.02)

    assert_holds(result.responses["y"], 0, 0.5)
    assert result.cost.solves < 1.5 * sfem.run(noise, "mc", tolerance=0.02).cost.solves


@pytest.mark.parametrize("samples", [12, 61, 1000])
def test_a_count_is_the_number_of_points_that_the_function_sees(samples):
    seen = []

    def function(x):
        seen.append(len(x))
        return np.abs(x)

    result = sfem.run(black_box(function, NORMAL), samples=samples)

    assert sum(seen) == result.cost.solves == samples
    assert any("too few" in warning for warning in result.warnings) == (samples == 12)


def test_a_count_that_falls_short_of_the_tolerance_says_so():
    result = sfem.run(CASES["discontinuous"][0], tolerance=0.001, samples=300)

    assert result.cost.solves == 300
    assert any("0.001 was not reached" in warning for warning in result.warnings)


def test_several_responses_all_reach_the_tolerance_beside_a_constant_one():
    problem = sfem.BlackBox(
        lambda x: {"up": np.exp(x), "down": np.exp(-x), "wave": np.sin(3 * x), "one": 1 + 0 * x},
        {"x": NORMAL},
    )
    result = sfem.run(problem)

    assert result.accuracy <= 0.01
    for name in ("up", "down"):
        assert_holds(result.responses[name], math.exp(0.5), math.e * (math.e - 1))
    assert_holds(result.responses["wave"], 0, (1 - math.exp(-18)) / 2)
    assert result.responses["one"].mean.interval == (1, 1)
    assert [warning.split(":")[0] for warning in result.warnings] == ["one"]


def test_a_response_that_is_constant_on_the_pilot_is_not_taken_for_a_constant():
    result = sfem.run(black_box(lambda u: (u > 0.4) & (u < 0.41), UNIFORM), tolerance=0.004)

    assert_holds(result.responses["y"], 0.01, 0.0099)


def test_a_model_that_fails_only_in_the_widened_tails_is_sampled_plainly_with_a_warning():
    def function(x, y):
        return np.where(np.abs(x) < 5, x**2 * np.sin(20 * x * y), np.nan)

    result = sfem.run(black_box(function, NORMAL, sfem.LogNormal(1, 3)), samples=50_000)

    assert any("began again without widening" in warning for warning in result.warnings)
    mean = result.responses["y"].mean
    assert abs(mean.value) < 4 * mean.standard_error


def test_a_model_that_fails_where_its_inputs_fall_stops_the_run():
    with pytest.raises(sfem.SolveError, match=r'sample \d+ \(x0 = .*"y" is nan'):
        sfem.run(black_box(lambda x: np.where(x < 2, x, np.nan), NORMAL))


def test_a_budget_ends_a_run_that_cannot_reach_its_tolerance():
    result = sfem.run(CASES["discontinuous"][0], tolerance=1e-7, budget=1)

    assert any("not reached within the budget" in warning for warning in result.warnings)
    low, high = result.responses["y"].mean.interval
    assert low < result.responses["y"].mean.value < high


def test_an_exception_in_the_widened_tails_is_met_in_the_same_way():
    def function(x):
        if (x > 4.5).any():
            raise ValueError("diverged")
        return np.exp(x)

    result = sfem.run(black_box(function, NORMAL))

    assert any("ValueError('diverged') was raised" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("law", "warns"), [(stats.pareto(2.05), True), (stats.t(2), True), (stats.t(6), False)]
)
def test_a_tail_that_hides_the_variance_is_warned_of(law, warns):
    result = sfem.run(black_box(lambda x: x, law), tolerance=0.01, samples=2000)

    assert any("tail is so heavy" in warning for warning in result.warnings) == warns


@pytest.mark.parametrize("method", ["auto", "mc"])
def test_a_balance_that_is_zero_but_for_rounding_costs_no_solves(method):
    inputs = {"x": NORMAL, "y": NORMAL}
    alone = sfem.BlackBox(lambda x, y: {"r": x + y}, inputs)
    both = sfem.BlackBox(lambda x, y: {"r": x + y, "balance": (x + y) - x - y}, inputs)

    first, second = (sfem.run(box, method, tolerance=0.02).cost.solves for box in (alone, both))
    assert second == first


def test_a_response_too_large_to_square_is_an_error():
    with pytest.raises(sfem.SolveError, match="too large"):
        sfem.run(black_box(lambda x: 1e200 * x, NORMAL))
