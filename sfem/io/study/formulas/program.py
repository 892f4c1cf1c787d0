"""A formula as steps on a stack, and the function of the samples that they make."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from sfem.core.arrays import Array

OPERATORS: dict[str, Callable[..., Array]] = {
    **{"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power},
    "negative": np.negative,
}
OF_ONE: dict[str, Callable[..., Array]] = {
    **{"abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "ln": np.log},
    **{"log10": np.log10, "sin": np.sin, "cos": np.cos, "tan": np.tan},
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan},
    **{"sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh},
    **{"radians": np.radians, "degrees": np.degrees},
}
OF_TWO: dict[str, Callable[..., Array]] = {"atan2": np.arctan2, "hypot": np.hypot}
EXTREMES = {"min": np.minimum, "max": np.maximum}
FUNCTIONS = (*EXTREMES, *OF_ONE, *OF_TWO)


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Call:
    """An operator or a function, applied to the last `count` values."""

    function: str
    count: int
    column: int


@dataclass(frozen=True)
class Index:
    """One point of the last value, which is an array."""

    point: int
    column: int


type Step = Number | Name | Call | Index


@dataclass(frozen=True)
class Lookup:
    """What the problem holds under `key`, which is `factor` times the value plus `shift`."""

    key: str
    factor: float = 1.0
    shift: float = 0.0


@dataclass(frozen=True)
class Formula:
    """A derived response: `factor` times the value of `text`, plus `shift`."""

    text: str
    steps: tuple[Number | Lookup | Call | Index, ...] = field(repr=False)
    is_array: bool = False
    factor: float = 1.0
    shift: float = 0.0

    def __call__(self, r: Mapping[str, Array]) -> Array:
        """Maps arrays of shape (samples,) or (samples, points) to one such array."""
        # On the stack all have two axes, so that a scalar meets each point of its own sample.
        stack: list[Array] = []
        with np.errstate(all="ignore"):  # the model names a sample whose value is not finite
            for step in self.steps:
                match step:
                    case Number(value):
                        stack.append(np.full((1, 1), value))
                    case Lookup(key, factor, shift):
                        values = (r[key] - shift) / factor
                        stack.append(values if values.ndim == 2 else values[:, None])
                    case Index(point):
                        stack.append(stack.pop()[:, [point]])
                    case Call(function, count):
                        stack[-count:] = [applied(function, stack[-count:])]
            result = self.factor * stack.pop() + self.shift
        if not any(isinstance(step, Lookup) for step in self.steps):
            result = result.repeat(len(next(iter(r.values()))), axis=0)
        return result if self.is_array else result[:, 0]


def applied(function: str, arguments: list[Array]) -> Array:
    if function not in EXTREMES:
        return (OPERATORS | OF_ONE | OF_TWO)[function](*arguments)
    if len(arguments) == 1:
        return EXTREMES[function].reduce(arguments[0], axis=1, keepdims=True)
    return reduce(EXTREMES[function], arguments)
