"""The run's processor time, beside that of plain Monte Carlo."""

from matplotlib.axes import Axes

from sfem.errors import InputError
from sfem.report.charts.canvas import GREY, name_rows, opened
from sfem.report.figures import COLOURS
from sfem.report.pricing import duration, plain_solves, processor_seconds
from sfem.report.response import require_run
from sfem.saved import Run

SIZE = (4.4, 1.3)


def cost(run: Run, ax: Axes | None = None) -> Axes:
    """Processor time, beside an estimate of what plain Monte Carlo needs for the same accuracy."""
    if not (solves := plain_solves(require_run(run))):
        raise InputError("this run has no cost to compare with that of plain Monte Carlo.")
    ax = opened(ax)
    seconds = [processor_seconds(run), solves * run.result.cost.solve_seconds]
    bars = ax.barh([0, 1], seconds, 0.6, color=[COLOURS[0], GREY])
    ax.bar_label(bars, [duration(seconds[0]), f"about {duration(seconds[1])}"], padding=4)
    name_rows(ax, ["this run", "plain Monte Carlo"])
    ax.set(xlim=(0, 1.7 * max(seconds)), xticks=[], xlabel="processor time")
    ax.spines["bottom"].set_visible(False)
    return ax
