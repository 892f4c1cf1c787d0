"""The result of comparing two designs. Its attributes mirror its JSON."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from estimators import Estimate
from sfem.core.outputs import Axis
from sfem.results.arrays import array_tables, scalars
from sfem.results.base import AnalysisResult
from sfem.results.formatting.numbers import (
    stated,
)
from sfem.results.formatting.table import Row, Table, estimate_headings, estimate_rows
from sfem.results.parts import Cost, ModelSummary


@dataclass(frozen=True)
class ResponseDifference:
    unit: str
    nominal: float  # the difference with each input at its median
    difference: Estimate  # the second design's mean less the first's
    first_mean: Estimate
    second_mean: Estimate
    axis: Axis | None = None  # of an array, whose numbers are arrays too


@dataclass(frozen=True, kw_only=True)
class DifferenceResult(AnalysisResult):
    title = "Two designs compared"
    main_rows = 3

    format: int = 1
    seed: int
    plan: str
    accuracy: float  # the tolerance reached
    responses: Mapping[str, ResponseDifference]
    model: ModelSummary  # of the first design
    second_model: ModelSummary
    cost: Cost  # of both together
    warnings: tuple[str, ...]

    def sentences(self) -> Iterator[str]:
        for name, response in scalars(self.responses).items():
            low, high = response.difference.interval
            change = f"it changes by {stated(response.difference, response.unit)}"
            if low <= 0 <= high:
                yield f"The designs cannot be told apart by the mean of {name}: {change}."
            else:
                way = "higher" if low > 0 else "lower"
                yield f"The mean of {name} is {way} in the second design: {change}."

    def tables(self) -> Iterator[Table]:
        for name, each in scalars(self.responses).items():
            headings = estimate_headings(f"mean of {name}", each.unit)
            yield Table(headings, estimate_rows(_means(each)))

    def further_tables(self) -> Iterator[Table]:
        return array_tables(self.responses, _means)

    def model_notes(self) -> list[Row]:
        return [*self.model.notes("first design"), *self.second_model.notes("second design")]


def _means(response: ResponseDifference) -> dict[str, Estimate]:
    return {
        "first design": response.first_mean,
        "second design (--versus)": response.second_mean,
        "second − first": response.difference,
    }
