import numpy as np
import pytest
import sensitivity_cases as known
from scipy import stats
from shapes import BAR, meshed

import sfem

NORMAL = sfem.Normal(0, 1)


def assert_close(pairs, tolerance=0.02):
    for estimate, truth in pairs:
        low, high = estimate.interval
        assert abs(estimate.value - truth) <= 4 * estimate.standard_error + 1e-9
        assert estimate.value - tolerance <= low <= high <= estimate.value + tolerance


def box(function, names="ab", **options):
    return sfem.BlackBox(function, dict.fromkeys(names, NORMAL), **options)


def test_ishigami_has_the_published_indices_from_a_few_hundred_solves():
    result = sfem.sensitivity(known.ishigami().box())

    assert known.ishigami().first_order == pytest.approx([0.3139, 0.4424, 0], abs=1e-4)
    assert_close(known.ishigami().pairs(result))
    assert result.cost.solves < 500
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("case", "most_solves"),
    [
        (known.sobol_g(), 6000),
        (known.lognormal_product(), 500),
        (known.smooth(30), 2000),
        (known.jump(), 200_000),
    ],
    ids=["kinks", "heavy tails", "many inputs", "a rare step"],
)
def test_indices_match_their_closed_forms(case, most_solves):
    result = sfem.sensitivity(case.box())

    assert_close(case.pairs(result))
    assert result.cost.solves < most_solves


def test_pick_freeze_on_the_model_takes_over_where_no_surrogate_can_follow():
    result = sfem.sensitivity(known.ripples().box())

    assert_close(known.ripples().pairs(result))
    assert "pick-freeze" in result.plan


def test_a_surrogate_that_blames_the_wrong_input_adds_no_bias():
    def wiggle(x):
        return np.sin(1000 * x)

    problem = box(
        lambda a, b: {"y": 2 * wiggle(a) + wiggle(b)},
        cheap=lambda a, b: {"y": wiggle(a) + 1.2 * wiggle(b)},
    )
    result = sfem.sensitivity(problem)

    assert "cheap" in result.plan
    indices = result.responses["y"]
    assert_close([(indices.first_order["a"], 0.8), (indices.total["b"], 0.2)])


@pytest.mark.parametrize(
    "case", [known.ishigami(), known.sobol_g((0, 1, 9))], ids=["smooth", "kinks"]
)
def test_intervals_hold_the_truth_over_seeds(case):
    runs = [sfem.sensitivity(case.box(), tolerance=0.05, seed=seed) for seed in range(40)]
    held = [e.interval[0] <= truth <= e.interval[1] for run in runs for e, truth in case.pairs(run)]

    # Even if a run's six intervals failed together, 95% of 40 would be within 3 × 3.4% of that.
    assert np.mean(held) > 0.85


def test_a_tighter_tolerance_is_met():
    case = known.sobol_g((0, 1))

    assert_close(case.pairs(sfem.sensitivity(case.box(), tolerance=0.005)), 0.005)


def test_correlated_inputs_count_as_one():
    problem = box(lambda a, b, c: {"y": a + b + c}, "abc", correlations={("a", "c"): 0.5})
    result = sfem.sensitivity(problem)

    indices = result.responses["y"].total
    assert list(indices) == ["a + c", "b"]
    assert_close([(indices["a + c"], 3 / 4), (indices["b"], 1 / 4)])
    assert "count as one" in result.warnings[0]


def test_inputs_that_are_linked_only_through_a_third_count_as_one():
    links = {("a", "d"): 0.3, ("c", "d"): 0.3}
    problem = box(lambda a, b, c, d: {"y": a + b + c + d}, "abcd", correlations=links)

    assert list(sfem.sensitivity(problem).responses["y"].total) == ["a + c + d", "b"]


def test_a_lone_random_input_has_all_the_variance_at_no_cost():
    inputs = {"a": NORMAL, "fixed": sfem.Normal(1, 0), "number": 2.0}
    result = sfem.sensitivity(sfem.BlackBox(lambda a, fixed, number: {"y": a * fixed}, inputs))

    indices = result.responses["y"].first_order
    assert {name: index.interval for name, index in indices.items()} == {
        "a": (1, 1),
        "fixed": (0, 0),
    }
    assert result.cost.solves == 1


def test_an_unused_input_and_a_constant_response_get_nothing():
    result = sfem.sensitivity(box(lambda a, b: {"y": np.abs(a), "flat": np.full_like(a, 3)}))

    indices = result.responses["y"].total
    assert_close([(indices["a"], 1), (indices["b"], 0)])
    assert result.responses["flat"].total["a"].interval == (0, 0)
    assert any(warning.startswith("flat: It did not vary") for warning in result.warnings)


