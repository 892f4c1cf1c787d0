"""Runs the installed commands as a user does, mostly in processes of their own."""

import io
import json
import os
import runpy
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest

BIN = Path(sys.executable).parent
ROOT = Path(__file__).parents[1]
SECONDS = 240  # only a hang takes this long


def launch(program, *words, ranks=None, cwd=None, env=None):
    command = [BIN / program, *words]
    if ranks is not None:
        command = [BIN / "mpirun", "-n", ranks, *command]
    with subprocess.Popen(
        list(map(str, command)),
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in (env or {}).items()},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            stdout, stderr = process.communicate(timeout=SECONDS)
        finally:
            process.terminate()  # unlike a kill, this lets mpirun end its ranks
    return subprocess.CompletedProcess(command, process.returncode, stdout, stderr)


def json_of(finished):
    """Fails unless stdout is exactly one JSON object."""
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)


def error_of(finished, status):
    """Fails unless the only output is one line of error."""
    assert (finished.returncode, finished.stdout) == (status, ""), finished.stderr
    assert finished.stderr.startswith("error: "), finished.stderr
    assert finished.stderr.count("\n") == 1, finished.stderr
    return finished.stderr


def printed_by(*words):
    """What `python -m sfem` prints when it runs in this process, which spares the imports."""
    with (
        patch.object(sys, "argv", ["sfem", *map(str, words)]),
        redirect_stdout(io.StringIO()) as stdout,
        pytest.raises(SystemExit) as ending,
    ):
        runpy.run_module("sfem", run_name="__main__")
    assert not ending.value.code
    return stdout.getvalue()
