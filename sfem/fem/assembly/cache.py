"""The cache of compiled libraries, which needs no locks and mends itself.

A library is built in a folder of its own, and renamed into the cache as
`KEY-CHECKSUM-BUILDER-NAME`. It is loaded only if it matches its checksum, since a truncated one
kills the process with SIGBUS. No two builders use one name, so none replaces a file that another
node has loaded.
"""

import fcntl
import hashlib
import secrets
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sfem.core.home import cache_folder, private_folder

DRAFT = "draft-"
# A draft this old was left by a process that was killed.
ABANDONED_SECONDS = 86_400


def cached_library[T](
    section: str, recipe: object, build: Callable[[Path], Path], load: Callable[[Path], T]
) -> T:
    """Loads a library from the cache, after building it if no sound copy is there.

    Args:
        section: the folder within the cache.
        recipe: a value whose `repr` holds all that the library depends on.
        build: makes the library in the empty folder that it is given, and returns its path.
        load: opens the library at a path.
    """
    key, cache = _digest(repr(recipe).encode()), cache_folder()
    try:
        return load(_library(cache / section, key, build))
    except Exception:
        # The home may be full or forbid running code, and a compiler's error does not tell that.
        if cache == private_folder():
            raise
    return load(_library(private_folder() / section, key, build))


def built_name(library: Path) -> str:
    """Returns the name that a cached library had when it was built."""
    return library.name.split("-", 3)[-1]


@contextmanager
def compile_lock() -> Iterator[None]:
    """Waits until no other process or thread is compiling into the cache. It is not re-entrant.

    The lock only saves work. The system releases it when its holder dies.
    """
    with ExitStack() as stack:
        # Some cluster file systems have no locks.
        with suppress(OSError):
            file = stack.enter_context((cache_folder() / "compile.lock").open("a"))
            fcntl.flock(file, fcntl.LOCK_EX)
            # Closing alone would leave the lock with any child forked in the meantime.
            stack.callback(fcntl.flock, file, fcntl.LOCK_UN)
        yield


def _library(folder: Path, key: str, build: Callable[[Path], Path]) -> Path:
    folder.mkdir(exist_ok=True)
    if found := _sound_copy(folder, key):
        return found
    with compile_lock():
        return _sound_copy(folder, key) or _published(folder, key, build)


def _sound_copy(folder: Path, key: str) -> Path | None:
    """Returns a cached copy that matches its checksum, and removes damaged ones."""
    for library in folder.glob(f"{key}-*-*-*"):
        with suppress(OSError):  # another process may have removed it
            if _digest(library.read_bytes()) == library.name.split("-")[1]:
                return library
            library.unlink()
    return None


def _published(folder: Path, key: str, build: Callable[[Path], Path]) -> Path:
    for old in folder.glob(f"{DRAFT}*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > ABANDONED_SECONDS:
                shutil.rmtree(old)
    with tempfile.TemporaryDirectory(prefix=DRAFT, dir=folder, ignore_cleanup_errors=True) as draft:
        built = build(Path(draft))
        name = "-".join([key, _digest(built.read_bytes()), secrets.token_hex(4), built.name])
        # Without locks, another rank may have been quicker.
        return _sound_copy(folder, key) or built.rename(folder / name)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
