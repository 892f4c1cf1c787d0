"""The probability that a response lies above or below a threshold."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from estimators import Estimate
from sfem.analyses.auto.budget import planning_time
from sfem.analyses.evidence import Evidence
from sfem.analyses.job import Job, Work, working
from sfem.analyses.probability.design_points import described, leading_points
from sfem.analyses.probability.estimate import Estimator, accuracy
from sfem.analyses.probability.event import STREAMS, Event, Oracle
from sfem.analyses.probability.options import DEFAULT_TOLERANCE, ProbabilityOptions
from sfem.analyses.probability.result import DesignPoint, ProbabilityResult
from sfem.analyses.probability.scouting import WIDTHS
from sfem.analyses.probability.search import Found, search
from sfem.analyses.probability.spread import (
    MOST_SAMPLES,
    Spread,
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


@dataclass(frozen=True)
class Outcome:
    found: Found
    estimator: Estimator
    estimate: Estimate
    points: tuple[DesignPoint, ...]
    spread: Spread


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
        plan=_plan(outcome),
        model=work.summary(),
        cost=cost,
        warnings=(
            *work.warnings(),
            *warnings,
            *_doubts(outcome, options, work),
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
    full = Oracle(sampler, event, sampler.model, stream, f"search{label}", SEARCH_SHARE * allowed)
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

    estimator = Estimator(sampler, event, found, seed)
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


def _plan(outcome: Outcome) -> str:
    found, estimator = outcome.found, outcome.estimator
    method = "importance" if found.density else "plain"
    steps = [f"search on {found.guide.name if found.guide else 'full solves'}"]
    if estimator.control and estimator.cheap_count:
        steps.append(f"{method} sampling of {estimator.control.name} ({estimator.cheap_count:,})")
        return " → ".join([*steps, f"full solves ({len(estimator.values):,})"])
    return " → ".join([*steps, f"{method} sampling of full solves ({len(estimator.values):,})"])


def _doubts(outcome: Outcome, options: ProbabilityOptions, work: Work) -> Iterator[str]:
    found, estimator, estimate = outcome.found, outcome.estimator, outcome.estimate
    count = len(estimator.values)
    if not estimator.events:
        is_searched = found.density is None and not (options.samples or options.budget)
        searched = ", nor in a search far into the inputs' tails" * is_searched
        yield (
            f"The event did not happen in {count:,} samples{searched}. It may be impossible, but "
            f"they show only that its probability is below {estimate.interval[1]:.2g}."
        )
        return
    if options.tolerance is not None and accuracy(estimate) > options.tolerance:
        limit = work.limit() if options.budget or options.samples else f"in {count:,} solves"
        yield (
            f"The tolerance {options.tolerance:g} was not reached {limit}: "
            f"the accuracy is {accuracy(estimate):.2g}."
        )
    if found.density is None:
        if estimator.events == count:
            yield f"The event happened in all {count:,} samples, which does not make it certain."
    elif not (found.density.is_whole and found.density.is_settled):
        yield (
            "The search ended before it had settled where the event happens, so the probability "
            "may be larger than the interval says."
        )
    elif not work.series.model.is_smooth:
        yield (
            "A small, separate region in which the event happens cannot be ruled out, if the "
            "response gives no sign of it nearby. It would add to the probability."
        )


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
