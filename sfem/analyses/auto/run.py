"""Plans a ladder and samples it, and plans again if the samples belie the pilot."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from sfem.analyses.auto.budget import planning_time, work_in_budget
from sfem.analyses.auto.combine import combine
from sfem.analyses.auto.densities import Densities
from sfem.analyses.auto.goal import Goal
from sfem.analyses.auto.growth import grow_first, grow_further
from sfem.analyses.auto.inheritance import inheriting
from sfem.analyses.auto.ladder import Ladder
from sfem.analyses.auto.levels import Level
from sfem.analyses.auto.planner import Planner
from sfem.analyses.auto.retreat import reaching_tails
from sfem.analyses.options import MOST_SAMPLES, Options
from sfem.analyses.outcome import History, Outcome
from sfem.model import Series
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Stream

LEVEL_STREAMS = 5
MOST_PLANS = 5


def auto(series: Series, options: Options, sampler: Sampler) -> Outcome:
    outcome, warnings = reaching_tails(partial(_estimate, series, options, sampler))
    return replace(outcome, warnings=warnings)


def _estimate(series: Series, options: Options, sampler: Sampler, reach_tails: bool) -> Outcome:
    dimension = series.model.inputs.dimension
    work = work_in_budget(series, sampler, options.seed, options.samples or MOST_SAMPLES)
    goal = Goal.of(options, series, work)
    with planning_time(sampler):
        planner = Planner(series, sampler, Densities(series, reach_tails), options.seed, goal)
        ladder = planner.plan()
    levels: list[Level] = []
    for attempt in range(MOST_PLANS):
        if [level.step.key for level in levels] == [step.key for step in ladder.steps]:
            for level, step in zip(levels, ladder.steps, strict=True):
                level.expected = step.difficulty
        else:
            # The full model's stream comes first, so that it is the same for every ladder.
            streams = [
                Stream(options.seed, (LEVEL_STREAMS, attempt, depth), dimension)
                for depth in range(len(ladder.steps))
            ]
            steps = inheriting(
                ladder.steps, f"{attempt}, {'widened' if reach_tails else 'plain'}", sampler
            )
            levels = [
                Level(step, planner.pilot, sampler, stream)
                for step, stream in zip(steps, reversed(streams), strict=True)
            ]
            grow_first(levels, ladder, goal, sampler)
        findings = grow_further(levels, goal, sampler, may_replan=attempt + 1 < MOST_PLANS)
        if findings is not None:
            break
        for level in levels:
            planner.observed[level.step.key] = level.difficulty
        ladder = planner.plan()
    assert findings is not None
    *cheap, top = levels
    planning, control = series.solves + sampler.solves.samples - top.count, top.step.lower

    def history() -> History:
        return [(planning + s.count, combine([*cheap, s], top.pilot)[0]) for s in top.stages()]

    surrogate, name = (control.surrogate, control.name) if control else (None, "")
    plan = _plan(ladder, levels)
    return Outcome(findings, plan, [], top.design, top.count, surrogate, name, history)


def _plan(ladder: Ladder, levels: Sequence[Level]) -> str:
    base = ladder.steps[0].lower
    rungs = [f"{base.name} (exact)"] if base else []
    rungs += [
        f"{level.step.upper.name if level.step.upper else 'full solves'} ({level.count:,})"
        for level in levels
    ]
    return " → ".join(rungs)
