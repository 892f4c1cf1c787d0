"""Chooses the size of the cells throughout a section, and refuses too many."""

import math
from collections.abc import Mapping

import numpy as np

from sfem.core.arrays import Array
from sfem.fem.mesh.dxf.boundaries import Boundaries
from sfem.fem.mesh.dxf.section import Section
from sfem.fem.mesh.files import limits
from sfem.fem.mesh.gmsh.surfaces import GROWTH, Sizes

DEFAULT_CELLS = 1500  # before any refinement
TRIANGLE = math.sqrt(3) / 4  # its area, with sides of 1
# The gradient is singular at these points, so the cells there are this many times smaller.
AT_CORNERS, AT_TIPS = 8, 32
REENTRANT = math.radians(225)


def sizes_of(
    section: Section, boundaries: Boundaries, size: float | None, by_layer: Mapping[str, float]
) -> Sizes:
    graph, faces, is_filled = section.graph, section.faces, section.regions.is_filled
    size = size or float(
        f"{math.sqrt(faces.areas[is_filled].sum() / DEFAULT_CELLS / TRIANGLE):.2g}"
    )
    # Larger cells would change nothing.
    size = min(size, float(graph.lengths[section.is_meshed].sum()))
    in_faces, on_edges = np.full(len(faces), size), np.full(len(graph.edges), size)
    for layer, own in by_layer.items():
        np.minimum.at(in_faces, np.array(section.regions.faces.get(layer, []), dtype=int), own)
        np.minimum.at(on_edges, boundaries.edges.get(layer, np.empty(0, dtype=int)), own)
    on_edges = np.minimum(on_edges, in_faces[faces.sides].min(axis=1))
    on_edges[~section.is_meshed] = size

    at_points = np.full(len(graph.points), size)
    np.minimum.at(at_points, graph.edges, on_edges[:, None])
    at_points /= _refinement(section, boundaries)
    np.minimum.at(at_points, graph.edges[section.is_meshed], graph.lengths[section.is_meshed, None])

    with np.errstate(all="ignore"):
        cells = (faces.areas / in_faces**2)[is_filled].sum() / TRIANGLE
        gained = np.maximum(graph.lengths / on_edges, 1) - graph.lengths / size
        beside = gained[section.is_meshed].sum() / (GROWTH * TRIANGLE)
    if not cells + beside <= limits.MAX_CELLS:
        finding = f"would have some {min(1e99, cells + beside):.0e} cells"
        area = f"in its {faces.areas[is_filled].sum():.3g} m²"
        raise limits.too_many_cells(section.drawing.source, f"{finding} {area}")
    return Sizes(size, in_faces, on_edges, at_points)


def _refinement(section: Section, boundaries: Boundaries) -> Array:
    """How many times smaller the cells are at each vertex."""
    faces, edges, count = section.faces, section.graph.edges, len(section.graph.points)
    angles = np.bincount(faces.stops, faces.angles * section.is_filled.ravel(), count)
    is_inner = angles > 2 * math.pi - 1e-6
    is_singular = (angles > REENTRANT) & ~is_inner
    for own in boundaries.edges.values():
        is_end = np.bincount(edges[own].ravel(), minlength=count) == 1
        is_singular |= is_end & (angles > 0.75 * math.pi)
    is_tip = np.bincount(edges[list(boundaries.slits)].ravel(), minlength=count) == 1
    return np.where(is_tip & is_inner, AT_TIPS, np.where(is_singular, AT_CORNERS, 1.0))
