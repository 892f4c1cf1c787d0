"""Finds each layer's closed outlines, as the faces that they enclose."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Indices
from sfem.fem.mesh.dxf.document import SMALLER
from sfem.fem.mesh.dxf.drawing import Drawing
from sfem.fem.mesh.dxf.faces import OUTSIDE, Faces, components, dangling
from sfem.fem.mesh.dxf.snapping import Graph

MAX_OUTLINES = 2000


@dataclass(frozen=True, eq=False)
class Outline:
    layer: str
    faces: frozenset[int]
    edges: frozenset[int]


@dataclass(frozen=True)
class Linework:
    """A drawing's edges, sorted into outlines and open lines."""

    outlines: list[Outline]
    lines: dict[str, set[int]]  # by layer: the edges that are in none of its outlines
    notches: dict[str, set[int]]  # by layer: where an outline runs in and back along one line


def linework_of(drawing: Drawing, graph: Graph, faces: Faces) -> Linework:
    _require_few(drawing, int(graph.is_closed.sum()) // 2)  # a hatch may repeat each outline
    edges: dict[int, set[int]] = defaultdict(set)
    for line, edge, _ in graph.passes.tolist():
        edges[line].add(edge)
    outlines: list[Outline] = []
    loose: dict[str, set[int]] = {layer: set() for layer in drawing.layers}
    notches: dict[str, set[int]] = defaultdict(set)
    enclosed = _enclosed(drawing, graph, faces)
    for line, own in edges.items():
        layer = drawing.polylines[line].layer
        if line in enclosed:
            outlines.append(Outline(layer, frozenset(enclosed[line]), frozenset(own)))
            notches[layer].update(dangling(graph.edges, own))
        else:
            loose[layer] |= own
    for layer, own in loose.items():
        for circuit in _circuits(graph, own):
            is_open = np.ones(len(graph.edges), dtype=bool)
            is_open[circuit] = False
            groups = faces.joined(is_open)
            inside = frozenset(np.flatnonzero(groups != OUTSIDE).tolist())
            bounding = circuit[np.not_equal(*groups[faces.sides[circuit]].T)]
            outlines.append(Outline(layer, inside, frozenset(bounding.tolist())))
            _require_few(drawing, len(outlines) // 2)
    for outline in outlines:
        loose[outline.layer] -= outline.edges
    distinct = {(outline.layer, outline.faces): outline for outline in outlines}
    _require_few(drawing, len(distinct))
    return Linework(list(distinct.values()), loose, dict(notches))


def _enclosed(drawing: Drawing, graph: Graph, faces: Faces) -> dict[int, list[int]]:
    """The faces inside each closed polyline, by their winding numbers."""
    steps: dict[int, Counter[int]] = defaultdict(Counter)
    for line, edge, direction in graph.passes[graph.is_closed[graph.passes[:, 0]]].tolist():
        steps[edge][line] += direction
    windings, queue = {OUTSIDE: dict[int, int]()}, [OUTSIDE]
    for face in queue:
        for edge in faces.edges_of(face).tolist():
            left, right = faces.sides[edge].tolist()
            other, sign = (left, 1) if face == right else (right, -1)
            if other not in windings:
                numbers = Counter(windings[face])
                numbers.update({line: sign * step for line, step in steps[edge].items()})
                windings[other] = {line: number for line, number in numbers.items() if number}
                queue.append(other)
    by_line: dict[int, dict[int, int]] = defaultdict(dict)
    for face, own in windings.items():
        for line, number in own.items():
            by_line[line][face] = number
    for line, own in by_line.items():
        if len(set(own.values())) > 1:
            edges = np.unique(graph.passes[graph.passes[:, 0] == line, 1])
            knot = graph.points[np.bincount(graph.edges[edges].ravel()).argmax()]
            raise drawing.error(
                f'an outline on layer "{drawing.polylines[line].layer}" crosses itself at '
                f"{drawing.place(knot)}. Check the order of its points."
            )
    return {line: list(own) for line, own in by_line.items()}


def _circuits(graph: Graph, edges: set[int]) -> list[Indices]:
    """The connected groups of some edges that enclose an area."""
    kept = np.array(sorted(edges.difference(dangling(graph.edges, edges))), dtype=int)
    parts = components(len(graph.points), graph.edges[kept])[graph.edges[kept, 0]]
    return [kept[parts == part] for part in np.unique(parts)]


def _require_few(drawing: Drawing, count: int) -> None:
    if count > MAX_OUTLINES:
        raise drawing.error(f"it has over {MAX_OUTLINES:,} closed outlines. {SMALLER}")
