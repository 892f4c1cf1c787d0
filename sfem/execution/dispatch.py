"""Gets one call's samples from the journal or the workers, and ends the call on all ranks."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from sfem.execution import ranks, sharing
from sfem.execution.gathering import BatchResult, Gathering
from sfem.execution.journal import CHEAP, Journal, Signature
from sfem.execution.scheduler import Scheduler
from sfem.execution.task import Share, Task
from sfem.execution.teams import Team
from sfem.execution.workload import Workload

CHUNK_NUMBERS = 1_000_000
# After a signal, cheap evaluations may go on for this long, to complete an estimate.
GRACE_SECONDS = 2.0


@dataclass(frozen=True)
class Order:
    samples: range
    needed: int  # of them, whatever the deadline
    usable: int | None  # so many will do after a signal; None if only all of them would
    deadline: float
    width: int  # about how many values a sample has
    label: Signature | None  # under which the samples are saved, as yet without its probe
    journal: Journal | None
    report: Callable[[int], None]


def dispatched(task: Task, team: Team, order: Order) -> BatchResult:
    """Returns the samples' values on every rank, or raises the first failed sample's error."""
    # This also shows that no rank has failed, so that all will take part in what follows.
    task.watch.hear(max(ranks.exchange(task.watch.number)))
    ranks.communicator()
    result = None
    if ranks.rank() > 0:
        sharing.follow(task, team)
    else:
        result = _lead(task, team, order)
    failed = task.failure[0] if task.failure else math.inf
    results, failures, culprits, signals = zip(
        *ranks.exchange((result, failed, task.culprit, task.watch.number)), strict=True
    )
    task.watch.hear(max(signals))
    if min(failures) < math.inf:
        task.culprit = culprits[failures.index(min(failures))] if min(failures) >= 0 else None
        with ranks.failing_together():
            if task.failure and failures.index(min(failures)) == ranks.rank():
                raise task.failure[1]
    return results[0]


def _lead(task: Task, team: Team, order: Order) -> BatchResult | None:
    """Does the first rank's part. It records an error, so that the others are released first."""
    journal, samples = order.journal, order.samples
    watch, is_full = task.watch, task.workload.is_full

    def seconds_left() -> float:
        grace = watch.when + GRACE_SECONDS if watch.number else math.inf
        return min(order.deadline, grace) - time.perf_counter()

    def gather(share: Share | None) -> None:
        gathering(share)
        is_late = time.perf_counter() > watch.when + GRACE_SECONDS
        if watch.number and (is_full or (is_late and gathering.count >= (order.usable or 0))):
            scheduler.close()

    gathering = Gathering(samples, journal, order.report)
    try:
        if journal and order.label:
            signature = _signature(task.workload, order.label)
            gathering.begin_with(*journal.open(signature, task.workload.marks, samples))
    except BaseException as error:
        task.failure = (-1, error)
    scheduler = Scheduler(
        [] if task.failure or (is_full and watch.number) else gathering.missing(),
        len(sharing.workers(team)),
        task.workload.batch,
        CHUNK_NUMBERS / (task.workload.inputs.dimension + order.width),
        samples.start + order.needed,
        seconds_left,
    )
    try:
        sharing.lead(task, team, scheduler, gather, saves=journal is not None)
        if journal:
            journal.save_if_due(is_pausing=True)
    except BaseException as error:
        task.failure = (-1, error)
    return None if task.failure else gathering.result()


def _signature(workload: Workload, label: Signature) -> Signature:
    probe = workload.marks(0, 1).tolist()
    if label.purpose == CHEAP:
        probe += workload.compute(range(1), is_saved=False)[0].ravel().tolist()
    return replace(label, probe=tuple(probe))
