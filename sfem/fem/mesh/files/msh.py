"""Reads `.msh` files. Gmsh never sees one: it trusts counts, and runs what it does not know."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError
from sfem.fem.mesh.files import limits
from sfem.fem.mesh.files.arrays import MeshArrays
from sfem.fem.mesh.files.element_types import element_type
from sfem.fem.mesh.files.encoding import decoded, without_wide_characters
from sfem.fem.mesh.files.listing import Block, Listing, arrays_of
from sfem.fem.mesh.files.msh_sections import Numbers, damaged, split_sections
from sfem.fem.mesh.files.splitting import of_one_type
from sfem.fem.mesh.files.unmeshed import Entity, require_cells, unmeshed

UNREAD_SECTIONS = {
    "PartitionedEntities": "is partitioned. Save it whole: each MPI rank reads all of it",
    "ParametricNodes": "has parametric nodes. Save it in format 4.1, or without them",
}
# Besides its cells, a file lists their sides, and format 2.2 lists a cell for each of its groups.
ELEMENTS_PER_CELL = 3


def read_msh(path: Path) -> MeshArrays:
    return arrays_of(of_one_type(_listing(path)))


def _listing(path: Path) -> Listing:
    """Parses a file. Repeated sections, as when a view is appended with its mesh, add up."""
    source = path.name
    sections = split_sections(without_wide_characters(limits.content_of(path)), source)
    formats = [_format(body, source) for body in sections.get("MeshFormat", [b""])]
    is_old, is_binary = formats[0]
    for section, fault in UNREAD_SECTIONS.items():
        if section in sections:
            raise InputError(f"{source} {fault}.")
    for section in ("Nodes", "Elements"):
        if section not in sections:
            raise InputError(f"{source} has no ${section}: it is cut short, or was not meshed.")
        if len(sections[section]) > 1 and len(set(formats)) > 1:
            raise InputError(f"{source} holds meshes in two formats. Save one mesh to a file.")
    _require_modest_count(source, sections["Elements"], is_old, is_binary)

    def numbers(section: str) -> Iterator[Numbers]:
        return (Numbers(source, section, body, is_binary) for body in sections.pop(section, []))

    names: dict[tuple[int, int], str] = {}
    for body in sections.get("PhysicalNames", []):
        names |= _names(body, source)
    if is_old:
        nodes = _joined(source, [_old_nodes(each) for each in numbers("Nodes")])
        blocks = [block for each in numbers("Elements") for block in _old_blocks(each, source)]
        if names and blocks and not any(block.groups for block in blocks):
            raise InputError(
                f"{source} names physical groups, but no element is in one: format 2.2 loses them "
                'under "Save all elements". Save it in format 4.1, or with Mesh.SaveAll = 0.'
            )
        return _noting_empty_groups(Listing(source, *nodes, blocks, names))
    groups: dict[Entity, list[int]] = {}
    for each in numbers("Entities"):
        groups |= _entity_groups(each)
    nodes = _joined(source, [_nodes(each) for each in numbers("Nodes")])
    found = [pair for each in numbers("Elements") for pair in _blocks(each, groups, source)]
    listing = Listing(source, *nodes, [block for _, block in found], names)
    meshed = {entity for entity, block in found if len(block.tags)}
    wanted = [key for key, own in groups.items() if own and key[0] >= max(listing.dimension, 2)]
    require_cells(listing, unmeshed(wanted, meshed, groups), groups)
    return listing


def _require_modest_count(source: str, bodies: list[bytes], is_old: bool, is_binary: bool) -> None:
    """Refuses too many elements from the section headers alone, before the rest is read."""
    listed = 0
    for body in bodies:
        if is_binary and not is_old:
            listed += int.from_bytes(body[8:16], "little")
        elif heading := re.match(rb"\s*(\d{1,18}\s+){%d}" % (1 if is_old else 2), body):
            listed += int(heading[1])
    if ELEMENTS_PER_CELL * limits.MAX_CELLS < listed < sum(map(len, bodies)):
        raise limits.too_many_cells(source, f"lists {listed:,} elements")


def _joined(source: str, sections: list[tuple[Indices, Array]]) -> tuple[Indices, Array]:
    """The nodes of all sections. Several may list a node, if at the same place."""
    if len(sections) == 1:
        return sections[0]
    tags, points = (np.concatenate(parts) for parts in zip(*sections, strict=True))
    distinct, firsts, which = np.unique(tags, return_index=True, return_inverse=True)
    if (is_moved := (points != points[firsts[which]]).any(axis=1)).any():
        raise InputError(
            f"{source} holds more than one mesh: its $Nodes sections put node "
            f"{tags[is_moved.argmax()]} at different places. Save one mesh to a file."
        )
    return distinct, points[firsts]


def _noting_empty_groups(listing: Listing) -> Listing:
    """Warns of named groups with no cells, which is format 2.2's only sign of missing ones."""
    held = {listing.name(b.dimension, group) for b in listing.blocks for group in b.groups}
    named = (listing.name(*key) for key in listing.names if key[0] >= listing.dimension)
    warnings = [
        f'{listing.source}: the physical group "{name}" has no cells. Did Gmsh fail to mesh it?'
        for name in named
        if name not in held
    ]
    return replace(listing, warnings=tuple(warnings))


