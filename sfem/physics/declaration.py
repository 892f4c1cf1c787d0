"""The types with which a physics declares its keys in a study file, and its formulation."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

import sfem
from sfem.core.arrays import Array
from sfem.core.stability import Stability
from sfem.physics.site import Site, Values
from sfem.physics.units import times_metres

AXES = "xyz"


@dataclass(frozen=True)
class Quantity:
    """A number in the range `allows`, which `wanted` puts in words, or a random input.

    A total, such as a force, has its `unit` in 3D, and is per metre of each axis that a mesh lacks.
    """

    wanted: str = "a number"
    allows: Callable[[float], bool] = math.isfinite
    at_most: Literal["number", "scalar", "field"] = "field"
    required: bool = False
    strict: bool = False  # refuses a distribution whose tails leave the range
    unit: str = ""
    is_total: bool = False
    may_change: bool = False  # in time

    def unit_in(self, dimension: int) -> str:
        return times_metres(self.unit, dimension - 3) if self.is_total else self.unit


@dataclass(frozen=True)
class Flag:
    """True or false."""

    required: bool = False


@dataclass(frozen=True)
class Keyword:
    choices: Sequence[str]
    required: bool = False


@dataclass(frozen=True)
class Place:
    """A physical group of the mesh, a point's coordinates, or one of the mesh's axes."""

    kind: Literal["region", "boundary", "point", "axis"]
    required: bool = False


@dataclass(frozen=True)
class Polyline:
    """Points (x, y), by rising x; or else one `level`."""

    level: Quantity
    required: bool = False


@dataclass(frozen=True)
class Numbers:
    """A list of so many positive numbers."""

    count: int
    unit: str
    required: bool = False


@dataclass(frozen=True)
class Group:
    """A table of further keys, whose values go by dotted names, as `gardner.alpha` does."""

    keys: Mapping[str, Quantity]
    required: bool = False


type Key = Quantity | Flag | Keyword | Place | Polyline | Numbers | Group
type Keys = Mapping[str, Key]

AXISYMMETRIC: Keys = {"axisymmetric": Flag()}
AT_A_POINT: Keys = {"at": Place("point", required=True)}


def positive(required: bool = False, strict: bool = False, unit: str = "") -> Quantity:
    return Quantity(
        "positive", lambda value: value > 0, required=required, strict=strict, unit=unit
    )


def not_negative(unit: str = "") -> Quantity:
    return Quantity("zero or positive", lambda value: value >= 0, unit=unit)


def total(unit: str) -> Quantity:
    return Quantity(at_most="scalar", unit=unit, is_total=True, may_change=True)


def load(unit: str, at_most: Literal["scalar", "field"] = "field") -> Quantity:
    """What drives the solution, and so may change in time."""
    return Quantity(at_most=at_most, unit=unit, may_change=True)


def along_axes(name: str, quantity: Quantity) -> Keys:
    return {f"{name}_{axis}": quantity for axis in AXES}


def axis_number(mesh: "sfem.Mesh", axis: str, needed_by: str | None = None) -> int:
    """The mesh's number for x, y or z. If it is `needed_by` a key, the mesh must have it."""
    if axis == "z" and mesh.dimension == 2 and np.ptp(mesh.arrays.nodes, axis=0).argmin() == 1:
        return 1  # a section drawn in the x–z plane
    if needed_by and AXES.index(axis) >= mesh.dimension:
        axes = " and ".join(AXES[: mesh.dimension])
        raise sfem.InputError(f"{needed_by}: the mesh has no axis {axis}, only {axes}.")
    return AXES.index(axis)


@dataclass(frozen=True)
class ResponseKind:
    """A kind of response. `build` returns a response of `Problem`, and its unit."""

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

    residual: Callable[[Any, Any, Mapping[str, Any]], Any] | Stability
    fixed: Mapping[str, Any]
    remedy: str
    shape: tuple[int, ...] = ()
    free_motions: Motions = shift
    anchored_regions: Sequence[str] = ()
    anchored_boundaries: Sequence[str] = ()
    degree: int | None = None  # the only one that its weak form holds for
    is_unconfined: bool | None = None  # of a head; False if the study leaves that unsaid
    # The fixed values of a second field, which is a scalar of one degree lower.
    second_fixed: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Physics:
    region: Keys
    boundary: Keys
    responses: Mapping[str, ResponseKind]
    formulate: Callable[[Site], Formulation]
    settings: Keys = field(default_factory=dict)  # at the top of the file
    solution: str = "solution"
    solution_unit: str = ""
    point: Keys = field(default_factory=dict)  # of the tables [point.NAME], if it has them
    needs_simplices: Callable[[Values], bool] = lambda settings: False  # and straight ones
    # What [time] may give as the solution at the start; None if this physics has no time.
    initial: Quantity | None = None
    second_field: tuple[str, str] | None = None  # its name and unit

    @property
    def sections(self) -> Mapping[str, Keys]:
        return {"region": self.region, "boundary": self.boundary, "point": self.point}
