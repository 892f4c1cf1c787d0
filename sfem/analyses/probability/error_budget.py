"""How far a finer mesh, shorter time steps or more modes would move the probability."""

from functools import partial

import numpy as np

from estimators import Estimate
from sfem.analyses.checks import NO_SHIFT, Checker, moved
from sfem.analyses.moments.findings import half_width
from sfem.analyses.probability.event import Event
from sfem.analyses.probability.statistic import EventProbability, disagreements
from sfem.core.arrays import Array
from sfem.results.moments import TIME_STEP
from sfem.results.probability import ProbabilityBudget
from sfem.sampling import keys
from sfem.sampling.mixture import Mixed


def error_budget(
    statistic: EventProbability, event: Event
) -> tuple[ProbabilityBudget | None, list[str]]:
    """From fresh samples of the estimate's own density. Also returns warnings."""
    engine, estimate = statistic.engine, statistic.estimate
    if not statistic.events:
        return None, [
            "The errors of mesh and truncation were not checked: no sample showed the event."
        ]
    design = Mixed(engine.stream(*keys.EVENT_CHECK), statistic.design.mixture)
    checker = Checker(engine.session, engine.goal.limits.seed, design)
    shifts = checker.shifts(partial(_judged, statistic, event, design), NO_SHIFT)
    sizes = {source: abs(shift.value) for source, shift in shifts.items()}
    largest = checker.largest({"sampling": half_width(estimate)} | sizes)
    sampling = moved(estimate, -estimate.value)
    budget = ProbabilityBudget(
        sampling, shifts.get("truncation"), shifts.get("mesh"), largest, shifts.get(TIME_STEP)
    )
    return budget, checker.warnings


def _judged(
    statistic: EventProbability, event: Event, design: Mixed, values: Array
) -> tuple[Estimate, bool]:
    before, *after = 1.0 * (event.margins(values[:, event.column]) > 0)
    terms = design.weights(design.points(0, len(before))) * (np.mean(after, axis=0) - before)
    error, below, above = disagreements(terms, statistic.weight_at_stake())
    value = float(terms.mean())
    shift = Estimate(value, error, (value - below, value + above))
    return shift, half_width(shift) <= max(abs(value), half_width(statistic.estimate)) / 2
