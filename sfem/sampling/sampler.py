"""Evaluates models on a design: shared over the ranks, saved, and never twice."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from sfem.arrays import Array
from sfem.errors import Interrupted
from sfem.model import Evaluator, Model
from sfem.sampling import ranks
from sfem.sampling.gathering import Harvest
from sfem.sampling.harvesting import Order, harvested
from sfem.sampling.interrupts import watching
from sfem.sampling.journal import Inheritance, Journal
from sfem.sampling.streams import Design, Given
from sfem.sampling.task import Task
from sfem.sampling.teams import ALONE, Team

type Progress = Callable[[str, int, int], None]

# Cheap evaluations with less work than this, in nominal seconds, are made again on resuming:
# saving them would fill a disk.
WORTH_KEEPING = 1e-4


@dataclass
class Tally:
    samples: int = 0
    seconds: float = 0.0  # summed over the workers

    @property
    def seconds_each(self) -> float:
        return self.seconds / max(self.samples, 1)


@dataclass
class Keeping:
    """A run folder's side of the sampler."""

    journal: Journal | None  # None but on the first rank
    inherited: Sequence[Inheritance] = ()
    reused_solves: int = 0
    reused_seconds: float = 0.0


@dataclass
class Sampler:
    """All ranks make the same calls, and all get every result."""

    model: Model
    progress: Progress | None = None
    deadline: float = math.inf  # by time.perf_counter
    team: Team = ALONE  # that makes each full solve
    keeping: Keeping | None = None
    is_of_the_problem: bool = True  # and not of a variant of it
    is_interrupted: bool = False
    remark: str = ""  # shown with the progress
    solves: Tally = field(default_factory=Tally)
    solves_aside: Tally = field(default_factory=Tally)
    cheap: Tally = field(default_factory=Tally)

    def evaluate(
        self,
        evaluators: Sequence[Evaluator],
        design: Design,
        start: int,
        stop: int,
        at_least: int | None = None,
        purpose: str | None = "estimate",
    ) -> Array:
        """Each evaluator's responses, of shape (evaluators, responses, samples).

        Args:
            evaluators: a full model comes first.
            at_least: lets the deadline or a signal end the samples after that many. A signal
                that leaves fewer raises `Interrupted`.
            purpose: the name under which a run folder keeps the samples; None keeps none.
        """
        if len(evaluators) == 1 or evaluators[0].role != "full":
            return self._shared(evaluators, design, range(start, stop), at_least, purpose)
        full = self._shared(evaluators[:1], design, range(start, stop), at_least, purpose)
        solved = range(start, start + full.shape[2])
        cheap = self._shared(evaluators[1:], design, solved, at_least, purpose, is_owed=True)
        return np.concatenate([full[..., : cheap.shape[2]], cheap])

    def at(self, evaluator: Evaluator, xi: Array, purpose: str | None) -> Array:
        """As `evaluator(xi)`."""
        return self.evaluate([evaluator], Given(xi), 0, len(xi), purpose=purpose)[0].T

    def aside(self, model: Model) -> "Sampler":
        """For a variant of the problem, with no deadline. Its solves count in `solves_aside`."""
        return Sampler(
            model, self.progress, math.inf, self.team, self.keeping, False, solves=self.solves_aside
        )

    def seconds_left(self) -> float:
        """Until the deadline, as all ranks agree."""
        if self.is_interrupted:
            return 0.0
        if self.deadline == math.inf:
            return math.inf
        return min(ranks.exchange(self.deadline - time.perf_counter()))

    def _shared(
        self,
        evaluators: Sequence[Evaluator],
        design: Design,
        samples: range,
        at_least: int | None,
        purpose: str | None,
        is_owed: bool = False,
    ) -> Array:
        """`is_owed` puts the deadline aside, for samples that full solves are waiting for."""
        if not samples:
            return np.empty((len(evaluators), len(self.model.names), 0))
        is_full = evaluators[0].role == "full"
        team = self.team if is_full else ALONE
        is_dear = is_full or sum(each.work for each in evaluators) >= WORTH_KEEPING
        is_kept = bool(self.keeping and purpose and is_dear)
        is_problem = self.is_of_the_problem and evaluators[0] is self.model
        usable = len(samples) if at_least is None else min(at_least, len(samples))
        needed = len(samples) if is_owed else usable
        journal = self.keeping.journal if self.keeping else None
        responses, report = len(self.model.names), self._reporter(evaluators[0], samples.stop)
        order = Order(
            samples, needed, at_least, self.deadline, responses, str(purpose), journal, report
        )
        with watching() as watch:
            watch.is_patient = True
            task = Task(
                evaluators, design, self.model.inputs, watch, is_kept, is_problem, team.size > 1
            )
            harvest = harvested(task, team, order)
            self._account(evaluators, harvest)
            if watch.number and harvest.values.shape[2] < len(samples):
                self.is_interrupted = True
                watch.cut_short()
            if harvest.values.shape[2] < usable:
                raise Interrupted(watch.number)
        return harvest.values

    def _reporter(self, first: Evaluator, stop: int) -> Callable[[int], None]:
        label = ("full solves" if first.role == "full" else "cheap evaluations") + self.remark
        each, progress = getattr(first, "solves_each", 1), self.progress
        return lambda done: progress(label, done * each, stop * each) if progress else None

    def _account(self, evaluators: Sequence[Evaluator], harvest: Harvest) -> None:
        for evaluator, seconds in zip(evaluators, harvest.seconds.tolist(), strict=True):
            each = getattr(evaluator, "solves_each", 1)
            if tally := {"full": self.solves, "cheap": self.cheap}.get(evaluator.role):
                tally.samples += harvest.values.shape[2] * each
                tally.seconds += seconds + harvest.reused_seconds / len(evaluators)
            if self.keeping and evaluator.role == "full":
                self.keeping.reused_solves += harvest.reused * each
        if self.keeping:
            self.keeping.reused_seconds += harvest.reused_seconds
