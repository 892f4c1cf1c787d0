"""Ready-made responses, for what a UFL functional cannot say."""

from collections.abc import Sequence
from dataclasses import dataclass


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
    """The solution, or one `component` of it, at a point."""

    at: Sequence[float]
    component: int | None = None
