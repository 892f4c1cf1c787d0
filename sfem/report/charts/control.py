"""How closely the control follows the response."""

import numpy as np
from matplotlib.axes import Axes

from sfem.report.plotting.axes import chart_axes, legend, number_axis
from sfem.report.plotting.colours import COLOURS, GREY
from sfem.report.plotting.labels import axis_label
from sfem.report.response import missing_error, response_of
from sfem.runs.saved import Run

MOST_POINTS = 500
LOGARITHMIC = 20  # the ratio of the ends from which a few far samples would crowd the rest


def control(run: Run, ax: Axes | None = None, *, response: str | None = None) -> Axes:
    """The first 500 full solves against the control. A point's area shows its weight."""
    chosen = response_of(run, response)
    if chosen.control is None:
        raise missing_error("control", chosen)
    ax = chart_axes(ax)
    count = min(len(chosen.control), len(chosen.values), MOST_POINTS)
    cheap, full = chosen.control[:count], chosen.values[:count]
    areas, label = np.full(count, 14.0), "samples"
    if chosen.weights is not None:
        weights = chosen.weights[:count]
        areas, label = np.maximum(50 * weights / weights.max(), 5), "samples, area by weight"
    ax.scatter(cheap, full, areas, COLOURS[0], alpha=0.6, linewidths=0, label=label)
    ends = [full.min(), full.max()]
    ax.plot(ends, ends, color=GREY, linewidth=0.8, zorder=0, label="equal values")
    if cheap.min() > 0 and 0 < LOGARITHMIC * ends[0] < ends[1]:
        ax.set(xscale="log", yscale="log")
    number_axis(ax.xaxis, axis_label(f"{chosen.name}, control", chosen.unit))
    number_axis(ax.yaxis, axis_label(f"{chosen.name}, full solve", chosen.unit))
    legend(ax)
    return ax
