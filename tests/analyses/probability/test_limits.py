"""Impossible and certain events, failed solves, limits on the work, and bad options."""

import json
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import sfem


def box(function, law=None):
    return sfem.BlackBox(lambda x: {"y": function(x)}, {"x": law or sfem.Normal(0, 1)})


def says(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("function", [np.sin, np.zeros_like])
def test_an_impossible_event_gets_the_rule_of_three_after_a_bounded_search(function):
    result = sfem.probability(box(function), above=2)

    assert (result.probability.value, result.probability.interval[0]) == (0, 0)
    assert 3 / result.cost.solves < result.probability.interval[1] < 1e-3
    assert result.probability.standard_error > 0
    assert result.cost.solves < 10_000
    assert says(result, "may be impossible")
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_certain_event_is_not_called_certain():
    result = sfem.probability(box(np.sin), below=2)

    assert result.probability.value == result.probability.interval[1] == 1
    assert 0.8 < result.probability.interval[0] < 1 - 3 / result.events_seen
    assert result.reliability_index is None
    assert says(result, "does not make it certain")


def test_a_solve_that_fails_where_the_event_lies_ends_the_run():
    with pytest.raises(sfem.SolveError, match=r"x = .*is nan"):
        sfem.probability(box(lambda x: np.where(x > 3.2, np.nan, x)), above=3)


def test_a_solve_that_fails_only_under_widened_inputs_is_reported():
    result = sfem.probability(box(lambda x: np.where(x < -7.5, np.nan, x)), above=5)

    assert says(result, "is nan")
    assert abs(result.probability.value - stats.norm.sf(5)) < 4 * result.probability.standard_error


@pytest.mark.parametrize("samples", [40, 150, 2000])
def test_samples_counts_every_solve(samples):
    calls = []

    result = sfem.probability(
        box(lambda x: calls.append(len(x)) or abs(x)), above=4, samples=samples
    )

    assert result.cost.solves == sum(calls) == samples
    low, high = result.probability.interval
    assert low < high
    assert abs(result.probability.value - 2 * stats.norm.sf(4)) < 2 * (high - low)


def test_a_tolerance_that_is_not_reached_is_owned_up_to():
    result = sfem.probability(box(abs), above=4, samples=500, tolerance=0.001)

    assert says(result, "not reached within the samples allowed")


def test_a_budget_that_is_spent_at_once_still_gives_a_true_statement():
    result = sfem.probability(box(abs), above=4, budget=1e-9)

    assert result.probability.interval[0] < 2 * stats.norm.sf(4) < result.probability.interval[1]


def test_a_tighter_tolerance_repeats_every_solve_of_a_looser_one():
    def points(tolerance):
        seen = Counter()
        sfem.probability(
            box(lambda x: seen.update(x.tolist()) or abs(x)), above=4, tolerance=tolerance
        )
        return seen

    assert points(0.1) < points(0.04)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "exactly one"),
        ({"above": 1, "below": 2}, "exactly one"),
        ({"above": np.nan}, "above must be a finite number"),
        ({"below": "3"}, "below must be a finite number"),
        ({"above": 1, "response": "Y"}, 'Did you mean "y"'),
        ({"above": 1, "quantiles": [95]}, "0.95 for 95%"),
        ({"above": 1, "tolerance": 10}, "tolerance must lie between"),
        ({"above": 1, "samples": 10}, "at least 40"),
    ],
)
def test_a_wrong_option_is_named(options, message):
    with pytest.raises(sfem.InputError, match=message):
        sfem.probability(box(abs), **options)


def test_one_of_several_responses_must_be_chosen():
    two = sfem.BlackBox(lambda x: {"y": x, "z": x + 3}, {"x": sfem.Normal(0, 1)})

    with pytest.raises(sfem.InputError, match="Choose from: y, z"):
        sfem.probability(two, above=3)
    found = sfem.probability(two, "z", above=3).probability
    assert abs(found.value - 0.5) < 4 * found.standard_error


def test_few_solves_often_find_both_sides_of_a_limit_and_say_that_they_may_not_have():
    results = [sfem.probability(box(abs), above=4, samples=200, seed=seed) for seed in range(30)]
    settled = [each for each in results if len(each.design_points) == 2]

    assert all(says(each, "cut short the search") for each in results)
    assert len(settled) >= 10
    for each in settled:
        assert (
            abs(each.probability.value - 2 * stats.norm.sf(4)) < 4 * each.probability.standard_error
        )
