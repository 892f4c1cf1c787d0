"""A field's mean that changes with position."""

from collections.abc import Callable

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError, position
from sfem.inputs.fields.expansion import Local
from sfem.inputs.marginals.base import Distribution


def following(
    mean: Callable[[Array], Array], distribution: Distribution, midpoints: Array
) -> Local:
    """Returns the factors and shifts that give each cell the trend's mean at its midpoint."""
    count, dim = midpoints.shape
    try:
        with np.errstate(all="ignore"):
            means = np.asarray(mean(midpoints.T.copy()))
    except (IndexError, TypeError, ValueError) as error:
        raise InputError(
            f"its mean failed on positions x of shape ({dim}, {count}), which have one row for "
            f"each axis along which the mesh extends: {error}"
        ) from error
    if means.dtype.kind not in "iuf" or means.shape not in [(), (count,)]:
        raise InputError(
            f"its mean must return one number for each of the {count} positions, "
            f"not an array of {means.dtype.name} with shape {means.shape}."
        )
    means = np.broadcast_to(means, count).astype(float)
    factor, shift = distribution.moved_to(means)
    if not (sound := np.isfinite(means) & (factor > 0)).all():
        cell = int(sound.argmin())
        where = position(midpoints[cell])
        wanted = "positive" if np.isfinite(means[cell]) else "finite"
        raise InputError(
            f"its mean is {means[cell]:g} at {where}, but {distribution} needs a {wanted} one."
        )
    return Local(factor=factor, shift=shift)
