"""Gives samples to the level where they take the most off the error variance for their work."""

import math
from collections.abc import Iterator, Sequence

from sfem.core.arrays import Array
from sfem.engine.goal import Goal
from sfem.engine.level import Level
from sfem.execution.session import Session

# A level with less than this share of the error variance that is allowed is left alone.
NEGLIGIBLE_SHARE = 0.1


class Allocation:
    """The last level is made of full solves."""

    def __init__(self, levels: Sequence[Level], goal: Goal, session: Session) -> None:
        self._levels, self._goal, self._session = levels, goal, session

    def begin(self) -> None:
        levels = [level for level in self._levels if not level.is_optional]
        # The time may not reach to every level's first share, so each gets a few samples first.
        for level in levels if self._session.deadline < math.inf else ():
            few = level.replicates // 2 if level.solves_each else 2 * level.replicates
            self._grow(level, min(few, level.fewest), level.least)
        for level in levels:
            self._grow(level, level.fewest, level.least)

    def advance(self, shares: Array | None, fewest: int) -> bool:
        """Add some samples. False if none are needed or allowed.

        Args:
            shares: each level's part of the worst estimate's squared accuracy; None if all serve.
            fewest: the count that the last level must reach in any case.
        """
        for level, count in self._choices(shares, fewest):
            if (before := level.count) < min(count, self._most(level)):
                self._grow(level, count, 0)
                return level.count > before
        return False

    def _choices(self, shares: Array | None, fewest: int) -> Iterator[tuple[Level, int]]:
        """Levels with their new counts, the best first."""
        goal, top, allowed = self._goal, self._levels[-1], self._goal.tolerance**2
        if shares is not None:
            can_reach = allowed and top.count < self._most(top)
            negligible = NEGLIGIBLE_SHARE * (allowed if can_reach else shares.sum())
            negligible = min(negligible, shares.sum() / 2 / len(shares))
            for level, share in sorted(zip(self._levels, shares, strict=True), key=_reward):
                count = _next_count(level, share / allowed if allowed else math.inf)
                is_divisible = level.count and not level.doubles
                if share > negligible and (is_divisible or count <= self._most(level)):
                    yield level, count
        yield top, 2 * top.count if goal.spends_all_solves else min(fewest, 2 * top.count)
        yield from ((level, level.inherited) for level in self._levels)

    def _grow(self, level: Level, count: int, at_least: int) -> None:
        level.grow(max(min(count, self._most(level)), at_least), at_least)

    def _most(self, level: Level) -> int:
        """The count that a level may reach, given what has been spent."""
        if level.solves_each:
            more = max(self._goal.solves - self._session.solves, 0) // level.solves_each
            return level.count + more
        spent = sum(each.count * each.work for each in self._levels if not each.solves_each)
        affordable = level.count + max(self._goal.cheap_work - spent, 0) / level.work
        return int(min(level.most // level.points, max(affordable, level.fewest)))


def _reward(entry: tuple[Level, float]) -> float:
    level, share = entry
    return -share / ((level.count or level.fewest) * level.work)


def _next_count(level: Level, excess: float) -> int:
    """Steps shrink as the level's own variance nears what is allowed: solves are dear to double."""
    if not level.count or level.doubles:
        return 2 * level.count or level.fewest
    if not level.is_sobol:  # its error may fall as fast as 1/n
        return 8 * math.ceil(level.count * min(max(math.sqrt(excess), 1.08), 2) / 8)
    step = 2 ** int(math.log2(level.count)) // (8 if excess < 1.5 else 4 if excess < 4 else 1)
    step = max(step, level.replicates // 2)
    return (level.count // step + 1) * step
