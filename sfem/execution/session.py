"""One run's counts, ranks, folder, deadline and signals. Every full solve goes through it."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import Interrupted
from sfem.core.model import Model
from sfem.execution import ranks
from sfem.execution.dispatch import Order, dispatched
from sfem.execution.journal import (
    CHEAP,
    MODEL,
    SAME_POINT,
    VARIANT,
    Inheritance,
    Journal,
    Signature,
    marks,
)
from sfem.execution.signals import watching
from sfem.execution.task import Task
from sfem.execution.teams import ALONE, Team
from sfem.execution.workload import Evaluations, Workload
from sfem.models.full import FullModel
from sfem.sampling.streams import Design, WeightedDesign

type Progress = Callable[[str, int, int], None]

# Cheap evaluations with less work than this, in nominal seconds, are made again on resuming:
# saving them would fill a disk.
WORTH_SAVING = 1e-4
# Of the time that is left, the most that planning may take.
PLANNING_SHARE = 0.4


@dataclass
class Tally:
    samples: int = 0
    seconds: float = 0.0  # summed over the workers

    def add(self, samples: int, seconds: float) -> None:
        self.samples += samples
        self.seconds += seconds

    @property
    def seconds_each(self) -> float:
        return self.seconds / max(self.samples, 1)


@dataclass
class Session:
    """All ranks make the same calls, and all get every result.

    `at_least` lets the deadline or a signal end a call after that many samples. A signal that
    leaves fewer raises `Interrupted`. `purpose` is the name under which a run folder keeps
    full solves; None keeps none.
    """

    model: FullModel
    progress: Progress | None = None
    deadline: float = math.inf  # by time.perf_counter
    team: Team = ALONE  # that makes each full solve
    has_folder: bool = False
    journal: Journal | None = None  # on the first rank alone
    inherited: Sequence[Inheritance] = ()
    is_interrupted: bool = False
    failed_point: Array | None = None  # the ξ that the last failure was traced to
    remark: str = ""  # shown with the progress
    solves: int = 0  # without those at ξ = 0
    own: Tally = field(default_factory=Tally)  # the solves of `model` itself
    cheap: Tally = field(default_factory=Tally)
    reused: Tally = field(default_factory=Tally)  # the solves that the folder had

    @property
    def total_solves(self) -> int:
        return self.solves + self.model.solves_each + len(self.model.companions)

    def solve(
        self,
        design: Design,
        start: int,
        stop: int,
        at_least: int | None = None,
        purpose: str | None = "estimate",
        model: Model | None = None,
        recipe: Mapping[str, Any] | None = None,
    ) -> Array:
        """Full solves, (responses, samples), of the session's model or of a variant of it."""
        model = model or self.model
        full, is_own = model if isinstance(model, FullModel) else self.model, model is self.model
        workload = Evaluations([model], design, full.inputs, True, saves_inputs=is_own)
        label = Signature(purpose, MODEL if is_own else VARIANT, (), recipe) if purpose else None
        each, tally = full.solves_each if model is full else 1, self.own if is_own else None
        values = self.compute(workload, range(start, stop), at_least, label, each, tally)
        return values if values.size else np.empty((len(full.names), 0))

    def evaluate(
        self,
        models: Sequence[Model],
        design: Design,
        start: int,
        stop: int,
        at_least: int | None = None,
    ) -> Array:
        """Cheap evaluations, (models, responses, samples)."""
        return self._cheap(
            Evaluations(models, design, self.model.inputs), range(start, stop), at_least
        )[0]

    def weighted(
        self, models: Sequence[Model], design: Design, samples: range, at_least: int, is_owed: bool
    ) -> tuple[Array, Array]:
        """The same, and the design's weights. Samples that are owed to solves have no deadline."""
        if not models and not isinstance(design, WeightedDesign):
            return np.empty((0, len(self.model.units), len(samples))), np.ones(len(samples))
        deadline, self.deadline = self.deadline, math.inf if is_owed else self.deadline
        try:
            workload = Evaluations(models, design, self.model.inputs, has_weights=True)
            values, (weights,) = self._cheap(workload, samples, at_least)
        finally:
            self.deadline = deadline
        return values, weights

    def compute(
        self,
        workload: Workload,
        samples: range,
        at_least: int | None,
        label: Signature | None,
        each: int,
        tally: Tally | None = None,
    ) -> Array:
        """Any workload's values, (rows, samples). A sample counts as `each` evaluations."""
        if not samples:
            return np.empty((0, 0))
        team = self.team if workload.is_full else ALONE
        usable = len(samples) if at_least is None else min(at_least, len(samples))
        title = ("full solves" if workload.is_full else "cheap evaluations") + self.remark

        def report(done: int) -> None:
            if self.progress:
                self.progress(title, done * each, samples.stop * each)

        width = len(self.model.units)
        order = Order(samples, usable, at_least, self.deadline, width, label, self.journal, report)
        with watching() as watch:
            watch.is_patient = True
            task = Task(workload, watch, self.has_folder and bool(label), team.size > 1)
            try:
                result = dispatched(task, team, order)
            finally:
                self.failed_point = None if task.culprit is None else workload.point(task.culprit)
            count = result.values.shape[1]
            self.reused.add(result.reused * each * workload.is_full, result.reused_seconds)
            self.solves += count * each * workload.is_full
            if tally := tally if workload.is_full else self.cheap:
                tally.add(count * each, result.seconds + result.reused_seconds)
            if watch.number and count < len(samples):
                self.is_interrupted = True
                watch.cut_short()
            if count < usable:
                raise Interrupted(watch.number)
        return result.values

    def inherited_count(self, purpose: str, design: Design) -> int:
        """How many solves on this design the folder had from another goal or an earlier release."""
        (mark,) = marks(design.points(0, 1))
        alike = (each for each in self.inherited if abs(each.mark - mark) < SAME_POINT)
        return max((each.count for each in alike if each.purpose == purpose), default=0)

    def seconds_left(self) -> float:
        """Until the deadline, as all ranks agree."""
        if self.is_interrupted:
            return 0.0
        if self.deadline == math.inf:
            return math.inf
        return min(ranks.exchange(self.deadline - time.perf_counter()))

    @contextmanager
    def planning(self) -> Iterator[None]:
        """Brings the deadline forward, so that most of the time is left for the estimate."""
        deadline = self.deadline
        if deadline < math.inf:
            self.deadline -= (1 - PLANNING_SHARE) * max(self.seconds_left(), 0)
        try:
            yield
        finally:
            self.deadline = deadline

    def _cheap(
        self, workload: Evaluations, samples: range, at_least: int | None
    ) -> tuple[Array, Array]:
        models, works = workload.models, [model.work for model in workload.models]
        label = Signature(CHEAP, " ".join(f"{work:.6g}" for work in works))
        is_saved = sum(works) >= WORTH_SAVING
        rows = self.compute(workload, samples, at_least, label if is_saved else None, len(models))
        if not rows.size:
            return np.empty((len(models), len(self.model.units), 0)), np.empty((1, 0))
        values, rest = np.split(rows, [len(rows) - workload.has_weights])
        responses = len(values) // len(models) if models else len(self.model.units)
        return values.reshape(len(models), responses, rows.shape[1]), rest
