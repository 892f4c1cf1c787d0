"""What every map shares: its view, its size, and the lines that lie on its colours."""

import weakref
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError
from sfem.core.plot_data import Grid, PlotData
from sfem.report.maps.drawing.scales import Scale, draw_colour_bar, label_lines
from sfem.report.maps.geometry.border import Border
from sfem.report.maps.geometry.boundary_fields import own_regions
from sfem.report.maps.geometry.cutaway import Cutaway
from sfem.report.maps.geometry.raster import RasterImage, Window
from sfem.report.maps.geometry.view import PlanView, View
from sfem.report.plotting.labels import coordinates

WIDTH = 5.4  # inches: text of 10 points is then 10 pixels high on a screen 400 wide
TALLEST = 3.7
SAMPLE_PIXELS = 200  # along a picture that is only there to be measured
INK = "#1a1a1a"

type Cut = Sequence[float] | None

_shared: dict[int, dict[object, Any]] = {}


class MeshCanvas:
    """A mesh that is ready to be drawn on. In 3D it is cut away from (x, y) = `cut`."""

    def __init__(self, plot_data: PlotData, cut: Cut = None) -> None:
        self.grid, self.unit = grid_of(plot_data), plot_data.length_unit
        self.regions = own_regions(self.grid)
        self.dimension = self.grid.points.shape[1]
        self.cell_count = int(self.grid.parents.max()) + 1
        self._cut = _checked(cut, self.grid)

    @property
    def view(self) -> View:
        """The 2D or 3D mesh on the page. A 1D mesh has no view, as its figures are graphs."""
        grid, border = self.grid, self._border
        if self.dimension == 2:
            return self._once("plan", lambda: PlanView(grid, border))
        return self._once(tuple(self._cut), lambda: Cutaway(grid, border, self._cut))

    @property
    def _border(self) -> Border:
        return self._once("border", lambda: Border(self.grid))

    @property
    def region_labels(self) -> Indices:
        """For each cell, the number of the smallest region that holds it, or −1."""
        labels, regions = np.full(self.cell_count, -1), list(self.regions.values())
        for k in sorted(range(len(regions)), key=lambda k: -len(regions[k])):
            labels[regions[k]] = k
        return labels

    def size(self, label: str) -> tuple[float, float]:
        """The figure's size with a colour bar, whose label gains a line if it is clipped."""
        return self.size_with(0.7 + 0.17 * len(label_lines(label)))

    def size_with(self, footer: float) -> tuple[float, float]:
        """The figure's size with `footer` inches under the axis's own text."""
        if self.dimension == 1:
            return WIDTH, 3.0
        aspect = self._once("aspect", lambda: self.view.aspect)  # the same for every cut
        text = 0.58 if self.dimension == 2 else 0.3  # a solid's scales lie beside it
        return WIDTH, min((WIDTH - 0.82) * aspect, TALLEST) + text + footer

    def caption(self, *sentences: str) -> str:
        if self.dimension > 1:
            sentences += ("The heavy line is a wall." if self._border.is_wall.any() else "",)
        if self.dimension == 3:
            sentences += (
                f"The cuts meet at (x, y) = {coordinates(self._cut, self._border.size)}.",
            )
        return " ".join(filter(None, sentences))

    def sample(self, values_in: Callable[[Window], Array]) -> Array:
        return values_in(self.view.window(SAMPLE_PIXELS))

    def paint(
        self, ax: Axes, values_in: Callable[[Window], Array], scale: Scale, label: str
    ) -> None:
        view = self.view
        window = view.window(SAMPLE_PIXELS)
        image = RasterImage(ax, values_in, window, cmap=scale.colours, norm=scale.norm())
        draw_colour_bar(image, scale, label)
        if len(self.regions) > 1:
            draw_lines(ax, view.borders(self.region_labels[view.cells]), lw=0.6, color="0.3")
        self.draw_frame(ax)

    def fill(self, ax: Axes, numbers: Array | Indices, colours: Sequence[Any]) -> None:
        """Fills each triangle with its number's colour, or none for NaN. A solid is shaded."""
        view = self.view
        light_in = view.flat(view.light, 1.0) if isinstance(view, Cutaway) else None
        palette = {"cmap": ListedColormap(colours), "norm": Normalize(-0.5, len(colours) - 0.5)}
        RasterImage(ax, view.flat(numbers), view.window(SAMPLE_PIXELS), light_in, **palette)

    def draw_frame(self, ax: Axes) -> None:
        view = self.view
        draw_lines(ax, view.outline, lw=0.8, zorder=3)
        # The pale edge keeps a wall clear of the darkest colour.
        draw_lines(ax, view.walls, lw=4.4, color="white", zorder=4)
        draw_lines(ax, view.walls, lw=2.6, zorder=4, gid="wall")
        view.frame(ax, self.unit)

    def _once[T](self, key: object, build: Callable[[], T]) -> T:
        """The result of `build`, cached for all figures of one grid while that grid lives."""
        if id(self.grid) not in _shared:
            _shared[id(self.grid)] = {}
            weakref.finalize(self.grid, _shared.pop, id(self.grid))
        built = _shared[id(self.grid)]
        if key not in built:
            built[key] = build()
        return built[key]


def grid_of(plot_data: PlotData) -> Grid:
    if plot_data.grid is None:
        raise InputError("a black box has no mesh, so there is no map to draw.")
    return plot_data.grid


def draw_lines(ax: Axes, segments: Array, **style: Any) -> None:
    """Draws segments as one broken line, which is much quicker than a collection."""
    if len(segments):
        broken = np.full((len(segments), 3, 2), np.nan)
        broken[:, :2] = segments[..., :2]
        # Round ends close the joints of a thick line, but would show as beads on a thin one.
        ends = "round" if style["lw"] > 1.5 else "butt"
        style = {"color": INK, "solid_capstyle": ends, "snap": False, **style}
        (line,) = ax.plot(*broken.reshape(-1, 2).T, scalex=False, scaley=False, **style)
        line.set_in_layout(False)


def _checked(cut: Cut, grid: Grid) -> Array:
    low, high = grid.points[:, :2].min(axis=0), grid.points[:, :2].max(axis=0)
    if cut is None:
        return (low + high) / 2
    if grid.points.shape[1] != 3:
        raise InputError("only a 3D model can be cut away.")
    try:
        point = np.array(cut, dtype=float).reshape(2)
    except (TypeError, ValueError):
        raise InputError(f"cut must be a pair (x, y), not {cut!r}.") from None
    if not ((low <= point) & (point <= high)).all():
        span = f"x from {low[0]:.9g} to {high[0]:.9g}, and y from {low[1]:.9g} to {high[1]:.9g}"
        raise InputError(f"the cut at {cut!r} misses the model, which has {span}.")
    return point
