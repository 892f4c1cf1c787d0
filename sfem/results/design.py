"""The result of a search for a design. Its attributes mirror its JSON."""

from collections.abc import Iterator
from dataclasses import dataclass

from estimators import Estimate
from sfem.results.base import AnalysisResult
from sfem.results.formatting.numbers import significant, stated, with_interval
from sfem.results.formatting.table import Row, Table, estimate_headings
from sfem.results.formatting.words import pretty_unit, with_unit
from sfem.results.parts import Cost, ModelSummary
from sfem.results.probability import event_of
from sfem.results.series import CurvePoint, Setting, curve_table


@dataclass(frozen=True)
class Target:
    reliability_index: float
    probability: float

    def __str__(self) -> str:
        return f"β = {self.reliability_index:.4g}"


@dataclass(frozen=True, kw_only=True)
class DesignResult(AnalysisResult):
    title = "Design"

    format: int = 1
    seed: int
    vary: Setting  # with the ends of its range
    design_unit: str = ""  # of the setting, if its range was given with one
    response: str
    unit: str
    side: str  # "above" or "below"
    threshold: float
    target: Target
    design: Estimate | None  # the setting that meets the target; None if none in the range does
    curve: tuple[CurvePoint, ...]  # every probability that was estimated, by rising setting
    accuracy: float | None  # of the probability that is nearest to the target
    plan: str
    model: ModelSummary  # at that setting
    cost: Cost
    warnings: tuple[str, ...]

    def sentences(self) -> Iterator[str]:
        chance = significant(self.target.probability, 3)
        goal = f"{self.target}, a probability of {chance} that {event_of(self)}"
        unit = f" {pretty_unit(self.design_unit)}".rstrip()
        if self.design is None:
            low, high = self.vary.values
            yield f"No {self.vary.name} from {low:g} to {high:g}{unit} was found to give {goal}."
        else:
            yield f"{self.vary.name} = {stated(self.design)}{unit} gives {goal}."

    def tables(self) -> Iterator[Table]:
        cells = with_interval(self.design) if self.design else ("not found", "")
        name = with_unit(self.vary.name, self.design_unit)
        yield Table(estimate_headings(f"design for {self.target}"), [(name, *cells)])
        yield curve_table(name, event_of(self), self.curve)

    def model_notes(self) -> list[Row]:
        return self.model.notes()

    def _accuracy_text(self) -> str:
        return f"{self.accuracy:.2g}, relative, in the nearest probability"
