"""Makes boundaries of a section's lines, and says what is wrong with a layer that gives none."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from sfem.core.arrays import Indices
from sfem.fem.mesh.dxf.faces import dangling
from sfem.fem.mesh.dxf.gaps import opening
from sfem.fem.mesh.dxf.proximity import approaches, cross, nearest_on
from sfem.fem.mesh.dxf.section import Section


@dataclass(frozen=True)
class Boundaries:
    edges: dict[str, Indices] = field(default_factory=dict)  # by layer
    slits: set[int] = field(default_factory=set)
    # By kind of group and layer: why it cannot serve as one. That matters only if it is used.
    faults: dict[tuple[str, str], str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def boundaries_of(section: Section, slits: Collection[str]) -> Boundaries:
    """A layer's open lines are a boundary. So are its outlines, if they make no region alone."""
    found, source = Boundaries(), section.drawing.source
    claims = Counter(face for own in section.regions.faces.values() for face in own)
    near_misses = _near_misses(section)
    for layer, lines in section.linework.lines.items():
        faces = section.regions.faces.get(layer, [])
        is_outline = layer in slits or all(claims[face] > 1 for face in faces)
        notches = _inner(section, section.linework.notches.get(layer, set()))
        drawn = lines | notches | (section.outline_edges(layer) if is_outline else set())
        if drawn:
            edges = np.array(sorted(drawn))
            found.edges[layer] = edges[section.is_meshed[edges]]
        cut = _inner(section, drawn) if layer in slits else notches
        found.slits.update(cut)
        fault = _fault(section, layer, drawn, near_misses) if drawn else None
        if layer in slits and (fault or not cut):
            raise section.drawing.error(fault or f'no line of the slit "{layer}" is in a region.')
        if fault:
            found.faults["boundary", layer] = fault
        if notches:
            found.warnings.append(
                f'{source}: an outline on layer "{layer}" runs in and back along one line at '
                f"{section.place(section.graph.edges[min(notches), 0])}, which is taken as a slit."
            )
        if faces and lines and not section.is_outlined[list(lines)].all():
            found.warnings.append(
                f"{source}: beside its outlines, {opening(section, layer, lines)} "
                "That line encloses no region."
            )
        if not faces:
            found.faults["region", layer] = (
                f'layer "{layer}" is a hole, or wholly covered by other layers.'
                if layer in section.regions.faces or not lines
                else f"{opening(section, layer, lines)} A region needs a closed outline."
            )
    for layer, why in section.drawing.omitted.items():
        found.faults["region", layer] = found.faults["boundary", layer] = f'layer "{layer}" {why}.'
    return found


def _inner(section: Section, edges: set[int]) -> set[int]:
    return {edge for edge in edges if section.is_filled[edge].all()}


def _fault(
    section: Section, layer: str, drawn: set[int], near_misses: dict[int, float]
) -> str | None:
    graph, remedy = section.graph, "Move it onto the edge, or give a wider gap."
    lines = section.linework.lines[layer]
    if missing := sorted(lines & near_misses.keys()):
        edge = max(missing, key=lambda edge: near_misses[edge])
        return (
            f'layer "{layer}" runs up to {near_misses[edge]:.2g} m beside the edge of a region at '
            f"{section.drawing.place(graph.points[graph.edges[edge]].mean(axis=0))}. {remedy}"
        )
    inside = {edge for edge in drawn if section.is_meshed[edge]}
    outside = lines - inside - _overshoots(section, lines, inside) if inside else drawn
    if outside:
        place = section.drawing.place(graph.points[graph.edges[min(outside)]].mean(axis=0))
        return f'layer "{layer}" runs outside the section at {place}. {remedy}'
    return None


def _overshoots(section: Section, lines: set[int], inside: set[int]) -> set[int]:
    """The loose ends that only carry a line straight on beyond the section."""
    edges, points = section.graph.edges, section.graph.points
    loose = set(dangling(edges, lines)) - inside
    found, queue = set[int](), list(inside) if loose else []
    rest = np.array(sorted(loose), dtype=int)
    for edge in queue:
        start, stop = points[edges[edge]]
        for other in rest[np.isin(edges[rest], edges[edge]).any(axis=1)].tolist():
            offsets = cross(stop - start, points[edges[other]] - start)
            lengths = section.graph.lengths[[edge, other]]
            if other not in found and np.abs(offsets).max() <= section.drawing.gap * lengths.sum():
                found.add(other)
                queue.append(other)
    return found


def _near_misses(section: Section) -> dict[int, float]:
    """The edges that run close beside an outline, each with its greatest distance."""
    graph, reach = section.graph, section.near_miss
    near = approaches(graph.points, graph.edges, reach)
    distances = np.full(len(graph.points), np.inf)
    is_outline = section.is_outlined[near.segments]
    np.minimum.at(distances, near.vertices[is_outline], near.distances[is_outline])
    distances[graph.edges[section.is_outlined]] = 0
    outlines = graph.points[graph.edges[section.is_outlined]]
    widest = distances[graph.edges].max(axis=1)
    found = {}
    for edge in np.flatnonzero(~section.is_outlined & (widest <= reach)).tolist():
        middle = graph.points[graph.edges[edge]].mean(axis=0)
        between = np.linalg.norm(nearest_on(outlines, middle)[1] - middle, axis=1).min()
        # A line that crosses a thin layer is as far from its edges as it is long.
        if (distance := max(between, widest[edge])) <= min(reach, graph.lengths[edge] / 5):
            found[edge] = distance
    return found
