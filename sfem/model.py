"""What every analysis needs of a model, be it a finite element problem or a black box."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from sfem.arrays import Array
from sfem.errors import FailedSample, InputError, unknown_name
from sfem.inputs.space import InputSpace
from sfem.inputs.words import in_words
from sfem.portrait import InputPortrait, Portrait

LARGEST_RESPONSE = 1e152


class Evaluator(Protocol):
    """A model or a surrogate: maps ξ (samples, dimension) to responses (samples, responses).

    One whose sample stands for several solves says how many in `solves_each`.
    """

    @property
    def role(self) -> str:
        """Which count its evaluations go to: "full", "cheap", or none for any other word."""

    @property
    def batch(self) -> int:
        """It works through this many samples at a time, so shares of work are multiples of it."""

    @property
    def work(self) -> float:
        """The cost of one sample in nominal seconds: counted from sizes, never measured."""

    def __call__(self, xi: Array) -> Array: ...


@dataclass(frozen=True)
class FieldSummary:
    modes: int
    share_kept: float


class Series(ABC):
    """The responses' Taylor series at ξ = 0. Each term is computed when first asked for."""

    model: "Model"
    nominal: Array  # (responses,)
    solves: int  # spent so far on this series and its controls, but for those of `sampled`
    sampled: Callable[[Evaluator, Array, str], Array] | None = None  # a run's own way to solve

    def solve(self, evaluator: Evaluator, xi: Array, purpose: str) -> Array:
        """Full solves for a control. In a run, they are shared and saved as its samples are."""
        if self.sampled:
            return self.sampled(evaluator, xi, purpose)
        self.solves += len(xi)
        return evaluator(xi)

    @cached_property
    @abstractmethod
    def gradient(self) -> Array:
        """(responses, dimension)"""

    @cached_property
    @abstractmethod
    def hessian(self) -> Array:
        """(responses, dimension, dimension)"""

    @cached_property
    def hessian_diagonal(self) -> Array:
        return np.einsum("kii->ki", self.hessian)

    @cached_property
    def rounding(self) -> Array:
        """How far rounding alone can move each response."""
        return 1e-13 * np.abs(self.nominal)

    def notice_noise(self, values: Array) -> None:
        """Raise `rounding` for responses, such as a mass balance, that are zero but for it.

        What cancellation leaves is tiny, and has only a few binary digits in every sample.
        """
        sizes = np.abs(values).max(axis=1)
        is_noise = (sizes < 1e-6) & (np.frexp(values)[0] * 2**12 % 1 == 0).all(axis=1)
        self.rounding = np.maximum(self.rounding, 1000 * sizes * is_noise)


class Model(ABC):
    inputs: InputSpace
    names: tuple[str, ...]
    units: Mapping[str, str]
    role = "full"
    batch: int = 1
    work: float
    is_smooth: bool = False  # known to hide no jump or kink
    cells: int = 0
    dofs: int = 0
    fields: Mapping[str, FieldSummary] = {}
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def __call__(self, xi: Array) -> Array:
        """The responses (samples, responses), all finite; otherwise raises `FailedSample`."""

    @abstractmethod
    def series(self) -> Series:
        """Solve at ξ = 0."""

    def portrait(self, series: Series) -> Portrait:
        """What pictures need. It solves nothing, so one rank may ask for it alone."""
        laws = {block.name: block.distribution for block in self.inputs.blocks}
        return Portrait({name: InputPortrait(in_words(law)) for name, law in laws.items()})

    def digest(self) -> str:
        """Changes when the functions that define it are edited."""
        return ""

    def save_mesh(self, path: Path) -> None:
        """As a `.msh` file. A black box writes nothing."""
        return None

    def cheap_model(self) -> "Model | None":
        """The user's own stand-in, once the responses' names are known."""
        return None

    def with_costs(self, seconds: float, cheap_seconds: float) -> "Model":
        """With these measured costs, unless it can count its own work."""
        return self

    def on_finer_mesh(self) -> "Model":
        raise InputError("a black box has no mesh")

    def with_more_modes(self) -> "Model":
        return self

    def volumes(self) -> Array:
        """The volume on which each row of θ acts."""
        return np.ones(self.inputs.size)

    def midpoints(self) -> Mapping[str, Array]:
        """For each random field, those of its cells, in the order of its rows of θ."""
        return {}

    def require_finite(self, responses: Array) -> Array:
        if not (is_sound := np.abs(responses) < LARGEST_RESPONSE).all():
            sample, k = np.argwhere(~is_sound)[0]
            value = responses[sample, k]
            remark = ", too large to have a variance" if np.isfinite(value) else ""
            raise FailedSample(int(sample), f'response "{self.names[k]}" is {value}{remark}.')
        return responses


class Subject(ABC):
    """What a user hands to an analysis: a `Problem` or a `BlackBox`."""

    _warnings: tuple[str, ...] = ()  # from reading its files

    @cached_property
    @abstractmethod
    def _model(self) -> Model: ...

    def _model_on(self, team: Any) -> Model:
        """With each solve spread over the ranks of this communicator; None for no spreading."""
        if team is not None:
            raise InputError("only a finite element solve can be spread over several ranks.")
        return self._model

    @property
    def _compile_seconds(self) -> float:
        return 0.0

    @property
    def dimension(self) -> int:
        """The number of independent standard normal variables ξ behind the inputs."""
        return self._model.inputs.dimension

    def evaluate(self, xi: Array) -> dict[str, Array]:
        """Each response at each row of ξ, by full solves on this process."""
        points = np.asarray(xi, dtype=float)
        if points.ndim != 2 or points.shape[1] != self.dimension:
            raise InputError(f"ξ must have shape (samples, {self.dimension}), not {points.shape}.")
        responses = self._model(points)
        return dict(zip(self._model.names, responses.T, strict=True))


def units_of(names: tuple[str, ...], units: Mapping[str, str]) -> dict[str, str]:
    for name in units:
        if name not in names:
            raise unknown_name("response", name, names, "units")
    return {name: str(units.get(name, "")) for name in names}
