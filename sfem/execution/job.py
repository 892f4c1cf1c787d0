"""Opens the session in which an analysis runs, and counts what that has cost."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from threadpoolctl import threadpool_limits

from sfem.core.plot_data import Maps
from sfem.execution import ranks
from sfem.execution.session import Progress, Session
from sfem.execution.teams import team_of
from sfem.models.black_box import BlackBox
from sfem.models.observed import observed_model
from sfem.models.problem import ProblemBase, refuse_observations, require_problem
from sfem.results.evidence import Evidence
from sfem.results.parts import Cost


class CheckpointStore(Protocol):
    """Keeps a run, so that it can go on later. All ranks make each call."""

    is_truncated: bool  # it began before fields could be whole, and goes on as it began

    def attach(self, session: Session) -> list[str]:
        """Give the session its journal, or refuse another problem's run. Returns warnings."""

    def keep(self, record: Evidence | Maps) -> None: ...


@dataclass(frozen=True)
class Job:
    """How an analysis is carried out, as against what it is to find."""

    progress: Progress | None = None
    spent: float = 0.0  # of the budget, in seconds, before the analysis begins
    store: CheckpointStore | None = None
    ranks_per_solve: int = 1


class JobSession(Session):
    """The session of a whole analysis of one problem."""

    def __init__(self, problem: ProblemBase, job: Job, budget: float | None) -> None:
        self._problem, self._store = problem, job.store
        self._started, self._compiled_before = time.perf_counter(), problem._compile_seconds
        team, deadline = team_of(job.ranks_per_solve), self._started + (budget or math.inf)
        build = partial(observed_model, problem) if problem._observations else problem._model_on
        model = build(team.communicator, not (job.store and job.store.is_truncated))
        self._nominal_seconds = self._seconds()
        super().__init__(model, job.progress, deadline - job.spent, team)
        self._folder_warnings = job.store.attach(self) if job.store else []

    def keep(self, record: Evidence | Maps) -> None:
        if self._store:
            self._store.keep(record)

    def cost(self) -> Cost:
        """The cost so far. All ranks ask together."""
        own = self._seconds(), self.own.seconds_each or self._nominal_seconds
        seconds, each = ranks.exchange(own)[0]
        counts, reused = (self.total_solves, self.cheap.samples), self.reused
        return Cost(*counts, seconds, each, seconds / each, reused.samples, reused.seconds)

    def warnings(self) -> list[str]:
        """The warnings about the problem and the way that the run went, whatever the analysis."""
        cut_short = ["The run was interrupted: this is its estimate so far."] * self.is_interrupted
        return [*cut_short, *self._problem._warnings, *self.model.warnings, *self._folder_warnings]

    def _seconds(self) -> float:
        compiling = self._problem._compile_seconds - self._compiled_before
        return time.perf_counter() - self._started - compiling


@contextmanager
def opened_session(
    problem: ProblemBase, job: Job, budget: float | None = None, updates: bool = False
) -> Iterator[JobSession]:
    """Ranks fail together, and BLAS keeps to one thread, which makes rounding reproducible.

    A black box on a lone process keeps its threads. An analysis that `updates` takes
    observations, and any other refuses them.
    """
    with ranks.failing_together():
        require_problem(problem)
        if not updates:
            refuse_observations(problem, "this analysis")
        is_free = isinstance(problem, BlackBox) and ranks.count() == 1
        with nullcontext() if is_free else threadpool_limits(1):
            yield JobSession(problem, job, budget)
