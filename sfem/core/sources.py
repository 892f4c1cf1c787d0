"""Notes which of the user's files a problem is built from, so that a run can keep copies."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_files: ContextVar[list[Path] | None] = ContextVar("files", default=None)


def note_source(path: str | os.PathLike[str]) -> None:
    if (files := _files.get()) is not None:
        files.append(Path(os.path.abspath(path)))  # noqa: PTH100, as a link keeps its own name


@contextmanager
def noting_sources(files: list[Path]) -> Iterator[None]:
    token = _files.set(files)
    try:
        yield
    finally:
        _files.reset(token)
