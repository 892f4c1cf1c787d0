"""A study's [time], its histories and its records: what they mean, and what is refused."""

import os
import signal
import subprocess

import numpy as np
import pytest
import time_cases as cases
from commands import BIN, json_of, launch
from hypothesis import given, settings
from hypothesis import strategies as st
from kept_runs import assert_same, wait_for
from slope_cases import study_of, write_study

import sfem

BLOCK = cases.block(10, 2, 4, 1)
FLOOD = """physics = "seepage"
time = { at = ["1 h", "1 day"], initial = 1 }
region.soil = { permeability = 1e-5, storage = 1e-3 }
boundary.left.head = { by_time = [[0, 1], ["12 h", "300 cm"]] }
response.head = { kind = "point", at = [5, 1] }
"""
QUAKE = f'ground_acceleration.by_time = "record.csv"\n{cases.LAYER}'


def read(folder, text, geo=BLOCK, **changes):
    return sfem.read_study(write_study(folder, geo, text), **changes)


def test_a_file_gives_what_its_table_gives(tmp_path):
    (tmp_path / "river.csv").write_text("Gauge 7\nTime (h);Level (cm)\n0;100\n12;300\n")
    listed, filed = (
        cases.nominal(read(tmp_path, FLOOD, **changes))["head"]
        for changes in ({}, {"boundary.left.head.by_time": "river.csv"})
    )

    assert filed == pytest.approx(listed, rel=1e-12)
    assert listed[0, 1] == pytest.approx(3, abs=0.01)


def test_a_factor_scales_a_history_about_a_level(tmp_path):
    changes = {"variable.flood": {"distribution": "uniform", "low": 1, "high": 3}}
    changes |= {"boundary.left.head.factor": "flood", "boundary.left.head.about": 1}

    plain, scaled = (cases.nominal(read(tmp_path, FLOOD, **x))["head"] for x in ({}, changes))

    assert scaled - 1 == pytest.approx(2 * (plain - 1), abs=2e-3)


def test_a_record_sets_the_times_and_leaves_the_weight_at_rest(tmp_path):
    (tmp_path / "record.csv").write_text("t (s),acc (g)\n0,0\n0.1,0.1\n0.2,0\n")
    geo, sinking = cases.block(2, 20, 1, 4), {"kind": "point", "at": [1, 20], "component": "y"}
    changes = {"region.soil.unit_weight": 2e4, "response.sinking": sinking}
    problem = read(tmp_path, QUAKE, geo, **changes)

    found = cases.nominal(problem)

    assert problem._model.outputs[0].axis.values == (0.1, 0.2)
    exact = cases.layer_drift([[0, 0], [0.1, 0.980665], [0.2, 0]], np.array([0.1, 0.2]))
    assert found["drift"][0] == pytest.approx(exact, rel=0.02)
    assert found["sinking"][0, 1] == pytest.approx(found["sinking"][0, 0], rel=1e-3)


@pytest.mark.parametrize(
    ("given", "times"),
    [
        ({"every": 0.1, "to": 0.3}, (0.1, 0.2, 0.3)),
        ({"from": 0, "every": "1 min", "to": 150}, (0, 60, 120, 150)),
        ({"points": 2, "to": 5}, (2.5, 5)),
        ({"from": 1, "to": 100, "points": 3, "spacing": "log"}, (1, 10, 100)),
        ("1 h", (3600,)),
    ],
)
def test_times_may_be_a_range(given, times):
    assert study_of(BLOCK, FLOOD, **{"time.at": given})._time.at == times


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"1 h", "1 day"', '"1 day", "1 h"', "time: the times must rise, but number 2 is 3600"),
        ('"1 h", "1 day"', "-1, 5", "none may be negative"),
        ('["1 h", "1 day"]', "{ every = 1e-9, to = 1 }", "the limit is 5,000"),
        ('at = ["1 h", "1 day"], ', "", "time.at is missing"),
        ('"1 day"', '"1 m"', "time.at"),
        ("[0, 1], [", "[9e9, 1], [", r"head.by_time: a history's times must rise, but number 2"),
        ("[0, 1], ", "[0, 1, 2], ", r"pairs \[time, value\]"),
        (", storage = 1e-3", "", r'\[time\] needs a storage in region "soil"'),
        ("time = {", "# {", r"changes in time, so the study needs a \[time\]"),
        ("= 1e-5", "= { by_time = [[0, 1]] }", "permeability cannot change in time"),
        ("initial = 1", 'initial = "stedy"', "time.initial"),
        ("initial = 1", "step = 1, tolerance = 0.1", "not both"),
        (
            'kind = "point", at = [5, 1] }',
            'kind = "profile", from = [0, 1], to = [5, 1] }\nresponse.x.formula = "max(head)"',
            "a profile at each time",
        ),
    ],
)
def test_a_slip_in_a_flood_is_named(old, new, message):
    assert old in FLOOD
    with pytest.raises(sfem.InputError, match=message):
        study_of(BLOCK, FLOOD.replace(old, new))


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (cases.FV32, ", density = 8000", "", 'a frequency needs a density in region "soil"'),
        (cases.FV32, "mode = 2", "mode = 1.5", "a whole number from 1 to 100"),
        (cases.T3, ", specific_heat = 440.5", "", "needs a specific_heat"),
        (cases.TERZAGHI, "time.at", "# ", r"consolidation needs a \[time\]"),
        (cases.TERZAGHI, "time.at", "mesh.degree = 1\ntime.at", "2 or more"),
        (cases.TERZAGHI, "time.at", "time.initial = 3\ntime.at", '0 or "steady"'),
        (QUAKE, "", "", 'units are unknown.*unit = "g"'),
        (QUAKE.replace("0.05", "5"), '"record.csv"', "[[0, 0], [1, 1]]", "as 0.05 is for 5%"),
        (QUAKE.replace(", density = 2000", ""), '"record.csv"', "[[0, 0], [1, 1]]", "a density"),
    ],
    ids=range(9),
)
def test_a_slip_in_other_physics_is_named(tmp_path, text, old, new, message):
    (tmp_path / "record.csv").write_text("time,acceleration\n0,0\n0.1,0.1\n")

    with pytest.raises(sfem.InputError, match=message):
        read(tmp_path, text.replace(old, new), cases.block(2, 20, 1, 1))


