"""What every analysis is given to work with, and how its cost is counted."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Protocol

from threadpoolctl import threadpool_limits

from sfem.analyses.evidence import Evidence
from sfem.analyses.result import Cost, FrozenMapping, ModelSummary
from sfem.black_box import BlackBox
from sfem.errors import InputError
from sfem.model import Series, Subject
from sfem.portrait import Maps
from sfem.sampling import ranks
from sfem.sampling.sampler import Keeping, Progress, Sampler
from sfem.sampling.teams import team_of


class Keeper(Protocol):
    """Keeps a run, so that it can go on later. All ranks make each call."""

    def attach(self, series: Series, sampler: Sampler) -> list[str]:
        """Give the sampler its journal, or refuse another problem's run. Returns warnings."""

    def keep(self, record: Evidence | Maps) -> None: ...


@dataclass(frozen=True)
class Job:
    """How an analysis is carried out, as against what it is to find."""

    progress: Progress | None = None
    spent: float = 0.0  # of the budget, in seconds, before the analysis begins
    keeper: Keeper | None = None
    ranks_per_solve: int = 1


class Work:
    """An analysis under way. Every full solve goes through `sampler`, or counts in `series`."""

    def __init__(self, subject: Subject, job: Job, budget: float | None) -> None:
        self.subject, self.job, self._budget = subject, job, budget
        self._started, self._compiled_before = time.perf_counter(), subject._compile_seconds
        team = team_of(job.ranks_per_solve)
        model, began = subject._model_on(team.communicator), time.perf_counter()
        self.series = model.series()
        self._nominal_seconds = time.perf_counter() - began
        deadline = self._started + (budget or math.inf) - job.spent
        self.sampler = Sampler(self.series.model, job.progress, deadline, team)
        self.series.sampled = self.sampler.at
        self._warnings = job.keeper.attach(self.series, self.sampler) if job.keeper else []

    def cost(self) -> Cost:
        """So far. All ranks ask together."""
        compiling = self.subject._compile_seconds - self._compiled_before
        sampler, keeping = self.sampler, self.sampler.keeping or Keeping(None)
        own = time.perf_counter() - self._started - compiling
        seconds, each = ranks.exchange((own, sampler.solves.seconds_each or self._nominal_seconds))[
            0
        ]
        return Cost(
            self.series.solves + sampler.solves.samples + sampler.solves_aside.samples,
            sampler.cheap.samples,
            seconds,
            each,
            seconds / each,
            keeping.reused_solves,
            keeping.reused_seconds,
        )

    def summary(self) -> ModelSummary:
        model = self.series.model
        return ModelSummary(
            model.cells, model.dofs, model.inputs.dimension, FrozenMapping(model.fields)
        )

    def warnings(self) -> list[str]:
        """Those of the problem and of the way that the run went, whatever the analysis."""
        cut_short = ["The run was interrupted: this is its estimate so far."]
        return [
            *cut_short * self.sampler.is_interrupted,
            *self.subject._warnings,
            *self.series.model.warnings,
            *self._warnings,
        ]

    def limit(self) -> str:
        """What ended a run that is short of its tolerance, to follow "not reached"."""
        if self.sampler.is_interrupted:
            return "yet"
        return f"within the {'budget' if self._budget else 'samples allowed'}"


@contextmanager
def working(subject: Subject, job: Job, budget: float | None = None) -> Iterator[Work]:
    """Ranks fail together, and BLAS keeps to one thread, which makes rounding reproducible.

    A black box on a lone process keeps its threads.
    """
    with ranks.failing_together():
        require_subject(subject)
        is_free = isinstance(subject, BlackBox) and ranks.count() == 1
        with nullcontext() if is_free else threadpool_limits(1):
            yield Work(subject, job, budget)


def require_subject(subject: object) -> None:
    if not isinstance(subject, Subject):
        hint = " Call it first: sfem.run(problem())." if callable(subject) else ""
        raise InputError(f"expected a Problem or a BlackBox, not {subject!r}.{hint}")
