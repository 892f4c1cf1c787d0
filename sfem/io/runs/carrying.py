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
    out = request.out and request.out.absolute()  # a black box may change the working folder
    try:
        with watching() as watch:
            with ranks.failing_together():
                if out is None:
                    request.show(result := _analysed(request, None))
                else:
                    result = _in_folder(request, out, watch)
            watch.hear(max(ranks.exchange(watch.number)))
        return result
    except Interrupted as signal:
        if out is None:
            signal.advice = "Nothing is saved: with --out FOLDER, the same command would go on."
        elif (out / "run.json").exists():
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
                remedy = "Mend the cause, and the same command goes on."
                error.add_note(f"What is saved in {request.out} stays. {remedy}")
            raise
        watch.is_patient = True
        try:
            if folder and not folder.finish(result, is_whole=not watch.has_cut_short):
                request.warn(f"{request.out} keeps its earlier result, which is more accurate.")
        finally:
            request.show(result)
        if folder and folder.journal:
            folder.journal.close()
            try:
                request.show_report(Path(request.out or out) / illustrate(out).name)
            except Exception as error:  # the result is safe, and matters more
                request.warn(f"No report was written: {error} Try: sfem report {out}")
        return result
