"""Writing files so that a kill, a power cut or a full disk leaves the old one or the new one."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sfem.core.errors import InputError, SolveError
from sfem.execution.signals import postponing_signals

UNFINISHED = ".partial"


def replace_file(path: Path, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a temporary path, which replaces `path` atomically once it is on the disk."""
    draft = path.with_name(f".{path.name}.{os.getpid()}{UNFINISHED}")
    try:
        with writing(path):
            yield draft
            if draft.exists():
                _sync(draft)
                draft.replace(path)
        with suppress(OSError):  # not every file system can sync a folder
            _sync(path.parent)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SolveError(f"cannot write {path}: {error.strerror or error}.") from error


@contextmanager
def new_hdf5(path: Path) -> Iterator[Any]:
    import h5py

    with postponing_signals(), replacing(path) as draft, _DeferredErrorFile(draft, "w+") as file:
        try:
            with h5py.File(file, "w") as opened:
                yield opened
        finally:
            if file.error:
                raise file.error


@contextmanager
def read_hdf5(path: Path) -> Iterator[Any]:
    import h5py

    try:
        # These files never change once they have their names, and some clusters have no locks.
        with h5py.File(path, "r", locking=False) as opened:
            yield opened
    except InputError:
        raise
    except (OSError, KeyError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged or cannot be read ({error}). Restore it, or remove it: the same "
            "command then makes again only what it held."
        ) from error


class _DeferredErrorFile(io.FileIO):
    """Holds an error back until HDF5 has closed the file, since it can crash on a failed write."""

    error: OSError | None = None

    def write(self, data: Any, /) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while len(rest) and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return len(whole)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return size or 0


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
