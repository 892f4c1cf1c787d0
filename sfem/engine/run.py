"""The one sampling loop: assess the estimates, and add samples until the stopping rule says so."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from estimators import Estimate
from sfem.core.arrays import Array
from sfem.engine.allocation import Allocation
from sfem.engine.goal import Goal
from sfem.engine.hierarchy import Hierarchy
from sfem.engine.level import Level
from sfem.engine.limits import Limits
from sfem.engine.planner import Planner
from sfem.engine.stopping import Assessment, StoppingRule
from sfem.engine.tails import Tails
from sfem.execution.session import Session
from sfem.results.evidence import History
from sfem.sampling.streams import Stream

MOST_PLANS = 5


class Statistic(Protocol):
    """What an analysis gives the engine: the means to sample, and what they say so far."""

    @property
    def levels(self) -> Sequence[Level]:
        """The levels, of which the last is made of full solves."""

    def assess(self) -> Assessment: ...


class Engine:
    """Samples a statistic to a goal. `solves` replaces the count that the limits would leave."""

    def __init__(self, session: Session, limits: Limits, solves: int | None = None) -> None:
        self.session, self.goal = session, Goal.of(limits, session, solves)
        self.rule, self.history = StoppingRule(self.goal, session), History()

    @cached_property
    def tails(self) -> Tails:
        return Tails(self.session, self.session.model, self.goal.solves)

    def stream(self, *key: int, dimension: int | None = None) -> Stream:
        dimension = self.session.model.inputs.dimension if dimension is None else dimension
        return Stream(self.goal.limits.seed, key, dimension)

    def record(self, response: str, statistic: str, estimate: Estimate) -> None:
        self.history.add(response, statistic, self.session.total_solves, estimate)

    def run[S: Statistic](self, statistic: S) -> S:
        """Sample a statistic whose levels are given. Its last assessment is the answer."""
        for _ in self._looks(statistic):
            pass
        return statistic

    def plan_and_run[S: Statistic](self, planner: Planner, begin: Callable[[Hierarchy], S]) -> S:
        """Sample the planner's hierarchy, and plan again if the samples belie the pilot."""
        self.rule, self.history = StoppingRule(self.goal, self.session), History()
        with self.session.planning():
            hierarchy = planner.plan()
        plans = 1 if self.goal.tolerance and self.session.deadline == math.inf else MOST_PLANS
        while True:
            statistic, sampled = begin(hierarchy), hierarchy.keys
            for shares in self._looks(statistic):
                if plans < MOST_PLANS and planner.is_surprised(hierarchy, statistic.levels, shares):
                    hierarchy, plans = planner.plan(), plans + 1
                    if hierarchy.keys != sampled:
                        break
            else:
                return statistic

    def _looks(self, statistic: Statistic) -> Iterator[Array]:
        """Yields the levels' parts of the worst squared accuracy, before each step for its sake."""
        allocation = Allocation(statistic.levels, self.goal, self.session)
        allocation.begin()
        while True:
            found, shares = statistic.assess(), None
            if (worst := self.rule.worst(found)) is not None:
                parts = found.variances[:, worst]
                shares = np.minimum(found.accuracy[worst], 1e3) ** 2 * parts / (parts.sum() or 1)
                yield shares
            if not allocation.advance(shares, self.rule.fewest_samples(statistic.levels[-1].count)):
                return
