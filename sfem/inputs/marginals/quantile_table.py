"""An interpolation table for a slow quantile function, checked against it when it is built."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sfem.core.arrays import Array
from sfem.inputs.marginals.nataf import LARGEST_NORMAL

STEPS_PER_UNIT = 64
# The nodes of one step's polynomial, in steps from its start.
STENCIL = np.arange(-2, 4)
# What a polynomial may miss at the middle of its step, as a distance in z.
TOLERANCE = 1e-8


class QuantileTable:
    """A piecewise quintic in z. Where it is not accurate, as at a kink, the exact one is used."""

    def __init__(self, exact: Callable[[Array], Array]) -> None:
        self._exact = exact
        half = round(LARGEST_NORMAL * STEPS_PER_UNIT)
        nodes = np.arange(STENCIL[0] - half, half + STENCIL[-1]) / STEPS_PER_UNIT
        with np.errstate(all="ignore"):
            windows = sliding_window_view(exact(nodes), len(STENCIL))
            middles = exact((np.arange(-half, half) + 0.5) / STEPS_PER_UNIT)
            starts, ends = windows[:, STENCIL == 0].T[0], windows[:, STENCIL == 1].T[0]
            to_powers = np.linalg.inv(np.vander(STENCIL, increasing=True))
            powers = to_powers @ (windows.T - starts)
            powers[0] = starts
            misses = np.abs(np.polynomial.polynomial.polyval(0.5, powers) - middles)
            allowed = TOLERANCE * STEPS_PER_UNIT * (ends - starts) + 4 * np.spacing(np.abs(middles))
            rises = powers[1] >= np.arange(2, len(powers)) @ np.abs(powers[2:])
        # NaN marks the steps left to the exact function, and all that lies beyond the table.
        powers[:, ~(rises & (misses <= allowed))] = np.nan
        self._powers = np.pad(powers, ((0, 0), (1, 1)), constant_values=np.nan)
        self._middle = half + 1

    def __call__(self, z: Array) -> Array:
        within = np.ravel(z) * float(STEPS_PER_UNIT)
        starts = np.floor(within)
        within -= starts
        steps = starts.astype(np.intp) + self._middle
        values = self._powers[-1].take(steps, mode="clip")
        for coefficients in self._powers[-2::-1]:
            values *= within
            values += coefficients.take(steps, mode="clip")
        if (left := np.isnan(values)).any():
            values[left] = self._exact(np.ravel(z)[left])
        return values.reshape(np.shape(z))
