"""What the estimators require of their input, and the errors that say what is amiss."""

from collections.abc import Mapping
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array
from estimators.statistics import Variance


def minimum_samples(groups: int) -> int:
    """The fewest samples from which both moments can be estimated in this many groups."""
    require_groups(groups)
    return groups * Variance.fewest_samples


def require_groups(groups: int) -> None:
    if isinstance(groups, bool) or not isinstance(groups, Integral) or groups < 1:
        raise ValueError(f"groups must be 1, or a whole number from 3 up, not {groups!r}")
    if groups == 2:
        raise ValueError(
            "2 groups would each take their weight from the other, which correlates their "
            "errors and makes the error bar wrong: use 3 or more groups, or 1 for no splitting"
        )


def require_enough(name: str, samples: Array, needed: int, statistic: str, groups: int) -> None:
    if (count := samples.shape[-1]) < needed:
        split = f" in {groups} groups" if groups > 1 else ""
        raise ValueError(
            f"too few samples: the {statistic}{split} needs at least {needed}, "
            f"but {name} has {count}"
        )


def require_broadcast(leading_shapes: Mapping[str, tuple[int, ...]]) -> None:
    try:
        np.broadcast_shapes(*leading_shapes.values())
    except ValueError:
        listing = ", ".join(f"{name} {shape}" for name, shape in leading_shapes.items())
        raise ValueError(f"the shapes before the sample axis do not broadcast: {listing}") from None


def finite_numbers(name: str, numbers: ArrayLike) -> Array:
    """The input as an array of doubles, or an error that names its first bad entry."""
    if np.ma.is_masked(numbers):
        raise ValueError(f"{name} has masked entries: remove those samples or fill them in")
    try:
        array = np.asarray(numbers)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"it holds {array.dtype.name}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a regular array of real numbers: {error}") from None
    if not (finite := np.isfinite(array)).all():
        index = tuple(np.argwhere(~finite)[0])
        place = f"{name}[{', '.join(map(str, index))}]" if index else name
        raise ValueError(f"{place} is {array[index]}, but every number must be finite")
    return array


def finite_samples(name: str, samples: ArrayLike) -> Array:
    array = finite_numbers(name, samples)
    if array.ndim == 0:
        raise ValueError(f"{name} is a single number, but must be an array of samples")
    return array
