"""Rollers on inclined or curved boundaries: each node gets axes that follow its normals."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space

from sfem.core.arrays import Array, Indices, Mask
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh.mesh import Mesh
from sfem.fem.mesh.normals import are_parallel, normals_at_nodes

# Sines of the angle from which two normals make a corner, where both are held. The facets of a
# curve differ by less, and holding each one's own normal would lock all sliding.
FLAT_CORNER, CURVED_CORNER = math.sin(math.radians(0.5)), math.sin(math.radians(35))


@dataclass
class _Face:
    """The facets at a node that face about the same way."""

    normal: Array  # their sum, each weighted by its area
    is_flat: bool
    boundaries: set[str]

    @property
    def direction(self) -> Array:
        return self.normal / np.linalg.norm(self.normal)


def roller_axes(
    mesh: Mesh, space: "dolfinx.fem.FunctionSpace", rollers: Sequence[str], is_taken: Mask
) -> tuple[Array, dict[str, Indices]]:
    """Each node's axes as the rows of a matrix, and the degrees of freedom that each roller holds.

    `is_taken` (nodes, dimension) marks the components with another condition, whose axes stay.
    """
    size = mesh.dimension
    axes = np.tile(np.eye(size), (len(is_taken), 1, 1))
    held: dict[str, list[int]] = {name: [] for name in rollers}
    for node, faces in _faces(mesh, space, rollers).items():
        rows, slots = axes[node, is_taken[node]], np.flatnonzero(~is_taken[node]).tolist()
        for face in sorted(faces, key=lambda face: not face.is_flat):
            corner = FLAT_CORNER if face.is_flat else CURVED_CORNER
            if np.linalg.norm(face.direction @ _complement(rows)) > corner:
                slot, rows = slots.pop(), np.vstack([rows, face.direction])
                axes[node, slot] = face.direction
                for name in face.boundaries:
                    held[name].append(node * size + slot)
        axes[node, slots] = _complement(rows).T
    return axes, {name: np.array(dofs, dtype=int) for name, dofs in held.items()}


def _faces(
    mesh: Mesh, space: "dolfinx.fem.FunctionSpace", rollers: Sequence[str]
) -> dict[int, list[_Face]]:
    faces: dict[int, list[_Face]] = defaultdict(list)
    for name in rollers:
        nodes, normals = normals_at_nodes(mesh, name, space)
        is_flat = are_parallel(normals)
        for node, normal in zip(nodes.tolist(), normals, strict=True):
            _join(faces[node], _Face(normal, is_flat, {name}))
    return faces


def _join(faces: list[_Face], new: _Face) -> None:
    corner = FLAT_CORNER if new.is_flat else CURVED_CORNER
    for face in faces:
        cosine = face.direction @ new.direction
        if face.is_flat == new.is_flat and 1 - cosine**2 <= corner**2:
            face.normal = face.normal + np.sign(cosine) * new.normal
            face.boundaries |= new.boundaries
            return
    faces.append(new)


def _complement(rows: Array) -> Array:
    """Orthonormal columns that span the directions perpendicular to the rows."""
    return null_space(rows) if len(rows) else np.eye(rows.shape[1])
