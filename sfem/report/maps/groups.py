"""The mesh, with its named regions and boundaries and the points where responses are taken."""

from dataclasses import dataclass
from functools import partial
from itertools import count, cycle, repeat
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from sfem.arrays import Array, Indices
from sfem.portrait import Portrait
from sfem.report.blocks import counted
from sfem.report.figures import COLOURS, MARKERS
from sfem.report.maps.cutaway import Cutaway
from sfem.report.maps.graphs import frame_graph
from sfem.report.maps.key import Entry, draw_key, draw_tags, key_height
from sfem.report.maps.simplices import are_among, facets_of
from sfem.report.maps.stage import INK, SAMPLE_PIXELS, WIDTH, Cut, Stage, draw_lines
from sfem.report.panel import Panel

# Paler than any boundary. Neighbours in the list differ in lightness too.
REGION_COLOURS = ("#F1E3C0", "#B5CCE6", "#DDEBCF", "#D9B8A6", "#E6DDF0", "#A9CFC5")
UNNAMED = "#EEEEEE"
MOST_EDGES = 30_000  # more would be a grey blur


@dataclass(frozen=True)
class Groups:
    regions: list[Entry]
    boundaries: list[Entry]
    probes: list[Entry]

    @property
    def entries(self) -> list[Entry]:
        return [*self.regions, *self.boundaries, *self.probes]


def mesh_panel(portrait: Portrait, cut: Cut = None) -> Panel:
    stage = Stage(portrait, cut)
    groups = _groups_of(stage, portrait)
    footer = key_height(groups.entries)
    caption = stage.caption(
        counted(stage.cell_count, "cell") + ("." if _shows_cells(stage) else ", too many to draw."),
        "The rims of hidden boundaries show through." * (stage.dimension == 3),
    )
    size = (WIDTH, 1.1 + footer) if stage.dimension == 1 else stage.size_with(footer)
    return Panel("Mesh", caption, size, partial(_draw, stage, portrait, groups))


def _groups_of(stage: Stage, portrait: Portrait) -> Groups:
    """Where there are more of a kind than colours or markers, they are numbered too."""
    grid, numbers = stage.grid, count(1)

    fixed = {name: _held(portrait, name) for name in portrait.fixed}

    def entries(names: list[str], styles: list[dict[str, Any]], notes: Any = None) -> list[Entry]:
        tags = numbers if len(names) > len(styles) else repeat(None)
        return [
            Entry(name, style, (notes or {}).get(name, ""), next(tags))
            for name, style in zip(names, cycle(styles))
        ]

    patch = {"ls": "", "marker": "s", "ms": 10, "mec": "0.4", "mew": 0.5}
    point = {"ls": "", "ms": 7, "color": "white", "mec": INK, "mew": 1.4}
    return Groups(
        entries(list(grid.regions), [patch | {"color": colour} for colour in REGION_COLOURS]),
        entries(list(grid.boundaries), [{"color": c, "lw": 3} for c in COLOURS], fixed),
        entries(list(portrait.probes or {}), [point | {"marker": marker} for marker in MARKERS]),
    )


def _held(portrait: Portrait, boundary: str) -> str:
    """A roller must not read as a fixed support."""
    values = (portrait.fixed_values or {}).get(boundary, ())
    held = [axis for axis, value in zip("xyz", values, strict=False) if value is not None]
    return f" ({' and '.join(held) or 'not'} fixed)" if None in values else " (fixed)"


def _draw(stage: Stage, portrait: Portrait, groups: Groups, ax: Axes) -> None:
    draw = (_draw_bar, _draw_plan, _draw_solid)[stage.dimension - 1]
    places = draw(ax, stage, groups)
    for entry, point in zip(groups.probes, (portrait.probes or {}).values(), strict=True):
        place = _on_bar(point) if stage.dimension == 1 else stage.view.place(point)
        places.append(place[None, :2])
        ax.plot(*places[-1].T, clip_on=False, zorder=7, **entry.style)
    draw_tags(ax, groups.entries, places)
    draw_key(ax, groups.entries)


def _draw_bar(ax: Axes, stage: Stage, groups: Groups) -> list[Array]:
    """Each of the three returns, for every region and boundary, the places where it shows."""
    grid = stage.grid
    segments, labels = _on_bar(grid.points[grid.simplices]), stage.region_labels[grid.parents]
    places = []
    for k, colour in enumerate([UNNAMED, *_colours(groups.regions)], -1):
        draw_lines(ax, segments[labels == k], color=colour, lw=16, solid_capstyle="butt")
        places += [segments[labels == k].mean(axis=1)] * (k >= 0)
    nodes = facets_of(grid.simplices).between(grid.parents)
    ax.plot(*_on_bar(grid.points[nodes[:, 0]]).T, "|", ms=16, mew=0.4, color="0.4")
    for colour, facets in zip(_colours(groups.boundaries), grid.boundaries.values(), strict=True):
        places.append(_on_bar(grid.points[facets[:, 0]]))
        ax.plot(*places[-1].T, "|", ms=24, mew=3, color=colour)
    frame_graph(ax, stage)
    ax.set(ylim=(-1, 1), yticks=[])
    ax.spines["left"].set_visible(False)
    return places


def _draw_plan(ax: Axes, stage: Stage, groups: Groups) -> list[Array]:
    grid = stage.grid
    places = _draw_cells(ax, stage, stage.region_labels[stage.view.cells], _colours(groups.regions))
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


def _draw_solid(ax: Axes, stage: Stage, groups: Groups) -> list[Array]:
    view, regions = stage.view, len(groups.regions)
    assert isinstance(view, Cutaway)
    labels, boundaries = stage.region_labels[view.cells], list(stage.grid.boundaries.values())
    for k in sorted(range(len(boundaries)), key=lambda k: -len(boundaries[k])):
        labels[np.flatnonzero(are_among(view.faces, boundaries[k]))] = regions + k
        style = groups.boundaries[k].style | {"zorder": 5}
        rim = view.rim(boundaries[k])
        draw_lines(ax, rim, **style | {"lw": 0.8})
        draw_lines(ax, view.visible(rim), **style | {"lw": 2})
        draw_lines(ax, view.traces(boundaries[k]), **style | {"lw": 2})
    tints = [0.45 + 0.55 * np.array(to_rgb(colour)) for colour in _colours(groups.boundaries)]
    return _draw_cells(ax, stage, labels, [*_colours(groups.regions), *tints])


def _draw_cells(ax: Axes, stage: Stage, labels: Indices, colours: list[Any]) -> list[Array]:
    view = stage.view
    stage.fill(ax, labels + 1, [UNNAMED, *colours])
    if _shows_cells(stage):
        edges = view.borders(view.cells)
        draw_lines(ax, edges, lw=0.3 if len(edges) < MOST_EDGES / 5 else 0.15, color="0.35")
    draw_lines(ax, view.borders(labels), lw=0.7)
    stage.draw_frame(ax)
    shown, window = stage.sample(view.flat(labels)), view.window(SAMPLE_PIXELS)
    middles = np.stack(np.meshgrid(*window.middles()), axis=-1)
    return [middles[shown == k] for k in range(len(colours))]


def _shows_cells(stage: Stage) -> bool:
    return stage.dimension == 1 or len(stage.view.edges.between(stage.view.cells)) <= MOST_EDGES


def _colours(entries: list[Entry]) -> list[str]:
    return [entry.style["color"] for entry in entries]


def _on_bar(points: Array) -> Array:
    return np.concatenate([points, 0 * points], axis=-1)
