"""An array response along its axis."""

import numpy as np
from matplotlib.axes import Axes

from estimators import Estimate
from sfem.core.errors import InputError, unknown_name
from sfem.report.plotting.axes import chart_axes, legend, number_axis
from sfem.report.plotting.colours import COLOURS, GREY
from sfem.report.plotting.labels import axis_label, literal
from sfem.report.response import array_responses, require_run
from sfem.results.difference import ResponseDifference
from sfem.results.moments import ResponseResult
from sfem.results.parts import by_title
from sfem.results.sensitivity import ResponseIndices
from sfem.runs.saved import Run

MOST_LINES = 6


def profile(run: Run, ax: Axes | None = None, *, response: str | None = None) -> Axes:
    """An array's mean, with a band of one standard deviation and any quantiles that were asked for.

    A difference has its change instead, and a sensitivity run its total indices.
    """
    if not (arrays := array_responses(require_run(run))):
        raise InputError("the run holds no array response.")
    name = next(iter(arrays)) if response is None else response
    if name not in arrays:
        raise unknown_name("array", name, arrays)
    ax, found = chart_axes(ax), arrays[name]
    places, label = found.axis.values, axis_label(name, found.unit)
    lines: dict[str, Estimate | None]
    if isinstance(found, ResponseIndices):
        leading = sorted(found.total, key=lambda each: -found.total[each].value.mean())
        lines, label = {x: found.total[x] for x in leading}, f"total indices of {literal(name, 20)}"
    elif isinstance(found, ResponseDifference):
        lines = {"second − first": found.difference}
    else:
        lines = {"mean": found.mean}
    if isinstance(found, ResponseResult):
        low, high = found.mean.value + np.outer([-1, 1], found.standard_deviation.value)
        title = "mean ± std. dev."
        ax.fill_between(places, low, high, color=COLOURS[5], alpha=0.4, linewidth=0, label=title)
        ax.plot(places, found.nominal, "--", color=GREY, linewidth=1, label="nominal")
        lines |= by_title(found.quantiles)
    known = [(title, line) for title, line in lines.items() if line][:MOST_LINES]
    for (title, line), colour in zip(known, COLOURS, strict=False):
        ax.plot(places, line.value, color=colour, linewidth=1.3, label=literal(title, 24))
        ax.fill_between(places, *np.transpose(line.interval), color=colour, alpha=0.35, linewidth=0)
    number_axis(ax.xaxis, axis_label(found.axis.name, found.axis.unit))
    number_axis(ax.yaxis, label)
    legend(ax)
    return ax
