"""The estimated mean and standard deviation of the whole solution, and their errors."""

from functools import partial

from matplotlib.colors import Colormap

from sfem.portrait import Maps, Portrait
from sfem.report.charts.canvas import literal
from sfem.report.maps.painting import paint_points
from sfem.report.maps.scales import ERROR, SOLUTION, SPREAD
from sfem.report.maps.solution import is_vector, one_column, solution_of
from sfem.report.maps.stage import Cut, Stage
from sfem.report.maps.words import labelled
from sfem.report.panel import Panel

STATISTICS = {"mean": SOLUTION, "standard deviation": SPREAD}


def estimate_panel(
    portrait: Portrait,
    maps: Maps,
    statistic: str,
    error: bool = False,
    component: int | None = None,
    cut: Cut = None,
) -> Panel:
    stage, solution = Stage(portrait, cut), solution_of(portrait)
    columns = getattr(maps, statistic.replace(" ", "_") + "_error" * error)
    name, values = one_column(stage, literal(solution.name), columns, component)
    is_combined = component is None and is_vector(stage, columns)
    if is_combined:
        name = f"{literal(solution.name)}, all components"
    title = f"{'standard error of the ' * error}{statistic} of {name}"
    label = labelled(title, solution.unit)
    caption = stage.caption(
        "From sampling alone." if error else f"From {maps.solves:,} full solves; {maps.method}.",
        "The components' values are added in squares." * is_combined,
    )
    colours: Colormap | None = ERROR if error else STATISTICS[statistic]
    if colours is SOLUTION and component is not None and is_vector(stage, columns):
        colours = None  # white where nothing moves, whichever way the rest does
    draw = partial(
        paint_points,
        stage=stage,
        values=values,
        label=label,
        colours=colours,
        contours=not error,
    )
    return Panel(title[0].upper() + title[1:], caption, stage.size(label), draw)
