"""A response's probability density, with its quantiles."""

import numpy as np
from matplotlib.axes import Axes

from sfem.arrays import Array
from sfem.report.charts.canvas import GREY, axis_label, legend, number_axis, opened
from sfem.report.figures import COLOURS
from sfem.report.response import Response, lacking, response_of
from sfem.saved import Run

# The share at each end that may lie off the axis, so that one far sample does not flatten the rest.
CUT_OFF = 0.002


def distribution(run: Run, ax: Axes | None = None, *, response: str | None = None) -> Axes:
    """A histogram of the full solves, each with its weight, and the 5%, 50% and 95% quantiles.

    Where the run has a surrogate, its own histogram is drawn too, and labelled so.
    """
    chosen = response_of(run, response)
    if not chosen.varies:
        raise lacking("samples that differ", chosen)
    ax = opened(ax)
    low, *marked, high = chosen.quantiles([CUT_OFF, 0.05, 0.5, 0.95, 1 - CUT_OFF]).value
    span = _span(chosen, low, high)
    label = "full solves" if chosen.weights is None else "full solves, weighted"
    bars = _density(chosen.values, chosen.weights, span)
    ax.stairs(*bars, fill=True, color=COLOURS[5], label=label)
    if chosen.control_alone is not None:
        outline = _density(chosen.control_alone, None, span)
        ax.stairs(*outline, color=COLOURS[1], linewidth=1.4, label="surrogate alone")
    upright = ax.get_xaxis_transform()
    label = "5%, 50%, 95% quantiles"
    ax.vlines(marked, 0, 1, GREY, "--", label=label, transform=upright, linewidth=1)
    number_axis(ax.xaxis, axis_label(chosen.name, chosen.unit))
    per = chosen.unit if chosen.unit.isalnum() else f"({chosen.unit})"
    number_axis(ax.yaxis, axis_label("probability density", chosen.unit and f"1/{per}"))
    legend(ax)
    return ax


def effective_count(values: Array, weights: Array | None) -> float:
    """As many plain samples would tell about as much."""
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
    """Heights and edges. What lies off the axis keeps its share of the probability."""
    effective = effective_count(values, weights)
    weights = np.ones(len(values)) if weights is None else weights
    edges = np.linspace(*span, int(np.clip(3 * effective ** (1 / 3), 5, 60)) + 1)
    mass = np.histogram(values, edges, weights=weights)[0] / weights.sum()
    return mass / np.diff(edges), edges
