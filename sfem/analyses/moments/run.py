"""The mean and variance of every response."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from estimators import Estimate
from sfem.analyses.maps.run import estimate_maps, require_solution
from sfem.analyses.moments.automatic import automatic
from sfem.analyses.moments.classical import classical
from sfem.analyses.moments.error_budget import error_budgets
from sfem.analyses.moments.findings import Finding
from sfem.analyses.moments.options import Options
from sfem.analyses.moments.outcome import Outcome
from sfem.analyses.moments.shape import Wanted
from sfem.analyses.posterior.maps import posterior_maps
from sfem.analyses.posterior.run import updated
from sfem.core.errors import Interrupted
from sfem.engine.limits import MOST_SAMPLES
from sfem.engine.rounding import swamped_warning
from sfem.engine.run import Engine
from sfem.engine.tails import HEAVY_TAIL
from sfem.execution.job import Job, opened_session
from sfem.execution.session import Session
from sfem.models.capabilities import coarser_of
from sfem.models.observed import ObservedModel
from sfem.models.problem import ProblemBase
from sfem.results.arrays import gathered, joined
from sfem.results.moments import ErrorBudget, ResponseResult, Result, square_root
from sfem.results.parts import FrozenMapping

NO_FOLDER = "The fields were not estimated, since they need a folder to go to: add --out."


def moments(problem: ProblemBase, given: Options, job: Job) -> Result:
    options = given.resolved()
    with opened_session(problem, job, options.budget, updates=True) as session:
        model = session.model
        own = model.sides[0].model if isinstance(model, ObservedModel) else model
        if options.control and given.control is None and coarser_of(model):
            options = replace(options, control="cheap")
        if model.inputs.dimension == 0 and options.samples is None:
            options = replace(options, samples=options.fewest_samples * (options.groups or 1))
        if options.fields:
            require_solution(own)
        wanted = Wanted(options.quantiles or (), curves=job.store is not None)
        with session.planning() if options.fields else nullcontext():
            engine, outcome = _estimated(session, options, wanted)
        estimate_cost = session.cost()
        findings, warnings = outcome.findings, list(outcome.warnings)
        budgets: Sequence[ErrorBudget | None] = [None] * len(findings)
        try:
            if options.check:
                budgets, unchecked = error_budgets(session, options.seed, findings)
                warnings += unchecked
            if options.fields and job.store:
                posterior = outcome.posterior
                maps, doubts = (
                    posterior_maps(session, options, posterior.proposal)
                    if posterior
                    else estimate_maps(session, options)
                )
                session.keep(maps)
                warnings += doubts
            elif options.fields:
                warnings.append(NO_FOLDER)
        except Interrupted:
            session.is_interrupted = True
        cost = session.cost()
        if job.store:
            session.keep(replace(outcome.evidence(model), cost=estimate_cost))

    responses, varies = {}, model.largest_in_array(np.array([not x.is_constant for x in findings]))
    for k, (name, unit) in enumerate(own.units.items()):
        found = _widened(findings[k]) if findings[k].is_swamped else findings[k]
        numbers = float(model.nominal[k]), found.mean, found.variance, square_root(found.variance)
        quantiles = outcome.shape.quantiles.get(k, ())
        responses[name] = ResponseResult(unit, *numbers, found.control, budgets[k], quantiles)
        # A profile may well end on a fixed boundary.
        if model.inputs.dimension and not (varies[k] and found.is_constant):
            warnings += _warnings(name, findings[k], bool(engine.tails.looks_heavy[k]))
    warnings = [*given.unused(), *session.warnings(), *warnings, *engine.rule.shortfall()]
    seconds, accuracy = job.spent + cost.seconds, engine.rule.accuracy
    if options.budget and seconds > 1.1 * options.budget and not options.check:
        warnings.append(
            f"The run took {seconds:.2g} s: set-up or a step under way overran the budget."
        )
    return Result(
        seed=int(options.seed),
        method=str(options.method),
        plan=outcome.plan,
        accuracy=accuracy if accuracy < math.inf else None,
        responses=joined(own.outputs, responses),
        correlations=_by_names(outcome.shape.correlations, model.names),
        updating=outcome.posterior.updating if outcome.posterior else None,
        model=model.summary(),
        cost=cost,
        warnings=gathered(warnings, model.outputs),
    )


def _estimated(session: Session, options: Options, wanted: Wanted) -> tuple[Engine, Outcome]:
    if isinstance(session.model, ObservedModel):
        return updated(session, options, wanted)
    if options.method == "auto":
        return (engine := Engine(session, options)), automatic(engine, wanted)
    # A given count is for the estimate alone, so it leaves no solves to probe the tails with.
    engine = Engine(session, options, solves=1 if options.samples else MOST_SAMPLES)
    return engine, classical(engine, options, wanted)


def _by_names(
    correlations: Mapping[tuple[int, int], Estimate], names: Sequence[str]
) -> FrozenMapping[Mapping[str, Estimate]]:
    found: dict[str, dict[str, Estimate]] = {}
    for (i, j), estimate in correlations.items():
        for one, other in ((i, j), (j, i)):
            found.setdefault(names[one], {})[names[other]] = estimate
    return FrozenMapping({name: FrozenMapping(own) for name, own in found.items()})


def _widened(found: Finding) -> Finding:
    """With intervals that hold whatever rounding may hide."""
    mean, size = found.mean.value, found.rounding
    return replace(
        found,
        mean=Estimate(mean, size / 2, (mean - size, mean + size)),
        variance=Estimate(0.0, size**2 / 2, (0.0, size**2)),
    )


def _warnings(name: str, found: Finding, is_heavy: bool) -> Iterator[str]:
    if found.is_swamped:
        yield swamped_warning(name, found.rounding, "its mean and spread are known only that well")
    elif found.is_constant:
        yield f"{name}: It did not vary in any sample, but a rare change would go unseen."
    elif is_heavy:
        yield f"{name}: {HEAVY_TAIL}: take it as a lower bound, whatever its interval says."
    else:
        yield from (f"{name}: {warning}" for warning in found.warnings)
