"""The probability of passing each level, out to the limit and beyond."""

import numpy as np
from matplotlib.axes import Axes

from sfem.core.arrays import Array
from sfem.report.plotting.axes import chart_axes, legend, number_axis
from sfem.report.plotting.colours import COLOURS, GREY
from sfem.report.plotting.labels import axis_label
from sfem.report.response import missing_error, response_of
from sfem.results.probability import ProbabilityResult
from sfem.runs.saved import Run

MOST_POINTS = 300
# The curve is drawn only where the samples give it a relative standard error below this.
LARGEST_ERROR = 0.4


def tail(run: Run, ax: Axes | None = None, *, response: str | None = None) -> Axes:
    """The weighted full solves' probability of lying beyond each level, on a logarithmic scale.

    For the response of `sfem probability`, it shows the limit and the estimate too.
    """
    chosen, result = response_of(run, response), run.result
    if not chosen.varies:
        raise missing_error("samples that differ", chosen)
    has_limit = isinstance(result, ProbabilityResult) and result.response == chosen.name
    side = result.side if has_limit else "above"
    ax = chart_axes(ax)
    ax.set_yscale("log")
    levels, share, error = _curve(chosen.values, chosen.weights, side)
    label = "full solves" if chosen.weights is None else "full solves, weighted"
    ax.plot(levels, share, color=COLOURS[0], label=label)
    low, high = share - 2 * error, np.minimum(share + 2 * error, 1)
    ax.fill_between(levels, low, high, color=COLOURS[5], alpha=0.4, linewidth=0)
    if chosen.control_alone is not None:
        levels, share, _ = _curve(chosen.control_alone, None, side)
        ax.plot(levels, share, color=COLOURS[1], linewidth=1, label="surrogate alone")
    if has_limit:
        limit, found = result.threshold, result.probability
        ax.axvline(limit, color=GREY, linestyle="--", linewidth=1, label="limit")
        if found.value > 0:
            ax.plot(limit, found.value, "o", color="black", markersize=4, label="estimate")
            ax.vlines(limit, max(found.interval[0], found.value / 100), found.interval[1], "black")
        else:
            ax.plot(limit, found.interval[1], "v", color="black", label="upper bound")
    number_axis(ax.xaxis, axis_label(chosen.name, chosen.unit))
    number_axis(ax.yaxis, f"probability of lying {side}")
    legend(ax)
    return ax


def _curve(values: Array, weights: Array | None, side: str) -> tuple[Array, Array, Array]:
    """Levels, probabilities and their standard errors, from the far end inwards."""
    count = len(values)
    order = np.argsort(-values if side == "above" else values)
    weights = np.ones(count) if weights is None else weights[order]
    share = weights.cumsum() / count
    error = np.sqrt(np.maximum((weights**2).cumsum() / count - share**2, 0) / count)
    steps = np.geomspace(1, count, MOST_POINTS)
    # Evenly on the logarithmic scale, and evenly by rank too, for samples drawn into the tail.
    kept = np.unique(np.append(steps, np.linspace(1, count, MOST_POINTS)).round().astype(int)) - 1
    is_known = (error < LARGEST_ERROR * share) & (share <= 1)
    return values[order][kept], np.where(is_known, share, np.nan)[kept], error[kept]
