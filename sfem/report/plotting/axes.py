"""The axes, ticks and legends of charts. Users' names are never parsed as mathematics."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from sfem.report.plotting.colours import COLOURS
from sfem.report.plotting.labels import literal
from sfem.results.formatting.numbers import short

# In inches. On a phone, a figure of this width keeps its letters at 12 pixels.
SIZE = (4.4, 3.2)


class PlainTicks(Formatter):
    """A formatter that writes each tick in full, as a factor in the corner is easily missed."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return short(x, 7)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        steps = np.diff(values)
        # Uneven steps are those of a logarithmic scale, whose ticks are round already.
        if len(steps) < 2 or not 0 < (step := steps.max()) < 1.5 * steps.min():
            return [self(value) for value in values]
        decimals = 2 - math.floor(math.log10(step))
        rounded = [round(float(value), decimals) + 0.0 for value in values]
        if step > 1e-4 and 0.01 <= max(map(abs, rounded)) < 1e5:
            return [np.format_float_positional(x, trim="-").replace("-", "−") for x in rounded]
        return [short(x, 13) for x in rounded]


def chart_axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=SIZE, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def number_axis(axis: Axis, label: str) -> None:
    """Sets an axis's label and ticks. The data must be drawn and the scale set beforehand."""
    ticks = 4 if isinstance(axis, XAxis) else 6
    axis.set_label_text(label, parse_math=False)
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        steps = (1,) if high > 100 * low else (1, 3) if high > 20 * low else (1, 2, 5)
        is_wide = high > 6 * low
        axis.set_major_locator(
            LogLocator(subs=steps, numticks=7) if is_wide else MaxNLocator(ticks)
        )
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(PlainTicks())


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Labels the rows from the top down. A long name has its region on a second line."""
    labels = [
        "\n[".join(literal(part, 20) for part in name.split("[", 1)) if len(name) > 14 else name
        for name in (literal(name, 200) for name in names)
    ]
    size = 7 if len(names) > 6 and "\n" in "".join(labels) else None
    ax.set_yticks(range(len(names)), labels, parse_math=False, size=size)
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)


def legend(ax: Axes) -> None:
    """Draws the legend above the axes, where it hides no data."""
    labels = ax.get_legend_handles_labels()[1]
    box = ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.45, 1),
        ncols=2 if max(map(len, labels)) < 25 else 1,
        frameon=False,
        fontsize=9,
        borderaxespad=0.1,
        columnspacing=1,
        handlelength=1.4,
        handletextpad=0.5,
    )
    for text in box.get_texts():
        text.set_parse_math(False)


def paired_bars(ax: Axes, side: int, label: str, lengths: ArrayLike, intervals: ArrayLike) -> None:
    """Draws the upper (side 0) or lower (side 1) bar of each row. An interval may be NaN."""
    low, high = np.reshape(intervals, (-1, 2)).T
    rows, known = np.arange(len(low)) + (-0.19, 0.19)[side], ~np.isnan(low)
    ax.barh(rows, lengths, 0.36, color=COLOURS[5 - side], label=label)
    ax.hlines(rows[known], low[known], high[known], "black", linewidth=1.2)
