"""Sampling from a table or a histogram."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimators.requirements import finite_numbers, positive_numbers
from sfem.core.errors import InputError


def inverse_transform(
    uniforms: ArrayLike, values: ArrayLike, frequencies: ArrayLike, binned: bool = False
) -> NDArray[Any]:
    """Turn numbers in [0, 1], of any shape, into samples of a table.

    The table's order is kept, so antithetic and stratified points stay so if it is sorted.

    Args:
        values: the table's entries, of any type; or if `binned` the rising edges of its bins.
        frequencies: counts or probabilities, one for each entry or bin.
        binned: spread each bin's samples evenly over it.
    """
    u = finite_numbers("uniforms", uniforms)
    if (outside := u[(u < 0) | (u > 1)]).size:
        raise InputError(f"uniforms must lie between 0 and 1, but holds {outside[0]:g}.")
    masses = positive_numbers("frequencies", frequencies, or_zero=True)
    if masses.ndim != 1 or not masses.any():
        raise InputError("frequencies must be a list of numbers that are not all zero.")
    table = np.asarray(values)
    if binned or table.dtype.kind == "f":
        table = finite_numbers("values", values)
    if table.shape != (needed := len(masses) + bool(binned),):
        raise InputError(
            f"{len(masses)} frequencies need a list of {needed} {'edges' if binned else 'values'}, "
            f"but values has shape {table.shape}."
        )
    if binned and (np.diff(table) <= 0).any():
        raise InputError("values must rise, since they are the edges of bins.")

    occupied = np.flatnonzero(masses)
    steps = np.append(0, np.cumsum(masses[occupied] / masses.max()))
    steps /= steps[-1]
    step = np.searchsorted(steps[1:], u)
    row = occupied[step]
    if not binned:
        return table[row]
    return table[row] + np.diff(table)[row] * (u - steps[step]) / np.diff(steps)[step]
