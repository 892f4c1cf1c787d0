"""Where compiled code is kept, and the lock that stops two processes compiling at once."""

import atexit
import fcntl
import functools
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path


def cache_folder() -> Path:
    """`$XDG_CACHE_HOME/sfem` or `~/.cache/sfem`; a temporary folder if that is not writable."""
    # Path.home() raises RuntimeError for a user who has none, as in some containers.
    with suppress(OSError, RuntimeError):
        base = Path(os.environ.get("XDG_CACHE_HOME", ""))
        folder = (base if base.is_absolute() else Path.home() / ".cache") / "sfem"
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK | os.X_OK):
            return folder
    return _private_folder()


@contextmanager
def compile_lock() -> Iterator[None]:
    """Wait until no other process or thread is compiling into the cache. Not re-entrant.

    The system releases the lock when its holder dies, so a killed run blocks nobody.
    """
    with ExitStack() as stack:
        # Some cluster file systems have no locks; compiling without one beats not running.
        with suppress(OSError):
            file = stack.enter_context((cache_folder() / "compile.lock").open("a"))
            fcntl.flock(file, fcntl.LOCK_EX)
            # Closing alone would leave the lock with any child forked in the meantime.
            stack.callback(fcntl.flock, file, fcntl.LOCK_UN)
        yield


@functools.cache
def _private_folder() -> Path:
    # Code is loaded from here, so the name must be one that no other user can claim first.
    folder = tempfile.mkdtemp(prefix="sfem-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
