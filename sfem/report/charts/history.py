"""An input that changes in time."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sfem.core.errors import InputError, unknown_name
from sfem.core.plot_data import PlotData
from sfem.report.plotting.axes import SIZE, chart_axes, number_axis
from sfem.report.plotting.colours import COLOURS
from sfem.report.plotting.labels import axis_label
from sfem.report.plotting.panel import Chart
from sfem.report.plotting.times import time_axis
from sfem.report.response import require_run
from sfem.results.formatting.times import unit_for
from sfem.runs.saved import Run

MANY_ROWS = 100  # with which the line is thin
SHORTEST = 0.1  # the least share of the chart for a history that ends before the last time


def input_history(run: Run, ax: Axes | None = None, *, input: str | None = None) -> Axes:
    """An input against time, with any random factor at its median."""
    plot_data = require_run(run).portrait
    if not (charts := history_charts(plot_data) if plot_data else {}):
        raise InputError("this run has no input that changes in time.")
    if input is not None and input not in charts:
        raise unknown_name("history", input, charts)
    ax = chart_axes(ax)
    charts[next(iter(charts)) if input is None else input].draw(ax)
    return ax


def history_charts(plot_data: PlotData) -> dict[str, Chart]:
    """One for each input that has a history, by its label."""
    return {
        label: Chart(
            f"History of {label}",
            "Its factor is at its median." * (given.scaling is not None),
            SIZE,
            partial(_draw, plot_data, label),
        )
        for label, given in plot_data.inputs.items()
        if given.history is not None
    }


def _draw(plot_data: PlotData, label: str, ax: Axes) -> None:
    given, solution = plot_data.inputs[label], plot_data.solution
    assert given.history is not None
    (times, values), (factor, about) = given.history, given.scaling or (1, 0)
    last = solution.times[-1] if solution and solution.times else times[-1]
    end = min(last, times[-1] / SHORTEST) if times[-1] > 0 else last
    # It is constant before its first time and after its last.
    is_inside = (times >= 0) & (times <= end)
    first, final = np.interp([np.nextafter(0, -1), end], times, values)
    values = np.r_[first, values[is_inside], final]
    unit, size = unit_for([0, end], plot_data.time_unit)
    times = np.r_[0, times[is_inside], end] / size
    width = 0.7 if len(times) > MANY_ROWS else 1.6
    chart_axes(ax).plot(times, about + factor * (values - about), color=COLOURS[0], linewidth=width)
    time_axis(ax, times, unit, may_be_logarithmic=False)  # or its straight pieces would bend
    number_axis(ax.yaxis, axis_label(label, given.unit))
