"""Carries an analysis from its start to its end, be that a result, a signal or a failure."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sfem.analyses.job import Job, Keeper
from sfem.errors import Interrupted, SolveError
from sfem.io.runs.origin import Origin
from sfem.model import Subject
from sfem.report.progress import progress_display
from sfem.sampling import ranks
from sfem.sampling.interrupts import Watch, watching
from sfem.sampling.teams import require_teams


@dataclass(frozen=True)
class Request[R]:
    analyse: Callable[[Any, Any, Job], R]
    options: Any
    load: Callable[[], AbstractContextManager[Subject]]
    show: Callable[[R], None]  # gets the result before the slower files are written
    show_report: Callable[[Path], None]
    warn: Callable[[str], None]
    out: Path | None
    origin: Origin
    ranks_per_solve: int
    shows_progress: bool
    started: float  # by time.perf_counter; a budget counts from then


def carry_out[R](request: Request[R]) -> R:
    request.options.resolved()  # a wrong option should not wait for the mesh
    require_teams(request.ranks_per_solve)
    try:
        with ranks.failing_together(), watching() as watch:
            if request.out is not None:
                return _in_folder(request, request.out, watch)
            result = _analysed(request, None)
            request.show(result)
            return result
    except Interrupted as signal:
        if request.out is None:
            signal.advice = "Nothing is saved: with --out FOLDER, the same command would go on."
        elif request.out.exists():
            saved = f"The samples are saved in {request.out}"
            signal.advice = f"{saved}: the same command again goes on from there."
        raise


def _analysed[R](request: Request[R], keeper: Keeper | None) -> R:
    display = progress_display() if request.shows_progress else nullcontext()
    with display as progress, request.load() as subject:
        spent = time.perf_counter() - request.started
        job = Job(progress, spent, keeper, request.ranks_per_solve)
        return request.analyse(subject, request.options, job)


def _in_folder[R](request: Request[R], out: Path, watch: Watch) -> R:
    from sfem.io.runs.illustration import illustrate
    from sfem.io.runs.keeper import keeping

    with keeping(out, request.options, request.origin) as keeper:
        folder = keeper.folder
        try:
            result = _analysed(request, keeper)
        except SolveError as error:
            if folder and folder.journal:
                error.add_note(
                    f"What is saved in {out} stays. Mend the cause, and the same command goes on."
                )
            raise
        watch.is_patient = True
        try:
            if folder:
                folder.finish(result, is_whole=not watch.has_cut_short)
        finally:
            request.show(result)
        if folder and folder.journal:
            folder.journal.close()
            try:
                request.show_report(illustrate(out))
            except Exception as error:  # the result is safe, and matters more
                request.warn(f"No report was written: {error} Try: sfem report {out}")
        return result
