"""Warnings about a field that its kernel or its cells cannot give as it was asked for."""

import numpy as np

from sfem.inputs.distributions import Distribution
from sfem.inputs.fields.covariance import Covariance
from sfem.inputs.fields.whole.gaussian import GaussianField
from sfem.inputs.kernels import Kernel

# Negative eigenvalues matter once they add up to this share of the trace.
NEGATIVE_SHARE = 0.02
# Cells are too large if those wider than half a correlation length hold this share of the volume.
COARSE_SHARE = 0.05
CHECKED_CELLS, VARIANCE_ERROR = 12, 0.03


def indefinite_warning(distribution: Distribution, kernel: Kernel, share: float) -> tuple[str, ...]:
    if share < NEGATIVE_SHARE:
        return ()
    return (
        f"no transformed Gaussian field has exactly {distribution} and {kernel}: "
        f"negative eigenvalues worth at least {share:.1%} of the variance were dropped, "
        "so the correlation is approximate.",
    )


def coarse_cells_warning(covariance: Covariance) -> tuple[str, ...]:
    """Each cell is measured along the kernel's own axes, so thin cells in thin layers pass."""
    volumes, widths = covariance.cells.volumes, covariance.cells.widths(covariance.frame)
    is_large = widths > 0.5 * (1 + 1e-9)
    if (share := volumes[is_large.any(axis=1)].sum() / volumes.sum()) < COARSE_SHARE:
        return ()
    axis, length = int((volumes @ is_large).argmax()), covariance.kernel.length
    length = length[axis] if isinstance(length, tuple) else length
    assert isinstance(length, float)
    return (
        f"cells up to {length * widths[:, axis].max():.3g} wide are too large for the correlation "
        f"length {length:g}: those wider than half of it hold {share:.0%} of the field's volume. "
        "Refine the mesh.",
    )


def inexact_warning(covariance: Covariance, field: GaussianField) -> tuple[str, ...]:
    """Checks the variances of a few cells, if each was drawn given only its neighbours."""
    if field.from_earlier is None:
        return ()
    cells = np.linspace(0, len(covariance.cells) - 1, CHECKED_CELLS).astype(int)
    loads = 1.0 * (np.arange(len(covariance.cells))[:, None] == cells)
    errors = np.square(field.transposed(loads)).sum(axis=1) - covariance.variances[cells]
    if (worst := np.abs(errors).max()) <= VARIANCE_ERROR:
        return ()
    return (
        f"its kernel could be drawn only roughly on these cells: a variance is off by {worst:.0%}. "
        "Use a rougher kernel, or cells of more even size.",
    )
