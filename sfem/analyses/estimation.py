"""From samples to estimates, with the estimators' warnings collected rather than printed."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import estimators
from estimators import Control, Estimate, EstimateWarning
from sfem.analyses.result import ControlSummary, square_root
from sfem.arrays import Array


@dataclass(frozen=True)
class Finding:
    """What a method found out about one response."""

    mean: Estimate
    variance: Estimate
    control: ControlSummary | None = None
    warnings: Sequence[str] = field(default=())

    def is_constant(self, rounding: float) -> bool:
        return square_root(self.variance).interval[1] <= rounding

    def accuracy(self, rounding: float) -> float:
        """The smallest tolerance that both intervals meet."""
        if self.is_constant(rounding):
            return 0.0
        spread = square_root(self.variance)
        if spread.value == 0:
            return math.inf
        return max(
            half_width(self.mean) / max(abs(self.mean.value), spread.value),
            half_width(spread) / spread.value,
        )


def half_width(estimate: Estimate) -> float:
    return (estimate.interval[1] - estimate.interval[0]) / 2


def worst_accuracy(findings: Sequence[Finding], rounding: Array) -> float:
    return max(finding.accuracy(noise) for finding, noise in zip(findings, rounding, strict=True))


def progress_remark(findings: Sequence[Finding], names: Sequence[str], rounding: Array) -> str:
    """Says which response holds the run up."""
    accuracy, name = max(
        (finding.accuracy(noise), name)
        for finding, name, noise in zip(findings, names, rounding, strict=True)
    )
    return f" ({name} is at accuracy {accuracy:.2g})"


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The list is filled when the block ends. Other kinds of warning pass through."""
    messages: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EstimateWarning)
        yield messages
    for warning in caught:
        if not issubclass(warning.category, EstimateWarning):
            warnings.warn(warning.message, stacklevel=1)
        elif str(warning.message) not in messages:
            messages.append(str(warning.message))


def estimate_moments(
    values: Array, control: Control | None, groups: int, weight: str | float
) -> tuple[Estimate, Estimate, list[str]]:
    with collected_warnings() as messages:
        mean = estimators.mean(values, control, groups, weight)
        variance = estimators.variance(values, control, groups, weight)
    return mean, variance, messages
