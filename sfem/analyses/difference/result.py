"""The result of comparing two designs. Its attributes mirror its JSON."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from estimators import Estimate
from sfem.analyses.result import Cost, ModelSummary, plain


@dataclass(frozen=True)
class ResponseDifference:
    unit: str
    nominal: float  # the difference with each input at its median
    difference: Estimate  # the second design's mean less the first's
    first_mean: Estimate
    second_mean: Estimate


@dataclass(frozen=True, kw_only=True)
class DifferenceResult:
    format: int = 1
    seed: int
    plan: str  # what was done, in a line
    accuracy: float  # the tolerance reached
    responses: Mapping[str, ResponseDifference]
    model: ModelSummary  # of the first design
    second_model: ModelSummary
    cost: Cost  # of both together
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `sfem difference --json` prints."""
        return plain(self)

    def _repr_html_(self) -> str:
        from sfem.report.notebook import result_html

        return result_html(self)
