"""Runs that are killed, interrupted, or stopped by a failure, and then go on."""

import json
import os
import re
import signal
import subprocess
import sys
import time

import h5py
import numpy as np
import pytest
from commands import BIN, error_of, json_of, launch
from kept_runs import BOX, CountedBox, assert_same, ended, finished, pid_of, started, wait_for

import sfem
from sfem.sampling.streams import Stream

MC = ("run", "box.py", "--json", "--method", "mc", "-n", 2000)
AUTO = ("run", "box.py", "--json", "--tolerance", 0.001)
KEPT = ("--out", "kept")


def saved(folder):
    return (
        len(sfem.load(folder / "kept").samples.index) if (folder / "kept/run.json").exists() else 0
    )


@pytest.mark.parametrize(("words", "ranks"), [(AUTO, None), (MC, 2)])
def test_ten_kills_lose_nothing_that_was_saved(tmp_path, words, ranks):
    random, counts = np.random.default_rng(0), [0]
    expected = json_of(finished(tmp_path, *words))
    # Each life can make a thirteenth of the solves at most, however quick the machine.
    pace = 13 * 0.5 * (ranks or 1) / expected["cost"]["solves"]
    for _ in range(10):
        with started(tmp_path, *words, *KEPT, ranks=ranks, PACE=pace, EAGER=1) as process:
            victim = pid_of(tmp_path, random.integers(ranks or 1), process)
            time.sleep(random.uniform(0, 0.5))
            os.kill(victim, signal.SIGKILL)
            assert ended(process).returncode != 0
        assert sfem.load(tmp_path / "kept").result is None
        counts.append(saved(tmp_path))
    found = json_of(finished(tmp_path, *words, *KEPT, ranks=3 if ranks else None))

    assert counts == sorted(counts)
    assert found["cost"]["reused_solves"] >= max(counts[-1], 1)
    assert found["cost"]["solves"] == expected["cost"]["solves"]
    assert_same(found, expected)
    assert not list((tmp_path / "kept").rglob("*.partial"))


def test_other_ranks_samples_are_saved_while_one_is_stuck(tmp_path):
    xi = Stream(0, (0,), 2).points(0, 2000)[:, 0]
    limit = np.sort(xi)[-2]
    with started(tmp_path, *MC, *KEPT, ranks=2, HANGS_ABOVE=limit, PACE=1e-3, EAGER=1) as process:
        wait_for(lambda: saved(tmp_path) > 1950, process)
        assert (tmp_path / "hanging").exists()


@pytest.mark.parametrize(
    ("number", "words", "ranks"),
    [(signal.SIGINT, MC, None), (signal.SIGTERM, AUTO, None), (signal.SIGTERM, MC, 2)],
)
def test_a_signal_saves_gives_the_estimate_so_far_and_says_how_to_go_on(
    tmp_path, number, words, ranks
):
    expected = json_of(finished(tmp_path, *words))
    points = 0.8 * expected["cost"]["solves"] / (ranks or 1)
    with started(tmp_path, *words, *KEPT, ranks=ranks, HANGS_AFTER=points) as process:
        wait_for((tmp_path / "hanging").exists, process)
        process.send_signal(number)
        stopped = ended(process)

    assert stopped.returncode == 128 + number
    assert "saved in kept: the same command again goes on" in stopped.stderr
    so_far, run = json.loads(stopped.stdout), sfem.load(tmp_path / "kept")
    assert "interrupted" in so_far["warnings"][0]
    ours, final = (each["responses"]["r"]["mean"] for each in (so_far, expected))
    assert 0 < abs(ours["value"] - final["value"]) < 5 * ours["standard_error"]
    assert (run.is_finished, run.result.to_dict()) == (False, so_far)
    found = json_of(finished(tmp_path, *words, *KEPT))
    assert_same(found, expected)
    assert found["cost"]["reused_solves"] >= so_far["cost"]["solves"] - 1
    assert sfem.load(tmp_path / "kept").is_finished


