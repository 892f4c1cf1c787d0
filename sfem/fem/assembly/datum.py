"""The datum: a constant that is taken off the solution, so that rounding acts on the rest alone.

Heads of 510 and 500 m are solved as 10 and 0. The forms get u = state + datum, and UFL drops the
constant from every gradient, so the equation itself need not be free of the datum.
"""

import numpy as np

from sfem.core.arrays import Array

# A solution is far from zero if it keeps this many times its own range away from it.
FAR = 1.0


def datum_of(values: Array) -> Array:
    """Returns each column's value nearest to zero if that is far from zero, and otherwise 0.

    NaN stands for a value that is not known.
    """
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    nearest = np.clip(0, low, high)
    return np.where(np.abs(nearest) > FAR * (high - low), nearest, 0.0)


def improved_datum(datum: Array, state: Array) -> Array:
    """The datum that suits a state which was solved from `datum`; the same one if that serves."""
    values = state.reshape(-1, len(datum))
    # Where a solution decays towards zero, a datum would cost it its digits.
    decays = np.abs(values + datum).min(axis=0) < np.abs(datum) / 4
    # A state that is only the rounding of its datum is no reason to move it.
    shift = np.where(np.abs(values).max(axis=0) > 1e-9 * np.abs(datum), datum_of(values), 0)
    return np.where(decays, datum_of(values + datum), datum + shift)
