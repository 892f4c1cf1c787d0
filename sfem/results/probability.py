"""The result of an analysis of a probability. Its attributes mirror its JSON."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from estimators import Estimate
from sfem.results.base import AnalysisResult
from sfem.results.formatting.numbers import (
    rounded,
    short,
    significant,
    stated,
    with_interval,
)
from sfem.results.formatting.table import (
    INTERVAL,
    Row,
    Table,
    estimate_headings,
    estimate_rows,
    split,
)
from sfem.results.formatting.words import counted, pretty_unit
from sfem.results.moments import Budget
from sfem.results.parts import Cost, ModelSummary, Quantile, by_title
from sfem.results.updating import Updating

SHOWN_POINTS, SHOWN_INPUTS = 4, 12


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
class ProbabilityBudget(Budget[Estimate]):
    sampling: Estimate
    truncation: Estimate | None
    mesh: Estimate | None
    largest: str
    time_step: Estimate | None = None

    def table(self) -> Table:
        return self._table(("errors of the probability", "shift", INTERVAL), with_interval)


@dataclass(frozen=True, kw_only=True)
class ProbabilityResult(AnalysisResult):
    title = "Probability"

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
    error_budget: ProbabilityBudget | None = None  # with `check`
    updating: Updating | None = None  # with observations
    plan: str
    model: ModelSummary
    cost: Cost
    warnings: tuple[str, ...]

    def sentences(self) -> Iterator[str]:
        found, event = self.probability, self._event(f"is {self.side} {short(self.threshold, 10)}")
        if found.value <= 0:
            bound = significant(found.interval[1], 2)
            yield f"The probability that {event} is less than {bound}: no sample showed it."
        else:
            odds = f", or about 1 in {rounded(1 / found.value)}" if found.value < 0.1 else ""
            yield f"The probability that {event} is {stated(found)}{odds}."

    def tables(self) -> Iterator[Table]:
        bound = "not seen", f"below {significant(self.probability.interval[1], 2)}"
        rows = [("probability", *(with_interval(self.probability) if self.events_seen else bound))]
        if self.reliability_index:
            rows.append(("reliability index", *with_interval(self.reliability_index)))
        caption = f"It happened in {counted(self.events_seen, 'full solve')}."
        yield Table(estimate_headings(event_of(self)), rows, caption)
        if self.design_points:
            yield self._design_point_table()
        moments = {} if self.updating else {"skewness": self.skewness, "kurtosis": self.kurtosis}
        shape = by_title(self.quantiles) | moments
        nominal = "nominal", significant(self.nominal), ""
        yield Table(estimate_headings(self.response, self.unit), [*estimate_rows(shape), nominal])

    def further_tables(self) -> Iterator[Table]:
        yield from self.updating.tables() if self.updating else ()

    def budgets(self) -> list[ProbabilityBudget]:
        return [self.error_budget] if self.error_budget else []

    def budget_tables(self) -> Iterator[Table]:
        return (each.table() for each in self.budgets())

    def compact_tables(self) -> list[Table]:
        """The tables for HTML, with two design points abreast, as a phone has room for."""
        return [
            *(part for table in self.tables() for part in split(table, 2)),
            *self.further_tables(),
        ]

    def model_notes(self) -> list[Row]:
        return self.model.notes()

    def _event(self, condition: str) -> str:
        return f"{self.response} {condition} {pretty_unit(self.unit)}".rstrip()

    def _design_point_table(self) -> Table:
        points = self.design_points[:SHOWN_POINTS]
        names = list(points[0].inputs)
        leading = sorted(names, key=lambda name: -max(p.inputs[name].importance for p in points))
        shown = [name for name in names if name in leading[:SHOWN_INPUTS]]
        rows = [
            ("distance", *(f"{point.distance:.2f}" for point in points)),
            ("share", *(f"about {point.share:.0%}" for point in points)),
            *((name, *(_input_cell(point.inputs[name]) for point in points)) for name in shown),
        ]
        is_whole = shown == names and len(points) == len(self.design_points)
        return Table(
            ("design point", *(f"{k} (importance)" for k in range(1, len(points) + 1))),
            rows,
            "The likeliest inputs of each region in which the event happens, with their distance "
            "from the medians in standard deviations and the region's share of the probability. "
            "They come from the search alone, which runs on a surrogate where there is one.",
            footnote="" if is_whole else "(--json lists more)",
        )


def event_of(result: Any) -> str:
    """As "flow > 0.001 m²/s"."""
    condition = f"{'>' if result.side == 'above' else '<'} {result.threshold:.10g}"
    return f"{result.response} {condition} {pretty_unit(result.unit)}".rstrip()


def _input_cell(given: InputAtPoint) -> str:
    ends = dict.fromkeys(significant(end, 4) for end in (given.lowest, given.highest))
    return f"{' to '.join(ends)} ({given.importance:.0%})"
