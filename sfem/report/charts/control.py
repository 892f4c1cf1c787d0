"""How closely the control follows the response."""

import numpy as np
from matplotlib.axes import Axes

from sfem.report.charts.canvas import GREY, axis_label, legend, number_axis, opened
from sfem.report.figures import COLOURS
from sfem.report.response import lacking, response_of
from sfem.saved import Run

MOST_POINTS = 500
LOGARITHMIC = 20  # the ratio of the ends from which a few far samples would crowd the rest


def control(run: Run, ax: Axes | None = None, *, response: str | None = None) -> Axes:
    """The first 500 full solves against the control. A point's area shows its weight."""
    chosen = response_of(run, response)
    if chosen.control is None:
        raise lacking("control", chosen)
    ax = opened(ax)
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
