"""What surrounds an analysis that a Python program calls."""

from collections.abc import Callable
from contextlib import nullcontext
from os import PathLike
from typing import Any

from sfem.analyses.job import Job
from sfem.model import Subject
from sfem.report.progress import progress_display

type Folder = str | PathLike[str] | None


def performed[R](
    analyse: Callable[[Any, Any, Job], R],
    problem: Subject,
    options: Any,
    out: Folder,
    ranks_per_solve: int,
    progress: bool,
) -> R:
    options.resolved()
    with progress_display() if progress else nullcontext() as display:
        return analyse(problem, options, Job(display, ranks_per_solve=ranks_per_solve))
