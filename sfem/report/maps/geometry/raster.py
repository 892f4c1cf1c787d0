"""Triangles as pixels. A map then costs about the same, however many cells it has."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.transforms import IdentityTransform

from sfem.core.arrays import Array, Indices


class Window(NamedTuple):
    """A rectangle of the drawing, cut into pixels. Row 0 is at the bottom."""

    left: float
    right: float
    bottom: float
    top: float
    columns: int
    rows: int

    def in_pixels(self, points: Array) -> Array:
        """The points in pixel coordinates, where a pixel's middle is at whole numbers."""
        density = self.columns / (self.right - self.left), self.rows / (self.top - self.bottom)
        return (points[..., :2] - (self.left, self.bottom)) * density - 0.5

    def middles(self) -> tuple[Array, Array]:
        """The x of each column and the y of each row."""
        x = np.linspace(self.left, self.right, 2 * self.columns + 1)
        return x[1::2], np.linspace(self.bottom, self.top, 2 * self.rows + 1)[1::2]


def expand_ranges(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """The whole numbers of many ranges: which range each is from, and the number."""
    lengths = np.maximum(stops - starts, 0)
    owners = np.repeat(np.arange(len(lengths)), lengths)
    return owners, np.arange(len(owners)) + np.repeat(starts + lengths - lengths.cumsum(), lengths)


def fragments(corners: Array, window: Window) -> tuple[Indices, Indices]:
    """Each pair of a triangle and a pixel, numbered row by row, whose middle lies in it."""

    def next_pixel(places: Array, count: int) -> Indices:
        return np.ceil(places.clip(0, count)).astype(np.intp)

    corners = window.in_pixels(corners)
    corners = np.take_along_axis(corners, np.argsort(corners[:, :, 1:], axis=1), axis=1)
    owners, rows = expand_ranges(*next_pixel(corners[:, ::2, 1], window.rows).T)
    low, middle, high = np.moveaxis(corners[owners], 1, 0)

    def crossing(start: Array, end: Array) -> Indices:
        share = (rows - start[:, 1]) / (end[:, 1] - start[:, 1])
        return next_pixel(start[:, 0] + share * (end[:, 0] - start[:, 0]), window.columns)

    is_lower = (rows < middle[:, 1])[:, None]
    one = crossing(low, high)
    other = crossing(np.where(is_lower, low, middle), np.where(is_lower, middle, high))
    first = rows * window.columns
    spans, pixels = expand_ranges(first + np.minimum(one, other), first + np.maximum(one, other))
    return owners[spans], pixels


class RasterImage(AxesImage):
    """An image that is worked out for the pixels it is shown on, so it stays sharp in a zoom."""

    def __init__(
        self,
        ax: Axes,
        values_in: Callable[[Window], Array],
        window: Window,
        light_in: Callable[[Window], Array] | None = None,
        **colours: Any,
    ) -> None:
        super().__init__(ax, origin="lower", extent=window[:4], interpolation="nearest", **colours)
        self._values_in, self._light_in = values_in, light_in
        self._latest: tuple[object, Array] | None = None  # saving a figure draws it twice
        self.set_data(values_in(window))
        self.set_in_layout(False)
        ax.add_image(self)

    def make_image(self, renderer: Any, magnification: float = 1.0, unsampled: bool = False) -> Any:
        assert self.axes is not None
        (x0, y0), (x1, y1) = box = np.round(self.axes.bbox.get_points() * magnification)
        if x1 <= x0 or y1 <= y0:
            return None, 0, 0, None
        left, right, bottom, top = (
            self.axes.transData.inverted().transform(box / magnification).T.flat
        )
        window = Window(left, right, bottom, top, int(x1 - x0), int(y1 - y0))
        state = window, self.norm, self.get_clim(), self.cmap.name
        if self._latest is None or self._latest[0] != state:
            self._latest = state, self._coloured(window)
        return self._latest[1], x0 / magnification, y0 / magnification, IdentityTransform()

    def _coloured(self, window: Window) -> Array:
        image = np.asarray(self.cmap(self.norm(self._values_in(window)), bytes=True))
        if self._light_in is not None:
            image[..., :3] = image[..., :3] * self._light_in(window)[..., None]
        return image
