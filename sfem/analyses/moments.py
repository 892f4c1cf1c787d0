"""The mean and variance of every response."""

import math
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace

from sfem.analyses.auto import auto
from sfem.analyses.auto.budget import planning_time
from sfem.analyses.classical import classical
from sfem.analyses.error_budget import Checker
from sfem.analyses.estimation import Finding, worst_accuracy
from sfem.analyses.fields import estimate_maps, require_solution
from sfem.analyses.job import Job, Work, working
from sfem.analyses.options import FEWEST_AUTO_SAMPLES, Options
from sfem.analyses.result import (
    ErrorBudget,
    FrozenMapping,
    ResponseResult,
    Result,
    square_root,
)
from sfem.errors import Interrupted
from sfem.model import Series, Subject


def moments(subject: Subject, given: Options, job: Job) -> Result:
    options = given.resolved()
    with working(subject, job, options.budget) as work:
        series, sampler = work.series, work.sampler
        if options.control and given.control is None and series.model.cheap_model():
            options = replace(options, control="cheap")
        if series.model.inputs.dimension == 0 and options.samples is None:
            options = replace(options, samples=FEWEST_AUTO_SAMPLES * (options.groups or 1))
        if options.fields:
            require_solution(series)
        method = auto if options.method == "auto" else classical
        with planning_time(sampler) if options.fields else nullcontext():
            outcome = method(series, options, sampler)
        findings, warnings = outcome.findings, list(outcome.warnings)
        budgets: Sequence[ErrorBudget | None] = [None] * len(findings)
        try:
            if options.check:
                checker = Checker(sampler, options.seed, series.rounding)
                budgets, unchecked = checker.budgets(findings)
                warnings += unchecked
            if options.fields:
                warnings += _keep_maps(work, options)
        except Interrupted:
            sampler.is_interrupted = True
        accuracy = worst_accuracy(findings, series.rounding)
        cost = work.cost()
        if job.keeper:
            job.keeper.keep(outcome.evidence(series.model, options.seed))

    model, seconds, spent = series.model, cost.seconds, job.spent
    warnings = [*given.unused(), *work.warnings(), *warnings, *_response_warnings(findings, series)]
    if options.tolerance is not None and accuracy > options.tolerance:
        warnings.append(
            f"The tolerance {options.tolerance:g} was not reached {work.limit()}: "
            f"the accuracy is {accuracy:.2g}."
        )
    if options.budget is not None and spent + seconds > 1.1 * options.budget and not options.check:
        warnings.append(
            f"The run took {spent + seconds:.2g} s: set-up or a step under way overran the budget."
        )
    responses = {
        name: ResponseResult(
            model.units[name],
            float(series.nominal[k]),
            finding.mean,
            finding.variance,
            square_root(finding.variance),
            finding.control,
            budgets[k],
        )
        for k, (name, finding) in enumerate(zip(model.names, findings, strict=True))
    }
    return Result(
        seed=int(options.seed),
        method=str(options.method),
        plan=outcome.plan,
        accuracy=accuracy if accuracy < math.inf else None,
        responses=FrozenMapping(responses),
        model=work.summary(),
        cost=cost,
        warnings=tuple(warnings),
    )


def _keep_maps(work: Work, options: Options) -> list[str]:
    if work.job.keeper is None:
        return ["The fields were not estimated, since they need a folder to go to: add --out."]
    work.sampler.remark = " for the fields"
    maps, warnings = estimate_maps(work, options)
    work.job.keeper.keep(maps)
    return warnings


def _response_warnings(findings: list[Finding], series: Series) -> Iterator[str]:
    for name, finding, rounding in zip(series.model.names, findings, series.rounding, strict=True):
        if not finding.is_constant(rounding):
            yield from (f"{name}: {warning}" for warning in finding.warnings)
        elif series.model.inputs.dimension:
            yield f"{name}: It did not vary in any sample, but a rare change would go unseen."
