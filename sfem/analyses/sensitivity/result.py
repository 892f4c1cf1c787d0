"""The result of a sensitivity analysis. Its attributes mirror its JSON."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from estimators import Estimate
from sfem.analyses.result import Cost, ModelSummary, plain


@dataclass(frozen=True)
class ResponseIndices:
    """Shares of the response's variance, from 0 to 1, for each input."""

    unit: str
    nominal: float
    first_order: Mapping[str, Estimate]  # what knowing the input would remove, on average
    total: Mapping[str, Estimate]  # what would be left, on average, knowing all the others


@dataclass(frozen=True, kw_only=True)
class SensitivityResult:
    format: int = 1
    seed: int
    plan: str  # what was done, in a line
    accuracy: float  # the furthest that any interval reaches from its index
    responses: Mapping[str, ResponseIndices]
    model: ModelSummary
    cost: Cost
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `sfem sensitivity --json` prints."""
        return plain(self)

    def _repr_html_(self) -> str:
        from sfem.report.notebook import result_html

        return result_html(self)
