"""The result of an analysis of moments. Its attributes mirror its JSON."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from estimators import Estimate
from sfem.core.outputs import Axis
from sfem.results.arrays import array_tables, array_titles, cell, point_of, point_title, scalars
from sfem.results.base import AnalysisResult
from sfem.results.formatting.numbers import (
    beside,
    significant,
    stated,
    with_interval,
)
from sfem.results.formatting.table import INTERVAL, Row, Table, estimate_headings, estimate_rows
from sfem.results.formatting.times import is_time
from sfem.results.formatting.words import pretty_unit
from sfem.results.parts import Cost, FrozenMapping, ModelSummary, Quantile, by_title
from sfem.results.updating import Updating

TIME_STEP = "time step"
REMEDIES = {
    "sampling": "more samples",
    "truncation": "more modes",
    "mesh": "half-size cells",
    TIME_STEP: "half-size steps",
}
UNKNOWN = "unknown"  # the largest error, where a check was skipped


@dataclass(frozen=True)
class ControlSummary:
    """The control's own moments: exact where it knows them, and otherwise sampled."""

    name: str
    mean: float
    variance: float


@dataclass(frozen=True)
class Shift:
    """How far the estimates would move if one source of error were taken away."""

    mean: Estimate
    standard_deviation: Estimate


class Budget[T]:
    """The shifts that the sources of error make. One that was not estimated is None."""

    sampling: T  # zero, within the run's own intervals
    truncation: T | None
    mesh: T | None
    largest: str
    time_step: T | None

    def shifts(self) -> dict[str, T]:
        """The shift of each source of error that was estimated, with sampling first."""
        shifts = {"sampling": self.sampling, "truncation": self.truncation, "mesh": self.mesh}
        shifts[TIME_STEP] = self.time_step
        return {source: shift for source, shift in shifts.items() if shift}

    def _table(self, headings: Row, cells: Callable[[T], Row], footnote: str = "") -> Table:
        rows = [
            (f"{source} ({REMEDIES[source]})", *cells(shift), "largest" * (source == self.largest))
            for source, shift in self.shifts().items()
        ]
        return Table((*headings, ""), rows, footnote=footnote)


@dataclass(frozen=True)
class ErrorBudget(Budget[Shift]):
    sampling: Shift
    truncation: Shift | None
    mesh: Shift | None
    largest: str
    time_step: Shift | None = None

    def table(self, response: str) -> Table:
        return self._table(
            (f"errors of {response}", "shift in mean", INTERVAL, "shift in std. dev.", INTERVAL),
            lambda shift: (*with_interval(shift.mean), *with_interval(shift.standard_deviation)),
            "(each error is judged by the worse of its shares of the mean and the std. dev.)",
        )


@dataclass(frozen=True)
class ResponseResult:
    unit: str
    nominal: float
    mean: Estimate
    variance: Estimate
    standard_deviation: Estimate
    control: ControlSummary | None
    error_budget: ErrorBudget | None
    quantiles: tuple[Quantile, ...] = ()
    axis: Axis | None = None  # of an array, whose numbers are arrays too


@dataclass(frozen=True, kw_only=True)
class Result(AnalysisResult):
    title = "Mean and standard deviation"
    main_rows = 2

    format: int = 1
    seed: int
    method: str
    plan: str
    accuracy: float | None  # the tolerance reached; None while an sd's interval has no scale
    responses: Mapping[str, ResponseResult]
    # Pearson's, between the first twelve responses that are no arrays, where both vary.
    correlations: Mapping[str, Mapping[str, Estimate]] = field(
        default_factory=lambda: FrozenMapping({})
    )
    updating: Updating | None = None  # with observations
    model: ModelSummary
    cost: Cost
    warnings: tuple[str, ...]

    def sentences(self) -> Iterator[str]:
        for name, response in scalars(self.responses).items():
            mean, spread, unit = response.mean, response.standard_deviation, response.unit
            if spread.interval[1] <= 1e-11 * abs(mean.value):
                value = f"{significant(mean.value, 7)} {pretty_unit(unit)}".strip()
                yield f"In every sample, {name} was {value}."
            else:
                yield (
                    f"The mean of {name} is {stated(mean, unit)}, and its standard deviation is "
                    f"{stated(spread, unit)}."
                )
        for name, title in array_titles(self.responses).items():
            response = self.responses[name]
            if response.axis and is_time(response.axis) and len(response.axis.values) == 1:
                only, unit = point_of(response, 0), response.unit
                yield (
                    f"The mean of {point_title(title, response.axis, 0)} is "
                    f"{stated(only.mean, unit)}, and its standard deviation is "
                    f"{stated(only.standard_deviation, unit)}."
                )
                continue
            mean, unit = response.mean.value, f" {pretty_unit(response.unit)}".rstrip()
            low, high = (significant(end, 4) for end in (mean.min(), mean.max()))
            widest = significant(response.standard_deviation.value.max(), 3)
            yield (
                f"The mean of {title} runs from {low} to {high}{unit}, and its standard "
                f"deviation reaches {widest}{unit}."
            )

    def tables(self) -> Iterator[Table]:
        for name, each in scalars(self.responses).items():
            nominal = "nominal", beside(each.nominal, each.standard_deviation.value), ""
            quantiles = estimate_rows(by_title(each.quantiles))
            rows = [*moment_rows(each.mean, each.variance), *quantiles, nominal]
            caption = "The nominal value has median inputs. The variance's unit is squared."
            yield Table(estimate_headings(name, each.unit), rows, caption)

    def further_tables(self) -> Iterator[Table]:
        yield from array_tables(self.responses, main_estimates)
        yield from self.updating.tables() if self.updating else ()
        if names := list(self.correlations):
            rows = [
                (one, *(cell(x) if (x := self.correlations[one].get(b)) else "" for b in names[:k]))
                + ("",) * (len(names) - 1 - k)
                for k, one in enumerate(names)
            ]
            yield Table(("correlation", *names[:-1]), rows[1:], "Pearson's coefficients.")

    def budgets(self) -> list[ErrorBudget]:
        return [each.error_budget for each in self.responses.values() if each.error_budget]

    def budget_tables(self) -> Iterator[Table]:
        titles = array_titles(self.responses)
        for name, each in self.responses.items():
            if (budget := each.error_budget) and each.axis:
                shifts = [abs(x.mean.value) for x in budget.shifts().values()]
                worst = int(np.sum(shifts, axis=0).argmax())
                title = point_title(titles[name], each.axis, worst)
                yield point_of(each, worst).error_budget.table(title)
            elif budget:
                yield budget.table(name)

    def model_notes(self) -> list[Row]:
        return self.model.notes()

    def _method_label(self) -> str:
        return self.method


def main_estimates(response: ResponseResult) -> dict[str, Estimate | None]:
    moments = {"mean": response.mean, "std. dev.": response.standard_deviation}
    return {**moments, **by_title(response.quantiles)}


def moment_rows(mean: Estimate, variance: Estimate) -> list[Row]:
    return estimate_rows({"mean": mean, "std. dev.": square_root(variance), "variance": variance})


def square_root(variance: Estimate) -> Estimate:
    """The standard deviation. A variance below zero counts as zero."""
    value, low, high = (math.sqrt(max(x, 0)) for x in (variance.value, *variance.interval))
    error = variance.standard_error
    # To first order the error is halved in relative terms, but it cannot exceed the error's root.
    return Estimate(value, error / max(2 * value, math.sqrt(error)) if error else 0.0, (low, high))
