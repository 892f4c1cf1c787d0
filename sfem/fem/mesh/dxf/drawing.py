"""A drawing as plane polylines in metres, each on its layer."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from sfem.core.arrays import Array
from sfem.core.errors import InputError, position
from sfem.fem.mesh.dxf.curves import Chain, Curve, chains_of
from sfem.fem.mesh.dxf.document import SMALLER, Document
from sfem.fem.mesh.dxf.options import Options
from sfem.fem.mesh.dxf.units import unit_of
from sfem.fem.mesh.files.listing import LARGEST_COORDINATE

GAP = 1e-4  # the default, as a part of the longest outline's extent
MAX_TURN = math.radians(6)  # of a curve, over one chord
MAX_POINTS = 100_000
# These may hold a part of the section. All other kinds that are not read are annotation.
UNREAD = ("REGION", "BODY", "3DSOLID", "3DFACE", "MESH", "POLYLINE", "MLINE", "TRACE", "INSERT")


@dataclass(frozen=True)
class Polyline:
    """One entity, or one loop of a hatch. A closed one ends with its first point."""

    layer: str
    points: Array  # (points, 2)
    chords: Array  # at each point inside a curve, the length of its shorter chord; 0 at a corner
    is_closed: bool


@dataclass(frozen=True)
class Drawing:
    source: str
    polylines: Sequence[Polyline]
    scale: float  # metres in one unit of the drawing
    extent: float  # of the longest outline
    gap: float  # lines that come this close are joined
    omitted: Mapping[str, str]  # layers that were passed over, and why
    warnings: Sequence[str]

    @property
    def layers(self) -> list[str]:
        return list(dict.fromkeys(line.layer for line in self.polylines))

    def place(self, point: Array) -> str:
        """Formats a point as the CAD program shows it, in the drawing's unit."""
        return position(np.where(np.abs(point) < 1e-9 * self.extent, 0, point) / self.scale)

    def layer_at(self, point: Array) -> str:
        """The layer with the nearest point."""
        return min(self.polylines, key=lambda line: np.hypot(*(line.points - point).T).min()).layer

    def error(self, fault: str) -> InputError:
        return InputError(f"{self.source}: {fault}")


def read_drawing(path: Path, options: Options) -> Drawing:
    document = Document(path, options.ignore)
    source = document.source
    chains, unread = _chains(document)
    # The extent sets how closely chords must follow a curve, so rough ones come first.
    rough = _flattened(source, chains, math.inf)
    if not rough:
        omitted = [f'Layer "{name}" {why}.' for name, why in document.omitted.items()]
        told = [f"{source} has no lines in its model space.", *unread.values(), *omitted[:3]]
        raise InputError(" ".join(told))
    extent, axes = _extent(rough), _axes(rough)
    scale, doubts = unit_of(source, document.unit_code, options.unit, extent)
    gap = options.gap or GAP * extent * scale
    sagitta = max(min(gap / scale, GAP * extent) / 4, 1e-7 * extent)
    polylines = [
        replace(line, points=scale * line.points[:, axes], chords=scale * line.chords)
        for line in _flattened(source, chains, sagitta)
    ]
    omitted_layers = dict(document.omitted)
    for entity in document.entities:
        omitted_layers.setdefault(entity.layer, "holds no lines that can be read")
    for line in polylines:
        omitted_layers.pop(line.layer, None)
    notes = [*doubts, *(f"{source}: {note}" for note in unread.values())]
    return Drawing(source, polylines, scale, extent * scale, gap, omitted_layers, notes)


