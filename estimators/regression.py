"""The regression estimator, with several control variates at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array, Mask, centred, ratio
from estimators.cautions import caution
from estimators.estimate import Estimate
from estimators.linearised import linearised
from estimators.requirements import (
    finite_numbers,
    finite_samples,
    paired,
    require_broadcast,
    require_enough,
)

GROUPS = 5
# A combination of controls that varies this little beside each of them is rounding.
NEGLIGIBLE = 1e-7


def mean_with_controls(
    values: ArrayLike, controls: Sequence[ArrayLike], means: Sequence[ArrayLike]
) -> Estimate:
    """Estimate a mean, less what a linear fit to the controls explains.

    The samples are split into five groups. Each takes its weights from the next two, so the
    estimate is unbiased, and the groups' errors are uncorrelated. A control that is constant, or a
    combination of others, adds nothing and does no harm.

    Args:
        values: shape (..., n). With k controls n is at least 5(k + 2), and better 20k.
        controls: k arrays of shape (..., n), on the same samples.
        means: the controls' k exact means, each of shape (...).
    """
    y, x, known = _checked(values, controls, means)
    spread = np.ptp(x, axis=-1, keepdims=True)
    varies = spread > 4 * np.finfo(np.float64).eps * np.abs(x).max(axis=-1, keepdims=True)
    x = ratio(x - known[..., None], spread * varies)
    group = np.arange(y.shape[-1]) % GROUPS
    residuals = np.empty(np.broadcast_shapes(y.shape, x[..., 0, :].shape))
    deficient = np.zeros(residuals.shape[:-1], dtype=bool)
    for index in range(GROUPS):
        fitted, own = np.isin((group - index) % GROUPS, (1, 2)), group == index
        weights, lacking = _least_squares(centred(x[..., fitted]), centred(y[..., fitted]))
        residuals[..., own] = y[..., own] - np.einsum("...k,...ki->...i", weights, x[..., own])
        deficient |= lacking
    caution(
        deficient,
        "Some controls are constant or combinations of others, over some or all of the samples, "
        "and were of no help there",
    )
    # Where the controls explain everything, what is left is rounding, and deserves no warning.
    is_exact = np.ptp(residuals, axis=-1) <= 1e-10 * np.ptp(y, axis=-1)
    return linearised("mean", residuals.mean(axis=-1), residuals * ~is_exact[..., None])


def _least_squares(x: Array, y: Array) -> tuple[Array, Mask]:
    """Returns the minimum-norm least-squares weights, and where the fit is rank deficient."""
    left, sizes, right = np.linalg.svd(x, full_matrices=False)
    kept = sizes > NEGLIGIBLE * np.maximum(sizes[..., :1], 1e-6)
    along = ratio(np.einsum("...ji,...i->...j", right, y), sizes * kept)
    return np.einsum("...kj,...j->...k", left, along), ~kept.all(axis=-1)


def _checked(
    values: ArrayLike, controls: Sequence[ArrayLike], means: Sequence[ArrayLike]
) -> tuple[Array, Array, Array]:
    """The values (..., n), the controls (..., k, n) and their means (..., k)."""
    y = finite_samples("values", values)
    if not np.iterable(means):
        raise ValueError("controls and means must be lists, even of one: [control], [mean]")
    if len(controls) != len(means) or len(means) == 0:
        raise ValueError(
            f"there must be one or more controls, and a mean for each, not {len(controls)} "
            f"controls and {len(means)} means"
        )
    require_enough("values", y, GROUPS * (len(means) + 2), f"mean with {len(means)} controls", 1)
    x = {f"controls[{k}]": finite_samples(f"controls[{k}]", c) for k, c in enumerate(controls)}
    known = {f"means[{k}]": finite_numbers(f"means[{k}]", m) for k, m in enumerate(means)}
    for name, control in x.items():
        paired(y, name, control)
    require_broadcast(
        {"values": y.shape[:-1]}
        | {name: control.shape[:-1] for name, control in x.items()}
        | {name: mean.shape for name, mean in known.items()}
    )
    return (
        y,
        np.stack(np.broadcast_arrays(*x.values()), axis=-2),
        np.stack(np.broadcast_arrays(*known.values()), axis=-1),
    )
