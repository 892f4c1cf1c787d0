"""The levels whose means add up to each response's first two moments."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from estimators.cautions import LARGEST_TRUSTED_SHARE
from sfem.core.arrays import Array, Mask
from sfem.engine.candidates import ResponsePool
from sfem.engine.hierarchy import Hierarchy, LevelPlan
from sfem.engine.level import CHEAP_REPLICATES, FULL_REPLICATES, SampledLevel, milestones
from sfem.engine.limits import MOST_SAMPLES
from sfem.engine.pilot import Pilot
from sfem.engine.retreat import require_tame
from sfem.engine.run import Engine
from sfem.engine.solves import FullSolves
from sfem.sampling.importance import ImportanceDensity, ImportanceDesign
from sfem.sampling.sobol import SobolReplicates

type Solves = FullSolves[ImportanceDesign]
# It is shown each sample of a level's upper model and of any lower one, with its weight.
type Observer = Callable[[Array, Array | None, Array], None]


class MomentLevel(SampledLevel):
    """The change in the first two powers from a lower model to an upper one, (2, responses).

    Only the departure from the pilot's guess is weighted, or the weights' own noise would scale
    with the mean. All is in the pilot's units.
    """

    observer: Observer | None = None

    def __init__(self, plan: LevelPlan, pilot: Pilot) -> None:
        self._pilot, self._lower = pilot, [plan.lower.surrogate] if plan.lower else []
        self.work, self.numbers = plan.work, 8 * len(pilot.values) + 4 * pilot.xi.shape[1]
        upper = plan.upper.values if plan.upper else pilot.values
        self._guess = pilot.average(pilot.steps(upper, plan.lower.values if plan.lower else None))
        self._squares, self._largest = np.zeros((2, 2, len(upper)))

    @property
    def moments(self) -> Array:
        return self._guess[..., 0] + self.mean

    @property
    def is_lopsided(self) -> Mask:
        """Whether one sample carries much of the sum of squares."""
        return self._largest > LARGEST_TRUSTED_SHARE * self._squares

    def _terms(self, upper: Array, lower: Sequence[Array] | Array, weights: Array) -> Array:
        below = next(iter(lower), None)
        if self.observer:
            self.observer(upper, below, weights)
        terms = weights * (self._pilot.steps(upper, below) - self._guess)
        squares = terms**2
        self._squares = self._squares + squares.sum(axis=-1)
        self._largest = np.maximum(self._largest, squares.max(axis=-1, initial=0))
        return terms


class SurrogateLevel(MomentLevel):
    def __init__(self, plan: LevelPlan, engine: Engine, pool: ResponsePool, *key: int) -> None:
        super().__init__(plan, pool.pilot)
        assert plan.upper
        self.name, self._upper = plan.upper.name, plan.upper.surrogate
        self._session, self.is_quick = engine.session, not pool.has_remainder
        points = SobolReplicates(engine.stream(*key), CHEAP_REPLICATES)
        self._design = ImportanceDesign(points, pool.density(plan.lower, plan.upper)[0])

    def samples(self, start: int, stop: int, at_least: int) -> Array:
        models, samples = [self._upper, *self._lower], range(start, stop)
        values, weights = self._session.weighted(models, self._design, samples, at_least, False)
        require_tame(self._session, self._design, start, values[0], weights, "the surrogate's ")
        return self._terms(values[0], values[1:], weights)


class SolvedLevel(MomentLevel):
    least, replicates = 4, FULL_REPLICATES

    def __init__(self, plan: LevelPlan, pilot: Pilot, solves: Solves) -> None:
        super().__init__(plan, pilot)
        self._solves, self.inherited = solves, solves.inherited
        self.solves_each = solves.model.solves_each
        self.name = "full solves" if self.solves_each == 1 else "pairs of full solves"
        self.earlier: list[SolvedLevel] = []  # the level as it was at some lower counts

    def samples(self, start: int, stop: int, at_least: int) -> Array:
        return self._terms(*self._solves(start, stop, at_least, self._lower))

    def add(self, samples: Array) -> None:
        for count in milestones(self.count + samples.shape[-1]):
            if count >= self.count:
                stage = copy.copy(self)
                SampledLevel.add(stage, samples[..., : count - self.count])
                self.earlier.append(stage)
        super().add(samples)


class TelescopingSum:
    """A hierarchy's levels. Each draws from its own stream, whose key is `key` and its depth."""

    def __init__(
        self, hierarchy: Hierarchy, engine: Engine, pool: ResponsePool, solves: Solves, *key: int
    ) -> None:
        self.hierarchy, self.pilot, self.solves, goal = hierarchy, pool.pilot, solves, engine.goal
        (*plans, last), (*counts, count) = hierarchy.levels, hierarchy.first_counts(goal.tolerance)
        self.levels: list[MomentLevel] = []
        for k, plan in enumerate(plans):
            self.levels.append(SurrogateLevel(plan, engine, pool, *key, len(plans) - k))
            self.levels[-1].fewest = 1 << counts[k].bit_length() - 1
        self.top = SolvedLevel(last, pool.pilot, solves)
        step = FULL_REPLICATES // self.top.solves_each
        self.top.fewest = max(step * -(-count // step), solves.remembered)
        if goal.spends_all_solves and not goal.limits.budget:
            self.top.fewest = MOST_SAMPLES
        self.levels.append(self.top)
        solves.note(self.pilot.values, self.pilot.weights[: self.pilot.solves])

    @property
    def known(self) -> Array:
        """The first two moments of the exact surrogate at the bottom; 0 if there is none."""
        centre, unit = self.pilot.frame.centre[:, 0], self.pilot.frame.unit[:, 0]
        if (moments := self.hierarchy.known) is None:
            return np.zeros((2, len(centre)))
        first = (moments.mean - centre) / unit
        return np.array([first, moments.variance / unit**2 + first**2])

    @property
    def plan(self) -> str:
        return self.hierarchy.in_a_line(self.levels)


def sobol_solves(
    engine: Engine, density: ImportanceDensity, *key: int, recipe: Mapping[str, Any] | None = None
) -> Solves:
    """Full solves on Sobol points that are moved to an importance density."""
    design = ImportanceDesign(SobolReplicates(engine.stream(*key), FULL_REPLICATES), density)
    return FullSolves(engine.session, design, engine.tails, recipe=recipe)
