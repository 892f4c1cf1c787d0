"""Turns measurements of a field into observations of its Gaussian field on the cells."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError
from sfem.inputs.fields.averaging import averages_of, groups_of
from sfem.inputs.fields.covariance import Covariance
from sfem.inputs.fields.expansion import Local
from sfem.inputs.fields.karhunen_loeve.limits import MOST_NUMBERS
from sfem.inputs.fields.measurements import MOST_OBSERVATIONS, Measurements, distinct_in
from sfem.inputs.marginals.base import Distribution, differences, to_normal
from sfem.inputs.marginals.nataf import LARGEST_NORMAL

# In standard deviations of the Gaussian field: of a value, and of an error.
IMPLAUSIBLE, USELESS = 4.5, 10.0
# Of readings that are averaged, the share that may be left out as beyond the distribution's reach.
MOST_OUT_OF_REACH = 0.05


@dataclass(frozen=True, eq=False)
class Observations:
    """z = operator @ the cells' values + an error whose variance is `noise`."""

    operator: csr_array
    z: Array
    noise: Array
    warnings: tuple[str, ...]


def observe(
    measurements: Measurements,
    cells: Indices,
    distribution: Distribution,
    local: Local,
    covariance: Covariance,
) -> Observations:
    """Maps measurements to Gaussian values. `cells` holds each one's cell, or −1 to skip it."""
    taken = distinct_in(measurements, cells)
    measured, size = len(np.unique(cells[taken])), len(covariance.cells)
    stand_for_cells = (
        measurements.are_few
        and (measurements.are_exact or measured == len(taken))
        and measured * size <= MOST_NUMBERS // 4
    )
    taken, z, noise, warnings = _gaussian(
        measurements, taken, cells, distribution, local, 0 if stand_for_cells else MOST_OUT_OF_REACH
    )
    if stand_for_cells:
        return _of_cells(measurements, taken, cells[taken], z, noise, covariance, warnings)

    # Kriging holds up to three arrays with a number for each cell and observation.
    most = int(np.clip(MOST_NUMBERS // 5 // size, 1, MOST_OBSERVATIONS))
    groups = groups_of(covariance, cells[taken], most)
    if measured > most:
        warnings.append(
            f"its measurements lie in {measured:,} cells, and kriging takes {most:,} here, so they "
            f"were averaged in {groups.max() + 1:,} blocks of cells. Within a block the field "
            "varies more than the readings would allow."
        )
    found = averages_of(covariance, measurements.points[taken], cells[taken], groups, z, noise)
    return Observations(found.operator, found.z, found.noise, tuple(warnings))


def _gaussian(
    measurements: Measurements,
    taken: Indices,
    cells: Indices,
    distribution: Distribution,
    local: Local,
    spare: float,
) -> tuple[Indices, Array, Array, list[str]]:
    """Those that are within reach, their Gaussian values, their errors' variances, and warnings."""
    factors, shifts = (
        each[cells[taken]] if isinstance(each, np.ndarray) else np.full(len(taken), each)
        for each in (local.factor, local.shift)
    )
    z = to_normal(distribution.on_cells, (measurements.values[taken] - shifts) / factors)
    warnings = []
    if (is_out := np.isinf(z)).any():
        first = int(is_out.argmax())
        reach = distribution.on_cells(np.array([-LARGEST_NORMAL, LARGEST_NORMAL]))
        low, high = shifts[first] + factors[first] * reach
        cause = (
            f"{measurements.describe(taken[first])} is out of reach of {distribution}, whose "
            f"values there lie strictly between {low:.3g} and {high:.3g}."
        )
        if is_out.mean() > spare:
            raise InputError(f"{cause} Check its units, or list it in missing if it is no reading.")
        warnings.append(f"{cause} Such readings were left out: {is_out.sum():,} of {len(z):,}.")
        taken, z, factors = taken[~is_out], z[~is_out], factors[~is_out]

    spreads = _spreads(measurements, taken, cells[taken], distribution, z, factors)
    # Among many readings, and noisy ones, some are far out by chance.
    sizes = np.abs(z) / (np.hypot(1, spreads) if spare else 1)
    if sizes.max() > max(IMPLAUSIBLE, 0.6 + np.sqrt(2 * np.log(len(z)))):
        worst = int(sizes.argmax())
        warnings.append(
            f"{measurements.describe(taken[worst])} is as rare under {distribution} as "
            f"{abs(z[worst]):.1f} standard deviations of a normal. Check its units."
        )
    if spreads.min() > USELESS:
        meaning = (
            "error_cov is a share of the value, such as 0.3."
            if measurements.error_cov
            else "It is a standard deviation in the values' own units. For a share, give error_cov."
        )
        warnings.append(
            f"its measurements' error is so large that they tell almost nothing. {meaning}"
        )
    return taken, z, spreads**2, warnings


def _spreads(
    measurements: Measurements,
    taken: Indices,
    cells: Indices,
    distribution: Distribution,
    z: Array,
    factors: Array,
) -> Array:
    """The errors' standard deviations, in those of the Gaussian field."""
    if measurements.are_exact:
        return np.zeros(len(z))
    if (cov := measurements.error_cov) and distribution.log_sd:
        return np.full(len(z), np.sqrt(np.log1p(cov * cov)) / distribution.log_sd)

    # At the cell's mean, since an error that followed each reading would favour some of them.
    def of_cell(each: Array) -> Array:
        return np.bincount(cells, each)[cells] / np.bincount(cells)[cells]

    errors = np.broadcast_to(measurements.error, len(measurements.values))[taken]
    if cov:
        errors = cov * of_cell(np.abs(measurements.values[taken]))
    is_common = cov or not np.ndim(measurements.error)
    slopes = factors * differences(distribution.on_cells, of_cell(z) if is_common else z)[0]
    return errors / np.maximum(slopes, np.finfo(float).tiny + 1e-8 * errors)


def _of_cells(
    measurements: Measurements,
    taken: Indices,
    cells: Indices,
    z: Array,
    noise: Array,
    covariance: Covariance,
    warnings: list[str],
) -> Observations:
    """Takes each measurement for its cell's value. Only exact ones may share a cell."""
    measured, owners, counts = np.unique(cells, return_inverse=True, return_counts=True)
    if counts.max() > 1:
        first = taken[np.argmax(counts[owners] > 1)]
        warnings.append(
            f"{counts[counts > 1].sum()} measurements share a cell with another, as "
            f"{measurements.describe(first)} does. Each such cell takes their average as exact. "
            "With an error or an error_cov, it would allow for where in the cell they lie."
        )
    z, noise = (np.bincount(owners, each) / counts for each in (z, noise))
    # A measurement is of a point, which strays from a cell's average by what averaging took.
    noise = np.where(noise < 1e-30, 0, noise) + (1 - covariance.variances[measured])
    selection = np.ones(len(measured)), measured, np.arange(len(measured) + 1)
    operator = csr_array(selection, (len(measured), len(covariance.cells)))
    return Observations(operator, z, noise, tuple(warnings))
