"""Samples a ladder of surrogates, and plans a better one if the solves belie the pilot."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

from sfem.analyses.auto.budget import planning_time
from sfem.analyses.auto.goal import Goal
from sfem.analyses.auto.ladder import Ladder
from sfem.analyses.auto.planner import Planner
from sfem.analyses.sums.growth import Growth, Standing
from sfem.analyses.sums.term import Term
from sfem.sampling.sampler import Sampler

# Solves that look this many times more than planned call for a new plan.
SURPRISE = 3
MOST_PLANS = 6


class Sum(Protocol):
    @property
    def terms(self) -> Sequence[Term]:
        """Those that get samples at once. The last is made of full solves."""

    def look(self) -> Standing: ...


def pursue[S: Sum](
    planner: Planner, tolerance: float, begin: Callable[[Ladder], S], goal: Goal, sampler: Sampler
) -> S:
    """`tolerance` is the one that the planner works to."""
    with planning_time(sampler):
        ladder = planner.plan()
    plans = 1 if goal.tolerance and sampler.deadline == math.inf else MOST_PLANS
    current = begin(ladder)
    growth = Growth(current.terms, goal, sampler)
    while True:
        standing = current.look()
        needed = _solves_needed(standing, goal) if plans < MOST_PLANS else 0
        if needed and needed > SURPRISE * ladder.counts(tolerance)[-1]:
            # What surprised this surrogate would surprise plain sampling too.
            planner.observed[None, None] = 2 * needed * tolerance**2
            planner.observed[ladder.steps[-1].key] = needed * tolerance**2
            before, ladder, plans = ladder, planner.plan(), plans + 1
            if ladder.steps[-1].key != before.steps[-1].key:
                current = begin(ladder)
                growth = Growth(current.terms, goal, sampler)
                continue
        if not growth.advance(standing):
            return current


def _solves_needed(standing: Standing, goal: Goal) -> float:
    """In calls of the model, if the error that is due to them goes on falling as it does."""
    solved = {term: gain for term, gain in standing.gains.items() if term.solves_each}
    share = sum(solved.values()) / (sum(standing.gains.values()) or 1)
    growth = share * (standing.accuracy / goal.tolerance) ** 2
    return growth * sum(term.count * term.points for term in solved) if growth > SURPRISE else 0
