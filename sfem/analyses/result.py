"""The result of an analysis of moments. Its attributes mirror its JSON."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from estimators import Estimate
from sfem.model import FieldSummary


class FrozenMapping[T](Mapping[str, T]):
    """Unlike a mapping proxy, it can be copied and sent to another process."""

    def __init__(self, items: Mapping[str, T]) -> None:
        self._items = dict(items)

    def __getitem__(self, name: str) -> T:
        return self._items[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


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


@dataclass(frozen=True)
class ErrorBudget:
    sampling: Shift  # zero, within the run's own intervals
    truncation: Shift | None
    mesh: Shift | None
    largest: str


@dataclass(frozen=True)
class ResponseResult:
    unit: str
    nominal: float
    mean: Estimate
    variance: Estimate
    standard_deviation: Estimate
    control: ControlSummary | None
    error_budget: ErrorBudget | None


@dataclass(frozen=True)
class ModelSummary:
    cells: int
    dofs: int
    dimension: int
    fields: Mapping[str, FieldSummary]


@dataclass(frozen=True)
class Cost:
    solves: int
    cheap_evaluations: int
    seconds: float
    solve_seconds: float
    equivalent_solves: float
    reused_solves: int = 0  # of `solves`, those that a run folder already had
    reused_seconds: float = 0.0  # what the reused samples took, summed over their workers


@dataclass(frozen=True, kw_only=True)
class Result:
    format: int = 1
    seed: int
    method: str
    plan: str  # what was done, in a line
    accuracy: float | None  # the tolerance reached; None while an sd's interval has no scale
    responses: Mapping[str, ResponseResult]
    model: ModelSummary
    cost: Cost
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `sfem run --json` prints."""
        return plain(self)

    def _repr_html_(self) -> str:
        from sfem.report.notebook import result_html

        return result_html(self)


def plain(value: Any) -> Any:
    """Nested dataclasses and mappings, as the dicts and lists of JSON."""
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, tuple | list) else value


def square_root(variance: Estimate) -> Estimate:
    """The standard deviation. A variance below zero counts as zero."""
    value, low, high = (math.sqrt(max(x, 0)) for x in (variance.value, *variance.interval))
    error = variance.standard_error
    # To first order the error is halved in relative terms, but it cannot exceed the error's root.
    return Estimate(value, error / max(2 * value, math.sqrt(error)) if error else 0.0, (low, high))
