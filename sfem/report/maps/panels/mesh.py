"""The mesh, with its named regions and boundaries, the boreholes, and where responses are taken."""

from dataclasses import dataclass
from functools import partial
from itertools import count, cycle, repeat
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from sfem.core.arrays import Array, Indices
from sfem.core.constraints import Constraint
from sfem.core.frames import by_part
from sfem.core.plot_data import PlotData
from sfem.report.maps.drawing.boreholes import DOT, draw_measurements
from sfem.report.maps.drawing.canvas import INK, SAMPLE_PIXELS, WIDTH, Cut, MeshCanvas, draw_lines
from sfem.report.maps.drawing.graphs import frame_graph
from sfem.report.maps.drawing.legend import LegendEntry, draw_legend, draw_tags, legend_height
from sfem.report.maps.geometry.cutaway import Cutaway
from sfem.report.maps.geometry.simplices import are_among, facets_of
from sfem.report.plotting.colours import COLOURS, MARKERS
from sfem.report.plotting.panel import Panel
from sfem.results.formatting.words import counted

# Paler than any boundary. Neighbours in the list differ in lightness too.
REGION_COLOURS = ("#F1E3C0", "#B5CCE6", "#DDEBCF", "#D9B8A6", "#E6DDF0", "#A9CFC5")
UNNAMED = "#EEEEEE"
DASHES = ((3, 1.5), (1, 1), (4, 1, 1, 1))  # of profiles, in line widths
MOST_EDGES = 30_000  # more would be a grey blur


@dataclass(frozen=True)
class Groups:
    regions: list[LegendEntry]
    boundaries: list[LegendEntry]
    probes: list[LegendEntry]
    profiles: list[LegendEntry]
    measurements: list[LegendEntry]

    @property
    def entries(self) -> list[LegendEntry]:
        return [*self.regions, *self.boundaries, *self.probes, *self.profiles, *self.measurements]


def mesh_panel(plot_data: PlotData, cut: Cut = None) -> Panel:
    canvas = MeshCanvas(plot_data, cut)
    groups = _groups_of(canvas, plot_data)
    footer = legend_height(groups.entries)
    caption = canvas.caption(
        counted(canvas.cell_count, "cell")
        + ("." if _shows_cells(canvas) else ", too many to draw."),
        "The rims of hidden boundaries show through." * (canvas.dimension == 3),
    )
    size = (WIDTH, 1.1 + footer) if canvas.dimension == 1 else canvas.size_with(footer)
    return Panel("Mesh", caption, size, partial(_draw, canvas, plot_data, groups))


def _groups_of(canvas: MeshCanvas, plot_data: PlotData) -> Groups:
    """The legend's entries, numbered where a kind has more than there are colours or markers."""
    grid, numbers = canvas.grid, count(1)

    fixed = {name: _fixed_note(plot_data, name) for name in plot_data.fixed}

    def entries(
        names: list[str], styles: list[dict[str, Any]], notes: Any = None
    ) -> list[LegendEntry]:
        tags = numbers if len(names) > len(styles) else repeat(None)
        return [
            LegendEntry(name, style, (notes or {}).get(name, ""), next(tags))
            for name, style in zip(names, cycle(styles))
        ]

    patch = {"ls": "", "marker": "s", "ms": 10, "mec": "0.4", "mew": 0.5}
    point = {"ls": "", "ms": 7, "color": "white", "mec": INK, "mew": 1.4}
    line, measured = {"color": INK, "lw": 1.4}, len(_measured_points(plot_data))
    return Groups(
        entries(list(canvas.regions), [patch | {"color": colour} for colour in REGION_COLOURS]),
        entries(list(grid.boundaries), [{"color": c, "lw": 3} for c in COLOURS], fixed),
        entries(list(plot_data.probes or {}), [point | {"marker": marker} for marker in MARKERS]),
        entries(list(plot_data.profiles or {}), [line | {"dashes": each} for each in DASHES]),
        entries([counted(measured, "measured point")] * (measured > 0), [DOT]),
    )


def _measured_points(plot_data: PlotData) -> Array:
    """Each point once, however many fields were measured there."""
    fields = (given.field for given in plot_data.inputs.values())
    points = [field.measurements.points for field in fields if field and field.measurements]
    return np.unique(np.vstack(points), axis=0) if points else np.empty(0)


def _fixed_note(plot_data: PlotData, boundary: str) -> str:
    """A note of the fixed components, so that a roller does not read as a fixed support."""
    values = (plot_data.fixed_values or {}).get(boundary, ())
    for constraint in Constraint:
        if constraint.value in values:
            return f" ({constraint.name.lower()})"
    labels = list("xyz")
    if plot_data.solution and (parts := by_part(plot_data.solution, values)):
        labels = [x for name, _, own in parts for x in ("xyz"[: len(own)] if own[1:] else [name])]
    held = [label for label, value in zip(labels, values, strict=False) if value is not None]
    return f" ({' and '.join(held) or 'not'} fixed)" if None in values else " (fixed)"


