"""The options of a comparison of two designs."""

from dataclasses import dataclass
from typing import ClassVar

from sfem.analyses.sums.options import Limits


@dataclass(frozen=True)
class DifferenceOptions(Limits):
    """The tolerance is relative to the change's mean, or to its spread where that is larger."""

    analysis: ClassVar = "difference"
    default_tolerance: ClassVar[float] = 0.01
    fewest_samples: ClassVar[int] = 24
