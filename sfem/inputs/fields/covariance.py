"""The covariance of the Gaussian field behind a random field, on its cells."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from sfem.core.arrays import Array
from sfem.inputs.fields.cells import Cells
from sfem.inputs.kernels import Kernel, Lags

# A correlation below this counts as none, and the farthest that one is followed, in lengths.
NEGLIGIBLE, FARTHEST = 2e-4, 1e4
# The points over which a cell is averaged: so many for each length of its width, within limits.
POINTS_PER_LENGTH, POINT_COUNTS = 12, (8, 48)
# Of the rules over the lags within a cell, and between the cells of a lattice.
LAG_ORDERS, LATTICE_ORDERS = {1: 24, 2: 12, 3: 7}, {1: 16, 2: 7, 3: 4}
NUMBERS_AT_ONCE = 2**16


@dataclass(frozen=True, eq=False)
class Covariance:
    """At points the variance is 1. With `is_averaged`, a cell has the field's mean over it."""

    kernel: Kernel
    gaussian: Callable[[Array], Array]  # from the kernel's correlation to the Gaussian field's
    cells: Cells
    is_averaged: bool = False

    def __call__(self, lags: Lags) -> Array:
        """Between two points, whose lags along the kernel's axes are in correlation lengths."""
        return self.gaussian(self.kernel.at(lags))

    @cached_property
    def frame(self) -> Array:
        """The matrix that takes a lag on the mesh, as a row, to the kernel's axes and lengths."""
        return self.kernel.scaled(np.eye(self.cells.dim))

    @cached_property
    def reach(self) -> float:
        """The distance beyond which the correlation is negligible, in lengths."""
        distances = np.geomspace(0.01, FARTHEST, 400)
        matters = np.abs(self([distances])) > NEGLIGIBLE
        return float(distances[matters].max(initial=distances[0]))

    @cached_property
    def variances(self) -> Array:
        return self.variances_on(self.cells)

    def variances_on(self, cells: Cells) -> Array:
        """Each cell's variance: for an average, Vanmarcke's variance function."""
        if not (self.is_averaged and cells.edges.any()):
            return np.ones(len(cells))
        lags, weights = cells.reference_lags(LAG_ORDERS[cells.dim])
        edges = cells.edges_in(self.frame).transpose(2, 0, 1)
        return np.concatenate(
            [self(edges[:, part] @ lags.T) @ weights for part in chunks(len(cells), len(lags))]
        )

    def between_boxes(self, edges: Array, lags: Lags) -> Array:
        """Between two like parallelepipeds, with these edges on the mesh."""
        if not (self.is_averaged and edges.any()):
            return self(lags)
        box = Cells(0 * edges[:1], np.ones(1), edges[None], is_simplex=False)
        shifts, weights = box.reference_lags(LATTICE_ORDERS[box.dim])
        found = reduce(
            np.add,
            (
                weight / 2 * self([lag + sign * x for lag, x in zip(lags, shift, strict=True)])
                for shift, weight in zip(shifts @ edges @ self.frame, weights, strict=True)
                for sign in (1, -1)
            ),
        )
        return np.where(reduce(np.add, map(np.abs, lags)) == 0, self.variances_on(box), found)

    def offsets_on(self, cells: Cells) -> Array:
        """From each midpoint to the points that stand for its cell, (cells, points, dim)."""
        if not self.is_averaged:
            return np.zeros((len(cells), 1, cells.dim))
        return cells.reference_points(self.point_count) @ cells.edges

    @cached_property
    def point_count(self) -> int:
        widths, volumes = self.cells.widths(self.frame).max(axis=1), self.cells.volumes
        typical = np.average(widths, weights=volumes)
        return int(np.clip(POINTS_PER_LENGTH * typical + 0.37, *POINT_COUNTS))


def chunks(count: int, numbers_each: int) -> list[slice]:
    """Slices of so many rows that their temporaries stay near the processor."""
    step = max(NUMBERS_AT_ONCE // max(numbers_each, 1), 1)
    return [slice(start, start + step) for start in range(0, count, step)]
