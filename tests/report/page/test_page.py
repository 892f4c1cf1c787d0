"""What the report says, and what it does with runs that are out of the ordinary."""

import re
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from report_runs import (
    LAW,
    Page,
    about,
    difference_run,
    moments_run,
    multilevel_run,
    probability_run,
    samples_of,
    sensitivity_run,
)

import estimators
from estimators import Estimate
from sfem.analyses.moments.findings import Finding
from sfem.report.page import report_html
from sfem.report.pricing import plain_solves


def page_of(run):
    return Page(report_html(run))


def without_figures(run):
    return replace(run, samples=samples_of(run.samples, 0), evidence=None)


def test_it_opens_with_the_answer_and_then_the_warnings():
    page = page_of(moments_run(warnings=("Too few solves.",)))

    assert page.within("p")[1] == (
        "The mean of flow is 1.1331 ± 0.0020 m²/s, and its standard deviation is "
        "0.6039 ± 0.0060 m²/s."
    )
    assert page.text.index("Too few solves.") < page.text.index("95% interval")
    assert page.within("h2") == [
        "The answer",
        "The model",
        "Distribution",
        "Response against control",
        "Convergence",
        "Cost",
        "Error budget",
        "How to repeat",
    ]


def test_a_million_weighted_samples_give_the_true_quantiles_on_a_small_page():
    html = report_html(moments_run(count=1_000_000))
    rows = {row[0]: row[1:] for row in Page(html).rows}

    assert len(html) < 500_000
    assert rows["quantile"][-1] == "surrogate alone"
    for share in (0.01, 0.5, 0.99):
        assert float(rows[f"{share:.0%}"][0]) == pytest.approx(LAW.ppf(share), rel=0.01)


def test_plain_monte_carlo_reaches_the_runs_accuracy_with_the_solves_stated():
    solves = round(plain_solves(moments_run(count=20_000)))
    values = LAW.rvs((20, solves), random_state=1)
    reached = [
        max(Finding(estimators.mean(row), estimators.variance(row)).accuracies) for row in values
    ]
    assert np.mean(reached) == pytest.approx(0.01, abs=4 * np.std(reached) / 20**0.5 + 2e-4)


def test_plain_monte_carlo_is_priced_by_the_binomial_law_for_a_probability():
    chance = LAW.sf(4.5)
    solves = plain_solves(probability_run())
    assert 1.96 * np.sqrt(chance * (1 - chance) / solves) == pytest.approx(0.1 * chance, rel=1e-4)


def test_the_cost_counts_every_rank_and_the_solves_that_were_reused():
    run = without_figures(moments_run())
    cost = replace(run.result.cost, seconds=4.0, reused_solves=150, reused_seconds=30.0)
    page = page_of(replace(run, result=replace(run.result, cost=cost)))
    assert ["wall time × ranks", "38 s"] in page.rows


def test_the_time_of_a_check_is_not_set_against_plain_monte_carlo():
    run = probability_run()
    checked = replace(run, commands=(replace(run.commands[0], options={"check": True}),))

    assert "times as long as this run." in page_of(run).text
    text = page_of(checked).text
    assert "The times do not compare, as that of this run includes --check." in text
    assert "Beside plain Monte Carlo" not in text


def test_commands_stand_in_their_order_and_a_call_from_python_as_one():
    run = without_figures(moments_run())
    later = replace(run.commands[0], line=None, options={"tolerance": 0.001, "method": None})
    page = page_of(replace(run, commands=(*run.commands, later)))

    assert page.within("pre") == ["sfem run box.py sfem.run(problem, tolerance=0.001, out=folder)"]
    assert ["seed", "7"] in page.rows
    assert ["versions", "sfem 0.1.0"] in page.rows


@pytest.mark.parametrize("count", [0, 1, 2, 50])
def test_an_unfinished_run_shows_what_there_is(count):
    run = replace(moments_run(count=count), result=None, is_finished=False, evidence=None)
    page = page_of(run)

    assert "not finished" in page.text
    assert page.tags.count("img") == (count > 1)


def test_a_constant_response_is_stated_and_not_drawn():
    run = moments_run()
    found = replace(run.result.responses["flow"], mean=about(3, 0), standard_deviation=about(0, 0))
    result = replace(run.result, responses={"flow": found}, accuracy=0.0)
    samples = replace(run.samples, responses={"flow": np.full(200, 3.0)})
    page = page_of(replace(run, result=result, samples=samples))

    assert "In every sample, flow was 3.000000 m²/s." in page.text
    assert "img" not in page.tags
    assert "plain Monte Carlo" not in page.text


