"""Plans a ladder and samples it, and plans again if the samples belie the pilot."""

import math
import time
from collections.abc import Sequence

from sfem.analyses.auto.densities import Densities
from sfem.analyses.auto.goal import Goal
from sfem.analyses.auto.growth import grow_first, grow_further
from sfem.analyses.auto.ladder import Ladder
from sfem.analyses.auto.levels import Level
from sfem.analyses.auto.planner import Planner
from sfem.analyses.estimation import Finding
from sfem.analyses.options import Options
from sfem.errors import FailedDraw
from sfem.model import Series
from sfem.sampling import ranks
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Stream

LEVEL_STREAMS, TIMING_STREAM = 5, (6,)
MOST_PLANS = 5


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
    dimension = series.model.inputs.dimension
    goal = Goal.of(options, series, _work_in_budget(series, options, sampler))
    planner = Planner(series, sampler, Densities(series, reach_tails), options.seed, goal)
    levels: list[Level] = []
    for attempt in range(MOST_PLANS):
        ladder = planner.plan()
        if [level.step.key for level in levels] == [step.key for step in ladder.steps]:
            for level, step in zip(levels, ladder.steps, strict=True):
                level.expected = step.difficulty
        else:
            # The full model's stream comes first, so that it is the same for every ladder.
            streams = [
                Stream(options.seed, (LEVEL_STREAMS, attempt, depth), dimension)
                for depth in range(len(ladder.steps))
            ]
            levels = [
                Level(step, planner.pilot, sampler, stream)
                for step, stream in zip(ladder.steps, reversed(streams), strict=True)
            ]
            grow_first(levels, ladder, goal, sampler)
        findings = grow_further(levels, goal, sampler, may_replan=attempt + 1 < MOST_PLANS)
        if findings is not None:
            break
        for level in levels:
            planner.observed[level.step.key] = level.difficulty
    assert findings is not None
    return findings, _plan(ladder, levels)


def _work_in_budget(series: Series, options: Options, sampler: Sampler) -> float:
    """The nominal seconds that fit before the deadline, by the clock of one batch of solves."""
    if options.budget is None:
        return math.inf
    model, began = series.model, time.perf_counter()
    count = model.batch * ranks.count()
    sampler.evaluate([model], Stream(options.seed, TIMING_STREAM, model.inputs.dimension), 0, count)
    pace = max(ranks.exchange(time.perf_counter() - began)) / count
    return max(sampler.seconds_left(), 1e-3) * model.work / pace


def _plan(ladder: Ladder, levels: Sequence[Level]) -> str:
    base = ladder.steps[0].lower
    rungs = [f"{base.name} (exact)"] if base else []
    rungs += [
        f"{level.step.upper.name if level.step.upper else 'full solves'} ({level.count:,})"
        for level in levels
    ]
    return " → ".join(rungs)
