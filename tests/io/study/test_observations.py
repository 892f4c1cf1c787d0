"""A study's observations, through the commands."""

import numpy as np
import pytest
import time_cases
from commands import json_of, launch
from posterior_cases import COLUMN, LINE
from slope_cases import study_of, write_study

import sfem

QUICK = {"tolerance": 0.1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"response": "uper"}, 'observation.A.*"upper"'),
        ({"error": 0}, "observation.A.*error must be positive"),
        ({"error": "3 kPa"}, "observation.A.error"),
        ({"above": 0.2}, "observation.A.*above"),
        ({"time": "1 h"}, "observation.A.time"),
        ({"set": {"rivr": 2}}, "observation.A.set.*rivr"),
    ],
)
def test_a_fault_is_named_with_its_place(changes, message):
    with pytest.raises(sfem.InputError, match=message):
        study_of(LINE, COLUMN, **{f"observation.A.{k}": v for k, v in changes.items()})


def test_a_time_names_a_point_of_a_history():
    text = """physics = "seepage"
time = { at = ["1 h", "2 h", "1 day"], initial = 0 }
region.soil = { permeability = 1e-5, storage = 1e-3 }
boundary.left.head = { distribution = "normal", mean = 1, sd = 0.2 }
response.head = { kind = "point", at = [5, 1] }
observation.P = { response = "head", time = "120 min", value = 1, error = 0.05 }
"""
    problem = study_of(time_cases.block(10, 2, 4, 1), text)
    gain = time_cases.nominal(problem)["head"][0, 1]

    found = sfem.run(problem, **QUICK).updating.readings["P"].posterior.mean

    exact = gain + (1 - gain) / (1 + (0.05 / 0.2 / gain) ** 2)
    assert abs(found.value - exact) < 4 * found.standard_error


def test_two_ranks_give_the_numbers_of_one_and_a_report(tmp_path):
    path, out = write_study(tmp_path, LINE, COLUMN), tmp_path / "run"
    words = ("run", path, "--tolerance", 0.1, "--fields", "--out", out, "--json")

    printed = json_of(launch("sfem", *words, ranks=2))
    alone = sfem.run(sfem.read_study(path), **QUICK).responses["middle"]

    assert printed["responses"]["middle"]["mean"]["value"] == pytest.approx(alone.mean.value, 1e-6)
    assert printed["updating"]["readings"]["B"]["value"] == pytest.approx(0.3)
    page, run = (out / "report.html").read_text(), sfem.load(out)
    for title in ("against their predictions", "permeability: posterior mean", "Before and after"):
        assert title in page
    # The head's map has the posterior's spread, and the prior's is twice as large.
    middle = np.argmin(np.abs(run.portrait.grid.points[:, 0] - 5))
    spread = run.maps.standard_deviation[middle, 0]
    assert spread == pytest.approx(alone.standard_deviation.value, rel=0.2)


def test_a_design_is_for_the_posterior(tmp_path):
    """The head is the river times a share, of which the readings at a river of 1 tell."""
    earlier = {f"observation.{x}.set": {"river": 1} for x in "AB"}
    path = write_study(tmp_path, LINE, COLUMN)
    share = sfem.run(sfem.read_study(path), quantiles=[0.9], tolerance=0.05)
    level = share.responses["middle"].quantiles[0].level

    found = sfem.design(
        lambda river: sfem.read_study(path, river=river, **earlier),
        "middle",
        vary={"river": (1.2, 2.4)},
        above=1,
        probability=0.1,
        tolerance=0.25,
    ).design

    error = np.hypot(found.standard_error, level.standard_error / level.value**2)
    assert abs(found.value - 1 / level.value) < 4 * error


def test_a_series_that_changes_the_past_says_so(tmp_path):
    path = write_study(tmp_path, LINE, COLUMN)

    finished = launch("sfem", "run", path, "--vary", "river=1,1.1", "--tolerance", 0.3)

    assert 'Observation "A" is taken as seen anew at each river' in finished.stderr


def test_a_scalar_with_another_law_in_the_past_is_told_to_be_independent():
    law = {"distribution": "normal", "mean": 1, "sd": 0.1}
    earlier = {f"observation.{x}.set": {"variable.river": law | {"sd": 0.2}} for x in "AB"}

    result = sfem.run(study_of(LINE, COLUMN, **{"variable.river": law}, **earlier), tolerance=0.3)

    assert any("tells nothing of it" in each for each in result.warnings)