def test_indices_do_not_depend_on_a_responses_scale_or_offset():
    def scaled(a, b):
        return {"tiny": 1e-200 * (a + 2 * b), "huge": 1e140 * (a + 2 * b), "far": 1e9 + a + 2 * b}

    responses = sfem.sensitivity(box(scaled)).responses.values()

    assert_close((response.first_order["b"], 0.8) for response in responses)


def test_a_response_with_no_variance_does_not_reach_the_tolerance_and_says_why(monkeypatch):
    monkeypatch.setattr("sfem.engine.level.Level.most", 2**18)

    def summed(law):
        problem = sfem.BlackBox(lambda a, b: {"y": a + b}, dict.fromkeys("ab", law))
        return " ".join(sfem.sensitivity(problem, tolerance=0.02, samples=2000).warnings)

    assert summed(stats.t(6)) == ""
    assert "tail is so heavy" in (warnings := summed(stats.cauchy()))
    assert "not reached" in warnings


@pytest.mark.parametrize("samples", [12, 100, 3000])
def test_a_number_of_solves_is_kept_to_and_too_few_give_wide_intervals(samples):
    calls = []
    case = known.ripples()
    counted = known.Case(lambda x: calls.append(x.shape[1]) or case.function(x), case.laws, [], [])
    result = sfem.sensitivity(counted.box(), samples=samples)

    assert sum(calls) == result.cost.solves == samples
    assert_close(case.pairs(result), tolerance=1)
    assert bool(result.warnings) == (samples < 3000)


def test_a_model_that_fails_only_in_widened_tails_is_sampled_without_them():
    problem = box(lambda a, b: {"y": np.where(np.abs(a) + np.abs(b) < 6.5, a + b, np.nan)})
    result = sfem.sensitivity(problem, tolerance=0.005)

    assert "began again" in result.warnings[0]
    assert_close([(result.responses["y"].total["a"], 0.5)])


@pytest.mark.parametrize(
    ("options", "words"),
    [({"tolerance": 2}, "tolerance"), ({"samples": 5}, "too few"), ({"seed": -1}, "seed")],
)
def test_wrong_options_are_refused(options, words):
    with pytest.raises(sfem.InputError, match=words):
        sfem.sensitivity(known.ishigami().box(), **options)


def test_a_problem_with_no_random_input_is_refused():
    with pytest.raises(sfem.InputError, match="no input is random"):
        sfem.sensitivity(sfem.BlackBox(lambda a: {"y": a}, {"a": 1.0}))


def bar(inputs):
    """Of length 3, held at its left end, with a load along it."""
    mesh = meshed(BAR)
    return sfem.Problem(
        mesh,
        inputs=inputs,
        residual=lambda u, v, x: (x["k"] * u.dx(0) * v.dx(0) - x["load"] * v) * mesh.dx(),
        fixed={"left": 0.0},
        responses={"tip": sfem.PointValue((3,))},
    )


def test_each_region_of_a_bar_has_the_index_that_its_closed_form_gives():
    # The tip moves by load·(2.5/k₁ + 1.5/k₂ + 0.5/k₃), and 1/k has the mean (1 + cov²)/mean.
    regions = {"first": sfem.LogNormal(1, 0.3), "second": sfem.LogNormal(1, 0.6), "third": 1.0}
    covs, means = np.array([0.3, 0.6]), np.array([2.5 * 1.09, 1.5 * 1.36])
    parts, squared_sum, of_load = (means * covs) ** 2, (means.sum() + 0.5) ** 2, 1 / 12
    first_order = np.array([*parts, of_load * squared_sum])
    total = np.array([*(parts * (1 + of_load)), of_load * (squared_sum + parts.sum())])
    variance = first_order.sum() + of_load * parts.sum()

    result = sfem.sensitivity(bar({"k": regions, "load": sfem.Uniform(0.5, 1.5)}))

    indices = result.responses["tip"]
    assert list(indices.total) == ["k[first]", "k[second]", "load"]
    assert_close(zip(indices.first_order.values(), first_order / variance, strict=True))
    assert_close(zip(indices.total.values(), total / variance, strict=True))
    assert result.cost.solves < 400


def test_a_field_counts_as_one_input():
    # The tip moves by ∫ x·load dx / k: a product of two independent factors.
    load = sfem.RandomField(sfem.Normal(1, 0.6), sfem.SquaredExponential(1.5), keep=1 - 1e-9)
    x = (np.arange(12) + 0.5) / 4
    covariance = 0.6**2 * load.kernel.correlation(np.abs(x - x[:, None]) / 1.5)
    first_order, total = known.product_indices([0.4**2, x @ covariance @ x / x.sum() ** 2])
    problem = bar({"k": sfem.LogNormal(1, 0.4), "load": load})

    indices = sfem.sensitivity(problem).responses["tip"]

    assert problem.dimension > 6
    assert_close(zip(indices.first_order.values(), first_order, strict=True))
    assert_close(zip(indices.total.values(), total, strict=True))
