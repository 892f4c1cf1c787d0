"""The legend under a mesh, and the numbers on the mesh that it may refer to."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from sfem.core.arrays import Array
from sfem.report.plotting.labels import literal

MOST_ENTRIES = 36
LETTERS_ACROSS = 72  # that fit the figure, with a symbol taken as 6 of them
ROW_HEIGHT = 0.19  # inches
TAG_GAP = 0.06  # of the picture's longer side


@dataclass(frozen=True)
class LegendEntry:
    name: str
    style: dict[str, Any]  # of a line
    note: str
    number: int | None

    @property
    def text(self) -> str:
        return f"{f'{self.number} ' if self.number else ''}{literal(self.name, 30)}{self.note}"


def legend_height(entries: list[LegendEntry]) -> float:
    texts = _texts(entries)
    return 0.1 + ROW_HEIGHT * math.ceil(len(texts) / _columns(texts))


def draw_legend(ax: Axes, entries: list[LegendEntry]) -> None:
    if not (texts := _texts(entries)):
        return
    symbols = [Line2D([], [], **entry.style) for entry in entries[:MOST_ENTRIES]]
    below = ScaledTranslation(0, -0.45 if ax.axison else -0.25, ax.figure.dpi_scale_trans)
    legend = ax.legend(
        [*symbols, Line2D([], [], ls="")][: len(texts)],
        ["?"] * len(texts),  # a name that starts with _ would be dropped
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + below,
        ncols=_columns(texts),
        fontsize=9,
        frameon=False,
        handlelength=1.2,
        handletextpad=0.6,
        columnspacing=1.2,
        borderpad=0,
    )
    for label, text in zip(legend.get_texts(), texts, strict=True):
        label.set(text=text, parse_math=False)


def draw_tags(ax: Axes, entries: list[LegendEntry], places: list[Array]) -> None:
    """Draws each entry's number as near the middle of its places as the others allow."""
    aspect = ax.get_aspect()
    stretch = np.array([1, 0 if aspect == "auto" else aspect])
    gap = TAG_GAP * max(np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1) * stretch)
    tagged = [pair for pair in zip(entries[:MOST_ENTRIES], places, strict=False) if pair[0].number]
    taken: list[Array] = []
    for entry, spots in sorted(tagged, key=lambda pair: len(pair[1])):
        for other in taken:
            spots = spots[np.linalg.norm((spots - other) * stretch, axis=1) > gap]
        if len(spots):
            taken.append(spots[np.linalg.norm(spots - spots.mean(axis=0), axis=1).argmin()])
            box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": entry.style["color"]}
            x, y = taken[-1]
            ax.text(x, y, str(entry.number), ha="center", va="center", size=8, bbox=box, zorder=8)


def _texts(entries: list[LegendEntry]) -> list[str]:
    left_out = len(entries) - MOST_ENTRIES
    return [entry.text for entry in entries[:MOST_ENTRIES]] + [f"and {left_out} more"] * (
        left_out > 0
    )


def _columns(texts: list[str]) -> int:
    """The most columns that fit the figure. Matplotlib fills them in turn."""

    def width(columns: int) -> int:
        parts = np.array_split([len(text) + 6 for text in texts], columns)
        return sum(part.max(initial=0) for part in parts)

    even = {math.ceil(len(texts) / rows) for rows in range(1, len(texts) + 1)}
    return max((columns for columns in even if width(columns) <= LETTERS_ACROSS), default=1)
