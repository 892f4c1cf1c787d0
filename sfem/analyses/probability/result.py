"""The result of an analysis of a probability. Its attributes mirror its JSON."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from estimators import Estimate
from sfem.analyses.result import Cost, ModelSummary, plain


@dataclass(frozen=True)
class InputAtPoint:
    """One input at a design point. For a scalar, the three values are the same."""

    value: float  # of a field: its mean over the volume
    lowest: float
    highest: float
    importance: float  # its share of the squared distance from the medians


@dataclass(frozen=True)
class DesignPoint:
    """The likeliest point of one region in which the event happens."""

    distance: float  # from the medians, in ξ: the first-order reliability index
    share: float  # roughly, of the probability, that lies nearest to this point
    inputs: Mapping[str, InputAtPoint]
    xi: tuple[float, ...]


@dataclass(frozen=True)
class Quantile:
    probability: float
    level: Estimate | None  # None where the samples do not bound it on both sides


@dataclass(frozen=True, kw_only=True)
class ProbabilityResult:
    format: int = 1
    seed: int
    response: str
    unit: str
    side: str  # "above" or "below"
    threshold: float
    probability: Estimate
    reliability_index: Estimate | None  # −Φ⁻¹(probability); None if its interval reaches 0 or 1
    accuracy: float | None  # the relative half-width reached; None if the event was never seen
    events_seen: int  # among the full solves of the estimate
    design_points: tuple[DesignPoint, ...]  # the largest share first
    nominal: float
    quantiles: tuple[Quantile, ...]
    skewness: Estimate | None  # None for a response that did not vary
    kurtosis: Estimate | None
    plan: str  # what was done, in a line
    model: ModelSummary
    cost: Cost
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `sfem probability --json` prints."""
        return plain(self)

    def _repr_html_(self) -> str:
        from sfem.report.notebook import result_html

        return result_html(self)
