"""Sobol indices as bars."""

from matplotlib.axes import Axes

from sfem.report.plotting.axes import chart_axes, legend, name_rows, number_axis, paired_bars
from sfem.report.plotting.labels import axis_label
from sfem.report.response import columns_of, missing_error, response_of
from sfem.results.sensitivity import SensitivityResult
from sfem.runs.saved import Run

MOST_INPUTS = 10


def sobol_indices(run: Run, ax: Axes | None = None, *, response: str | None = None) -> Axes:
    """First-order and total indices with their 95% intervals, for the ten largest totals."""
    chosen = response_of(run, response)
    if not isinstance(run.result, SensitivityResult):
        raise missing_error("Sobol indices", chosen)
    ax = chart_axes(ax)
    indices = columns_of(run)[chosen.name]
    names = indices.ranked()[:MOST_INPUTS]
    for side, (label, by_name) in enumerate(
        [("first order", indices.first_order), ("total", indices.total)]
    ):
        shown = [by_name[name] for name in names]
        paired_bars(ax, side, label, [e.value for e in shown], [e.interval for e in shown])
    name_rows(ax, names)
    number_axis(ax.xaxis, axis_label(f"share of the variance of {chosen.name}"))
    legend(ax)
    return ax