def test_a_signal_does_not_wait_for_a_long_solve(tmp_path):
    with started(tmp_path, *MC, HANGS_ABOVE=2.5) as process:
        wait_for((tmp_path / "hanging").exists, process)
        process.send_signal(signal.SIGINT)
        stopped = ended(process)

    assert stopped.returncode == 130
    assert "Nothing is saved: with --out" in stopped.stderr
    assert "Traceback" not in stopped.stderr


def test_in_python_a_signal_saves_and_is_raised_again(tmp_path):
    def formula(x, y):
        if box.points > 100:
            signal.raise_signal(signal.SIGINT)
        return x + y

    box = CountedBox(formula)
    with pytest.raises(KeyboardInterrupt):
        sfem.run(box.problem, "mc", samples=10_000, out=tmp_path)

    result, samples = sfem.load(tmp_path)
    assert 0 < len(samples["r"]) == result.cost.solves - 1 <= 100
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("ranks", [None, 2])
@pytest.mark.parametrize(("fault", "cause"), [("NAN_ABOVE", "is nan"), ("RAISES_ABOVE", "licence")])
def test_a_failed_sample_is_named_and_all_before_it_are_kept(tmp_path, ranks, fault, cause):
    message = error_of(finished(tmp_path, *MC, *KEPT, ranks=ranks, **{fault: 2.8}), 1)
    run = sfem.load(tmp_path / "kept")
    mended = json_of(finished(tmp_path, *MC, *KEPT))

    x = sfem.load(tmp_path / "kept").samples.inputs["x"]
    first = int(np.argmax(x > 2.8))
    assert cause in message
    assert f"sample {first} (x = {x[first]:.6g}, y = " in message
    assert run.result is None
    assert run.samples.index[:first].tolist() == list(range(first))
    assert mended["cost"]["reused_solves"] >= first > 0


ON_A_SMALL_DISK = """
mount -t tmpfs -o size=400k none disk || exit 99
"$@" --out disk/kept
status=$?
cp -r disk/kept kept
exit $status
"""


def test_a_full_disk_stops_the_run_and_leaves_what_was_saved(tmp_path):
    (tmp_path / "disk").mkdir()
    (tmp_path / "box.py").write_text(BOX)
    words = (*MC[:-1], 100_000)
    shell = ["unshare", "--map-root-user", "--mount", "sh", "-c", ON_A_SMALL_DISK, "sh"]
    full = subprocess.run(
        [*shell, BIN / "sfem", *map(str, words)],
        cwd=tmp_path,
        env=os.environ | {"PACE": "1e-4", "EAGER": "1"},
        capture_output=True,
        text=True,
    )
    if full.returncode == 99 or full.stderr.startswith("unshare:"):
        pytest.skip("this system lets no user mount a disk")

    assert re.search(
        r"cannot write \S+/disk/kept/samples/\d+\.h5: No space left", error_of(full, 1)
    )
    count = saved(tmp_path)
    found = json_of(finished(tmp_path, *words, *KEPT))
    assert found["cost"]["reused_solves"] == count > 0
    assert_same(found, json_of(finished(tmp_path, *words)))


def test_with_no_room_to_join_them_the_samples_stay_in_their_parts(tmp_path):
    (tmp_path / "box.py").write_text(BOX)
    limited = (
        "import resource, sys; from sfem.cli import command; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)); sys.exit(command())"
    )
    run = subprocess.run(
        [sys.executable, "-c", limited, *map(str, (*MC[:-1], 5000, *KEPT))],
        cwd=tmp_path,
        env=os.environ | {"PACE": "1e-4", "EAGER": "1"},
        capture_output=True,
        text=True,
    )

    assert json_of(run)["cost"]["solves"] - 1 == saved(tmp_path) == 5000
    assert not (tmp_path / "kept" / "samples.h5").exists()


