"""What a run cost, and what plain Monte Carlo would cost at the same accuracy."""

import numpy as np

from sfem.analyses.probability.result import ProbabilityResult
from sfem.analyses.result import Result
from sfem.report.answers.words import rounded
from sfem.report.response import Response, is_independent, response_of
from sfem.saved import Run

NORMAL_REACH = 1.959964  # of a 95% interval, in standard errors
# An error below this is rounding, and a count of solves to match it would mean nothing.
NEGLIGIBLE = 1e-9


def processor_seconds(run: Run) -> float:
    return run.result.cost.seconds * run.commands[-1].ranks + run.result.cost.reused_seconds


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
