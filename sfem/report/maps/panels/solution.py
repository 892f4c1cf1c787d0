"""The nominal solution, and its flow net."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.plot_data import PlotData, Solution
from sfem.report.maps.drawing.canvas import Cut, MeshCanvas, draw_lines
from sfem.report.maps.drawing.scales import SOLUTION, UNDER_NET
from sfem.report.maps.drawing.values import draw_arrows, paint_points
from sfem.report.maps.geometry.simplices import slopes
from sfem.report.maps.panels.choices import chosen_number
from sfem.report.plotting.labels import labelled, literal
from sfem.report.plotting.panel import Panel
from sfem.results.formatting.numbers import short
from sfem.results.formatting.words import pretty_unit

NOMINAL = "Every input is at its median."
DROPS, CHANNELS = range(10, 21), range(4, 15)  # what a flow net may have
FLOW_LINES = "#a33b00"


def solution_of(plot_data: PlotData) -> Solution:
    if plot_data.solution is None:
        raise InputError("a solution cannot be drawn for this element. Use Lagrange or DG.")
    return plot_data.solution


def is_vector(canvas: MeshCanvas, values: Array) -> bool:
    return values.shape[1] == canvas.dimension > 1


def components_to_draw(canvas: MeshCanvas, values: Array) -> list[int | None]:
    return [None] if is_vector(canvas, values) else list(range(values.shape[1]))


def one_column(
    canvas: MeshCanvas, name: str, values: Array, component: int | None
) -> tuple[str, Array]:
    """A component and its name. Without a choice, a vector's length, or else the first."""
    if component is None and is_vector(canvas, values):
        return f"{name}, magnitude", np.linalg.norm(values, axis=1)
    component = chosen_number("component", component or 0, values.shape[1])
    if is_vector(canvas, values):
        name = f"{name} along {'xyz'[component]}"
    elif values.shape[1] > 1:
        name = f"{name}[{component}]"
    return name, values[:, component]


def solution_panel(
    plot_data: PlotData,
    component: int | None = None,
    cut: Cut = None,
    family: Sequence[PlotData] = (),
) -> Panel:
    """The `family` are the times with which it shares its colour scale."""
    canvas, solution = MeshCanvas(plot_data, cut), solution_of(plot_data)
    name, values = one_column(canvas, literal(solution.name), solution.nominal, component)
    has_arrows = component is None and is_vector(canvas, solution.nominal)
    label = labelled(f"nominal {name}", solution.unit)

    def draw(ax: Axes) -> None:
        others = [one_column(canvas, "", solution_of(x).nominal, component)[1] for x in family]
        paint_points(ax, canvas, values, label, SOLUTION, not has_arrows, others)
        if has_arrows:
            draw_arrows(ax, canvas, solution.nominal)

    caption = canvas.caption(NOMINAL, "Arrows show its direction." * has_arrows)
    return Panel(f"Nominal {name}", caption, canvas.size(label), draw)


def flow_net_panel(
    plot_data: PlotData, drops: int | None = None, channels: int | None = None
) -> Panel:
    canvas, solution = MeshCanvas(plot_data), solution_of(plot_data)
    head, stream = solution.nominal[:, 0], solution.stream_function
    if stream is None or not has_flow_net(plot_data):
        raise InputError(
            "this run has no flow net: that needs a 2D flow, such as of water or heat, "
            "with no sources inside the model."
        )
    drops, channels = _squarest(_shape_factor(canvas, head, stream), drops, channels)
    unit = pretty_unit(solution.unit)
    step = f"{short(np.ptp(head) / drops, 3)} {unit}".rstrip()
    caption = canvas.caption(
        NOMINAL,
        f"Thin lines mark {drops} equal drops in {solution.name}, of {step} each.",
        f"Brown flow lines bound {channels} channels that carry equal flows.",
    )
    label = labelled(f"nominal {literal(solution.name)}", solution.unit)

    def draw(ax: Axes) -> None:
        paint_points(ax, canvas, head, label, UNDER_NET, contours=False)
        _draw_steps(ax, canvas, head, drops, lw=0.6, gid="equipotentials")
        _draw_steps(ax, canvas, stream, channels, lw=1.3, color=FLOW_LINES, gid="flow lines")

    return Panel("Nominal flow net", caption, canvas.size(label), draw)


def has_flow_net(plot_data: PlotData) -> bool:
    solution = plot_data.solution
    if solution is None or solution.stream_function is None:
        return False
    return bool(np.ptp(solution.nominal) > 1e-9 * np.abs(solution.nominal).max())


def _draw_steps(ax: Axes, canvas: MeshCanvas, values: Array, steps: int, **style: Any) -> None:
    levels = np.linspace(values.min(), values.max(), steps + 1)[1:-1]
    draw_lines(ax, canvas.view.contours(values, levels), **style)


def _shape_factor(canvas: MeshCanvas, head: Array, stream: Array) -> float:
    """Channels over drops in a net of squares: exact in one isotropic soil, else an average."""
    triangles = canvas.grid.simplices
    corners = canvas.grid.points[triangles]
    areas = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    fall, flux = (
        areas @ np.linalg.norm(slopes(corners, values[triangles]), axis=1) / np.ptp(values)
        for values in (head, stream)
    )
    return fall / flux


def _squarest(shape_factor: float, drops: int | None, channels: int | None) -> tuple[int, int]:
    for name, count in (("drops", drops), ("channels", channels)):
        if count is not None and count not in range(1, 201):
            raise InputError(f"{name} must be a whole number from 1 to 200, not {count!r}.")

    def flaw(counts: tuple[int, int]) -> float:  # a sparser net is worth a few per cent
        return abs(np.log(counts[1] / counts[0] / shape_factor)) + 0.01 * counts[0]

    choices = [(int(drops or d), int(channels or c)) for d in DROPS for c in CHANNELS]
    return min(choices, key=flaw)
