"""The sources of a response's error, as bars."""

import numpy as np
from matplotlib.axes import Axes

from sfem.analyses.result import Result
from sfem.report.charts.canvas import axis_label, legend, name_rows, number_axis, opened
from sfem.report.figures import COLOURS
from sfem.report.response import lacking, response_of
from sfem.saved import Run

SIZE = (4.4, 2.4)
SOURCES = ("sampling", "truncation", "mesh")


def error_budget(run: Run, ax: Axes | None = None, *, response: str | None = None) -> Axes:
    """Each error's size as a tolerance measures it, with its 95% interval."""
    chosen = response_of(run, response)
    found = run.result.responses[chosen.name] if isinstance(run.result, Result) else None
    if found is None or found.error_budget is None:
        raise lacking("error budget, which --check makes,", chosen)
    ax = opened(ax)
    shifts = {name: shift for name in SOURCES if (shift := getattr(found.error_budget, name))}
    spread = found.standard_deviation.value
    kinds = (
        ("mean", max(abs(found.mean.value), spread), -0.19, 5),
        ("standard_deviation", spread, 0.19, 4),
    )
    for statistic, scale, offset, colour in kinds:
        estimates = [getattr(shift, statistic) for shift in shifts.values()]
        percent = 100 / scale if scale else 0
        value, low, high = percent * np.array([(e.value, *e.interval) for e in estimates]).T
        sizes, rows = np.abs(value), np.arange(len(shifts)) + offset
        sizes[0] = (high[0] - low[0]) / 2  # sampling has no shift, only an interval
        ax.barh(rows, sizes, 0.36, color=COLOURS[colour], label=statistic.replace("_", " "))
        least, most = np.maximum(low, -high).clip(0), np.maximum(-low, high)
        ax.hlines(rows[1:], least[1:], most[1:], "black", linewidth=1.2)
    name_rows(ax, list(shifts))
    number_axis(ax.xaxis, axis_label(f"relative error in {chosen.name}", "%"))
    legend(ax)
    return ax
