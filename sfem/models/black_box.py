"""Any function of random inputs, standing wherever a finite element problem does."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.digest import digest_of
from sfem.core.errors import FailedSample, InputError, SolveError
from sfem.core.outputs import Axis, Output, by_name
from sfem.core.plot_data import InputPlotData, PlotData
from sfem.inputs.correlations import Correlations, correlated_groups
from sfem.inputs.distributions import Distribution, as_distribution
from sfem.inputs.fields.field import RandomField
from sfem.inputs.space import InputSpace
from sfem.inputs.words import in_words
from sfem.models.derived import Derived, Functions, as_columns, checked_functions
from sfem.models.full import FullModel, require_finite
from sfem.models.problem import ProblemBase, checked_observations, units_of

type Function = Callable[..., Mapping[str, Any]]

EXPENSIVE_SECONDS = 1.0


class BlackBox(ProblemBase):
    """A model that sfem can only call.

    Args:
        function: takes one array for each input by keyword, and returns a mapping from each
            response's name to an array with one value, or one row of them, for each point.
        inputs: a distribution or a number for each name.
        correlations: Pearson's coefficient for pairs of inputs, as {("a", "b"): 0.5}.
        seconds: what one point costs. Without it, a point is taken to be expensive.
        cheap: a rough and quick version of `function`, called the same way, to use as a control.
        cheap_seconds: what one point of that costs.
        units: the responses' units, for display.
        derived: for each further response, a function of a mapping that holds the responses and
            the inputs, as {"safety": lambda r: r["strength"] / r["stress"]}.
        observations: as `Problem` takes them.
    """

    def __init__(
        self,
        function: Function,
        inputs: Mapping[str, Any],
        *,
        correlations: Correlations | None = None,
        seconds: float | None = None,
        cheap: Function | None = None,
        cheap_seconds: float = 1e-5,
        units: Mapping[str, str] | None = None,
        derived: Functions | None = None,
        observations: Mapping[str, Any] | None = None,
    ) -> None:
        if not callable(function) or not (cheap is None or callable(cheap)):
            raise InputError("a BlackBox needs a function to call.")
        for name, cost in (("seconds", seconds), ("cheap_seconds", cheap_seconds)):
            if cost is not None and not (isinstance(cost, Real) and 0 < cost < math.inf):
                raise InputError(f"a BlackBox's {name} must be positive, not {cost!r}.")
        self._constants = {k: float(v) for k, v in inputs.items() if isinstance(v, Real)}
        laws = {k: _law(k, law) for k, law in inputs.items() if k not in self._constants}
        self._inputs = InputSpace(
            [(name, law, None) for name, law in laws.items()],
            correlated_groups(correlations, laws | self._constants),
        )
        self._function, self._seconds = function, seconds or EXPENSIVE_SECONDS
        self._cheap, self._cheap_seconds = cheap, cheap_seconds
        self._correlations, self._units = dict(correlations or {}), dict(units or {})
        self._derived = checked_functions(derived)
        self._observations = checked_observations(observations)

    @property
    def dimension(self) -> int:
        return self._inputs.dimension

    def _model_on(self, team: Any, is_whole: bool = True) -> "FunctionModel":
        if team is not None:
            raise InputError("only a finite element solve can be spread over several ranks.")
        return FunctionModel(self)

    def _responses(self, xi: Array) -> dict[str, Array]:
        outputs, values, _ = self._described(xi)
        return by_name(outputs, values)

    def _described(self, xi: Array) -> tuple[list[Output], Array, Derived | None]:
        """The outputs that the function turns out to have, with their values at these points."""
        answer = self._answer(self._function, xi)
        units = units_of((*answer, *self._derived), self._units)
        found = {name: _values(name, answer[name], len(xi)) for name in answer}
        outputs = [
            Output(name, units[name], Axis.counting(each.shape[1]) if each.ndim == 2 else None)
            for name, each in found.items()
        ]
        values, derived = _columns(answer, outputs, len(xi)), None
        if self._derived:
            named = {block.name: block.name for block in self._inputs.blocks} | self._constants
            first = values[0] if len(xi) else np.zeros(values.shape[1])
            derived = Derived(self._derived, units, outputs, first, self._inputs, named)
            outputs, values = derived.outputs, derived(values, self._inputs.scalar_values(xi))
        names = tuple(name for output in outputs for name in output.names)
        return outputs, require_finite(values, names), derived

    def _answer(self, function: Function, xi: Array) -> Mapping[str, Any]:
        theta = self._inputs(xi)
        arguments = {block.name: theta[block.rows.start] for block in self._inputs.blocks}
        arguments |= {name: np.full(len(xi), value) for name, value in self._constants.items()}
        answer = function(**arguments)
        if not isinstance(answer, Mapping) or not answer:
            raise InputError(
                'a BlackBox\'s function must return a mapping such as {"name": array}.'
            )
        return answer


class FunctionModel(FullModel):
    """A black box's model. The call at ξ = 0 tells which responses it has."""

    def __init__(self, box: BlackBox) -> None:
        self._box, self.inputs = box, box._inputs
        self.work, self._cheap_work = box._seconds, box._cheap_seconds
        try:
            self.outputs, (self.nominal,), self.derived = box._described(
                np.zeros((1, box.dimension))
            )
        except FailedSample as failure:
            raise SolveError(f"at the inputs' medians, {failure.cause}") from failure
        self._own = [each for each in self.outputs if each.name not in box._derived]
        self.rounding = 1e-13 * np.abs(self.nominal)
        if self.derived:
            self.rounding = self.derived.rounding(self.nominal, self.rounding[: self.derived.width])

    def __call__(self, xi: Array) -> Array:
        return self.by(self._box._function, xi)

    def by(self, function: Function, xi: Array, source: str = "it") -> Array:
        values = _columns(self._box._answer(function, xi), self._own, len(xi), source)
        if self.derived:
            values = self.derived(values, self.inputs.scalar_values(xi))
        return require_finite(values, self.names)

    def coarser(self) -> "CheapFunction | None":
        return self._box._cheap and CheapFunction(self, self._box._cheap, self._cheap_work)

    def with_costs(self, seconds: float, cheap_seconds: float) -> "FunctionModel":
        model = copy.copy(self)
        model.work, model._cheap_work = seconds, cheap_seconds
        return model

    def plot_data(self) -> PlotData:
        constants = {name: InputPlotData(in_words(x)) for name, x in self._box._constants.items()}
        pairs = tuple((a, b, float(value)) for (a, b), value in self._box._correlations.items())
        return PlotData({**super().plot_data().inputs, **constants}, correlations=pairs)

    def digest(self) -> str:
        box = self._box
        return digest_of(
            box._function, box._cheap, *box._constants.values(), *box._derived.values()
        )


