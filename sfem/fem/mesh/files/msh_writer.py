"""Writes a mesh as a `.msh` file, in format 4.1 as text, that reads back exactly."""

from pathlib import Path
from typing import TextIO

import numpy as np

from sfem.fem.mesh.files.arrays import MeshArrays
from sfem.fem.mesh.files.element_types import SIDE_TYPES
from sfem.fem.mesh.files.listing import Block


def write_msh(path: Path, arrays: MeshArrays) -> None:
    """Writes the mesh, without the boundaries that leave the cells, which no problem can use."""
    boundaries = [name for name in arrays.boundaries if name not in arrays.strays]
    names = [(arrays.dimension, name) for name in arrays.regions]
    names += [(arrays.dimension - 1, name) for name in boundaries]
    cell_blocks, side_blocks, count = _cell_blocks(arrays), [], len(arrays.cells)
    for group, name in enumerate(boundaries, len(arrays.regions) + 1):
        facets = arrays.boundaries[name]
        tags = count + 1 + np.arange(len(facets))
        side_blocks.append(Block(SIDE_TYPES[arrays.cell_type], tags, facets + 1, [group]))
        count += len(facets)
    # Each block is an entity of its own, numbered within its dimension.
    entities = [*enumerate(side_blocks, 1), *enumerate(cell_blocks, 1)]

    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PhysicalNames\n{len(names)}\n")
        for group, (dimension, name) in enumerate(names, 1):
            file.write(f'{dimension} {group} "{name}"\n')
        file.write("$EndPhysicalNames\n")
        _write_entities(file, arrays, entities)
        nodes = len(arrays.nodes)
        file.write(f"$Nodes\n1 {nodes} 1 {nodes}\n{arrays.dimension} 1 0 {nodes}\n")
        np.savetxt(file, np.arange(1, nodes + 1), "%d")
        np.savetxt(file, arrays.nodes, "%.17g")
        file.write(f"$EndNodes\n$Elements\n{len(entities)} {count} 1 {count}\n")
        for tag, block in entities:
            print(block.dimension, tag, block.type, len(block.tags), file=file)
            np.savetxt(file, np.column_stack([block.tags, block.nodes]), "%d")
        file.write("$EndElements\n")


def _cell_blocks(arrays: MeshArrays) -> list[Block]:
    """Returns a block for each combination of regions. The cells' tags keep their order."""
    is_in = np.zeros((len(arrays.cells), len(arrays.regions)), dtype=bool)
    kinds = np.zeros(len(arrays.cells), dtype=int)
    for column, cells in enumerate(arrays.regions.values()):
        is_in[cells, column] = True
        kinds = np.unique(2 * kinds + is_in[:, column], return_inverse=True)[1]
    blocks = []
    for kind in range(kinds.max() + 1):
        cells = np.flatnonzero(kinds == kind)
        groups = (np.flatnonzero(is_in[cells[0]]) + 1).tolist()
        blocks.append(Block(arrays.cell_type, cells + 1, arrays.cells[cells] + 1, groups))
    return blocks


def _write_entities(file: TextIO, arrays: MeshArrays, entities: list[tuple[int, Block]]) -> None:
    file.write("$Entities\n")
    print(*np.bincount([block.dimension for _, block in entities], minlength=4), file=file)
    for tag, block in entities:
        points = arrays.nodes[block.nodes.ravel() - 1]
        groups = [len(block.groups), *block.groups]
        if block.dimension == 0:
            print(tag, *points[0], *groups, file=file)
        else:
            print(tag, *points.min(axis=0), *points.max(axis=0), *groups, 0, file=file)
    file.write("$EndEntities\n")
