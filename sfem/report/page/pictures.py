"""Panels, drawn and packed into the page itself."""

import base64
import io
import warnings
from dataclasses import dataclass

import matplotlib.style

from sfem.report.blocks import Chart
from sfem.report.figures import new_figure
from sfem.report.panel import Panel

PIXELS_ACROSS = 1100
STYLE = {
    # The browser sets the letters, so that it has those of every script.
    "svg.fonttype": "none",
    "svg.hashsalt": "sfem",
    "font.sans-serif": ["DejaVu Sans", "Arial"],
}


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    source: str  # a data address
    width: int
    height: int
    is_wide: bool


def picture_of(panel: Panel) -> Picture:
    """A user's own Matplotlib settings do not reach it."""
    width, height = panel.size
    buffer, is_chart = io.BytesIO(), isinstance(panel, Chart)
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = new_figure(width, height)
        panel.draw(figure.add_subplot())
        if is_chart:
            figure.savefig(buffer, format="svg", metadata=dict.fromkeys(_SIGNATURES))
        else:
            figure.savefig(buffer, format="png", dpi=PIXELS_ACROSS / max(width, height))
    data = base64.b64encode(buffer.getvalue()).decode()
    source = f"data:image/{'svg+xml' if is_chart else 'png'};base64,{data}"
    is_wide = not is_chart and width > 2 * height
    return Picture(
        panel.title, panel.caption, source, round(96 * width), round(96 * height), is_wide
    )


_SIGNATURES = ("Creator", "Date", "Format", "Type")
