"""Chooses, among the rungs built so far, the ladder that should finish soonest."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise

import numpy as np

from sfem.analyses.auto.densities import best_density
from sfem.analyses.auto.goal import FEWEST_CHEAP, Goal
from sfem.analyses.auto.pilot import Pilot, Rung
from sfem.arrays import Array
from sfem.model import Model
from sfem.sampling.tilt import Tilt
from sfem.surrogates.blend import Blend

# Of drawing and weighing one sample, in nominal seconds: a fixed part and one for each variable.
DRAWING_WORK = (1e-7, 5e-8)


@dataclass(frozen=True)
class Step:
    """One level: the full model or a rung, less the rung below it."""

    upper: Rung | None  # None for the full model
    lower: Rung | None  # None for nothing
    tilt: Tilt
    difficulty: float
    work: float
    fewest: int


@dataclass(frozen=True)
class Ladder:
    steps: Sequence[Step]  # the full model's comes last

    def counts(self, tolerance: float) -> list[float]:
        """Samples in proportion to √(variance / work), as in multilevel Monte Carlo."""
        total = sum(math.sqrt(step.difficulty * step.work) for step in self.steps)
        return [
            max(step.fewest, math.sqrt(step.difficulty / step.work) * total / tolerance**2)
            for step in self.steps
        ]

    def work(self, tolerance: float) -> float:
        counts = self.counts(tolerance)
        return sum(count * step.work for count, step in zip(counts, self.steps, strict=True))

    def reachable(self, goal: Goal) -> float:
        """The goal's tolerance, or the tightest that its work allows."""
        total = sum(math.sqrt(step.difficulty * step.work) for step in self.steps)
        return max(goal.tolerance, total / math.sqrt(goal.work), 1e-12)


def best_ladder(
    model: Model, pilot: Pilot, rungs: Sequence[Rung], tilts: list[Tilt], goal: Goal
) -> Ladder:
    weights = np.array([tilt.weights(pilot.xi) for tilt in tilts])
    drawing = DRAWING_WORK[0] + DRAWING_WORK[1] * model.inputs.dimension

    @cache
    def step(lower: Rung | None, upper: Rung | None) -> Step:
        values = pilot.values if upper is None else upper.values
        difficulties = pilot.difficulty(values, lower and lower.values, weights).max(axis=0)
        best = best_density(difficulties, tilts)
        work = drawing + sum(rung.surrogate.work for rung in (lower, upper) if rung)
        if upper is None:
            return Step(
                None, lower, tilts[best], difficulties[best], work + model.work, goal.fewest_solves
            )
        return Step(upper, lower, tilts[best], difficulties[best], work, FEWEST_CHEAP)

    exact = [rung for rung in rungs if rung.surrogate.moments is not None]
    sampled = sorted((rung for rung in rungs if rung not in exact), key=lambda r: r.surrogate.work)
    bases = [None, _best_of(exact, pilot, weights)] if exact else [None]
    ladders = [
        Ladder([step(*pair) for pair in pairwise([base, *middle, None])])
        for base in bases
        for size in range(4)
        for middle in combinations(sampled, size)
    ]
    tolerance = min(ladder.reachable(goal) for ladder in ladders)
    # Among ladders that are all done with their fewest samples, the most accurate is free.
    quickest = min(ladder.work(tolerance) for ladder in ladders)
    close = [ladder for ladder in ladders if ladder.work(tolerance) <= 1.05 * quickest]
    return min(
        close,
        key=lambda ladder: sum(
            s.difficulty / n for s, n in zip(ladder.steps, ladder.counts(tolerance), strict=True)
        ),
    )


def _best_of(rungs: list[Rung], pilot: Pilot, weights: Array) -> Rung:
    scores = [pilot.difficulty(pilot.values, rung.values, weights).min(axis=1) for rung in rungs]
    choices = np.argmin(scores, axis=0).tolist()
    return Rung(
        tuple(rungs[choice].names[k] for k, choice in enumerate(choices)),
        Blend([rung.surrogate for rung in rungs], choices),
        np.array([rungs[choice].values[k] for k, choice in enumerate(choices)]),
    )
