"""Adds samples to the levels, round by round, until the tolerance or a limit is reached."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.analyses.fields.levels import Level
from sfem.analyses.fields.sums import FieldEstimate
from sfem.analyses.options import MOST_SAMPLES
from sfem.arrays import Array
from sfem.sampling.sampler import Sampler

FEWEST_CHEAP = 256
# Of the work so far: the least and the most that a round ends on.
LEAST_GROWTH, MOST_GROWTH = 1.1, 4
# Beside a given number of solves, a control may have as much work as they, or these seconds.
CHEAP_WORK = 1.0


@dataclass(frozen=True)
class Goal:
    tolerance: float
    fewest_solves: int
    most_solves: int
    spends_all_solves: bool
    most_cheap: int | None


def grow(
    levels: Sequence[Level], nominal: Array, known: Array | None, goal: Goal, sampler: Sampler
) -> FieldEstimate:
    """The last level holds the full solves."""
    works = np.array([level.step.work for level in levels])
    most = np.maximum(max(goal.most_solves * works[-1], CHEAP_WORK) / works, goal.most_solves)
    most = np.minimum(goal.most_cheap or most, np.full(len(levels), MOST_SAMPLES)).astype(int)
    most[-1] = goal.most_solves
    wanted = np.minimum([*[FEWEST_CHEAP] * (len(levels) - 1), goal.fewest_solves], most)
    counts, left = np.zeros(len(levels)), sampler.seconds_left()
    while True:
        pairs = zip(levels, wanted.tolist(), strict=True)
        in_time = [level.grow(count, sampler) for level, count in pairs]
        estimate = FieldEstimate(nominal, [level.sums for level in levels], known)
        is_done = wanted[-1] == most[-1] or not goal.spends_all_solves
        if not all(in_time) or (is_done and estimate.accuracy <= goal.tolerance):
            return estimate

        done, counts = (wanted - counts) @ works, wanted
        before, left = left, sampler.seconds_left()
        affordable = math.inf if left == math.inf else done * left / max(before - left, 1e-9)
        needed = _needed(levels, estimate, goal.tolerance)
        if goal.spends_all_solves:
            needed[-1] = most[-1]
        more = np.clip(np.ceil(needed), counts, most) - counts
        spent = counts @ works
        # What time is left may be too little to narrow an interval.
        is_hopeless = affordable < (LEAST_GROWTH - 1) * min(spent, more @ works)
        if not more.any() or is_hopeless:
            return estimate
        share = min(1, min((MOST_GROWTH - 1) * spent, affordable) / (more @ works))
        wanted = counts + np.ceil(share * more).astype(int)


def _needed(levels: Sequence[Level], estimate: FieldEstimate, tolerance: float) -> Array:
    """The counts that reach the tolerance for the least work, and a little more."""
    difficulties, works, counts = np.transpose(
        [(estimate.difficulty(level.sums), level.step.work, level.sums.count) for level in levels]
    )
    # Each level has its own worst point, so together they overstate the error.
    difficulties *= estimate.accuracy**2 / ((difficulties / counts).sum() or 1)
    effort = np.sqrt(difficulties * works).sum()
    return LEAST_GROWTH * np.sqrt(difficulties / works) * effort / tolerance**2
