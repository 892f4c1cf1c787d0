"""A finite element model's plot data: its grid, its inputs and its nominal solution."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.constraints import Constraint
from sfem.core.plot_data import (
    Captions,
    FieldPlotData,
    Grid,
    InputPlotData,
    MeasurementPlotData,
    PlotData,
    Solution,
)
from sfem.core.responses import PointValue, Profile
from sfem.fem.assembly.dofs import present_value
from sfem.fem.assembly.layout import Part
from sfem.fem.equation_model import EquationModel
from sfem.fem.mesh.boreholes import measured_cells
from sfem.fem.mesh.files.encoding import plain_name
from sfem.fem.mesh_model import MeshModel
from sfem.fem.postprocess.grid import corner_grid
from sfem.fem.postprocess.spectrum import leading_shares
from sfem.fem.postprocess.water_table import pressure_heads
from sfem.inputs.fields.field import RandomField
from sfem.inputs.fields.measurements import MOST_OBSERVATIONS, Measurements, distinct_in
from sfem.inputs.words import conditioning_in_words, in_words

REALISATIONS = 4


def section_plot_data(
    model: MeshModel, captions: Captions, grid: Grid | None = None, times: Sequence[float] = ()
) -> PlotData:
    """The mesh and the inputs alone."""
    layout, units = model.layout, captions.input_units
    xi = np.random.default_rng(0).standard_normal((REALISATIONS, model.inputs.dimension))
    thetas, grid = model.inputs(xi), grid or corner_grid(layout.mesh)
    return PlotData(
        inputs={
            part.label: _input(model, part, units[part.label], thetas)
            for part in [*layout.parts, *layout.timed_parts()]
            if part.label in units
        },
        grid=grid,
        length_unit=captions.length_unit,
        correlations=tuple(
            (one, other, float(coefficient))
            for (one, other), coefficient in layout.correlations.items()
        ),
        study=captions.study,
        water_levels=_water_levels(model, grid, times),
        time_unit=captions.time_unit,
    )


def plot_data_of(
    model: EquationModel, solutions: Array, frames: Sequence[str] = (), times: Sequence[float] = ()
) -> PlotData:
    """`solutions` are (frames, dofs), at the inputs' medians and with their datum."""
    equation, captions = model.equation, model.naming.captions
    return replace(
        section_plot_data(model, captions, model.plotter.grid(), times),
        fixed=tuple(plain_name(name) for name in equation.fixed),
        probes={
            name: np.atleast_1d(np.asarray(response.at, dtype=float))
            for name, response in equation.statement.responses.items()
            if isinstance(response, PointValue)
        },
        solution=_solution(model, solutions, tuple(frames), tuple(times)),
        fixed_values={
            plain_name(name): _fixed(model, value) for name, value in equation.fixed.items()
        },
        profiles={
            name: np.array([response.start, response.end], dtype=float).reshape(2, -1)
            for name, response in equation.statement.responses.items()
            if isinstance(response, Profile)
        },
    )


def _water_levels(model: MeshModel, grid: Grid, times: Sequence[float]) -> dict[str, Array] | None:
    layout, levels = model.layout, {}
    for boundary in grid.boundaries if grid.points.shape[1] == 2 else ():
        if (label := f"water_level[{boundary}]") in layout.scalars:
            row, factor = layout.scalars[label]
            level = np.full(max(len(times), 1), factor * model.inputs.nominal()[row])
            if history := layout.histories.get(label):
                level = history.about + level * (history(np.array(times or [0.0])) - history.about)
            levels[boundary] = level
    return levels or None


def _fixed(model: EquationModel, value: Any) -> tuple[float | str | None, ...]:
    """In a mixed solution, one value may stand for all of a part's components."""
    if not (model.naming.captions.second_field and isinstance(value, Mapping)):
        return _given(value)
    widths = enumerate(field.width for field in model.equation.dofs.fields)
    return tuple(x for k, width in widths for x in (_given(value.get(k)) * width)[:width])


def _given(value: Any) -> tuple[float | str | None, ...]:
    if isinstance(value := present_value(value), Real):
        return (float(value),)
    if isinstance(value, Constraint):
        return (value.value,)
    if isinstance(value, Mapping):
        return _given(list(value.values()))
    if callable(value):
        return ("a function of position",)
    if value is None or isinstance(value, str):
        return (value and f'the input "{value}"',)
    return tuple(each for component in value for each in _given(component))


def _input(model: MeshModel, part: Part, unit: str, thetas: Array) -> InputPlotData:
    words = in_words(law := part.law)
    if history := model.layout.histories.get(part.label):
        about = f" about {history.about:g}" * bool(history.about)
        scaled = f", scaled{about} by {words}" if history.factor != 1 else ""
        curve = np.array([history.times, history.values])
        median = part.factor * float(model.inputs.nominal()[part.rows[0]])
        return InputPlotData(
            f"a history of {len(history.times):,} values{scaled}",
            unit,
            history=curve,
            scaling=(median, history.about) if scaled else None,
        )
    if not isinstance(law, RandomField):
        return InputPlotData(
            words, unit, draws=tuple((part.factor * thetas[part.rows[0]]).tolist())
        )
    field = _field(model, part, thetas)
    if given := law.measurements:
        taken, cells = _measured(model, part, given)
        words += f"; {conditioning_in_words(given, taken, cells)}"
        drawn = taken[:: -(-len(taken) // MOST_OBSERVATIONS) or 1]
        own = MeasurementPlotData(given.points[drawn], given.values[drawn])
        field = replace(field, measurements=own if len(taken) else None)
    return InputPlotData(words, unit, field)


def _field(model: MeshModel, part: Part, thetas: Array) -> FieldPlotData:
    expansion = model.expansions[part.label]
    eigenvalues, remainder = expansion.eigenvalues, expansion.remainder
    share = remainder.share_in(expansion.modes) if remainder else expansion.share_kept
    return FieldPlotData(
        part.cells,
        thetas[part.rows].T.copy(),
        eigenvalues * share / (eigenvalues.sum() or 1.0),
        is_whole=bool(remainder),
        spectrum=leading_shares(remainder.field) if remainder else None,
        median=model.inputs.nominal()[part.rows],
    )


def _measured(model: MeshModel, part: Part, given: Measurements) -> tuple[Indices, int]:
    """The measurements in a field's region, without repeated rows, and how many cells they fill."""
    cells, _ = measured_cells(model.layout.mesh, part.cells, given)
    taken = distinct_in(given, cells)
    return taken, len(np.unique(cells[taken]))


def _solution(
    model: EquationModel, solutions: Array, frames: tuple[str, ...], times: tuple[float, ...]
) -> Solution | None:
    if (matrix := model.plotter.of_frames(len(solutions))) is None:
        return None
    own, values = (
        model.naming.captions,
        (matrix @ solutions.ravel()).reshape(model.plotter.count, -1),
    )
    found = Solution(own.solution, own.solution_unit, values, frames=frames, times=times)
    if own.second_field:
        names = (own.solution, own.solution_unit), own.second_field
        pairs = zip(names, model.equation.dofs.fields, strict=True)
        found = replace(found, fields=tuple((*name, field.width) for name, field in pairs))
    if surface := model.equation.statement.free_surface:
        grid = model.plotter.grid()
        drawn = np.column_stack([pressure_heads(grid, heads, surface) for heads in values.T])
        drawn = drawn if frames else drawn[:, 0]
        found = replace(found, pressure_head=drawn, is_sharp=not surface.has_curves)
    return found
