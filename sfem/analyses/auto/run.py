"""Plans a ladder, then adds samples wherever they buy the most, until the goal is met."""

import math
import time
from collections.abc import Sequence

import numpy as np

from sfem.analyses.auto.combine import combine
from sfem.analyses.auto.densities import Densities
from sfem.analyses.auto.goal import Goal
from sfem.analyses.auto.ladder import Ladder
from sfem.analyses.auto.levels import Level
from sfem.analyses.auto.pilot import NORMAL_QUANTILE, Pilot
from sfem.analyses.auto.planner import Planner
from sfem.analyses.estimation import Finding, worst_accuracy
from sfem.analyses.options import MOST_SAMPLES, Options
from sfem.analyses.stopping import fewest_solves
from sfem.arrays import Array
from sfem.errors import FailedDraw
from sfem.model import Series
from sfem.sampling import ranks
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Stream

LEVEL_STREAMS = 5
FULL_REPLICATES, CHEAP_REPLICATES = 64, 32
# Sobol points take about this many nominal seconds to load and scramble.
SOBOL_WORK = 0.6
# A cheap level with less of the error variance than this is left alone.
NEGLIGIBLE_SHARE = 0.1


def auto(
    series: Series, options: Options, sampler: Sampler
) -> tuple[list[Finding], str, list[str]]:
    """The findings, a line on what was chosen, and warnings about the run as a whole."""
    try:
        with ranks.failing_together():
            return *_estimate(series, options, sampler, reach_tails=True), []
    except FailedDraw as failure:
        # The model may be sound wherever its inputs really fall. If it is not, this fails too.
        return *_estimate(series, options, sampler, reach_tails=False), [
            f"With the inputs' tails widened on purpose, {failure} The run began again without "
            "widening. The estimates do not hold if such inputs matter."
        ]


def _estimate(
    series: Series, options: Options, sampler: Sampler, reach_tails: bool
) -> tuple[list[Finding], str]:
    model = series.model
    goal = Goal.of(options, model, _work_in_budget(series, options, sampler))
    ladder, pilot = Planner(
        series, sampler, Densities(series, reach_tails), options.seed, goal
    ).plan()
    solves = max(goal.solves - series.solves - sampler.solves.samples, 4)
    sobol = (
        model.inputs.dimension > 0
        and min(ladder.work(ladder.reachable(goal)), goal.work) > SOBOL_WORK
    )
    levels = [
        Level(
            step,
            pilot,
            sampler,
            Stream(options.seed, (LEVEL_STREAMS, depth), model.inputs.dimension),
            CHEAP_REPLICATES if step.upper else FULL_REPLICATES,
            sobol,
        )
        for depth, step in zip(range(len(ladder.steps))[::-1], ladder.steps, strict=True)
    ]
    for level in levels[:-1]:
        level.grow(level.step.fewest, at_least=CHEAP_REPLICATES)
    levels[-1].grow(min(levels[-1].step.fewest, solves), at_least=4)
    if goal.spends_all_solves and options.budget is None:
        levels[-1].grow(solves, at_least=4)
    return _refine(levels, pilot, goal, solves, sampler), _plan(ladder, levels, sobol)


def _refine(
    levels: list[Level], pilot: Pilot, goal: Goal, solves: int, sampler: Sampler
) -> list[Finding]:
    top = levels[-1]
    while True:
        findings, errors = combine(levels, pilot)
        if goal.tolerance and worst_accuracy(findings, pilot.rounding) <= goal.tolerance:
            level, count = top, min(fewest_solves(findings, pilot.rounding, goal.tolerance), solves)
        else:
            level, count = _most_rewarding(levels, errors, goal, solves)
        before = level.count
        level.grow(count, at_least=0)
        if level.count == before:
            return findings


def _most_rewarding(
    levels: list[Level], errors: Array, goal: Goal, solves: int
) -> tuple[Level, int]:
    """The level to grow and its new count, which is the old one if none may grow."""
    worst = errors.reshape(len(levels), -1)
    shares = worst[:, worst.sum(axis=0).argmax()]
    works = np.array([level.count * level.step.work for level in levels])
    target = (goal.tolerance / NORMAL_QUANTILE) ** 2
    may_grow = [
        share
        > NEGLIGIBLE_SHARE
        * (min(target, shares.sum()) if levels[-1].count < solves and target else shares.sum())
        and 2 * level.count <= MOST_SAMPLES
        and works[:-1].sum() + work <= goal.cheap_work
        for level, share, work in zip(levels[:-1], shares, works, strict=False)
    ] + [levels[-1].count < solves]
    if not any(may_grow) or not shares.any():
        return levels[-1], 0
    level = levels[int(np.argmax(np.where(may_grow, shares / works, -1)))]
    if level is not levels[-1]:
        return level, 2 * level.count
    # Sobol points are at their most even in powers of two, but solves are too dear for doubling.
    step = 2 ** int(math.log2(level.count))
    if shares[-1] < 4 * target:
        step = max(step // 4, FULL_REPLICATES)
    return level, min((level.count // step + 1) * step, solves)


def _work_in_budget(series: Series, options: Options, sampler: Sampler) -> float:
    """The nominal seconds that fit before the deadline, by the clock of one batch of solves."""
    if options.budget is None:
        return math.inf
    model, began = series.model, time.perf_counter()
    count = model.batch * ranks.count()
    sampler.evaluate(
        [model], Stream(options.seed, (LEVEL_STREAMS + 1,), model.inputs.dimension), 0, count
    )
    pace = max(ranks.exchange(time.perf_counter() - began)) / count
    return max(sampler.seconds_left(), 1e-3) * model.work / pace


def _plan(ladder: Ladder, levels: Sequence[Level], sobol: bool) -> str:
    base = ladder.steps[0].lower
    rungs = [f"{base.name} (exact)"] if base else []
    rungs += [
        f"{level.step.upper.name if level.step.upper else 'full solves'} ({level.count:,})"
        for level in levels
    ]
    is_tilted = any(step.tilt.widths.max(initial=1) > 1 for step in ladder.steps)
    return f"{' → '.join(rungs)}, on {'tilted ' * is_tilted}{'Sobol' if sobol else 'random'} points"
