"""The bias, error, coverage and gain of independent estimates of one moment."""

import math
from dataclasses import dataclass

import numpy as np

from estimators import Estimate
from sfem.core.arrays import Array

# Estimates that agree with the reference to this share of its size are exact but for rounding.
ROUNDING = 1e-11


@dataclass(frozen=True)
class Measured:
    value: float
    standard_error: float


@dataclass(frozen=True)
class Score:
    bias: Measured
    true_error: Measured  # root mean square
    claimed_error: float  # root mean square of the runs' own standard errors
    coverage: Measured
    gain: Measured | None  # None where the estimates have no error


def score(estimates: Estimate, reference: Measured, plain: Measured) -> Score:
    """Scores the estimates. `plain` is plain Monte Carlo's mean squared error at a run's cost."""
    average = _average(estimates.value)
    bias = average.value - reference.value
    squared = _squared_error(estimates.value, reference)
    error = math.sqrt(squared.value)
    gain = None
    if error > ROUNDING * abs(reference.value) and plain.value > 0:
        ratio = plain.value / squared.value
        spread = math.hypot(*(each.standard_error / each.value for each in (plain, squared)))
        gain = Measured(ratio, ratio * spread)
    return Score(
        bias=Measured(bias, math.hypot(average.standard_error, reference.standard_error)),
        true_error=Measured(error, squared.standard_error / (2 * error) if error else 0.0),
        claimed_error=float(np.sqrt(np.mean(estimates.standard_error**2))),
        coverage=_coverage(estimates, reference),
        gain=gain,
    )


def plain_squared_error(moment: str, samples: Array, solves: float) -> Measured:
    """Returns plain Monte Carlo's MSE: σ²/n, or (μ₄ − σ⁴)/n + 2σ⁴/(n(n − 1)) for a variance."""
    squares = (samples - samples.mean()) ** 2
    if moment == "mean":
        return _average(squares / solves)
    variance = squares.mean()
    return _average(((squares - variance) ** 2 + 2 * variance**2 / max(solves - 1, 1)) / solves)


def _squared_error(values: Array, reference: Measured) -> Measured:
    """Returns the mean squared error, less any offset that the reference's error can explain."""
    reach = 2 * reference.standard_error
    truth = np.clip(values.mean(), reference.value - reach, reference.value + reach)
    return _average((values - truth) ** 2)


def _coverage(estimates: Estimate, reference: Measured) -> Measured:
    (low, high), slack = estimates.interval, ROUNDING * abs(reference.value)
    below, held, above = (
        float(np.mean((low - slack <= truth) & (truth <= high + slack)))
        for truth in reference.value + reference.standard_error * np.array([-1, 0, 1])
    )
    # Agresti and Coull's two hits and two misses keep the error of 100% from being zero.
    runs = len(low) + 4
    share = (held * len(low) + 2) / runs
    from_reference = (abs(below - held) + abs(above - held)) / 2
    return Measured(held, math.hypot(math.sqrt(share * (1 - share) / runs), from_reference))


def _average(values: Array) -> Measured:
    # Scaled first, since these may be the fourth powers of tiny numbers, and get squared again.
    unit = float(np.abs(values).max()) or 1.0
    spread = unit * float(np.std(values / unit, ddof=1))
    return Measured(float(values.mean()), spread / math.sqrt(len(values)))
