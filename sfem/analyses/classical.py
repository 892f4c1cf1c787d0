"""Plain Monte Carlo, and one control variate with or without splitting."""

import math

import numpy as np

from estimators import Control
from estimators.requirements import minimum_samples
from sfem.analyses.designs import SAMPLINGS, Scheme
from sfem.analyses.estimation import Finding, collected_warnings, estimate_moments, worst_accuracy
from sfem.analyses.options import CHEAP_SAMPLES_FOR_EACH_SOLVE, MOST_SAMPLES, Options
from sfem.analyses.outcome import History, Outcome, milestones
from sfem.analyses.result import ControlSummary
from sfem.analyses.stopping import fewest_solves
from sfem.arrays import Array
from sfem.errors import InputError
from sfem.model import Evaluator, Series
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Stream
from sfem.surrogates.base import Surrogate
from sfem.surrogates.catalogue import ALL_CONTROLS

FULL_STREAM, CHEAP_STREAM = (0,), (1,)
FIRST_SAMPLES = 96
# Below this, a variance's interval covers only 85 to 93%, and the samples seldom show it.
FEWEST_TRUSTED_WITH_CONTROL = 500


def classical(series: Series, options: Options, sampler: Sampler) -> Outcome:
    model, groups = series.model, options.groups or 1
    surrogate = ALL_CONTROLS[options.control](series) if options.control else None
    evaluators: list[Evaluator] = [model] if surrogate is None else [model, surrogate]
    full, cheap = (
        Stream(options.seed, key, model.inputs.dimension) for key in (FULL_STREAM, CHEAP_STREAM)
    )
    scheme = SAMPLINGS[options.sampling or "random"](full, series)
    shared = np.empty((len(evaluators), len(model.names), 0))
    extra = np.empty((len(model.names), 0))

    def found_in(count: int) -> list[Finding]:
        return [
            _finding(k, shared[:, k, :count], extra[k], surrogate, scheme, options)
            for k in range(len(model.names))
        ]

    fewest, most = max(minimum_samples(groups), scheme.fewest), options.samples or MOST_SAMPLES
    if most < fewest:
        raise InputError(f"too few samples: {most}. {options.sampling} needs at least {fewest}.")
    is_adaptive = options.tolerance is not None or options.budget is not None
    wanted = min(max(FIRST_SAMPLES, fewest), most) if is_adaptive else most
    while True:
        have = shared.shape[2]
        more = sampler.evaluate(evaluators, scheme.design, have, wanted, at_least=fewest - have)
        shared = np.concatenate([shared, more], axis=2)
        series.notice_noise(shared[0, :, :FIRST_SAMPLES])
        if surrogate is not None and surrogate.moments is None:
            have = extra.shape[1]
            count = options.cheap_samples or CHEAP_SAMPLES_FOR_EACH_SOLVE * shared.shape[2]
            more = sampler.evaluate(
                [surrogate], cheap, have, min(count, MOST_SAMPLES), fewest - have
            )
            extra = np.concatenate([extra, more[0]], axis=1)
        findings = found_in(shared.shape[2])
        if shared.shape[2] < wanted or wanted == most:
            break
        next_count = _next_count(wanted, findings, series, options.tolerance)
        if next_count == wanted or (options.cheap_samples and 0 < extra.shape[1] < wanted):
            break
        wanted = min(next_count, most)

    warnings = list(surrogate.warnings) if surrogate else []
    if options.cheap_samples and surrogate is not None and surrogate.moments is not None:
        warnings.append(
            f"The moments of {options.control} are known, so it needs no cheap samples."
        )
    solves = shared.shape[2]
    before = series.solves + sampler.solves.samples - solves

    def history() -> History:
        earlier = [(before + n, found_in(n)) for n in milestones(solves) if n >= fewest]
        return [*earlier, (before + solves, findings)]

    plan, name = _plan(options, solves, extra.shape[1]), options.control or ""
    return Outcome(findings, plan, warnings, scheme.design, solves, surrogate, name, history)


def control_of(surrogate: Surrogate, response: int, shared: Array, extra: Array) -> Control:
    """One response's control, with exact moments where the surrogate knows them."""
    if (moments := surrogate.moments) is None:
        return Control(shared, extra=extra)
    return Control(shared, mean=moments.mean[response], variance=moments.variance[response])


def _finding(
    response: int,
    shared: Array,
    extra: Array,
    surrogate: Surrogate | None,
    scheme: Scheme,
    options: Options,
) -> Finding:
    if surrogate is None:
        with collected_warnings() as warnings:
            mean, variance = scheme.moments(shared[0])
        return Finding(mean, variance, None, warnings)
    control = control_of(surrogate, response, shared[1], extra)
    moments = (extra.mean(), extra.var(ddof=1)) if len(extra) else (control.mean, control.variance)
    summary = ControlSummary(str(options.control), *np.array(moments).tolist())
    mean, variance, warnings = estimate_moments(
        shared[0], control, options.groups or 1, options.weight
    )
    is_exact = variance.standard_error <= 1e-6 * abs(variance.value)
    if shared.shape[1] < FEWEST_TRUSTED_WITH_CONTROL and not is_exact and not warnings:
        warnings.append(
            f"{shared.shape[1]} samples tend to miss the tails, where a control fits worst, so the "
            f"intervals may be too narrow: take {FEWEST_TRUSTED_WITH_CONTROL}, or method auto."
        )
    return Finding(mean, variance, summary, warnings)


def _next_count(
    count: int, findings: list[Finding], series: Series, tolerance: float | None
) -> int:
    """How many samples to have before looking again; `count` itself once that is enough."""
    if tolerance is None:
        return 2 * count
    shortfall = worst_accuracy(findings, series.rounding) / tolerance
    if shortfall <= 1:
        return max(count, fewest_solves(findings, series.rounding, tolerance))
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
