"""Splits a mesh of mixed shapes, or of prisms or pyramids, into triangles or tetrahedra.

In a solid this is the pulling triangulation: the nodes are ranked, each quadrilateral is cut from
its first corner, and each cell joins its first corner to the triangles that do not touch it. So
neighbours, and the facets of boundaries, cut a face alike.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sfem.core.arrays import Array, Indices, Mask
from sfem.core.errors import InputError, position
from sfem.fem.mesh.files import limits
from sfem.fem.mesh.files.arrays import MeshArrays
from sfem.fem.mesh.files.element_types import ELEMENT_TYPES, SIDE_TYPES, SUPPORTED
from sfem.fem.mesh.files.listing import Block, Listing, coordinates_of, without_repeats
from sfem.fem.mesh.files.shapes import SHAPES, Shape

FIRST_ORDER, SECOND_ORDER = {2, 3, 4, 5, 6, 7}, {9, 10, 16, 11, 12, 17, 13, 18, 14, 19}
COMPLETE_TYPES = {16: 10, 17: 12, 18: 13, 19: 14}
# By dimension: the shape, and its types of first and second order.
SIMPLICES = {2: ("triangles", 2, 9), 3: ("tetrahedra", 4, 11)}
# Nodes are ranked along a direction that no grid follows. The top and bottom of a thin, warped
# cell are then cut alike, which the file's numbering would not ensure.
DIRECTION = np.array([1.0, np.pi / 7, np.e / 17])


def of_one_type(listing: Listing) -> Listing:
    """The listing with cells of one supported type. The parts of a cell stand in a row."""
    dimension, blocks = listing.dimension, [b for b in listing.blocks if len(b.tags)]
    cells = [block for block in blocks if block.dimension == dimension]
    types = list(dict.fromkeys(block.type for block in cells))
    if dimension == 0 or (len(types) == 1 and types[0] in SIDE_TYPES):
        return listing
    counts = {
        kind: len(without_repeats(np.vstack([b.nodes for b in cells if b.type == kind]))[0])
        for kind in types
    }
    found = " and ".join(f"{ELEMENT_TYPES[kind]} ({count:,})" for kind, count in counts.items())
    family = FIRST_ORDER if types[0] in FIRST_ORDER else SECOND_ORDER
    if not family.issuperset(types):
        raise InputError(f"{listing.source} has {found}. Use {SUPPORTED}.")
    if sum(counts.values()) > limits.MAX_CELLS:
        raise limits.too_many_cells(listing.source, f"has {sum(counts.values()):,} cells")
    if dimension == 3:
        _require_matching_faces(listing, cells)

    others = [block for block in blocks if block.type not in family]
    # Faces in no group are not used, and need not even be listed properly.
    chosen = [b for b in blocks if b.type in family and (b.groups or b.dimension == dimension)]
    listing = _split(_completed(replace(listing, blocks=chosen)), dimension)
    warning = f"{listing.source} has {found}. It was split into {SIMPLICES[dimension][0]} only."
    blocks = [*others, *listing.blocks]
    return replace(listing, blocks=blocks, warnings=(*listing.warnings, warning))


def straight_simplices(mesh: MeshArrays) -> MeshArrays:
    """A mesh in 2D or 3D, on its corner nodes alone, as triangles or tetrahedra."""
    heights = ((mesh.nodes - mesh.nodes[0]) * DIRECTION).sum(axis=1)

    def split(elements: Indices, kind: int) -> Indices:
        if ELEMENT_TYPES[kind].dimension == 1:
            return elements[:, :2]
        shape = SHAPES[ELEMENT_TYPES[kind].shape]
        parts = _parts(shape, heights[elements[:, : shape.corners]])
        return elements[np.arange(len(parts))[:, None, None], parts].reshape(-1, parts.shape[2])

    cells = split(mesh.cells, mesh.cell_type)
    parts = np.arange(len(cells)).reshape(len(mesh.cells), -1)
    sides = {
        x: split(own, SIDE_TYPES[mesh.cell_type]) for x, own in mesh.boundaries.items() if len(own)
    }
    regions = {name: parts[members].ravel() for name, members in mesh.regions.items()}
    kind = SIMPLICES[mesh.dimension][1]
    return replace(mesh, cell_type=kind, cells=cells, regions=regions, boundaries=sides)


def _shape_of(block: Block) -> Shape:
    return SHAPES[ELEMENT_TYPES[block.type].shape]


def _is_whole(elements: Indices) -> Mask:
    """Marks the elements that repeat no node."""
    return np.asarray(np.diff(np.sort(elements)).all(axis=-1))


def _require_matching_faces(listing: Listing, cells: Sequence[Block]) -> None:
    """Refuses a quadrilateral face against two triangles, as splitting it could leave a crack."""
    triangles: list[Indices] = []
    halves: list[Indices] = []
    for block in cells:
        for face in _shape_of(block).faces:
            if len(face) == 3:
                triangles.append(block.nodes[:, face])
            else:
                whole = block.nodes[:, face][_is_whole(block.nodes[:, face])]
                halves += [whole[:, :3], whole[:, 1:]]
    own, rows = sum(map(len, triangles)), np.vstack([*triangles, *halves])
    numbers = without_repeats(rows)[1]
    if (is_cut := np.isin(numbers[own:], numbers[:own])).any():
        where = position(coordinates_of(listing, rows[own + is_cut.argmax()]).mean(axis=0))
        raise InputError(
            f"{listing.source}: a quadrilateral face meets triangular ones at {where}. "
            "Join them with pyramids, or mesh without Recombine."
        )


def _completed(listing: Listing) -> Listing:
    """Gives incomplete elements their centres, which the diagonals need as mid-side nodes."""
    blocks = [block for block in listing.blocks if block.type in COMPLETE_TYPES]
    if not blocks:
        return listing
    keys, points = [], []
    for block, nodes in zip(blocks, _points_of(listing, blocks), strict=True):
        for corners, weights in _shape_of(block).centres:
            keys.append(np.tile(block.nodes[:, corners], 8 // len(corners)))
            points.append(weights @ nodes)
    numbers = without_repeats(np.vstack(keys))[1]
    firsts = np.unique(numbers, return_index=True)[1]
    tags = listing.node_tags.max() + 1 + numbers
    columns = iter(np.split(tags, np.cumsum([len(key) for key in keys])))
    complete = [block for block in listing.blocks if block.type not in COMPLETE_TYPES]
    for block in blocks:
        whole = np.column_stack([block.nodes, *(next(columns) for _ in _shape_of(block).centres)])
        complete.append(replace(block, type=COMPLETE_TYPES[block.type], nodes=whole))
    return replace(
        listing,
        node_tags=np.concatenate([listing.node_tags, tags[firsts]]),
        coordinates=np.vstack([listing.coordinates, np.vstack(points)[firsts]]),
        blocks=complete,
    )


def _points_of(listing: Listing, blocks: Sequence[Block]) -> list[Array]:
    """Returns each block's coordinates, as (elements, nodes of an element, 3)."""
    used = np.unique(np.concatenate([block.nodes.ravel() for block in blocks]))
    points = coordinates_of(listing, used)
    return [points[np.searchsorted(used, block.nodes)] for block in blocks]


