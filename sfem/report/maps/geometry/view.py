"""A mesh as it lies on the page."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sfem.core.arrays import Array, Indices
from sfem.core.plot_data import Grid
from sfem.report.maps.geometry.border import Border
from sfem.report.maps.geometry.raster import Window, fragments
from sfem.report.maps.geometry.simplices import Facets, level_set, slopes
from sfem.report.plotting.labels import labelled

MARGIN = 0.012  # of the longer side, for the lines along the border
THINNEST = 30  # a thinner model would be a mere line, so it is stretched


class View(ABC):
    """Triangles on the page. Lines are given as segments, (segments, 2, coordinates)."""

    vertices: Array  # on the page: x, y and, in 3D, nearness
    triangles: Indices
    cells: Indices  # that each triangle is part of
    border: Border
    outline: Array
    walls: Array
    limits: Array  # (2, 2), the lower left and upper right of the drawing
    stretch: tuple[int, int] = (1, 1)

    @abstractmethod
    def at_vertices(self, values: Array) -> Array:
        """Values at the grid's points, interpolated to the view's vertices."""

    @abstractmethod
    def frame(self, ax: Axes, unit: str) -> None: ...

    @abstractmethod
    def _locate(self, window: Window) -> Indices: ...

    def project(self, vectors: Array) -> Array:
        return vectors

    def place(self, points: Array) -> Array:
        return points

    def visible(self, segments: Array) -> Array:
        return segments

    @cached_property
    def edges(self) -> Facets:
        return self.border.edges_of(self.vertices, self.triangles)

    @property
    def aspect(self) -> float:
        width, height = np.ptp(self.limits, axis=0) * self.stretch
        return height / width

    def window(self, pixels: int) -> Window:
        """All of the drawing, with so many pixels along its longer side."""
        columns = pixels / max(self.aspect, 1)
        left, right, bottom, top = self.limits.T.flat
        return Window(
            left, right, bottom, top, math.ceil(columns), math.ceil(columns * self.aspect)
        )

    def locate(self, window: Window) -> Indices:
        """The triangle that each pixel shows, or −1."""
        return self._recent(window).reshape(window.rows, window.columns)

    @cached_property
    def _recent(self) -> Callable[[Window], Indices]:
        """`_locate` with a cache, as a report's maps are mostly of one size."""
        return lru_cache(4)(self._locate)

    def flat(self, values: Array | Indices, outside: float = np.nan) -> Callable[[Window], Array]:
        """The pixels of one value to a triangle."""
        padded = np.append(values, outside)
        return lambda window: padded[self.locate(window)]

    def smooth(self, values: Array) -> Callable[[Window], Array]:
        """The pixels of one value to a vertex."""
        planes = self.planes(values)

        def values_in(window: Window) -> Array:
            shown, (x, y) = self.locate(window), window.middles()
            level, along, up = (np.append(row, np.nan)[shown] for row in planes)
            return level + along * (x - self.limits[0, 0]) + up * (y[:, None] - self.limits[0, 1])

        return values_in

    def planes(self, values: Array) -> Array:
        """The value at the drawing's lower left and the two slopes, as (3, triangles)."""
        corners = (self.vertices[:, :2] - self.limits[0])[self.triangles]
        rises = slopes(corners, values[self.triangles])
        return np.vstack([values[self.triangles[:, 0]] - np.vecdot(rises, corners[:, 0]), rises.T])

    def contours(self, values: Array, levels: Array) -> Array:
        lines = [level_set(self.triangles, values, level).of(self.vertices) for level in levels]
        return self.visible(np.concatenate([self.vertices[:0, None].repeat(2, axis=1), *lines]))

    def borders(self, labels: Indices) -> Array:
        """The lines between triangles with different labels."""
        return self.visible(self.vertices[self.edges.between(labels)])

    def _fit(self, ax: Axes) -> None:
        ax.set(xlim=self.limits[:, 0], ylim=self.limits[:, 1])
        ax.set_aspect(self.stretch[1] / self.stretch[0])
        ax.grid(False)


class PlanView(View):
    """A 2D mesh, in its own coordinates."""

    def __init__(self, grid: Grid, border: Border) -> None:
        self.border = border
        self.vertices, self.triangles, self.cells = grid.points, grid.simplices, grid.parents
        sizes = np.ptp(grid.points, axis=0)
        self.stretch = _stretch(sizes[1] / sizes[0]), _stretch(sizes[0] / sizes[1])
        margin = MARGIN * sizes.max() / np.array(self.stretch)
        self.limits = np.array([grid.points.min(axis=0) - margin, grid.points.max(axis=0) + margin])
        self.outline = grid.points[border.faces]
        self.walls = self.outline[border.is_wall]

    def at_vertices(self, values: Array) -> Array:
        return values

    def frame(self, ax: Axes, unit: str) -> None:
        self._fit(ax)
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[["left", "bottom"]].set(color="0.75", linewidth=0.6)
        room = np.clip([5 / self.aspect, 9 * self.aspect], (1, 2), 6).astype(int)
        for axis, ticks in zip((ax.xaxis, ax.yaxis), room, strict=True):
            axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], min_n_ticks=1))
        most = max(self.stretch)
        remark = f"; {'xy'[self.stretch.index(most)]} is stretched {most}×" * (most > 1)
        if room[0] == 1:  # a slender model has room for one tick, which tells no width
            remark += f"; width {np.ptp(self.vertices[:, 0]):.4g}"
        ax.set_xlabel(labelled("x", unit) + remark, parse_math=False)
        ax.set_ylabel(labelled("y", unit), parse_math=False)
        whole_coordinates(ax, self.limits[:, 0], room[0])

    def _locate(self, window: Window) -> Indices:
        triangles, pixels = fragments(self.vertices[self.triangles], window)
        shown = np.full(window.rows * window.columns, -1)
        shown[pixels] = triangles
        return shown


def whole_coordinates(ax: Axes, x: Array, room: int = 6) -> None:
    """Writes the x axis's coordinates in full, with fewer ticks where they are long."""
    ax.ticklabel_format(useOffset=False, scilimits=(-4, 9))
    if np.abs(x).max() > min(1e4, 100 * np.ptp(x)):
        ax.xaxis.set_major_locator(
            MaxNLocator(max(room - 2, 1), steps=[1, 2, 5, 10], min_n_ticks=1)
        )


def _stretch(thinness: float) -> int:
    if thinness <= THINNEST:
        return 1
    power = 10 ** math.floor(math.log10(thinness / 8))
    return power * max(step for step in (1, 2, 5) if step * power <= thinness / 8)
