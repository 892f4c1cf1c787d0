"""Runs an analysis from its start to its end, be that a result, a signal or a failure."""

import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from sfem.core.errors import Interrupted, SolveError
from sfem.execution import ranks
from sfem.execution.job import CheckpointStore, Job, opened_session
from sfem.execution.session import Progress
from sfem.execution.signals import Watch, watching
from sfem.execution.teams import require_teams
from sfem.models.problem import ProblemBase
from sfem.report.progress import progress_display
from sfem.runs.origin import Origin


@dataclass(frozen=True)
class Request[R]:
    analyse: Callable[[Any, Any, Job], R]
    options: Any
    load: Callable[[], AbstractContextManager[ProblemBase]]
    out: Path | None
    ranks_per_solve: int
    shows_progress: bool
    started: float = field(default_factory=time.perf_counter)  # a budget counts from then
    origin: Origin = field(default_factory=Origin)
    show: Callable[[R], None] = lambda _: None  # gets the result before slower files are written
    show_report: Callable[[Path], None] = lambda _: None
    warn: Callable[[str], None] = warnings.warn
    is_reported: bool = True
    label: str = ""  # shown with the progress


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


def _analysed[R](request: Request[R], store: CheckpointStore | None) -> R:
    display = progress_display() if request.shows_progress else nullcontext()
    with display as progress, request.load() as problem:
        spent = time.perf_counter() - request.started
        if progress and request.label:
            progress = partial(_labelled, progress, request.label)
        job = Job(progress, spent, store, request.ranks_per_solve)
        return request.analyse(problem, request.options, job)


def _labelled(progress: Progress, label: str, title: str, done: int, total: int) -> None:
    progress(f"{label}: {title}", done, total)


def _confirmed(result: Any, problem: ProblemBase, _: Any, job: Job) -> Any:
    """A folder's own result, once the folder has been checked to be of this problem."""
    with opened_session(problem, job, updates=True) as session:
        cost = replace(result.cost, reused_solves=result.cost.solves - session.total_solves)
    warnings = tuple(dict.fromkeys([*result.warnings, *session.warnings()]))
    return replace(result, cost=cost, warnings=warnings)


def _in_folder[R](request: Request[R], out: Path, watch: Watch) -> R:
    from sfem.runs.checkpoints import opened_store

    with opened_store(out, request.options, request.origin) as store:
        folder = store.folder
        if store.earlier_result:
            request = replace(request, analyse=partial(_confirmed, store.earlier_result))
        try:
            result = _analysed(request, store)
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
            if request.is_reported:
                write_report(out, request.out or out, request.show_report, request.warn)
        return result


def write_report(
    folder: Path, as_given: Path, show: Callable[[Path], None], warn: Callable[[str], None]
) -> None:
    from sfem.api.illustration import illustrate

    try:
        show(as_given / illustrate(folder).name)
    except Exception as error:  # the result is safe, and matters more
        warn(f"No report was written: {error} Try: sfem report {folder}")
