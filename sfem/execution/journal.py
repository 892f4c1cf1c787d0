"""What a session needs of the place where samples are kept."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from sfem.core.arrays import Array

# Columns by name, each with a row for every sample: index, values, seconds and mark; and for the
# problem's own model also xi, weights and inputs.
type Rows = dict[str, Any]

# Another number of ranks for each solve, or another machine, moves a point by less than this.
SAME_POINT = 1e-7
# Folders store these words. MODEL is the problem's own model, and VARIANT any other full one.
MODEL, VARIANT, CHEAP = "model", "variant", "cheap"


@dataclass(frozen=True)
class Signature:
    """Tells one function on one design from every other, by what they give."""

    purpose: str
    evaluators: str
    probe: tuple[float, ...] = ()  # the first point's mark, and a cheap function's values there
    recipe: Mapping[str, Any] | None = None  # by which a later command can draw the same design


@dataclass(frozen=True)
class Inheritance:
    """Solves that an earlier command made, with another goal or under an earlier release."""

    purpose: str
    mark: float  # of the first
    recipe: Mapping[str, Any]
    count: int


class Track(Protocol):
    def add(self, rows: Rows) -> None: ...


class Journal(Protocol):
    """Lives on the first rank alone."""

    def open(
        self, signature: Signature, marks: Callable[[int, int], Array], samples: range
    ) -> tuple[Track, Rows | None]:
        """Where these samples go, and those of them that are there already."""

    def save_if_due(self, is_pausing: bool = False) -> None:
        """`is_pausing` says that the next call may be long in coming."""


def marks(xi: Array) -> Array:
    """One number for each row, which tells it from any other row but for rounding."""
    return xi @ np.cos(np.arange(1.0, xi.shape[1] + 1))
