"""Runs a task on all ranks, while the first deals the samples and gathers what comes back."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from sfem.sampling import ranks
from sfem.sampling.dealer import Dealer
from sfem.sampling.task import Share, Task
from sfem.sampling.teams import Team

# With more workers than this, the first has no time to solve as well.
MOST_WITHOUT_OWN_DEALER = 16
POLL_SECONDS, IDLE_SECONDS, SAVING_SECONDS = 5e-3, 1e-4, 0.5

# Called with each share as it comes, and now and then with none.
type Gather = Callable[[Share | None], None]


def workers(team: Team) -> list[int]:
    """The first rank of each team that solves."""
    leaders = list(range(0, ranks.count(), team.size))
    return leaders[1:] if len(leaders) > MOST_WITHOUT_OWN_DEALER else leaders


def follow(task: Task, team: Team) -> None:
    """The part of every rank but the first."""
    if ranks.rank() // team.size * team.size not in workers(team):
        return
    post = ranks.post()
    while samples := team.from_leader(post.recv(source=0) if team.is_leader else None):
        share = _together(task, team, samples)
        if team.is_leader:
            post.send(share, dest=0)


def lead(task: Task, team: Team, dealer: Dealer, gather: Gather, saves: bool) -> None:
    """The first rank's part. An error in `gather` is raised once all ranks have stopped."""
    desk = Desk(dealer, gather, [worker for worker in workers(team) if worker])
    if 0 in workers(team):
        samples = dealer.deal(0)
        desk.open()
        with desk.staffed(saves):
            while team.from_leader(samples):
                assert samples is not None
                samples = desk.next_own(_together(task, team, samples))
    else:
        desk.open()
    desk.wait()


def _together(task: Task, team: Team, samples: range) -> Share:
    share = task(samples)
    may_go_on = share.is_whole and not (task.is_full and task.watch.number)
    task.is_stopped = not team.all_agree(may_go_on, task.failure[1] if task.failure else None)
    return replace(share, is_whole=not task.is_stopped)


class Desk:
    """Takes in the other workers' shares, and keeps each of them supplied."""

    def __init__(self, dealer: Dealer, gather: Gather, others: list[int]) -> None:
        self._dealer, self._gather = dealer, gather
        self._hands: dict[int, deque[int]] = {worker: deque() for worker in others}
        self._post: Any = ranks.post() if others else None
        self._lock, self._unneeded = threading.Lock(), threading.Event()
        self._error: BaseException | None = None

    def open(self) -> None:
        for most in (1, 2):
            for worker in list(self._hands):
                self._supply(worker, most)

    @contextmanager
    def staffed(self, saves: bool) -> Iterator[None]:
        """A thread serves the others, and saves, while this rank is deep in a solve of its own."""
        if not (ranks.allow_threads() if self._hands else saves):
            yield
            return
        clerk = threading.Thread(target=self._serve_now_and_then, daemon=True)
        clerk.start()
        try:
            yield
        finally:
            self._unneeded.set()
            clerk.join()

    def next_own(self, share: Share) -> range | None:
        with self._lock:
            self._take(0, share)
            self._serve()
            return self._dealer.deal(0)

    def wait(self) -> None:
        pause = threading.Event()
        while self._hands:
            pause.wait(IDLE_SECONDS)
            self._serve()
        if self._error:
            raise self._error

    def _serve_now_and_then(self) -> None:
        while not self._unneeded.wait(POLL_SECONDS if self._hands else SAVING_SECONDS):
            with self._lock:
                self._serve()

    def _serve(self) -> None:
        while self._hands and (letter := ranks.waiting_letter()):
            worker, share = letter
            self._hands[worker].popleft()
            self._take(worker, share)
            self._supply(worker, 2)
        self._pass_on(None)

    def _take(self, worker: int, share: Share) -> None:
        count = sum(piece.values.shape[2] for piece in share.pieces)
        self._dealer.note(worker, count, share.seconds)
        if not share.is_whole:
            self._dealer.close()
        self._pass_on(share)

    def _pass_on(self, share: Share | None) -> None:
        try:
            self._gather(share)
        except BaseException as error:
            self._error = self._error or error
            self._dealer.close()

    def _supply(self, worker: int, most: int) -> None:
        hands = self._hands[worker]
        while len(hands) < most and (samples := self._dealer.deal(worker, sum(hands))):
            hands.append(len(samples))
            self._post.send(samples, dest=worker)
        if not hands:
            self._post.send(None, dest=worker)
            del self._hands[worker]
