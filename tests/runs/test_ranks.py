"""Any ranks, any teams and any hosts give the same numbers."""

import json
import os
import subprocess
from collections import Counter
from functools import cache

import pytest
from commands import BIN, ROOT, SECONDS, error_of, json_of, launch
from kept_runs import assert_same, finished

import sfem
from sfem.execution.scheduler import CHUNK_SECONDS, Scheduler

SHEET_PILE = ("run", "sheet_pile", "--set", "mesh_size=4", "--tolerance", 0.001, "--json")
EQUATIONS = """
import json, sys
import sfem
from equations import small
from sfem.fem.solvers import solver
from sfem.execution import ranks

def unavailable(*arguments):
    raise solver.Unavailable("too large")

results = {}
for name in ("advection", "elasticity", "non_linear"):
    if name == "elasticity":  # as on a large 3D mesh, which is solved by iteration
        solver.EnsembleCholesky = unavailable
    options = {"control": "basis-1", "samples": 24, "cheap_samples": 48}
    results[name] = sfem.run(small(name), **options, ranks_per_solve=int(sys.argv[1])).to_dict()
if ranks.rank() == 0:
    print(json.dumps(results))
"""
SPECIAL_RANK = """
import os, time
import sfem
from sfem.execution import ranks
from sfem.execution import sharing

sharing.MOST_WORKERS_WITH_THE_FIRST = int(os.environ.get("MOST", 16))

def function(x):
    with open("log", "a") as log:
        log.write(f"{ranks.rank()}\\n" * len(x))
    if ranks.rank() == int(os.environ.get("SLOW", -1)) and x.any():
        time.sleep(0.5 * len(x))
    return {"r": x}

def problem():
    return sfem.BlackBox(function, {"x": sfem.Normal(0, 1)})
"""
FAILS_ALONE = """
import sfem
from sfem.fem.solvers.solver import GeneralSolver
from sfem.io.problems import find_factory
from sfem.execution import ranks

def states(*arguments):
    raise MemoryError("no room")

ranks.UNHEARD_SECONDS = 1
if ranks.rank() == 1:
    GeneralSolver.states = states
problem = find_factory("dam")
"""


@cache
def serial():
    return json_of(launch("sfem", *SHEET_PILE))


@pytest.mark.parametrize(("ranks", "team"), [(2, 1), (4, 1), (2, 2), (4, 2)])
def test_ranks_and_teams_agree_with_a_lone_process(ranks, team):
    found = json_of(launch("sfem", *SHEET_PILE, "--ranks-per-solve", team, ranks=ranks))

    assert "basis" in found["plan"] == serial()["plan"]
    assert_same(found, serial())


def test_a_team_solves_unsymmetric_iterated_and_non_linear_equations():
    tests = {"PYTHONPATH": ROOT / "tests"}
    found = json_of(launch("python", "-c", EQUATIONS, 2, ranks=2, env=tests))

    assert_same(found, json_of(launch("python", "-c", EQUATIONS, 1, env=tests)))


def test_a_team_goes_on_from_a_lone_process(tmp_path):
    first = json_of(launch("sfem", *SHEET_PILE, "--out", tmp_path))
    again = json_of(launch("sfem", *SHEET_PILE, "--out", tmp_path, "--ranks-per-solve", 2, ranks=2))

    assert again["cost"]["reused_solves"] == first["cost"]["solves"] - 1
    assert_same(again, first)


def test_teams_that_cannot_be_formed_are_refused(tmp_path):
    assert "mpirun -n 2" in error_of(launch("sfem", *SHEET_PILE, "--ranks-per-solve", 2), 2)
    box = finished(tmp_path, "run", "box.py", "--ranks-per-solve", 2, ranks=2)
    assert "only a finite element solve" in error_of(box, 2)


def test_a_rank_that_fails_alone_in_a_team_ends_all(tmp_path):
    (tmp_path / "alone.py").write_text(FAILS_ALONE)
    words = ("run", "alone.py", "--set", "mesh_size=12", "--ranks-per-solve", 2)
    failed = launch("sfem", *words, ranks=2, cwd=tmp_path)

    assert failed.returncode != 0
    assert "error: rank 1 failed alone: MemoryError: no room" in failed.stderr


def solves_by_rank(folder, ranks, **environment):
    (folder / "special.py").write_text(SPECIAL_RANK)
    words = ("run", "special.py", "--method", "mc", "-n", 1000, "--json")
    found = json_of(launch("sfem", *words, ranks=ranks, cwd=folder, env=environment))
    counts = Counter(map(int, (folder / "log").read_text().split()))
    assert_same(found, json_of(launch("sfem", *words, cwd=folder)))
    return [counts[rank] - 1 for rank in range(ranks)]  # each makes the nominal solve


@pytest.mark.parametrize("slow", [0, 1])
def test_a_slow_rank_gets_few_samples(tmp_path, slow):
    counts = solves_by_rank(tmp_path, 2, SLOW=slow)

    assert sum(counts) == 1000
    assert 0 < counts[slow] < 100


def test_among_many_ranks_the_first_only_schedules(tmp_path):
    counts = solves_by_rank(tmp_path, 3, MOST=2)

    assert (counts[0], sum(counts)) == (0, 1000)


def test_hands_are_whole_batches_that_follow_the_speed_and_shrink_at_the_end():
    scheduler, chunks = Scheduler([range(100_000)], 2, 8, 1e6, 100_000, lambda: float("inf")), []
    while chunk := scheduler.assign(0):
        chunks.append(chunk)
        scheduler.note(0, len(chunk), len(chunk) / 1000)

    assert [sample for chunk in chunks for sample in chunk] == list(range(100_000))
    assert all(len(chunk) % 8 == 0 for chunk in chunks)
    assert len(chunks[0]) == len(chunks[-1]) == 8
    assert max(map(len, chunks)) == pytest.approx(1000 * CHUNK_SECONDS, abs=8)


def test_a_run_spans_two_hosts_and_only_the_first_needs_the_folder(tmp_path):
    command = [ROOT / "scripts" / "two_hosts.sh", BIN / "sfem", *SHEET_PILE, "--out", "first/kept"]
    (tmp_path / "first").mkdir()
    spanned = subprocess.run(
        list(map(str, command)),
        cwd=tmp_path,
        env=os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}", "ONLY_ON_FIRST": "first"},
        capture_output=True,
        text=True,
        timeout=SECONDS,
    )
    if spanned.stderr.startswith("unshare:"):
        pytest.skip("this system lets no user make network namespaces")

    assert_same(json_of(spanned), serial())
    assert sfem.load(tmp_path / "first" / "kept").commands[0].ranks == 2
    # The basis's states alone are larger than what the launcher sends.
    states = 8 * 8 * json.loads(spanned.stdout)["model"]["dofs"]
    assert int(spanned.stderr.split("bytes between the hosts:")[1]) > 4 * states
