"""Evaluates models on a design: shared over the ranks, saved, and never twice."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sfem.arrays import Array
from sfem.errors import Interrupted
from sfem.model import Evaluator, Model
from sfem.sampling import ranks, sharing
from sfem.sampling.dealer import Dealer
from sfem.sampling.gathering import Gathering, Harvest
from sfem.sampling.interrupts import Watch, watching
from sfem.sampling.journal import Inheritance, Journal, Signature, marks
from sfem.sampling.streams import Design, Given
from sfem.sampling.task import Task
from sfem.sampling.teams import ALONE, Team

type Progress = Callable[[str, int, int], None]

HAND_NUMBERS = 1_000_000
# Cheap evaluations with less work than this, in nominal seconds, are made again on resuming:
# saving them would fill a disk.
WORTH_KEEPING = 1e-4
# After a signal, cheap evaluations may go on for this long, to complete an estimate.
GRACE_SECONDS = 2.0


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
        return np.concatenate([full, self._shared(evaluators[1:], design, solved, None, purpose)])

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
    ) -> Array:
        if not samples:
            return np.empty((len(evaluators), len(self.model.names), 0))
        is_full = evaluators[0].role == "full"
        team = self.team if is_full else ALONE
        is_dear = is_full or sum(each.work for each in evaluators) >= WORTH_KEEPING
        is_kept = bool(self.keeping and purpose and is_dear)
        is_problem = self.is_of_the_problem and evaluators[0] is self.model
        needed = len(samples) if at_least is None else min(at_least, len(samples))
        with watching() as watch:
            watch.is_patient = True
            task = Task(
                evaluators, design, self.model.inputs, watch, is_kept, is_problem, team.size > 1
            )
            harvest = self._harvest(task, team, samples, needed, str(purpose))
            self._account(evaluators, harvest)
            if watch.number and harvest.values.shape[2] < len(samples):
                self.is_interrupted = watch.has_cut_short = True
            if harvest.values.shape[2] < needed:
                raise Interrupted(watch.number)
        return harvest.values

    def _harvest(
        self, task: Task, team: Team, samples: range, needed: int, purpose: str
    ) -> Harvest:
        watch, harvest = task.watch, None
        _agree_on_signal(watch)
        # Whatever goes wrong on the first rank, the others must be sent home before they hear it.
        if ranks.rank() > 0:
            sharing.follow(task, team)
        else:
            harvest = self._lead(task, team, samples, needed, purpose)
        failed = task.failure[0] if task.failure else math.inf
        harvests, failures, signals = zip(
            *ranks.exchange((harvest, failed, watch.number)), strict=True
        )
        _note_signal(watch, max(signals))
        if min(failures) < math.inf:
            with ranks.failing_together():
                if task.failure and failures.index(min(failures)) == ranks.rank():
                    raise task.failure[1]
        return harvests[0]

    def _lead(
        self, task: Task, team: Team, samples: range, needed: int, purpose: str
    ) -> Harvest | None:
        journal, watch = self.keeping.journal if self.keeping else None, task.watch
        label = ("full solves" if task.is_full else "cheap evaluations") + self.remark
        each = getattr(task.evaluators[0], "solves_each", 1)

        def report(done: int) -> None:
            if self.progress:
                self.progress(label, done * each, samples.stop * each)

        def seconds_left() -> float:
            grace = watch.when + GRACE_SECONDS if watch.number else math.inf
            return min(self.deadline, grace) - time.perf_counter()

        def gather(share: sharing.Share | None) -> None:
            gathering(share)
            if task.is_full and watch.number:
                dealer.close()

        gathering = Gathering(samples, len(task.evaluators), journal, report)
        try:
            if journal and task.is_kept:
                gathering.begin_with(*journal.open(_signature(task, purpose), task.design, samples))
        except BaseException as error:
            task.failure = (-1, error)
        is_closed = task.failure or (task.is_full and watch.number)
        largest = HAND_NUMBERS / (self.model.inputs.dimension + len(self.model.names))
        dealer = Dealer(
            [] if is_closed else gathering.missing(),
            len(sharing.workers(team)),
            task.batch,
            largest,
            samples.start + needed,
            seconds_left,
        )
        try:
            sharing.lead(task, team, dealer, gather)
            if journal:
                journal.save_if_due(is_pausing=True)
        except BaseException as error:
            task.failure = (-1, error)
        return None if task.failure else gathering.harvest(len(self.model.names))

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


def _agree_on_signal(watch: Watch) -> None:
    """It also shows that no rank has failed, so that all will take part in what follows."""
    _note_signal(watch, max(ranks.exchange(watch.number)))
    ranks.post()


def _note_signal(watch: Watch, number: int) -> None:
    if number and not watch.number:
        watch.number, watch.when = number, time.perf_counter()


def _signature(task: Task, purpose: str) -> Signature:
    probe = marks(task.design.points(0, 1)).tolist()
    names = [type(each).__name__ for each in task.evaluators]
    if task.is_full:
        label = "model" if task.keeps_inputs else names[0]
        return Signature(purpose, label, tuple(probe), getattr(task.design, "recipe", None))
    values = replace(task, is_kept=False).piece(range(1)).values
    works = [f"{each.work:.6g}" for each in task.evaluators]
    return Signature("cheap", " ".join(names + works), (*probe, *values.ravel().tolist()))