def _split(listing: Listing, dimension: int) -> Listing:
    all_points, blocks = _points_of(listing, listing.blocks), []
    origin, coordinates = all_points[0][0, 0], listing.coordinates.copy()
    order = np.argsort(listing.node_tags)
    spacing = max(int(block.tags.max()) for block in listing.blocks) % 2**56 + 1  # no overflow
    for block, points in zip(listing.blocks, all_points, strict=True):
        shape, (name, *types) = _shape_of(block), SIMPLICES[block.dimension]
        if shape is SHAPES[name]:
            blocks.append(block)
            continue
        corners = points[:, : shape.corners] - origin
        ranks = _delaunay_ranks(corners) if dimension == 2 else (corners * DIRECTION).sum(axis=2)
        parts = _parts(shape, ranks)
        # Revolving a mesh collapses the edges on the axis, and leaves some parts no volume.
        is_kept = _is_whole(block.nodes[np.arange(len(parts))[:, None, None], parts])
        if block.dimension == 3:
            _require_unfolded(listing.source, corners, parts, is_kept, origin)
        if block.type in SECOND_ORDER:
            parts = _with_middles(shape, SHAPES[name], parts)
            centres = slice(shape.corners + len(shape.edges), None)
            rows = order[np.searchsorted(listing.node_tags, block.nodes[:, centres], sorter=order)]
            coordinates[rows] = points[:, centres] + _to_diagonals(shape, corners, ranks)
        nodes = block.nodes[np.arange(len(parts))[:, None, None], parts]
        # Format 2.2 numbers the cells shape by shape. So does this, to give all formats one order.
        tags = np.repeat(block.tags, parts.shape[1]) + spacing * [*SHAPES.values()].index(shape)
        kind = types[block.type in SECOND_ORDER]
        blocks.append(Block(kind, tags[is_kept.ravel()], nodes[is_kept], block.groups))
    return replace(listing, coordinates=coordinates, blocks=blocks)


