"""Panels, drawn and packed into the page itself."""

import base64
import io
from dataclasses import dataclass

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.layout_engine import ConstrainedLayoutEngine
from numpy.typing import NDArray

from sfem.report.plotting.files import any_letters
from sfem.report.plotting.panel import Chart, Panel

PIXELS_ACROSS, WIDE_PIXELS_ACROSS = 960, 1400
STYLE = {
    # The browser sets the letters, so that it has those of every script.
    "svg.fonttype": "none",
    "svg.hashsalt": "sfem",
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "axes.titley": 1.0,  # or each drawing measures every tick, to place a title that is not there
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
    """The panel as an embedded image, drawn without the user's Matplotlib settings."""
    buffer, is_chart = io.BytesIO(), isinstance(panel, Chart)
    is_wide = panel.size[0] > 2.2 * panel.size[1] and not is_chart
    dpi = (WIDE_PIXELS_ACROSS if is_wide else PIXELS_ACROSS) / panel.size[0]
    with matplotlib.style.context(["default", STYLE]), any_letters():
        layout = ConstrainedLayoutEngine()
        figure = Figure(panel.size, dpi=dpi, layout=layout)
        canvas = FigureCanvasAgg(figure)  # one renderer, so that each text is measured once
        panel.draw(figure.add_subplot())
        layout.execute(figure)
        figure.set_layout_engine(None)  # or saving would draw the figure twice
        if is_chart:
            kind, height = "svg+xml", panel.size[1]
            for dots in figure.axes[0].collections:
                if isinstance(dots, PathCollection):
                    dots.set_rasterized(True)  # or each is a path
            figure.savefig(buffer, format="svg", metadata={"Date": None})
        else:
            canvas.draw()
            pixels = _trimmed(np.asarray(canvas.buffer_rgba()))
            kind, height = "jpeg", len(pixels) / dpi
            imsave(buffer, pixels, format=kind, pil_kwargs=dict(JPEG))
    source = f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"
    size = round(96 * panel.size[0]), round(96 * height)
    return Picture(panel.title, panel.caption, source, size, is_wide)


def _trimmed(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The image without the blank rows below, which would set its caption too far off."""
    inked = np.flatnonzero(pixels.reshape(len(pixels), -1).min(axis=1) < 255)
    return pixels[: inked.max(initial=0) + 8]
