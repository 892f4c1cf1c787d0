"""What a report shows of an analysis, beyond its result and its full solves."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sfem.arrays import Array


@dataclass(frozen=True)
class Evidence:
    # For each response and statistic, as history["flow"]["mean"]: the estimate as the run went
    # on. Its rows are (full solves so far, value, the interval's low end, its high end).
    history: Mapping[str, Mapping[str, Array]] = field(default_factory=dict)
    control_name: str = ""  # of the control that the full solves correct
    control: Array | None = None  # (responses, n): on the estimate's first n samples
    control_alone: Array | None = None  # (responses, m): on further samples, with equal weights
