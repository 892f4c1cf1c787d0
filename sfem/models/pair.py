"""Two designs as one model. Its responses are the changes, then each design's own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.model import KnownMoments, Model, Moments, known_moments
from sfem.models.coupling import coupling, joint_inputs
from sfem.models.full import FullModel
from sfem.models.problem import ProblemBase, refuse_observations, require_problem
from sfem.models.sides import Side, SidedModel, SidedSurrogate
from sfem.models.soil import share_whole_fields, with_modes

ORDINALS = ("first", "second")


class PairModel(SidedModel):
    def __init__(self, first: FullModel, second: FullModel, titles: Sequence[str] = ()) -> None:
        titles = titles or [f"the {ordinal} design" for ordinal in ORDINALS]
        if share_whole_fields(first, second):
            first, second = with_modes([first, second])
        matrix = coupling(first, second)
        sides = Side(titles[0], first, None), Side(titles[1], second, matrix)
        super().__init__(sides, joint_inputs(first.inputs, second, matrix))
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

    def joined(self, *values: Array) -> Array:
        parts = zip(self.sides, values, strict=True)
        one, other = (own[..., side.columns(self.shared)] for side, own in parts)
        return np.concatenate([other - one, one, other], axis=-1)

    def paired(self, *parts: Model) -> SidedSurrogate:
        is_known = all(isinstance(part, KnownMoments) for part in parts)
        return (PairedWithMeans if is_known else SidedSurrogate)(self, parts)


class PairedWithMeans(SidedSurrogate):
    """The parts' means give the pair's. Its variances stay unknown, and are NaN."""

    @property
    def moments(self) -> Moments:
        mean = self.whole.joined(*(each.mean for each in map(known_moments, self.parts) if each))
        return Moments(mean, np.full_like(mean, np.nan))


class Pair(ProblemBase):
    def __init__(self, *problems: ProblemBase) -> None:
        self._problems = problems
        for problem in problems:
            require_problem(problem)
            refuse_observations(problem, "a comparison of designs or meshes")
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
