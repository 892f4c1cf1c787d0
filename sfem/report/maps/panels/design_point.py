"""The soil at the design point: the likeliest fields with which the event happens."""

from functools import partial

import numpy as np

from sfem.core.arrays import Array
from sfem.report.maps.drawing.canvas import Cut, MeshCanvas
from sfem.report.maps.drawing.scales import ratio_scale
from sfem.report.maps.drawing.values import paint_cells
from sfem.report.maps.panels.inputs import (
    boundary_among,
    fields_of,
    input_panel,
    inputs_of,
    on_cells,
)
from sfem.report.plotting.labels import labelled, literal
from sfem.report.plotting.panel import Panel
from sfem.runs.saved import Run


def design_fields(run: Run) -> list[str]:
    """The names of the inputs whose fields the run has kept at its design point."""
    if not (run.portrait and run.evidence and run.result):
        return []
    soil = run.evidence.design_soil
    return [name for name, parts in inputs_of(run.portrait).items() if soil.keys() & parts]


def design_point_panel(run: Run, name: str, cut: Cut = None) -> Panel:
    """An input's values, with those of its layers that are scalars or constants."""
    assert run.portrait
    assert run.evidence
    plot_data, points = run.portrait, run.result.design_points
    values: dict[str, Array] = {}
    for label in inputs_of(plot_data)[name]:
        if label in run.evidence.design_soil:
            values[label] = run.evidence.design_soil[label][None]
        else:
            scalar = points[0].inputs.get(label)
            values[label] = np.array(
                [[scalar.value if scalar else plot_data.inputs[label].draws[0]]]
            )
    is_whole = any(field.is_whole for field in fields_of(plot_data, name).values())
    remarks = (
        "The likeliest values with which the event happens"
        + f", at the first of {len(points)} design points" * (len(points) > 1)
        + ".",
        "A realisation is rougher, as it adds the field's remainder." * is_whole,
    )
    title = f"{name} at the design point"
    return input_panel(plot_data, name, values, 0, title, "at the design point", remarks, cut)


def departure_panel(run: Run, name: str, cut: Cut = None) -> Panel:
    """The fields against their medians: as a ratio if all are positive, or else a difference."""
    assert run.portrait
    assert run.evidence
    plot_data, canvas = run.portrait, MeshCanvas(run.portrait, cut)
    fields, soil = fields_of(plot_data, name), run.evidence.design_soil
    both = {x: np.array([soil[x], field.median]) for x, field in fields.items()}
    found, median = family = on_cells(plot_data, name, both)
    is_positive = np.nanmin(family) > 0 and all(x.realisations.min() > 0 for x in fields.values())
    if is_positive:
        values, label = found / median, f"{literal(name)} at the design point, over its median"
    else:
        unit = plot_data.inputs[next(iter(fields))].unit
        values = found - median
        label = labelled(f"{literal(name)} at the design point, less its median", unit)
    boundary = boundary_among(plot_data, name)
    is_partial = np.isnan(values).any() and not boundary
    caption = canvas.caption(
        f"Where {name} departs from its median to bring the event about.",
        "Red is higher, and blue lower." * (canvas.dimension > 1),
        "In grey cells it is not a field." * bool(is_partial and canvas.dimension > 1),
    )
    draw = partial(
        paint_cells,
        canvas=canvas,
        values=values,
        label=label,
        colours=None,
        scale=ratio_scale(values) if is_positive else None,
        boundary=boundary,
    )
    return Panel(f"{name}: change from the median", caption, canvas.size(label), draw)