@dataclass(frozen=True)
class CheapFunction:
    model: FunctionModel
    function: Function
    work: float
    batch = 256

    def __call__(self, xi: Array) -> Array:
        try:
            return self.model.by(self.function, xi, "the cheap one")
        except FailedSample as failure:
            cause = f"in the cheap function, {failure.cause}"
            raise FailedSample(failure.position, cause) from failure


def _law(name: str, given: Any) -> Distribution:
    if isinstance(given, RandomField):
        raise InputError(f'input "{name}": a random field needs a mesh, and so a Problem.')
    try:
        return as_distribution(given)
    except InputError as error:
        raise InputError(f'input "{name}": {error}') from error


def _columns(
    answer: Mapping[str, Any], outputs: Sequence[Output], count: int, source: str = "it"
) -> Array:
    if set(answer) != set(names := [each.name for each in outputs]):
        raise InputError(
            f"the function returned {names}, and then {source} returned {list(answer)}."
        )
    columns = [_values(name, answer[name], count) for name in names]
    for output, values in zip(outputs, columns, strict=True):
        if values.shape[1:] != (shape := (output.width,) * bool(output.axis)):
            raise InputError(
                f'response "{output.name}" should have the shape {(count, *shape)}, as at first, '
                f"but {source} returned {values.shape}."
            )
    return np.column_stack(columns)


def _values(name: str, given: Any, count: int) -> Array:
    try:
        return as_columns(given, count)
    except InputError as error:
        raise InputError(f'response "{name}"{str(error).removeprefix("it")}') from error
