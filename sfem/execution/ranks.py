"""Communication between MPI ranks.

Outside a solve, there is one collective operation, and a failure travels by it too. So a rank that
fails always meets the others at their next exchange, and none is left waiting.
"""

import os
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from sfem.core.errors import InputError, SolveError
from sfem.execution.signals import undisturbed

# Set by the launchers of MPICH and Intel MPI, of Open MPI, and by those that use PMIx.
LAUNCHER_VARIABLES = ("PMI_RANK", "OMPI_COMM_WORLD_RANK", "PMIX_RANK")
# The number of tasks, by launcher. Slurm comes last, since mpirun starts its own helpers by srun.
SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
# Set by a user who means each task to be a run of its own.
SEPARATE = "SFEM_SEPARATE_TASKS"
# How long a rank that has failed waits for others, which may be waiting for it inside PETSc.
UNHEARD_SECONDS = 30.0

_teams: list[Any] = []


def rank() -> int:
    return world.rank if (world := _world()) else 0


def count() -> int:
    return world.size if (world := _world()) else 1


def require_joined() -> None:
    """Refuses tasks that a launcher started together, but that MPI takes for lone processes."""
    if not (sign := _sign_of_other_tasks()) or count() > 1:
        return
    if _world() is None:
        remedy = "Install mpi4py and an MPI library"
    else:
        from mpi4py import MPI

        vendor = MPI.get_vendor()[0]
        flag = "pmix" if vendor == "Open MPI" else "pmi2"
        remedy = f"sfem's MPI is {vendor}: use its own mpirun, or srun --mpi={flag}"
    raise InputError(
        f"this is one of several tasks ({sign}) that MPI has not joined, so each would make the "
        f"whole run alone. {remedy}. If separate runs are meant, set {SEPARATE}=1."
    )


def exchange[T](value: T) -> list[T]:
    """Returns every rank's value, in order. It raises on all ranks if one of them has failed."""
    return _exchange(value, None) if count() > 1 else [value]


@contextmanager
def failing_together() -> Iterator[None]:
    """All ranks finish this block, or all raise the error of the lowest that failed."""
    try:
        yield
    except BaseException as error:
        if count() > 1 and not hasattr(error, "known_to_all_ranks"):
            _exchange(None, error)
        raise
    exchange(None)


def communicator() -> Any:
    """Returns the communicator for point-to-point messages. The first call is collective."""
    return _own_world() if count() > 1 else None


def waiting_message() -> tuple[int, Any] | None:
    """Returns the sender and the content of a message that has arrived, or None."""
    from mpi4py import MPI

    status = MPI.Status()
    message = communicator().improbe(status=status)
    return None if message is None else (status.source, message.recv())


def allow_threads() -> bool:
    from mpi4py import MPI

    return MPI.Query_thread() == MPI.THREAD_MULTIPLE


def split(size: int) -> Any:
    """Returns the communicator of this rank's group of `size`. The call is collective."""
    exchange(None)
    _teams.append(_world().Split(rank() // size))
    return _teams[-1]


@contextmanager
def aborting_if_unheard(error: BaseException | None) -> Iterator[None]:
    """Aborts MPI if this rank has failed alone, and its team does not reach it in time."""
    if error is None or not _teams:
        yield
        return

    def abort() -> None:
        cause = f"{type(error).__name__}: {error}"
        print(f"error: rank {rank()} failed alone: {cause}", file=sys.stderr, flush=True)
        _world().Abort(1)

    timer = threading.Timer(UNHEARD_SECONDS, abort)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


@undisturbed()
def _exchange(value: Any, own_error: BaseException | None) -> list[Any]:
    with aborting_if_unheard(own_error):
        messages = _world().allgather((value, own_error and _portable(own_error)))
    for sender, (_, sent) in enumerate(messages):
        if sent is not None:
            error: Any = own_error if sender == rank() else sent
            error.known_to_all_ranks = True
            raise error
    return [value for value, _ in messages]


def _portable(error: BaseException) -> BaseException:
    """Returns the error in a form that any rank can unpickle."""
    if isinstance(error, KeyboardInterrupt) or type(error).__module__ == InputError.__module__:
        return error
    kind = InputError if isinstance(error, InputError) else SolveError
    portable = kind(f"rank {rank()} failed: {type(error).__name__}: {error}")
    # A traceback cannot travel, but its files and lines can.
    frames = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    vars(portable).update(remote_frames=frames, __notes__=getattr(error, "__notes__", []))
    return portable


def _sign_of_other_tasks() -> str | None:
    """Returns the launcher's variable, with its value, that shows other tasks, or None."""
    if os.environ.get(SEPARATE, "") not in ("", "0"):
        return None
    for name in SIZE_VARIABLES:
        # The shell of srun --pty has the size of its allocation, and yet is alone.
        is_shell = name.startswith("SLURM") and "SLURM_PTY_PORT" in os.environ
        if (size := os.environ.get(name, "")).isdecimal() and not is_shell:
            return f"{name}={size}" if int(size) > 1 else None
    # PMIx gives no size, so its first task cannot tell.
    return f"PMIX_RANK={own}" if (own := os.environ.get("PMIX_RANK")) not in (None, "0") else None


@cache
def _own_world() -> Any:
    return _world().Dup()


def _world() -> Any:
    """MPI's world, or None for a lone process, which need not start MPI or even have it."""
    if "mpi4py.MPI" not in sys.modules and not (
        any(map(os.environ.get, LAUNCHER_VARIABLES)) or _sign_of_other_tasks()
    ):
        return None
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError):  # mpi4py raises the second if it finds no MPI
        return None
    return MPI.COMM_WORLD if MPI.Is_initialized() else None