def _with_middles(shape: Shape, simplex: Shape, parts: Indices) -> Indices:
    middles = np.zeros((shape.corners, shape.corners), dtype=int)
    for (a, b), node in shape.middles.items():
        middles[a, b] = middles[b, a] = node
    starts, ends = np.transpose(simplex.edges)
    return np.dstack([parts, middles[parts[..., starts], parts[..., ends]]])


def _to_diagonals(shape: Shape, corners: Array, ranks: Array) -> Array:
    """The move of each centre node that keeps its diagonal straight, if the cell's edges are."""
    moves = []
    for face in shape.quadrilaterals:
        a, b, c, d = corners[:, face].swapaxes(0, 1)
        move = (a + c - b - d) / 4 * (-1) ** ranks[:, face].argmin(axis=1, keepdims=True)
        normals = _unit(np.cross(c - a, d - b))  # a node of a curved face must stay on it
        moves.append(move - normals * (move * normals).sum(axis=1, keepdims=True))
    if shape.corners == 8:
        rows, apexes = np.arange(len(corners)), ranks.argmin(axis=1)
        middles = (corners[rows, apexes] + corners[rows, apexes ^ 6]) / 2  # opposite corners
        moves.append(middles - corners.mean(axis=1))
    return np.stack(moves, axis=1)


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(min=1e-300)


def _delaunay_ranks(points: Array) -> Array:
    """Ranks that cut each quadrilateral through its wider pair of opposite angles."""
    ahead, behind = np.roll(points, -1, axis=1) - points, np.roll(points, 1, axis=1) - points
    normals = _unit(np.cross(points[:, 2] - points[:, 0], points[:, 3] - points[:, 1]))[:, None]
    sines = (np.cross(ahead, behind) * normals).sum(axis=2)
    angles = np.arctan2(sines, (ahead * behind).sum(axis=2)) % (2 * np.pi)
    # With a margin, so that rounding does not choose for a rectangle.
    is_turned = angles[:, 1] + angles[:, 3] > np.pi + 1e-3
    return np.where(is_turned[:, None], [1.0, 0, 1, 1], [0.0, 1, 1, 1])


def _parts(shape: Shape, ranks: Array) -> Indices:
    """Returns the simplices by local corner numbers, as (elements, parts, corners of a part)."""
    halves = []
    for face in shape.faces:
        if len(face) == 3:
            halves.append(np.tile(face, (len(ranks), 1, 1)))
        else:
            first = ranks[:, face].argmin(axis=1)[:, None, None]
            halves.append(np.array(face)[(first + np.array([[0, 1, 2], [0, 2, 3]])) % 4])
    triangles = np.hstack(halves)
    if len(shape.faces) == 1:
        return triangles
    apexes = np.broadcast_to(ranks.argmin(axis=1)[:, None, None], (*triangles.shape[:2], 1))
    is_apart = (triangles != apexes).all(axis=2)
    return np.dstack([apexes, triangles])[is_apart].reshape(len(ranks), -1, 4)


def _require_unfolded(
    source: str, points: Array, parts: Indices, is_kept: Mask, origin: Array
) -> None:
    corners = points[np.arange(len(parts))[:, None, None], parts]
    volumes = np.linalg.det(corners[:, :, 1:] - corners[:, :, :1])
    is_sound = (volumes > 0).all(axis=1, where=is_kept) | (volumes < 0).all(axis=1, where=is_kept)
    if not is_sound.all():
        where = position(origin + points[is_sound.argmin()].mean(axis=0))
        raise InputError(
            f"{source}: the cell at {where} is too distorted to be split into tetrahedra. "
            "Use smaller cells there, or mesh without Recombine."
        )
