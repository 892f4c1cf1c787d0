"""The cells on which each input acts, and the rows of θ that hold its values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError, position, unknown_name
from sfem.core.time import History
from sfem.fem.mesh.mesh import Mesh
from sfem.inputs.correlations import Correlations, correlated_groups
from sfem.inputs.distributions import Distribution, as_distribution
from sfem.inputs.fields.expansion import Expansion
from sfem.inputs.fields.field import RandomField
from sfem.inputs.fields.measurements import measured_alike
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
    def __init__(
        self, mesh: Mesh, inputs: Mapping[str, Any], correlations: Correlations | None = None
    ) -> None:
        self.mesh, self.inputs = mesh, dict(inputs)
        self.size = 1
        self.parts: list[Part] = []
        self.aliases: list[Part] = []  # that take the value of a scalar input, and so its row
        places = []
        for name, given in inputs.items():
            if isinstance(given, Mapping):
                self._check_cover(name, given)
                places += [(name, f"{name}[{x}]", mesh.cells(x), law) for x, law in given.items()]
            else:
                places.append((name, name, np.arange(len(mesh.volumes)), given))
        # By label. To all else, an input with a history is that history's factor.
        self.histories = {x[1]: x[3] for x in places if isinstance(x[3], History)}
        places = [(*x[:3], x[3].factor if x[1] in self.histories else x[3]) for x in places]
        for place in sorted(places, key=lambda place: isinstance(place[3], str)):
            self._add(*place)
        self.scalars = {
            part.input: (int(part.rows[0]), part.factor)
            for part in [*self.parts, *self.aliases]
            if part.label == part.input and not isinstance(part.law, RandomField)
        }
        laws = {
            part.label: part.law.distribution if isinstance(part.law, RandomField) else part.law
            for part in self.parts
        }
        self.groups = correlated_groups(correlations, laws)
        self.correlations = dict(correlations or {})
        for group in self.groups:
            first, *others = (part for part in self.parts if part.label in group.names)
            for other in others:
                _require_alike(first, other)

    def input_space(self, expansions: Mapping[str, Expansion]) -> InputSpace:
        """The map from ξ to θ, given each field's expansion."""
        inputs = (
            (part.label, part.law.distribution, expansions[part.label])
            if isinstance(part.law, RandomField)
            else (part.label, part.law, None)
            for part in self.parts
            if not isinstance(part.law, float)
        )
        return InputSpace(inputs, self.groups)

    def scalar_names(self) -> dict[str, str | float]:
        """For each label that is no field: its number, or the label of its random input."""
        scalars = [part for part in self.parts if not isinstance(part.law, RandomField)]
        labels = {int(part.rows[0]): part.label for part in scalars}
        return {
            part.label: part.law if isinstance(part.law, float) else labels[int(part.rows[0])]
            for part in [*scalars, *self.aliases]
            if part.label not in self.histories
        }

    def timed_parts(self) -> list[Part]:
        """Those that have a history, in the order of `histories`."""
        parts = {part.label: part for part in [*self.parts, *self.aliases]}
        return [parts[label] for label in self.histories]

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
        for part in [*self.parts, *self.aliases]:
            if part.input in names:
                slots = self.mesh.local_cells[part.cells] * len(names) + names.index(part.input)
                scatter += csr_array((np.full(len(slots), part.factor), (slots, part.rows)), shape)
        return scatter

    def _add(self, name: str, label: str, cells: Indices, given: Any) -> None:
        law: float | Distribution | RandomField
        if isinstance(given, str):
            known = {x.label: x for x in self.parts if not isinstance(x.law, RandomField)}
            if given not in known:
                raise unknown_name("scalar input", given, known, f'input "{label}"')
            if given in self.histories:
                raise InputError(f'input "{label}" names "{given}": give it that History itself.')
            rows = np.full(len(cells), known[given].rows[0])
            self.aliases.append(Part(name, label, cells, known[given].law, rows))
            return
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

    def _check_cover(self, name: str, regions: Mapping[str, Any]) -> None:
        times = np.zeros(len(self.mesh.volumes), dtype=int)
        for region in regions:
            times[self.mesh.cells(region)] += 1
        if (times != 1).any():
            cell = int(np.argmax(times != 1))
            where = position(self.mesh.midpoints[cell])
            groups = [key for key, cells in self.mesh.arrays.regions.items() if cell in cells]
            raise InputError(
                f'input "{name}" has {times[cell] or "no"} values for the cell at {where}, '
                f"which lies in: {', '.join(groups) or 'no region'}. Give each cell exactly one."
            )


def _require_alike(first: Part, second: Part) -> None:
    """Refuses correlated inputs unless both are scalars, or fields that vary in the same way."""
    one, other = first.law, second.law
    if not isinstance(one, RandomField) and not isinstance(other, RandomField):
        return
    if not isinstance(one, RandomField) or not isinstance(other, RandomField):
        fault = "one is a field and the other is not"
    elif not np.array_equal(first.cells, second.cells):
        fault = "they lie on different cells"
    elif one.kernel != other.kernel:
        fault = f"their kernels differ: {one.kernel} and {other.kernel}"
    elif one.average != other.average:
        fault = "only one is averaged over its cells"
    elif not measured_alike(one.measurements, other.measurements):
        fault = "both must be measured at the same points and with no error, or neither"
    else:
        return
    raise InputError(f'inputs "{first.label}" and "{second.label}" cannot be correlated: {fault}.')
