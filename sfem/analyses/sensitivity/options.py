"""The options of a sensitivity analysis."""

from dataclasses import dataclass
from typing import ClassVar

from sfem.analyses.sums.options import Limits


@dataclass(frozen=True)
class SensitivityOptions(Limits):
    """The tolerance is the absolute 95% half-width of every index."""

    analysis: ClassVar = "sensitivity"
    default_tolerance: ClassVar[float] = 0.02
