"""Cuts cells into straight lines, triangles or tetrahedra.

A simplex is cut into smaller ones. A quadrilateral or a hexahedron is first cut into boxes, whose
corners are listed in the order of binary numbers.
"""

from itertools import permutations, product

import numpy as np

from sfem.core.arrays import Array, Indices


def cut_cell(points: Array, steps: int, is_simplex: bool) -> Indices:
    """The pieces between `points`: all those of the reference cell at multiples of 1/steps."""
    dimension = points.shape[1]
    origins = np.array(list(product(range(steps), repeat=dimension)))
    if is_simplex:
        # Kuhn's simplices with x ≥ y ≥ z fill a large one, which a shear makes the reference cell.
        axes = np.eye(dimension, dtype=int)
        paths = [np.cumsum([at, *order], axis=0) for at in origins for order in permutations(axes)]
        sheared = -np.diff(paths, axis=2, append=0)
        pieces = sheared[sheared.min(axis=(1, 2)) >= 0]
    else:
        pieces = origins[:, None] + list(product((0, 1), repeat=dimension))
    numbers = {tuple(point): i for i, point in enumerate(np.rint(points * steps).astype(int))}
    return np.array([[numbers[tuple(corner)] for corner in piece] for piece in pieces])


def faces_on(side: Array, points: Array, pieces: Indices) -> Indices:
    """The pieces' faces that lie on the cell's side with these corners."""
    ranks = [np.linalg.matrix_rank(np.vstack([side, at]) - side[0], tol=1e-9) for at in points]
    is_on = (np.array(ranks) < points.shape[1])[pieces]
    is_on &= is_on.sum(axis=1, keepdims=True) == len(side)
    return pieces[is_on].reshape(-1, len(side))


def as_simplices(pieces: Indices, dimension: int) -> Indices:
    """Cuts (…, pieces, corners) into (…, simplices, dimension + 1).

    A box and each of its faces is cut from its lowest-numbered corner, so neighbours agree.
    """
    if pieces.shape[-1] == dimension + 1:
        return pieces
    corners = np.arange(pieces.shape[-1])
    boxes = np.take_along_axis(pieces, corners ^ pieces.argmin(axis=-1, keepdims=True), axis=-1)
    far_faces = boxes[..., [np.flatnonzero(corners & 2**axis) for axis in range(dimension)]]
    bases = as_simplices(far_faces, dimension - 1)
    apexes = np.broadcast_to(boxes[..., None, :1], (*bases.shape[:-1], 1))
    count = bases.shape[-3] * bases.shape[-2]
    return np.concatenate([apexes, bases], axis=-1).reshape(
        *pieces.shape[:-2], count, dimension + 1
    )
