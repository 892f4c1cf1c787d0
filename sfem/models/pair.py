"""Two designs as one model. Its responses are the changes, then each design's own."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.digest import digest_of
from sfem.core.errors import FailedSample, InputError
from sfem.core.model import KnownMoments, Model, Moments, known_moments
from sfem.core.plot_data import PlotData
from sfem.models.capabilities import Timed, coarser_of
from sfem.models.coupling import coupling, joint_inputs
from sfem.models.full import FullModel
from sfem.models.problem import ProblemBase, require_problem
from sfem.models.soil import share_whole_fields, with_modes

ORDINALS = ("first", "second")


@dataclass(frozen=True)
class Side:
    """One design, as the pair sees it."""

    title: str
    model: FullModel
    matrix: Array | None  # from the joint ξ to its own; None for the leading variables

    def own(self, xi: Array) -> Array:
        if self.matrix is None:
            return xi[:, : self.model.inputs.dimension]
        # Unlike BLAS, this rounds a row the same way wherever it stands in a batch.
        return np.einsum("nj,ji->ni", xi, self.matrix)

    def columns(self, names: Sequence[str]) -> list[int]:
        return [self.model.names.index(name) for name in names]

    def call(self, model: Model, xi: Array) -> Array:
        """This design's model, or a surrogate of it, at the joint ξ."""
        own = self.own(xi)
        try:
            return model(own)
        except FailedSample as failure:
            inputs = self.model.inputs.describe(own[failure.position])
            where = self.title if self.matrix is None else f"{self.title} ({inputs})"
            raise FailedSample(failure.position, f"in {where}, {failure.cause}") from failure


class PairModel(FullModel):
    solves_each = 2

    def __init__(self, first: FullModel, second: FullModel, titles: Sequence[str] = ()) -> None:
        titles = titles or [f"the {ordinal} design" for ordinal in ORDINALS]
        if share_whole_fields(first, second):
            first, second = with_modes([first, second])
        matrix = coupling(first, second)
        self.sides = (Side(titles[0], first, None), Side(titles[1], second, matrix))
        self.inputs = joint_inputs(first.inputs, second, matrix)
        self.batch, self.work = max(first.batch, second.batch), first.work + second.work
        self.is_smooth = first.is_smooth and second.is_smooth
        self.cells, self.dofs, self.fields = first.cells, first.dofs, first.fields

        self.shared = _shared_responses(*self.sides)
        forms = ("change in {}", *(f"{{}} ({ordinal} design)" for ordinal in ORDINALS))
        units = {x.name: x.unit for x in second.outputs}
        self.own_outputs = [
            replace(each, unit=each.unit or units[each.name])
            for each in first.outputs
            if each.names[0] in self.shared
        ]
        self.outputs = [
            replace(each, name=form.format(each.name))
            for form in forms
            for each in self.own_outputs
        ]
        self.nominal = self.joined(first.nominal, second.nominal)
        self.rounding = np.abs(self.joined(-first.rounding, second.rounding))
        self.warnings = attributed(first.warnings, second.warnings) + tuple(
            f'Only {side.title} has the response "{each.name}", so it is left out.'
            for side in self.sides
            for each in side.model.outputs
            if each.names[0] not in self.shared
        )

    def joined(self, first: Array, second: Array) -> Array:
        """The pair's responses from all of each design's, along the last axis."""
        parts = zip(self.sides, (first, second), strict=True)
        one, other = (values[..., side.columns(self.shared)] for side, values in parts)
        return np.concatenate([other - one, one, other], axis=-1)

    def paired(self, first: Model, second: Model) -> "PairedSurrogate":
        """The pair's surrogate, from one of each design."""
        is_known = isinstance(first, KnownMoments) and isinstance(second, KnownMoments)
        return (PairedWithMeans if is_known else PairedSurrogate)(self, (first, second))

    def __call__(self, xi: Array) -> Array:
        return self.joined(*(side.call(side.model, xi) for side in self.sides))

    def coarser(self) -> Model | None:
        first, second = (coarser_of(side.model) for side in self.sides)
        return self.paired(first, second) if first and second else None

    def with_costs(self, seconds: float, cheap_seconds: float) -> "PairModel":
        def timed(side: Side) -> Side:
            if not isinstance(side.model, Timed):
                return side
            return replace(side, model=side.model.with_costs(seconds / 2, cheap_seconds / 2))

        pair = copy.copy(self)
        pair.sides = timed(self.sides[0]), timed(self.sides[1])
        pair.work = sum(side.model.work for side in pair.sides)
        return pair

    def digest(self) -> str:
        models = (*(side.model for side in self.sides), *self.companions)
        return digest_of(*(model.digest() for model in models))

    def plot_data(self) -> PlotData:
        return self.sides[0].model.plot_data()

    def save_mesh(self, path: Path) -> None:
        self.sides[0].model.save_mesh(path)

    def volumes(self) -> Array:
        own = self.sides[0].model.volumes()
        return np.pad(own, (0, self.inputs.size - len(own)), constant_values=1)


@dataclass(frozen=True)
class PairedSurrogate:
    """A surrogate of each design. Where they are of one kind, much of their errors cancels."""

    pair: PairModel
    parts: tuple[Model, Model]

    def __call__(self, xi: Array) -> Array:
        sides = zip(self.pair.sides, self.parts, strict=True)
        return self.pair.joined(*(side.call(part, xi) for side, part in sides))

    @property
    def batch(self) -> int:
        return min(part.batch for part in self.parts)

    @property
    def work(self) -> float:
        return sum(part.work for part in self.parts) + 5e-10 * self.pair.inputs.dimension**2


class PairedWithMeans(PairedSurrogate):
    """The parts' means give the pair's. Its variances stay unknown, and are NaN."""

    @property
    def moments(self) -> Moments:
        mean = self.pair.joined(*(each.mean for each in map(known_moments, self.parts) if each))
        return Moments(mean, np.full_like(mean, np.nan))


class Pair(ProblemBase):
    def __init__(self, *problems: ProblemBase) -> None:
        self._problems = problems
        for problem in problems:
            require_problem(problem)
        self._warnings = attributed(problems[0]._warnings, problems[-1]._warnings)

    def _model_on(self, team: Any, is_whole: bool = True) -> PairModel:
        first, second = (problem._model_on(team, is_whole) for problem in self._problems)
        return PairModel(first, second)

    @property
    def _compile_seconds(self) -> float:
        return sum(problem._compile_seconds for problem in set(self._problems))


def _shared_responses(first: Side, second: Side) -> tuple[str, ...]:
    widths = {each.name: each.width for each in second.model.outputs}
    for each in (x for x in first.model.outputs if widths.get(x.name, x.width) != x.width):
        raise InputError(
            f'response "{each.name}" has {each.width} points in {first.title}, but '
            f"{widths[each.name]} in {second.title}."
        )
    shared = tuple(name for name in first.model.names if name in second.model.names)
    if not shared:
        raise InputError(
            f"{first.title} has the responses {list(first.model.names)} and {second.title} "
            f"{list(second.model.names)}: there is none to compare."
        )
    for name in shared:
        one, other = first.model.units[name], second.model.units[name]
        if one and other and one != other:
            raise InputError(
                f'response "{name}" is in {one} in {first.title}, but in {other} in {second.title}.'
            )
    return shared


def attributed(first: Sequence[str], second: Sequence[str]) -> tuple[str, ...]:
    """Warnings, each once, and with its design unless both have it."""
    return tuple(
        warning
        if warning in first and warning in second
        else f"In the {ORDINALS[warning in second]} design: {warning}"
        for warning in dict.fromkeys([*first, *second])
    )
