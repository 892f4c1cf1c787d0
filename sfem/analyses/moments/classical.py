"""Plain Monte Carlo, and one control variate with or without splitting."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimators import Control
from estimators.requirements import minimum_samples
from sfem.analyses.moments.designs import SAMPLINGS, Scheme
from sfem.analyses.moments.findings import Finding, assessed, collected_warnings, estimate_moments
from sfem.analyses.moments.options import CHEAP_SAMPLES_FOR_EACH_SOLVE, Options
from sfem.analyses.moments.outcome import Outcome, Stages
from sfem.analyses.moments.shape import BottomLevel, ShapeStatistic, Wanted
from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.model import Model, Moments, known_moments
from sfem.engine.level import FULL_REPLICATES, milestones
from sfem.engine.limits import MOST_SAMPLES
from sfem.engine.rounding import rounding_seen
from sfem.engine.run import Engine
from sfem.engine.solves import FullSolves
from sfem.engine.stopping import Assessment, StoppingRule
from sfem.results.moments import ControlSummary
from sfem.sampling import keys
from sfem.sampling.importance import ImportanceDensity
from sfem.surrogates.builder import SurrogateBuilder
from sfem.surrogates.registry import controls

FIRST_SAMPLES = 96
# Below this, a variance's interval covers only 85 to 93%, and the samples seldom show it.
FEWEST_TRUSTED_WITH_CONTROL = 500


def classical(engine: Engine, options: Options, wanted: Wanted) -> Outcome:
    """These estimators need every sample at once, so they take only the engine's stopping rule."""
    session, model, most = engine.session, engine.session.model, options.samples or MOST_SAMPLES
    builder = SurrogateBuilder(session)
    beside = [controls()[options.control](builder)] if options.control else []
    known = known_moments(beside[0]) if beside else None
    scheme = SAMPLINGS[options.sampling or "random"](engine.stream(*keys.CLASSICAL_SOLVES), model)
    if most < (fewest := max(minimum_samples(options.groups or 1), scheme.fewest)):
        raise InputError(f"too few samples: {most}. {options.sampling} needs at least {fewest}.")
    solves = FullSolves(session, scheme.design, engine.tails)
    shared = np.empty((1 + len(beside), len(model.names), 0))
    extra, cheap = shared[0], engine.stream(*keys.CLASSICAL_CHEAP)

    def found_in(count: int) -> list[Finding]:
        rounding = rounding_seen(model.rounding, shared[0, :, :FIRST_SAMPLES]).tolist()
        return [
            replace(_finding(k, shared[:, k, :count], extra[k], known, scheme, options), rounding=x)
            for k, x in enumerate(rounding)
        ]

    aim = min(max(FIRST_SAMPLES, fewest), most) if options.tolerance or options.budget else most
    while True:
        values, others, _ = solves(have := shared.shape[2], aim, fewest - have, beside)
        shared = np.concatenate([shared, np.concatenate([values[None], others])], axis=2)
        if beside and not known:
            count = options.cheap_samples or CHEAP_SAMPLES_FOR_EACH_SOLVE * shared.shape[2]
            have = extra.shape[1]
            (more,) = session.evaluate(beside, cheap, have, min(count, MOST_SAMPLES), fewest - have)
            extra = np.hstack([extra, more])
        findings = found_in(count := shared.shape[2])
        next_count = _next_count(count, assessed(findings, engine), engine.rule, options.tolerance)
        is_starved = options.cheap_samples and 0 < extra.shape[1] < aim
        if count < aim or aim in (most, next_count) or is_starved:
            break
        aim = min(next_count, most)

    warnings, name, before = builder.warnings, str(options.control), session.total_solves - count
    if options.cheap_samples and known:
        warnings.append(f"The moments of {name} are known, so it needs no cheap samples.")

    def stages() -> Stages:
        earlier = [(before + n, found_in(n)) for n in milestones(count) if n >= fewest]
        return [*earlier, (before + count, findings)]

    plan, named = _plan(options, count, extra.shape[1]), (name, beside[0]) if beside else None
    shape = _shape(
        engine, wanted, shared, beside * bool(wanted.quantiles), options.sampling == "antithetic"
    )
    return Outcome(
        findings, shape.found(findings), plan, scheme.design, count, named, stages, warnings
    )


def _shape(
    engine: Engine, wanted: Wanted, shared: Array, controls: Sequence[Model], is_paired: bool
) -> ShapeStatistic:
    model, weights = engine.session.model, np.ones(shared.shape[2])
    shape = ShapeStatistic(model, wanted, shared[0], weights)
    if shape.is_needed:
        for control in controls:
            origin = np.zeros(model.inputs.dimension)
            bottom = BottomLevel(
                engine, control, ImportanceDensity(origin, 0, 1, origin + 1), shape
            )
            bottom.grow(bottom.fewest, 2 * bottom.replicates)
        tally = shape.distributions.last_tally(FULL_REPLICATES, together=1 + is_paired)
        tally(shared[0], shared[1] if controls else None, weights)
    return shape


def _finding(
    k: int, shared: Array, extra: Array, known: Moments | None, scheme: Scheme, options: Options
) -> Finding:
    if len(shared) == 1:
        with collected_warnings() as warnings:
            mean, variance = scheme.moments(shared[0])
        return Finding(mean, variance, warnings=warnings)
    moments = (known.mean[k], known.variance[k]) if known else (extra.mean(), extra.var(ddof=1))
    control = Control(shared[1], *moments) if known else Control(shared[1], extra=extra)
    summary = ControlSummary(str(options.control), *map(float, moments))
    mean, variance, warnings = estimate_moments(
        shared[0], control, options.groups or 1, options.weight
    )
    is_exact = variance.standard_error <= 1e-6 * abs(variance.value)
    if shared.shape[1] < FEWEST_TRUSTED_WITH_CONTROL and not is_exact and not warnings:
        warnings.append(
            f"{shared.shape[1]} samples tend to miss the tails, where a control fits worst, so the "
            f"intervals may be too narrow: take {FEWEST_TRUSTED_WITH_CONTROL}, or method auto."
        )
    return Finding(mean, variance, control=summary, warnings=warnings)


def _next_count(count: int, found: Assessment, rule: StoppingRule, tolerance: float | None) -> int:
    """How many samples to have before looking again; `count` itself once that is enough."""
    worst = rule.worst(found)
    if tolerance is None:
        return 2 * count
    if worst is None:
        return max(count, rule.fewest_samples(count))
    shortfall = found.accuracy[worst] / tolerance
    # Aiming a little past the goal makes most runs end on a count chosen in advance.
    return math.ceil(count * min(1.1 * shortfall**2, max(shortfall, 1.3), 4))


def _plan(options: Options, samples: int, cheap_samples: int) -> str:
    if options.control is None:
        kind = "" if options.sampling == "random" else f"{options.sampling} "
        return f"plain Monte Carlo on {samples:,} {kind}samples"
    weight = "a fitted weight" if options.weight == "optimal" else f"weight {options.weight:g}"
    plan = f"{samples:,} samples, control {options.control} with {weight}"
    if options.method == "split":
        plan += f", split in {options.groups} groups"
    return plan + (f", its moments from {cheap_samples:,} more" if cheap_samples else "")
