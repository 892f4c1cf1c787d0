"""Problems to keep, stop and resume, and what it means for two runs to agree."""

import os
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import pytest
from commands import BIN, SECONDS

import sfem

# Its environment sets its pace and its faults, since a setting would make it another problem.
BOX = """
import os, time
from pathlib import Path
import numpy as np
import sfem

if "EAGER" in os.environ:  # so that a kill often meets a file being written or merged
    from sfem.runs import journal
    from sfem.execution import scheduler
    journal.SAVE_SECONDS, journal.MOST_SMALL_FILES, scheduler.CHUNK_SECONDS = 0.01, 4, 0.01

calls = []

def function(x, y):
    Path(f"pid-{os.environ.get('PMI_RANK', 0)}").write_text(f"{os.getpid()}\\n")
    time.sleep(float(os.environ.get("PACE", 0)) * len(x))
    calls.append(len(x))
    is_late = sum(calls) > float(os.environ.get("HANGS_AFTER", "inf"))
    if is_late or (x > float(os.environ.get("HANGS_ABOVE", "inf"))).any():
        Path("hanging").touch()
        time.sleep(1000)
    if (x > float(os.environ.get("RAISES_ABOVE", "inf"))).any():
        raise ArithmeticError("no licence")
    value = np.exp(x / 2) + np.abs(x - y)
    return {"r": np.where(x > float(os.environ.get("NAN_ABOVE", "inf")), np.nan, value)}

def problem(spread: float = 1.0):
    return sfem.BlackBox(function, {"x": sfem.Normal(0, spread), "y": sfem.Uniform(0, 2)})
"""


class CountedBox:
    def __init__(self, formula=lambda x, y: np.exp(x / 2) + np.abs(x - y), high=2, **keywords):
        self.points = 0

        def function(x, y):
            self.points += len(x)
            return {"r": formula(x, y)}

        inputs = {"x": sfem.Normal(0, 1), "y": sfem.Uniform(0, high)}
        self.problem = sfem.BlackBox(function, inputs, **keywords)


def numbers(result):
    """Every estimate in a result's JSON, in a flat list."""
    if isinstance(result, dict):
        if "standard_error" in result:
            return [
                x for key in ("value", "standard_error", "interval") for x in np.ravel(result[key])
            ]
        return [number for each in result.values() for number in numbers(each)]
    return numbers(result.to_dict()) if hasattr(result, "to_dict") else []


def assert_same(found, expected):
    assert numbers(expected)
    assert numbers(found) == pytest.approx(numbers(expected), rel=1e-6, abs=0)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def started(folder, *words, ranks=None, **environment):
    """`sfem` in the background, with BOX as box.py."""
    (folder / "box.py").write_text(BOX)
    for path in folder.glob("pid-*"):
        path.unlink()
    launcher = [BIN / "mpirun", "-n", ranks] if ranks else []
    with subprocess.Popen(
        list(map(str, [*launcher, BIN / "sfem", *words])),
        cwd=folder,
        env=os.environ | {name: str(value) for name, value in environment.items()},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


def ended(process):
    stdout, stderr = process.communicate(timeout=SECONDS)
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def finished(folder, *words, **keywords):
    with started(folder, *words, **keywords) as process:
        return ended(process)


def wait_for(condition, process):
    give_up = time.monotonic() + SECONDS
    while not (found := condition()):
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < give_up
        time.sleep(0.03)
    return found


def pid_of(folder, rank, process):
    """Once that rank has begun to solve."""
    path = folder / f"pid-{rank}"
    return int(wait_for(lambda: path.exists() and path.read_text(), process))
