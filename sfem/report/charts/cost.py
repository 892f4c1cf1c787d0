"""The estimate's wall time on all ranks, beside that of plain Monte Carlo."""

from matplotlib.axes import Axes

from sfem.core.errors import InputError
from sfem.report.plotting.axes import chart_axes, name_rows
from sfem.report.plotting.colours import COLOURS, GREY
from sfem.report.pricing import (
    TIME_LABEL,
    duration,
    estimate_seconds,
    extras,
    plain_solves,
    rank_seconds,
)
from sfem.report.response import require_run
from sfem.runs.saved import Run

SIZE = (4.4, 1.3)


def cost(run: Run, ax: Axes | None = None) -> Axes:
    """Wall time × ranks, beside an estimate of what plain Monte Carlo needs to be as accurate."""
    if not (solves := plain_solves(require_run(run))):
        raise InputError("this run has no cost to compare with that of plain Monte Carlo.")
    ax = chart_axes(ax)
    own = estimate_seconds(run)
    seconds = [rank_seconds(run) if own is None else own, solves * run.result.cost.solve_seconds]
    bars = ax.barh([0, 1], seconds, 0.6, color=[COLOURS[0], GREY])
    ax.bar_label(bars, [duration(seconds[0]), f"about {duration(seconds[1])}"], padding=4)
    name_rows(ax, ["this run", "plain Monte Carlo"])
    remark = f",\n{'with' if own is None else 'without'} {extras(run)}" if extras(run) else ""
    ax.set(xlim=(0, 1.7 * max(seconds)), xticks=[], xlabel=TIME_LABEL + remark)
    ax.spines["bottom"].set_visible(False)
    return ax
