"""Responses that are functions of other responses and of the scalar inputs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError, unknown_name
from sfem.core.model import Model
from sfem.core.outputs import MOST_POINTS, Axis, Output, by_name, placed
from sfem.inputs.space import InputSpace

type Functions = Mapping[str, Callable[[Mapping[str, Array]], Any]]
# What a name stands for: a random scalar input's label, or a number.
type Scalars = Mapping[str, str | float]

TRIED_SAMPLES = 3


class _Parts(Mapping[str, Array]):
    """The argument of a user's function. It notes which names are asked for."""

    def __init__(self, values: dict[str, Array], used: set[str]) -> None:
        self._values, self._used = values, used

    def __getitem__(self, name: str) -> Array:
        if name not in self._values:
            raise unknown_name("response or scalar input", name, self._values)
        self._used.add(name)
        return self._values[name].copy()

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def checked_functions(derived: Any, responses: Sequence[str] = ()) -> Functions:
    derived = {} if derived is None else derived
    if not isinstance(derived, Mapping) or not all(map(callable, derived.values())):
        raise InputError(
            'derived must map names to functions, as in {"safety": lambda r: r["a"] / r["b"]}.'
        )
    for name in (name for name in derived if name in responses):
        raise InputError(f'"{name}" is both a response and a derived response. Rename one.')
    return dict(derived)


class Derived:
    """Adds the derived responses' columns after those of the model's own, which are the parts."""

    def __init__(
        self,
        functions: Functions,
        units: Mapping[str, str],
        parts: Sequence[Output],
        nominal: Array,
        inputs: InputSpace,
        named: Scalars,
    ) -> None:
        self.functions = checked_functions(functions, [part.name for part in parts])
        self._parts, self.width, self._used = parts, len(nominal), set[str]()
        labels = [block.name for block in inputs.scalars]
        self.rows = [block.rows.start for block in inputs.scalars]  # of θ
        self._columns = {k: labels.index(v) for k, v in named.items() if isinstance(v, str)}
        self._numbers = {k: v for k, v in named.items() if not isinstance(v, str)}
        self.nominal_scalars = inputs.nominal()[self.rows]
        tried = (np.tile(each, (TRIED_SAMPLES, 1)) for each in (nominal, self.nominal_scalars))
        found, self.outputs = self._evaluated(*tried), list(parts)
        for name, values in found.items():
            axes = (x.axis for x in self.outputs if x.name in self._used and x.axis)
            alike = (axis for axis in axes if values.shape[1:] == (len(axis.values),))
            axis = next(alike, Axis.counting(values.shape[-1])) if values.ndim == 2 else None
            self.outputs.append(Output(name, units.get(name, ""), axis))
        names = {part.name for part in parts}
        self.used_inputs = {labels[k] for x, k in self._columns.items() if x in self._used - names}
        own = [np.arange(self.width)[at] for part, at in placed(parts) if part.name in self._used]
        self.used_columns = np.concatenate([np.zeros(0, int), *own])
        self.work = 5e-8 * len(functions) + 5e-9 * len(self.used_columns)

    def __call__(self, values: Array, scalars: Array) -> Array:
        """All the columns, from those of the parts and the scalar inputs, samples first."""
        parts = values[:, : self.width]
        return np.column_stack([parts, *self._evaluated(parts, scalars).values()])

    def rounding(self, nominal: Array, of_parts: Array) -> Array:
        """Of all the columns."""
        steps = np.eye(self.width + 1, self.width)[[*self.used_columns, -1]] * of_parts
        values = self(nominal[: self.width] + steps, np.tile(self.nominal_scalars, (len(steps), 1)))
        own = np.nansum(np.abs(values - values[-1]), axis=0) + 1e-13 * np.abs(values[-1])
        return np.concatenate([of_parts, own[self.width :]])

    def _evaluated(self, parts: Array, scalars: Array) -> dict[str, Array]:
        count = len(parts)
        known = {name: np.full(count, number) for name, number in self._numbers.items()}
        known |= {name: scalars[:, k] for name, k in self._columns.items()}
        known |= by_name(self._parts, parts)
        for name, function in self.functions.items():
            try:
                with np.errstate(all="ignore"):
                    known[name] = as_columns(function(_Parts(known, self._used)), count)
            except InputError as error:
                raise InputError(f'derived response "{name}": {error}') from error
        return {name: known[name] for name in self.functions}


def as_columns(given: Any, count: int) -> Array:
    """A response's values, as (samples,) or (samples, points)."""
    values = np.asarray(given)
    if values.ndim == 0 and values.dtype.kind in "biuf":
        raise InputError(
            "it must hold one real number for each sample, but is a lone number. "
            "If it is constant, return it as an array: np.full_like(an_input, value)."
        )
    is_shaped = values.ndim in (1, 2) and len(values) == count and 0 not in values.shape[1:]
    if values.dtype.kind not in "biuf" or not is_shaped:
        raise InputError(
            f"it must hold one real number, or one row of them, for each of the {count} samples, "
            f"not an array of {values.dtype.name} with shape {values.shape}."
        )
    if values.ndim == 2 and values.shape[1] > MOST_POINTS:
        raise InputError(f"it has {values.shape[1]:,} points, and the limit is {MOST_POINTS:,}.")
    return values.astype(float)


@dataclass(frozen=True)
class Recombined:
    """A surrogate whose derived responses are computed from its parts, so that kinks stay sharp.

    Any that fails takes its nominal value.
    """

    base: Model
    derived: Derived
    inputs: InputSpace
    nominal: Array

    def __call__(self, xi: Array) -> Array:
        return self.of(self.base(xi), xi)

    def of(self, values: Array, xi: Array) -> Array:
        values = self.derived(values, self.inputs.scalar_values(xi))
        return np.where(np.isfinite(values), values, self.nominal)

    @property
    def batch(self) -> int:
        return self.base.batch

    @property
    def work(self) -> float:
        return self.base.work + self.derived.work + 5e-8 * len(self.derived.rows)
