"""Builds better surrogates while each costs little beside the work left, and picks a hierarchy."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from sfem.core.arrays import Array
from sfem.engine.goal import Goal
from sfem.engine.hierarchy import Hierarchy, LevelKey
from sfem.engine.level import Level
from sfem.execution.session import Session

# One improvement may cost this share of the work that it could save, and all together the other.
IMPROVEMENT_SHARE, TOTAL_SHARE = 0.25, 0.35
# A level that needs this many times the samples that were planned calls for a new plan.
SURPRISE = 4


@dataclass(frozen=True)
class Improvement:
    """A step that adds candidates, or judges them better."""

    make: Callable[[], None]
    work: float
    solves: int = 0
    saving: float = 1.0  # at most, as a share of the work


class CandidatePool(Protocol):
    """The surrogates built so far, with the pilot sample on which they are judged."""

    def hierarchies(self) -> list[Hierarchy]: ...

    def improvements(self, best: Hierarchy) -> Iterator[Improvement]: ...


class Planner:
    def __init__(
        self, pool: CandidatePool, goal: Goal, session: Session, tolerance: float | None = None
    ) -> None:
        self._pool, self._goal, self._session, self._spent = pool, goal, session, 0.0
        self._tolerance = goal.tolerance if tolerance is None else tolerance
        self._observed: dict[LevelKey, float] = {}

    def plan(self) -> Hierarchy:
        goal, session = self._goal, self._session
        while True:
            best = self._quickest([*map(self._corrected, self._pool.hierarchies())])
            work = min(best.work(self._reachable(best)), goal.work)
            avoidable = work - best.levels[-1].fewest * session.model.work
            solves = TOTAL_SHARE * (goal.solves // session.model.solves_each) - session.solves
            affordable = [
                each
                for each in self._pool.improvements(best)
                if each.work <= IMPROVEMENT_SHARE * each.saving * avoidable
                and each.work <= TOTAL_SHARE * work - self._spent
                and each.solves <= max(solves, 0)
            ]
            if not affordable or session.seconds_left() <= 0:
                return best
            cheapest = min(affordable, key=lambda each: each.work)
            cheapest.make()
            self._spent += cheapest.work

    def is_surprised(self, hierarchy: Hierarchy, levels: Sequence[Level], shares: Array) -> bool:
        """Whether some levels prove much harder than planned. The next plan allows for them."""
        excess = shares / self._goal.tolerance**2
        parts = np.array([excess, excess * [level.count * level.points for level in levels]]).T
        is_full = np.array([level.solves_each > 0 for level in levels])
        # All the full solves together stand for the hierarchy's last level.
        found = [*parts[~is_full], parts[is_full].sum(axis=0)][-len(hierarchy.levels) :]
        before, counts = dict(self._observed), hierarchy.counts(self._tolerance)
        for plan, count, (growth, samples) in zip(hierarchy.levels, counts, found, strict=True):
            if growth > SURPRISE and samples > SURPRISE * count:
                if plan.upper is None:  # what surprised a surrogate would surprise plain sampling
                    self._observed[None, None] = 2 * samples * self._tolerance**2
                self._observed[plan.key] = samples * self._tolerance**2
        return self._observed != before and 4 * self._session.solves < self._goal.solves

    def _corrected(self, hierarchy: Hierarchy) -> Hierarchy:
        """The hierarchy with the difficulties that its levels have shown on more samples."""
        seen = ((x, max(x.difficulty, self._observed.get(x.key, 0))) for x in hierarchy.levels)
        return (
            Hierarchy([replace(x, difficulty=value) for x, value in seen])
            if self._observed
            else hierarchy
        )

    def _reachable(self, hierarchy: Hierarchy) -> float:
        """The tolerance, or the tightest that the goal's work allows."""
        return max(self._tolerance, hierarchy.root_work / math.sqrt(self._goal.work), 1e-12)

    def _quickest(self, hierarchies: list[Hierarchy]) -> Hierarchy:
        tolerance = min(map(self._reachable, hierarchies))
        # Among those that are all done with their fewest samples, the most accurate is free.
        quickest = min(each.work(tolerance) for each in hierarchies)
        close = [each for each in hierarchies if each.work(tolerance) <= 1.05 * quickest]
        return min(close, key=lambda each: each.squared_error(tolerance))
