"""Puts the equation's own responses and its probes in the user's order and units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.outputs import Output, placed
from sfem.core.responses import Profile
from sfem.fem.assembly.equation import Equation
from sfem.fem.responses.locations import axis_of
from sfem.fem.responses.probe import Probe
from sfem.models.derived import Derived


class Columns:
    def __init__(self, equation: Equation, units: Mapping[str, str], length_unit: str) -> None:
        statement, dimension = equation.statement, equation.layout.mesh.dimension
        self.probes: dict[str, Probe] = {}
        self.outputs: list[Output] = []
        for name, response in statement.responses.items():
            try:
                if name in equation.expressions:
                    self.probes[name] = Probe(equation, name)
            except InputError as error:
                raise InputError(f'response "{name}": {error}') from error
            axis = None
            if isinstance(response, Profile):
                axis = axis_of(response, dimension, length_unit)
            self.outputs.append(Output(name, units[name], axis))
        self.places = {output.name: at for output, at in placed(self.outputs)}
        columns = np.arange(sum(output.width for output in self.outputs))
        own = [name for name in self.places if name not in self.probes]
        # Where each of the equation's responses goes, and then each point of each probe.
        self.order = np.concatenate([columns[self.places[name]] for name in [*own, *self.probes]])
        self.factors, self.shifts = np.ones(len(columns)), np.zeros(len(columns))
        for name, (factor, shift) in statement.conversions.items():
            self.factors[self.places[name]], self.shifts[self.places[name]] = factor, shift

    def __call__(self, *values: Array) -> Array:
        """From the equation's responses and each probe's, all with samples first."""
        return self.ordered(np.hstack(values)) * self.factors + self.shifts

    def ordered(self, values: Array) -> Array:
        found = np.empty(values.shape)
        found[..., self.order] = values
        return found


@dataclass(frozen=True)
class Completion:
    """Gives all of a model's responses, from the equation's own, the states and θ."""

    columns: Columns
    probes: Sequence[Callable[[Array, Array], Array]]
    work: float
    derived: Derived | None = None

    def __call__(self, values: Array, states: Array, thetas: Array) -> Array:
        values = self.columns(values, *(probe(states, thetas) for probe in self.probes))
        return self.derived(values, thetas[self.derived.rows].T) if self.derived else values
