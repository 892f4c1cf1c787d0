"""The nominal solution, and its flow net."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sfem.arrays import Array
from sfem.errors import InputError
from sfem.portrait import Portrait, Solution
from sfem.report.answers.words import short
from sfem.report.charts.canvas import literal
from sfem.report.maps.painting import draw_arrows, paint_points
from sfem.report.maps.scales import SOLUTION, UNDER_NET
from sfem.report.maps.simplices import slopes
from sfem.report.maps.stage import Cut, Stage, draw_lines
from sfem.report.maps.words import chosen_number, labelled
from sfem.report.numbers import pretty_unit
from sfem.report.panel import Panel

NOMINAL = "Every input is at its median."
DROPS, CHANNELS = range(10, 21), range(4, 15)  # what a flow net may have
FLOW_LINES = "#a33b00"


def solution_of(portrait: Portrait) -> Solution:
    if portrait.solution is None:
        raise InputError("a solution cannot be drawn for this element. Use Lagrange or DG.")
    return portrait.solution


def is_vector(stage: Stage, values: Array) -> bool:
    return values.shape[1] == stage.dimension > 1


def components_to_draw(stage: Stage, values: Array) -> list[int | None]:
    return [None] if is_vector(stage, values) else list(range(values.shape[1]))


def one_column(stage: Stage, name: str, values: Array, component: int | None) -> tuple[str, Array]:
    """A component and its name. Without a choice, a vector's length, or else the first."""
    if component is None and is_vector(stage, values):
        return f"{name}, magnitude", np.linalg.norm(values, axis=1)
    component = chosen_number("component", component or 0, values.shape[1])
    if is_vector(stage, values):
        name = f"{name} along {'xyz'[component]}"
    elif values.shape[1] > 1:
        name = f"{name}[{component}]"
    return name, values[:, component]


def solution_panel(portrait: Portrait, component: int | None = None, cut: Cut = None) -> Panel:
    stage, solution = Stage(portrait, cut), solution_of(portrait)
    name, values = one_column(stage, literal(solution.name), solution.nominal, component)
    has_arrows = component is None and is_vector(stage, solution.nominal)
    label = labelled(f"nominal {name}", solution.unit)

    def draw(ax: Axes) -> None:
        paint_points(ax, stage, values, label, SOLUTION, not has_arrows)
        if has_arrows:
            draw_arrows(ax, stage, solution.nominal)

    caption = stage.caption(NOMINAL, "Arrows show its direction." * has_arrows)
    return Panel(f"Nominal {name}", caption, stage.size(label), draw)


def flow_net_panel(
    portrait: Portrait, drops: int | None = None, channels: int | None = None
) -> Panel:
    stage, solution = Stage(portrait), solution_of(portrait)
    head, stream = solution.nominal[:, 0], solution.stream_function
    if stream is None or not has_flow_net(portrait):
        raise InputError(
            "this run has no flow net: that needs a 2D flow, such as of water or heat, "
            "with no sources inside the model."
        )
    drops, channels = _squarest(_shape_factor(stage, head, stream), drops, channels)
    unit = pretty_unit(solution.unit)
    step = f"{short(np.ptp(head) / drops, 3)} {unit}".rstrip()
    caption = stage.caption(
        NOMINAL,
        f"Thin lines mark {drops} equal drops in {solution.name}, of {step} each.",
        f"Brown flow lines bound {channels} channels that carry equal flows.",
    )
    label = labelled(f"nominal {literal(solution.name)}", solution.unit)

    def draw(ax: Axes) -> None:
        paint_points(ax, stage, head, label, UNDER_NET, contours=False)
        _draw_steps(ax, stage, head, drops, lw=0.6, gid="equipotentials")
        _draw_steps(ax, stage, stream, channels, lw=1.3, color=FLOW_LINES, gid="flow lines")

    return Panel("Nominal flow net", caption, stage.size(label), draw)


def has_flow_net(portrait: Portrait) -> bool:
    solution = portrait.solution
    if solution is None or solution.stream_function is None:
        return False
    return bool(np.ptp(solution.nominal) > 1e-9 * np.abs(solution.nominal).max())


def _draw_steps(ax: Axes, stage: Stage, values: Array, steps: int, **style: Any) -> None:
    levels = np.linspace(values.min(), values.max(), steps + 1)[1:-1]
    draw_lines(ax, stage.view.contours(values, levels), **style)


def _shape_factor(stage: Stage, head: Array, stream: Array) -> float:
    """Channels over drops in a net of squares: exact in one isotropic soil, else an average."""
    triangles = stage.grid.simplices
    corners = stage.grid.points[triangles]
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
