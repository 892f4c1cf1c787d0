"""`sfem run` under mpirun."""

from functools import cache

import pytest
from commands import ROOT, error_of, json_of, launch

SHEET_PILE = (ROOT / "problems" / "sheet_pile.py", "--set", "mesh_size=4", "--json")
SHARED = ("--method", "split", "--control", "basis-1", "-n", 100, "-m", 3000)
ONE_BATCH = ("--method", "cv", "--control", "linear", "-n", 6)
UNLUCKY = """
import os
from mpi4py import MPI
import sfem

def strike(stage, x=0.0):
    if MPI.COMM_WORLD.rank == {rank} and stage == "{stage}":
        return {action}
    return x

def function(x):
    return {{"r": strike("nominal" if len(x) == 1 and x[0] == 0 else "sample", x)}}

def problem():
    strike("build")
    if "{stage}" == "build":
        sfem.Problem  # the other rank goes on to start PETSc
    return sfem.BlackBox(function, {{"x": sfem.Normal(0, 1)}})
"""


@cache
def serial(options):
    return json_of(launch("python", *SHEET_PILE, *options))


def assert_same_numbers(found, expected):
    for name in ("mean", "variance"):
        ours, theirs = (result["responses"]["flow"][name] for result in (found, expected))
        for key in ("value", "standard_error", "interval"):
            assert ours[key] == pytest.approx(theirs[key], rel=1e-6, abs=0)
    for key in ("solves", "cheap_evaluations"):
        assert found["cost"][key] == expected["cost"][key]


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_any_number_of_ranks_prints_the_serial_numbers_once(ranks):
    found = json_of(launch("python", *SHEET_PILE, *SHARED, ranks=ranks))

    assert_same_numbers(found, serial(SHARED))


def test_more_ranks_than_batches_share_a_cold_cache(tmp_path):
    finished = launch("python", *SHEET_PILE, *ONE_BATCH, ranks=3, env={"XDG_CACHE_HOME": tmp_path})

    assert_same_numbers(json_of(finished), serial(ONE_BATCH))
    assert finished.stderr.count("warning: ") == len(serial(ONE_BATCH)["warnings"]) > 0
    assert list(tmp_path.glob("sfem/forms/*.so"))


def unlucky(folder, rank, stage, action):
    (folder / "study.py").write_text(UNLUCKY.format(rank=rank, stage=stage, action=action))
    return launch("sfem", "run", "study.py", "--method", "mc", "-n", 40, ranks=2, cwd=folder)


@pytest.mark.parametrize(
    ("rank", "stage", "action", "status", "message"),
    [
        (1, "build", "1 / 0", 2, "study.py, line 8: ZeroDivisionError"),
        (1, "nominal", "1 / 0", 1, "study.py, line 8: rank 1 failed: ZeroDivisionError"),
        (0, "sample", "1 / 0", 1, "study.py, line 8: ZeroDivisionError"),
        (1, "sample", "1 / 0", 1, "study.py, line 8: rank 1 failed: ZeroDivisionError"),
        (1, "sample", "x * float('nan')", 1, '"r" is nan'),
        (1, "sample", "exit(0)", 1, "SystemExit"),
    ],
)
def test_a_failure_on_one_rank_ends_all_with_one_line(
    tmp_path, rank, stage, action, status, message
):
    assert message in error_of(unlucky(tmp_path, rank, stage, action), status)


def test_a_rank_that_dies_takes_the_others_with_it(tmp_path):
    finished = unlucky(tmp_path, 1, "sample", "os._exit(1)")

    assert finished.returncode != 0
    assert "estimate" not in finished.stdout
