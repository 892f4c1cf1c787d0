"""A claim that needs no file locks: a file that its holder touches for as long as it lives."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

RENEWAL_SECONDS = 0.5
# Some file systems keep times to 2 s.
EXPIRY_SECONDS = 4.0
# It is a process, since a thread would stand still during a long factorization.
RENEWER = f"""
import os, sys, time
while os.getppid() == int(sys.argv[1]):
    os.utime(0)
    time.sleep({RENEWAL_SECONDS})
"""


@contextmanager
def leased(path: Path) -> Iterator[None]:
    """Holds the lease, or raises `BlockingIOError` if a living process on any host does."""
    while True:
        with suppress(FileExistsError):
            file = path.open("xb", buffering=0)
            break
        _remove_if_expired(path)
    command = [sys.executable, "-I", "-S", "-c", RENEWER, str(os.getpid())]
    quiet = subprocess.DEVNULL
    try:
        with file:
            with suppress(OSError):  # the name only spares a successor the wait
                file.write(f"{socket.gethostname()} {os.getpid()}".encode())
            renewer = subprocess.Popen(
                command, stdin=file, stdout=quiet, stderr=quiet, start_new_session=True
            )
        try:
            yield
        finally:
            renewer.kill()
            renewer.wait()
    finally:
        with suppress(OSError):
            path.unlink()


def _remove_if_expired(path: Path) -> None:
    """Removes a lease that is not renewed. It waits for a change, as hosts' clocks may differ."""
    give_up = time.perf_counter() + EXPIRY_SECONDS
    try:
        holder, renewed = _state(path)
        while not _has_ended(holder) and time.perf_counter() < give_up:
            time.sleep(0.05)
            if _state(path)[1] != renewed and not _has_ended(holder):
                raise BlockingIOError
    except FileNotFoundError:
        if not path.is_symlink():  # its holder has just finished
            return
    path.unlink(missing_ok=True)


def _state(path: Path) -> tuple[str, int]:
    # Opening the file makes NFS ask its server.
    with path.open(errors="replace") as file:
        return file.read(), os.fstat(file.fileno()).st_mtime_ns


def _has_ended(holder: str) -> bool:
    """Whether the lease's holder is known to have ended, which only its own host can tell."""
    host, _, number = holder.partition(" ")
    with suppress(PermissionError, ValueError, OverflowError):
        try:
            if host == socket.gethostname():
                os.kill(int(number), 0)
        except ProcessLookupError:
            return True
    return False
