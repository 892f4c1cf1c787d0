"""The lines, arcs and splines of each kind of DXF entity, as functions of a parameter."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from ezdxf.math import OCS, Matrix44, arc_angle_span_deg, ellipse_param_span

from sfem.core.arrays import Array
from sfem.fem.mesh.dxf.document import Entity

_TEXT_BOX = 8  # a hatch's path that only keeps its pattern off some text
_CONTROL_POINT = 16  # a vertex of a smoothed polyline that the line does not pass through


@dataclass(frozen=True)
class Curve:
    """A smooth curve. `at` maps parameters in [0, 1] to points, (n,) to (n, 3)."""

    at: Callable[[Array], Array]
    spans: int  # enough to miss no bend


type Piece = Curve | Array  # an array holds the corners of straight lines


@dataclass(frozen=True)
class Chain:
    """Pieces that follow on from each other, with the matrix that takes them into the drawing."""

    pieces: Sequence[Piece]
    is_closed: bool
    matrix: Matrix44


def chains_of(entity: Entity) -> list[Chain] | None:
    """Returns an entity's chains, or None if it is of a kind that is not read."""
    drawn, dxf, matrix = entity.drawn, entity.drawn.dxf, entity.matrix
    match drawn.dxftype():
        case "LINE":
            return [Chain([np.array([dxf.start.xyz, dxf.end.xyz])], False, matrix)]
        case "CIRCLE" | "ARC" as kind:
            start, end = (dxf.start_angle, dxf.end_angle) if kind == "ARC" else (0, 360)
            arc = _circular(dxf.center.xyz, dxf.radius, start, end)
            return [Chain([arc], False, _plane(drawn.ocs(), 0) @ matrix)]
        case "ELLIPSE":
            return [Chain([_elliptic(drawn.construction_tool())], False, matrix)]
        case "SPLINE":
            return [Chain(_spline(drawn.construction_tool()), drawn.closed, matrix)]
        case "LWPOLYLINE":
            pieces = _bulged(drawn.get_points("xyb"), drawn.closed)
            return [Chain(pieces, drawn.closed, _plane(drawn.ocs(), dxf.elevation) @ matrix)]
        case "POLYLINE" if drawn.is_2d_polyline or drawn.is_3d_polyline:
            return [_polyline(drawn, matrix)]
        case "HATCH" | "MPOLYGON":
            matrix = _plane(drawn.ocs(), dxf.elevation.z) @ matrix
            style = dxf.hatch_style if dxf.is_supported("hatch_style") else 0
            paths = drawn.paths.rendering_paths(style) if style else drawn.paths
            kept = [path for path in paths if not path.path_type_flags & _TEXT_BOX]
            return [Chain(list(_hatch_pieces(path)), True, matrix) for path in kept]
    return None


def _plane(ocs: OCS, elevation: float) -> Matrix44:
    """The matrix of an entity's own coordinate system, which mirroring turns over."""
    return Matrix44.ucs(ocs.ux, ocs.uy, ocs.uz, ocs.uz * elevation)


def _arc(centre: Any, first_axis: Any, second_axis: Any, start: float, span: float) -> Curve:
    axes = np.array([first_axis, second_axis])

    def at(t: Array) -> Array:
        angles = start + span * t
        return np.asarray(centre) + np.column_stack([np.cos(angles), np.sin(angles)]) @ axes

    return Curve(at, max(2, math.ceil(abs(span) / (math.pi / 2) - 1e-9)))


def _circular(centre: Any, radius: float, start: float, end: float) -> Curve:
    span = math.radians(arc_angle_span_deg(start, end))
    return _arc(centre, (abs(radius), 0, 0), (0, abs(radius), 0), math.radians(start), span)


def _elliptic(ellipse: Any) -> Curve:
    axes, start = (ellipse.major_axis.xyz, ellipse.minor_axis.xyz), ellipse.start_param
    return _arc(ellipse.center.xyz, *axes, start, ellipse_param_span(start, ellipse.end_param))


def _spline(spline: Any) -> list[Piece]:
    """Splits a spline at its kinks, where a knot is repeated as often as its degree."""
    knots = np.array(spline.knots())
    knots = knots[(knots >= knots[spline.degree]) & (knots <= knots[spline.count])]
    values, counts = np.unique(knots, return_counts=True)
    counts[[0, -1]] = spline.degree

    def piece(first: int, last: int) -> Curve:
        def at(t: Array) -> Array:
            along = np.interp(t, np.linspace(0, 1, last - first + 1), values[first : last + 1])
            try:
                return np.array([point.xyz for point in spline.points(along.tolist())])
            except ZeroDivisionError:  # damaged knots, which are refused as any such points are
                return np.full((len(t), 3), np.nan)

        return Curve(at, 3 * (last - first))

    return [piece(*ends) for ends in pairwise(np.flatnonzero(counts >= spline.degree).tolist())]


def _bulged(vertices: Sequence[Any], is_closed: bool) -> list[Piece]:
    """The pieces of a polyline of (x, y, bulge). A bulge is the tangent of a quarter of an arc."""
    rows = np.array([*vertices, *vertices[:is_closed]], dtype=float).reshape(-1, 3)
    points, first = rows * [1, 1, 0], 0
    pieces: list[Piece] = []
    for place in np.flatnonzero(~(np.abs(rows[:-1, 2]) < 1e-6)).tolist():
        start, end, bulge = points[place], points[place + 1], rows[place, 2]
        left = np.cross([0, 0, 1], end - start)
        centre = (start + end) / 2 + left * (1 / bulge - bulge) / 4
        axes = start - centre, np.cross([0, 0, 1], start - centre)
        pieces += [points[first : place + 1], _arc(centre, *axes, 0, 4 * math.atan(bulge))]
        first = place + 1
    return [*pieces, points[first:]]


def _polyline(polyline: Any, matrix: Matrix44) -> Chain:
    vertices = [each.dxf for each in polyline.vertices if not each.dxf.flags & _CONTROL_POINT]
    if polyline.is_3d_polyline:
        points = np.array([each.location.xyz for each in vertices]).reshape(-1, 3)
        return Chain([points], polyline.is_closed, matrix)
    rows = [(each.location.x, each.location.y, each.bulge) for each in vertices]
    plane = _plane(polyline.ocs(), polyline.dxf.elevation.z)
    return Chain(_bulged(rows, polyline.is_closed), polyline.is_closed, plane @ matrix)


def _hatch_pieces(path: Any) -> Iterator[Piece]:
    if path.type.name == "POLYLINE":
        yield from _bulged(path.vertices, True)
        return
    for edge in path.edges:
        match edge.type.name:
            case "LINE":
                yield np.array([edge.start.vec3.xyz, edge.end.vec3.xyz])
            case "SPLINE":
                yield from _spline(edge.construction_tool())
            case "ARC":
                arc = _circular(edge.center.vec3.xyz, edge.radius, edge.start_angle, edge.end_angle)
                yield arc if edge.ccw else _reversed(arc)
            case "ELLIPSE":
                arc = _elliptic(edge.construction_tool())
                yield arc if edge.ccw else _reversed(arc)


def _reversed(curve: Curve) -> Curve:
    return Curve(lambda t: curve.at(1 - t), curve.spans)
