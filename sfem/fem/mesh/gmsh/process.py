"""Runs Gmsh in a child process, so that no state, crash or endless loop of it reaches sfem."""

import os
import pickle
import re
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any

from sfem.core.errors import InputError, SolveError

MAX_MEMORY = 6e9
# How long Gmsh may go without a new step or more memory. Larger models take longer over a step.
IDLE_SECONDS, IDLE_SECONDS_PER_BYTE = 20.0, 0.5e-6
MAX_SECONDS = 3600.0
TICK = 0.05
# With these, an MPI program that a script starts would take itself for one of the ranks.
_MPI_VARIABLES = ("PMI_", "PMIX_", "OMPI_", "HYDRA_", "HYDI_", "MPI_LOCAL")
_START = """
import sys
_, pipe, home, *others = sys.argv
sys.path[:] = [home, *sys.path, *others]
from sfem.fem.mesh.gmsh.child import serve
serve(int(pipe))
"""


def run_gmsh(
    source: str,
    task: Callable[..., Any],
    *arguments: Any,
    watch: Callable[[str, Callable[[], list[Any]]], None] = lambda line, reports: None,
) -> Any:
    """Returns the result of `task(*arguments)`, run in a new Gmsh session.

    `watch` gets each line of Gmsh's log, and an empty one for each `TICK` of silence, with a
    function that lists what the task has yielded so far. It may raise, to end Gmsh.
    """
    received = BytesIO()
    log = _Log(lambda line: watch(line, lambda: _messages(received).get("report", [])))
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as answers, _start(source, writing) as child:
        assert child.stdin
        try:
            with suppress(BrokenPipeError):  # its status then tells
                child.stdin.write(pickle.dumps((source, task, arguments)))
            _follow(source, child, answers.fileno(), received, log)
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
    messages = _messages(received)
    if "result" in messages:
        return messages["result"][0]
    raise InputError(*messages.get("error", [f"{source}: Gmsh {_ending(child.returncode, log)}"]))


def _start(source: str, pipe: int) -> subprocess.Popen[bytes]:
    environment = {k: v for k, v in os.environ.items() if not k.startswith(_MPI_VARIABLES)}
    paths = [Path(__file__).parents[4], *sys.path]
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(pipe), *map(str, paths)],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            pass_fds=[pipe],
            env=environment | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # so that whatever the script starts can be ended with it
        )
    except OSError as error:
        raise SolveError(f"{source}: no process could be started for Gmsh: {error}.") from error
    finally:
        os.close(pipe)


class _Log:
    """Follows what Gmsh prints, to know its current step and whether that is a new one."""

    def __init__(self, watch: Callable[[str], None]) -> None:
        self.watch, self._rest = watch, b""
        self.step, self.last, self.seen = "running the script", "", set[str]()

    def add(self, content: bytes) -> None:
        *lines, rest = re.split(rb"[\r\n]", self._rest + content)
        self._rest = rest[-1000:]
        for line in filter(None, (line.decode(errors="replace").strip() for line in lines)):
            self.last = line
            if line.startswith("Info") and "Wall" not in line:
                self.seen.add(line)
            if step := re.search(r"^Info.*\bMeshing (curve \d+|surface \d+|3D)", line):
                self.step = "meshing " + step[1].replace("3D", "the volumes")
            self.watch(line)


def _follow(
    source: str, child: subprocess.Popen[bytes], answers: int, received: BytesIO, log: _Log
) -> None:
    """Reads both pipes until the child has ended, and holds it to the limits."""
    assert child.stdout
    most = min(MAX_MEMORY, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2)
    readers: dict[int, Callable[[bytes], Any]] = {answers: received.write}
    readers[child.stdout.fileno()] = log.add
    pipes = select.poll()
    for pipe in readers:
        pipes.register(pipe, select.POLLIN)
    before, total, idle, steps, peak = time.monotonic(), 0.0, 0.0, 0, 0.0
    while True:
        has_ended = child.poll() is not None
        ready = {pipe for pipe, _ in pipes.poll(0 if has_ended else 1000 * TICK)}
        for pipe in [pipe for pipe in readers if pipe in ready]:
            if content := os.read(pipe, 1 << 20):
                readers[pipe](content)
            else:
                pipes.unregister(pipe)
                del readers[pipe]
        if has_ended and answers not in readers:
            return
        if not ready:
            log.watch("")
        if answers not in readers:
            with suppress(subprocess.TimeoutExpired):
                child.wait(TICK)
        # Time for which sfem was suspended does not count.
        passed, before = min(time.monotonic() - before, 1.0), time.monotonic()
        total, idle, memory = total + passed, idle + passed, _memory(child.pid)
        if len(log.seen) > steps or memory > peak + 1e6:
            idle, steps, peak = 0.0, len(log.seen), max(peak, memory)
        if memory > most:
            raise InputError(
                f"{source}: Gmsh took over {most / 1e9:.2g} GB of memory while {log.step}. "
                "Look for a mesh size that is far too small, or a huge number of Layers."
            )
        if idle > IDLE_SECONDS + IDLE_SECONDS_PER_BYTE * (peak or most) or total > MAX_SECONDS:
            raise InputError(
                f"{source}: Gmsh was stopped after {total:.0f} s, as it came to no end while "
                f"{log.step}. If it only needs longer, mesh it in Gmsh and read the .msh."
            )


def _memory(process: int) -> int:
    """The resident bytes, or 0 where the system does not tell."""
    try:
        pages = Path(f"/proc/{process}/statm").read_text().split()[1]
    except OSError:
        return 0
    return int(pages) * os.sysconf("SC_PAGE_SIZE")


def _messages(received: BytesIO) -> dict[str, list[Any]]:
    """The values of each kind that have arrived whole."""
    messages: dict[str, list[Any]] = {}
    stream = BytesIO(received.getvalue())
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            kind, value = pickle.load(stream)
            messages.setdefault(kind, []).append(value)
    return messages


def _ending(status: int, log: _Log) -> str:
    last = "" if log.last.startswith("Info") else " ".join(log.last.split()).rstrip(".")
    said = f" Its last message: {last}." if last else ""
    if status == -signal.SIGKILL:
        return f"was killed while {log.step}, probably for lack of memory. Use a larger mesh size."
    how = f"crashed ({signal.strsignal(-status)})" if status < 0 else f"quit with status {status}"
    return f"{how} while {log.step}.{said} Check that part of the drawing."
