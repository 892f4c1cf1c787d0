"""A problem at several values of one setting, all on the same soil."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sfem.models.coupling import field_overlaps
from sfem.models.full import FullModel
from sfem.models.problem import ProblemBase
from sfem.models.soil import HasFields, share_whole_fields, with_modes


def on_the_same_soil(problems: Sequence[ProblemBase]) -> list[ProblemBase]:
    """Problems in which the same ξ gives each the same soil, as nearly as its own field allows."""
    models: dict[int, list[FullModel]] = {}
    return [_Variant(problems, models, k) for k in range(len(problems))]


class _Variant(ProblemBase):
    def __init__(
        self, problems: Sequence[ProblemBase], models: dict[int, list[FullModel]], index: int
    ) -> None:
        self._problems, self._models, self._index = problems, models, index
        self._warnings, self._observations = (
            problems[index]._warnings,
            problems[index]._observations,
        )

    def _model_on(self, team: Any, is_whole: bool = True) -> FullModel:
        if id(team) not in self._models:
            models = [problem._model_on(team) for problem in self._problems]
            if any(share_whole_fields(models[0], each) for each in models[1:]):
                models = with_modes(models, are_nested=False)
            richest = max(models, key=lambda each: each.inputs.dimension)
            self._models[id(team)] = [_facing(each, richest) for each in models]
        return self._models[id(team)][self._index]

    @property
    def _compile_seconds(self) -> float:
        return sum(problem._compile_seconds for problem in set(self._problems))


def _facing(model: FullModel, target: FullModel) -> FullModel:
    """Turns each truncated field's modes to the target's (orthogonal Procrustes)."""
    if not (isinstance(model, HasFields) and isinstance(target, HasFields)):
        return model
    overlaps = {
        label: overlap
        for label, overlap in field_overlaps(model, target).items()
        if not (own := model.expansions[label]).remainder
        and 0 < own.modes.shape[1] <= overlap.shape[1]
        and not np.array_equal(own.modes, target.expansions[label].modes)
    }
    turned = {}
    for label in overlaps:
        # Correlated fields mix their variables, and so must all turn alike.
        group = next((each for each in model.inputs.groups if label in each), (label,))
        if set(group) <= set(overlaps) and len({overlaps[x].shape for x in group}) == 1:
            left, _, right = np.linalg.svd(sum(overlaps[x] for x in group), full_matrices=False)
            own = model.expansions[label]
            turned[label] = replace(own, modes=own.modes @ (left @ right), is_turned=True)
    return model.with_fields(turned) if turned else model
