"""An estimate and its interval, as the run went on."""

import numpy as np
from matplotlib.axes import Axes

from sfem.core.errors import unknown_name
from sfem.report.plotting.axes import chart_axes, legend, number_axis
from sfem.report.plotting.colours import COLOURS
from sfem.report.plotting.labels import axis_label
from sfem.report.response import missing_error, response_of
from sfem.runs.saved import Run

MOST_STEPS = 200


def convergence(
    run: Run, ax: Axes | None = None, *, response: str | None = None, statistic: str | None = None
) -> Axes:
    """The estimate against the number of full solves. `statistic` is by default the first."""
    chosen = response_of(run, response)
    if not chosen.history:
        raise missing_error("history of estimates", chosen)
    statistic = statistic or next(iter(chosen.history))
    if statistic not in chosen.history:
        raise unknown_name("statistic", statistic, chosen.history)
    ax = chart_axes(ax)
    rows = chosen.history[statistic]
    if len(rows) > MOST_STEPS:
        rows = rows[np.unique(np.geomspace(1, len(rows), MOST_STEPS).round().astype(int)) - 1]
    solves, value, low, high = rows.T
    ax.fill_between(solves, low, high, color=COLOURS[5], alpha=0.4, lw=0, label="95% interval")
    ax.vlines(solves[-1], low[-1], high[-1], COLOURS[0], linewidth=1)
    ax.plot(solves, value, "o-", color=COLOURS[0], markersize=3, label="estimate")
    if solves[-1] > 10 * solves[0] > 0:
        ax.set_xscale("log")
    words = in_words(statistic)
    if statistic in ("mean", "standard_deviation"):
        label = axis_label(f"{words} of {chosen.name}", chosen.unit)
    else:
        label = axis_label(words)
    number_axis(ax.xaxis, "full solves")
    number_axis(ax.yaxis, label)
    legend(ax)
    return ax


def in_words(statistic: str) -> str:
    """A statistic's name with spaces. An input's name, in brackets, keeps its underscores."""
    kind, bracket, name = statistic.partition("(")
    return kind.replace("_", " ") + bracket + name
