"""The readings of one layer, in an order that does not depend on the file's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from sfem.core.arrays import Array, Indices, Mask

# The steps of the lattice across the site. It is no round number, so that readings on a regular
# grid do not fall halfway between two steps.
LATTICE_STEPS = 10_000_019 * np.sqrt(2)
# A single hole may lean by this much, across for each unit down, and still count as vertical.
MOST_LEAN = 0.5
HORIZONTAL, VERTICAL = 0, 1
AXIS_NAMES = ("horizontal", "vertical")


@dataclass(frozen=True, eq=False)
class Readings:
    """Readings. Their geometry needs them `sorted`: by place in plan, and then upwards."""

    points: Array  # (n, dim), with the elevation last
    values: Array
    errors: Array | None  # standard deviations, where they are known

    def sorted(self) -> "Readings":
        """The readings in order, with only one of any that is repeated exactly."""
        keys = [self.values, *self.points.T[::-1]]
        ordered = self.taken(np.lexsort(keys if self.errors is None else [self.errors, *keys]))
        is_new = ~ordered._shares_a_point | (np.diff(ordered.values, prepend=np.nan) != 0)
        return ordered.taken(np.flatnonzero(is_new))

    def __len__(self) -> int:
        return len(self.values)

    def taken(self, rows: Indices) -> "Readings":
        errors = None if self.errors is None else self.errors[rows]
        return Readings(self.points[rows], self.values[rows], errors)

    def thinned(self, spacing: float) -> "Readings":
        """Keeps each sounding's first reading in every step of `spacing` from its lowest."""
        steps = np.floor((self.elevations - self._lowest) / spacing + 1e-6)
        return self.taken(np.flatnonzero(self.starts | (np.diff(steps, prepend=-1) != 0)))

    @property
    def elevations(self) -> Array:
        return self.points[:, -1]

    @property
    def soundings(self) -> int:
        """The number of places in plan."""
        return 1 if self._is_one_hole else int(self.starts.sum())

    @property
    def has_shared_points(self) -> bool:
        return bool(self._shares_a_point.any())

    @cached_property
    def lattice(self) -> Array:
        """The points in whole steps from the site's corner.

        Ties between distances are then broken alike for any origin and unit of length.
        """
        return np.rint((self.points - self.points.min(axis=0)) / self._step)

    @cached_property
    def extents(self) -> Array:
        """The horizontal and the vertical size, or 0 for an axis along which nothing varies."""
        sizes = np.ptp(self.lattice, axis=0) * self._step
        return np.array([0.0 if self._is_one_hole else np.linalg.norm(sizes[:-1]), sizes[-1]])

    @cached_property
    def axes(self) -> list[int]:
        """Those of HORIZONTAL and VERTICAL along which the readings extend."""
        return np.flatnonzero(self.extents).tolist()

    @cached_property
    def spacings(self) -> Array:
        """The usual distance to the nearest sounding, and from one elevation to the next."""
        found = np.zeros(2)
        if HORIZONTAL in self.axes:
            found[HORIZONTAL] = np.median(self.plan_gaps)
        if VERTICAL in self.axes:
            found[VERTICAL] = np.median(np.diff(np.unique(self.lattice[:, -1]))) * self._step
        return found

    @cached_property
    def plan_gaps(self) -> Array:
        """The distances from some thousands of the soundings to their nearest."""
        places = self.lattice[:, :-1]
        places = np.unique(places[self.starts], axis=0)
        return KDTree(places).query(places[:: 1 + len(places) // 4000], 2)[0][:, 1] * self._step

    @cached_property
    def heights(self) -> Array:
        """The elevations, from −1 at the lowest to 1 at the highest."""
        low, high = self.elevations.min(), self.elevations.max()
        return (2 * self.elevations - low - high) / ((high - low) or 1)

    def squared_lags(self, first: Indices, second: Indices) -> tuple[Array, Array]:
        """The squares of the horizontal and the vertical distance between pairs of readings."""
        *plan, up = (np.square(axis[first] - axis[second]) for axis in self.points.T)
        return sum(plan if HORIZONTAL in self.axes else (), np.zeros_like(up)), up

    @cached_property
    def _step(self) -> float:
        return float(np.ptp(self.points, axis=0).max() or 1) / LATTICE_STEPS

    @cached_property
    def starts(self) -> Mask:
        """Whether each reading is the lowest of its sounding."""
        return np.r_[True, np.diff(self.points[:, :-1], axis=0).any(axis=1)]

    @property
    def _lowest(self) -> Array:
        return self.elevations[self.starts][np.cumsum(self.starts) - 1]

    @cached_property
    def _shares_a_point(self) -> Mask:
        return np.r_[False, ~np.diff(self.points, axis=0).any(axis=1)]

    @cached_property
    def _is_one_hole(self) -> bool:
        """Along a single leaning hole, the two scales could not be told apart."""
        steps = np.diff(self.lattice[np.argsort(self.elevations, kind="stable")], axis=0)
        drifts = np.linalg.norm(steps[:, :-1], axis=1)
        is_steep = (drifts <= MOST_LEAN * steps[:, -1] + 1).all()
        return bool(is_steep)
