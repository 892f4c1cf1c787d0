"""The figures of a 1D mesh, which are graphs along it."""

import textwrap

import numpy as np
from matplotlib.axes import Axes

from sfem.core.arrays import Array
from sfem.report.maps.drawing.canvas import MeshCanvas
from sfem.report.maps.drawing.scales import LOGARITHMIC
from sfem.report.maps.geometry.view import whole_coordinates
from sfem.report.plotting.axes import number_axis
from sfem.report.plotting.colours import COLOURS
from sfem.report.plotting.labels import labelled


def draw_graph(
    ax: Axes,
    canvas: MeshCanvas,
    values: Array,
    label: str,
    family: Array | None = None,
    may_be_logarithmic: bool = True,
) -> None:
    """Plots values of shape (simplices, 2), at each one's ends, or (simplices, 1).

    The axis also spans the `family` of realisations or times that they belong to.
    """
    x, y = np.broadcast_arrays(canvas.grid.points[canvas.grid.simplices, 0], values)
    order = np.lexsort((x.ravel(), x.mean(axis=1).repeat(2)))
    x, y = x.ravel()[order], y.ravel()[order]
    gaps = 2 * np.flatnonzero(x[2::2] > x[1:-1:2]) + 2
    ax.plot(np.insert(x, gaps, np.nan), np.insert(y, gaps, np.nan), lw=1.8, color=COLOURS[0])
    frame_graph(ax, canvas)
    if family is not None:
        ends = np.nanmin(family), np.nanmax(family)
        ax.update_datalim([(x.min(), end) for end in ends])
        is_wide = may_be_logarithmic and 0 < LOGARITHMIC * ends[0] < ends[1]
        ax.set_yscale("log" if is_wide else "linear")
    ax.autoscale_view()
    number_axis(ax.yaxis, textwrap.fill(label, 32))
    ax.grid(color="0.9")


def frame_graph(ax: Axes, canvas: MeshCanvas) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_xlabel(labelled("x", canvas.unit), parse_math=False)
    whole_coordinates(ax, canvas.grid.points)
