"""Picks the cells, regions and boundaries out of all that a file lists."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError
from sfem.fem.mesh.files import limits
from sfem.fem.mesh.files.arrays import MeshArrays
from sfem.fem.mesh.files.element_types import ELEMENT_TYPES, SIDE_TYPES
from sfem.fem.mesh.files.encoding import plain_name
from sfem.fem.mesh.files.serendipity import completed

# Volumes are cubes of lengths, and must not overflow.
LARGEST_COORDINATE = 1e50


@dataclass(frozen=True)
class Block:
    """Elements of one type that belong to the same physical groups."""

    type: int
    tags: Indices
    nodes: Indices  # (elements, nodes of an element), by their tags
    groups: Sequence[int]

    @property
    def dimension(self) -> int:
        return ELEMENT_TYPES[self.type].dimension


@dataclass(frozen=True)
class Listing:
    """Nodes and elements of every dimension, under the numbers that Gmsh gave them."""

    source: str
    node_tags: Indices
    coordinates: Array  # (nodes, 3)
    blocks: Sequence[Block]
    names: Mapping[tuple[int, int], str]  # by dimension and group
    warnings: tuple[str, ...] = ()

    @property
    def dimension(self) -> int:
        return max((block.dimension for block in self.blocks if len(block.tags)), default=0)

    def name(self, dimension: int, group: int) -> str:
        """A physical group's name, or else its number. A sign only tells which way it faces."""
        return plain_name(self.names.get((dimension, abs(group)), "")) or str(abs(group))


def arrays_of(listing: Listing) -> MeshArrays:
    """Builds the mesh from the elements of the highest dimension, and drops unused nodes."""
    blocks = [block for block in listing.blocks if len(block.tags)]
    dimension = listing.dimension
    if dimension == 0:
        raise InputError(f"{listing.source} has no cells.")
    cell_blocks = [block for block in blocks if block.dimension == dimension]
    cell_type = cell_blocks[0].type
    order = np.argsort(np.concatenate([block.tags for block in cell_blocks]), kind="stable")
    cells, numbers = without_repeats(np.vstack([block.nodes for block in cell_blocks])[order])
    if len(cells) > limits.MAX_CELLS:
        raise limits.too_many_cells(listing.source, f"has {len(cells):,} cells")
    ends = np.cumsum([len(block.tags) for block in cell_blocks])
    members = np.split(numbers[np.argsort(order)], ends[:-1])
    regions = {
        name: np.unique(np.concatenate([members[place] for place in places]))
        for name, places in _groups(listing, cell_blocks).items()
    }

    used = np.unique(cells)
    nodes = coordinates_of(listing, used)
    side_blocks = [block for block in blocks if block.dimension == dimension - 1]
    side_type = SIDE_TYPES[cell_type]
    boundaries, strays = {}, {}
    for name, places in _groups(listing, side_blocks).items():
        facets: list[Indices] = [np.empty((0, ELEMENT_TYPES[side_type].nodes), dtype=np.int64)]
        for block in (side_blocks[place] for place in places):
            fits = np.isin(block.nodes, used).all(axis=1) & (block.type == side_type)
            if fits.any():
                facets.append(block.nodes[fits])
            if not fits.all():
                strays[name] = coordinates_of(listing, block.nodes[fits.argmin()]).mean(axis=0)
        boundaries[name] = np.searchsorted(used, without_repeats(np.vstack(facets))[0])
    cells = np.searchsorted(used, cells)
    mesh = MeshArrays(listing.source, dimension, cell_type, nodes, cells, regions, boundaries)
    return completed(replace(mesh, strays=strays, warnings=listing.warnings))


def coordinates_of(listing: Listing, tags: Indices) -> Array:
    order = np.argsort(listing.node_tags, kind="stable")
    listed = listing.node_tags[order]
    first = np.searchsorted(listed, tags)
    times = np.searchsorted(listed, tags, side="right") - first
    if (times != 1).any():
        wrong = np.argmax(times != 1)
        fault = "is listed twice" if times[wrong] else "is used by an element, but is not listed"
        raise InputError(f"{listing.source}: node {tags[wrong]} {fault}.")
    points = listing.coordinates[order[first]]
    is_sound = (np.abs(points) < LARGEST_COORDINATE).all(axis=1)
    if not is_sound.all():
        raise InputError(f"{listing.source}: node {tags[is_sound.argmin()]} is at no finite place.")
    return points


def without_repeats(elements: Indices) -> tuple[Indices, Indices]:
    """Returns the distinct elements and each one's new index. Format 2.2 repeats one per group."""
    rows = np.ascontiguousarray(np.sort(elements))
    keys = rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    kept = np.sort(firsts)
    return elements[kept], np.searchsorted(kept, firsts[which])


def _groups(listing: Listing, blocks: Sequence[Block]) -> dict[str, list[int]]:
    """The places of each group's blocks, by its name or else its number. Namesakes are joined."""
    groups: dict[str, list[int]] = {}
    pairs = {(abs(group), place) for place, block in enumerate(blocks) for group in block.groups}
    for group, place in sorted(pairs):
        groups.setdefault(listing.name(blocks[place].dimension, group), []).append(place)
    return groups
