"""How a physics declares its keys in a study file, and what it makes of them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from sfem.arrays import Array
from sfem.physics.site import Site, Values

AXES = "xyz"


@dataclass(frozen=True)
class Quantity:
    """A number in the range `allows`, which `wanted` puts in words, or a random input."""

    wanted: str = "a number"
    allows: Callable[[float], bool] = math.isfinite
    at_most: Literal["number", "scalar", "field"] = "field"
    required: bool = False
    strict: bool = False  # refuses a distribution whose tails leave the range
    unit: str = ""


@dataclass(frozen=True)
class Keyword:
    choices: Sequence[str]
    required: bool = False


@dataclass(frozen=True)
class Place:
    """A physical group of the mesh, a point's coordinates, or one of the mesh's axes."""

    kind: Literal["region", "boundary", "point", "axis"]
    required: bool = False


type Keys = Mapping[str, Quantity | Keyword | Place]


def positive(required: bool = False, strict: bool = False, unit: str = "") -> Quantity:
    return Quantity(
        "positive", lambda value: value > 0, required=required, strict=strict, unit=unit
    )


def not_negative(unit: str = "") -> Quantity:
    return Quantity("zero or positive", lambda value: value >= 0, unit=unit)


def along_axes(name: str, quantity: Quantity) -> Keys:
    return {f"{name}_{axis}": quantity for axis in AXES}


@dataclass(frozen=True)
class ResponseKind:
    """`build` returns a response of `Problem`, and its unit."""

    keys: Keys
    build: Callable[[Site, Values], tuple[Any, str]]


type Motions = Callable[[Array], Mapping[str, ArrayLike]]


def shift(points: Array) -> Mapping[str, ArrayLike]:
    return {"rise or fall as a whole": np.ones((len(points), 1))}


@dataclass(frozen=True)
class Formulation:
    """Arguments of `Problem`, and what tells whether the solution is held in place.

    `free_motions` maps points (count, dim) to the changes (count, components) of the solution
    that cost no energy. `fixed` must stop them all, in each piece of the mesh that touches none
    of the `anchored_` groups. `remedy` tells the user how.
    """

    residual: Callable[[Any, Any, Mapping[str, Any]], Any]
    fixed: Mapping[str, Any]
    remedy: str
    shape: tuple[int, ...] = ()
    free_motions: Motions = shift
    anchored_regions: Sequence[str] = ()
    anchored_boundaries: Sequence[str] = ()


@dataclass(frozen=True)
class Physics:
    region: Keys
    boundary: Keys
    responses: Mapping[str, ResponseKind]
    formulate: Callable[[Site], Formulation]
    settings: Keys = field(default_factory=dict)  # at the top of the file
    solution: str = "solution"
    solution_unit: str = ""
