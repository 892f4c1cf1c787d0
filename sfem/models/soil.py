"""Gives whole fields their modes, and several models the same soil."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import SolveError
from sfem.core.outputs import spaced
from sfem.inputs.fields.expansion import Expansion
from sfem.inputs.fields.whole.directions import leading_directions
from sfem.inputs.fields.whole.field import WholeField
from sfem.inputs.fields.whole.noise import Noise
from sfem.inputs.space import Block
from sfem.models.capabilities import CellDerivatives
from sfem.models.full import FullModel

# Of many responses, so many lend their Hessians to the choice of the modes.
MOST_CURVED = 4


@runtime_checkable
class HasFields(Protocol):
    expansions: Mapping[str, Expansion]

    def derivatives(self) -> CellDerivatives: ...

    def with_fields(self, expansions: Mapping[str, Expansion]) -> FullModel:
        """The same model, with these in place of its fields of the same labels."""


@dataclass
class _Influence:
    derivatives: CellDerivatives
    rows: slice
    gradients: Array
    rounding: Array
    columns: list[int]

    def curvatures(self, directions: Array) -> Iterator[tuple[int, Array]]:
        chosen = spaced(len(self.columns), MOST_CURVED)
        changes = np.zeros((self.derivatives.model.inputs.size, directions.shape[1]))
        changes[self.rows] = directions
        with suppress(SolveError):  # a response with a kink at the medians has none
            hessians = self.derivatives.cell_hessians(changes, [self.columns[k] for k in chosen])
            for k, products in zip(chosen, hessians, strict=True):
                yield k, products[self.rows]


def with_modes(models: Sequence[FullModel], are_nested: bool = True) -> list[FullModel]:
    """The models, with modes that follow all their responses.

    Fields that are correlated, or that have one label in several models, share their noise and
    their directions in it. So the same ξ gives each model the same soil, on its own cells.
    If they `are_nested`, each mesh's cells are drawn given all earlier meshes' too, which is dear
    for many. Otherwise what is finer than the noise's grid differs between meshes.
    """
    sets = _linked(models)
    expansions: list[dict[str, Expansion]] = [{} for _ in models]
    derivatives = [x.derivatives() if isinstance(x, HasFields) else None for x in models]
    for members in sets:
        fields = _on_one_noise(members, are_nested)
        influences = [_influence(derivatives[k], block) for k, block in members]
        directions = leading_directions(list(zip(fields, influences, strict=True)), len(sets))
        for (k, block), field in zip(members, fields, strict=True):
            expansions[k][block.name] = field.expansion(directions)
    return [
        model.with_fields(own) if own and isinstance(model, HasFields) else model
        for model, own in zip(models, expansions, strict=True)
    ]


def share_whole_fields(first: FullModel, second: FullModel) -> bool:
    return any(len({k for k, _ in members}) > 1 for members in _linked([first, second]))


def _linked(models: Sequence[FullModel]) -> list[list[tuple[int, Block]]]:
    """The whole fields, with their models' numbers, in sets that must share a noise."""
    sets: list[tuple[set[object], list[tuple[int, Block]]]] = []
    for k, model in enumerate(models):
        for block in model.inputs.blocks:
            if block.remainder:
                cells = block.remainder.field.covariance.cells
                ties: set[object] = {(block.name, cells.dim), (k, block.remainder.field.noise)}
                members = [member for own, each in sets if own & ties for member in each]
                ties = ties.union(*(own for own, _ in sets if own & ties))
                sets = [*(x for x in sets if not x[0] & ties), (ties, [*members, (k, block)])]
    return [members for _, members in sets]


def _on_one_noise(members: Sequence[tuple[int, Block]], are_nested: bool) -> list[WholeField]:
    fields = [block.remainder.field for _, block in members if block.remainder]
    if all(field.noise is fields[0].noise for field in fields):
        return fields
    noise = Noise([x.covariance for x in fields], max(x.noise.reserved for x in fields))
    noises = {k: noise if are_nested else noise.branch() for k, _ in members}
    return [field.on(noises[k]) for (k, _), field in zip(members, fields, strict=True)]


def _influence(derivatives: CellDerivatives | None, block: Block) -> _Influence | None:
    with suppress(SolveError):
        if derivatives:
            columns = derivatives.model.leading_columns
            gradients = derivatives.cell_gradient[columns, block.rows].T
            rounding = derivatives.model.rounding[columns]
            return _Influence(derivatives, block.rows, gradients, rounding, columns)
    return None
