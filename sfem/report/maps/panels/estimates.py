"""The estimated mean and standard deviation of the whole solution, and their errors."""

from collections.abc import Sequence
from functools import partial

from matplotlib.colors import Colormap

from sfem.core.arrays import Array
from sfem.core.plot_data import Maps, PlotData
from sfem.report.maps.drawing.canvas import Cut, MeshCanvas
from sfem.report.maps.drawing.scales import ERROR, SOLUTION, SPREAD
from sfem.report.maps.drawing.values import paint_points
from sfem.report.maps.panels.solution import is_vector, one_column, solution_of
from sfem.report.plotting.labels import labelled, literal
from sfem.report.plotting.panel import Panel

STATISTICS = {"mean": SOLUTION, "standard deviation": SPREAD}


def estimate_of(maps: Maps, statistic: str, error: bool) -> Array:
    if statistic == "mean":
        return maps.mean_error if error else maps.mean
    return maps.standard_deviation_error if error else maps.standard_deviation


def estimate_panel(
    plot_data: PlotData,
    maps: Maps,
    statistic: str,
    error: bool = False,
    component: int | None = None,
    cut: Cut = None,
    family: Sequence[Maps] = (),
) -> Panel:
    """The `family` are the times with which it shares its colour scale."""
    canvas, solution = MeshCanvas(plot_data, cut), solution_of(plot_data)
    columns = estimate_of(maps, statistic, error)
    others = [one_column(canvas, "", estimate_of(x, statistic, error), component) for x in family]
    name, values = one_column(canvas, literal(solution.name), columns, component)
    is_combined = component is None and is_vector(canvas, columns)
    if is_combined:
        name = f"{literal(solution.name)}, all components"
    title = f"{'standard error of the ' * error}{statistic} of {name}"
    label = labelled(title, solution.unit)
    caption = canvas.caption(
        "From sampling alone." if error else f"From {maps.solves:,} full solves; {maps.method}.",
        "The components' values are added in squares." * is_combined,
    )
    colours: Colormap | None = ERROR if error else STATISTICS[statistic]
    if colours is SOLUTION and component is not None and is_vector(canvas, columns):
        colours = None  # white where nothing moves, whichever way the rest does
    draw = partial(
        paint_points,
        canvas=canvas,
        values=values,
        label=label,
        colours=colours,
        contours=not error,
        family=[each for _, each in others],
    )
    return Panel(title[0].upper() + title[1:], caption, canvas.size(label), draw)
