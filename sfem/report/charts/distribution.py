"""A response's probability density, with its quantiles."""

import numpy as np
from matplotlib.axes import Axes

from sfem.core.arrays import Array
from sfem.report.plotting.axes import chart_axes, legend, number_axis
from sfem.report.plotting.colours import COLOURS, GREY
from sfem.report.plotting.labels import axis_label
from sfem.report.response import Response, missing_error, response_of
from sfem.runs.saved import Run

# The share at each end that may lie off the axis, so that one far sample does not flatten the rest.
CUT_OFF = 0.002


def distribution(run: Run, ax: Axes | None = None, *, response: str | None = None) -> Axes:
    """The probability density with its 95% band, and the 5%, 50% and 95% quantiles.

    A run that kept no such curve gets a histogram of its full solves, each with its weight.
    """
    chosen = response_of(run, response)
    if not chosen.varies:
        raise missing_error("samples that differ", chosen)
    ax = chart_axes(ax)
    marked = _histogram(ax, chosen) if chosen.curve is None else _curve(ax, chosen.curve, 4)
    upright = ax.get_xaxis_transform()
    label = "5%, 50%, 95% quantiles"
    ax.vlines(marked, 0, 1, GREY, "--", label=label, transform=upright, linewidth=1)
    number_axis(ax.xaxis, axis_label(chosen.name, chosen.unit))
    per = chosen.unit if chosen.unit.isalnum() else f"({chosen.unit})"
    number_axis(ax.yaxis, axis_label("probability density", chosen.unit and f"1/{per}"))
    legend(ax)
    return ax


def distribution_function(run: Run, ax: Axes | None = None, *, response: str | None = None) -> Axes:
    """The probability of staying below each level, with its 95% band."""
    chosen = response_of(run, response)
    if chosen.curve is None:
        raise missing_error("distribution function", chosen)
    _curve(ax := chart_axes(ax), chosen.curve, 1)
    ax.set_ylim(0, 1.02)
    number_axis(ax.xaxis, axis_label(chosen.name, chosen.unit))
    number_axis(ax.yaxis, "probability of lying below")
    legend(ax)
    return ax


def _curve(ax: Axes, curve: Array, column: int) -> Array:
    """Draws a column with the band that follows it, and returns the marked quantiles."""
    levels, function = curve[:, :2].T
    value, low, high = curve[:, column : column + 3].T
    ax.plot(levels, value, color=COLOURS[0], linewidth=1.3, label="estimate")
    ax.fill_between(levels, low, high, color=COLOURS[5], alpha=0.6, linewidth=0, label="95% band")
    ax.set_xlim(*np.interp([CUT_OFF / 2, 1 - CUT_OFF], function, levels))
    ax.set_ylim(bottom=0)
    return np.interp([0.05, 0.5, 0.95], function, levels)


def _histogram(ax: Axes, chosen: Response) -> Array:
    low, *marked, high = chosen.quantiles([CUT_OFF, 0.05, 0.5, 0.95, 1 - CUT_OFF]).value
    span = _span(chosen, low, high)
    label = "full solves" if chosen.weights is None else "full solves, weighted"
    bars = _density(chosen.values, chosen.weights, span)
    ax.stairs(*bars, fill=True, color=COLOURS[5], label=label)
    if chosen.control_alone is not None:
        outline = _density(chosen.control_alone, None, span)
        ax.stairs(*outline, color=COLOURS[1], linewidth=1.4, label="surrogate alone")
    return np.array(marked)


def effective_count(values: Array, weights: Array | None) -> float:
    """The effective sample size of weighted samples, by Kish's formula."""
    return len(values) if weights is None else weights.sum() ** 2 / (weights**2).sum()


def _span(response: Response, low: float, high: float) -> tuple[float, float]:
    if response.control_alone is not None:
        ends = np.quantile(response.control_alone, [CUT_OFF, 1 - CUT_OFF])
        # A poor surrogate must not squeeze the full solves into one bar.
        low, high = max(min(low, ends[0]), 2 * low - high), min(max(high, ends[1]), 2 * high - low)
    if high - low <= 1e-12 * abs(high):
        return response.values.min(), response.values.max()
    return low, high


def _density(
    values: Array, weights: Array | None, span: tuple[float, float]
) -> tuple[Array, Array]:
    """A histogram's heights and edges. What lies off the axis keeps its share of probability."""
    effective = effective_count(values, weights)
    weights = np.ones(len(values)) if weights is None else weights
    edges = np.linspace(*span, int(np.clip(3 * effective ** (1 / 3), 5, 60)) + 1)
    mass = np.histogram(values, edges, weights=weights)[0] / weights.sum()
    return mass / np.diff(edges), edges