def test_of_many_responses_it_says_which_are_left_out():
    names = [f"point {k}" for k in range(1000)]
    html = report_html(replace(moments_run(names, warnings=tuple(names)), evidence=None))
    page = Page(html)

    assert len(html) < 500_000
    assert page.tags.count("img") == 4 + 1 + 4  # distributions, the cost and budgets
    for note in ("first 4 of 1,000 responses", "800 more rows", "976 more tables", "970 more"):
        assert note in page.text


def test_an_event_that_was_never_seen_gets_an_upper_bound():
    run = probability_run()
    unseen = Estimate(0.0, 0.0, (0.0, 3e-4))
    result = replace(run.result, probability=unseen, accuracy=None, reliability_index=None)
    assert "is less than 3.0e-4" in page_of(replace(run, result=result)).text


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (probability_run(), "flow is above 4.5 m²/s is 1.31e-3 ± 0.13e-3, or about 1 in 760."),
        (sensitivity_run(), "70.0 ± 2.0 % of the variance alone, and 80.0 ± 2.0 % together"),
        (difference_run(), "The mean of flow is lower in the second design"),
        (difference_run(change=0.005), "cannot be told apart"),
        (multilevel_run(), "1.1300 ± 0.0090 m on the finest level. The last refinement changed"),
    ],
)
def test_each_analysis_has_its_own_answer(run, words):
    assert words in page_of(without_figures(run)).within("p")[1]


@pytest.mark.parametrize("make", [moments_run, probability_run, difference_run, multilevel_run])
def test_the_page_has_the_rows_that_the_terminal_has(make):
    run = without_figures(make())
    first_table = str(run.result).split("\n\n")[0]
    printed = [re.split(" {4,}", line) for line in first_table.splitlines()]

    assert page_of(run).rows[: len(printed)] == printed


def test_a_multilevel_page_draws_the_finest_level_and_says_how_to_repeat_the_call():
    page = page_of(run := multilevel_run())

    assert page.within("strong")[::2] == [
        "Distribution of flow.",
        "Distribution of change in flow.",
        "flow: mean.",
    ]
    medians = [float(row[1]) for row in page.rows if row[0] == "50%"]
    finest = np.median(run.samples["flow (second design)"])
    assert medians == pytest.approx([finest, 0.03 * finest], rel=0.01)
    assert "Quantiles of change in flow (m)." in page.text
    assert page.within("pre") == ["sfem.multilevel(problems, tolerance=0.01, out=folder)"]


def test_an_unfinished_multilevel_run_shows_its_pairs():
    page = page_of(replace(multilevel_run(), result=None, is_finished=False, evidence=None))
    assert "Distribution of change in flow. From 200 pairs." in page.text


def test_a_users_matplotlib_settings_do_not_change_the_page():
    run = sensitivity_run()
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        styled = report_html(run)
    assert styled == report_html(run)


def test_the_same_warning_about_several_responses_stands_once():
    warnings = ("a: Too few.", "Note: a file.", "b: Too few.")
    page = page_of(without_figures(moments_run(["a", "b"], warnings=warnings)))

    assert "Warning. a and b: Too few. Warning. Note: a file. Intervals" in page.text


def test_the_answer_says_when_the_mesh_errs_more_than_its_intervals():
    text = page_of(without_figures(moments_run())).text
    assert text.index("The error from mesh is larger") < text.index("The model")


def test_the_answer_says_what_the_second_design_is():
    run = replace(without_figures(difference_run()), settings={"size": 3, "versus depth": 12})
    assert page_of(run).within("p")[2] == "The second design has depth = 12."


def test_the_surrogates_stated_miss_is_its_true_one():
    run = moments_run(count=1000)
    xi = np.random.default_rng(1).normal(size=1_000_000)
    truth = np.sqrt(np.mean((np.exp(xi / 2) - 1 - xi / 2) ** 2)) / LAW.std()

    stated = re.search(r"root mean square error is (\d+)%", page_of(run).text)[1]
    assert int(stated) / 100 == pytest.approx(truth, rel=0.1)
