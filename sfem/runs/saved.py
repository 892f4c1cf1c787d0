"""A run as it comes back from its folder."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count, takewhile
from os import PathLike
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError, unknown_name
from sfem.core.plot_data import Maps, PlotData
from sfem.results.evidence import Evidence
from sfem.runs.samples_csv import SampleTable, write_csv


@dataclass(frozen=True, eq=False)
class Samples(SampleTable, Mapping[str, Array]):
    """The full solves behind the estimate. `samples["flow"]` is one response's values.

    An array's points are "heads[0]" and so on, and `samples["heads"]` has them as its columns.
    They may have been drawn to reach the tails, so their statistics need their `weights`.
    """

    def __getitem__(self, name: str) -> Array:
        if name not in self.responses and f"{name}[0]" in self.responses:
            names = takewhile(self.responses.__contains__, (f"{name}[{k}]" for k in count()))
            return np.column_stack([self.responses[each] for each in names])
        return self.responses[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.responses)

    def __len__(self) -> int:
        return len(self.responses)

    def mean(self, name: str) -> Any:
        """The weighted mean of a response or a scalar input. The result's is more accurate."""
        return np.average(self._values(name), axis=0, weights=self.weights)

    def std(self, name: str) -> Any:
        """The weighted standard deviation."""
        squares = np.average((self._values(name) - self.mean(name)) ** 2, 0, self.weights)
        bias = np.square(self.weights).sum() / self.weights.sum() ** 2
        return np.sqrt(squares / (1 - bias)) if bias < 1 else squares * np.nan

    def quantile(self, name: str, probability: Any) -> Any:
        """The weighted quantile, or one for each of several probabilities."""
        values = self._values(name)
        return np.quantile(values, probability, axis=0, method="inverted_cdf", weights=self.weights)

    def _values(self, name: str) -> Array:
        if name not in self and name not in self.inputs:
            raise unknown_name("response or input", name, [*self, *self.inputs])
        if not len(self.weights):
            raise InputError("the run has no samples yet.")
        return self[name] if name in self else self.inputs[name]

    def to_csv(self, path: str | PathLike[str]) -> None:
        """One sample a row: its index, its weight, the scalar inputs, the responses and ξ."""
        write_csv(path, self)


@dataclass(frozen=True)
class Command:
    """One request that was made of a folder. A run that was extended has several."""

    options: Mapping[str, Any]  # by their names in Python
    line: str | None  # as typed, quoted for a shell; None for a call from Python
    started: str  # ISO 8601
    ranks: int
    versions: Mapping[str, str]  # of sfem, Python and the libraries


@dataclass(frozen=True)
class Run:
    """Unpacks as `result, samples = sfem.load(folder)`."""

    result: Any  # None until there is one
    samples: Samples
    analysis: str  # the command, as "run", "probability --vary" or "multilevel"
    is_finished: bool
    problem: str  # its name or path, as given
    settings: Mapping[str, Any]
    commands: tuple[Command, ...]
    portrait: PlotData | None = None
    evidence: Evidence | None = None
    maps: Maps | None = None
    problem_file: str | None = None  # the copy of its script or study, within the folder
    # Of `--vary` or a design: the runs by their folders' names, first the one that a report shows.
    parts: Mapping[str, "Run"] = field(default_factory=dict)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.result, self.samples))