def test_sigterm_reaches_a_run_whose_mesh_gmsh_made(tmp_path):
    words = ("run", "sheet_pile", "--set", "mesh_size=4", "--json", "--method", "mc", "-n", 10**7)
    with started(tmp_path, *words, *KEPT) as process:
        wait_for(lambda: saved(tmp_path), process)
        process.terminate()
        stopped = ended(process)

    assert stopped.returncode == 128 + signal.SIGTERM
    assert json.loads(stopped.stdout)["cost"]["solves"] - 1 == saved(tmp_path)


@pytest.mark.parametrize("moment", ["run.json", "result.json"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_only_the_first_rank_is_busy_ends_all(tmp_path, moment, number):
    words = ("run", "dam", "--set", "mesh_size=12", "--json")
    with started(tmp_path, *words, *KEPT, ranks=2) as process:
        wait_for((tmp_path / "kept" / moment).exists, process)
        process.send_signal(number)
        stopped = ended(process)

    assert stopped.returncode == 128 + number, stopped.stderr
    assert stopped.stderr.count("error: interrupted") == 1


SIGNALLED_WRITE = """
import signal, sys
from pathlib import Path
from sfem.runs import files

def write(self, data, plain=files._DeferredErrorFile.write):
    signal.raise_signal(signal.SIGINT)
    return plain(self, data)

files._DeferredErrorFile.write = write
try:
    with files.new_hdf5(Path(sys.argv[1])) as file:
        file["values"] = range(1000)
except KeyboardInterrupt:
    sys.exit(130)
"""


def test_a_signal_in_the_middle_of_a_write_waits_for_the_whole_file(tmp_path):
    stopped = launch("python", "-c", SIGNALLED_WRITE, tmp_path / "a.h5")

    assert (stopped.returncode, stopped.stderr) == (130, "")
    with h5py.File(tmp_path / "a.h5") as file:
        assert list(file["values"]) == list(range(1000))


def test_finished_solves_are_saved_during_a_long_one(tmp_path):
    with started(tmp_path, *MC, *KEPT, HANGS_ABOVE=2.8) as process:
        assert wait_for(lambda: saved(tmp_path), process)
        assert (tmp_path / "hanging").exists()


def test_a_failure_that_does_not_recur_still_stops_the_run(tmp_path):
    def formula(x, y):
        if box.points > 40 and not failures:
            failures.append(box.points)
            raise ConnectionError("server busy")
        return x + y

    box, failures = CountedBox(formula), []
    with pytest.raises(ConnectionError, match="together, but not apart"):
        sfem.run(box.problem, "mc", samples=10_000, out=tmp_path)

    assert len(sfem.load(tmp_path).samples.index) == failures[0] - 1


POOLED = """
import multiprocessing, os, time
from pathlib import Path
import numpy as np
import sfem

def square(x):
    if "HANGS" in os.environ and x != 0:
        Path("pid-0").write_text(f"{os.getpid()}\\n")
        time.sleep(1000)
    return x * x

def function(x):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return {"r": np.array(pool.map(square, x))}

def problem():
    return sfem.BlackBox(function, {"x": sfem.Normal(0, 1)})
"""


def test_a_pool_of_processes_works_and_its_orphans_hold_no_lock(tmp_path):
    (tmp_path / "pooled.py").write_text(POOLED)
    words = ("run", "pooled.py", "--method", "mc", "-n", 200, "--json", *KEPT)
    with started(tmp_path, *words, HANGS=1) as process:
        orphan = pid_of(tmp_path, 0, process)
        process.kill()
        process.wait()
        try:
            again = finished(tmp_path, *words)
        finally:
            os.kill(orphan, signal.SIGTERM)

    mean = json_of(again)["responses"]["r"]["mean"]
    assert abs(mean["value"] - 1) < 4 * mean["standard_error"]
    assert "Traceback" not in again.stderr
