"""The section on the cost, beside that of plain Monte Carlo at the same accuracy."""

from collections.abc import Iterator

import numpy as np

from sfem.analyses.probability.result import ProbabilityResult
from sfem.analyses.result import Result
from sfem.report.answers.words import rounded
from sfem.report.blocks import Block, Table
from sfem.report.response import Response, is_independent, response_of
from sfem.saved import Run

NORMAL_REACH = 1.959964  # of a 95% interval, in standard errors
# An error below this is rounding, and a count of solves to match it would mean nothing.
NEGLIGIBLE = 1e-9


def cost_blocks(run: Run) -> Iterator[Block]:
    if run.result is None:
        return
    cost, last = run.result.cost, run.commands[-1]
    seconds = cost.seconds * last.ranks + cost.reused_seconds
    headings = ["", "this run"]
    rows = [
        ["full solves", f"{cost.solves:,}"],
        ["cheap evaluations", f"{cost.cheap_evaluations:,}"],
        ["processor time", duration(seconds)],
    ]
    caption = f"One full solve takes {duration(cost.solve_seconds)}."
    if cost.reused_solves:
        caption += f" Earlier commands made {cost.reused_solves:,}, and their time is counted."
    if extras := [name for name in ("check", "fields") if last.options.get(name)]:
        caption += f" This run's cost includes --{' and --'.join(extras)}."
    if solves := plain_solves(run):
        plain_seconds = solves * cost.solve_seconds
        yield (
            f"For the same accuracy, plain Monte Carlo would need about {rounded(solves)} full "
            f"solves, and {rounded(plain_seconds / seconds)} times the processor time of this run."
        )
        headings.append("plain Monte Carlo")
        for row, cell in zip(rows, (rounded(solves), "0", duration(plain_seconds)), strict=True):
            row.append(cell)
        caption += " Plain Monte Carlo was not run: its cost is estimated from these samples."
    yield Table(headings, rows, caption)
    method = f"Method {run.result.method}" if isinstance(run.result, Result) else "What was done"
    yield f"{method}: {run.result.plan}."


def plain_solves(run: Run) -> float | None:
    """None where there is nothing to compare, or no way to tell."""
    result = run.result
    if isinstance(result, Result):
        is_plain = result.method == "mc" and is_independent(run)
        if is_plain or (result.accuracy or 0) < NEGLIGIBLE:
            return None
        hardest = max(_difficulty(result, response_of(run, name)) for name in result.responses)
        return hardest * (NORMAL_REACH / (result.accuracy or 1)) ** 2
    if isinstance(result, ProbabilityResult) and (result.accuracy or 0) >= NEGLIGIBLE:
        found = result.probability.value
        return max(1 - found, 0) / found * (NORMAL_REACH / (result.accuracy or 1)) ** 2
    return None


def _difficulty(result: Result, response: Response) -> float:
    """One sample's squared error as a tolerance measures it: the worse of mean and sd."""
    found = result.responses[response.name]
    if not response.varies or found.variance.value <= 0:
        return 0.0
    scores = (response.values - found.mean.value) / found.standard_deviation.value
    second, fourth = (np.average(scores**power, weights=response.weights) for power in (2, 4))
    in_mean = found.variance.value / max(found.mean.value**2, found.variance.value)
    return max(in_mean, (fourth / second**2 - 1) / 4)


def duration(seconds: float) -> str:
    units = (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60), ("s", 0.5))
    for unit, length in units:
        if seconds >= 2 * length:
            return f"{rounded(seconds / max(length, 1))} {unit}"
    return f"{rounded(1e3 * seconds)} ms"
