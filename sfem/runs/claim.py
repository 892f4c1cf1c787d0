"""Takes a folder for this process alone, if it is new, empty or a run's."""

import errno
import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from sfem.core.errors import InputError
from sfem.runs import manifest
from sfem.runs.files import UNFINISHED
from sfem.runs.lease import leased

LOCK = ".sfem.lock"
# On a cluster, locks may be refused, or hold within one node only.
LEASE = ".sfem.lease"
LEFT_BY_SYSTEMS = ("lost+found", ".DS_Store")
# The ranks of a job that was just killed may need a moment to die.
LOCK_SECONDS = 1.0


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    """Holds the folder for this block. If no run begins in it, it is left as it was found."""
    with ExitStack() as stack:
        try:
            if folder.exists() and not folder.is_dir():
                raise InputError(f"{folder} is a file. A run needs a folder.")
            if is_new := not folder.exists():
                folder.mkdir(parents=True, exist_ok=True)
            _require_no_other_files(folder)
            lock = stack.enter_context((folder / LOCK).open("a"))
            # A black box's worker processes may outlive a kill, and must not hold the lock then.
            os.register_at_fork(after_in_child=lock.close)
            _lock(lock)
            lease = stack.enter_context(ExitStack())
            lease.enter_context(leased(folder / LEASE))
            for draft in folder.rglob(f".*{UNFINISHED}"):
                draft.unlink(missing_ok=True)
        except BlockingIOError:
            raise InputError(
                f"{folder} is in use by another process. Wait for it, or choose another folder."
            ) from None
        except OSError as error:
            raise InputError(f"cannot keep a run in {folder}: {error.strerror}.") from error
        try:
            yield
        finally:
            lease.close()
            with suppress(OSError):
                if not (folder / manifest.NAME).exists():
                    (folder / LOCK).unlink()
                    if is_new:
                        folder.rmdir()


def _require_no_other_files(folder: Path) -> None:
    names = sorted(path.name for path in folder.iterdir())
    others = [
        name
        for name in names
        if name not in (LOCK, LEASE, *LEFT_BY_SYSTEMS)
        and not (LOCK in names and UNFINISHED in name)
    ]
    if others and manifest.read_manifest(folder) is None:
        raise InputError(
            f"{folder} holds no run of sfem, but other files, such as {others[0]}. "
            "Choose a new or empty folder."
        )


def _lock(file: IO[str]) -> None:
    """Locks the file, if locks work there. The system unlocks it however this process ends."""
    give_up = time.perf_counter() + LOCK_SECONDS
    while True:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                return
            if time.perf_counter() > give_up:
                raise BlockingIOError from None
            time.sleep(0.05)
        else:
            return
