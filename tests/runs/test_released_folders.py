"""Folders as format 1 wrote them. Every release must open them, so they are never written again.

`fields` is seepage through a block. The others are of resistance − load, N(10, 1²) − N(5, 2²).
"""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path

import h5py
import meshio
import numpy as np
import pytest
from commands import json_of, launch
from kept_runs import assert_same, contents

import sfem

RELEASED = Path(__file__).parent / "version-1"
FINISHED = {"fields": "run"} | {name: name for name in ("probability", "sensitivity", "difference")}
RECORDS = {"model.h5": "portrait", "evidence.h5": "evidence", "maps.h5": "maps"}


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


@pytest.mark.parametrize(("name", "analysis"), FINISHED.items())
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


def test_the_stored_numbers_mean_what_they_meant():
    fields, probability, sensitivity, difference = (sfem.load(RELEASED / n) for n in FINISHED)

    x = fields.portrait.grid.points[:, 0]
    assert fields.portrait.solution.nominal[:, 0] == pytest.approx(2 - x / 3, abs=1e-9)
    inputs = probability.samples.inputs
    assert probability.samples["reserve"] == pytest.approx(inputs["resistance"] - inputs["load"])
    index = probability.result.reliability_index
    assert abs(index.value - 5**0.5) < 4 * index.standard_error
    assert sensitivity.result.responses["reserve"].total["load"].value == pytest.approx(0.8, 1e-3)
    assert difference.result.responses["reserve"].difference.value == pytest.approx(2)


@pytest.mark.parametrize("name", [*FINISHED, "killed"])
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
