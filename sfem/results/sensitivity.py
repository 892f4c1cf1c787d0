"""The result of a sensitivity analysis. Its attributes mirror its JSON."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from estimators import Estimate
from sfem.core.outputs import Axis
from sfem.results.arrays import array_tables, scalars
from sfem.results.base import AnalysisResult
from sfem.results.formatting.numbers import (
    stated,
)
from sfem.results.formatting.table import INTERVAL, Row, Table
from sfem.results.parts import Cost, ModelSummary


@dataclass(frozen=True)
class ResponseIndices:
    """Shares of the response's variance, from 0 to 1, for each input."""

    unit: str
    nominal: float
    first_order: Mapping[str, Estimate]  # what knowing the input would remove, on average
    total: Mapping[str, Estimate]  # what would be left, on average, knowing all the others
    axis: Axis | None = None  # of an array, whose numbers are arrays too

    def ranked(self) -> list[str]:
        """The inputs, from the largest total index down."""
        return sorted(self.total, key=lambda name: -self.total[name].value)


@dataclass(frozen=True, kw_only=True)
class SensitivityResult(AnalysisResult):
    title = "Sensitivity"

    format: int = 1
    seed: int
    plan: str
    accuracy: float  # the furthest that any interval reaches from its index
    responses: Mapping[str, ResponseIndices]
    model: ModelSummary
    cost: Cost
    warnings: tuple[str, ...]

    def sentences(self) -> Iterator[str]:
        for name, indices in scalars(self.responses).items():
            order = indices.ranked()
            if not order or indices.total[order[0]].value <= 0:
                yield f"No input was seen to move {name}."
                continue
            first, *others = order
            low = indices.total[first].interval[0]
            rivals = [other for other in others[:1] if indices.total[other].interval[1] >= low]
            yield (
                f"The input that matters most to {name} is {first}. It causes "
                f"{_percent(indices.first_order[first])} of the variance alone, and "
                f"{_percent(indices.total[first])} together with the others."
                + (f" Within these errors, {rivals[0]} may matter as much." if rivals else "")
            )

    def tables(self) -> Iterator[Table]:
        for response, indices in scalars(self.responses).items():
            rows = [
                (name, *self._cells(indices.first_order[name]), *self._cells(indices.total[name]))
                for name in indices.ranked()
            ]
            headings = f"variance of {response}", "first order", INTERVAL, "total", INTERVAL
            yield Table(headings, rows, "Sobol indices.")

    def further_tables(self) -> Iterator[Table]:
        return array_tables(
            self.responses, lambda each: {f"total index of {k}": x for k, x in each.total.items()}
        )

    def model_notes(self) -> list[Row]:
        return self.model.notes()

    def _accuracy_text(self) -> str:
        return f"± {self.accuracy:.2g}"

    def _cells(self, index: Estimate) -> Row:
        decimals = 5 if 0 < self.accuracy <= 0.003 else 3
        value, low, high = (f"{share:.{decimals}f}" for share in (index.value, *index.interval))
        return value, f"{low} to {high}"


def _percent(share: Estimate) -> str:
    low, high = share.interval
    return stated(
        Estimate(100 * share.value, 100 * share.standard_error, (100 * low, 100 * high)), "%"
    )