def _format(body: bytes, source: str) -> tuple[bool, bool]:
    """Whether the format is 2.2 rather than 4.1, and whether it is binary."""
    if not (header := re.match(rb"\s*([\d.]{1,8})\s+([01])\s+(\d+)\s*", body)):
        raise damaged(source, "$MeshFormat gives no version")
    version, is_binary = header[1].decode(), header[2] == b"1"
    if version not in ("2", "2.0", "2.1", "2.2", "4.1"):
        raise InputError(f"{source} is in format {version}. Save it in format 4.1 or 2.2.")
    if is_binary and (header[3] != b"8" or not body.startswith(b"\1\0\0\0", header.end())):
        raise InputError(f"{source} is damaged, or not 64-bit little-endian. Save it as text.")
    return version != "4.1", is_binary


def _names(body: bytes, source: str) -> dict[tuple[int, int], str]:
    count, *lines = [line for line in body.splitlines() if line.strip()] or [b""]
    names = {}
    for line in lines:
        entry = re.fullmatch(rb'([0-3])\s+-?(\d{1,18})\s+"([^\0-\x08\n-\x1f]*)"', line.strip())
        if not entry:
            raise damaged(source, 'a line of $PhysicalNames is not: dimension number "name"')
        names[int(entry[1]), int(entry[2])] = decoded(entry[3])
    if count.strip() != b"%d" % len(lines):
        raise damaged(source, f"$PhysicalNames has {len(lines)} names, but gives another count")
    return names


def _entity_groups(numbers: Numbers) -> dict[Entity, list[int]]:
    groups = {}
    for dimension, count in enumerate(numbers.sizes(4).tolist()):
        for _ in range(count):
            (tag,) = numbers.integers(1).tolist()
            numbers.reals(6 if dimension else 3)  # its bounding box
            groups[dimension, tag] = numbers.integers(numbers.count()).tolist()
            if dimension:
                numbers.integers(numbers.count())  # the entities that bound it
    numbers.require_end()
    return groups


def _nodes(numbers: Numbers) -> tuple[Indices, Array]:
    tags: list[Indices] = [np.empty(0, dtype=np.int64)]
    points: list[Array] = [np.empty((0, 3))]
    for _ in range(numbers.sizes(4)[0]):
        dimension, _, is_parametric = numbers.integers(3).tolist()
        if not 0 <= dimension <= 3:
            raise numbers.fault(f"has an entity of dimension {dimension}")
        count, width = numbers.count(), 3 + (dimension if is_parametric else 0)
        tags.append(numbers.sizes(count))
        points.append(numbers.reals(count * width).reshape(count, width)[:, :3])
    numbers.require_end()
    return np.concatenate(tags), np.vstack(points)


def _blocks(
    numbers: Numbers, groups: Mapping[Entity, list[int]], source: str
) -> Iterator[tuple[Entity, Block]]:
    for _ in range(numbers.sizes(4)[0]):
        dimension, entity, kind = numbers.integers(3).tolist()
        count, width = numbers.count(), 1 + element_type(kind, source).nodes
        rows = numbers.sizes(count * width).reshape(count, width)
        key = dimension, entity
        yield key, Block(kind, rows[:, 0], rows[:, 1:], groups.get(key, []))
    numbers.require_end()


def _old_nodes(numbers: Numbers) -> tuple[Indices, Array]:
    nodes = numbers.tagged_points(numbers.count_as_text())
    numbers.require_end()
    return nodes


def _old_blocks(numbers: Numbers, source: str) -> Iterator[Block]:
    """Yields format 2.2's elements by kind. Its rows differ in length, so it walks them."""
    left = numbers.count_as_text()
    values = np.require(numbers.remaining_integers(), requirements=["C", "A"])
    numbers.require_end()
    walk, place = values.data, 0
    starts: dict[tuple[int, int, int], list[int]] = {}
    # A binary run has a header of type, count and labels. A text row has type and labels inside.
    header, inside = (3, 0) if numbers.is_binary else (0, 2)
    while left > 0 and place + 3 < len(walk):
        if numbers.is_binary:
            kind, count, labels = walk[place : place + 3]
        else:
            kind, count, labels = walk[place + 1], 1, walk[place + 2]
        width = 1 + inside + labels + element_type(kind, source).nodes
        end = place + header + count * width
        if count < 0 or labels < 0 or end > len(walk):
            raise numbers.fault("holds less than its counts say")
        for start in range(place + header, end, width):
            group = walk[start + 1 + inside] if labels else 0
            starts.setdefault((kind, width, group), []).append(start)
        place, left = end, left - count
    if left != 0 or place != len(walk):
        raise numbers.fault("does not hold what its count says")
    for (kind, width, group), places in starts.items():
        columns = np.arange(width - element_type(kind, source).nodes, width)
        nodes = values[np.add.outer(places, columns)]
        yield Block(kind, values[places], nodes, [group] if group else [])
