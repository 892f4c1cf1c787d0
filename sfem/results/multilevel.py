"""The result of multilevel Monte Carlo. Its attributes mirror its JSON."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from estimators import Estimate
from sfem.core.outputs import Axis
from sfem.results.arrays import array_tables, scalars
from sfem.results.base import AnalysisResult
from sfem.results.formatting.numbers import (
    stated,
    with_interval,
)
from sfem.results.formatting.table import Row, Table, estimate_headings
from sfem.results.parts import Cost, ModelSummary


@dataclass(frozen=True)
class ResponseLevels:
    unit: str
    mean: Estimate  # on the finest problem
    levels: tuple[Estimate, ...]  # the mean on the coarsest, and then each finer one's change
    axis: Axis | None = None  # of an array, whose numbers are arrays too


@dataclass(frozen=True, kw_only=True)
class MultilevelResult(AnalysisResult):
    title = "Multilevel Monte Carlo"
    main_rows = 1

    format: int = 1
    seed: int
    accuracy: float  # the tolerance reached
    responses: Mapping[str, ResponseLevels]
    samples: tuple[int, ...]  # on each level; beyond the first, a sample is two solves
    cost: Cost
    warnings: tuple[str, ...]
    plan: str = ""
    model: ModelSummary | None = None  # of the finest problem

    def sentences(self) -> Iterator[str]:
        for name, each in scalars(self.responses).items():
            yield (
                f"The mean of {name} is {stated(each.mean, each.unit)} on the finest level. "
                f"The last refinement changed it by {stated(each.levels[-1], each.unit)}."
            )

    def tables(self) -> Iterator[Table]:
        terms = ["level 0", *(f"level {k} − level {k - 1}" for k in range(1, len(self.samples)))]
        caption = "Level 0 is the coarsest. The first row is the sum of the others."
        for name, each in scalars(self.responses).items():
            rows = [("finest level", *with_interval(each.mean), "")]
            rows += [
                (term, *with_interval(estimate), f"{count:,}")
                for term, estimate, count in zip(terms, each.levels, self.samples, strict=True)
            ]
            headings = estimate_headings(f"mean of {name}", each.unit)
            yield Table((*headings, "samples"), rows, caption)

    def further_tables(self) -> Iterator[Table]:
        return array_tables(
            self.responses, lambda each: {"mean": each.mean, "last change": each.levels[-1]}
        )

    def model_notes(self) -> list[Row]:
        return self.model.notes("finest level") if self.model else []
