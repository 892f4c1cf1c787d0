"""The probability that a response lies above or below a threshold."""

import math

import numpy as np
from scipy.special import ndtri

from estimators import Estimate
from sfem.analyses.auto.budget import planning_time
from sfem.analyses.evidence import Evidence
from sfem.analyses.job import Job, Work, working
from sfem.analyses.probability.design_points import described, leading_points
from sfem.analyses.probability.estimate import Estimator, accuracy
from sfem.analyses.probability.event import STREAMS, Event, Oracle
from sfem.analyses.probability.inheritance import recipe, search_allowance
from sfem.analyses.probability.options import DEFAULT_TOLERANCE, ProbabilityOptions
from sfem.analyses.probability.outcome import Outcome, doubts, plan
from sfem.analyses.probability.result import ProbabilityResult
from sfem.analyses.probability.scouting import WIDTHS
from sfem.analyses.probability.search import search
from sfem.analyses.probability.spread import (
    MOST_SAMPLES,
    farthest_tail,
    spread,
    spread_density,
)
from sfem.errors import InputError, SolveError
from sfem.model import Subject
from sfem.sampling import ranks
from sfem.sampling.mixture import Mixed, Mixture
from sfem.sampling.streams import Stream

# The factors by which the inputs may be widened. The next is tried if the model cannot bear one.
REACHES = (WIDTHS[-1], 2.0, 1.0)
# Of a limited number of solves, the most for the search, and for the response's spread.
SEARCH_SHARE, SPREAD_SHARE = 0.6, 0.15
SPREAD_SOLVES = 128
SHOWN_SAMPLES = 5000  # of the control, for the report


def probability(subject: Subject, given: ProbabilityOptions, job: Job) -> ProbabilityResult:
    options = given.resolved()
    with working(subject, job, options.budget) as work:
        model = work.series.model
        event = Event.of(options, model.names)
        if model.inputs.dimension == 0:
            raise InputError("no input is random, so there is no probability to estimate.")
        outcome, warnings = _within_reach(work, options, event)
        name = model.names[event.column]
        if job.keeper:
            job.keeper.keep(_evidence(work, outcome, event, options.seed))
        cost = work.cost()

    estimate, events = outcome.estimate, outcome.estimator.events
    return ProbabilityResult(
        seed=int(options.seed),
        response=name,
        unit=model.units[name],
        side="above" if event.sign > 0 else "below",
        threshold=event.threshold,
        probability=estimate,
        reliability_index=_reliability_index(estimate),
        accuracy=accuracy(estimate) if estimate.value else None,
        events_seen=events,
        design_points=outcome.points,
        nominal=float(work.series.nominal[event.column]),
        quantiles=outcome.spread.quantiles,
        skewness=outcome.spread.skewness,
        kurtosis=outcome.spread.kurtosis,
        plan=plan(outcome),
        model=work.summary(),
        cost=cost,
        warnings=(
            *work.warnings(),
            *warnings,
            *doubts(outcome, options, work),
            *outcome.spread.warnings,
        ),
    )


def _within_reach(
    work: Work, options: ProbabilityOptions, event: Event
) -> tuple[Outcome, list[str]]:
    """The model may be sound wherever the event lies. If it is not, every attempt fails."""
    warnings: list[str] = []
    for attempt, reach in enumerate(REACHES[:-1]):
        try:
            with ranks.failing_together():
                return _attempt(work, options, event, attempt), warnings
        except InputError:
            raise
        except Exception as failure:  # a black box may raise anything
            cause = str(failure) if isinstance(failure, SolveError) else f"{failure!r} was raised."
        warnings = [
            f"With the inputs' spread widened on purpose, up to {reach:g} times, {cause} The run "
            "began again with less widening, so a separate region may have been missed. The "
            "estimate does not hold if such inputs matter."
        ]
    return _attempt(work, options, event, len(REACHES) - 1), warnings


def _attempt(work: Work, options: ProbabilityOptions, event: Event, attempt: int) -> Outcome:
    series, sampler, seed = work.series, work.sampler, options.seed
    dimension, label = series.model.inputs.dimension, " again" * attempt

    def solves() -> int:
        return series.solves + sampler.solves.samples

    allowed = options.samples - solves() if options.samples else math.inf
    stream = Stream(seed, (STREAMS, 2), dimension)
    name = f"search{label}"
    allowance = search_allowance(sampler, name, SEARCH_SHARE * allowed, allowed)
    full = Oracle(sampler, event, sampler.model, stream, name, allowance)
    with planning_time(sampler):
        found = search(series, full, REACHES[attempt])
        points = described(leading_points(found, full), series.model)

    quantiles = options.quantiles or ()
    tail, is_widened = farthest_tail(quantiles), REACHES[attempt] > 1
    density = spread_density(found, tail) if is_widened else Mixture.standard(dimension)
    design = Mixed(Stream(seed, (STREAMS, 3), dimension), density)
    # In proportion to what the rest of the run costs.
    wanted = max(SPREAD_SOLVES, min(full.spent / 2, 300))
    if options.tolerance:
        wanted *= max(DEFAULT_TOLERANCE / options.tolerance, 1)
    elif options.samples:
        wanted = math.inf
    count = int(min(wanted, SPREAD_SHARE * allowed, MOST_SAMPLES))
    with planning_time(sampler):
        body = sampler.evaluate([sampler.model], design, 0, count, 0, f"spread to {tail}{label}")

    estimator = Estimator(sampler, event, found, seed, recipe(found, full))
    most = max(options.samples - solves(), 2) if options.samples else None
    estimate = estimator.run(options.tolerance, most, solves())
    own, others = (design, body[0, event.column]), (estimator.design, estimator.values)
    shape = spread(own, others, quantiles, series.rounding[event.column])
    return Outcome(found, estimator, estimate, points, shape)


def _reliability_index(estimate: Estimate) -> Estimate | None:
    if not 0 < estimate.interval[0] <= estimate.interval[1] < 1:
        return None
    value, high, low = (0.0 - float(ndtri(p)) for p in (estimate.value, *estimate.interval))
    density = math.exp(-(value**2) / 2) / math.sqrt(2 * math.pi)
    return Estimate(value, estimate.standard_error / density, (low, high))


def _evidence(work: Work, outcome: Outcome, event: Event, seed: int) -> Evidence:
    """The control stands for one response, and the others' rows are NaN."""
    names, estimator = work.series.model.names, outcome.estimator
    history = {names[event.column]: {"probability": np.array(estimator.history)}}
    if estimator.control is None:
        return Evidence(history)
    plain = Stream(seed, (STREAMS, 4), work.series.model.inputs.dimension)
    alone = estimator.control(plain.points(0, SHOWN_SAMPLES))[:, 0]
    is_own = np.arange(len(names))[:, None] == event.column
    rows = (np.where(is_own, values, np.nan) for values in (estimator.predictions, alone))
    return Evidence(history, estimator.control.name, *rows)
