"""A result as text and in a notebook."""

from dataclasses import replace
from pathlib import Path

import pytest
from commands import launch, printed_by
from report_runs import (
    Page,
    difference_run,
    moments_run,
    multilevel_run,
    probability_run,
    sensitivity_run,
)

import sfem

NAME = "<script>"
BOX = """
import sfem

def problem(mean=1.0):
    return sfem.BlackBox(lambda x: {"y": x**2}, {"x": sfem.Normal(mean, 1)})
"""


@pytest.mark.parametrize(
    "command",
    [
        "run -n 40 --check",
        "probability --above 6 -n 300",
        "sensitivity -n 100",
        "difference --versus mean=2 -n 60",
    ],
)
def test_a_result_prints_as_its_command_does(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    Path("box.py").write_text(BOX)
    analysis, *options = command.split()
    printed = printed_by(analysis, "box.py", *options, "--out", "kept")

    assert "95% interval" in printed
    result = sfem.load("kept").result
    warnings = "".join(f"\nwarning: {each}" for each in result.warnings)
    assert printed.split("\nreport: ")[0] + warnings == str(result)


def test_a_multilevel_result_prints_each_level_with_its_samples():
    assert str(multilevel_run().result).splitlines() == [
        "mean of flow (m)     estimate    95% interval    samples",
        "finest level         1.1300      ± 0.0090",
        "level 0              1.0000      ± 0.0080        9,000",
        "level 1 − level 0    0.1000      ± 0.0040        800",
        "level 2 − level 1    0.0300      ± 0.0020        200",
        "",
        "finest level    1 random variable",
        "method          a plan; seed 7",
        "cost            200 full solves and 5,000 cheap evaluations in 4 s",
        "accuracy        0.01, relative, from sampling alone",
    ]


@pytest.mark.parametrize(
    ("run", "row"),
    [
        (moments_run([NAME]), ["mean", "1.1331", "± 0.0020"]),
        (probability_run(NAME), ["probability", "1.31e-3", "± 0.13e-3"]),
        (sensitivity_run(NAME), ["load", "0.200 (0.180 to 0.220)", "0.300 (0.280 to 0.320)"]),
        (difference_run(NAME), ["second − first", "-0.250", "± 0.010"]),
        (multilevel_run(NAME), ["level 0", "1.0000", "± 0.0080", "9,000"]),
    ],
)
def test_every_result_shows_as_a_table_with_its_names_as_text(run, row):
    page = Page(replace(run.result, plan=NAME, warnings=(NAME,))._repr_html_())

    assert row in page.rows
    assert NAME in page.rows[0][0]
    assert "script" not in page.tags


def test_the_table_comes_with_the_warnings_and_the_error_budget():
    page = Page(moments_run(warnings=("Too few solves.",)).result._repr_html_())

    assert "Warning. Too few solves." in page.text
    assert ["mesh (half-size cells)", "0.0300 ± 0.0040", "0.0300 ± 0.0040", "largest"] in page.rows


def test_a_notebook_shows_design_points_in_pairs_and_says_when_there_are_more():
    result = probability_run().result
    points = tuple(replace(result.design_points[0], distance=k) for k in range(1, 6))
    page = Page(replace(result, design_points=points)._repr_html_())

    distances = [row[1:] for row in page.rows if row[0] == "distance"]
    assert distances == [["1.00", "2.00"], ["3.00", "4.00"]]
    assert page.text.count("(--json lists more)") == 1


def test_many_responses_share_one_table_in_a_notebook():
    page = Page(moments_run([f"point {k}" for k in range(30)]).result._repr_html_())

    assert page.rows[0] == ["response", "mean", "std. dev."]
    assert page.rows[30][:2] == ["point 29 (m²/s)", "1.1331 ± 0.0020"]
    assert "Left out: 7 more tables." in page.text


def test_a_name_from_undecodable_bytes_can_be_sent_to_a_notebook():
    assert b"a?b" in moments_run(["a\udcffb"]).result._repr_html_().encode()


def test_showing_a_result_loads_neither_the_report_nor_its_libraries():
    script = (
        f"import sys; sys.path.append({str(Path(__file__).parents[1])!r}); import report_runs; "
        "result = report_runs.moments_run().result; str(result); result._repr_html_(); "
        "print(*{'sfem.report', 'jinja2', 'rich', 'matplotlib'} & set(sys.modules))"
    )
    finished = launch("python", "-c", script)
    assert (finished.stdout, finished.stderr) == ("\n", "")
