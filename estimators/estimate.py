"""The result of an estimator, and its warning class."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Estimate:
    """An estimate with its standard error and its 95% interval (lo, hi).

    Each number is a float for one set of samples, and an array for many. The interval
    contains the value, and reaches further on the side of the samples' longer tail.
    """

    value: Any
    standard_error: Any
    interval: tuple[Any, Any]


class EstimateWarning(UserWarning):
    """The estimate stands, but its samples were too few or too degenerate to trust it fully."""
