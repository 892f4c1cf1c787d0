"""Panels, drawn and packed into the page itself."""

import base64
import io
import warnings
from dataclasses import dataclass

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from sfem.report.blocks import Chart
from sfem.report.panel import Panel

PIXELS_ACROSS, WIDE_PIXELS_ACROSS = 960, 1400
STYLE = {
    # The browser sets the letters, so that it has those of every script.
    "svg.fonttype": "none",
    "svg.hashsalt": "sfem",
    "font.sans-serif": ["DejaVu Sans", "Arial"],
}
# A map as a PNG is three times as large, and takes ten times as long to pack.
JPEG = {"quality": 85, "subsampling": 0, "optimize": True}


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    source: str  # a data address
    size: tuple[int, int]  # in a browser's pixels
    is_wide: bool  # a long, flat map, which gets a row of its own


def picture_of(panel: Panel) -> Picture:
    """A user's own Matplotlib settings do not reach it."""
    buffer, is_wide = io.BytesIO(), panel.size[0] > 2.2 * panel.size[1]
    dpi = (WIDE_PIXELS_ACROSS if is_wide else PIXELS_ACROSS) / panel.size[0]
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        layout = ConstrainedLayoutEngine()
        figure = Figure(panel.size, dpi=dpi, layout=layout)
        panel.draw(figure.add_subplot())
        layout.execute(figure)
        figure.set_layout_engine(None)  # or saving would draw the figure twice
        if isinstance(panel, Chart):
            kind = "svg+xml"
            figure.savefig(buffer, format="svg", metadata={"Date": None})
        else:
            kind = "jpeg"
            figure.savefig(buffer, format=kind, pil_kwargs=dict(JPEG))
    source = f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"
    width, height = (round(96 * inches) for inches in panel.size)
    return Picture(panel.title, panel.caption, source, (width, height), is_wide)
