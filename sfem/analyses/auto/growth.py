"""Adds samples to the level where they buy the most, until the goal is met."""

import math

import numpy as np

from sfem.analyses.auto.combine import combine
from sfem.analyses.auto.goal import Goal
from sfem.analyses.auto.ladder import Ladder
from sfem.analyses.auto.levels import Level
from sfem.analyses.auto.pilot import NORMAL_QUANTILE
from sfem.analyses.estimation import Finding, progress_remark, worst_accuracy
from sfem.analyses.options import MOST_SAMPLES
from sfem.analyses.stopping import fewest_solves
from sfem.arrays import Array
from sfem.sampling.sampler import Sampler

# A cheap level with less of the error variance than this is left alone.
NEGLIGIBLE_SHARE = 0.1
# So is one with less relative error than this, when no tolerance asks for it.
NEGLIGIBLE_ERROR = 3e-6
# A level this much harder than the pilot said calls for a new plan.
SURPRISE = 5
MOST_UNSEEN = 4096
# Below this many solves, an interval that would carry a warning gets more of them instead.
DOUBTFUL_SOLVES = 512


def grow_first(levels: list[Level], ladder: Ladder, goal: Goal, sampler: Sampler) -> None:
    """Go part of the planned way without looking, since each look is a chance to stop by luck."""
    top = levels[-1]
    most = max(_most_solves(top, goal, sampler), 4)
    if sampler.deadline < math.inf:
        # The time may not reach to every level's first share, and the solves matter most.
        for level in levels[:-1]:
            level.grow(2 * level.replicates, at_least=level.replicates)
        top.grow(min(top.replicates // 2, most), at_least=4)
    planned = ladder.counts(goal.tolerance or math.inf)
    for level, count in zip(levels, planned, strict=True):
        # Sobol points may do far better than the plan counts on.
        count = max(level.step.fewest, min(count / 3, MOST_UNSEEN))
        count = level.replicates * math.ceil(count / level.replicates)
        if level.step.upper:
            level.grow(2 ** int(math.log2(count)), at_least=level.replicates)
        else:
            is_fixed = goal.spends_all_solves and sampler.deadline == math.inf
            level.grow(most if is_fixed else min(count, most), at_least=4)


def grow_further(
    levels: list[Level], goal: Goal, sampler: Sampler, may_replan: bool
) -> list[Finding] | None:
    """The findings; or None if a level has proved so hard that another ladder may do better."""
    top, rounding = levels[-1], levels[-1].pilot.rounding
    most = _most_solves(top, goal, sampler)
    while True:
        findings, errors = combine(levels, top.pilot)
        accuracy = worst_accuracy(findings, rounding)
        sampler.remark = progress_remark(findings, sampler.model.names, rounding)
        if goal.tolerance and accuracy <= goal.tolerance:
            is_doubtful = top.count < DOUBTFUL_SOLVES and any(each.warnings for each in findings)
            count = max(
                fewest_solves(findings, rounding, goal.tolerance),
                2 * top.count * is_doubtful,
                top.step.inherited,
            )
            level, count = top, min(count, most)
        else:
            level, count = _most_rewarding(levels, errors, goal, most)
            is_far = 0 < 2 * goal.tolerance < accuracy and 4 * top.count < most
            is_surprise = level.difficulty > SURPRISE * level.expected
            if may_replan and is_far and is_surprise and sampler.deadline == math.inf:
                return None
        before = level.count
        level.grow(count, at_least=0)
        if level.count == before:
            return findings


def _most_solves(top: Level, goal: Goal, sampler: Sampler) -> int:
    """The count that the top level may reach, given the solves spent elsewhere."""
    return top.count + max(goal.solves - sampler.solves.samples, 0)


def _most_rewarding(levels: list[Level], errors: Array, goal: Goal, most: int) -> tuple[Level, int]:
    """The level to grow, and its new count; a count of 0 if none may grow."""
    *cheap, top = levels
    criteria = errors.reshape(len(levels), -1)
    shares = criteria[:, criteria.sum(axis=0).argmax()]
    works = np.array([level.count * level.step.work for level in levels])
    target = (goal.tolerance / NORMAL_QUANTILE) ** 2
    can_reach_target = target > 0 and top.count < most
    negligible = NEGLIGIBLE_SHARE * (
        min(target, shares.sum()) if can_reach_target else shares.sum()
    )
    if goal.spends_all_solves:
        negligible = max(negligible, NEGLIGIBLE_ERROR**2)
    may_grow = [
        share > negligible
        and 2 * level.count <= MOST_SAMPLES
        and works[:-1].sum() + work <= goal.cheap_work
        for level, share, work in zip(cheap, shares, works, strict=False)
    ] + [top.count < most]
    if not any(may_grow) or not shares.any():
        return top, most if goal.spends_all_solves else 0
    level = levels[int(np.argmax(np.where(may_grow, shares / works, -1)))]
    if level is not top:
        return level, 2 * level.count
    # Sobol points are at their most even in powers of two, but solves are too dear for doubling.
    step = 2 ** int(math.log2(top.count))
    if shares[-1] < 4 * target:
        step = max(step // (8 if shares[-1] < 1.5 * target else 4), top.replicates)
    return top, min((top.count // step + 1) * step, most)
