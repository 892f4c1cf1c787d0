"""What the solver needs to know of a seepage with a free surface."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Unconfined:
    """A residual in the head. Its input `sharpness` is 1, and a smaller one thickens the fringe."""

    residual: Callable[[Any, Any, Mapping[str, Any]], Any]
    sharpness: str
    fringe: float  # the least suction over which a permeability falls
    has_curves: bool  # without them it is piecewise linear

    def __call__(self, u: Any, v: Any, inputs: Mapping[str, Any]) -> Any:
        return self.residual(u, v, inputs)
