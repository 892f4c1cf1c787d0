"""A site's readings with their fitted trend, and their correlation against the fitted one."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sfem.report.plotting.axes import SIZE, chart_axes, legend, number_axis
from sfem.report.plotting.colours import COLOURS, GREY
from sfem.report.plotting.fitting import fitted
from sfem.report.plotting.labels import axis_label, literal
from sfem.report.plotting.panel import Panel
from sfem.report.plotting.panel_grid import panel_grid
from sfem.results.fit import Correlogram, FitResult, LayerFit, bound_in_words
from sfem.results.formatting.numbers import stated

FEWEST_IN_A_LINE = 30  # fewer readings of a sounding are drawn as dots
PANEL = (SIZE[0], 3.8)


def fit_figure(result: FitResult) -> Figure:
    """A row for each layer: its readings, and its correlation along each axis that it has."""
    axes = list(dict.fromkeys(x for each in result.layers for x in each.plot_data.correlograms))
    label = axis_label(result.column, result.unit * (result.unit not in result.column))
    panels = []
    for layer in result.layers:
        draw = partial(_draw_readings, layer, label)
        panels.append(Panel(layer.name, _about_readings(layer, result.unit), PANEL, draw))
        panels += [_correlation_panel(layer, axis) for axis in axes]
    heading = f"{literal(result.column, 60)}: fitted with the {result.kernel} kernel"
    return panel_grid([*map(fitted, panels)], 1 + len(axes), [heading])


def _about_readings(layer: LayerFit, unit: str) -> str:
    cov = f", cov {stated(layer.cov)}" if layer.cov else ""
    return f"{layer.summary().capitalize()}. Mean {stated(layer.mean, unit)}{cov}."


def _draw_readings(layer: LayerFit, label: str, ax: Axes) -> None:
    ax, soundings = chart_axes(ax), layer.plot_data.soundings
    lines = [each for each in soundings if len(each) >= FEWEST_IN_A_LINE]
    for k, rows in enumerate(lines):
        name = "readings" if k == 0 else None
        ax.plot(*rows.T[::-1], color=COLOURS[0], linewidth=0.5, alpha=0.6, label=name)
    if dots := [each for each in soundings if len(each) < FEWEST_IN_A_LINE]:
        rows, name = np.vstack(dots), None if lines else "readings"
        size = 4 if len(rows) < 500 else 1
        ax.plot(*rows.T[::-1], "o", color=COLOURS[0], markersize=size, alpha=0.7, label=name)

    # On a logarithmic scale a linear mean is a curve.
    ends = layer.plot_data.trend
    elevations, means, low, high = np.linspace(ends[0], ends[1], 60).T
    marker = "|" if layer.top == layer.bottom else ""
    style: dict[str, Any] = {"color": COLOURS[1], "marker": marker, "markersize": 40}
    ax.plot(means, elevations, linewidth=1.8, label="mean", **style)
    ax.plot(low, elevations, "--", linewidth=1, label="5% and 95% of the soil", **style)
    ax.plot(high, elevations, "--", linewidth=1, **style)
    if layer.is_lognormal and high.max() > 20 * low.min():
        ax.set_xscale("log")
    number_axis(ax.xaxis, label)
    number_axis(ax.yaxis, "elevation")
    legend(ax)


def _correlation_panel(layer: LayerFit, axis: str) -> Panel:
    scales, title = layer.scale_of_fluctuation, f"{axis.capitalize()} correlation"
    if found := getattr(scales, axis):
        caption = f"Scale of fluctuation {stated(found)}."
    else:
        bound = bound_in_words(scales.bounds[axis])
        caption = (
            f"The data cannot tell the scale of fluctuation{f': it is {bound}' * bool(bound)}."
        )
    if (correlogram := layer.plot_data.correlograms.get(axis)) is None:
        return Panel(title, caption, PANEL, lambda ax: ax.set_axis_off())
    caption += " Of the logarithms." * layer.is_lognormal
    caption += " Noise lowers it near 0." * bool(correlogram.curves[0, 1] < 0.97)
    return Panel(title, caption, PANEL, partial(_draw_correlation, correlogram, axis, bool(found)))


def _draw_correlation(correlogram: Correlogram, axis: str, is_known: bool, ax: Axes) -> None:
    ax, (lags, fit, low, high) = chart_axes(ax), correlogram.curves.T
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.plot(
        correlogram.lags, correlogram.correlations, "o", color=COLOURS[0], ms=4, label="readings"
    )
    if is_known:
        ax.plot(lags, fit, color=COLOURS[1], linewidth=1.8, label="fit")
    band = "95% interval" if is_known else "what the data allow"
    ax.fill_between(lags, low, high, color=COLOURS[4], alpha=0.3, linewidth=0, label=band)
    ax.set_xlim(0, 1.03 * lags[-1])
    ax.set_ylim(max(min(correlogram.correlations.min(initial=0) - 0.1, -0.2), -1.1), 1.05)
    number_axis(ax.xaxis, f"{axis} lag")
    number_axis(ax.yaxis, "correlation")
    legend(ax)
