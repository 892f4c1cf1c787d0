"""`sfem repeat` and `sfem compare`, mostly on exp(z/2) for a standard normal z."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sfem.analyses.comparison import common_samples
from sfem.cli import command

LAYERS = Path(__file__).parents[3] / "examples" / "three_layers.py"
LAYER_FLOWS = 0.2 * np.array([1e-4, 2 * 2e-5, 3 * 5e-6])  # the means, and so the sds too
LAYERS_KNOWN = f"--reference-mean {LAYER_FLOWS.sum()} --reference-variance {np.sum(LAYER_FLOWS**2)}"
MEAN, VARIANCE = np.exp(1 / 8), np.exp(1 / 2) - np.exp(1 / 4)
KNOWN = f"--reference-mean {MEAN} --reference-variance {VARIANCE}"


def errors_off(measured, truth=0.0):
    return abs(measured["value"] - truth) / measured["standard_error"]


def without_timings(variant):
    (scores,) = variant["responses"].values()
    return [{**scores[moment], "gain": None} for moment in ("mean", "variance")]


def test_on_finite_elements_a_fitted_weight_biases_cv_and_not_split(sfem_json):
    words = f"compare {LAYERS} {LAYERS_KNOWN} --method cv,split --control linear -n 24 --runs 4000"
    cv, split = (each["responses"]["flow"] for each in sfem_json(words)["variants"])

    assert errors_off(cv["mean"]["bias"]) > 10
    assert errors_off(split["mean"]["bias"]) < 4
    assert errors_off(split["variance"]["bias"]) < 4


def test_plain_monte_carlo_has_its_textbook_error_and_a_gain_of_one(sfem_json):
    result = sfem_json(f"repeat box.py {KNOWN} --method mc -n 50 --runs 4000")
    mean, variance = (result["responses"]["r"][moment] for moment in ("mean", "variance"))

    assert (result["format"], result["method"], result["samples"]) == (1, "mc", 50)
    assert result["cost"]["equivalent_solves"] == pytest.approx(50)
    assert errors_off(mean["true_error"], np.sqrt(VARIANCE / 50)) < 4
    assert errors_off(mean["gain"], 1) < 4
    assert errors_off(variance["gain"], 1) < 4
    assert np.mean(mean["estimates"]) - MEAN == pytest.approx(mean["bias"]["value"])


def test_a_control_of_weight_one_leaves_the_error_of_the_residual(sfem_json):
    options = "--method cv --control linear --weight 1 -n 50 --runs 4000"
    result = sfem_json(f"repeat box.py {KNOWN} {options}")
    residual = VARIANCE - 2 * MEAN / 4 + 1 / 4  # of exp(z/2) − z/2

    assert errors_off(result["responses"]["r"]["mean"]["true_error"], np.sqrt(residual / 50)) < 4
    assert result["cost"]["solves"] == 50 + 3
    assert result["cost"]["seconds"] > result["cost"]["build_seconds"] > 0


def test_an_exact_basis_leaves_the_error_of_its_cheap_samples(sfem_json):
    options = "--method cv --control basis-1 --weight 1 -n 12 -m 50,400 --runs 500"
    variants = sfem_json(f"compare {LAYERS} {LAYERS_KNOWN} {options}")["variants"]

    for variant, m in zip(variants, (50, 400), strict=True):
        error = variant["responses"]["flow"]["mean"]["true_error"]
        assert errors_off(error, np.sqrt(np.sum(LAYER_FLOWS**2) / m)) < 4


def test_an_exact_control_always_covers_and_has_no_finite_gain(sfem_json):
    options = "--control intervening-1 -n 24 --runs 20 --plot exact.png"
    mean = sfem_json(f"repeat {LAYERS} {LAYERS_KNOWN} {options}")["responses"]["flow"]["mean"]

    assert (mean["coverage"]["value"], mean["gain"]) == (1, None)


def test_variants_share_their_full_solves_and_equal_ones_are_merged(sfem_json):
    Path("counted.py").write_text(
        "import sfem\n"
        "def respond(z):\n"
        "    with open('calls', 'a') as calls:\n"
        "        print(len(z), file=calls)\n"
        "    return {'r': z**3 + z}\n"
        "def problem():\n"
        "    return sfem.BlackBox(respond, {'z': sfem.Normal(mean=0, sd=1)})\n"
    )
    options = "--control linear --groups 1 3 -m 100,200 -n 30,60 --runs 100"
    result = sfem_json(f"compare counted.py --reference-mean 0 --reference-variance 22 {options}")

    assert [(each["method"], each["samples"]) for each in result["variants"]] == [
        (method, n) for method in ("mc", "cv", "split") for n in (30, 60)
    ]
    assert 100 * 60 < np.loadtxt("calls").sum() < 100 * 60 + 10
    assert "need no cheap samples" in result["warnings"][0]


def test_taking_the_runs_in_chunks_changes_nothing(sfem_json, monkeypatch):
    words = f"repeat {LAYERS} {LAYERS_KNOWN} --control basis-1 -n 12 -m 40 --runs 10"
    whole = sfem_json(words)["responses"]["flow"]["variance"]["estimates"]
    monkeypatch.setattr(common_samples, "NUMBERS_AT_ONCE", 3 * 40)
    chunked = sfem_json(words)["responses"]["flow"]["variance"]["estimates"]

    assert chunked == pytest.approx(whole, rel=1e-9, abs=0)


@pytest.mark.parametrize("options", ["--method auto", "--method mc --tolerance 0.2"])
def test_methods_that_choose_their_samples_are_run_independently(sfem_json, options):
    result = sfem_json(f"repeat {LAYERS} {LAYERS_KNOWN} {options} --runs 20")
    mean = result["responses"]["flow"]["mean"]

    assert len(set(mean["estimates"])) == 20
    assert errors_off(mean["bias"]) < 4


def test_a_computed_reference_is_right_and_finer_than_the_runs(sfem_json):
    result = sfem_json(f"repeat {LAYERS} --control linear -n 30 --runs 50")
    truths = {"mean": LAYER_FLOWS.sum(), "variance": np.sum(LAYER_FLOWS**2)}

    for moment, truth in truths.items():
        reference, scores = (result[key]["flow"][moment] for key in ("reference", "responses"))
        assert abs(reference["value"] - truth) < 4 * reference["standard_error"] + 1e-9 * truth
        assert reference["standard_error"] < scores["true_error"]["value"] / 3


def test_a_run_serves_as_the_reference_and_a_poor_one_draws_warnings(sfem_json):
    run = sfem_json("run box.py --method mc -n 30")
    run["responses"]["r"]["nominal"] *= 1.01
    Path("run.json").write_text(json.dumps(run))
    result = sfem_json("repeat box.py --reference run.json --method mc -n 300 --runs 30")

    error = run["responses"]["r"]["mean"]["standard_error"]
    assert result["reference"]["r"]["mean"]["standard_error"] == error
    assert result["responses"]["r"]["mean"]["bias"]["standard_error"] > error
    assert "same settings" in result["warnings"][0]
    assert "more accurate reference" in result["warnings"][1]


def test_a_bare_comparison_of_a_black_box_leaves_out_the_bases(capsys):
    assert command(f"compare box.py {KNOWN} --runs 5".split()) == 0
    table = capsys.readouterr().out

    assert all(word in table for word in ("mc, n = 30", "split, quadratic", "auto", "(m²/s)²"))
    assert "basis" not in table


@pytest.mark.parametrize(
    ("words", "label"),
    [
        ("repeat --method mc -n 20", "estimated variance of r [(m²/s)²]"),
        ("compare --control linear -n 20,40", "cost of one run (equivalent solves)"),
        ("compare --control linear --groups 1,3,4", "<!-- groups -->"),
        ("compare --control linear --weight 1,optimal", "<!-- weight -->"),
    ],
)
def test_plots_are_against_what_varies_and_take_any_name(words, label):
    name, *options = words.split()
    references = f"--reference-mean r={MEAN} --reference-variance r={VARIANCE} "
    references += "--reference-mean $cost_{$=0 --reference-variance $cost_{$=9"
    rest = f"{references} --set both=true --runs 10 --plot plot.svg"

    assert command([name, "box.py", *options, *rest.split()]) == 0
    assert label in Path("plot.svg").read_text()


def test_two_ranks_give_the_same_scores(sfem_json):
    words = f"compare box.py {KNOWN} --control linear -n 12,24 --runs 50"
    mpirun = [Path(sys.executable).parent / "mpirun", "-n", "2", sys.executable, "-m", "sfem"]
    shared = subprocess.run([*mpirun, *words.split(), "--json"], capture_output=True, check=True)

    pairs = zip(json.loads(shared.stdout)["variants"], sfem_json(words)["variants"], strict=True)
    assert all(without_timings(two) == without_timings(one) for two, one in pairs)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        # The script does not exist, so these are refused before any computation.
        ("repeat none.py --plot plot.jpeg", "must end in one of .png, .svg, .pdf"),
        ("compare none.py --plot no/folder.png", "cannot be written"),
        ("repeat none.py --runs 1", "too few runs"),
        ("repeat none.py --runs 1e9 -n 100", "The most is"),
        ("repeat none.py --seed -1", "seed must be"),
        ("compare none.py --control linear,quadratc", 'Did you mean "quadratic"'),
        ("compare none.py --method mc,splitt", 'Did you mean "split"'),
        ("compare none.py --groups 2,3", "3 or more groups"),
        ("compare none.py -n 30,x", "not a whole number"),
        ("compare none.py --tolerance 0.1,x", "not a list of numbers"),
        ("repeat none.py --reference-mean nan", "finite number"),
        ("repeat none.py --reference-variance -1", "cannot be negative"),
        ("repeat none.py --reference none.json", "cannot be read"),
        ("repeat none.py --reference box.py", "output of sfem run --json"),
        ("repeat none.py --plot plot.png", "no such file"),
        ("repeat box.py --reference-mean q=1", 'unknown response "q"'),
        ("repeat box.py --set both=true --reference-mean 1", "NAME=VALUE"),
        ("compare box.py --control basis-1", "needs a finite element Problem"),
    ],
)
def test_bad_input_is_one_line_and_leaves_no_plot(capsys, words, message):
    assert command(words.split()) == 2
    out, error = capsys.readouterr()

    assert (out, error.count("\n")) == ("", 1)
    assert message in error
    assert not list(Path().glob("plot.*"))
