"""Turns measurements of a field into values of its Gaussian field, one for each measured cell."""

from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError
from sfem.inputs.fields.expansion import Local
from sfem.inputs.fields.measurements import Measurements
from sfem.inputs.marginals.base import Distribution, differences, to_normal
from sfem.inputs.marginals.nataf import LARGEST_NORMAL

# In standard deviations of the Gaussian field: of a value, and of an error.
IMPLAUSIBLE, USELESS = 4.5, 10.0


@dataclass(frozen=True, eq=False)
class Observations:
    cells: Indices
    z: Array
    noise: Array  # the variance of each one's error
    warnings: tuple[str, ...]


def observe(
    measurements: Measurements, cells: Indices, distribution: Distribution, local: Local
) -> Observations:
    """Maps measurements to Gaussian values. `cells` holds each one's cell, or −1 to skip it."""
    errors = np.broadcast_to(measurements.error, cells.shape)
    rows = np.column_stack([measurements.points, measurements.values, errors])
    taken = np.sort(np.unique(rows, axis=0, return_index=True)[1])
    taken = taken[cells[taken] >= 0]
    factors, shifts = (
        each[cells[taken]] if isinstance(each, np.ndarray) else np.full(len(taken), each)
        for each in (local.factor, local.shift)
    )
    z = to_normal(distribution.on_cells, (measurements.values[taken] - shifts) / factors)

    worst, warnings = int(np.abs(z).argmax()), []
    if np.isinf(z[worst]):
        reach = distribution.on_cells(np.array([-LARGEST_NORMAL, LARGEST_NORMAL]))
        low, high = shifts[worst] + factors[worst] * reach
        raise InputError(
            f"{measurements.describe(taken[worst])} is out of reach of {distribution}, whose "
            f"values there lie strictly between {low:.3g} and {high:.3g}. Check its units."
        )
    if abs(z[worst]) > IMPLAUSIBLE:
        warnings.append(
            f"{measurements.describe(taken[worst])} is as rare under {distribution} as "
            f"{abs(z[worst]):.1f} standard deviations of a normal. Check its units."
        )

    slopes = factors * differences(distribution.on_cells, z)[0]
    spreads = errors[taken] / np.maximum(slopes, np.finfo(float).tiny + 1e-8 * errors[taken])
    if spreads.min() > USELESS:
        warnings.append(
            "its measurements' error is so large that they tell almost nothing. "
            "It is a standard deviation in the values' own units, not a share of them."
        )

    measured, owners, counts = np.unique(cells[taken], return_inverse=True, return_counts=True)
    if counts.max() > 1:
        first = taken[np.argmax(counts[owners] > 1)]
        warnings.append(
            f"{counts[counts > 1].sum()} measurements share a cell with another, as "
            f"{measurements.describe(first)} does. Each such cell takes their average; "
            "a finer mesh would keep them apart."
        )
    return Observations(measured, *_averaged(z, spreads**2, owners), tuple(warnings))


def _averaged(z: Array, noise: Array, owners: Indices) -> tuple[Array, Array]:
    """Averages each cell's values by precision, so that an exact one outweighs all others."""
    is_exact = noise < 1e-30
    has_exact = np.bincount(owners, is_exact) > 0
    weights = np.where(has_exact[owners], is_exact, 1 / np.where(is_exact, 1, noise))
    totals = np.bincount(owners, weights)
    return np.bincount(owners, weights * z) / totals, np.where(has_exact, 0.0, 1 / totals)
