"""Water that stands against a section's boundaries."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from sfem.core.arrays import Array, Indices
from sfem.core.plot_data import Grid, PlotData
from sfem.report.maps.drawing.canvas import draw_lines, grid_of
from sfem.report.maps.geometry.simplices import are_among, facets_of

POND, SURFACE = "#cfe3f7", "#0b4fd0"


def draw_ponds(ax: Axes, plot_data: PlotData) -> None:
    """Fills from each boundary that has a water level up to that level, behind the soil."""
    columns = _columns(plot_data)
    if len(columns):
        # Smoothed edges would show as seams between the columns.
        water = PolyCollection(list(columns), color=POND, lw=0, antialiased=False, zorder=-1)
        water.set(gid="pond", in_layout=False)
        ax.add_collection(water, autolim=False)
        draw_lines(ax, columns[:, 2:], color=SURFACE, lw=1.0, zorder=-0.5)


def _columns(plot_data: PlotData) -> Array:
    """The water over each side, as (sides, 4, 2): two corners on the soil, and two above them."""
    grid, found = grid_of(plot_data), [np.empty((0, 4, 2))]
    for boundary, (level,) in (plot_data.water_levels or {}).items():
        sides = _facing_up(grid, grid.boundaries[boundary])
        sides = np.take_along_axis(sides, sides[..., 1:].argsort(axis=1), axis=1)
        low, high = sides[sides[:, 0, 1] < level].transpose(1, 0, 2)
        depth = level - low[:, 1:]
        high = low + (high - low) * depth / np.maximum(high[:, 1:] - low[:, 1:], depth)
        corners = np.stack([low, high, high, low], axis=1)
        corners[:, 2:, 1] = level
        found.append(corners)
    return np.vstack(found)


def _facing_up(grid: Grid, boundary: Indices) -> Array:
    """The sides of a boundary that have soil below and none above. A drain has no pond."""
    near = grid.simplices[np.isin(grid.simplices, boundary).sum(axis=1) >= 2]
    facets = facets_of(near)
    chosen = are_among(facets.corners, boundary) & facets.is_outer
    sides = grid.points[facets.corners[chosen]]
    inward = grid.points[near[facets.sides[chosen, 0]]].mean(axis=1) - sides[:, 0]
    along = sides[:, 1] - sides[:, 0]
    return sides[along[:, 0] * (along[:, 0] * inward[:, 1] - along[:, 1] * inward[:, 0]) < 0]
