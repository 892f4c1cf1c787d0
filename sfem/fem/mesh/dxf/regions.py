"""Decides to which layer each face belongs, where outlines nest or overlap."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from sfem.core.arrays import Mask
from sfem.fem.mesh.dxf.drawing import Drawing
from sfem.fem.mesh.dxf.faces import Faces
from sfem.fem.mesh.dxf.outlines import Outline


@dataclass(frozen=True)
class Regions:
    faces: dict[str, list[int]]  # by layer. Layers with the same outline share its faces
    owners: list[Outline | None]  # of each face
    is_drawn: Mask  # whether a face lies in any outline, as a hole does
    warnings: list[str]

    @property
    def is_filled(self) -> Mask:
        return np.array([owner is not None for owner in self.owners])


def regions_of(
    drawing: Drawing, faces: Faces, outlines: Sequence[Outline], holes: Collection[str]
) -> Regions:
    """An outline inside another is a region of its own, or a hole if both are on one layer."""
    around: list[list[Outline]] = [[] for _ in range(len(faces))]
    for outline in sorted(outlines, key=lambda outline: len(outline.faces)):
        for face in outline.faces:
            around[face].append(outline)
    nesting = _Nesting(around)
    by_layer: dict[str, list[int]] = {outline.layer: [] for outline in outlines}
    owners: list[Outline | None] = []
    for face, own in enumerate(around):
        innermost = {each.layer: each for each in own[::-1] if not nesting.is_subdivision(each)}
        claims = [each for each in innermost.values() if not nesting.is_hole(each)]
        if any(each.layer in holes for each in claims):
            claims = []
        winners = [a for a in claims if not any(nesting.is_inset(b, a) for b in claims)]
        if len({each.faces for each in winners}) > 1:
            other = next(each for each in winners if each.faces != winners[0].faces)
            first, second = sorted([winners[0].layer, other.layer])
            width = 2 * faces.areas[face] / faces.perimeters[face]
            raise drawing.error(
                f'layers "{first}" and "{second}" overlap at '
                f"{drawing.place(faces.point_in(face))}, by about {width:.2g} m. Trim one of "
                "them, give a wider gap, or list one under holes or ignore."
            )
        for winner in winners:
            by_layer[winner.layer].append(face)
        owners.append(winners[0] if winners else None)
    warnings = [
        f'{drawing.source}: the outline on layer "{outline.layer}" round '
        f"{drawing.place(faces.point_in(min(outline.faces)))} touches the edge of the one that "
        "it lies in, and is filled. To cut it out, move it to a layer listed under holes."
        for outline in outlines
        if nesting.is_subdivision(outline) and not nesting.is_tiled(nesting.parents(outline)[0])
    ]
    return Regions(by_layer, owners, np.array([bool(own) for own in around]), warnings[:1])


class _Nesting:
    """How outlines lie in each other. `around` has each face's outlines, the smallest first."""

    def __init__(self, around: Sequence[Sequence[Outline]]) -> None:
        self._around = around
        self.parents, self._is_covered = cache(self._parents), cache(self._covered)

    def is_subdivision(self, outline: Outline) -> bool:
        """Whether it lies in an outline of its own layer and shares an edge with that."""
        return any(not outline.edges.isdisjoint(each.edges) for each in self.parents(outline)[:1])

    def is_hole(self, outline: Outline) -> bool:
        return sum(not self.is_subdivision(each) for each in self.parents(outline)) % 2 == 1

    def is_tiled(self, outline: Outline) -> bool:
        """Whether smaller outlines of its layer fill it."""
        return all(
            any(outline in self.parents(each) for each in self._around[face])
            for face in outline.faces
        )

    def is_inset(self, inner: Outline, outer: Outline) -> bool:
        """Whether `inner` lies in `outer`, or in it and its neighbours, as a wall in strata."""
        if inner.faces <= outer.faces or outer.faces <= inner.faces:
            return inner.faces < outer.faces
        return self._is_covered(inner) and not self._is_covered(outer)

    def _parents(self, outline: Outline) -> list[Outline]:
        others = self._around[min(outline.faces)]
        return [
            each for each in others if each.layer == outline.layer and outline.faces < each.faces
        ]

    def _covered(self, outline: Outline) -> bool:
        return all(
            any(
                not (outline.faces <= each.faces or each.faces <= outline.faces)
                for each in self._around[face]
            )
            for face in outline.faces
        )
