"""Folders as format 1 wrote them. Every release must open them, so they are never written again.

Each has its command in `run.json`, and one of six problems in `source/`:

- `block.toml` is seepage through a block;
- `profile.toml` is the same with an array and a formula;
- `layers.toml` is the same through rough soil, as a whole field;
- `bank.toml` is a dam with a free surface and a factor of safety;
- `member.py` is resistance − load, N(10, 1²) − N(5, 2²);
- `tie.py` is resistance − |load|, N(8, 1²) − |N(2, 2²)|, which no polynomial fits exactly.

Those named `killed` met SIGKILL partway through their final estimate. The maps' solves are stored
as sums, so `killed-fields-marks.npy` has the mark of every point that that run had solved.
"""

import json
import shlex
import shutil
from collections.abc import Mapping
from pathlib import Path

import h5py
import meshio
import numpy as np
import pytest
from commands import json_of, launch, printed_by
from kept_runs import assert_same, contents
from scipy.stats import foldnorm, norm

import sfem

RELEASED = Path(__file__).parent / "version-1"
FINISHED = {
    "auto-box": "run",
    "auto-mesh": "run",
    "monte-carlo": "run",
    "control": "run",
    "fields": "run",
    "probability": "probability",
    "probability-box": "probability",
    "probability-mesh": "probability",
    "sensitivity": "sensitivity",
    "difference": "difference",
    "whole": "run",
    "arrays": "run",
}
SERIES = {"design": "design", "varied": "run --vary"}
KILLED = {
    "killed-auto-box": "run",
    "killed-auto-mesh": "run",
    "killed": "run",  # plain Monte Carlo
    "killed-control": "run",
    "killed-fields": "run",
    "killed-probability-box": "probability",
    "killed-probability-mesh": "probability",
    "killed-sensitivity": "sensitivity",
    "killed-difference": "difference",
    "killed-whole": "run",
}
ONE_OF_EACH = ("fields", "probability", "sensitivity", "difference")
RECORDS = {"model.h5": "portrait", "evidence.h5": "evidence", "maps.h5": "maps"}
# So many saved samples may be solved again, to tell that the problem is the same.
SPOT_CHECKS = 5


def log_finite_element_solves(monkeypatch, note):
    """Calls `note(xi)` for all full solves but the nominal one. Only this knows sfem's insides."""
    from sfem.fem.model import FiniteElementModel

    in_batches = FiniteElementModel.in_batches

    def logged(model, solve, xi):
        note(xi)
        return in_batches(model, solve, xi)

    monkeypatch.setattr(FiniteElementModel, "in_batches", logged)


def log_black_box_solves(monkeypatch, note):
    """Calls `note(xi)` whenever the function of a black box with normal inputs is called."""
    black_box = sfem.BlackBox

    def logged_box(function, inputs):
        def logged(**values):
            note(np.column_stack([(values[k] - law.mean) / law.sd for k, law in inputs.items()]))
            return function(**values)

        return black_box(logged, inputs)

    # The package may load its names on first use, and must not keep this one afterwards.
    monkeypatch.setitem(vars(sfem), "BlackBox", logged_box)


@pytest.fixture
def solved(monkeypatch):
    """The mark, Σ ξᵢ cos i, of each point that reaches a model, but for the nominal point."""
    marks = []

    def note(xi):
        marks.extend(xi[xi.any(axis=1)] @ np.cos(np.arange(1, xi.shape[1] + 1)))

    log_finite_element_solves(monkeypatch, note)
    log_black_box_solves(monkeypatch, note)
    return marks


def tracks_of(folder):
    """The name and the datasets of each track in each file of samples."""
    for path in sorted([*folder.glob("samples.h5"), *folder.glob("samples/*.h5")]):
        with h5py.File(path) as file:
            for name, track in file.items():
                yield name, {column: data[()] for column, data in track.items()}


def column_of(folder, track, column):
    return np.concatenate([rows[column] for name, rows in tracks_of(folder) if name == track])


