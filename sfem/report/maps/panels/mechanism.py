"""How the soil collapses: one mechanism, and how often each place slides."""

import numpy as np
from matplotlib.axes import Axes

from sfem.core.arrays import Array
from sfem.core.plot_data import Grid, Mechanism, PlotData
from sfem.report.maps.drawing.canvas import MeshCanvas, draw_lines
from sfem.report.maps.drawing.scales import SPREAD, Scale
from sfem.report.maps.drawing.values import draw_arrows, paint_cells
from sfem.report.maps.panels.phreatic import draw_water, has_phreatic_surface
from sfem.report.maps.panels.solution import NOMINAL
from sfem.report.plotting.labels import labelled
from sfem.report.plotting.panel import Panel
from sfem.results.formatting.words import counted

PEAK = 0.005  # of the area: colours and arrows are clipped on so much


def mechanism_panel(
    plot_data: PlotData,
    response: str,
    mechanism: Mechanism,
    is_nominal: bool = True,
    when: str = "",
) -> Panel:
    rates, count = mechanism.shear_rates, len(mechanism.triangles)
    grid = Grid(mechanism.points, mechanism.triangles, np.arange(count), {}, {})
    canvas = MeshCanvas(PlotData({}, grid, plot_data.length_unit))
    corners = grid.points[grid.simplices]
    areas = np.linalg.det(corners[:, 1:] - corners[:, :1])
    # At the edge of a footing on sand, a few tiny triangles move far faster than all the rest.
    high = float(
        np.clip(
            _passed(rates, areas, PEAK), *np.array([1e-3, 1]) * _passed(rates, rates * areas, 0.3)
        )
    )
    speeds = np.linalg.norm(mechanism.velocities, axis=1)
    fast = max(_passed(speeds[grid.simplices].mean(axis=1), areas, PEAK), 1e-4)
    arrows = mechanism.velocities / np.maximum(speeds / fast, 1)[:, None]
    scale = Scale(0, high, SPREAD, (None, float(rates.max()) if rates.max() > high else None))
    label = labelled(f"shear rate{when}, over the greatest speed", f"1/{plot_data.length_unit}")

    def draw(ax: Axes) -> None:
        paint_cells(ax, canvas, rates, label, SPREAD, scale)
        draw_arrows(ax, canvas, arrows)
        section = MeshCanvas(plot_data)
        draw_lines(
            ax, section.view.borders(section.region_labels[section.view.cells]), lw=0.6, color="0.3"
        )
        if is_nominal or plot_data.water_table is not None:
            draw_water(ax, plot_data)

    has_water = plot_data.water_table is not None or (
        is_nominal and has_phreatic_surface(plot_data)
    )
    caption = canvas.caption(
        NOMINAL if is_nominal else "In the likeliest soil with which the event happens.",
        f"Arrows show the motion at collapse, on {counted(count, 'triangle')}.",
        "The blue line is the water table." * has_water,
    )
    title = (
        f"Nominal mechanism of {response}{when}"
        if is_nominal
        else f"Mechanism of {response}{when}{',' * bool(when)} at the design point"
    )
    return Panel(title, caption, canvas.size(label), draw)


def sliding_panel(plot_data: PlotData, response: str, sliding: Array, when: str = "") -> Panel:
    canvas, label = MeshCanvas(plot_data), f"share of the samples in which it slides{when}"
    caption = canvas.caption(
        f"How often each place moves in the mechanism of {response}, whether the sample fails or "
        f"not. The standard error is at most {sliding[1].max():.2f}."
    )

    def draw(ax: Axes) -> None:
        paint_cells(ax, canvas, sliding[0], label, SPREAD, Scale(0, 1, SPREAD))

    return Panel(f"Sliding mass of {response}{when}", caption, canvas.size(label), draw)


def _passed(values: Array, weights: Array, share: float) -> float:
    """The value above which this share of the weights lies."""
    return float(np.quantile(values, 1 - share, weights=weights, method="inverted_cdf"))
