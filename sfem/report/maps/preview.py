"""A first look at a model, before any long run."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from sfem.core.outputs import placed
from sfem.core.plot_data import PlotData
from sfem.inputs.space import Block
from sfem.models.full import FullModel
from sfem.report.charts.history import history_charts
from sfem.report.maps.frames import frames_remark
from sfem.report.maps.panels.realisations import realisation_counts, realisation_panel
from sfem.report.maps.selection import model_panels
from sfem.report.plotting.axes import number_axis
from sfem.report.plotting.colours import COLOURS
from sfem.report.plotting.fitting import fitted
from sfem.report.plotting.labels import axis_label, literal
from sfem.report.plotting.panel import Panel
from sfem.report.plotting.panel_grid import panel_grid
from sfem.results.formatting.numbers import short, significant
from sfem.results.formatting.times import is_time
from sfem.results.formatting.words import listed, pretty_unit

MOST_INPUTS = 4  # with maps
MOST_TIMES = 3
MOST_HISTORIES = 2
MOST_DENSITIES = 12
DENSITY_SIZE = (3.4, 1.8)


def preview_figure(name: str, model: FullModel) -> Figure:
    plot_data = model.plot_data()
    if plot_data.grid:
        mesh, *solution = model_panels(plot_data, MOST_TIMES)
        names, most = realisation_counts(plot_data), MOST_INPUTS
        inputs = [fitted(realisation_panel(plot_data, each)) for each in names]
        histories = list(map(fitted, history_charts(plot_data).values()))[:MOST_HISTORIES]
        panels = [mesh, *inputs[:most], *histories, *solution]
        is_flat = mesh.size[0] > 2.2 * mesh.size[1] and len(solution) < MOST_TIMES
        columns = 1 if is_flat else len(panels) if len(panels) <= 3 else 2
    else:
        inputs, most = (
            [_density_panel(block, plot_data) for block in model.inputs.blocks],
            MOST_DENSITIES,
        )
        panels = inputs[:most]
        columns = int(np.clip(len(panels), 2, 3))
    lines = [literal(name, 60), f"Nominal: {listed(_nominal_responses(model))}"]
    lines += filter(None, [frames_remark(plot_data, MOST_TIMES)])
    if len(inputs) > most:
        lines.append(f"The first {most} of {len(inputs)} inputs are drawn.")
    return panel_grid(panels, columns, lines)


def _nominal_responses(model: FullModel) -> list[str]:
    """Each number; but a response in time has too many, and so has only its range."""
    numbers: dict[tuple[str, str], list[float]] = {}
    for output, at in placed(model.outputs):
        is_timed = output.part_of or is_time(output.axis)
        for column, value in zip(output.names, model.nominal[at], strict=True):
            key = output.response if is_timed else column, output.unit
            numbers.setdefault(key, []).append(value)
    found = []
    for (name, unit), values in numbers.items():
        ends = " to ".join(dict.fromkeys(map(significant, (min(values), max(values)))))
        found.append(f"{literal(name)} = {ends} {literal(pretty_unit(unit))}".strip())
    return found


def _density_panel(block: Block, plot_data: PlotData) -> Panel:
    given = plot_data.inputs[block.name]
    draw = partial(_draw_density, block, axis_label(block.name, given.unit))
    return fitted(Panel(block.name, given.law, DENSITY_SIZE, draw))


def _draw_density(block: Block, label: str, ax: Axes) -> None:
    """The density between the 0.2% and 99.8% quantiles, with the nominal value."""
    values = block.distribution.from_normal(ndtri(np.linspace(0.002, 0.998, 50_001)))
    nominal = values[len(values) // 2]
    ax.hist(values, 80, density=True, histtype="stepfilled", color=COLOURS[5])
    ax.axvline(nominal, color="black", lw=1)
    ax.set_title(f"nominal {short(nominal, 4)}", size=9)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set(yticks=[], ylabel="density")
    number_axis(ax.xaxis, label)
