"""Places a layout's random fields on their cells, whole or truncated."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from sfem.core.errors import InputError
from sfem.fem.assembly.layout import Layout
from sfem.fem.mesh.boreholes import measured_cells
from sfem.fem.mesh.extents import shapes
from sfem.inputs.fields.expansion import Expansion
from sfem.inputs.fields.field import RandomField
from sfem.inputs.fields.placed import PlacedField
from sfem.inputs.fields.whole.field import WholeField
from sfem.inputs.fields.whole.noise import Noise

BOUND = "it is correlated with a field whose keep is below 1, so it is truncated too."
BEGUN = "it stays truncated, as when this folder's run began. A new folder gets the whole field."


class Fields:
    """The fields by their labels. One that is correlated with a truncated one is truncated too."""

    def __init__(self, layout: Layout) -> None:
        self._placed: dict[str, PlacedField] = {}
        self._warnings: dict[str, tuple[str, ...]] = {}
        for part in layout.parts:
            if isinstance(law := part.law, RandomField):
                with _naming(part.label):
                    measured, self._warnings[part.label] = None, ()
                    if law.measurements is not None:
                        found = measured_cells(layout.mesh, part.cells, law.measurements)
                        measured, self._warnings[part.label] = found
                    cells = shapes(layout.mesh)[part.cells]
                    self._placed[part.label] = PlacedField(law, cells, measured)
        self._groups = [group.names for group in layout.groups if group.names[0] in self._placed]
        alone = set(self._placed).difference(*self._groups)
        sets = [*self._groups, *([label] for label in self._placed if label in alone)]
        self._whole = [each for each in sets if all(self._placed[x].is_whole for x in each)]
        self.has_whole = bool(self._whole)

    def expansions(self, are_whole: bool) -> dict[str, Expansion]:
        """Whole fields have no modes yet. Unless `are_whole`, all are truncated."""
        sets = self._whole if are_whole else []
        truncated = [x for x in self._placed if not any(x in each for each in sets)]
        for label in truncated[1:]:  # so that none is refused after another's long eigensolve
            with _naming(label):
                self._placed[label].require_few_modes()
        found = self.aligned({label: self.truncated(label) for label in truncated})
        for label in (x for x in truncated if self._placed[x].is_whole):
            is_bound = not any(label in each for each in self._whole)
            warning = BOUND if is_bound else BEGUN
            found[label] = replace(found[label], warnings=(*found[label].warnings, warning))
        for labels in sets:
            placed = [self._placed[label] for label in labels]
            with _naming(labels[0]):
                noise = Noise([x.covariance for x in placed], max(x.errors for x in placed))
            found |= {label: self.whole(label, noise).expansion() for label in labels}
        return {label: found[label] for label in self._placed}

    def truncated(self, label: str, keep: float | None = None) -> Expansion:
        with _naming(label):
            expansion = self._placed[label].truncated(keep)
        return replace(expansion, warnings=self._warnings[label] + expansion.warnings)

    def whole(self, label: str, noise: Noise) -> WholeField:
        with _naming(label):
            field = self._placed[label].whole(noise)
        return replace(field, warnings=self._warnings[label] + field.warnings)

    def aligned(self, expansions: Mapping[str, Expansion]) -> dict[str, Expansion]:
        """Rotates the modes of correlated fields to match the one with the most (Procrustes)."""
        aligned = dict(expansions)
        for group in self._groups:
            labels = [label for label in group if label in expansions]
            for label in labels:
                target = max((expansions[each].modes for each in labels), key=np.size)
                aligned[label] = expansions[label].facing(target, self._placed[label].cells.volumes)
        return aligned


@contextmanager
def _naming(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f'input "{label}": {error}') from error
