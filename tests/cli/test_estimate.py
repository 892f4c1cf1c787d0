"""`sfem estimate`, on samples of exp(z/2) with the control z, for a standard normal z."""

import json
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

from sfem.cli import command

Z, EXTRA = np.split(np.random.default_rng(0).normal(size=3_300), [300])
FLOW = np.exp(Z / 2)
MEAN, VARIANCE = np.exp(1 / 8), np.exp(1 / 2) - np.exp(1 / 4)
KNOWN = "--control cheap --control-mean 0 --control-variance 1"


@pytest.fixture(autouse=True)
def _sample_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = np.column_stack([FLOW, Z])
    np.savetxt("samples.csv", table, delimiter=",", header="flow,cheap")
    np.savetxt("few.csv", table[:7], delimiter=",", header="flow,cheap")
    np.savetxt("extra.csv", EXTRA, header="cheap")


@pytest.fixture
def estimate(capsys):
    def estimate(options="", file="samples.csv"):
        assert command(["estimate", file, "--response", "flow", "--json", *options.split()]) == 0
        return json.loads(capsys.readouterr().out)

    return estimate


def test_without_a_control_it_gives_the_sample_moments(estimate):
    result = estimate()

    assert list(result) == ["format", "method", "samples", "mean", "variance", "warnings"]
    assert (result["format"], result["method"], result["samples"]) == (1, "mc", 300)
    assert list(result["mean"]) == ["value", "standard_error", "interval"]
    assert result["mean"]["value"] == pytest.approx(FLOW.mean())
    assert result["variance"]["value"] == pytest.approx(FLOW.var(ddof=1))
    assert estimate(f"{KNOWN} --method mc") == result


@pytest.mark.parametrize(
    ("options", "method"),
    [
        (KNOWN, "split"),
        (f"{KNOWN} --groups 5", "split"),
        (f"{KNOWN} --method cv", "cv"),
        ("--control cheap --extra extra.csv", "split"),
    ],
)
def test_a_control_narrows_the_error_bar_around_the_truth(estimate, options, method):
    result = estimate(options)

    assert result["method"] == method
    assert result["mean"]["standard_error"] < FLOW.std() / np.sqrt(300) / 1.5
    for name, truth in (("mean", MEAN), ("variance", VARIANCE)):
        assert abs(result[name]["value"] - truth) < 4 * result[name]["standard_error"]


def test_a_fixed_weight_and_a_negative_mean_are_used_as_given(estimate):
    result = estimate("--control cheap --control-mean -1e-2 --control-variance 1 --weight 0.5")

    assert result["mean"]["value"] == pytest.approx(FLOW.mean() - 0.5 * (Z.mean() + 0.01))


def test_with_only_the_controls_mean_the_variance_is_plain_and_says_so(estimate):
    result = estimate("--control cheap --control-mean 0")

    assert result["mean"] == estimate(KNOWN)["mean"]
    assert result["variance"]["value"] == pytest.approx(FLOW.var(ddof=1))
    assert "--control-variance" in result["warnings"][0]


@pytest.mark.parametrize("moments", ["5 --control-variance 1", "0 --control-variance 1e-4"])
def test_moments_that_the_controls_samples_contradict_draw_a_warning(estimate, moments):
    assert (
        "far from what was given"
        in estimate(f"--control cheap --control-mean {moments}")["warnings"][0]
    )
    assert not any("far from" in warning for warning in estimate(KNOWN)["warnings"])


def test_the_estimators_warnings_reach_the_result(estimate):
    assert "only 7 samples" in estimate(file="few.csv")["warnings"][0]


def test_a_workbook_can_hold_the_further_samples_on_another_sheet(estimate):
    workbook = openpyxl.Workbook()
    for row in [("Flow", "Cheap"), *zip(FLOW, Z, strict=True)]:
        workbook.active.append(row)
    more = workbook.create_sheet("more")
    for cell in ["Cheap", *EXTRA]:
        more.append([cell])
    workbook.save("samples.xlsx")

    result = estimate("--control cheap --extra-sheet more", "samples.xlsx")

    expected = estimate("--control cheap --extra extra.csv")
    assert result["mean"]["interval"] == pytest.approx(expected["mean"]["interval"])


def test_rows_can_be_chosen(estimate):
    assert estimate("--rows 2:51")["mean"]["value"] == pytest.approx(FLOW[:50].mean())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.csv", "cannot read absent.csv"),
        (f"few.csv {KNOWN}", "needs at least 12"),
        ("samples.csv --control chaep --control-mean 0", 'Did you mean "cheap"?'),
        ("samples.csv --control flow --control-mean 0", "twice"),
        ("samples.csv --control cheap", "--control-mean"),
        ("samples.csv --control-mean 0", "needs --control"),
        ("samples.csv --method split", "needs --control"),
        ("samples.csv --control cheap --control-mean nan", "not a finite number"),
        ("samples.csv --control cheap --control-variance -1", "cannot be negative"),
        ("samples.csv --control cheap --extra samples.csv", "independent"),
        (f"samples.csv {KNOWN} --groups 2", "at least 3"),
        (f"samples.csv {KNOWN} --method cv --groups 3", "--method split"),
        ("samples.csv --rows 9:3", "range of rows"),
        ("samples.csv --encoding klingon", "unknown encoding"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(capsys, arguments, message):
    status = command(["estimate", *arguments.split(), "--response", "flow"])

    printed = capsys.readouterr()
    assert (status, printed.out) == (2, "")
    assert printed.err.startswith("error: ")
    assert printed.err.count("\n") == 1
    assert message in printed.err


def test_it_prints_a_table_without_loading_the_solver():
    script = (
        "import sys; from sfem.cli import command;"
        "assert command(['estimate', 'samples.csv', '--response', 'flow']) == 0;"
        "assert not {'dolfinx', 'petsc4py', 'gmsh', 'openpyxl'} & set(sys.modules)"
    )

    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )

    assert "300 samples, plain Monte Carlo" in done.stdout
    assert "mean" in done.stdout
