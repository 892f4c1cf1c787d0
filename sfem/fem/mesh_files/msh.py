"""Reads `.msh` files. Gmsh never sees one: it trusts counts, and runs what it does not know."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from sfem.arrays import Array, Indices
from sfem.errors import InputError
from sfem.fem.mesh_files import limits
from sfem.fem.mesh_files.arrays import MeshArrays
from sfem.fem.mesh_files.element_types import element_type
from sfem.fem.mesh_files.encoding import decoded, without_wide_characters
from sfem.fem.mesh_files.listing import Block, Listing, arrays_of
from sfem.fem.mesh_files.msh_sections import Numbers, damaged, split_sections

UNREAD_SECTIONS = {
    "PartitionedEntities": "is partitioned. Save it whole: each MPI rank reads all of it",
    "ParametricNodes": "has parametric nodes. Save it in format 4.1, or without them",
}
# Besides its cells, a file lists their sides, and format 2.2 lists a cell for each of its groups.
ELEMENTS_PER_CELL = 3


def read_msh(path: Path) -> MeshArrays:
    return arrays_of(_listing(path))


def _listing(path: Path) -> Listing:
    source = path.name
    sections = split_sections(without_wide_characters(limits.content_of(path)), source)
    is_old, is_binary = _format(sections.get("MeshFormat", b""), source)
    for section, fault in UNREAD_SECTIONS.items():
        if section in sections:
            raise InputError(f"{source} {fault}.")
    for section in ("Nodes", "Elements"):
        if section not in sections:
            raise InputError(f"{source} has no ${section}: it is cut short, or was not meshed.")

    # From the heading alone, before the time and the memory go into reading the rest.
    heading = re.match(rb"\s*(\d{1,18}\s+){%d}" % (1 if is_old else 2), sections["Elements"])
    if is_binary and not is_old:
        listed = int.from_bytes(sections["Elements"][8:16], "little")
    else:
        listed = int(heading[1]) if heading else 0
    if ELEMENTS_PER_CELL * limits.MAX_CELLS < listed < len(sections["Elements"]):
        raise limits.too_many_cells(source, f"lists {listed:,} elements")

    def numbers(section: str) -> Numbers:
        return Numbers(source, section, sections.pop(section), is_binary)

    names = _names(sections.get("PhysicalNames", b"0"), source)
    if is_old:
        nodes = _old_nodes(numbers("Nodes"))
        blocks = list(_old_blocks(numbers("Elements"), source))
        if names and blocks and not any(block.groups for block in blocks):
            raise InputError(
                f"{source} names physical groups, but no element is in one: format 2.2 loses them "
                'under "Save all elements". Save it in format 4.1, or with Mesh.SaveAll = 0.'
            )
    else:
        groups = _entity_groups(numbers("Entities")) if "Entities" in sections else None
        nodes = _nodes(numbers("Nodes"))
        blocks = list(_blocks(numbers("Elements"), groups, source))
    return Listing(source, *nodes, blocks, names)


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


def _entity_groups(numbers: Numbers) -> dict[tuple[int, int], list[int]]:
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
    numbers: Numbers, groups: Mapping[tuple[int, int], list[int]] | None, source: str
) -> Iterator[Block]:
    for _ in range(numbers.sizes(4)[0]):
        dimension, entity, kind = numbers.integers(3).tolist()
        count, width = numbers.count(), 1 + element_type(kind, source).nodes
        rows = numbers.sizes(count * width).reshape(count, width)
        yield Block(kind, rows[:, 0], rows[:, 1:], (groups or {}).get((dimension, entity), []))
    numbers.require_end()


def _old_nodes(numbers: Numbers) -> tuple[Indices, Array]:
    nodes = numbers.tagged_points(numbers.count_as_text())
    numbers.require_end()
    return nodes


def _old_blocks(numbers: Numbers, source: str) -> Iterator[Block]:
    """Rows differ in length, so this walks through them, and gathers those of a kind at the end."""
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
