"""Measurements as dots. Those down a borehole may overlap, and then merge into a log."""

from typing import Any

from matplotlib.axes import Axes

from sfem.core.arrays import Array
from sfem.report.maps.drawing.canvas import INK

YELLOW = "#F0E442"  # which no region, boundary or wall has
DOT: dict[str, Any] = {"ls": "", "marker": "o", "ms": 4.5, "color": YELLOW, "mec": INK, "mew": 0.6}
# Diameters in points. Many dots are smaller, or they would hide the section.
LARGE, SMALL, FEW = 3.8, 2.2, 40


def draw_measurements(ax: Axes, places: Array, colours: Any = YELLOW) -> None:
    """Draws dots at places on the page. All rims go first, so that none covers another dot."""
    (x, y), inner = places[:, :2].T, LARGE if len(places) <= FEW else SMALL
    for factor, colour in ((1.65, "white"), (1.3, INK), (1, colours)):
        area = (factor * inner) ** 2
        dots = ax.scatter(x, y, area, facecolors=colour, linewidths=0, clip_on=False, zorder=6.5)
    dots.set_gid("measurements")
