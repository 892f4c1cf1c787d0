"""The results of an analysis at several values of one setting."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from estimators import Estimate
from sfem.results.arrays import array_tables, cell, scalars
from sfem.results.base import AnalysisResult
from sfem.results.formatting.numbers import significant, stated
from sfem.results.formatting.table import Row, Table
from sfem.results.formatting.words import counted, with_unit
from sfem.results.moments import Result, main_estimates
from sfem.results.parts import total_cost
from sfem.results.probability import ProbabilityResult, event_of


@dataclass(frozen=True)
class Setting:
    name: str
    values: tuple[Any, ...]

    def at(self, value: Any) -> str:
        return f"{self.name} = {written(value)}"


class VariedResult(AnalysisResult):
    """Only `vary` and `results` are stored. The rest follows from them."""

    vary: Setting
    results: Sequence[Any]

    def __post_init__(self) -> None:
        first, accuracies = self.results[0], [each.accuracy for each in self.results]
        warnings = dict(
            zip(map(written, self.vary.values), (x.warnings for x in self.results), strict=True)
        )
        vars(self).update(
            seed=first.seed,
            plan=f"{counted(len(self.results), 'run')} on the same soil",
            accuracy=None if None in accuracies else max(accuracies),
            cost=total_cost([each.cost for each in self.results]),
            warnings=placed_warnings(self.vary.name, warnings),
        )

    def model_notes(self) -> list[Row]:
        return self.results[0].model.notes(f"model at {self.vary.at(self.vary.values[0])}")

    def budget_tables(self) -> Iterator[Table]:
        return self._labelled(each.budget_tables() for each in self.results)

    def budgets(self) -> list[Any]:
        return [budget for each in self.results for budget in each.budgets()]

    def _labelled(self, tables: Iterator[Iterator[Table]]) -> Iterator[Table]:
        for value, own in zip(self.vary.values, tables, strict=True):
            for table in own:
                heading = f"{self.vary.at(value)}: {table.headings[0]}"
                yield replace(table, headings=(heading, *table.headings[1:]))


@dataclass(frozen=True)
class VariedRuns(VariedResult):
    title = "Mean and standard deviation, by setting"

    vary: Setting
    results: tuple[Result, ...]

    def sentences(self) -> Iterator[str]:
        for name in shared_scalars(self):
            first, last = (self.results[k].responses[name] for k in (0, -1))
            ends = (
                f"{stated(each.mean, each.unit)} at {self.vary.at(self.vary.values[k])}"
                for each, k in ((first, 0), (last, -1))
            )
            yield f"The mean of {name} is {' and '.join(dict.fromkeys(ends))}."

    def tables(self) -> Iterator[Table]:
        for name in shared_scalars(self):
            own = [each.responses[name] for each in self.results]
            cells = [main_estimates(each) for each in own]
            rows = [
                (written(value), *map(cell, each.values()))
                for value, each in zip(self.vary.values, cells, strict=True)
            ]
            yield Table((f"{with_unit(name, own[0].unit)}, by {self.vary.name}", *cells[0]), rows)

    def further_tables(self) -> Iterator[Table]:
        return self._labelled(array_tables(x.responses, main_estimates) for x in self.results)


@dataclass(frozen=True)
class VariedProbabilities(VariedResult):
    title = "Probability, by setting"

    vary: Setting
    results: tuple[ProbabilityResult, ...]

    def sentences(self) -> Iterator[str]:
        for k in dict.fromkeys([0, len(self.results) - 1]):
            (sentence,) = self.results[k].sentences()
            yield f"At {self.vary.at(self.vary.values[k])}, t{sentence[1:]}"

    def tables(self) -> Iterator[Table]:
        yield curve_table(self.vary.name, event_of(self.results[0]), curve_of(self))


@dataclass(frozen=True)
class CurvePoint:
    value: Any  # of the setting
    probability: Estimate
    reliability_index: Estimate | None


def curve_of(result: VariedProbabilities) -> list[CurvePoint]:
    pairs = zip(result.vary.values, result.results, strict=True)
    return [CurvePoint(value, each.probability, each.reliability_index) for value, each in pairs]


def curve_table(name: str, event: str, curve: Sequence[CurvePoint]) -> Table:
    rows = [
        (
            written(each.value),
            cell(each.probability)
            if each.probability.value
            else f"below {significant(each.probability.interval[1], 2)}",
            cell(each.reliability_index),
        )
        for each in curve
    ]
    return Table((name, f"probability of {event}", "reliability index"), rows)


def shared_scalars(result: VariedRuns) -> list[str]:
    own = [scalars(each.responses) for each in result.results]
    return [name for name in own[0] if all(name in each for each in own)]


def placed_warnings(name: str, warnings: Mapping[Any, Iterable[str]]) -> tuple[str, ...]:
    """Each once, with the values of the setting at which it holds, unless that is all of them."""
    places: dict[str, list[str]] = {}
    for value, own in warnings.items():
        for warning in own:
            places.setdefault(warning, []).append(written(value))
    return tuple(
        warning if len(at) >= len(warnings) else f"At {name} = {', '.join(at)}: {warning}"
        for warning, at in places.items()
    )


def written(value: Any) -> str:
    """As `--set` takes it."""
    if isinstance(value, bool | list):
        return json.dumps(value, default=str)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
