"""A model and its solution as plain arrays: all that a picture or a ParaView file needs.

Cells are in the mesh file's order. A run folder keeps these, so the names are part of its format.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sfem.core.arrays import Array, Indices


@dataclass(frozen=True)
class StudyRecord:
    """A study in its own words, with the user's settings applied."""

    title_block: Mapping[str, str]  # those of project, author and checker that it gives
    tables: Mapping[str, Mapping[str, str]]  # by dotted key, "" for the top: each value as TOML
    formulas: Mapping[str, str]  # by response


@dataclass(frozen=True)
class Captions:
    """The names and units that label a problem's pictures."""

    solution: str
    solution_unit: str
    length_unit: str
    input_units: Mapping[str, str]  # by label, for each input that is to be shown
    study: StudyRecord | None = None
    is_unconfined: bool | None = None  # of a head; False only if its study leaves that unsaid
    second_field: tuple[str, str] | None = None  # of a mixed solution: its name and unit
    time_unit: str = "s"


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
class MeasurementPlotData:
    """The measurements on which one field is conditioned."""

    points: Array  # (measurements, dimension)
    values: Array


@dataclass(frozen=True)
class FieldPlotData:
    cells: Indices  # those that it covers
    realisations: Array  # (realisations, those cells)
    eigenvalues: Array  # of the kept modes, as shares of the whole variance
    is_whole: bool = False  # the realisations also have what lies beyond those modes
    spectrum: Array | None = None  # a whole field's leading Karhunen–Loève eigenvalues, as shares
    median: Array | None = None  # (those cells,), given any measurements
    measurements: MeasurementPlotData | None = None


@dataclass(frozen=True)
class InputPlotData:
    law: str  # in words, with its parameters
    unit: str = ""
    field: FieldPlotData | None = None
    draws: tuple[float, ...] = ()  # of a scalar or a constant: its value in each realisation
    history: Array | None = None  # (2, rows): the times and the values, without their factor
    # Of a history that has a factor: its median, and the level that it leaves in place.
    scaling: tuple[float, float] | None = None


@dataclass(frozen=True)
class Solution:
    name: str  # such as "head"
    unit: str
    nominal: Array  # (points, components)
    stream_function: Array | None = None  # (points,), for a 2D flow that has one
    # (points,), of an unconfined seepage: it passes through zero at the phreatic surface.
    pressure_head: Array | None = None
    is_sharp: bool = False  # the head then follows the elevation above that surface
    # The titles of several times or modes. Their components then follow each other, here and in
    # `Maps`, and `pressure_head` has a column for each.
    frames: tuple[str, ...] = ()
    times: tuple[float, ...] = ()  # of the frames, unless they are modes
    # The name, the unit and the number of components of each part of a mixed solution.
    fields: tuple[tuple[str, str, int], ...] = ()


@dataclass(frozen=True)
class Mechanism:
    """How soil collapses, on the triangles of its limit analysis. The greatest speed is 1."""

    points: Array  # (points, 2)
    triangles: Indices
    velocities: Array  # (points, 2)
    shear_rates: Array  # (triangles,)


@dataclass(frozen=True)
class PlotData:
    """The data from which a model is drawn. That of a black box has only inputs."""

    inputs: Mapping[str, InputPlotData]  # by label, as "k" or "k[clay]"; constants too
    grid: Grid | None = None
    length_unit: str = "m"
    fixed: tuple[str, ...] = ()  # the boundaries whose values are given
    probes: Mapping[str, Array] | None = None  # where each response at a point is taken
    solution: Solution | None = None
    # For each fixed boundary, each component's value: a number, words, or None where it is free.
    fixed_values: Mapping[str, tuple[float | str | None, ...]] | None = None
    correlations: tuple[tuple[str, str, float], ...] = ()  # two labels, and Pearson's coefficient
    profiles: Mapping[str, Array] | None = None  # the two ends of each profile's line
    study: StudyRecord | None = None
    mechanisms: Mapping[str, Mechanism] | None = None  # by response, at the inputs' medians
    water_table: Array | None = None  # (points, 2), if one is given
    # For each boundary of a section that water stands against: its nominal level in each frame.
    water_levels: Mapping[str, Array] | None = None
    time_unit: str = "s"


@dataclass(frozen=True)
class Maps:
    """The statistics that `--fields` estimates. The first four are (points, components)."""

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
    # For each response of a collapse, (2, cells): how often each cell lies in the sliding mass, and
    # the standard error of that.
    sliding: Mapping[str, Array] | None = None
