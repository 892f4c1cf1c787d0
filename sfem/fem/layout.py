"""Where each input acts on the mesh, and where its values stand in θ."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sfem.arrays import Array, Indices
from sfem.errors import InputError
from sfem.fem.mesh import Mesh
from sfem.inputs.distributions import Distribution, as_distribution
from sfem.inputs.field import Expansion, RandomField
from sfem.inputs.space import InputSpace


@dataclass(frozen=True)
class Part:
    """An input on one region, or on the whole mesh."""

    input: str
    label: str
    cells: Indices  # by their places in the file
    law: float | Distribution | RandomField
    rows: Indices  # of θ, for each cell; row 0 for a constant

    @property
    def factor(self) -> float:
        return self.law if isinstance(self.law, float) else 1.0


class Layout:
    def __init__(self, mesh: Mesh, inputs: Mapping[str, Any]) -> None:
        self.mesh, self.inputs = mesh, dict(inputs)
        self.size = 1
        self.parts: list[Part] = []
        self.scalars: dict[str, tuple[int, float]] = {}
        for name, given in inputs.items():
            if isinstance(given, Mapping):
                self._check_cover(name, given)
                for region, law in given.items():
                    self._add(name, f"{name}[{region}]", mesh.cells(region), law)
            else:
                part = self._add(name, name, np.arange(len(mesh.volumes)), given)
                if not isinstance(given, RandomField):
                    self.scalars[name] = (int(part.rows[0]), part.factor)

    def expand_fields(self) -> dict[str, Expansion]:
        expansions = {}
        for part in self.parts:
            if isinstance(part.law, RandomField):
                try:
                    expansions[part.label] = part.law.expand(
                        self.mesh.midpoints[part.cells], self.mesh.volumes[part.cells]
                    )
                except InputError as error:
                    raise InputError(f'input "{part.label}": {error}') from error
        return expansions

    def input_space(self, modes: Mapping[str, Array]) -> InputSpace:
        """The map from ξ to θ, given each field's modes."""
        return InputSpace(
            (part.label, part.law.distribution, modes[part.label])
            if isinstance(part.law, RandomField)
            else (part.label, part.law, None)
            for part in self.parts
            if not isinstance(part.law, float)
        )

    def volumes(self) -> Array:
        """The volume on which each row of θ acts."""
        volumes = np.zeros(self.size)
        for part in self.parts:
            np.add.at(volumes, part.rows, self.mesh.volumes[part.cells])
        return volumes

    def scatter(self, names: Sequence[str]) -> csr_array:
        """The matrix that maps θ to the values of these inputs on DOLFINx's cells, interleaved."""
        shape = (len(self.mesh.volumes) * max(len(names), 1), self.size)
        scatter = csr_array(shape)
        for part in self.parts:
            if part.input in names:
                slots = self.mesh.local_cells[part.cells] * len(names) + names.index(part.input)
                scatter += csr_array((np.full(len(slots), part.factor), (slots, part.rows)), shape)
        return scatter

    def _add(self, name: str, label: str, cells: Indices, given: Any) -> Part:
        law: float | Distribution | RandomField
        if isinstance(given, RandomField):
            law, rows = given, self.size + np.arange(len(cells))
        elif isinstance(given, Real):
            law, rows = float(given), np.zeros(len(cells), dtype=int)
            if not math.isfinite(law):
                raise InputError(f'input "{label}" must be finite, not {given}.')
        else:
            try:
                law, rows = as_distribution(given), np.full(len(cells), self.size)
            except InputError as error:
                raise InputError(f'input "{label}": {error}') from error
        self.size = max(self.size, int(rows[-1]) + 1)
        self.parts.append(Part(name, label, cells, law, rows))
        return self.parts[-1]

    def _check_cover(self, name: str, regions: Mapping[str, Any]) -> None:
        times = np.zeros(len(self.mesh.volumes), dtype=int)
        for region in regions:
            times[self.mesh.cells(region)] += 1
        if (times != 1).any():
            cell = int(np.argmax(times != 1))
            where = ", ".join(f"{x:g}" for x in self.mesh.midpoints[cell])
            groups = [key for key, cells in self.mesh.arrays.regions.items() if cell in cells]
            raise InputError(
                f'input "{name}" has {times[cell] or "no"} values for the cell at ({where}), '
                f"which lies in: {', '.join(groups) or 'no region'}."
            )
