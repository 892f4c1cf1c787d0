"""The phreatic surface of an unconfined seepage, and its band."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sfem.core.arrays import Array
from sfem.core.plot_data import Maps, PlotData, Solution
from sfem.report.maps.drawing.canvas import MeshCanvas, draw_lines
from sfem.report.maps.drawing.ponds import SURFACE, draw_ponds
from sfem.report.maps.drawing.scales import UNDER_NET, scale_of
from sfem.report.maps.drawing.values import BLANK
from sfem.report.maps.geometry.raster import Window
from sfem.report.maps.panels.solution import NOMINAL, solution_of
from sfem.report.plotting.labels import labelled
from sfem.report.plotting.panel import Panel

WATER: dict[str, Any] = {"color": SURFACE, "lw": 1.6, "zorder": 4}
# A pressure's mean over its standard deviation, where it is positive in 5% and in 95% of the
# samples: if it is normal, and if it is a normal one that stops at zero.
BAND, SHARP_BAND = (-1.645, 1.645), (0.169, 1.74)


def has_phreatic_surface(plot_data: PlotData) -> bool:
    solution, grid = plot_data.solution, plot_data.grid
    return bool(
        solution and solution.pressure_head is not None and grid and grid.points.shape[1] == 2
    )


def phreatic_panel(
    plot_data: PlotData, maps: Maps | None = None, family: Sequence[PlotData] = (), when: str = ""
) -> Panel:
    """The `family` are the times with which it shares its colour scale, and `when` is its own."""
    canvas, solution = MeshCanvas(plot_data), solution_of(plot_data)
    label, view = labelled(f"nominal head{when}", solution.unit), canvas.view

    def draw(ax: Axes) -> None:
        shown = np.hstack([_shown_heads(canvas, solution_of(x)) for x in family or [plot_data]])
        canvas.fill(ax, np.zeros(len(view.cells)), [BLANK])
        canvas.paint(ax, _wet_heads(canvas, solution), scale_of(shown, shown, UNDER_NET), label)
        draw_water(ax, plot_data)
        if maps:
            heights = canvas.grid.points[:, 1]
            scores = (maps.mean[:, 0] - heights) / (
                maps.standard_deviation[:, 0] + 1e-3 * np.ptp(heights)
            )
            # The ratio grows without bound at depth, which would pull a contour up in its cell.
            levels = np.arcsinh(SHARP_BAND if solution.is_sharp else BAND)
            draw_lines(
                ax, view.contours(np.arcsinh(scores), levels), **WATER | {"lw": 0.7, "gid": "band"}
            )

    caption = canvas.caption(
        NOMINAL,
        "The blue line is the phreatic surface, and the grey soil lies above it.",
        "In about 90% of the samples it lies between the thin lines, to within a cell."
        * bool(maps),
    )
    title = f"Phreatic surface{when}, with its band" if maps else f"Nominal phreatic surface{when}"
    return Panel(title, caption, canvas.size(label), draw)


def draw_water(ax: Axes, plot_data: PlotData) -> None:
    """The nominal phreatic surface, or the water table that was given; and standing water."""
    canvas, solution = MeshCanvas(plot_data), plot_data.solution
    draw_ponds(ax, plot_data)
    if solution and solution.pressure_head is not None:
        draw_lines(
            ax, canvas.view.contours(solution.pressure_head, np.zeros(1)), gid="phreatic", **WATER
        )
    elif (table := plot_data.water_table) is not None:
        left, right = canvas.view.limits[:, 0]
        x = np.unique(np.clip([left, *table[:, 0], right], left, right))
        line = np.column_stack([x, np.interp(x, *table.T)])
        draw_lines(ax, np.stack([line[:-1], line[1:]], axis=1), gid="phreatic", **WATER)


def _wet_heads(canvas: MeshCanvas, solution: Solution) -> Callable[[Window], Array]:
    assert solution.pressure_head is not None
    heads_in, pressures_in = map(
        canvas.view.smooth, (solution.nominal[:, 0], solution.pressure_head)
    )
    return lambda window: np.where(pressures_in(window) >= 0, heads_in(window), np.nan)


def _shown_heads(canvas: MeshCanvas, solution: Solution) -> Array:
    """The pixels, and the deepest point in case that none of them is wet."""
    assert solution.pressure_head is not None
    deepest = solution.nominal[solution.pressure_head.argmax()]
    return np.append(canvas.sample(_wet_heads(canvas, solution)), deepest)