def _draw(canvas: MeshCanvas, plot_data: PlotData, groups: Groups, ax: Axes) -> None:
    draw = (_draw_bar, _draw_plan, _draw_solid)[canvas.dimension - 1]
    places = draw(ax, canvas, groups)
    place = _on_bar if canvas.dimension == 1 else canvas.view.place
    for entry, point in zip(groups.probes, (plot_data.probes or {}).values(), strict=True):
        places.append(place(point[None])[:, :2])
        ax.plot(*places[-1].T, clip_on=False, zorder=7, **entry.style)
    for entry, ends in zip(groups.profiles, (plot_data.profiles or {}).values(), strict=True):
        line = place(ends)[:, :2]
        places.append(np.linspace(line[0], line[1], 9))
        ax.plot(*line.T, color="white", lw=3, clip_on=False, zorder=6.6)
        ax.plot(*line.T, clip_on=False, zorder=6.7, gid="profile", **entry.style)
    if groups.measurements:
        draw_measurements(ax, place(_measured_points(plot_data)))
    draw_tags(ax, groups.entries, places)
    draw_legend(ax, groups.entries)


def _draw_bar(ax: Axes, canvas: MeshCanvas, groups: Groups) -> list[Array]:
    """Draws a 1D mesh. As in 2D and 3D, it returns where each region and boundary shows."""
    grid = canvas.grid
    segments, labels = _on_bar(grid.points[grid.simplices]), canvas.region_labels[grid.parents]
    places = []
    for k, colour in enumerate([UNNAMED, *_colours(groups.regions)], -1):
        draw_lines(ax, segments[labels == k], color=colour, lw=16, solid_capstyle="butt")
        places += [segments[labels == k].mean(axis=1)] * (k >= 0)
    nodes = facets_of(grid.simplices).between(grid.parents)
    ax.plot(*_on_bar(grid.points[nodes[:, 0]]).T, "|", ms=16, mew=0.4, color="0.4")
    for colour, facets in zip(_colours(groups.boundaries), grid.boundaries.values(), strict=True):
        places.append(_on_bar(grid.points[facets[:, 0]]))
        ax.plot(*places[-1].T, "|", ms=24, mew=3, color=colour)
    frame_graph(ax, canvas)
    ax.set(ylim=(-1, 1), yticks=[])
    ax.spines["left"].set_visible(False)
    return places


def _draw_plan(ax: Axes, canvas: MeshCanvas, groups: Groups) -> list[Array]:
    grid = canvas.grid
    places = _draw_cells(
        ax, canvas, canvas.region_labels[canvas.view.cells], _colours(groups.regions)
    )
    boundaries = list(grid.boundaries.values())
    # Boundaries may overlap, so each is drawn wider than the shorter ones that lie on it.
    layers: dict[frozenset[int], int] = {}
    for k in sorted(range(len(boundaries)), key=lambda k: len(boundaries[k])):
        edges = list(map(frozenset, boundaries[k].tolist()))
        layer = min(max((layers.get(edge, 0) for edge in edges), default=0), 2)
        layers |= dict.fromkeys(edges, layer + 1)
        style = groups.boundaries[k].style | {"lw": 3 + 3 * layer, "zorder": 6 - layer / 2}
        draw_lines(ax, grid.points[boundaries[k]], **style)
    return places + [grid.points[facets].mean(axis=1) for facets in boundaries]


def _draw_solid(ax: Axes, canvas: MeshCanvas, groups: Groups) -> list[Array]:
    view, regions = canvas.view, len(groups.regions)
    assert isinstance(view, Cutaway)
    labels, boundaries = canvas.region_labels[view.cells], list(canvas.grid.boundaries.values())
    for k in sorted(range(len(boundaries)), key=lambda k: -len(boundaries[k])):
        labels[np.flatnonzero(are_among(view.faces, boundaries[k]))] = regions + k
        style = groups.boundaries[k].style | {"zorder": 5}
        rim = view.rim(boundaries[k])
        draw_lines(ax, rim, **style | {"lw": 0.8})
        draw_lines(ax, view.visible(rim), **style | {"lw": 2})
        draw_lines(ax, view.traces(boundaries[k]), **style | {"lw": 2})
    tints = [0.45 + 0.55 * np.array(to_rgb(colour)) for colour in _colours(groups.boundaries)]
    return _draw_cells(ax, canvas, labels, [*_colours(groups.regions), *tints])


def _draw_cells(ax: Axes, canvas: MeshCanvas, labels: Indices, colours: list[Any]) -> list[Array]:
    view = canvas.view
    canvas.fill(ax, labels + 1, [UNNAMED, *colours])
    if _shows_cells(canvas):
        edges = view.borders(view.cells)
        draw_lines(ax, edges, lw=0.3 if len(edges) < MOST_EDGES / 5 else 0.15, color="0.35")
    draw_lines(ax, view.borders(labels), lw=0.7)
    canvas.draw_frame(ax)
    shown, window = canvas.sample(view.flat(labels)), view.window(SAMPLE_PIXELS)
    middles = np.stack(np.meshgrid(*window.middles()), axis=-1)
    return [middles[shown == k] for k in range(len(colours))]


def _shows_cells(canvas: MeshCanvas) -> bool:
    return canvas.dimension == 1 or len(canvas.view.edges.between(canvas.view.cells)) <= MOST_EDGES


def _colours(entries: list[LegendEntry]) -> list[str]:
    return [entry.style["color"] for entry in entries]


def _on_bar(points: Array) -> Array:
    return np.concatenate([points, 0 * points], axis=-1)
