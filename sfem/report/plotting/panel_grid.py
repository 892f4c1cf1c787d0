"""Several panels as one picture."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from sfem.report.plotting.files import any_letters, new_figure
from sfem.report.plotting.labels import literal
from sfem.report.plotting.panel import Panel

LETTERS_PER_INCH = 14  # of a caption
LINE, TITLE, INDENT = 0.16, 0.38, 0.15  # inches


def panel_grid(panels: Sequence[Panel], columns: int, heading: Sequence[str] = ()) -> Figure:
    """A figure of panels in rows, each between its title and its caption, under a heading."""
    width = max((panel.size[0] for panel in panels), default=5.4)
    letters = int(0.85 * LETTERS_PER_INCH * width * columns)
    heading = [row for line in heading for row in textwrap.wrap(line, letters)]
    captions = [
        textwrap.wrap(literal(panel.caption, 500), int(LETTERS_PER_INCH * width))
        for panel in panels
    ]
    heights = [1.2 * LINE * len(heading) + 0.1 * bool(heading)]
    for start in range(0, len(panels), columns):
        row = slice(start, start + columns)
        tallest = max(panel.size[1] for panel in panels[row])
        heights += [TITLE, tallest, LINE * max(map(len, captions[row])) + 0.05]
    figure = new_figure(width * columns, sum(heights))
    figure.set_layout_engine(None)
    places = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    tops = sum(heights) - np.cumsum([0, *heights])

    def write(column: int, y: float, lines: Sequence[str], **style: Any) -> None:
        style |= {"va": "top", "parse_math": False, "transform": figure.dpi_scale_trans}
        figure.text(column * width + INDENT, y, "\n".join(lines), **style)

    write(0, tops[0] - 0.1, heading, size=10, linespacing=1.35)
    for k, (panel, caption) in enumerate(zip(panels, captions, strict=True)):
        row_number, column = 3 * (k // columns) + 2, k % columns
        title = literal(panel.title, int(9 * width))
        write(column, tops[row_number] + 0.21, [title], size=11, weight="bold")
        write(column, tops[row_number + 1], caption, size=8.5, color="0.3")
        with any_letters():
            panel.draw(figure.add_subfigure(places[row_number, column]).add_subplot())
    return figure
