"""Cuts a reference cell into straight lines, triangles or tetrahedra."""

from itertools import combinations, permutations, product

import numpy as np

from sfem.arrays import Array, Indices


def cut_cell(points: Array, steps: int, is_simplex: bool) -> Indices:
    """The simplices between `points`, which are all those of the cell at multiples of 1/steps.

    Each small cube is cut along its diagonal, as by Kuhn. The simplices with x ≥ y ≥ z fill a
    large one, which a shear makes the reference simplex.
    """
    dimension = points.shape[1]
    axes = np.eye(dimension, dtype=int)
    paths = [
        np.cumsum([corner, *axes[list(order)]], axis=0)
        for corner in product(range(steps), repeat=dimension)
        for order in permutations(range(dimension))
    ]
    if is_simplex:
        sheared = (-np.diff(path, axis=1, append=0) for path in paths)
        paths = [path for path in sheared if path.min() >= 0]
    numbers = {tuple(point): i for i, point in enumerate(np.rint(points * steps).astype(int))}
    return np.array([[numbers[tuple(corner)] for corner in path] for path in paths])


def faces_on(side: Array, points: Array, simplices: Indices) -> Indices:
    """The simplices' faces that lie on the cell's side with these corners."""
    dimension = points.shape[1]
    is_on = [
        np.linalg.matrix_rank(np.vstack([side, point]) - side[0], tol=1e-9) < dimension
        for point in points
    ]
    faces = np.array([face for simplex in simplices for face in combinations(simplex, dimension)])
    return faces[np.array(is_on)[faces].all(axis=1)]
