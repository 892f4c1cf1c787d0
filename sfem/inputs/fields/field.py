"""Random fields, constant on each cell."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError
from sfem.inputs.checks import bad_value, finite, true_or_false
from sfem.inputs.distributions import Distribution, as_distribution
from sfem.inputs.fields.cells import Cells
from sfem.inputs.fields.expansion import Expansion
from sfem.inputs.fields.measurements import Measurements
from sfem.inputs.kernels import Kernel

CORRELATIONS_OF = ("values", "log")


@dataclass(frozen=True)
class RandomField:
    """A field with `distribution` at each point and the correlation `kernel` between points.

    Args:
        keep: below 1, truncates the field to the fewest modes that hold this share of the Gaussian
            variance. Without it, or at 1, every analysis takes the whole field.
        mean: the local mean, in place of the distribution's, as a function of positions x of
            shape (dim, n). The distribution's cov or sd stays as it is.
        measurements: to condition on. `keep` is then a share of the variance that they leave.
        correlation_of: "values", or "log" if the kernel is that of the underlying Gaussian field.
        average: a cell takes the Gaussian field's mean over it, and not its value at the midpoint.
    """

    distribution: Distribution
    kernel: Kernel
    keep: float | None = None
    mean: Callable[[Array], Array] | None = None
    measurements: Measurements | None = None
    correlation_of: str = "values"
    average: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "distribution", as_distribution(self.distribution))
        if not isinstance(self.kernel, Kernel):
            raise bad_value(self, "kernel", self.kernel, "a kernel, such as Exponential(10)")
        if self.keep is not None:
            if not 0 < finite(self, "keep", self.keep) <= 1:
                raise bad_value(self, "keep", self.keep, "above 0 and at most 1")
            object.__setattr__(self, "keep", float(self.keep))
        if not isinstance(self.correlation_of, str) or self.correlation_of not in CORRELATIONS_OF:
            raise bad_value(self, "correlation_of", self.correlation_of, '"values" or "log"')
        object.__setattr__(self, "average", true_or_false(self, "average", self.average))
        if self.mean is not None:
            if not callable(self.mean):
                raise bad_value(self, "mean", self.mean, "a function of position")
            self.distribution.moved_to(np.ones(1))  # refuses one that cannot follow a mean
        if self.measurements is not None:
            if not isinstance(self.measurements, Measurements):
                wanted = "Measurements, such as read_measurements returns"
                raise bad_value(self, "measurements", self.measurements, wanted)
            if not self.distribution.is_random:
                raise InputError(f"{self.distribution} is constant, so it takes no measurements.")

    def expand(
        self, midpoints: Array, volumes: Array, measured_cells: Indices | None = None
    ) -> Expansion:
        """The expansion on cells with `midpoints` (cells, dim) and `volumes` (cells,).

        Its modes hold `keep`, or 95% if none is given. `measured_cells` holds each measurement's
        cell, or −1 to leave it out. Without it, each goes to the nearest midpoint. For ξ of shape
        (M, samples), the values are `expansion.local.values(distribution, expansion.modes @ xi)`.
        """
        from sfem.inputs.fields.placed import PlacedField  # it loads much of SciPy

        cells = Cells.of_unknown_shape(midpoints, volumes)
        if self.measurements is not None and measured_cells is None:
            self.measurements.require_dimension(cells.dim)
            measured_cells = _nearest(cells.midpoints, self.measurements)
        return PlacedField(self, cells, measured_cells).truncated()


def _nearest(midpoints: Array, measurements: Measurements) -> Indices:
    if measurements.are_few:  # a tie goes to the first cell
        lags = (midpoints - x for x in measurements.points)
        return np.array([np.square(each).sum(axis=1).argmin() for each in lags])
    from scipy.spatial import KDTree

    return KDTree(midpoints).query(measurements.points)[1]
