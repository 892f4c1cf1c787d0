"""Progress on stderr: a bar on a terminal, and a line now and then in a log or under mpirun."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sfem.execution import ranks
from sfem.execution.session import Progress

LINE_SECONDS = 5.0


@contextmanager
def progress_display() -> Iterator[Progress | None]:
    if ranks.rank() > 0:
        yield None
    elif sys.stderr.isatty():
        with _bar() as bar:
            yield bar
    else:
        yield _lines()


@contextmanager
def _bar() -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as display:
        task = display.add_task("setting up", total=None)
        yield lambda label, done, total: display.update(
            task, description=label, completed=done, total=total
        )


def _lines() -> Progress:
    last = time.perf_counter()

    def report(label: str, done: int, total: int) -> None:
        nonlocal last
        if time.perf_counter() - last >= LINE_SECONDS:
            last = time.perf_counter()
            print(f"{label}: {done:,} of {total:,}", file=sys.stderr, flush=True)

    return report