def test_what_would_be_unsafe_to_assume_draws_a_warning():
    with pytest.warns(UserWarning, match="starts at 0 everywhere"):
        study_of(BLOCK, FLOOD.replace(", initial = 1", ""))
    with pytest.warns(UserWarning, match="no specific_yield"):
        study_of(BLOCK, FLOOD.replace("left.head", "left.water_level"), unconfined=True)
    sparse = cases.layer([[0, 0], [0.5, 1], [1, 0]], 2)
    assert any("A peak between them is missed" in each for each in sparse._model.warnings)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.integers(0, 20), min_size=2, max_size=8, unique=True), st.floats(-5, 25))
def test_a_history_is_linear_between_its_rows_and_jumps_only_after_its_time(times, time):
    times = sorted(times)
    values = np.cos(times)
    jumping = sfem.History([*times, times[-1]], [*values, 7])

    assert jumping(np.array([time])) == pytest.approx(
        7 if time > times[-1] else np.interp(time, times, values)
    )
    assert jumping(np.array(times)) == pytest.approx(values)


def test_a_killed_run_resumes_on_other_ranks_and_an_edited_record_is_another_run(tmp_path):
    (tmp_path / "river.csv").write_text("time,level\n0,1\n43200,3\n")
    law = (
        '{ distribution = "lognormal", mean = 1e-6, cov = 1, kernel = "exponential", length = 20 }'
    )
    text = FLOOD.replace("1e-5", law).replace('[[0, 1], ["12 h", "300 cm"]]', '"river.csv"')
    study, folder = write_study(tmp_path, cases.block(10, 2, 20, 4), text), tmp_path / "out"
    words = ("run", study, "--json", "--tolerance", 0.02)
    expected = json_of(launch("sfem", *words))

    script = "import sfem.runs.journal as j, sfem.cli; j.SAVE_SECONDS = 0.01; sfem.cli.command()"
    arguments = map(str, (BIN / "python", "-c", script, *words, "--out", folder))
    with subprocess.Popen(
        list(arguments), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        wait_for(
            lambda: (folder / "run.json").exists() and len(sfem.load(folder).samples.index), process
        )
        os.kill(process.pid, signal.SIGKILL)
    assert sfem.load(folder).result is None
    found = json_of(launch("sfem", *words, "--out", folder, ranks=2))

    assert found["cost"]["reused_solves"] > 0
    assert_same(found, expected)
    (tmp_path / "river.csv").write_text("time,level\n0,1\n43200,3.5\n")
    with pytest.raises(sfem.InputError, match="another"):
        sfem.run(sfem.read_study(study), out=folder)


WALL = """physics = "heat"
time = { at = ["1 h"], initial = INITIAL }
region.soil = { conductivity = 2, density = 2400, specific_heat = 900 }
boundary.left.temperature.by_time = "air.csv"
response.heat = { kind = "point", at = [0.1, 1] }
"""


@pytest.mark.parametrize(("heading", "initial"), [("T", '"10 °C"'), ("T (°C)", "10")])
def test_a_file_and_its_study_must_agree_on_giving_temperatures_a_unit(tmp_path, heading, initial):
    (tmp_path / "air.csv").write_text(f"time (h),{heading}\n0,10\n1,20\n")

    with pytest.raises(sfem.InputError, match="Give every temperature its unit, or none"):
        read(tmp_path, WALL.replace("INITIAL", initial))


def test_a_factor_on_an_elevation_needs_its_level(tmp_path):
    head = {"by_time": [[0, 101], ["12 h", 103]], "factor": cases.lognormal(1, 0.1)}

    with pytest.warns(UserWarning, match="scales the whole of 103 m"):
        read(tmp_path, FLOOD, **{"boundary.left.head": head})


def test_a_steady_start_under_steady_loads_is_told(tmp_path):
    changes = {"boundary.left.head": cases.lognormal(2, 0.1), "time.initial": "steady"}

    model = read(tmp_path, FLOOD, **changes)._model

    assert any("nothing happens in time" in each for each in model.warnings)
