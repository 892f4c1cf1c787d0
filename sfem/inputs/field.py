"""Random fields, constant on each cell, and their truncated expansions."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import Array
from sfem.errors import InputError
from sfem.inputs.checks import bad_value, finite
from sfem.inputs.distributions import Distribution, as_distribution
from sfem.inputs.karhunen_loeve.decompose import decompose
from sfem.inputs.karhunen_loeve.limits import FieldTooLarge
from sfem.inputs.kernels import Kernel

# Negative eigenvalues matter once they add up to this share of the trace.
NEGATIVE_SHARE = 0.02
# Cells are too large if those wider than half a correlation length hold this share of the volume.
COARSE_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Expansion:
    """A Gaussian field of unit variance, truncated to `modes @ xi`."""

    modes: Array  # (cells, M), each scaled by the root of its eigenvalue
    eigenvalues: Array  # (M,), falling; untruncated, they add up to the volume
    share_kept: float
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class RandomField:
    """A field with `distribution` at each point and the correlation `kernel` between points.

    Its expansion has the fewest modes that hold the share `keep` of the Gaussian variance.
    """

    distribution: Distribution
    kernel: Kernel
    keep: float = 0.95

    def __post_init__(self) -> None:
        object.__setattr__(self, "distribution", as_distribution(self.distribution))
        if not isinstance(self.kernel, Kernel):
            raise bad_value(self, "kernel", self.kernel, "a kernel, such as Exponential(10)")
        if not 0 < finite(self, "keep", self.keep) <= 1:
            raise bad_value(self, "keep", self.keep, "above 0 and at most 1")
        object.__setattr__(self, "keep", float(self.keep))

    def expand(self, midpoints: Array, volumes: Array) -> Expansion:
        """The expansion on cells with `midpoints` (cells, dim) and `volumes` (cells,).

        The field's values on the cells are `distribution.from_normal(expansion.modes @ xi)`.
        """
        midpoints, volumes = _checked_cells(midpoints, volumes)
        points = self.kernel.scaled(midpoints - midpoints.min(axis=0))
        if not self.distribution.is_random:
            return Expansion(np.zeros((len(volumes), 0)), np.zeros(0), share_kept=1.0)
        volume = volumes.sum()
        try:
            modes, shares, negative = decompose(
                points, volumes / volume, self._gaussian_correlation, self.keep
            )
        except FieldTooLarge as error:
            raise InputError(
                f"a field with {self.kernel} and keep = {self.keep} on {len(volumes):,} cells "
                f"{error}. Use a longer correlation length, a lower keep or fewer cells."
            ) from None
        warnings = self._negative_warning(negative) + self._coarse_warning(midpoints, volumes)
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

    def _coarse_warning(self, midpoints: Array, volumes: Array) -> tuple[str, ...]:
        widths = volumes ** (1 / midpoints.shape[1])
        length = float(np.min(self.kernel.length))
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
