"""A model and its solution as plain arrays: all that a picture or a ParaView file needs.

Cells are in the mesh file's order. A run folder keeps these, so the names are part of its format.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sfem.arrays import Array, Indices


@dataclass(frozen=True)
class Captions:
    """What a problem says of itself, for its portrait."""

    solution: str
    solution_unit: str
    length_unit: str
    input_units: Mapping[str, str]  # by label, for each input that is to be shown


@dataclass(frozen=True)
class Grid:
    """The mesh cut into straight lines, triangles or tetrahedra, finely enough for its solution.

    The two faces of a wall have points of their own; so has each cell, if the solution may jump.
    """

    points: Array  # (points, dimension)
    simplices: Indices  # (simplices, dimension + 1)
    parents: Indices  # (simplices,), the cell that each is part of
    regions: Mapping[str, Indices]  # cells
    boundaries: Mapping[str, Indices]  # (facets, dimension), by the points at their corners


@dataclass(frozen=True)
class FieldPortrait:
    cells: Indices  # those that it covers
    realisations: Array  # (realisations, those cells)
    eigenvalues: Array  # of the kept modes, as shares of the whole variance


@dataclass(frozen=True)
class InputPortrait:
    law: str  # in words, with its parameters
    unit: str = ""
    field: FieldPortrait | None = None
    draws: tuple[float, ...] = ()  # of a scalar or a constant: its value in each realisation


@dataclass(frozen=True)
class Solution:
    name: str  # such as "head"
    unit: str
    nominal: Array  # (points, components)
    stream_function: Array | None = None  # (points,), for a 2D flow that has one


@dataclass(frozen=True)
class Portrait:
    """A black box has inputs alone."""

    inputs: Mapping[str, InputPortrait]  # by label, as "k" or "k[clay]"; constants too
    grid: Grid | None = None
    length_unit: str = "m"
    fixed: tuple[str, ...] = ()  # the boundaries whose values are given
    probes: Mapping[str, Array] | None = None  # where each response at a point is taken
    solution: Solution | None = None
    # For each fixed boundary, each component's value: a number, words, or None where it is free.
    fixed_values: Mapping[str, tuple[float | str | None, ...]] | None = None
    correlations: tuple[tuple[str, str, float], ...] = ()  # two labels, and Pearson's coefficient


@dataclass(frozen=True)
class Maps:
    """What `--fields` estimates. The first four are (points, components), on the grid."""

    mean: Array
    mean_error: Array  # a standard error
    standard_deviation: Array
    standard_deviation_error: Array
    solves: int
    method: str  # in a line
    # For each response and then each input's label, (cells,): the response's change for a rise of
    # the input by one standard deviation in that cell, over the cell's volume. To first order,
    # and zero where the input does not act.
    sensitivities: Mapping[str, Mapping[str, Array]]
    # In the same form, for fields: the share of the response's variance that one exact
    # measurement in that cell would remove. To first order.
    worth_of_drilling: Mapping[str, Mapping[str, Array]]
