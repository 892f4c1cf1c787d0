"""Random fields, constant on each cell, and their truncated expansions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sfem.arrays import Array, Indices
from sfem.errors import InputError
from sfem.inputs.checks import bad_value, finite
from sfem.inputs.conditioning import Kriging, conditioned
from sfem.inputs.distributions import Distribution, as_distribution
from sfem.inputs.expansion import Expansion, Local
from sfem.inputs.karhunen_loeve.decompose import decompose
from sfem.inputs.karhunen_loeve.limits import FieldTooLarge
from sfem.inputs.kernels import Kernel
from sfem.inputs.measurements import Measurements
from sfem.inputs.observations import observe
from sfem.inputs.trend import following

__all__ = ["Expansion", "RandomField"]

# Negative eigenvalues matter once they add up to this share of the trace.
NEGATIVE_SHARE = 0.02
# Cells are too large if those wider than half a correlation length hold this share of the volume.
COARSE_SHARE = 0.05


@dataclass(frozen=True)
class RandomField:
    """A field with `distribution` at each point and the correlation `kernel` between points.

    Args:
        keep: the expansion has the fewest modes that hold this share of the Gaussian variance.
        mean: the local mean, in place of the distribution's, as a function of positions x of
            shape (dim, n). The distribution's cov or sd stays as it is.
        measurements: to condition on. `keep` is then a share of the variance that they leave.
    """

    distribution: Distribution
    kernel: Kernel
    keep: float = 0.95
    mean: Callable[[Array], Array] | None = None
    measurements: Measurements | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "distribution", as_distribution(self.distribution))
        if not isinstance(self.kernel, Kernel):
            raise bad_value(self, "kernel", self.kernel, "a kernel, such as Exponential(10)")
        if not 0 < finite(self, "keep", self.keep) <= 1:
            raise bad_value(self, "keep", self.keep, "above 0 and at most 1")
        object.__setattr__(self, "keep", float(self.keep))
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

        `measured_cells` holds each measurement's cell, or −1 to leave it out. Without it, each
        goes to the nearest midpoint. For ξ of shape (M, samples), the field's values are
        `expansion.local.values(distribution, expansion.modes @ xi)`.
        """
        midpoints, volumes = _checked_cells(midpoints, volumes)
        points = self.kernel.scaled(midpoints - midpoints.min(axis=0))
        local = Local() if self.mean is None else following(self.mean, self.distribution, midpoints)
        unconditioned = partial(self._unconditioned, points, volumes)
        if self.measurements is not None and measured_cells is None:
            self.measurements.require_dimension(midpoints.shape[1])
            measured_cells = np.array(
                [np.square(midpoints - x).sum(axis=1).argmin() for x in self.measurements.points]
            )
        if self.measurements is None or measured_cells is None or measured_cells.max() < 0:
            return replace(unconditioned(self.keep), local=local)
        observed = observe(self.measurements, measured_cells, self.distribution, local)
        kriging = Kriging(points, self._gaussian_correlation, observed)
        expansion = conditioned(kriging, unconditioned, points, volumes, self.keep)
        return replace(expansion, local=replace(local, centre=kriging.mean))

    def _unconditioned(self, points: Array, volumes: Array, keep: float) -> Expansion:
        if not self.distribution.is_random:
            return Expansion(np.zeros((len(volumes), 0)), np.zeros(0), share_kept=1.0)
        volume = volumes.sum()
        try:
            modes, shares, negative = decompose(
                points, volumes / volume, self._gaussian_correlation, keep
            )
        except FieldTooLarge as error:
            raise InputError(
                f"a field with {self.kernel} and keep = {self.keep} on {len(volumes):,} cells "
                f"{error}. Use a longer correlation length, a lower keep or fewer cells."
            ) from None
        warnings = self._negative_warning(negative) + self._coarse_warning(points.shape[1], volumes)
        return Expansion(modes, shares * volume, min(float(shares.sum()), 1.0), warnings)

    def _gaussian_correlation(self, distance: Array) -> Array:
        return self.distribution.gaussian_correlation(self.kernel.correlation(distance))

    def _negative_warning(self, share: float) -> tuple[str, ...]:
        if share < NEGATIVE_SHARE:
            return ()
        return (
            f"no transformed Gaussian field has exactly {self.distribution} and {self.kernel}: "
            f"negative eigenvalues worth at least {share:.1%} of the variance were dropped, "
            "so the correlation is approximate.",
        )

    def _coarse_warning(self, dim: int, volumes: Array) -> tuple[str, ...]:
        widths = volumes ** (1 / dim)
        # The shortest length, since a turned kernel may have it in any direction.
        length = float(np.asarray(self.kernel.length).min())
        share = volumes[widths > length / 2].sum() / volumes.sum()
        if share < COARSE_SHARE:
            return ()
        return (
            f"cells up to {widths.max():.3g} wide are too large for the correlation length "
            f"{length:g}: those wider than half of it hold {share:.0%} of the field's volume. "
            "Refine the mesh.",
        )


def _checked_cells(midpoints: Array, volumes: Array) -> tuple[Array, Array]:
    midpoints, volumes = np.asarray(midpoints, dtype=float), np.asarray(volumes, dtype=float)
    if midpoints.shape[1:] not in [(1,), (2,), (3,)] or volumes.shape != midpoints.shape[:1]:
        raise InputError(
            "a field needs midpoints of shape (cells, 1, 2 or 3) and volumes of shape (cells,), "
            f"not {midpoints.shape} and {volumes.shape}."
        )
    if not volumes.size:
        raise InputError("a field needs at least one cell.")
    sound = np.isfinite(midpoints).all(axis=1) & np.isfinite(volumes) & (volumes > 0)
    if not sound.all():
        cell = int(np.argmin(sound))
        raise InputError(
            f"cell {cell} has the midpoint {midpoints[cell].tolist()} and the volume "
            f"{volumes[cell]}; a field needs finite midpoints and positive volumes."
        )
    return midpoints, volumes
