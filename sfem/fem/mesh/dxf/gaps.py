"""Names the gaps that are too wide to be closed, and too narrow to have been meant."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from sfem.core.arrays import Indices
from sfem.fem.mesh.dxf.faces import OUTSIDE, components
from sfem.fem.mesh.dxf.proximity import approaches, cross
from sfem.fem.mesh.dxf.section import NEAR_MISS, Section

SLIVER = 0.02  # an empty space's width, over its perimeter
NEARLY_CLOSED = 0.05  # the distance between a line's ends, over its length
WEDGE = math.radians(3)
MOST_WARNINGS = 5


def require_closed_outlines(section: Section, slits: Collection[str]) -> None:
    """Refuses a line that all but closes, unless it follows other layers' outlines."""
    graph, candidates = section.graph, []
    for layer, edges in section.linework.lines.items():
        for own, ends in open_lines(section, edges):
            if len(ends) < 2 or layer in slits or section.is_outlined[own].all():
                continue
            ratio = math.dist(*graph.points[ends[:2]]) / graph.lengths[own].sum()
            candidates.append((ratio if len(ends) == 2 else 1.0, layer, own.tolist()))
    if candidates and (not section.linework.outlines or min(candidates)[0] < NEARLY_CLOSED):
        _, layer, line = min(candidates)
        raise section.drawing.error(
            f"{opening(section, layer, line)} A region needs a closed outline: close it, or give "
            "a wider gap. If it is no part of the section, list it under ignore."
        )
    if not section.is_meshed.any():
        raise section.drawing.error(
            "no closed outline is left to be meshed. Its layers with lines are: "
            f"{', '.join(section.drawing.layers)}."
        )


def opening(section: Section, layer: str, edges: Collection[int]) -> str:
    """Says where the longest line among some edges comes nearest to the layer's other ends."""
    graph = section.graph
    own, ends = max(open_lines(section, edges), key=lambda line: graph.lengths[line[0]].sum())
    lines = open_lines(section, section.linework.lines[layer])
    everywhere = np.concatenate([line[1] for line in lines])
    if not len(ends) or len(everywhere) < 2:
        return f'layer "{layer}" has an open line at {section.place(graph.edges[own[0], 0])}.'
    distances, others = KDTree(graph.points[everywhere]).query(graph.points[ends], k=2)
    first = distances[:, 1].argmin()
    return (
        f'layer "{layer}" is open by {distances[first, 1]:.3g} m between '
        f"{section.place(ends[first])} and {section.place(everywhere[others[first, 1]])}."
    )


def open_lines(section: Section, edges: Collection[int]) -> list[tuple[Indices, Indices]]:
    """Splits some edges into connected lines, each with its edges and its loose ends."""
    own, count = np.array(sorted(edges), dtype=int), len(section.graph.points)
    pairs = section.graph.edges[own]
    parts = components(count, pairs)
    ends = np.flatnonzero(np.bincount(pairs.ravel(), minlength=count) == 1)
    of_edges, of_ends = parts[pairs[:, 0]], parts[ends]
    return [(own[of_edges == part], ends[of_ends == part]) for part in np.unique(of_edges)]


def checked_gaps(section: Section) -> list[str]:
    """Refuses a narrow gap between two outlines, and warns of wider ones."""
    # Each of these half-edges has cells on its left, and none on its right.
    rim = np.flatnonzero(section.is_filled.ravel() & ~section.is_filled[:, ::-1].ravel())
    notes = chain(
        _near_misses(section), _voids(section, rim), _wedges(section, rim), _parts(section, rim)
    )
    return [f"{section.drawing.source}: {note}" for note in list(notes)[:MOST_WARNINGS]]


