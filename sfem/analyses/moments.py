"""The mean and variance of every response."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace

from threadpoolctl import threadpool_limits

from sfem.analyses.auto import auto
from sfem.analyses.classical import classical
from sfem.analyses.error_budget import Checker
from sfem.analyses.estimation import Finding, worst_accuracy
from sfem.analyses.options import FEWEST_AUTO_SAMPLES, Options
from sfem.analyses.result import (
    Cost,
    ErrorBudget,
    FrozenMapping,
    ModelSummary,
    ResponseResult,
    Result,
    square_root,
)
from sfem.black_box import BlackBox
from sfem.errors import InputError
from sfem.model import Series, Subject
from sfem.sampling import ranks
from sfem.sampling.sampler import Progress, Sampler


@contextmanager
def analysing(subject: Subject) -> Iterator[None]:
    """Ranks fail together, and BLAS keeps to one thread, which makes rounding reproducible.

    A black box on a lone process keeps its threads.
    """
    with ranks.failing_together():
        if not isinstance(subject, Subject):
            hint = " Call it first: sfem.run(problem())." if callable(subject) else ""
            raise InputError(f"expected a Problem or a BlackBox, not {subject!r}.{hint}")
        is_free = isinstance(subject, BlackBox) and ranks.count() == 1
        with nullcontext() if is_free else threadpool_limits(1):
            yield


def moments(
    subject: Subject, given: Options, progress: Progress | None = None, spent: float = 0.0
) -> Result:
    """`spent` is the part of the budget that is gone already."""
    with analysing(subject):
        options = given.resolved()
        started, compiled_before = time.perf_counter(), subject._compile_seconds
        series = subject._model.series()
        if options.control and given.control is None and series.model.cheap_model():
            options = replace(options, control="cheap")
        sampler = Sampler(series.model, progress, started + (options.budget or math.inf) - spent)
        if series.model.inputs.dimension == 0 and options.samples is None:
            options = replace(options, samples=FEWEST_AUTO_SAMPLES * (options.groups or 1))
        method = auto if options.method == "auto" else classical
        findings, plan, warnings = method(series, options, sampler)
        checker = Checker(subject, sampler, options.seed, series.rounding)
        budgets: Sequence[ErrorBudget | None] = [None] * len(findings)
        if options.check:
            budgets, unchecked = checker.budgets(findings)
            warnings += unchecked
        accuracy = worst_accuracy(findings, series.rounding)
        seconds = time.perf_counter() - started - (subject._compile_seconds - compiled_before)
        seconds = ranks.exchange(seconds)[0]

    model, solve_seconds = series.model, sampler.solves.seconds_each
    solves = series.solves + sampler.solves.samples + checker.solves
    warnings = [
        *given.unused(),
        *subject._warnings,
        *model.warnings,
        *warnings,
        *_response_warnings(findings, series),
    ]
    if options.tolerance is not None and accuracy > options.tolerance:
        warnings.append(
            f"The tolerance {options.tolerance:g} was not reached within the "
            f"{'budget' if options.budget else 'samples allowed'}: the accuracy is {accuracy:.2g}."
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
        plan=plan,
        accuracy=accuracy if accuracy < math.inf else None,
        responses=FrozenMapping(responses),
        model=ModelSummary(
            model.cells, model.dofs, model.inputs.dimension, FrozenMapping(model.fields)
        ),
        cost=Cost(solves, sampler.cheap.samples, seconds, solve_seconds, seconds / solve_seconds),
        warnings=tuple(warnings),
    )


def _response_warnings(findings: list[Finding], series: Series) -> Iterator[str]:
    for name, finding, rounding in zip(series.model.names, findings, series.rounding, strict=True):
        if not finding.is_constant(rounding):
            yield from (f"{name}: {warning}" for warning in finding.warnings)
        elif series.model.inputs.dimension:
            yield f"{name}: It did not vary in any sample, but a rare change would go unseen."
