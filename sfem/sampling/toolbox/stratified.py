"""Stratified points in the unit cube."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.requirements import require_count, require_generator
from sfem.core.arrays import Array
from sfem.core.errors import InputError


def stratified_uniforms(
    generator: np.random.Generator, dimension: int, counts: ArrayLike
) -> list[Array]:
    """Independent points in each of the equal cells of a grid, for `estimators.stratified`.

    Args:
        counts: the samples in each cell. Its shape is the grid's: (8,) cuts the first coordinate
            in eight, and (4, 4) cuts the first two in four each. Other coordinates are not cut.

    Returns:
        An array of shape (dimension, count) for each cell, in the order of `counts.flat`.
    """
    require_generator(generator)
    grid = np.asarray(counts)
    if grid.dtype.kind not in "iu" or grid.ndim == 0 or grid.size == 0 or grid.min() < 1:
        raise InputError("counts must be an array of whole numbers from 1 up, one for each cell.")
    require_count("dimension", dimension, grid.ndim)
    cells = []
    for corner, count in np.ndenumerate(grid):
        u = generator.random((dimension, count))
        for axis, (index, cuts) in enumerate(zip(corner, grid.shape, strict=True)):
            u[axis] = (index + u[axis]) / cuts
        cells.append(u)
    return cells
