"""Chooses, among the rungs built so far, the ladder that should finish soonest."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from sfem.analyses.auto.densities import Candidates
from sfem.analyses.auto.goal import FEWEST_CHEAP, Goal
from sfem.analyses.auto.pilot import Pilot, Rung
from sfem.model import Model
from sfem.sampling.sobol import MOST_DIMENSIONS
from sfem.sampling.tilt import Tilt
from sfem.surrogates.blend import Blend

type StepKey = tuple[str | None, str | None]

MOST_SAMPLED_RUNGS = 3
# About what Sobol points gain on the thousands of samples that a cheap level has.
SOBOL_GAIN = 4
# Of drawing and weighing one sample, in nominal seconds: a fixed part and one for each variable.
DRAWING_WORK = (1e-7, 5e-8)


@dataclass(frozen=True)
class Step:
    """One level: the full model or a rung, less the rung below it."""

    key: StepKey
    lower: Rung | None  # None for nothing
    upper: Rung | None  # None for the full model
    tilt: Tilt
    difficulty: float  # the samples that it alone needs for a tolerance of 1
    work: float
    fewest: int
    sobol_gain: float = 1.0  # that the difficulty counts on
    recipe: Mapping[str, Any] | None = None  # of its design, for a later command
    inherited: int = 0  # samples that an earlier command has paid for


@dataclass(frozen=True)
class Ladder:
    steps: Sequence[Step]  # the full model's comes last

    def counts(self, tolerance: float) -> list[float]:
        """Samples in proportion to √(variance / work), as in multilevel Monte Carlo."""
        return [
            max(
                step.fewest, math.sqrt(step.difficulty / step.work) * self._root_work / tolerance**2
            )
            for step in self.steps
        ]

    def work(self, tolerance: float) -> float:
        return float(np.dot(self.counts(tolerance), [step.work for step in self.steps]))

    def squared_error(self, tolerance: float) -> float:
        return float(
            np.divide([step.difficulty for step in self.steps], self.counts(tolerance)).sum()
        )

    def reachable(self, goal: Goal) -> float:
        """The goal's tolerance, or the tightest that its work allows."""
        return max(goal.tolerance, self._root_work / math.sqrt(goal.work), 1e-12)

    def saving(self, steps: Sequence[Step]) -> float:
        """The share of the work that would go if these steps had no variance."""
        own = sum(math.sqrt(step.difficulty * step.work) for step in steps)
        return 1 - (1 - own / self._root_work) ** 2 if own else 0.0

    @property
    def _root_work(self) -> float:
        return sum(math.sqrt(step.difficulty * step.work) for step in self.steps)


def best_ladder(
    model: Model,
    pilot: Pilot,
    rungs: Sequence[Rung],
    densities: Candidates,
    goal: Goal,
    observed: Mapping[StepKey, float],
) -> Ladder:
    """`observed` holds the difficulties that some steps have shown on more samples."""
    drawing = DRAWING_WORK[0] + DRAWING_WORK[1] * model.inputs.dimension

    @cache
    def step(lower: Rung | None, upper: Rung | None) -> Step:
        key = (lower.key if lower else None, upper.key if upper else None)
        values = upper.values if upper else pilot.values
        below = lower.values if lower else None
        tilt, difficulty = densities.best(
            pilot.difficulty(values, below, densities.weights).max(axis=0)
        )
        gain = SOBOL_GAIN if upper and model.inputs.dimension <= MOST_DIMENSIONS else 1
        difficulty = max(difficulty / gain, observed.get(key, 0))
        work = drawing + sum(rung.surrogate.work for rung in (lower, upper) if rung)
        if upper is None:
            return Step(key, lower, upper, tilt, difficulty, work + model.work, goal.fewest_solves)
        return Step(key, lower, upper, tilt, difficulty, work, FEWEST_CHEAP, gain)

    exact = [rung for rung in rungs if rung.surrogate.moments is not None]
    sampled = sorted((rung for rung in rungs if rung not in exact), key=lambda r: r.surrogate.work)
    bases = [None, *exact]
    if exact and len(model.names) > 1:
        bases.append(_best_for_each_response(exact, pilot, densities))
    ladders = [
        Ladder([step(*pair) for pair in pairwise([base, *middle, None])])
        for base in bases
        for size in range(MOST_SAMPLED_RUNGS + 1)
        for middle in combinations(sampled, size)
    ]
    tolerance = min(ladder.reachable(goal) for ladder in ladders)
    # Among ladders that are all done with their fewest samples, the most accurate is free.
    quickest = min(ladder.work(tolerance) for ladder in ladders)
    close = [ladder for ladder in ladders if ladder.work(tolerance) <= 1.05 * quickest]
    return min(close, key=lambda ladder: ladder.squared_error(tolerance))


def _best_for_each_response(rungs: list[Rung], pilot: Pilot, densities: Candidates) -> Rung:
    scores = [pilot.difficulty(pilot.values, rung.values, densities.weights) for rung in rungs]
    choices = np.argmin(np.min(scores, axis=2), axis=0).tolist()
    names = tuple(rungs[choice].names[k] for k, choice in enumerate(choices))
    count = min(rung.values.shape[1] for rung in rungs)
    values = np.array([rungs[choice].values[k, :count] for k, choice in enumerate(choices)])
    return Rung("/".join(names), names, Blend([rung.surrogate for rung in rungs], choices), values)
