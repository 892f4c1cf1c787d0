"""What all models on a mesh share: random fields on its cells."""

import copy
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.errors import FailedSample, SolveError
from sfem.fem.assembly.layout import Layout
from sfem.fem.mesh.files.msh_writer import write_msh
from sfem.fem.refinement import richer_expansions
from sfem.inputs.fields.expansion import Expansion
from sfem.inputs.space import InputSpace
from sfem.models.derived import Derived, Functions
from sfem.models.full import UNUSED, FullModel
from sfem.results.parts import FieldSummary


class MeshModel(FullModel):
    def __init__(self, layout: Layout, expansions: Mapping[str, Expansion]) -> None:
        self.layout, self.expansions, self.fields = layout, expansions, _summaries(expansions)
        self.inputs, self.cells = layout.input_space(expansions), len(layout.mesh.volumes)

    def with_more_modes(self) -> Self:
        return self.with_fields(richer_expansions(self.layout, self.expansions))

    def with_fields(self, expansions: Mapping[str, Expansion]) -> Self:
        expansions = {**self.expansions, **expansions}
        model = self.with_inputs(self.layout.input_space(expansions))
        model.expansions, model.fields = expansions, _summaries(expansions)
        return model

    def with_inputs(self, inputs: InputSpace) -> Self:
        """Returns a model with the same solver and another map from ξ to θ."""
        model = copy.copy(self)
        model.inputs, model.work = inputs, self._work_with(inputs)
        return model

    def save_mesh(self, path: Path) -> None:
        write_msh(path, self.layout.mesh.arrays)

    def volumes(self) -> Array:
        return self.layout.volumes()

    def midpoints(self) -> dict[str, Array]:
        fields = (part for part in self.layout.parts if part.label in self.expansions)
        return {part.label: self.layout.mesh.midpoints[part.cells] for part in fields}

    def derive(self, functions: Functions, units: Mapping[str, str]) -> None:
        """Adds the derived responses to the outputs, their nominal values and their rounding."""
        if functions:
            named = self.layout.scalar_names()
            self.derived = Derived(functions, units, self.outputs, self.nominal, self.inputs, named)
            self.outputs = self.derived.outputs
            (self.nominal,) = self.with_derived(self.nominal[None], self.inputs.nominal()[:, None])
            self.rounding = self.derived.rounding(self.nominal, self.rounding)
        for name, value in zip(self.names, self.nominal, strict=True):
            if not np.isfinite(value):
                raise SolveError(f'response "{name}" is {value} at the inputs\' medians.')

    def with_derived(self, values: Array, thetas: Array) -> Array:
        return self.derived(values, thetas[self.derived.rows].T) if self.derived else values

    def input_warnings(self, used: Indices) -> Iterator[str]:
        """Those of the mesh and the fields, and of inputs that lie in none of these rows of θ."""
        yield from self.layout.mesh.arrays.warnings
        for label, expansion in self.expansions.items():
            yield from (f'Input "{label}": {warning}' for warning in expansion.warnings)
        in_formulas = self.derived.used_inputs if self.derived else set()
        for block in self.inputs.blocks:
            if block.rows.start not in used and block.name not in in_formulas:
                yield f'Input "{block.name}" {UNUSED}'

    @staticmethod
    @contextmanager
    def counted_from(first: int) -> Iterator[None]:
        """For the solves of a batch that begins with this sample."""
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                yield
        except FailedSample as failure:
            raise FailedSample(first + failure.position, failure.cause) from failure

    @abstractmethod
    def _work_with(self, inputs: InputSpace) -> float: ...


def _summaries(expansions: Mapping[str, Expansion]) -> dict[str, FieldSummary]:
    return {
        label: FieldSummary(each.modes.shape[1], each.share_kept, bool(each.remainder))
        for label, each in expansions.items()
    }
