"""A map of values at the grid's points, or of values on its cells."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap

from sfem.arrays import Array
from sfem.report.maps.graphs import draw_graph
from sfem.report.maps.scales import cut_off, scale_of
from sfem.report.maps.stage import INK, Stage, draw_lines

ARROWS = 22  # along the longer side
BLANK = "0.85"  # where there is no value


def paint_points(
    ax: Axes,
    stage: Stage,
    values: Array,
    label: str,
    colours: Colormap | None,
    contours: bool = True,
) -> None:
    """The contours are at the colour bar's numbers."""
    if stage.dimension == 1:
        draw_graph(ax, stage, values[stage.grid.simplices], label)
        return
    view = stage.view
    at_vertices = view.at_vertices(values)
    values_in = view.smooth(at_vertices)
    scale = scale_of(values, stage.sample(values_in), colours)
    stage.paint(ax, values_in, scale, label)
    if contours:
        # On a fixed boundary, or in a constant solution, a contour would trace rounding errors.
        ticks, slack = scale.ticks(), 1e-6 * (scale.high - scale.low)
        levels = ticks[(ticks > values.min() + slack) & (ticks < values.max() - slack)]
        draw_lines(ax, view.contours(at_vertices, levels), lw=0.5, alpha=0.55)


def paint_cells(
    ax: Axes,
    stage: Stage,
    values: Array,
    label: str,
    colours: Colormap | None,
    family: Array | None = None,
) -> None:
    """NaN is drawn grey. Realisations give their `family`, and so share a scale."""
    if stage.dimension == 1:
        draw_graph(ax, stage, values[stage.grid.parents, None], label, family)
        return
    view = stage.view
    values_in = view.flat(values[view.cells])
    if family is None:
        scale = scale_of(values, stage.sample(values_in), colours)
    else:
        scale = scale_of(family, family[:0], colours, may_be_logarithmic=True)
        scale = replace(scale, beyond=cut_off(values, scale.low, scale.high))
    if (is_blank := np.isnan(values)).any():
        stage.fill(ax, np.where(is_blank, 0, np.nan)[view.cells], [BLANK])
    stage.paint(ax, values_in, scale, label)


def draw_arrows(ax: Axes, stage: Stage, vectors: Array) -> None:
    """On an even lattice, whatever the mesh. The longest nearly reaches its neighbour."""
    view = stage.view
    window = view.window(ARROWS)
    window = window._replace(columns=max(window.columns, 3), rows=max(window.rows, 3))
    on_page = view.project(vectors)[:, :2]
    u, v = (view.smooth(view.at_vertices(component))(window) for component in on_page.T)
    lengths = np.hypot(u, v)
    longest = np.nanmax(lengths, initial=0)
    if (is_drawn := lengths > 0.04 * longest).any():
        x, y = np.meshgrid(*window.middles())
        arrows = (part[is_drawn] for part in (x, y, u / longest, v / longest))
        width = 0.0032 * max(view.aspect, 1)
        scale = 1.15 * window.columns
        ax.quiver(*arrows, pivot="mid", scale=scale, width=width, color=INK, minlength=0, zorder=3)
