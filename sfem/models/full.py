"""A full model: the one whose statistics are wanted, and whose solves are counted."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import FailedSample, InputError
from sfem.core.model import Model
from sfem.core.outputs import Output, placed, spaced
from sfem.core.plot_data import InputPlotData, PlotData
from sfem.inputs.space import InputSpace
from sfem.inputs.words import in_words
from sfem.models.derived import Derived, Recombined
from sfem.results.parts import FieldSummary, FrozenMapping, ModelSummary

LARGEST_RESPONSE = 1e152
LEADING_POINTS = 8
UNUSED = "is not used by the residual, a boundary or a response."


class FullModel(ABC):
    """A `Model` that describes itself. It is solved at ξ = 0 as it is built."""

    inputs: InputSpace
    outputs: Sequence[Output]  # in the order of the columns
    derived: Derived | None = None  # makes the last of them from the others
    nominal: Array  # the responses at ξ = 0
    rounding: Array  # a bound on how far rounding can move each
    work: float
    batch = 1
    solves_each = 1  # in one sample
    is_smooth = False  # known to hide no jump or kink, but in its derived responses
    cells = dofs = 0
    fields: Mapping[str, FieldSummary] = {}
    warnings: tuple[str, ...] = ()
    companions: tuple["FullModel", ...] = ()  # further models that the same run solves

    @abstractmethod
    def __call__(self, xi: Array) -> Array: ...

    @abstractmethod
    def digest(self) -> str:
        """A hash that changes when the functions that define the model are edited."""

    @cached_property
    def units(self) -> Mapping[str, str]:
        """Of each column, by its name."""
        units = {name: output.unit for output in self.outputs for name in output.names}
        if len(units) < sum(output.width for output in self.outputs):
            name = next(x.name for x in self.outputs if x.axis)
            raise InputError(f'a response has the name of an array\'s point, as "{name}[0]" is.')
        return units

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.units)

    @property
    def leading_columns(self) -> list[int]:
        """Those of the scalar responses, and a few of each array's."""
        places = placed(self.outputs)
        return [at.start + k for output, at in places for k in spaced(output.width, LEADING_POINTS)]

    def largest_in_array[A: np.ndarray](self, values: A) -> A:
        """For each of the first so many columns, the largest value among its own response's."""
        found = values.copy()
        for _, at in placed(self.outputs):
            if len(own := found[at]) > 1:
                found[at] = own.max()
        return found

    def shares_in_array(self, means: Array, spreads: Array) -> Array:
        """The scales of a tolerance for each mean and spread, over the largest of its array."""
        scales = np.array([np.maximum(np.abs(means), spreads), spreads])
        largest = np.array([self.largest_in_array(each) for each in scales])
        return np.divide(scales, largest, out=np.ones(scales.shape), where=largest > 0)

    def recombined(self, surrogate: Model) -> Recombined:
        assert self.derived
        return Recombined(surrogate, self.derived, self.inputs, self.nominal)

    def summary(self) -> ModelSummary:
        fields = FrozenMapping(self.fields)
        return ModelSummary(self.cells, self.dofs, self.inputs.dimension, fields)

    def plot_data(self) -> PlotData:
        """What pictures need. It solves nothing, so one rank may ask for it alone."""
        laws = {block.name: in_words(block.distribution) for block in self.inputs.blocks}
        return PlotData({name: InputPlotData(law) for name, law in laws.items()})

    def save_mesh(self, path: Path) -> None:
        """Write the mesh as a `.msh` file, if there is one."""
        return None

    def volumes(self) -> Array:
        """The volume on which each row of θ acts."""
        return np.ones(self.inputs.size)

    def midpoints(self) -> Mapping[str, Array]:
        """The midpoints of each random field's cells, in the order of its rows of θ."""
        return {}


def require_finite(responses: Array, names: tuple[str, ...]) -> Array:
    if not (is_sound := np.abs(responses) < LARGEST_RESPONSE).all():
        sample, k = np.argwhere(~is_sound)[0]
        value = responses[sample, k]
        remark = ", too large to have a variance" if np.isfinite(value) else ""
        raise FailedSample(int(sample), f'response "{names[k]}" is {value}{remark}.')
    return responses
