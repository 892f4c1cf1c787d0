"""A folder that is not this run's is refused, and left as it was."""

import json

import numpy as np
import pytest
from commands import error_of, json_of, launch
from equations import bundled, coarse
from kept_runs import BOX, CountedBox, contents, finished, pid_of, started

import sfem

RUN = ("run", "box.py", "--method", "mc", "-n", 50, "--out", "kept", "--json")


def refused(folder, message, problem, **options):
    before = contents(folder)
    with pytest.raises(sfem.InputError, match=message):
        sfem.run(problem, **{"method": "mc", "samples": 200, **options}, out=folder)
    assert contents(folder) == before


@pytest.fixture
def kept(tmp_path):
    sfem.run(CountedBox().problem, "mc", samples=200, out=tmp_path)
    return tmp_path


def test_another_seed_method_or_analysis_is_refused(kept):
    box = CountedBox().problem
    refused(kept, "its seed is 0, and this one's 1", box, seed=1)
    refused(kept, "its method is mc, and this one's auto", box, method=None)
    refused(kept, "its sampling is random", box, sampling="sobol")
    with pytest.raises(sfem.InputError, match="it is of sfem run"):
        sfem.sensitivity(box, out=kept)


def test_another_function_is_refused_even_if_only_its_tail_differs(kept):
    def usual(x, y):
        return np.exp(x / 2) + np.abs(x - y)

    refused(kept, 'input "y" has another distribution', CountedBox(high=3).problem)
    refused(kept, "at the inputs' medians", CountedBox(lambda x, y: usual(x, y) + 1e-4).problem)
    refused(kept, "in a saved sample", CountedBox(lambda x, y: usual(x, y) + x / 1000).problem)
    refused(kept, "in a saved sample", CountedBox(lambda x, y: np.minimum(usual(x, y), 4)).problem)
    refused(kept, "it has 0 cells", coarse("dam"))


def test_another_soil_or_mesh_is_refused(tmp_path):
    sfem.run(coarse("sheet_pile"), "mc", samples=20, out=tmp_path)

    refused(tmp_path, 'input "k" has another', coarse("sheet_pile", correlation_length=10.01))
    refused(tmp_path, "cells", bundled("sheet_pile", mesh_size=3.0))


@pytest.mark.parametrize("name", ["thesis.tex", "run.json", "result.json"])
def test_a_folder_of_other_files_is_refused(tmp_path, name):
    (tmp_path / name).write_text('{"format": 1}')

    refused(tmp_path, f"other files, such as {name}", CountedBox().problem)
    with pytest.raises(sfem.InputError, match="holds no run of sfem"):
        sfem.load(tmp_path)
    with pytest.raises(sfem.InputError, match="is a file"):
        sfem.run(CountedBox().problem, out=tmp_path / name)


def test_a_newer_format_is_refused(kept):
    manifest = json.loads((kept / "run.json").read_text())
    (kept / "run.json").write_text(json.dumps(manifest | {"format": 2}))

    refused(kept, "Install a newer sfem", CountedBox().problem)


@pytest.mark.parametrize("damage", ["cut", "flipped"])
def test_damaged_samples_are_named_and_never_used(kept, damage):
    data = (kept / "samples.h5").read_bytes()
    place = data.index(sfem.load(kept).samples["r"][100].tobytes())
    rest = b"" if damage == "cut" else bytes([data[place] ^ 1]) + data[place + 1 :]
    (kept / "samples.h5").write_bytes(data[:place] + rest)

    refused(kept, r"samples\.h5 is damaged", CountedBox().problem)
    with pytest.raises(sfem.InputError, match=r"samples\.h5 is damaged"):
        sfem.load(kept)


def test_bad_input_leaves_no_folder(tmp_path):
    assert "spreed" in error_of(finished(tmp_path, *RUN, "--set", "spreed=2"), 2)
    assert not (tmp_path / "kept").exists()


def test_other_settings_are_refused_and_an_edited_script_is_checked(tmp_path):
    first = json_of(finished(tmp_path, *RUN, "--set", "spread=2"))

    message = error_of(finished(tmp_path, *RUN, "--set", "spread=3"), 2)
    assert "its setting spread is 2, and this one's 3" in message
    assert message.endswith("--json --set spread=2\n")
    (tmp_path / "box.py").write_text(BOX + "# a comment\n")
    again = json_of(launch("sfem", *RUN, "--set", "spread=2.0", cwd=tmp_path))
    assert (again["responses"], again["cost"]["reused_solves"]) == (first["responses"], 50)
    assert "code or files changed" in again["warnings"][0]
    assert (tmp_path / "kept" / "source" / "box.py").read_text() == BOX
    assert (tmp_path / "kept" / "source-2" / "box.py").read_text().endswith("comment\n")


def test_a_second_process_is_refused(tmp_path):
    with started(tmp_path, *RUN, PACE=100) as first:
        pid_of(tmp_path, 0, first)
        second = launch("sfem", *RUN, cwd=tmp_path)

        assert "kept is in use by another process" in error_of(second, 2)
        assert first.poll() is None


def test_a_changed_limit_inside_a_function_is_noticed(tmp_path):
    def with_limit(limit):
        return CountedBox(lambda x, y: x + 0.01 * (limit < x) * (x < 2)).problem

    sfem.run(with_limit(1.5), "mc", samples=2000, out=tmp_path)

    refused(tmp_path, "in a saved sample", with_limit(1.2))
    for samples in (2000, 2100):
        unseen = sfem.run(with_limit(1.5 + 1e-9), "mc", samples=samples, out=tmp_path)
        assert "code or files changed" in unseen.warnings[0]


def test_a_setting_at_its_default_is_the_same_problem(tmp_path):
    json_of(finished(tmp_path, *RUN))

    assert json_of(finished(tmp_path, *RUN, "--set", "spread=1"))["cost"]["reused_solves"] == 50
