"""Meshes plane surfaces with straight edges. This runs in `run_gmsh`."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError, position
from sfem.fem.mesh.files.listing import Listing
from sfem.fem.mesh.gmsh.log import Log
from sfem.fem.mesh.gmsh.meshing import listing_of, set_reporting
from sfem.fem.mesh.gmsh.reader import gmsh

GROWTH = 0.3  # of the cells' size, with the distance from smaller ones
_OPTIONS = {
    "Geometry.AutoCoherence": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.LcIntegrationPrecision": 1e-4,
}


@dataclass(frozen=True)
class Surface:
    loops: Sequence[Sequence[int]]  # the outer first. 2e runs along edge e, and 2e + 1 against it
    embedded: Sequence[int]  # edges inside it


@dataclass(frozen=True)
class Surfaces:
    points: Array  # (points, 2)
    edges: Indices  # (edges, 2)
    surfaces: Mapping[int, Surface]
    groups: Mapping[int, Mapping[str, Sequence[int]]]  # edges or surfaces, by dimension and name


@dataclass(frozen=True)
class Sizes:
    """The cells' sides: at most `largest`, and less in some surfaces, edges and points."""

    largest: float
    in_surfaces: Array
    on_edges: Array
    at_points: Array


def mesh_surfaces(source: str, drawn: Surfaces, sizes: Sizes) -> Listing:
    set_reporting()
    for name, value in {**_OPTIONS, "Mesh.MeshSizeMax": sizes.largest}.items():
        gmsh.option.setNumber(name, value)
    log = Log(source, {})
    with log.listening():
        origin = _draw(drawn)
        _set_sizes(drawn, sizes)
        gmsh.model.mesh.generate(2)
    names, groups = {}, defaultdict(list)
    for dimension, own in drawn.groups.items():
        for group, (name, members) in enumerate(own.items(), start=1):
            names[dimension, group] = name
            for member in members:
                groups[dimension, member + 1].append(group)
    for number, surface in drawn.surfaces.items():
        if not len(gmsh.model.mesh.getElementTypes(2, number + 1)):
            corner = position(drawn.points[drawn.edges.ravel()[surface.loops[0][0]]])
            name = names[2, groups[2, number + 1][0]]
            raise InputError(f'{source}: Gmsh cannot mesh the part of "{name}" at {corner} m.')
    listing = listing_of(source, groups)
    coordinates = listing.coordinates + np.append(origin, 0)
    return replace(listing, coordinates=coordinates, names=names, warnings=tuple(log.warnings))


def _draw(drawn: Surfaces) -> Array:
    """Draws about a nearby origin, which it returns, as Gmsh loses digits to map coordinates."""
    geo, surfaces = gmsh.model.geo, drawn.surfaces.values()
    edges = {half // 2 for surface in surfaces for loop in surface.loops for half in loop}
    edges.update(*(surface.embedded for surface in surfaces))
    used = np.unique(drawn.edges[list(edges)])
    origin = drawn.points[used].min(axis=0).round()
    for point in used.tolist():
        geo.addPoint(*(drawn.points[point] - origin), 0, tag=point + 1)
    for edge in sorted(edges):
        geo.addLine(*(drawn.edges[edge] + 1).tolist(), tag=edge + 1)
    for number, surface in drawn.surfaces.items():
        loops = [[(half // 2 + 1) * (-1) ** (half % 2) for half in loop] for loop in surface.loops]
        geo.addPlaneSurface([geo.addCurveLoop(loop) for loop in loops], tag=number + 1)
    geo.synchronize()
    for number, surface in drawn.surfaces.items():
        if surface.embedded:
            gmsh.model.mesh.embed(1, [edge + 1 for edge in surface.embedded], 2, number + 1)
    return origin


def _set_sizes(drawn: Surfaces, sizes: Sizes) -> None:
    def growing(size: float, **near: float | list[int]) -> int:
        reach = (sizes.largest - size) / GROWTH
        distance = _field("Distance", **near)
        limits = {"SizeMin": size, "SizeMax": sizes.largest, "DistMin": 0, "DistMax": reach}
        return _field("Threshold", InField=distance, **limits)

    # Like sizes share a field, since Gmsh evaluates every field at every point.
    surfaces, edges, points = defaultdict(list), defaultdict(list), defaultdict(list)
    for _, tag in gmsh.model.getEntities(2):
        surfaces[sizes.in_surfaces[tag - 1]].append(tag)
    for _, tag in gmsh.model.getEntities(1):
        size, length = sizes.on_edges[tag - 1], math.dist(*drawn.points[drawn.edges[tag - 1]])
        edges[size, 4 ** math.ceil(math.log(2 + 2 * length / size, 4))].append(tag)
    for _, tag in gmsh.model.getEntities(0):
        halvings = round(math.log2(sizes.largest / sizes.at_points[tag - 1]))
        points[sizes.largest / 2**halvings].append(tag)
    fields = [growing(size, PointsList=own) for size, own in points.items() if size < sizes.largest]
    for (size, samples), own in edges.items():
        if size < sizes.largest:
            fields.append(growing(size, CurvesList=own, Sampling=samples))
    for size, own in surfaces.items():
        fields.append(_field("Constant", VIn=size, VOut=sizes.largest, SurfacesList=own))
    gmsh.model.mesh.field.setAsBackgroundMesh(_field("Min", FieldsList=fields))


def _field(kind: str, **options: float | list[int]) -> int:
    field = gmsh.model.mesh.field
    tag = field.add(kind)
    for name, value in options.items():
        (field.setNumbers if isinstance(value, list) else field.setNumber)(tag, name, value)
    return tag
