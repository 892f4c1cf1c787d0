"""Outputs that are closed or full, and tasks that a launcher started but MPI has not joined."""

import os
import subprocess

import pytest
from commands import BIN, SECONDS, error_of, json_of, launch
from kept_runs import BOX

RUN = ("run", "box.py", "--method", "mc", "-n", "20")
FULL = "error: cannot write to standard output: No space left on device.\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "box.py").write_text(f"print('a script may talk')\n{BOX}")
    return tmp_path


def redirected(redirection, *words, cwd=None):
    """Standard output is a pipe whose reader has left, unless it is redirected."""
    reader, writer = os.pipe()
    os.close(reader)
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", BIN / "sfem", *words]
    with os.fdopen(writer) as pipe:
        finished = subprocess.run(
            command, cwd=cwd, stdout=pipe, stderr=subprocess.PIPE, text=True, timeout=SECONDS
        )
    return finished.returncode, finished.stderr


@pytest.mark.parametrize(("redirection", "status"), [("2>&1", 1), (">/dev/null 2>/dev/full", 0)])
def test_a_lost_output_does_not_lose_the_report(folder, redirection, status):
    assert redirected(redirection, *RUN, "--out", "kept", cwd=folder)[0] == status
    assert (folder / "kept" / "report.html").exists()


@pytest.mark.parametrize(
    ("redirection", "word", "status", "message"),
    [
        ("", "examples", 1, ""),
        (">/dev/full", "examples", 1, FULL),
        (">/dev/full", "--help", 1, FULL),
        (">&-", "examples", 1, "error: cannot write to standard output: it is closed.\n"),
        ("2>&-", "misspelt", 2, ""),
        ("2>/dev/full", "misspelt", 2, ""),
    ],
)
def test_a_lost_output_gives_a_status_and_no_traceback(redirection, word, status, message):
    assert redirected(redirection, word) == (status, message)


@pytest.mark.parametrize(
    ("variable", "words"),
    [
        ("SLURM_STEP_NUM_TASKS", (*RUN, "--out", "kept")),
        ("OMPI_COMM_WORLD_SIZE", ("repeat", *RUN[1:])),
    ],
)
def test_a_task_that_mpi_has_not_joined_is_refused(folder, variable, words):
    environment = {variable: 4, "PYTHONWARNINGS": "ignore:suspicious MPI"}  # mpi4py's own doubt
    error = error_of(launch("sfem", *words, cwd=folder, env=environment), 2)

    assert f"({variable}=4)" in error
    assert "srun --mpi=pmi" in error
    assert not (folder / "kept").exists()


@pytest.mark.parametrize(
    ("ranks", "environment"),
    [(1, {}), (2, {}), (None, {"SLURM_PTY_PORT": 1}), (None, {"SFEM_SEPARATE_TASKS": 1})],
)
def test_a_run_that_is_meant_goes_ahead_inside_a_slurm_step(folder, ranks, environment):
    environment = {"SLURM_STEP_NUM_TASKS": 4, **environment}

    assert json_of(launch("sfem", *RUN, "--json", ranks=ranks, cwd=folder, env=environment))