def _near_misses(section: Section) -> Iterator[str]:
    """Finds outlines that come close and do not meet. An empty gap between them is refused."""
    points, edges = section.graph.points, np.flatnonzero(section.is_outlined)
    at_vertex, on_edge = defaultdict(set), defaultdict(set)
    for outline in section.linework.outlines:
        for edge in outline.edges:
            on_edge[edge].add(outline)
            for vertex in section.graph.edges[edge].tolist():
                at_vertex[vertex].add(outline)
    segments, seen = section.graph.edges[edges], set()
    near = approaches(points, segments, section.near_miss)
    pairs = zip(near.vertices.tolist(), edges[near.segments].tolist(), strict=True)
    for row, (vertex, edge) in enumerate(pairs):
        if not at_vertex[vertex].isdisjoint(on_edge[edge]):
            continue
        start, stop = points[section.graph.edges[edge]]
        is_filled = section.is_filled[edge, int(cross(stop - start, points[vertex] - start) < 0)]
        layers = sorted(
            min(each.layer for each in own) for own in (at_vertex[vertex], on_edge[edge])
        )
        # Lines that part from a common vertex, as at a junction or a cusp, leave no gap.
        if (*layers, is_filled) in seen or _meet(
            section, segments, vertex, section.graph.edges[edge]
        ):
            continue
        seen.add((*layers, is_filled))
        distance = near.distances[row]
        fault = (
            f"{_leave(layers)} a {'strip' if is_filled else 'gap'} of {distance:.2g} m at "
            f"{section.drawing.place(near.feet[row])}. To close it, give a wider gap."
        )
        if not is_filled:
            raise section.drawing.error(
                f"{fault} If it is meant, give one below {distance / NEAR_MISS:.2g}."
            )
        yield fault


def _meet(section: Section, segments: Indices, vertex: int, ends: Indices) -> bool:
    """Whether segments lead from a vertex to an edge's ends without leaving its surroundings."""
    points = section.graph.points
    is_close = np.abs(points - points[vertex]).max(axis=1) < 3 * section.near_miss
    parts = components(len(points), segments[is_close[segments].all(axis=1)])
    return bool((parts[ends] == parts[vertex]).any())


def _voids(section: Section, rim: Indices) -> Iterator[str]:
    """Finds spaces that regions surround, and that are not drawn as holes."""
    faces = section.faces
    groups = faces.joined(~section.is_meshed)
    beyond = groups[faces.sides.ravel()[rim ^ 1]]
    for group in np.setdiff1d(beyond, [OUTSIDE, *groups[section.regions.is_drawn]]):
        members, own = np.flatnonzero(groups == group), rim[beyond == group]
        perimeter = section.graph.lengths[own // 2].sum()
        width = 2 * faces.areas[members].sum() / perimeter
        place = section.drawing.place(faces.point_in(members[faces.areas[members].argmax()]))
        if width < SLIVER * perimeter and len(_layers(section, own)) > 1:
            raise section.drawing.error(
                f"{_leave(_layers(section, own))} a gap of about {width:.2g} m at {place}. "
                "To close it, give a wider gap. If it is meant, outline it on a layer under holes."
            )
        yield f"{_leave(_layers(section, own))} a space at {place}, which stays empty."


def _wedges(section: Section, rim: Indices) -> Iterator[str]:
    faces, owners = section.faces, section.regions.owners
    for half in rim[faces.angles[rim ^ 1] < WEDGE]:
        pair = np.array([half, faces.following[half ^ 1] ^ 1])
        first, second = (owners[face] for face in faces.sides.ravel()[pair])
        if second is not None and first is not second:
            place = section.place(faces.starts[half])
            yield f"{_leave(_layers(section, pair))} a gap that opens from {place}."


def _parts(section: Section, rim: Indices) -> Iterator[str]:
    faces, points = section.faces, section.graph.points
    parts = faces.joined(np.asarray(section.is_filled.all(axis=1)))
    own = parts[faces.sides.ravel()[rim]]
    main = np.bincount(parts, faces.areas * section.regions.is_filled).argmax()
    tree = KDTree(points[faces.starts[rim[own == main]]])
    for part in np.setdiff1d(own, [main])[:MOST_WARNINGS]:
        halves = rim[own == part]
        half = halves[tree.query(points[faces.starts[halves]])[0].argmin()]
        yield (
            f'the part of layer "{_layers(section, np.array([half]))[0]}" at '
            f"{section.place(faces.starts[half])} shares no edge with the rest of the section."
        )


def _layers(section: Section, halves: Indices) -> list[str]:
    owners = (section.regions.owners[face] for face in section.faces.sides.ravel()[halves])
    return sorted({owner.layer for owner in owners if owner})


def _leave(layers: Sequence[str]) -> str:
    first, *others = dict.fromkeys(layers)
    return f'layers "{first}" and "{others[0]}" leave' if others else f'layer "{first}" leaves'
