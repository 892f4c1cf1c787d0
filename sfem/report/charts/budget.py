"""The sources of a response's error, as bars."""

import numpy as np
from matplotlib.axes import Axes

from sfem.report.plotting.axes import chart_axes, legend, name_rows, number_axis, paired_bars
from sfem.report.plotting.labels import axis_label
from sfem.report.response import columns_of, missing_error, response_of
from sfem.results.moments import Result
from sfem.runs.saved import Run

SIZE = (4.4, 2.4)


def error_budget(run: Run, ax: Axes | None = None, *, response: str | None = None) -> Axes:
    """Each error's size as a tolerance measures it, with its 95% interval."""
    chosen = response_of(run, response)
    found = columns_of(run)[chosen.name] if isinstance(run.result, Result) else None
    if found is None or found.error_budget is None:
        raise missing_error("error budget, which --check makes,", chosen)
    ax = chart_axes(ax)
    shifts = found.error_budget.shifts()
    spread = found.standard_deviation.value
    statistics = (
        ("mean", [each.mean for each in shifts.values()], max(abs(found.mean.value), spread)),
        ("standard deviation", [each.standard_deviation for each in shifts.values()], spread),
    )
    for side, (label, estimates, scale) in enumerate(statistics):
        percent = 100 / scale if scale else 0
        value, low, high = percent * np.array([(e.value, *e.interval) for e in estimates]).T
        sizes = np.abs(value)
        intervals = np.column_stack([np.maximum(low, -high).clip(0), np.maximum(-low, high)])
        sizes[0], intervals[0] = (high[0] - low[0]) / 2, np.nan  # sampling has only a half-width
        paired_bars(ax, side, label, sizes, intervals)
    name_rows(ax, list(shifts))
    number_axis(ax.xaxis, axis_label(f"relative error in {chosen.name}", "%"))
    legend(ax)
    return ax
