"""What a run cost, and what plain Monte Carlo would cost at the same accuracy."""

import numpy as np

from sfem.report.response import Response, columns_of, is_independent, response_of
from sfem.results.formatting.numbers import rounded
from sfem.results.formatting.words import listed
from sfem.results.moments import ResponseResult, Result
from sfem.results.parts import Cost
from sfem.results.probability import ProbabilityResult
from sfem.runs.saved import Run

NORMAL_REACH = 1.959964  # of a 95% interval, in standard errors
# An error below this is rounding, and a count of solves to match it would mean nothing.
NEGLIGIBLE = 1e-9
TIME_LABEL = "wall time × ranks"


def rank_seconds(run: Run, cost: Cost | None = None) -> float:
    """The wall time summed over the ranks, waiting included, and that of the reused samples."""
    cost = cost or run.result.cost
    return cost.seconds * run.commands[-1].ranks + cost.reused_seconds


def extras(run: Run) -> str:
    """The options that cost the run more than its estimate did, in words."""
    options = run.commands[-1].options
    return listed([f"--{name}" for name in ("check", "fields") if options.get(name)])


def estimate_seconds(run: Run) -> float | None:
    """The part of `rank_seconds` that the estimate took, or None if it was not timed apart."""
    if not extras(run):
        return rank_seconds(run)
    return rank_seconds(run, run.evidence.cost) if run.evidence and run.evidence.cost else None


def plain_solves(run: Run) -> float | None:
    """None where there is nothing to compare, or no way to tell."""
    result = run.result
    if isinstance(result, Result):
        is_plain = result.method == "mc" and is_independent(run)
        if is_plain or (result.accuracy or 0) < NEGLIGIBLE:
            return None
        own, outputs = columns_of(run), result.responses.items()
        # An array is judged where it spreads most.
        names = [
            f"{name}[{each.variance.value.argmax()}]" if each.axis else name
            for name, each in outputs
        ]
        hardest = max(_difficulty(own[name], response_of(run, name)) for name in names)
        return hardest * (NORMAL_REACH / (result.accuracy or 1)) ** 2
    if isinstance(result, ProbabilityResult) and (result.accuracy or 0) >= NEGLIGIBLE:
        found = result.probability.value
        return max(1 - found, 0) / found * (NORMAL_REACH / (result.accuracy or 1)) ** 2
    return None


def _difficulty(found: ResponseResult, response: Response) -> float:
    """One sample's squared error as a tolerance measures it: the worse of mean and sd."""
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
