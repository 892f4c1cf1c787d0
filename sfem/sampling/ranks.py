"""How MPI ranks talk.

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

from sfem.errors import InputError, SolveError
from sfem.sampling.interrupts import undisturbed

# Set by the launchers of MPICH and Intel MPI, of Open MPI, and by those that use PMIx.
LAUNCHER_VARIABLES = ("PMI_RANK", "OMPI_COMM_WORLD_RANK", "PMIX_RANK")
# How long a rank that has failed waits for others, which may be waiting for it inside PETSc.
UNHEARD_SECONDS = 30.0

_teams: list[Any] = []


def rank() -> int:
    return world.rank if (world := _world()) else 0


def count() -> int:
    return world.size if (world := _world()) else 1


def exchange[T](value: T) -> list[T]:
    """Every rank's value, in order. Raises on all ranks if one of them has failed."""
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


def post() -> Any:
    """A communicator for letters between two ranks. All ranks first ask for it together."""
    return _own_world() if count() > 1 else None


def waiting_letter() -> tuple[int, Any] | None:
    """Its sender and its content."""
    from mpi4py import MPI

    status = MPI.Status()
    message = post().improbe(status=status)
    return None if message is None else (status.source, message.recv())


def allow_threads() -> bool:
    from mpi4py import MPI

    return MPI.Query_thread() == MPI.THREAD_MULTIPLE


def split(size: int) -> Any:
    """The communicator of this rank's group of `size`."""
    exchange(None)
    _teams.append(_world().Split(rank() // size))
    return _teams[-1]


@contextmanager
def aborting_if_unheard(error: BaseException | None) -> Iterator[None]:
    """Where ranks solve together, one that fails alone can only end them all by force."""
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
    """One that any rank can unpickle."""
    if isinstance(error, KeyboardInterrupt) or type(error).__module__ == InputError.__module__:
        return error
    kind = InputError if isinstance(error, InputError) else SolveError
    portable = kind(f"rank {rank()} failed: {type(error).__name__}: {error}")
    # A traceback cannot travel, but its files and lines can.
    frames = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    vars(portable).update(remote_frames=frames, __notes__=getattr(error, "__notes__", []))
    return portable


@cache
def _own_world() -> Any:
    return _world().Dup()


def _world() -> Any:
    """MPI's world, or None for a lone process, which need not start MPI or even have it."""
    if "mpi4py.MPI" not in sys.modules and not any(map(os.environ.get, LAUNCHER_VARIABLES)):
        return None
    try:
        from mpi4py import MPI
    except ImportError:
        return None
    return MPI.COMM_WORLD if MPI.Is_initialized() else None