def held_marks(name):
    """The marks of all the points whose solves a run left in its folder."""
    if name == "killed-fields":
        return np.load(RELEASED / "killed-fields-marks.npy")
    tracks = tracks_of(RELEASED / name)
    return np.concatenate([rows["mark"] for track, rows in tracks if track != "cheap"])


def spot_marks(name):
    """The marks of the samples that are stored with their ξ, and so can serve as spot checks."""
    return np.concatenate([rows["mark"] for _, rows in tracks_of(RELEASED / name) if "xi" in rows])


def among(marks, others):
    return np.isclose(np.reshape(marks, (-1, 1)), others, rtol=0, atol=1e-11).any(axis=1)


def designs_of(name):
    """The number of solves in one sample."""
    return 2 if "difference" in name else 1


def run_again(name, tmp_path, monkeypatch):
    """Gives a copy of the folder its own command again, and returns the copy as it then loads."""
    folder = shutil.copytree(RELEASED / name, tmp_path / name)
    shutil.copytree(folder / "source", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    (command,) = json.loads((folder / "run.json").read_text())["commands"]
    printed = json.loads(printed_by(*shlex.split(command["line"])[1:], "--json"))
    run = sfem.load(folder)
    assert run.is_finished
    assert_holds(run.result.to_dict(), printed)
    return run


def assert_same_estimates(found, expected):
    """Returns how many it compared. An error may be mere rounding, so its value sets the scale."""
    if isinstance(expected, dict) and "standard_error" in expected:
        for key in ("value", "standard_error", "interval"):
            rounding = 1e-6 * np.abs(expected["value"]).max()
            np.testing.assert_allclose(found[key], expected[key], rtol=1e-6, atol=rounding)
        return 1
    if isinstance(expected, dict):
        return sum(assert_same_estimates(found[key], each) for key, each in expected.items())
    if isinstance(expected, list) and any(isinstance(each, dict) for each in expected):
        return sum(assert_same_estimates(*pair) for pair in zip(found, expected, strict=True))
    return 0


def independent_values(name):
    """For places in a killed run's result, a value and its standard error from elsewhere."""
    load, heavier = foldnorm(2 / 2, scale=2), foldnorm(3 / 2, scale=2)
    exact = {
        "killed": {"responses reserve mean": 5, "responses reserve variance": 5},
        "killed-auto-box": {
            "responses reserve mean": 8 - load.mean(),
            "responses reserve variance": 1 + load.var(),
        },
        "killed-probability-box": {"probability": norm.cdf(-(5**0.5))},
        "killed-sensitivity": {
            "responses reserve first_order resistance": 1 / (1 + load.var()),
            "responses reserve total load": load.var() / (1 + load.var()),
        },
        "killed-difference": {"responses reserve difference": load.mean() - heavier.mean()},
    }
    if name in exact:
        return {place: (value, 0) for place, value in exact[name].items()}
    finished, places = "auto-mesh", ("responses flow mean", "responses flow variance")
    if name == "killed-whole":
        finished = "whole"
    if name == "killed-probability-mesh":
        finished, places = "probability-mesh", ("probability",)
    result = json.loads((RELEASED / finished / "result.json").read_text())
    return {place: estimate_at(result, place) for place in places}


def estimate_at(result, place):
    for key in place.split():
        result = result[key]
    return result["value"], result["standard_error"]


def assert_holds(found, stored, arrays=()):
    """Later releases may add to what was stored, but lose and change nothing."""
    if isinstance(stored, dict):
        for key, each in stored.items():
            part = found[key] if isinstance(found, Mapping) else getattr(found, key)
            assert_holds(part, each, arrays)
    elif isinstance(stored, list):
        for part, each in zip(found, stored, strict=True):
            assert_holds(part, each, arrays)
    elif isinstance(found, np.ndarray):
        np.testing.assert_array_equal(found, arrays[stored])
    else:
        assert found == stored


@pytest.mark.parametrize(("name", "analysis"), [*FINISHED.items(), ("collapse", "run")])
def test_a_finished_run_opens_whole_and_is_left_as_it_was(name, analysis):
    folder = RELEASED / name
    before = contents(folder)
    run = sfem.load(folder)

    assert (run.analysis, run.is_finished) == (analysis, True)
    assert_holds(run.result.to_dict(), json.loads((folder / "result.json").read_text()))
    manifest = json.loads((folder / "run.json").read_text())
    assert_holds(run, {key: manifest[key] for key in ("problem", "settings", "commands")})
    with h5py.File(folder / "samples.h5") as file:
        track = file[manifest["estimate"]]
        assert np.array_equal(np.column_stack(list(run.samples.values())), track["values"])
        for column in ("xi", "weights", "index"):
            assert np.array_equal(getattr(run.samples, column), track[column])
    for path in filter(Path.exists, map(folder.joinpath, RECORDS)):
        with h5py.File(path) as file:
            assert_holds(getattr(run, RECORDS[path.name]), json.loads(file["record"][()]), file)
    assert contents(folder) == before


@pytest.mark.parametrize(("name", "analysis"), SERIES.items())
def test_a_series_opens_whole_and_gives_its_result_again(
    tmp_path, monkeypatch, solved, name, analysis
):
    folder = shutil.copytree(RELEASED / name, tmp_path / name)
    run, stored = sfem.load(folder), json.loads((folder / "result.json").read_text())

    assert (run.analysis, run.is_finished, len(run.parts)) == (analysis, True, 2)
    assert_holds(run.result.to_dict(), stored)

    shutil.copy(next(folder.glob("*/source/member.py")), tmp_path)
    monkeypatch.chdir(tmp_path)
    (command,) = json.loads((folder / "run.json").read_text())["commands"]
    printed = json.loads(printed_by(*shlex.split(command["line"])[1:], "--json"))

    assert assert_same_estimates(printed, stored) > 0
    assert len(solved) < 0.1 * sfem.load(RELEASED / name).result.cost.solves
    assert "reserve" in (folder / "report.html").read_text()


def test_the_stored_numbers_mean_what_they_meant():
    fields, probability, sensitivity, difference = (sfem.load(RELEASED / n) for n in ONE_OF_EACH)

    x = fields.portrait.grid.points[:, 0]
    assert fields.portrait.solution.nominal[:, 0] == pytest.approx(2 - x / 3, abs=1e-9)
    inputs = probability.samples.inputs
    assert probability.samples["reserve"] == pytest.approx(inputs["resistance"] - inputs["load"])
    index = probability.result.reliability_index
    assert abs(index.value - 5**0.5) < 4 * index.standard_error
    assert sensitivity.result.responses["reserve"].total["load"].value == pytest.approx(0.8, 1e-3)
    assert difference.result.responses["reserve"].difference.value == pytest.approx(2)


@pytest.mark.parametrize("name", [*ONE_OF_EACH, "killed"])
def test_each_gives_a_report(tmp_path, name):
    folder = shutil.copytree(RELEASED / name, tmp_path / name)
    finished = launch("sfem", "report", folder)

    assert finished.returncode == 0, finished.stderr
    assert ("flow" if name == "fields" else "reserve") in (folder / "report.html").read_text()
    if name == "fields":
        assert len(meshio.read(folder / "fields.vtu").points) == len(sfem.load(folder).maps.mean)


def test_a_killed_run_opens_and_goes_on(tmp_path):
    folder = shutil.copytree(RELEASED / "killed", tmp_path / "killed")
    result, samples = sfem.load(folder)
    words = ("run", folder / "source" / "member.py", "--method", "mc", "-n", 1000, "--json")
    resumed = json_of(launch("sfem", *words, "--out", folder))

    assert result is None
    assert resumed["cost"]["reused_solves"] == len(samples.index) > 0
    assert_same(resumed, json_of(launch("sfem", *words)))


@pytest.mark.parametrize(("name", "analysis"), KILLED.items())
def test_a_killed_run_opens_whole_and_is_left_as_it_was(name, analysis):
    folder = RELEASED / name
    before = contents(folder)
    run = sfem.load(folder)

    assert (run.analysis, run.is_finished, run.result) == (analysis, False, None)
    manifest = json.loads((folder / "run.json").read_text())
    assert_holds(run, {key: manifest[key] for key in ("problem", "settings", "commands")})
    values = np.column_stack(list(run.samples.values()))
    assert np.array_equal(values, column_of(folder, "estimate", "values"))
    for column in ("xi", "weights", "index"):
        assert np.array_equal(getattr(run.samples, column), column_of(folder, "estimate", column))
    with h5py.File(folder / "model.h5") as file:
        assert_holds(run.portrait, json.loads(file["record"][()]), file)
    assert contents(folder) == before


@pytest.mark.parametrize("name", [name for name in FINISHED if name != "probability"])
def test_a_finished_run_gives_its_result_again_from_spot_checks_alone(
    tmp_path, monkeypatch, solved, name
):
    run = run_again(name, tmp_path, monkeypatch)

    assert 0 < len(solved) <= SPOT_CHECKS * designs_of(name)
    assert among(solved, spot_marks(name)).all()
    result = json.loads((RELEASED / name / "result.json").read_text())
    assert assert_same_estimates(run.result.to_dict(), result) > 0
    assert run.result.cost.solves == result["cost"]["solves"]
    if name == "fields":
        maps = sfem.load(RELEASED / name).maps
        assert run.maps.mean == pytest.approx(maps.mean, abs=1e-9)
        assert run.maps.standard_deviation == pytest.approx(maps.standard_deviation, abs=1e-9)


def test_a_run_of_an_older_search_solves_only_new_points(tmp_path, monkeypatch, solved):
    """`probability` predates the released search, which asks for 38 points that it lacks."""
    run = run_again("probability", tmp_path, monkeypatch)

    assert 0 < among(solved, held_marks("probability")).sum() <= SPOT_CHECKS
    assert len(solved) <= 38 + SPOT_CHECKS
    result = json.loads((RELEASED / "probability" / "result.json").read_text())
    assert run.result.probability.value == pytest.approx(result["probability"]["value"])


@pytest.mark.parametrize("name", KILLED)
def test_a_killed_run_ends_well_and_solves_only_what_it_lacked(tmp_path, monkeypatch, solved, name):
    run = run_again(name, tmp_path, monkeypatch)
    held, designs, cost = held_marks(name), designs_of(name), run.result.cost
    repeated = np.array(solved)[among(solved, held)]

    assert 0 < len(repeated) <= SPOT_CHECKS * designs
    assert among(repeated, spot_marks(name)).all()
    # A run that set the old samples aside, and drew others, would repeat none either.
    before = column_of(RELEASED / name, "estimate", "xi")
    assert np.array_equal(run.samples.xi[: len(before)], before)
    assert cost.reused_solves == len(held) * designs
    assert 0 < len(solved) - len(repeated) == cost.solves - (len(held) + 1) * designs

    for place, (expected, its_error) in independent_values(name).items():
        value, error = estimate_at(run.result.to_dict(), place)
        assert abs(value - expected) < 4 * np.hypot(error, its_error), place
        assert error < 0.12 * abs(expected), place
    if name == "killed-fields":
        ours, theirs = run.maps, sfem.load(RELEASED / "fields").maps
        for statistic in ("mean", "standard_deviation"):
            errors = np.hypot(*(getattr(maps, f"{statistic}_error") for maps in (ours, theirs)))
            gaps = np.abs(getattr(ours, statistic) - getattr(theirs, statistic))
            assert (gaps <= 5 * errors + 1e-9).all(), statistic  # 5, as there are many points
