"""The layout of a map that has a figure to itself.

Matplotlib's own takes as long as the drawing, and may cut off the text of an axis of fixed aspect.
"""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from sfem.core.arrays import Array
from sfem.report.plotting.panel import Panel

# In inches. The margins are the least at the left, bottom, right and top, so that maps line up.
MARGINS = np.array([0.62, 0.0, 0.2, 0.08])
PAD = 0.04
BAR_THICKNESS, BAR_GAP = 0.12, 0.1
BAR_MARGINS = 0.83, 0.41  # its middle is then that of the map


def fitted(panel: Panel) -> Panel:
    """A copy of the panel that lays out its figure, unless it shares that with others."""

    def draw(ax: Axes) -> None:
        is_alone = ax.figure.axes == [ax]
        if is_alone:
            ax.figure.figure.set_layout_engine(None)
        panel.draw(ax)
        if is_alone:
            _fit(ax, ax.figure.axes[1:])

    return replace(panel, draw=draw)


def _fit(ax: Axes, bars: list[Axes]) -> None:
    size = np.array(ax.figure.bbox.size) / ax.figure.dpi

    def put(axes: Axes, left: float, bottom: float, right: float, top: float) -> None:
        room = np.maximum(size - (left + right, bottom + top), 0.05)
        axes.set_position((left / size[0], bottom / size[1], *(room / size)))

    (left, right), footer = BAR_MARGINS, 0.0
    for bar in bars:
        bar.set_box_aspect(None)
        put(bar, left, 0, right, size[1] - BAR_THICKNESS)
        footer = BAR_GAP + BAR_THICKNESS + _overhang(bar)[1]
    ax.set_anchor("N")
    put(ax, *(MARGINS + np.array([0, footer + 0.5, 0, 0])))
    overhang = _overhang(ax)
    put(ax, *np.maximum(overhang + PAD + (0, footer, 0, 0), MARGINS))
    top = ax.get_position().y0 * size[1] - overhang[1] - BAR_GAP
    for bar in bars:
        put(bar, left, top - BAR_THICKNESS, right, size[1] - top)


def _overhang(ax: Axes) -> Array:
    """How far its text reaches beyond the left, bottom, right and top, in inches."""
    whole = ax.get_tightbbox() or ax.bbox
    return np.subtract(whole.extents, ax.bbox.extents) * (-1, -1, 1, 1) / ax.figure.dpi
