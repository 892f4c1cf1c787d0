"""One call's samples, from the journal or from the workers, and how all ranks agree on its end."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from sfem.sampling import ranks, sharing
from sfem.sampling.dealer import Dealer
from sfem.sampling.gathering import Gathering, Harvest
from sfem.sampling.journal import Journal, Signature, marks
from sfem.sampling.task import Share, Task
from sfem.sampling.teams import Team

HAND_NUMBERS = 1_000_000
# After a signal, cheap evaluations may go on for this long, to complete an estimate.
GRACE_SECONDS = 2.0


@dataclass(frozen=True)
class Order:
    samples: range
    needed: int  # of them, whatever the deadline
    usable: int | None  # so many will do after a signal; None if only all of them would
    deadline: float
    responses: int
    purpose: str
    journal: Journal | None
    report: Callable[[int], None]


def harvested(task: Task, team: Team, order: Order) -> Harvest:
    """All ranks get it, or all raise the error of the first sample that failed."""
    # This also shows that no rank has failed, so that all will take part in what follows.
    task.watch.hear(max(ranks.exchange(task.watch.number)))
    ranks.post()
    harvest = None
    if ranks.rank() > 0:
        sharing.follow(task, team)
    else:
        harvest = _led(task, team, order)
    failed = task.failure[0] if task.failure else math.inf
    harvests, failures, signals = zip(
        *ranks.exchange((harvest, failed, task.watch.number)), strict=True
    )
    task.watch.hear(max(signals))
    if min(failures) < math.inf:
        with ranks.failing_together():
            if task.failure and failures.index(min(failures)) == ranks.rank():
                raise task.failure[1]
    return harvests[0]


def _led(task: Task, team: Team, order: Order) -> Harvest | None:
    """Whatever goes wrong here, the other ranks must be sent home before they hear of it."""
    journal, watch, samples = order.journal, task.watch, order.samples

    def seconds_left() -> float:
        grace = watch.when + GRACE_SECONDS if watch.number else math.inf
        return min(order.deadline, grace) - time.perf_counter()

    def gather(share: Share | None) -> None:
        gathering(share)
        is_late = time.perf_counter() > watch.when + GRACE_SECONDS
        if watch.number and (task.is_full or (is_late and gathering.count >= (order.usable or 0))):
            dealer.close()

    gathering = Gathering(samples, len(task.evaluators), journal, order.report)
    try:
        if journal and task.is_kept:
            signature = _signature(task, order.purpose)
            gathering.begin_with(*journal.open(signature, task.design, samples))
    except BaseException as error:
        task.failure = (-1, error)
    dealer = Dealer(
        [] if task.failure or (task.is_full and watch.number) else gathering.missing(),
        len(sharing.workers(team)),
        task.batch,
        HAND_NUMBERS / (task.inputs.dimension + order.responses),
        samples.start + order.needed,
        seconds_left,
    )
    try:
        sharing.lead(task, team, dealer, gather, saves=journal is not None)
        if journal:
            journal.save_if_due(is_pausing=True)
    except BaseException as error:
        task.failure = (-1, error)
    return None if task.failure else gathering.harvest(order.responses)


def _signature(task: Task, purpose: str) -> Signature:
    probe = marks(task.design.points(0, 1)).tolist()
    names = [type(each).__name__ for each in task.evaluators]
    if task.is_full:
        label = "model" if task.keeps_inputs else names[0]
        return Signature(purpose, label, tuple(probe), getattr(task.design, "recipe", None))
    values = replace(task, is_kept=False).piece(range(1)).values
    works = [f"{each.work:.6g}" for each in task.evaluators]
    return Signature("cheap", " ".join(names + works), (*probe, *values.ravel().tolist()))
