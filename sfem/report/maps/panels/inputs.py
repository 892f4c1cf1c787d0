"""An input's parts in its regions, and a map of their values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from sfem.core.arrays import Array
from sfem.core.plot_data import FieldPlotData, MeasurementPlotData, PlotData
from sfem.report.maps.drawing.boreholes import draw_measurements
from sfem.report.maps.drawing.canvas import Cut, MeshCanvas
from sfem.report.maps.drawing.graphs import draw_graph
from sfem.report.maps.drawing.scales import INPUT, cut_off, scale_of
from sfem.report.maps.drawing.values import paint_cells
from sfem.report.maps.geometry.boundary_fields import boundary_of
from sfem.report.plotting.labels import labelled, literal
from sfem.report.plotting.panel import Panel
from sfem.results.formatting.numbers import short
from sfem.results.formatting.words import listed

type Parts = dict[str, str | None]  # an input's labels, each with its region

# A field keeps the colour scale to itself, if other regions would leave it less than this share.
LEAST_SHARE = 0.3


def inputs_of(plot_data: PlotData) -> dict[str, Parts]:
    """The inputs' labels by name, so that "k[clay]" and "k[sand]" come together as "k"."""
    regions = list(plot_data.grid.regions) if plot_data.grid else []
    inputs: dict[str, Parts] = {}
    for label in plot_data.inputs:
        region = next((name for name in regions if label.endswith(f"[{name}]")), None)
        name = label if region is None else label.removesuffix(f"[{region}]")
        inputs.setdefault(name, {})[label] = region
    return inputs


def fields_of(plot_data: PlotData, name: str) -> dict[str, FieldPlotData]:
    """Those parts of an input that are fields, by label."""
    given = {label: plot_data.inputs[label].field for label in inputs_of(plot_data).get(name, ())}
    return {label: field for label, field in given.items() if field}


def boundary_among(plot_data: PlotData, name: str) -> str | None:
    """The boundary on which an input is a field, if it is one."""
    found = (boundary_of(plot_data.grid, label) for label in fields_of(plot_data, name))
    return next(found, None)


def on_cells(plot_data: PlotData, name: str, values: Mapping[str, Array]) -> Array:
    """Joins some parts' values, (rows, their cells or 1), as (rows, cells). Others are NaN."""
    canvas, parts = MeshCanvas(plot_data), inputs_of(plot_data)[name]
    joined = np.full((max(map(len, values.values())), canvas.cell_count), np.nan)
    for label, own in values.items():
        if field := plot_data.inputs[label].field:
            joined[:, field.cells] = own
        elif (region := parts[label]) is not None:
            joined[:, canvas.grid.regions[region]] = own
    return joined


def input_panel(
    plot_data: PlotData,
    name: str,
    values: Mapping[str, Array],
    row: int,
    title: str,
    which: str,
    remarks: Sequence[str],
    cut: Cut,
) -> Panel:
    """One row of an input's values, as `on_cells` takes them, on the scale of all rows."""
    canvas, parts = MeshCanvas(plot_data, cut), inputs_of(plot_data)[name]
    fields, family = fields_of(plot_data, name), on_cells(plot_data, name, values)
    shown, own = family[row], np.array([x for label in fields for x in _ends(values[label])])
    if _is_squeezed(own, family):
        family = own
    measured = {label: x.measurements for label, x in fields.items() if x.measurements}
    label = labelled(f"{literal(name)}, {which}", plot_data.inputs[next(iter(parts))].unit)

    def draw(ax: Axes) -> None:
        if canvas.dimension == 1:
            draw_graph(ax, canvas, shown[canvas.grid.parents, None], label, family)
            for each in measured.values():
                draw_measurements(ax, np.column_stack([each.points, each.values]))
            return
        scale = scale_of(family, family[:0], INPUT, may_be_logarithmic=True)
        scale = replace(scale, beyond=cut_off(shown, scale.low, scale.high))
        paint_cells(ax, canvas, shown, label, INPUT, scale, boundary_among(plot_data, name))
        if measured:
            points = np.vstack([each.points for each in measured.values()])
            found = np.concatenate([each.values for each in measured.values()])
            colours = scale.colours(scale.norm()(found.clip(scale.low, scale.high)))
            draw_measurements(ax, canvas.view.place(points), colours)

    uniform = [
        f"{short(values[x][row, 0], 3)} in {parts[x]}"
        for x in values
        if x not in fields and parts[x]
    ]
    remarks = [*remarks, f"It is {listed(uniform)}." if uniform else ""]
    caption = (
        canvas.caption(*remarks, _dots(plot_data, measured, parts)) if row == 0 else remarks[-1]
    )
    return Panel(title, caption, canvas.size(label), draw)


def _dots(plot_data: PlotData, measured: Mapping[str, MeasurementPlotData], parts: Parts) -> str:
    counts = []
    for label, each in measured.items():
        boundary, region = boundary_of(plot_data.grid, label), parts[label]
        place = f" along {boundary}" if boundary else f" in {region or 'all'}"
        counts.append(f"{len(each.values):,}{place}")
    return f"Dots show the measured values: {listed(counts)}." if counts else ""


def _ends(values: Array) -> tuple[float, float]:
    return float(np.nanmin(values)), float(np.nanmax(values))


def _is_squeezed(fields: Array, family: Array) -> bool:
    if not fields.size:
        return False
    ends = np.array([_ends(fields), _ends(family)])
    own, whole = np.ptp(np.log(ends) if ends.min() > 0 else ends, axis=1)
    return bool(0 < own < LEAST_SHARE * whole)
