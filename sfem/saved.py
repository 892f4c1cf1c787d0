"""A run as it comes back from its folder."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

from sfem.analyses.evidence import Evidence
from sfem.arrays import Array, Indices
from sfem.portrait import Maps, Portrait


@dataclass(frozen=True, eq=False)
class Samples(Mapping[str, Array]):
    """The full solves behind the estimate. `samples["flow"]` is one response's values."""

    responses: Mapping[str, Array]
    inputs: Mapping[str, Array]  # the random scalars; a field follows from ξ
    xi: Array  # (samples, dimension)
    weights: Array  # the inputs' density over the one drawn from; 1 for plain samples
    index: Indices  # each one's place in its stream

    def __getitem__(self, name: str) -> Array:
        return self.responses[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.responses)

    def __len__(self) -> int:
        return len(self.responses)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """One sample a row: its index, its weight, the scalar inputs, the responses and ξ."""
        from sfem.io.samples_csv import write_csv

        write_csv(self, path)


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
    analysis: str  # run, probability, sensitivity or difference
    is_finished: bool
    problem: str  # its name or path, as given
    settings: Mapping[str, Any]
    commands: tuple[Command, ...]
    portrait: Portrait | None = None
    evidence: Evidence | None = None
    maps: Maps | None = None
    problem_file: str | None = None  # the copy of its script or study, within the folder

    def __iter__(self) -> Iterator[Any]:
        return iter((self.result, self.samples))
