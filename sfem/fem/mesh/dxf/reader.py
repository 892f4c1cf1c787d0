"""Reads a `.dxf` drawing: finds its section, and has Gmsh mesh that in a process of its own."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sfem.fem.mesh.dxf.boundaries import Boundaries, boundaries_of
from sfem.fem.mesh.dxf.drawing import Drawing, read_drawing
from sfem.fem.mesh.dxf.faces import Faces
from sfem.fem.mesh.dxf.gaps import checked_gaps, opening, require_closed_outlines
from sfem.fem.mesh.dxf.options import checked_options, layer_named
from sfem.fem.mesh.dxf.outlines import linework_of
from sfem.fem.mesh.dxf.proximity import CrowdedError
from sfem.fem.mesh.dxf.regions import regions_of
from sfem.fem.mesh.dxf.section import Section
from sfem.fem.mesh.dxf.sizes import sizes_of
from sfem.fem.mesh.dxf.slits import cut_open
from sfem.fem.mesh.dxf.snapping import planar_graph
from sfem.fem.mesh.files.arrays import MeshArrays
from sfem.fem.mesh.files.listing import arrays_of
from sfem.fem.mesh.gmsh.process import run_gmsh
from sfem.fem.mesh.gmsh.surfaces import Sizes, Surface, Surfaces, mesh_surfaces

_SLITS = "<slits>"  # no layer's name may hold these brackets


def read_dxf(path: Path, given: Mapping[str, Any]) -> MeshArrays:
    options = checked_options(path.name, given)
    drawing = read_drawing(path, options)
    holes = [_layer(drawing, name, "holes") for name in options.holes]
    slits = [_layer(drawing, name, "slits") for name in options.slits]
    by_layer = {_layer(drawing, name, "sizes"): size for name, size in options.sizes.items()}

    size = options.size or drawing.extent / 50
    chords = {layer: min(size, by_layer.get(layer, size)) for layer in drawing.layers}
    try:
        section = _section(drawing, holes, chords)
        require_closed_outlines(section, slits)
        gaps = checked_gaps(section)
        boundaries = boundaries_of(section, slits)
    except CrowdedError as error:
        raise drawing.error(
            f"too many lines cross or come close, as at {drawing.place(error.point)} on layer "
            f'"{drawing.layer_at(error.point)}". List it under ignore, or give a narrower gap.'
        ) from None
    mesh = _meshed(section, boundaries, sizes_of(section, boundaries, options.size, by_layer))
    notes = drawing.warnings, section.graph.warnings, section.regions.warnings, gaps
    return replace(
        mesh,
        faults={key: f"{path.name}: {fault}" for key, fault in boundaries.faults.items()},
        warnings=(*(note for own in notes for note in own), *boundaries.warnings, *mesh.warnings),
    )


def _layer(drawing: Drawing, name: str, option: str) -> str:
    layer = layer_named(name, [*drawing.layers, *drawing.omitted], f"{option} of {drawing.source}")
    if layer in drawing.omitted:
        raise drawing.error(f'layer "{layer}", in {option}, {drawing.omitted[layer]}.')
    return layer


def _section(drawing: Drawing, holes: Collection[str], chords: Mapping[str, float]) -> Section:
    graph = planar_graph(drawing, chords)
    if not len(graph.edges):
        raise drawing.error("its lines have no length in the x–y plane.")
    faces = Faces(graph.points, graph.edges)
    linework = linework_of(drawing, graph, faces)
    regions = regions_of(drawing, faces, linework.outlines, holes)
    section = Section(drawing, graph, faces, linework, regions)
    for layer in holes:
        if lines := linework.lines[layer]:
            raise drawing.error(f"{opening(section, layer, lines)} A hole needs a closed outline.")
    return section


def _meshed(section: Section, boundaries: Boundaries, sizes: Sizes) -> MeshArrays:
    source, graph, faces = section.drawing.source, section.graph, section.faces
    surfaces = {}
    for face in np.flatnonzero(section.regions.is_filled).tolist():
        edges = faces.edges_of(face)
        inner = edges[np.equal(*faces.sides[edges].T)]
        surfaces[face] = Surface(faces.loops(face), inner.tolist())
    lines = {name: edges.tolist() for name, edges in boundaries.edges.items()}
    groups = {1: lines | {_SLITS: sorted(boundaries.slits)}, 2: section.regions.faces}
    drawn = Surfaces(graph.points, graph.edges, surfaces, groups)
    mesh = arrays_of(run_gmsh(source, mesh_surfaces, source, drawn, sizes))
    if boundaries.slits:
        mesh = cut_open(mesh, mesh.boundaries[_SLITS])
    # A layer at fault stays listed, so that its name leads to the fault.
    nothing = np.empty((0, 2), dtype=np.int64)
    facets = {
        name: nothing if ("boundary", name) in boundaries.faults else mesh.boundaries[name]
        for name in lines
    }
    return replace(mesh, boundaries=facets)
