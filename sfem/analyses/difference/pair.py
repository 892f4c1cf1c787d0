"""Two designs as one model. Its responses are the changes, then each design's own."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sfem.analyses.difference.coupling import coupling, joint_inputs
from sfem.analyses.job import require_subject
from sfem.arrays import Array
from sfem.errors import FailedSample, InputError
from sfem.function_digest import digest_of
from sfem.model import Model, Series, Subject
from sfem.portrait import Portrait

ORDINALS = ("first", "second")


def changes_and_own(first: Array, second: Array) -> Array:
    """The responses of a pair, along the last axis."""
    return np.concatenate([second - first, first, second], axis=-1)


@dataclass(frozen=True)
class Side:
    """One design, as the pair sees it."""

    title: str
    model: Model
    matrix: Array | None  # from the joint ξ to its own; None for the leading variables

    def own(self, xi: Array) -> Array:
        if self.matrix is None:
            return xi[:, : self.model.inputs.dimension]
        # Unlike BLAS, this rounds a row the same way wherever it stands in a batch.
        return np.einsum("nj,ji->ni", xi, self.matrix)

    def columns(self, names: Sequence[str]) -> list[int]:
        return [self.model.names.index(name) for name in names]

    def solve(self, xi: Array) -> Array:
        own = self.own(xi)
        try:
            return self.model(own)
        except FailedSample as failure:
            inputs = self.model.inputs.describe(own[failure.position])
            where = self.title if self.matrix is None else f"{self.title} ({inputs})"
            raise FailedSample(failure.position, f"in {where}, {failure.cause}") from failure


class PairModel(Model):
    solves_each = 2

    def __init__(self, first: Model, second: Model, titles: Sequence[str] = ()) -> None:
        titles = titles or [f"the {ordinal} design" for ordinal in ORDINALS]
        matrix = coupling(first, second)
        self.sides = (Side(titles[0], first, None), Side(titles[1], second, matrix))
        self.inputs = joint_inputs(first.inputs, second, matrix)
        self.batch, self.work = max(first.batch, second.batch), first.work + second.work
        self.is_smooth = first.is_smooth and second.is_smooth
        self.cells, self.dofs, self.fields = first.cells, first.dofs, first.fields

    @cached_property
    def shared(self) -> tuple[str, ...]:
        """The responses that both have. A black box knows its own once it has been called."""
        first, second = self.sides
        shared = tuple(name for name in first.model.names if name in second.model.names)
        if not shared:
            raise InputError(
                f"{first.title} has the responses {list(first.model.names)} and {second.title} "
                f"{list(second.model.names)}: there is none to compare."
            )
        for name in shared:
            one, other = (side.model.units[name] for side in self.sides)
            if one and other and one != other:
                raise InputError(
                    f'response "{name}" is in {one} in {first.title}, '
                    f"but in {other} in {second.title}."
                )
        return shared

    def name_responses(self) -> None:
        first, second = (side.model for side in self.sides)
        forms = ("change in {}", *(f"{{}} ({ordinal} design)" for ordinal in ORDINALS))
        self.names = tuple(form.format(name) for form in forms for name in self.shared)
        units = [first.units[name] or second.units[name] for name in self.shared]
        self.units = dict(zip(self.names, 3 * units, strict=True))
        self.warnings = attributed(first.warnings, second.warnings) + tuple(
            f'Only {side.title} has the response "{name}", so it is left out.'
            for side in self.sides
            for name in side.model.names
            if name not in self.shared
        )

    def joined(self, first: Array, second: Array) -> Array:
        """From all of each design's responses, along the last axis."""
        parts = zip(self.sides, (first, second), strict=True)
        return changes_and_own(*(values[..., side.columns(self.shared)] for side, values in parts))

    def __call__(self, xi: Array) -> Array:
        return self.joined(*(side.solve(xi) for side in self.sides))

    def digest(self) -> str:
        return digest_of(*(side.model.digest() for side in self.sides))

    def series(self) -> "PairSeries":
        return PairSeries(self)

    def portrait(self, series: Series) -> Portrait:
        assert isinstance(series, PairSeries)
        return self.sides[0].model.portrait(series.parts[0])

    def save_mesh(self, path: Path) -> None:
        self.sides[0].model.save_mesh(path)

    def cheap_model(self) -> Model | None:
        first, second = (side.model.cheap_model() for side in self.sides)
        if first is None or second is None:
            return None
        return self._with_models(first, second)

    def with_costs(self, seconds: float, cheap_seconds: float) -> Model:
        first, second = (s.model.with_costs(seconds / 2, cheap_seconds / 2) for s in self.sides)
        return self._with_models(first, second)

    def volumes(self) -> Array:
        own = self.sides[0].model.volumes()
        return np.pad(own, (0, self.inputs.size - len(own)), constant_values=1)

    def _with_models(self, first: Model, second: Model) -> "PairModel":
        """The same coupling, for stand-ins that take the same inputs."""
        pair, (one, other) = copy.copy(self), self.sides
        pair.sides = (replace(one, model=first), replace(other, model=second))
        pair.work = first.work + second.work
        return pair


class PairSeries(Series):
    def __init__(self, pair: PairModel) -> None:
        self.model = self.pair = pair
        self.parts = [side.model.series() for side in pair.sides]
        pair.name_responses()
        self.nominal = pair.joined(*(part.nominal for part in self.parts))
        self.solves = sum(part.solves for part in self.parts)

    @cached_property
    def gradient(self) -> Array:
        parts = zip(self._matrices(), self.parts, strict=True)
        return self.pair.joined(*(matrix @ part.gradient.T for matrix, part in parts)).T

    @cached_property
    def hessian(self) -> Array:
        parts = zip(self._matrices(), self.parts, strict=True)
        return self.pair.joined(*((m @ part.hessian @ m.T).T for m, part in parts)).T

    @cached_property
    def rounding(self) -> Array:
        first, second = (part.rounding for part in self.parts)
        return np.abs(self.pair.joined(-first, second))

    def _matrices(self) -> list[Array]:
        return [side.own(np.eye(self.model.inputs.dimension)) for side in self.pair.sides]


class Pair(Subject):
    def __init__(self, first: Subject, second: Subject) -> None:
        self._subjects = (first, second)
        for subject in self._subjects:
            require_subject(subject)
        self._warnings = attributed(first._warnings, second._warnings)

    @cached_property
    def _model(self) -> Model:
        return self._model_on(None)

    def _model_on(self, team: Any) -> Model:
        first, second = (subject._model_on(team) for subject in self._subjects)
        return PairModel(first, second)

    @property
    def _compile_seconds(self) -> float:
        return sum(subject._compile_seconds for subject in set(self._subjects))


def attributed(first: Sequence[str], second: Sequence[str]) -> tuple[str, ...]:
    """Warnings, each once, and with its design unless both have it."""
    return tuple(
        warning
        if warning in first and warning in second
        else f"In the {ORDINALS[warning in second]} design: {warning}"
        for warning in dict.fromkeys([*first, *second])
    )
