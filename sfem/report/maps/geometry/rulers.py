"""The axes of a 3D picture: scales along three edges of its box."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sfem.core.arrays import Array
from sfem.report.plotting.labels import labelled, numerals

# For x, y and z: the corner of the box where the edge starts, and the side of its text.
EDGES = (
    ((0, 0, 0), (-0.4, -0.9), "right", "top"),
    ((1, 0, 0), (0.5, -0.85), "left", "top"),
    ((0, 0, 0), (-1.0, 0.0), "right", "center"),
)


def draw_rulers(ax: Axes, box: Array, place: Callable[[Array], Array], unit: str) -> None:
    ax.set_axis_off()
    page = np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())
    for k, (corner, side, across, up) in enumerate(EDGES):
        low, high = box[:, k]
        ends = np.tile(box[corner, range(3)], (2, 1))
        ends[:, k] = low, high
        start, end = place(ends)[:, :2]
        ax.plot(*zip(start, end, strict=True), color="0.35", lw=0.6, clip_on=False)
        is_long = k < 2 and max(abs(low), abs(high)) > min(1e4, 100 * (high - low))
        room = int((6 if is_long else 13) * np.linalg.norm(end - start) / max(page))
        ticks = np.array(MaxNLocator(max(room, 1), steps=[1, 2, 5, 10]).tick_values(low, high))
        shares = (ticks - low) / (high - low)
        # Two scales meet at the start of x and of y, where only one number fits.
        is_kept = (shares > (0.08 if k < 2 else -1e-6)) & (shares < 1 + 1e-6)
        spots, texts = start + shares[is_kept, None] * (end - start), numerals(ticks[is_kept])
        tick = np.array([(0, 0), side])
        ax.plot(*spots.T, ls="", marker=tick, ms=7, mew=0.6, color="0.35", clip_on=False)
        style: dict[str, Any] = {"ha": across, "va": up, "textcoords": "offset points"}
        style |= {"parse_math": False, "annotation_clip": False}
        for spot, text in zip(spots, texts, strict=True):
            ax.annotate(text, spot, tuple(5 * tick[1]), **style)
        width = 6.0 * max(map(len, texts), default=0)
        clear = (-width - 10, 0) if k == 2 else (np.sign(side[0]) * (width + 2), -22)
        name = labelled("xyz"[k], unit)
        ax.annotate(name, (start + end) / 2, clear, rotation=90 * (k == 2), **style)
