"""Sobol indices as bars."""

import numpy as np
from matplotlib.axes import Axes

from sfem.analyses.sensitivity.result import SensitivityResult
from sfem.report.answers.sensitivity import ranked
from sfem.report.charts.canvas import axis_label, legend, name_rows, number_axis, opened
from sfem.report.figures import COLOURS
from sfem.report.response import lacking, response_of
from sfem.saved import Run

MOST_INPUTS = 10


def sobol_indices(run: Run, ax: Axes | None = None, *, response: str | None = None) -> Axes:
    """First-order and total indices with their 95% intervals, for the ten largest totals."""
    chosen = response_of(run, response)
    if not isinstance(run.result, SensitivityResult):
        raise lacking("Sobol indices", chosen)
    ax = opened(ax)
    indices = run.result.responses[chosen.name]
    names = ranked(indices)[:MOST_INPUTS]
    kinds = (("first order", indices.first_order, -0.19, 5), ("total", indices.total, 0.19, 4))
    for label, estimates, offset, colour in kinds:
        rows = np.arange(len(names)) + offset
        values = [estimates[name].value for name in names]
        ax.barh(rows, values, 0.36, color=COLOURS[colour], label=label)
        low, high = ([estimates[name].interval[end] for name in names] for end in (0, 1))
        ax.hlines(rows, low, high, "black", linewidth=1.2)
    name_rows(ax, names)
    number_axis(ax.xaxis, axis_label(f"share of the variance of {chosen.name}"))
    legend(ax)
    return ax
