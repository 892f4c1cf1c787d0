"""Any function of random inputs, standing wherever a finite element problem does."""

import copy
import math
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from sfem.arrays import Array
from sfem.errors import FailedSample, InputError, SolveError
from sfem.function_digest import digest_of
from sfem.inputs.correlations import Correlations, correlated_groups
from sfem.inputs.distributions import as_distribution
from sfem.inputs.field import RandomField
from sfem.inputs.space import InputSpace
from sfem.inputs.words import in_words
from sfem.model import Model, Series, Subject, units_of
from sfem.portrait import InputPortrait, Portrait

type Function = Callable[..., Mapping[str, Any]]

EXPENSIVE_SECONDS = 1.0
# In ξ. Large enough to stand clear of an iterative solver's noise in a second difference.
STEP = 1e-3


class BlackBox(Subject):
    """A model that sfem can only call.

    Args:
        function: takes one array for each input by keyword, and returns a mapping from each
            response's name to an array with one value for each point.
        inputs: a distribution or a number for each name.
        correlations: Pearson's coefficient for pairs of inputs, as {("a", "b"): 0.5}.
        seconds: what one point costs. Without it, a point is taken to be expensive.
        cheap: a rough and quick version of `function`, called the same way, to use as a control.
        cheap_seconds: what one point of that costs.
        units: the responses' units, for display.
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
    ) -> None:
        if not callable(function) or not (cheap is None or callable(cheap)):
            raise InputError("a BlackBox needs a function to call.")
        for name, cost in (("seconds", seconds), ("cheap_seconds", cheap_seconds)):
            if cost is not None and not (isinstance(cost, Real) and 0 < cost < math.inf):
                raise InputError(f"a BlackBox's {name} must be positive, not {cost!r}.")
        self._function_model = FunctionModel(function, inputs, seconds, units or {}, correlations)
        self._function_model.cheap = None if cheap is None else (cheap, cheap_seconds)

    @cached_property
    def _model(self) -> Model:
        return self._function_model


class FunctionModel(Model):
    cheap: tuple[Function, float] | None = None  # with its seconds
    _title = "it returned"

    def __init__(
        self,
        function: Function,
        inputs: Mapping[str, Any],
        seconds: float | None,
        units: Mapping[str, str],
        correlations: Correlations | None = None,
    ) -> None:
        self._function, self._given_units = function, units
        self._correlations = correlations or {}
        self._constants = {k: float(v) for k, v in inputs.items() if isinstance(v, Real)}
        laws = []
        for name, law in inputs.items():
            if isinstance(law, RandomField):
                raise InputError(f'input "{name}": a random field needs a mesh, and so a Problem.')
            if name not in self._constants:
                try:
                    laws.append((name, as_distribution(law), None))
                except InputError as error:
                    raise InputError(f'input "{name}": {error}') from error
        named = {name: law for name, law, _ in laws}
        self.inputs = InputSpace(laws, correlated_groups(correlations, named | self._constants))
        self.work = seconds or EXPENSIVE_SECONDS
        self.names = ()  # the first call tells

    def __call__(self, xi: Array) -> Array:
        theta = self.inputs(xi)
        arguments = {block.name: theta[block.rows.start] for block in self.inputs.blocks}
        arguments |= {name: np.full(len(xi), value) for name, value in self._constants.items()}
        answer = self._function(**arguments)
        if not isinstance(answer, Mapping) or not answer:
            raise InputError(
                'a BlackBox\'s function must return a mapping such as {"name": array}.'
            )
        if not self.names:
            self.units = units_of(tuple(answer), self._given_units)
            self.names = tuple(answer)
        if set(answer) != set(self.names):
            raise InputError(
                f"the function returned {list(self.names)}, and then {self._title} {list(answer)}."
            )
        columns = [_column(name, answer[name], len(xi)) for name in self.names]
        return self.require_finite(np.column_stack(columns))

    def series(self) -> Series:
        return DifferenceSeries(self)

    def portrait(self, series: Series) -> Portrait:
        constants = {name: InputPortrait(in_words(x)) for name, x in self._constants.items()}
        pairs = tuple((a, b, float(value)) for (a, b), value in self._correlations.items())
        return Portrait({**super().portrait(series).inputs, **constants}, correlations=pairs)

    def digest(self) -> str:
        return digest_of(self._function, self.cheap and self.cheap[0], *self._constants.values())

    def with_costs(self, seconds: float, cheap_seconds: float) -> Model:
        model = copy.copy(self)
        model.work = seconds
        model.cheap = None if self.cheap is None else (self.cheap[0], cheap_seconds)
        return model

    def cheap_model(self) -> Model | None:
        if self.cheap is None:
            return None
        model = copy.copy(self)
        (model._function, model.work), model._title = self.cheap, "the cheap one returned"
        return model


def _column(name: str, values: Any, count: int) -> Array:
    column = np.asarray(values)
    if column.ndim == 0 and column.dtype.kind in "biuf":
        raise InputError(
            f'response "{name}" must hold one real number for each point, but is a lone number. '
            "If it is constant, return it as an array: np.full_like(an_input, value)."
        )
    if column.dtype.kind not in "biuf" or column.shape != (count,):
        raise InputError(
            f'response "{name}" must hold one real number for each of the {count} points, '
            f"not an array of {column.dtype.name} with shape {column.shape}."
        )
    return column.astype(float)


class DifferenceSeries(Series):
    """Derivatives by central differences. Each point counts as a solve."""

    def __init__(self, model: Model) -> None:
        self.model, self.solves = model, 0
        self._steps = STEP * np.eye(model.inputs.dimension)
        self.nominal = self._evaluate(np.zeros((1, model.inputs.dimension)))[:, 0]

    @cached_property
    def gradient(self) -> Array:
        forward, backward = self._along_axes
        return (forward - backward) / (2 * STEP)

    @cached_property
    def hessian_diagonal(self) -> Array:
        return self._second_differences(*self._along_axes)

    @cached_property
    def hessian(self) -> Array:
        diagonal = self.hessian_diagonal
        hessian = diagonal[:, :, None] * np.eye(len(self._steps))
        if len(self._steps) > 1:
            i, j = np.array(list(combinations(range(len(self._steps)), 2))).T
            steps = self._steps[i] + self._steps[j]
            both = self._second_differences(self._evaluate(steps), self._evaluate(-steps))
            hessian[:, i, j] = hessian[:, j, i] = (both - diagonal[:, i] - diagonal[:, j]) / 2
        return hessian

    @cached_property
    def _along_axes(self) -> tuple[Array, Array]:
        return self._evaluate(self._steps), self._evaluate(-self._steps)

    def _second_differences(self, forward: Array, backward: Array) -> Array:
        return (forward + backward - 2 * self.nominal[:, None]) / STEP**2

    def _evaluate(self, xi: Array) -> Array:
        if not len(xi):
            return np.zeros((len(self.nominal), 0))
        try:
            return self.solve(self.model, xi, "derivatives").T
        except FailedSample as failure:
            raise SolveError(f"at or next to the inputs' medians, {failure.cause}") from failure
