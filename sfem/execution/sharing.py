"""Runs a task on all ranks, while the first assigns the samples and gathers what comes back."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from sfem.execution import ranks
from sfem.execution.scheduler import Scheduler
from sfem.execution.task import Share, Task
from sfem.execution.teams import Team

# With more workers than this, the first has no time to solve as well.
MOST_WORKERS_WITH_THE_FIRST = 16
POLL_SECONDS, IDLE_SECONDS, SAVING_SECONDS = 5e-3, 1e-4, 0.5

# Called with each share as it comes, and now and then with none.
type Gather = Callable[[Share | None], None]


def workers(team: Team) -> list[int]:
    """Returns the first rank of each team that solves."""
    leaders = list(range(0, ranks.count(), team.size))
    return leaders[1:] if len(leaders) > MOST_WORKERS_WITH_THE_FIRST else leaders


def follow(task: Task, team: Team) -> None:
    """Solves the chunks that the first rank sends. Every other rank calls it."""
    if ranks.rank() // team.size * team.size not in workers(team):
        return
    world = ranks.communicator()
    while samples := team.from_leader(world.recv(source=0) if team.is_leader else None):
        share = _solve_in_team(task, team, samples)
        if team.is_leader:
            world.send(share, dest=0)


def lead(task: Task, team: Team, scheduler: Scheduler, gather: Gather, saves: bool) -> None:
    """Assigns and gathers on the first rank. An error in `gather` is raised when all stop."""
    coordinator = Coordinator(scheduler, gather, [worker for worker in workers(team) if worker])
    if 0 in workers(team):
        samples = scheduler.assign(0)
        coordinator.open()
        with coordinator.serving(saves):
            while team.from_leader(samples):
                assert samples is not None
                samples = coordinator.next_own(_solve_in_team(task, team, samples))
    else:
        coordinator.open()
    coordinator.wait()


def _solve_in_team(task: Task, team: Team, samples: range) -> Share:
    share = task(samples)
    may_go_on = share.is_whole and not (task.workload.is_full and task.watch.number)
    task.is_stopped = not team.all_agree(may_go_on, task.failure[1] if task.failure else None)
    return replace(share, is_whole=not task.is_stopped)


class Coordinator:
    """Receives the other workers' results, and keeps each of them supplied with chunks."""

    def __init__(self, scheduler: Scheduler, gather: Gather, others: list[int]) -> None:
        self._scheduler, self._gather = scheduler, gather
        self._chunks: dict[int, deque[int]] = {worker: deque() for worker in others}
        self._communicator: Any = ranks.communicator() if others else None
        self._lock, self._unneeded = threading.Lock(), threading.Event()
        self._error: BaseException | None = None

    def open(self) -> None:
        for most in (1, 2):
            for worker in list(self._chunks):
                self._supply(worker, most)

    @contextmanager
    def serving(self, saves: bool) -> Iterator[None]:
        """Serves the other workers, and saves, in a thread while this rank solves."""
        if not (ranks.allow_threads() if self._chunks else saves):
            yield
            return
        thread = threading.Thread(target=self._serve_now_and_then, daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._unneeded.set()
            thread.join()

    def next_own(self, share: Share) -> range | None:
        with self._lock:
            self._take(0, share)
            self._serve()
            return self._scheduler.assign(0)

    def wait(self) -> None:
        pause = threading.Event()
        while self._chunks:
            pause.wait(IDLE_SECONDS)
            self._serve()
        if self._error:
            raise self._error

    def _serve_now_and_then(self) -> None:
        while not self._unneeded.wait(POLL_SECONDS if self._chunks else SAVING_SECONDS):
            with self._lock:
                self._serve()

    def _serve(self) -> None:
        while self._chunks and (message := ranks.waiting_message()):
            worker, share = message
            self._chunks[worker].popleft()
            self._take(worker, share)
            self._supply(worker, 2)
        self._pass_on(None)

    def _take(self, worker: int, share: Share) -> None:
        self._scheduler.note(worker, share.count, share.seconds)
        if not share.is_whole:
            self._scheduler.close()
        self._pass_on(share)

    def _pass_on(self, share: Share | None) -> None:
        try:
            self._gather(share)
        except BaseException as error:
            self._error = self._error or error
            self._scheduler.close()

    def _supply(self, worker: int, most: int) -> None:
        chunks = self._chunks[worker]
        while len(chunks) < most and (samples := self._scheduler.assign(worker, sum(chunks))):
            chunks.append(len(samples))
            self._communicator.send(samples, dest=worker)
        if not chunks:
            self._communicator.send(None, dest=worker)
            del self._chunks[worker]
