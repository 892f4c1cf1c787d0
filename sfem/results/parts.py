"""The parts that the results of all analyses have."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np

from estimators import Estimate
from sfem.results.formatting.table import Row
from sfem.results.formatting.words import counted


class FrozenMapping[T](Mapping[str, T]):
    """A read-only mapping that, unlike a mapping proxy, can be copied and pickled."""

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
class Quantile:
    probability: float
    level: Estimate | None  # None where the samples do not bound it on both sides


def by_title(quantiles: Iterable[Quantile]) -> dict[str, Estimate | None]:
    return {f"{100 * each.probability:.10g}% quantile": each.level for each in quantiles}


@dataclass(frozen=True)
class FieldSummary:
    modes: int
    share_kept: float
    is_whole: bool = False  # the full solves also have all that lies beyond its modes

    def in_words(self) -> str:
        if self.is_whole:
            return f"whole: {counted(self.modes, 'mode')}, and a remainder drawn for each sample"
        return f"{self.modes:,} modes keep {self.share_kept:.1%} of the variance"


@dataclass(frozen=True)
class ModelSummary:
    cells: int
    dofs: int
    dimension: int
    fields: Mapping[str, FieldSummary]

    def notes(self, label: str = "model") -> list[Row]:
        size = f"{self.cells:,} cells, {self.dofs:,} unknowns, " if self.cells else ""
        fields = [(f"field {name}", each.in_words()) for name, each in self.fields.items()]
        return [(label, size + counted(self.dimension, "random variable")), *fields]


@dataclass(frozen=True)
class Cost:
    solves: int
    cheap_evaluations: int
    seconds: float
    solve_seconds: float
    equivalent_solves: float
    reused_solves: int = 0  # of `solves`, those that a run folder already had
    reused_seconds: float = 0.0  # what the reused samples took, summed over their workers

    def note(self) -> Row:
        work = counted(self.solves, "full solve")
        if self.cheap_evaluations:
            work += f" and {self.cheap_evaluations:,} cheap evaluations"
        reused = f"; {self.reused_solves:,} were in the folder" if self.reused_solves else ""
        return "cost", f"{work} in {self.seconds:.3g} s{reused}"


def total_cost(costs: Sequence[Cost]) -> Cost:
    sums: dict[str, Any] = {
        each.name: sum(vars(x)[each.name] for x in costs) for each in fields(Cost)
    }
    each = sum(x.solve_seconds * x.solves for x in costs) / sums["solves"]
    return Cost(**sums | {"solve_seconds": each})


def plain(value: Any, keeps_arrays: bool = True) -> Any:
    """Nested dataclasses and mappings, as the dicts and lists of JSON."""
    if isinstance(value, np.ndarray) and not keeps_arrays:
        return value.tolist()
    if is_dataclass(value):
        return {
            field.name: plain(getattr(value, field.name), keeps_arrays) for field in fields(value)
        }
    if isinstance(value, Mapping):
        return {name: plain(item, keeps_arrays) for name, item in value.items()}
    return (
        [plain(item, keeps_arrays) for item in value] if isinstance(value, tuple | list) else value
    )