def _chains(document: Document) -> tuple[list[tuple[str, Chain]], dict[str, str]]:
    """Returns each chain with its layer, and a note on each layer with shapes that are not read."""
    chains, unread = [], {}
    for entity in document.entities:
        kind = entity.drawn.dxftype()
        try:
            with np.errstate(all="ignore"):
                found = chains_of(entity)
        except (ValueError, TypeError, AttributeError, IndexError, ArithmeticError) as error:
            raise InputError(
                f'{document.source}: the {kind} with handle {entity.drawn.dxf.handle} on layer "'
                f'{entity.layer}" is damaged. Draw it again.'
            ) from error
        chains += [(entity.layer, chain) for chain in found or []]
        if found is None and kind in UNREAD:
            what, remedy = f"a {kind}", "Explode it into lines"
            if kind == "INSERT":
                what, remedy = f'the external block "{entity.drawn.dxf.name}"', "Bind it"
            unread[entity.layer] = (
                f'Layer "{entity.layer}" has {what}, which is not read. {remedy}.'
            )
    return chains, unread


def _flattened(source: str, chains: Iterable[tuple[str, Chain]], sagitta: float) -> list[Polyline]:
    """Replaces curves by chords that stray from them by at most `sagitta`. Points keep their z."""
    polylines, count = [], 0
    for layer, chain in chains:
        matrix = np.array(list(chain.matrix.rows()))[:, :3]
        parts, chords = [np.empty((0, 3))], [np.empty(0)]
        for piece in chain.pieces:
            with np.errstate(all="ignore"):
                is_curve = isinstance(piece, Curve)
                own = _sampled(piece, matrix[:3], sagitta) if isinstance(piece, Curve) else piece
                points = own @ matrix[:3] + matrix[3]
            if not (np.abs(points) < LARGEST_COORDINATE).all():
                raise InputError(f'{source}: a line on layer "{layer}" is at no finite place.')
            if (count := count + len(points)) > MAX_POINTS:
                raise InputError(
                    f'{source} has over {MAX_POINTS:,} points, up to layer "{layer}". {SMALLER}'
                )
            parts.append(points)
            chords.append(np.zeros(len(points)))
            if is_curve:
                lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
                chords[-1][1:-1] = np.minimum(lengths[1:], lengths[:-1])
        points, lengths = np.vstack(parts), np.concatenate(chords)
        if len(points) and np.ptp(points, axis=0).any():
            if chain.is_closed:
                points, lengths = np.vstack([points, points[0]]), np.append(lengths, 0)
            polylines.append(Polyline(layer, points, lengths, chain.is_closed))
    return polylines


def _sampled(curve: Curve, matrix: Array, sagitta: float) -> Array:
    """Halves each chord until it keeps to the curve, and turns little from the next."""
    t = np.linspace(0, 1, curve.spans + 1)
    points = curve.at(t)
    for _ in range(14 if sagitta < math.inf else 0):
        halves = (t[1:] + t[:-1]) / 2
        middles = curve.at(halves)
        chords, offsets = np.diff(points, axis=0) @ matrix, (middles - points[:-1]) @ matrix
        lengths = np.linalg.norm(chords, axis=1)
        strays = np.linalg.norm(np.cross(chords, offsets), axis=1) / lengths
        is_sharp = (strays > lengths * MAX_TURN / 8) & (lengths > sagitta)
        split = np.flatnonzero((strays > sagitta) | is_sharp)
        if not len(split) or len(t) > MAX_POINTS:
            break
        t = np.insert(t, split + 1, halves[split])
        points = np.insert(points, split + 1, middles[split], axis=0)
    return points


def _extent(polylines: Sequence[Polyline]) -> float:
    """The size of the longest line that is joined at both ends, so that no stray one counts."""
    ends = np.array([line.points[[0, -1]] for line in polylines])
    extents = np.array([np.ptp(line.points, axis=0).max() for line in polylines])
    nearest = KDTree(ends.reshape(-1, 3)).query(ends, k=2)[0][:, :, 1].max(axis=1)
    is_joined = nearest < 0.01 * extents
    return float(extents[is_joined].max() if is_joined.any() else extents.max())


def _axes(polylines: Sequence[Polyline]) -> list[int]:
    """The drawing's plane: x and y as in a plan view, unless it stands upright."""
    spans = np.max([np.ptp(line.points, axis=0) for line in polylines], axis=0)
    flat = int(spans[:2].argmin())
    return [1 - flat, 2] if spans[flat] < 1e-6 * spans[2] else [0, 1]
