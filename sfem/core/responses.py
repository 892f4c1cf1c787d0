"""Ready-made responses that a UFL functional cannot express."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

MOST_MODES = 100

# From the solution and the inputs to a UFL scalar, with no measure.
type Expression = Callable[[Any, Mapping[str, Any]], Any]


@dataclass(frozen=True)
class Flow:
    """The flow out through a boundary whose value is fixed.

    It is minus the sum of the residual's reactions there, which conserves mass and converges
    twice as fast as the integral of a gradient. For a vector unknown, name a `component`: the
    result is then the force that the body puts on that support.
    """

    boundary: str
    component: int | None = None


@dataclass(frozen=True)
class PointValue:
    """The solution at a point, or one `component` of it, or else the expression `of`."""

    at: Sequence[float]
    component: int | None = None
    of: Expression | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Profile:
    """An array of the same at so many evenly spaced points, from `start` to `end`."""

    start: Sequence[float]
    end: Sequence[float]
    points: int
    component: int | None = None
    of: Expression | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Maximum:
    """The largest value of `expression(u, inputs)` in a region, on a boundary, or anywhere."""

    expression: Expression
    region: str | None = None
    boundary: str | None = None


class Minimum(Maximum):
    """The smallest value of `expression(u, inputs)` in a region, on a boundary, or anywhere."""


class HighestPoint(Maximum):
    """A maximum of an elevation, which no corner makes grow with the mesh."""


@dataclass(frozen=True)
class Converted:
    """Another response in other units: `factor` times its value, plus `shift`."""

    response: Any
    factor: float
    shift: float = 0.0


@dataclass(frozen=True)
class Eigenvalue:
    """The `mode`-th smallest λ of Ku = λMu, counted from 1.

    K is the residual's part in u, and M its part in the highest derivative in time.
    """

    mode: int = 1


class Frequency(Eigenvalue):
    """The undamped natural frequency √λ/2π, of a residual with a second derivative in time."""
