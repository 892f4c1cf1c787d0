"""What surrounds an analysis that a Python program calls."""

import signal
import time
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Any

from sfem.analyses.job import Job, require_subject
from sfem.errors import InputError, Interrupted
from sfem.io.runs.carrying import Request, carry_out
from sfem.io.runs.origin import Origin
from sfem.model import Subject

type Folder = str | PathLike[str] | None


def performed[R](
    analyse: Callable[[Any, Any, Job], R],
    problem: Subject,
    options: Any,
    out: Folder,
    ranks_per_solve: int,
    progress: bool,
) -> R:
    require_subject(problem)
    if not (out is None or isinstance(out, str | PathLike)):
        raise InputError(f"out must be a folder's path, not {out!r}.")
    request = Request(
        analyse,
        options,
        load=lambda: nullcontext(problem),
        show=lambda _: None,
        show_report=lambda _: None,
        warn=warnings.warn,
        out=None if out is None else Path(out),
        origin=Origin(),
        ranks_per_solve=ranks_per_solve,
        shows_progress=progress,
        started=time.perf_counter(),
    )
    try:
        return carry_out(request)
    except Interrupted as interruption:
        if interruption.number == signal.SIGTERM:
            raise SystemExit(128 + signal.SIGTERM) from interruption
        raise
