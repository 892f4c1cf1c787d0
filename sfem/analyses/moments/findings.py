"""One response's mean and variance, as any method finds them, and how accurate they are."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

import estimators
from estimators import Control, Estimate, EstimateWarning
from sfem.core.arrays import Array
from sfem.engine.rounding import TYPICAL, is_beside_rounding
from sfem.engine.run import Engine
from sfem.engine.stopping import Assessment
from sfem.models.full import FullModel
from sfem.results.moments import ControlSummary, square_root


@dataclass(frozen=True)
class Finding:
    mean: Estimate
    variance: Estimate
    rounding: float = 0.0
    control: ControlSummary | None = None
    warnings: Sequence[str] = ()

    @property
    def is_constant(self) -> bool:
        return square_root(self.variance).interval[1] <= self.rounding

    @property
    def is_swamped(self) -> bool:
        return self.is_constant and bool(is_beside_rounding(self.mean.value, self.rounding))

    @property
    def accuracies(self) -> tuple[float, float]:
        """The smallest tolerances that the mean's interval and the standard deviation's meet."""
        spread = square_root(self.variance)
        if self.is_constant or spread.value == 0:
            return 0.0, 0.0 if self.is_constant else math.inf
        of_mean = half_width(self.mean) / max(abs(self.mean.value), spread.value)
        return of_mean, max(half_width(spread) / spread.value, self.floor)

    @property
    def floor(self) -> float:
        """The accuracy that rounding alone leaves the standard deviation."""
        return 2 * TYPICAL * self.rounding / (square_root(self.variance).value or math.inf)


def assessed(findings: Sequence[Finding], engine: Engine) -> Assessment:
    model = engine.session.model
    shares, varies = shares_in_array(findings, model), [not x.is_constant for x in findings]
    return Assessment(
        model.names,
        accuracies_of(findings, model).max(axis=0),
        floor=np.array([each.floor for each in findings]) * shares[1],
        is_heavy=engine.tails.is_heavy,
        is_constant=~model.largest_in_array(np.array(varies)),
    )


def shares_in_array(findings: Sequence[Finding], model: FullModel) -> Array:
    """The scales of each column's mean and spread, over the largest ones of its array."""
    spreads = np.array([square_root(each.variance).value for each in findings])
    return model.shares_in_array(np.array([each.mean.value for each in findings]), spreads)


def accuracies_of(findings: Sequence[Finding], model: FullModel) -> Array:
    """Of the means and the spreads, (2, columns). An array's points count beside its largest."""
    shares, own = shares_in_array(findings, model), np.array([x.accuracies for x in findings]).T
    return np.where(shares > 0, own, 0) * shares


def half_width(estimate: Estimate) -> float:
    return (estimate.interval[1] - estimate.interval[0]) / 2


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The estimators' warnings, filled in when the block ends. Other kinds pass through."""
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
