"""A map of values at the grid's points, or of values on its cells."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap

from sfem.core.arrays import Array
from sfem.core.plot_data import Grid
from sfem.report.maps.drawing.canvas import INK, MeshCanvas, draw_lines
from sfem.report.maps.drawing.graphs import draw_graph
from sfem.report.maps.drawing.scales import Scale, cut_off, scale_of
from sfem.report.maps.geometry.simplices import are_among, facets_of

ARROWS = 22  # along the longer side
BAND = 5  # points wide
BLANK = "0.85"  # where there is no value


def paint_points(
    ax: Axes,
    canvas: MeshCanvas,
    values: Array,
    label: str,
    colours: Colormap | None,
    contours: bool = True,
    family: Sequence[Array] = (),
) -> None:
    """Draws values at the grid's points, with contours at the colour bar's numbers.

    The scale is that of the `family`, if there is one: the same quantity at several times.
    """
    if canvas.dimension == 1:
        spanned = np.array(family) if family else None
        draw_graph(ax, canvas, values[canvas.grid.simplices], label, spanned, False)
        return
    view = canvas.view
    at_vertices = view.at_vertices(values)
    values_in = view.smooth(at_vertices)
    shown = [canvas.sample(view.smooth(view.at_vertices(each))) for each in family or [values]]
    scale = scale_of(np.array(family or values), np.array(shown), colours)
    if family:
        scale = replace(scale, beyond=cut_off(values, scale.low, scale.high))
    canvas.paint(ax, values_in, scale, label)
    if contours:
        # On a fixed boundary, or in a constant solution, a contour would trace rounding errors.
        ticks, slack = scale.ticks(), 1e-6 * (scale.high - scale.low)
        levels = ticks[(ticks > values.min() + slack) & (ticks < values.max() - slack)]
        draw_lines(ax, view.contours(at_vertices, levels), lw=0.5, alpha=0.55)


def paint_cells(
    ax: Axes,
    canvas: MeshCanvas,
    values: Array,
    label: str,
    colours: Colormap | None,
    scale: Scale | None = None,
    boundary: str | None = None,
) -> None:
    """Draws values on cells, with NaN in grey. In 2D, a `boundary`'s field is a band along it."""
    if canvas.dimension == 1:
        draw_graph(ax, canvas, values[canvas.grid.parents, None], label)
        return
    view = canvas.view
    scale = scale or scale_of(values, canvas.sample(view.flat(values[view.cells])), colours)
    if boundary is not None and canvas.dimension == 2:
        _draw_band(ax, canvas.grid, boundary, values, scale)
        values = np.full(len(values), np.nan)
    if (is_blank := np.isnan(values)).any():
        canvas.fill(ax, np.where(is_blank, 0, np.nan)[view.cells], [BLANK])
    canvas.paint(ax, view.flat(values[view.cells]), scale, label)


def _draw_band(ax: Axes, grid: Grid, boundary: str, values: Array, scale: Scale) -> None:
    """Draws each side on the boundary in the colour of its cell."""
    near = np.flatnonzero(~np.isnan(values[grid.parents]))
    sides = facets_of(grid.simplices[near])
    chosen = are_among(sides.corners, grid.boundaries[boundary])
    segments = grid.points[sides.corners[chosen]]
    draw_lines(ax, segments, lw=BAND + 1.4, zorder=5, clip_on=False)
    # Round ends close the joints, and then square ones give each side its true length.
    for ends in ("round", "butt"):
        band = LineCollection(list(segments), lw=BAND, cmap=scale.colours, norm=scale.norm())
        band.set_array(values[grid.parents[near[sides.sides[chosen, 0]]]])
        band.set(capstyle=ends, zorder=5.5, clip_on=False, in_layout=False, gid="band")
        ax.add_collection(band, autolim=False)


def draw_arrows(ax: Axes, canvas: MeshCanvas, vectors: Array) -> None:
    """Draws vectors on an even lattice. The longest nearly reaches its neighbour."""
    view = canvas.view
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
