"""The probability that a response lies above or below a threshold."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from estimators import Estimate
from sfem.analyses.posterior.probability import estimated
from sfem.analyses.posterior.run import plan_of, require_usable
from sfem.analyses.posterior.summary import doubts as posterior_doubts
from sfem.analyses.posterior.summary import updated_soil, updating
from sfem.analyses.probability import spread
from sfem.analyses.probability.error_budget import error_budget
from sfem.analyses.probability.event import Event, LimitState
from sfem.analyses.probability.options import ProbabilityOptions
from sfem.analyses.probability.outcome import UNSETTLED, Outcome, doubts, plan, search_doubts
from sfem.analyses.probability.reporting import described, leading_points, with_design_point
from sfem.analyses.probability.search.inheritance import recipe, search_allowance
from sfem.analyses.probability.search.probing import WIDTHS
from sfem.analyses.probability.search.run import search
from sfem.analyses.probability.statistic import EventProbability
from sfem.core.errors import InputError, Interrupted
from sfem.engine.limits import MOST_SAMPLES
from sfem.engine.retreat import retreating
from sfem.engine.run import Engine
from sfem.execution.job import Job, JobSession, opened_session
from sfem.execution.session import Session
from sfem.models.full import FullModel
from sfem.models.observed import ObservedModel
from sfem.models.problem import ProblemBase
from sfem.results.evidence import Evidence
from sfem.results.parts import Quantile
from sfem.results.probability import ProbabilityResult
from sfem.sampling import keys
from sfem.sampling.mixture import Mixed, Mixture
from sfem.sampling.streams import Stream

# The factors by which the inputs may be widened. The next is tried if the model cannot bear one.
REACHES = (WIDTHS[-1], 2.0, 1.0)
# Of a limited number of solves, the most for the search, and for the response's spread.
SEARCH_SHARE, SPREAD_SHARE = 0.6, 0.15
SPREAD_SOLVES = 128
# Without other limits, a run gives up after this many solves over the squared tolerance.
PATIENCE = 2000
SHOWN_SAMPLES = 5000  # of the control, for the report


def probability(problem: ProblemBase, given: ProbabilityOptions, job: Job) -> ProbabilityResult:
    options = given.resolved()
    with opened_session(problem, job, options.budget, updates=True) as session:
        model = session.model
        event = Event.of(options, model)
        if model.inputs.dimension == 0:
            raise InputError("no input is random, so there is no probability to estimate.")
        advice = "with less widening, so a separate region may have been missed"
        if isinstance(model, ObservedModel):
            return _updated(session, options, event, advice)
        attempt = partial(_attempt, session, options, event)
        outcome, warnings = retreating(session, attempt, REACHES, advice)
        budget, estimate_cost = None, session.cost()
        try:
            if options.check:
                budget, unchecked = error_budget(outcome.statistic, event)
                warnings += unchecked
        except Interrupted:
            session.is_interrupted = True
        if job.store:
            evidence = replace(_evidence(outcome.statistic, event), cost=estimate_cost)
            session.keep(with_design_point(evidence, outcome.points, model))
        cost = session.cost()

    statistic = outcome.statistic
    warnings += [*doubts(outcome, options), *search_doubts(outcome, options)]
    return ProbabilityResult(
        **_stated(options, event, model, statistic.estimate),
        accuracy=statistic.accuracy if statistic.estimate.value else None,
        events_seen=statistic.events,
        design_points=outcome.points,
        quantiles=outcome.spread.quantiles,
        skewness=outcome.spread.skewness,
        kurtosis=outcome.spread.kurtosis,
        error_budget=budget,
        plan=plan(outcome),
        cost=cost,
        warnings=(*session.warnings(), *warnings, *outcome.spread.warnings),
    )


def _updated(
    session: JobSession, options: ProbabilityOptions, event: Event, advice: str
) -> ProbabilityResult:
    require_usable(session, options.check)
    attempt = partial(estimated, session, options, event, _most_solves(session, options))
    (pool, found, statistic, engine), warnings = retreating(session, attempt, REACHES, advice)
    model, summary, estimate = pool.model, updating(pool, statistic), statistic.estimate
    if session.has_folder:
        session.keep(Evidence(engine.history.tables(), updated_soil=updated_soil(pool, statistic)))
    warnings += [*posterior_doubts(pool, statistic, summary), *engine.rule.shortfall()]
    if not len(statistic.hits):
        warnings.append(
            f"The event did not happen in {statistic.total.top.count:,} samples. It may be "
            f"impossible, but they show only that its probability is below "
            f"{estimate.interval[1]:.2g}."
        )
    elif not found.is_finished:
        warnings.append(UNSETTLED)
    function = statistic.distribution(event.column)
    return ProbabilityResult(
        **_stated(options, event, model, estimate),
        accuracy=statistic.accuracy if estimate.value else None,
        events_seen=len(statistic.hits),
        design_points=(),
        quantiles=tuple(Quantile(p, function.quantile(p).level) for p in options.quantiles or ()),
        skewness=None,
        kurtosis=None,
        updating=summary,
        plan=plan_of(pool, statistic),
        cost=session.cost(),
        warnings=(*session.warnings(), *warnings),
    )


def _stated(
    options: ProbabilityOptions, event: Event, model: FullModel, estimate: Estimate
) -> dict[str, Any]:
    """The fields of a result that say what was asked, and the answer."""
    name = model.names[event.column]
    return {
        "seed": int(options.seed),
        "response": name,
        "unit": model.units[name],
        "side": "above" if event.sign > 0 else "below",
        "threshold": event.threshold,
        "probability": estimate,
        "reliability_index": _reliability_index(estimate),
        "nominal": float(model.nominal[event.column]),
        "model": model.summary(),
    }


def _most_solves(session: Session, options: ProbabilityOptions) -> int:
    most = (options.samples or MOST_SAMPLES) - session.model.solves_each
    if options.tolerance and not (options.samples or options.budget):
        most = int(min(session.solves + PATIENCE / options.tolerance**2, most))
    return most


def _attempt(session: Session, options: ProbabilityOptions, event: Event, reach: float) -> Outcome:
    model, seed, tolerance = session.model, options.seed, options.tolerance
    dimension, label = model.inputs.dimension, " again" * REACHES.index(reach)
    allowed = options.samples - session.total_solves if options.samples else math.inf
    name, stream = f"search{label}", Stream(seed, keys.EVENT_SEARCH, dimension)
    allowance = search_allowance(session, name, SEARCH_SHARE * allowed, allowed)
    full = LimitState(session, event, stream, None, name, allowance)
    with session.planning():
        found = search(full, reach)
        points = described(leading_points(found, full), model)
        is_late = not found.is_finished and session.seconds_left() <= 0
    is_cut_short = full.is_rationed or full.has_run_out or is_late

    tail = spread.farthest_tail(quantiles := options.quantiles or ())
    density = spread.spread_density(found, tail) if reach > 1 else Mixture.standard(dimension)
    design = Mixed(Stream(seed, keys.QUANTILES, dimension), density)
    # In proportion to what the rest of the run costs.
    wanted = max(SPREAD_SOLVES, min(full.spent / 2, 300))
    if tolerance:
        wanted *= max(options.default_tolerance / tolerance, 1)
    elif options.samples:
        wanted = math.inf
    count = int(min(wanted, SPREAD_SHARE * allowed, spread.MOST_SAMPLES))
    count *= not options.skips_spread
    with session.planning():
        body = session.solve(design, 0, count, 0, f"spread to {tail}{label}")[event.column]

    engine = Engine(session, options, _most_solves(session, options))
    statistic = engine.run(EventProbability(engine, event, found, recipe(found, full)))
    others = statistic.design, statistic.solved.values
    shape = spread.spread((design, body), others, quantiles, model.rounding[event.column])
    if control := found.control or found.surrogate:
        direction = spread.main_direction(found) * (reach > 1)
        better = spread.controlled(session, control, direction, (design, body), shape)
        shape = replace(shape, quantiles=better)
    return Outcome(found, statistic, points, shape, is_cut_short)


def _reliability_index(estimate: Estimate) -> Estimate | None:
    if not 0 < estimate.interval[0] <= estimate.interval[1] < 1:
        return None
    value, high, low = (0.0 - float(ndtri(p)) for p in (estimate.value, *estimate.interval))
    density = math.exp(-(value**2) / 2) / math.sqrt(2 * math.pi)
    return Estimate(value, estimate.standard_error / density, (low, high))


def _evidence(statistic: EventProbability, event: Event) -> Evidence:
    """The control stands for one response, and the others' rows are NaN."""
    model, history = statistic.engine.session.model, statistic.engine.history.tables()
    if statistic.control is None:
        return Evidence(history)
    plain = statistic.engine.stream(*keys.EVENT_CONTROL_PLOT)
    alone = statistic.control(plain.points(0, SHOWN_SAMPLES))[:, 0]
    is_own = np.arange(len(model.names))[:, None] == event.column
    paired, alone = (np.where(is_own, x, np.nan) for x in (statistic.solved.predictions, alone))
    return Evidence(history, statistic.control.name, paired, alone)
